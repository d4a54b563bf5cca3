"""Rigol DL3021 electronic load."""

from collections.abc import Sequence

from instruments.dc_output import DcDriver, DcOutput
from instruments.link import Framing
from instruments.loads.constant_voltage import ConstantVoltage, Rating, accuracies

RATING = Rating(150.0, 40.0, 200.0)


class RigolDl3000(DcDriver):
    framing = Framing(command_end=b"\r\n")  # RS-232 needs both
    models = "DL3021A?"
    accuracies = accuracies([RATING])

    def make_channels(self) -> Sequence[DcOutput]:
        return [ConstantVoltage(self, RATING, reading_form=r"-?\d+\.\d{6}")]

    def prepare(self) -> None:
        self.reset()
        self.setting(":SOUR:FUNC:MODE ", "FIX")
        self.setting(":SOUR:FUNC ", "VOLT", reads="CV")
        self.setting(":SOUR:VOLT:RANG ", RATING.volts)
        self.setting(":SOUR:SENS ", "0", reads="0|OFF")
