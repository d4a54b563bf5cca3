"""One conversation with one instrument: framing, time and size limits, and the wire log."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple, Protocol

from instruments.clock import Clock
from instruments.errors import InstrumentError

LONGEST_REPLY = 4096
LONGEST_BLOCK = 4_000_000
TIMEOUT = 1.5


class Transport(Protocol):
    """Moves bytes. Any failure is an OSError, and silence is a TimeoutError."""

    def write(self, data: bytes) -> None: ...

    def read_line(self, end: bytes, limit: int, timeout: float) -> bytes:
        """Read up to and including the byte `end`, or `limit` bytes if it does not come."""

    def read_exactly(self, count: int, timeout: float) -> bytes: ...

    def discard_input(self) -> None:
        """Drop whatever an earlier conversation left unread."""

    def close(self) -> None: ...


class Framing(NamedTuple):
    command_end: bytes = b"\n"
    reply_end: bytes = b"\n"
    gap: float = 0.0  # the least time between commands


class Link:
    """After any failure a link closes itself, because a late reply would answer the next query."""

    def __init__(
        self, name: str, connect: Callable[[], Transport], clock: Clock, log: Callable[[str, str, bytes], None]
    ) -> None:
        self.name = name
        self.clock = clock
        self.timeout = TIMEOUT
        self._connect = connect
        self._log = log
        self._framing = Framing()
        self._transport: Transport | None = None
        self._last_command = ""
        self._last_sent = -1.0
        self._reply_due = False

    @property
    def trusted(self) -> bool:
        """Whether the link is open with no reply outstanding."""
        return self._transport is not None and not self._reply_due

    def open(self, framing: Framing) -> None:
        self.close()
        self._framing = framing
        try:
            self._transport = self._connect()
            self._transport.discard_input()
        except OSError as error:
            raise self.distrust(f"cannot connect: {error}") from error

    def close(self) -> None:
        transport, self._transport, self._reply_due = self._transport, None, False
        if transport:
            with suppress(OSError):
                transport.close()

    def distrust(self, problem: str) -> InstrumentError:
        """Close the link, and return the error to raise."""
        self._log(self.name, "!", problem.encode())
        self.close()
        return InstrumentError(self.name, problem)

    def send(self, command: str) -> None:
        if not (command.isascii() and command.isprintable()):
            raise ValueError(f"not a single command: {command!r}")
        if self._reply_due:
            raise self.distrust(f"the reply to {self._last_command} was never read")
        self.clock.sleep(self._last_sent + self._framing.gap - self.clock.now())
        self._last_command = command
        data = command.encode("ascii") + self._framing.command_end
        with self._wire() as transport:
            self._log(self.name, ">", data)
            transport.write(data)
        self._last_sent = self.clock.now()

    def ask(self, query: str) -> None:
        """Send a query whose reply `receive` reads later."""
        self.send(query)
        self._reply_due = True

    def receive(self, takes: float = 0.0) -> str:
        """Read one reply without its padding. `takes` is how long the instrument needs before it can answer."""
        end = self._framing.reply_end[-1:]
        with self._wire() as transport:
            data = transport.read_line(end, LONGEST_REPLY, self.timeout + takes)
        self._log(self.name, "<", data)
        if not data.endswith(end):
            raise self.distrust(f"the reply to {self._last_command} is unfinished after {len(data)} bytes")
        text = data.strip(b"\0 \t\r\n").decode("latin-1")
        if not (text.isascii() and text.isprintable()):
            raise self.distrust(f"the reply to {self._last_command} is garbled: {data[:60]!r}")
        self._reply_due = False
        self._last_sent = self.clock.now()  # a slow port's reply would otherwise use up the gap
        return text

    def query(self, query: str, takes: float = 0.0) -> str:
        self.ask(query)
        return self.receive(takes)

    def query_block(self, query: str, tail: bytes = b"\n") -> bytes:
        """Read a definite-length block by its declared length. `tail` is what the model sends after it."""
        self.ask(query)
        with self._wire() as transport:
            header = transport.read_exactly(2, self.timeout)
            if re.fullmatch(rb"#[1-9]", header):
                header += transport.read_exactly(int(header[1:]), self.timeout)
            if not re.fullmatch(rb"#[1-9]\d+", header):
                raise self.distrust(f"the reply to {query} is not a block: {header!r}")
            if (length := int(header[2:])) > LONGEST_BLOCK:
                raise self.distrust(f"the reply to {query} declares {length} bytes; the limit is {LONGEST_BLOCK}")
            data = transport.read_exactly(length + len(tail), self.timeout + length / 200e3)
        self._log(self.name, "<", header + data)
        if data[length:] != tail:
            raise self.distrust(f"the block from {query} does not end where it says")
        self._reply_due = False
        return data[:length]

    @contextmanager
    def _wire(self) -> Iterator[Transport]:
        if self._transport is None:
            raise InstrumentError(self.name, "not connected")
        try:
            yield self._transport
        except TimeoutError as error:
            raise self.distrust(f"no complete reply to {self._last_command}") from error
        except OSError as error:
            raise self.distrust(f"connection lost at {self._last_command}: {error}") from error
        except BaseException:
            self.close()  # interrupted part-way through a message
            raise
