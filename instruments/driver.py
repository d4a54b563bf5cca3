"""What every driver shares: identity, accuracy, strict parsing and settings that are read back."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

from instruments.errors import OverloadError, WrongInstrumentError
from instruments.link import Framing, Link
from instruments.roles import Channel
from instruments.values import Accuracy, Measured, within

NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"


class Identity(NamedTuple):
    maker: str
    model: str
    serial: str
    firmware: str


class Options(NamedTuple):
    """What a station file may say about one instrument."""

    serial: str | None = None
    mains_hertz: float = 60.0
    address: int = 6  # on a shared serial bus
    accuracy: Mapping[str, Accuracy] = {}


class Driver(ABC):
    framing: ClassVar[Framing] = Framing()
    models: ClassVar[str]  # a regular expression for the model in the identity, in any case
    accuracies: ClassVar[Mapping[str, Accuracy]] = {}  # a station file may override any of these
    waking: ClassVar[float] = 0.0  # seconds that its first reply on a new connection may take

    identity: Identity
    channels: Sequence[Channel]

    def __init__(self, link: Link, options: Options) -> None:
        self.link = link
        self.name = link.name
        self.options = options
        self.channels = ()
        self._gains: dict[str, Measured] = {}
        self._settings: dict[str, str | float] = {}

    def connect(self) -> None:
        """Open or reopen the link and prove who answers. No setting changes, and `channels` is made only once."""
        self._settings.clear()
        self.link.open(self.framing)
        identity = self.identify()
        if not re.fullmatch(self.models, identity.model, re.IGNORECASE):
            problem = f"is a {identity.maker} {identity.model}, which this driver does not know"
        elif self.options.serial not in (None, identity.serial):
            problem = f"has serial number {identity.serial}, not {self.options.serial}"
        else:
            self.identity = identity
            self.channels = self.channels or self.make_channels()
            return
        self.link.close()
        raise WrongInstrumentError(self.name, f"the instrument at this address {problem}; check its resource")

    def identify(self) -> Identity:
        reply = self.query("*IDN?", self.waking)
        fields = [field.strip() for field in reply.split(",", 3)]
        if len(fields) < 4:
            raise self.link.distrust(f"answered *IDN? with {reply!r}")
        return Identity(*fields)

    @abstractmethod
    def make_channels(self) -> Sequence[Channel]:
        """The roles that the model in `identity` plays."""

    @abstractmethod
    def prepare(self) -> None:
        """With outputs already off, put everything that the driver relies on in a known state."""

    def live(self) -> bool:
        """Ask whether any output is on."""
        return False

    def off(self) -> None:
        """Switch every output off, whatever is believed of its state, and confirm it by reading back."""
        return

    def accuracy(self, key: str) -> Accuracy:
        return self.options.accuracy.get(key, self.accuracies[key])

    def measured(self, key: str, value: float, noise: float = 0.0) -> Measured:
        """A reading. Readings under one key share their gain error, so it cancels in a ratio. `noise` is a bound."""
        accuracy = self.accuracy(key)
        if key not in self._gains:
            self._gains[key] = within(1.0, accuracy.gain)
        return value * self._gains[key] + within(0.0, math.hypot(accuracy.offset, noise))

    def parse(self, reply: str, pattern: str = NUMBER) -> float:
        """A reply as a number. `pattern` may demand the model's exact format, which also catches a lost digit."""
        if not re.fullmatch(pattern, reply):
            raise self.link.distrust(f"expected a number, got {reply!r}")
        if abs(value := float(reply)) >= 9e37:
            raise OverloadError(self.name, "overload")
        return value

    def number(self, query: str, pattern: str = NUMBER, takes: float = 0.0) -> float:
        return self.parse(self.query(query, takes), pattern)

    def choice(self, query: str, *allowed: str) -> str:
        if (reply := self.query(query)) not in allowed:
            raise self.link.distrust(f"answered {query} with {reply!r}")
        return reply

    def command(self, command: str) -> None:
        self.link.send(command)

    def query(self, query: str, takes: float = 0.0) -> str:
        return self.link.query(query, takes)

    def reset(self) -> None:
        """Go to the factory settings. The query shares the line, so that a dropped reset cannot go unnoticed."""
        self.forget()
        self.number("*RST;*OPC?", r"\+?1", takes=3.0)

    def setting(
        self, prefix: str, value: str | float, query: str = "", reads: str | None = None, tolerance: float = 0.0
    ) -> None:
        """Send `prefix` and `value`, unless already in force, and read it back with `query` (by default, prefix + "?").

        A word must read back as itself or match the regular expression `reads`; a number, to within `tolerance`.
        """
        if self._settings.get(prefix) == value:
            return
        self._settings.pop(prefix, None)
        command = prefix + (value if isinstance(value, str) else f"{value:.9g}")
        self.command(command)
        reply = self.query(query or f"{prefix.rstrip()}?")
        if isinstance(value, str):
            taken = bool(re.fullmatch(reads or re.escape(value), reply, re.IGNORECASE))
        else:
            taken = math.isclose(self.parse(reply), value, rel_tol=1e-5, abs_tol=tolerance)
        if not taken:
            raise self.link.distrust(f"did not take {command}: it reads back {reply!r}")
        self._settings[prefix] = value

    def believed(self, prefix: str) -> str | float | None:
        """The value last set and read back on this connection, if any."""
        return self._settings.get(prefix)

    def forget(self, *prefixes: str) -> None:
        """Stop believing these settings, or all of them, because the instrument may have changed them itself."""
        for prefix in prefixes or tuple(self._settings):
            self._settings.pop(prefix, None)
