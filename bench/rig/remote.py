"""Tells a served bench what the operator has done, since no real lead was moved."""

import json
import socket
from collections.abc import Sequence

from bench.rig.patch import Operator, Wiring
from instruments.errors import InstrumentError


class Forwarding:
    def __init__(self, operator: Operator, address: str) -> None:
        self.present = operator.present
        self.agrees = operator.agrees
        self._operator = operator
        self._address = address

    def rewire(self, instructions: Sequence[str], wiring: Wiring) -> None:
        self._operator.rewire(instructions, wiring)
        host, port = self._address.split(":")
        try:
            with socket.create_connection((host, int(port)), timeout=2) as connection:
                connection.sendall(json.dumps(wiring._asdict()).encode() + b"\n")
                reply = connection.makefile(encoding="utf-8", errors="replace").readline(500).strip()
        except (OSError, OverflowError) as error:
            reply = str(error)
        if reply != "OK":
            raise InstrumentError(f"the simulator at {self._address}", reply or "gave no answer")
