"""The real transports against the server, on sockets and pseudo-terminals opened here."""

import socket
import sys
from contextlib import closing
from functools import partial
from threading import Event
from types import SimpleNamespace

import pytest

from firmware_stubs.devices.stub import Later, Stub
from instruments import transports
from instruments.clock import RealClock
from instruments.driver import Options
from instruments.link import Link
from instruments.transports import open_serial, open_transport, scan
from tests.dc_families import FAMILIES, Setup
from tests.serving import serving
from tests.wiring import ACROSS, Desk

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


class Puppet(Stub):
    """Repeats each line, apart from a few that make it misbehave."""

    hang_ups = 0

    def execute(self, line):
        word, _, count = line.partition(b" ")
        if word == b"drop":
            raise ConnectionError
        if word == b"late":
            return Later(self.circuit.now() + float(count), lambda: b"at last\n")
        return {b"feeds": b"\n" * int(count or 0), b"cut": b"1.2"}.get(word, line + b"\n")

    def hang_up(self):
        self.hang_ups += 1
        super().hang_up()


def puppet(desk, serial_port=False):
    stub = desk.stub(Puppet, "puppet")
    stub.serial_port = serial_port
    return stub


def ask(transport, line, timeout=5.0):
    transport.write(line + b"\n")
    return transport.read_line(b"\n", 100, timeout)


@pytest.fixture
def desk():
    return Desk(clock=RealClock())


@pytest.fixture(
    params=["socket", "other VISA", pytest.param("VISA serial", marks=posix), pytest.param("serial", marks=posix)]
)
def connect(request, desk, monkeypatch):
    if request.param == "other VISA":
        monkeypatch.setattr(transports, "_private_socket", lambda visa: None)
    opener = partial(open_serial, baud=9600) if request.param == "serial" else open_transport
    with serving(desk.clock, puppet(desk, "serial" in request.param)) as (resource,):
        yield partial(opener, resource)


def test_a_client_can_close_and_come_back(connect):
    for line in (b"one", b"two\r", b"\x00\x03\x11\xff"):
        with closing(connect()) as transport:
            transport.discard_input()
            assert ask(transport, line) == line + b"\n"


def test_a_block_is_read_by_its_length_and_a_line_stops_at_its_limit(connect):
    with closing(connect()) as transport:
        transport.write(b"feeds 5000\n")
        assert transport.read_exactly(5000, 5.0) == b"\n" * 5000
        assert ask(transport, b"x" * 200) == b"x" * 100


def test_an_unfinished_reply_times_out_and_does_not_reach_the_next_conversation(connect):
    with closing(connect()) as transport:
        transport.write(b"first\ncut\n")
        assert transport.read_line(b"\n", 100, 5.0) == b"first\n"
        with pytest.raises(TimeoutError):
            transport.read_line(b"\n", 100, 0.05)
    with closing(connect()) as transport:
        transport.discard_input()
        assert ask(transport, b"next") == b"next\n"


def test_a_reply_that_takes_time_comes_unprompted(connect):
    with closing(connect()) as transport:
        assert ask(transport, b"late 0.01") == b"at last\n"


def test_a_socket_sends_at_once_and_knows_a_closed_peer_from_silence(desk):
    stub = puppet(desk)
    with serving(desk.clock, stub) as (resource,):
        with closing(open_transport(resource)) as transport:
            assert transport._connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
            with pytest.raises(ConnectionError, match="closed the connection"):
                ask(transport, b"drop")
        with closing(open_transport(resource)) as transport:
            assert ask(transport, b"back") == b"back\n"
            assert stub.hang_ups == 1


def test_a_second_client_is_served_once_the_first_has_closed_with_no_stale_reply(desk):
    with serving(desk.clock, puppet(desk)) as (resource,):
        first = open_transport(resource)
        first.write(b"late 60\n")
        with closing(open_transport(resource)) as second:
            with pytest.raises(TimeoutError):
                ask(second, b"mine", timeout=0.05)
            first.close()
            assert second.read_line(b"\n", 100, 5.0) == b"mine\n"


def test_a_client_that_does_not_read_holds_up_nobody_and_loses_nothing(desk):
    with serving(desk.clock, puppet(desk), puppet(desk)) as resources:
        slow, other = map(open_transport, resources)
        slow.write(b"feeds 16000000\n")
        assert slow.read_exactly(1, 5.0) == b"\n"
        assert ask(other, b"hello") == b"hello\n"
        other.close()  # and closing one leaves the other open
        assert len(slow.read_exactly(15_999_999, 20.0)) == 15_999_999
        slow.close()


def test_the_server_ticks_with_no_traffic(desk):
    ticked = Event()
    with serving(desk.clock, puppet(desk), tick=ticked.set):
        for _ in range(2):
            assert ticked.wait(5.0)
            ticked.clear()


def test_on_windows_a_serial_stub_is_served_on_a_socket_that_pyserial_can_open(desk, monkeypatch):
    monkeypatch.setattr("firmware_stubs.serve.sys", SimpleNamespace(platform="win32"))
    with serving(desk.clock, puppet(desk, True)) as (resource,), closing(open_serial(resource, 9600)) as transport:
        assert resource.endswith("::SOCKET")
        assert ask(transport, b"hello") == b"hello\n"


def test_a_refused_socket_fails_as_it_is_opened():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(OSError, match=r"check the port|check the address"):
            open_transport(f"TCPIP0::127.0.0.1::{deaf.getsockname()[1]}::SOCKET")


@posix
def test_serial_errors_name_the_cure(desk, tmp_path):
    for opener in (open_transport, partial(open_serial, baud=9600)):
        with pytest.raises(OSError, match="check the name of the port"):
            opener(f"ASRL{tmp_path}/absent::INSTR")
    with (
        serving(desk.clock, puppet(desk, True)) as (resource,),
        closing(open_serial(resource, 9600)),
        pytest.raises(OSError, match="another program has it open"),
    ):
        open_serial(resource, 9600)


def test_a_bad_resource_or_backend_names_the_cure():
    with pytest.raises(OSError, match="write a VISA resource"):
        open_transport("the supply")
    with pytest.raises(OSError, match="install that VISA library"):
        open_transport("ASRLabsent::INSTR", backend="@absent")


def test_missing_usb_support_names_the_cure(monkeypatch):
    def refuse(resource, open_timeout):
        raise ValueError("Please install PyUSB to use this resource type.\nNo module named 'usb'")

    monkeypatch.setattr(transports, "_manager", lambda backend: SimpleNamespace(open_resource=refuse))
    with pytest.raises(OSError, match="usb-full"):
        open_transport("USB0::0x0957::0x2B07::MY1::INSTR")


def test_scan_lists_what_the_backend_finds(monkeypatch):
    monkeypatch.setattr(transports, "_manager", lambda backend: SimpleNamespace(list_resources=lambda: (backend,)))
    assert scan("@ivi") == ["@ivi"]


@pytest.mark.parametrize("model", ["N5748A", "GEN80-9.5", "2400"])
def test_a_served_instrument_hears_and_says_the_same_as_one_in_process(model, desk):
    def use(driver, clock):
        channel = driver.channels[0]
        channel.protect(0.0, 12.0)
        channel.set(12.0, 0.5)
        channel.switch(True)
        clock.sleep(channel.delay + channel.settling + channel.closing)
        assert not channel.limiting()
        assert channel.read("amps").nominal_value == pytest.approx(0.12, abs=0.03)

    in_process = Setup(model)
    use(in_process.driver, in_process.clock)
    driver_class, stub_class = FAMILIES[model]
    stub = desk.stub(stub_class, model)
    desk.circuit.plug(stub.ports[0], ACROSS)
    with serving(desk.clock, stub) as (resource,):
        link = Link(model, partial(open_transport, resource), desk.clock, lambda *entry: desk.log.append(entry))
        driver = driver_class(link, Options())
        driver.connect()
        driver.off()
        driver.prepare()
        use(driver, desk.clock)
        link.close()
    assert desk.log == in_process.log
