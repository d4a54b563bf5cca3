"""A transport that reaches a stub in the same process, and charges the clock what a real link would take."""

from collections.abc import Callable

from bench.simulation.faults import Cable
from firmware_stubs.devices.stub import Stub
from instruments.clock import Clock

SECONDS_PER_WRITE = 1e-3
NETWORK_BYTES_PER_SECOND = 1e6
BITS_PER_SERIAL_BYTE = 10  # 8N1


class Wire:
    def __init__(self, stub: Stub | Cable, clock: Clock) -> None:
        self._stub = stub
        self._clock = clock
        self._byte_time = BITS_PER_SERIAL_BYTE / stub.baud if stub.serial_port else 1 / NETWORK_BYTES_PER_SECOND
        self._unread = b""

    def write(self, data: bytes) -> None:
        self._clock.sleep(SECONDS_PER_WRITE + len(data) * self._byte_time)
        self._unread += self._stub.exchange(data)

    def read_line(self, end: bytes, limit: int, timeout: float) -> bytes:
        self._wait(lambda: end in self._unread or len(self._unread) >= limit, timeout)
        return self._take(self._unread.find(end, 0, limit) + 1 or limit)

    def read_exactly(self, count: int, timeout: float) -> bytes:
        self._wait(lambda: len(self._unread) >= count, timeout)
        return self._take(count)

    def discard_input(self) -> None:
        self._stub.exchange()
        self._unread = b""

    def close(self) -> None:
        self._stub.hang_up()

    def _wait(self, arrived: Callable[[], bool], timeout: float) -> None:
        deadline = self._clock.now() + timeout
        while not arrived():
            ready = self._stub.busy_until
            late = ready is None or ready > deadline
            # The extra nanosecond keeps rounding from leaving the clock just short.
            self._clock.sleep((deadline if ready is None or late else ready + 1e-9) - self._clock.now())
            self._unread += self._stub.exchange()
            if late and not arrived():
                raise TimeoutError

    def _take(self, count: int) -> bytes:
        data, self._unread = self._unread[:count], self._unread[count:]
        self._clock.sleep(len(data) * self._byte_time)
        return data
