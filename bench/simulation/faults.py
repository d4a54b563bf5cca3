"""What can go wrong between a driver and its stub, in process or served."""

from firmware_stubs.devices.stub import Stub

LINK_FAULTS = ("late", "lost", "cut", "padded", "garbled", "dropped", "disconnect", "dead")
LATENESS = 3.0


class Cable:
    """Passes everything on, until it is given a fault. Each strikes once, at its first chance; only death lasts."""

    def __init__(self, stub: Stub) -> None:
        self.stub = stub
        self.serial_port, self.baud = stub.serial_port, stub.baud
        self.dead = False
        self._waiting: list[str] = []
        self._late: list[tuple[float, bytes]] = []

    @property
    def faults(self) -> tuple[str, ...]:
        return LINK_FAULTS + self.stub.faults

    def inject(self, fault: str) -> None:
        if fault == "dead":
            self.dead = True
        elif fault in LINK_FAULTS:
            self._waiting.append(fault)
        else:
            self.stub.inject(fault)

    @property
    def busy_until(self) -> float | None:
        return None if self.dead else self._late[0][0] if self._late else self.stub.busy_until

    def exchange(self, data: bytes = b"") -> bytes:
        if self.dead or (data and self._strikes("dropped")):
            return b""
        if data and self._strikes("disconnect"):
            raise ConnectionResetError("the connection was reset")
        reply = self.stub.exchange(data)
        if not (reply or self._late):
            return b""
        now, random = self.stub.circuit.clock(), self.stub.random
        if self._late or self._strikes("late"):  # and what follows it queues behind it
            self._late.append((self._late[0][0] if self._late else now + LATENESS, reply))
            if now < self._late[0][0]:
                return b""
            reply, self._late = b"".join(held for _, held in self._late), []
        elif self._strikes("lost"):
            return b""
        elif self._strikes("cut"):
            return reply[: random.randrange(len(reply))]
        elif self._strikes("padded"):
            return random.choice((b" ", b"\0\0", b"\r")) + reply
        elif self._strikes(
            "garbled"
        ):  # as by a wrong baud rate or a bad contact: a burst of bytes with the top bit set
            start = random.randrange(min(len(reply), 10))
            return reply[:start] + bytes(byte | 0x80 for byte in reply[start : start + 3]) + reply[start + 3 :]
        return reply

    def hang_up(self) -> None:
        """A late reply dies with its socket, but still arrives on a serial port."""
        self.stub.hang_up()
        if not self.serial_port:
            self._late.clear()

    def _strikes(self, fault: str) -> bool:
        if strikes := fault in self._waiting:
            self._waiting.remove(fault)
        return strikes
