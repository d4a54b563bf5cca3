"""Real links: anything that VISA can open, and plain serial ports. Every failure is an OSError that names its cure."""

import re
import socket
import time
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from instruments.link import Transport

OPEN_TIMEOUT = 1.0
WRITE_TIMEOUT = 1.0

# The first pattern found in "<resource> <error>" gives the cure.
CURES = (
    (r"wrapper not found|visa implementation|open library", 'install that VISA library, or use the backend "@py"'),
    (r"parse|INV_RSRC_NAME", "write a VISA resource, such as TCPIP0::192.168.1.20::5025::SOCKET or ASRL3::INSTR"),
    (r"pyusb|libusb|no backend", 'install USB support: pip install "pyvisa-py[usb-full]"'),
    (r"^GPIB", "check the GPIB address, and name the VISA library of the adapter's maker as the backend"),
    (r"busy|exclusively lock|access is denied", "another program has it open; close that program"),
    (r"permission|access denied", "give this user access to the port (on Linux, the group dialout or a udev rule)"),
    (r"refused", "check the port (5025 on most instruments, 5555 on Rigol's) and that its LAN interface is on"),
    (r"^TCPIP", "check the address, the cable, and that the instrument is on"),
    (r"", "check the name of the port, the cable, and that the instrument is on"),
)


def open_transport(resource: str, *, backend: str = "@py", baud: int = 9600) -> Transport:
    with _explained(resource):
        from pyvisa.rname import parse_resource_name

        kind = parse_resource_name(resource).interface_type
        visa = _manager(backend).open_resource(resource, open_timeout=round(OPEN_TIMEOUT * 1000))
        try:
            if connection := _private_socket(visa):
                return _Socket(connection, visa.close)
            if kind == "ASRL":
                visa.baud_rate = baud
            return _Visa(visa)
        except BaseException:
            visa.close()
            raise


def open_serial(resource: str, baud: int) -> Transport:
    """Open a port by its name, by a pyserial URL, or by its VISA resource."""
    import serial

    port = re.sub(r"^ASRL(.+?)(::INSTR)?$", r"\1", resource, flags=re.IGNORECASE)
    port = re.sub(r"^TCPIP\d*::(.+)::(\d+)::SOCKET$", r"socket://\1:\2", port, flags=re.IGNORECASE)
    with _explained(resource):
        url = f"COM{port}" if port.isdigit() else port
        return _Serial(serial.serial_for_url(url, baud, write_timeout=WRITE_TIMEOUT, exclusive=True))


def scan(backend: str = "@py") -> list[str]:
    """Every resource that VISA can find. It broadcasts on the network, and never finds a raw socket."""
    with _explained(backend):
        return list(_manager(backend).list_resources())


def _manager(backend: str) -> Any:
    """pyvisa shares one per backend. It is never closed here, because that would close every instrument."""
    import pyvisa

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "GPIB library not found")  # it says so whether or not GPIB is wanted
        return pyvisa.ResourceManager(backend)


def _private_socket(visa: Any) -> socket.socket | None:
    session = getattr(visa.visalib, "sessions", {}).get(visa.session)
    connection = getattr(session, "interface", None)
    return connection if isinstance(connection, socket.socket) else None


@contextmanager
def _explained(resource: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # pyvisa and its backends raise every kind, plain Exception included
        problem = " ".join(str(error).split())
        cure = next(cure for pattern, cure in CURES if re.search(pattern, f"{resource} {problem}", re.IGNORECASE))
        raise OSError(f"{resource}: {problem}; {cure}") from error


class _Stream(ABC):
    """Bytes with no message boundaries. A timeout bounds the whole read, however slowly they trickle in."""

    _unread: bytearray

    @abstractmethod
    def _receive(self, timeout: float) -> bytes:
        """Wait for some bytes, or for the timeout."""

    def read_line(self, end: bytes, limit: int, timeout: float) -> bytes:
        self._fill(lambda: end in self._unread or len(self._unread) >= limit, timeout)
        return self._take(self._unread.find(end, 0, limit) + 1 or limit)

    def read_exactly(self, count: int, timeout: float) -> bytes:
        self._fill(lambda: len(self._unread) >= count, timeout)
        return self._take(count)

    def _fill(self, enough: Callable[[], bool], timeout: float) -> None:
        deadline = time.monotonic() + timeout
        while not enough():
            if (left := deadline - time.monotonic()) <= 0:
                raise TimeoutError
            self._unread += self._receive(left)

    def _take(self, count: int) -> bytes:
        data = bytes(self._unread[:count])
        del self._unread[:count]
        return data


class _Socket(_Stream):
    """The socket that pyvisa-py opened, used directly.

    Through pyvisa-py, a query after a write costs 42 ms, a refused connection seems open, a closed one spins until the
    timeout, and a block full of line feeds takes seconds.
    """

    def __init__(self, connection: socket.socket, close: Callable[[], None]) -> None:
        if connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise ConnectionError("the connection was refused, or the host is unreachable")
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._connection = connection
        self._close = close
        self._unread = bytearray()

    def write(self, data: bytes) -> None:
        self._connection.settimeout(WRITE_TIMEOUT)
        self._connection.sendall(data)

    def _receive(self, timeout: float) -> bytes:
        self._connection.settimeout(timeout)
        if not (data := self._connection.recv(1 << 16)):
            raise ConnectionResetError("the instrument closed the connection; check that nothing else is using it")
        return data

    def discard_input(self) -> None:
        self._unread.clear()  # a new connection carries nothing of an old one

    def close(self) -> None:
        self._close()


class _Serial(_Stream):
    def __init__(self, port: Any) -> None:
        self._port = port
        self._port.timeout = 0.05  # fixed, because each change reconfigures the port
        self._unread = bytearray()

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def _receive(self, timeout: float) -> bytes:
        return bytes(self._port.read(self._port.in_waiting or 1))

    def discard_input(self) -> None:
        self._unread.clear()
        self._port.reset_input_buffer()

    def close(self) -> None:
        self._port.close()


class _Visa:
    def __init__(self, visa: Any) -> None:
        self._visa = visa

    def write(self, data: bytes) -> None:
        with self._session(WRITE_TIMEOUT):
            self._visa.write_raw(data)

    def read_line(self, end: bytes, limit: int, timeout: float) -> bytes:
        with self._session(timeout):
            self._visa.read_termination = end.decode()
            return bytes(self._visa.read_bytes(limit, break_on_termchar=True))

    def read_exactly(self, count: int, timeout: float) -> bytes:
        with self._session(timeout):
            self._visa.read_termination = None  # or else every line feed in a block ends a read
            return bytes(self._visa.read_bytes(count))

    def discard_input(self) -> None:
        from pyvisa.constants import BufferOperation, InterfaceType
        from pyvisa.errors import VisaIOError

        with self._session(OPEN_TIMEOUT), suppress(VisaIOError, NotImplementedError):  # not every backend can
            if self._visa.interface_type == InterfaceType.asrl:
                self._visa.flush(BufferOperation.discard_read_buffer)
            elif self._visa.resource_class != "SOCKET":  # there, clear() never returns once the peer has closed
                self._visa.clear()

    def close(self) -> None:
        try:
            self._visa.close()
        except Exception as error:
            raise OSError(str(error)) from error

    @contextmanager
    def _session(self, timeout: float) -> Iterator[None]:
        from pyvisa.constants import StatusCode

        try:
            self._visa.timeout = timeout * 1000
            yield
        except OSError:
            raise
        except Exception as error:
            timed_out = getattr(error, "error_code", None) == StatusCode.error_timeout
            raise (TimeoutError if timed_out else OSError)(str(error)) from error
