"""Keysight InfiniiVision 1000, 2000 and 3000 X-series oscilloscopes with four channels."""

from collections.abc import Mapping
from typing import ClassVar

from instruments.errors import InstrumentError
from instruments.scopes.base import COARSE, FINE, Preamble, ScopeDriver, series

DIVISIONS = 10
TIMEBASES = series(FINE, 2e-8, 50)
POINTS = series(COARSE, 500, 1e6)
RUNNING = 8  # a bit of the operation register
HOLE = 0  # the code of a time slot with no sample


class KeysightInfiniivision(ScopeDriver):
    models = r"[DM]SO-?X ?[123]\d\d4[AGT]"
    waking = 10.0  # a DSO-X 2024A on a socket
    rise_time = 0.35 / 70e6
    offset_sign = 1
    timebase = ":TIM:SCAL "
    position = ":TIM:POS "
    force = ":TRIG:FORC"
    setup: ClassVar[Mapping[str, str | float]] = {
        **ScopeDriver.setup,
        ":ACQ:MODE ": "RTIM",
        ":TIM:REF ": "CENT",
        ":TRIG:SWE ": "NORM",
        ":WAV:UNS ": "1",
        ":WAV:POIN:MODE ": "RAW",
    }
    channel_setup: ClassVar[Mapping[str, str | float]] = {**ScopeDriver.channel_setup, "BWL": "0"}

    def plan(self, span: float, points: int, channels: int) -> tuple[float, int]:
        timebase = next((t for t in TIMEBASES if t * DIVISIONS >= span), TIMEBASES[-1])
        self._points = next((p for p in POINTS if p * span >= 0.8 * points * timebase * DIVISIONS), POINTS[-1])
        return timebase, DIVISIONS

    def start(self) -> None:
        self.choice(":STOP;*CLS;*OPC?", "1", "+1")  # one line, so that the answer proves the armed flag is clear
        self.command(":SING")

    def armed(self) -> bool:
        return self.number(":AER?", r"\+?[01]") == 1

    def stopped(self) -> bool:
        # Asked twice, since one wrong digit would pass an unfinished shot.
        return all(not int(self.number(":OPER:COND?", r"\+?\d+")) & RUNNING for _ in range(2))

    def fetch(self, until: float) -> tuple[Preamble, bytes]:
        # The scope may give fewer points than asked, so this cannot be read back; the preamble's answer proves it.
        preamble = self.preamble(f":WAV:POIN {self._points:.0f};")
        codes = self.block(int(preamble.points))
        if HOLE in codes[: self.samples(preamble, until)]:
            raise InstrumentError(self.name, "sent a record with holes in it")
        return preamble, codes
