"""The scopes and generators, as (driver, stub, model), and ways to watch and to upset them."""

from itertools import count

from firmware_stubs.circuit.circuit import Element
from firmware_stubs.circuit.port import Port
from firmware_stubs.devices.generators.keysight_33500 import Keysight33500Stub
from firmware_stubs.devices.generators.siglent_sdg import SiglentSdgStub
from firmware_stubs.devices.scopes.keysight_infiniivision import KeysightInfiniivisionStub
from firmware_stubs.devices.scopes.rigol_ds1000z import RigolDs1000zStub
from instruments.generators.keysight_33500 import Keysight33500
from instruments.generators.siglent_sdg import SiglentSdg
from instruments.scopes.keysight_infiniivision import KeysightInfiniivision
from instruments.scopes.rigol_ds1000z import RigolDs1000z
from tests.wiring import ACROSS

KEYSIGHT_33500 = Keysight33500, Keysight33500Stub, "33522B"
SDG = SiglentSdg, SiglentSdgStub, "SDG2042X"
INFINIIVISION = KeysightInfiniivision, KeysightInfiniivisionStub, "DSOX1204G"
DS1000Z = RigolDs1000z, RigolDs1000zStub, "DS1054Z"
GENERATORS = {"33500": KEYSIGHT_33500, "sdg": SDG}
SCOPES = {"infiniivision": INFINIIVISION, "ds1000z": DS1000Z}


def pulses(desk, period, width, high=5.0, low=0.0):
    """Plug in an ideal pulse source."""
    port = Port(desk.circuit)
    desk.circuit.plug(port, ACROSS)
    port.pulse(Element(0.01, high), Element(0.01, low), period, width)
    return port


class Once:
    """A wire hook that spoils only the message with this number. `struck` says whether there was one."""

    def __init__(self, number, spoil):
        self.number, self.spoil, self.seen, self.struck = number, spoil, count(), False

    def __call__(self, data):
        if next(self.seen) != self.number:
            return data
        self.struck = True
        return self.spoil(data)


def wrong_digit(reply):
    """Change the digit nearest to the middle."""
    digits = [index for index, byte in enumerate(reply) if chr(byte).isdigit()]
    if not digits:
        return b"?" + reply
    index = digits[len(digits) // 2]
    return reply[:index] + bytes([reply[index] ^ 1]) + reply[index + 1 :]


FAULTS = {
    "dropped command": ("on_command", lambda data: b""),
    "wrong digit": ("on_reply", wrong_digit),
    "lost start": ("on_reply", lambda data: data[1:]),
}
