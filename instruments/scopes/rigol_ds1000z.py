"""Rigol DS1000Z oscilloscopes with four channels."""

from collections.abc import Mapping
from typing import ClassVar

from instruments.errors import InstrumentError
from instruments.scopes.base import COARSE, Preamble, ScopeDriver, series

DIVISIONS = 12
TIMEBASES = series(COARSE, 5e-8, 50)
SCREEN_POINTS = 1200
DEPTHS = (12_000, 120_000, 1_200_000, 12_000_000)  # shared among the channels that are on
LONGEST_READ = 250_000
DOWNLOAD_RATE = 400e3  # samples a second
SLUGGISH = 0.35  # seconds for which the status may be missing after :RUN, or out of date after :SINGle


class RigolDs1000z(ScopeDriver):
    models = r"DS1\d\d4Z(-S)?( Plus)?"
    rise_time = 0.35 / 50e6
    offset_sign = -1
    timebase = ":TIM:MAIN:SCAL "
    position = ":TIM:MAIN:OFFS "
    force = ":TFOR"
    setup: ClassVar[Mapping[str, str | float]] = {**ScopeDriver.setup, ":TIM:DEL:ENAB ": "0"}
    channel_setup: ClassVar[Mapping[str, str | float]] = {**ScopeDriver.channel_setup, "BWL": "OFF", "VERN": "1"}

    def plan(self, span: float, points: int, channels: int) -> tuple[float, int]:
        """Take the screen if it will do, or else the quickest record. A slower timebase may save a long download."""
        depths = [SCREEN_POINTS, *(depth // (4 if channels > 2 else channels) for depth in DEPTHS)]
        timebases = [t for t in TIMEBASES if t * DIVISIONS >= span][:3] or TIMEBASES[-1:]
        samples = {(t, depth): depth * span / (t * DIVISIONS) for t in timebases for depth in depths}
        wanted = min(0.8 * points, max(samples.values()))
        *_, timebase, self._depth = min(
            (depth != SCREEN_POINTS, t * DIVISIONS + count / DOWNLOAD_RATE, t, depth)
            for (t, depth), count in samples.items()
            if count >= wanted
        )
        return timebase, DIVISIONS

    def start(self) -> None:
        """The status STOP may be left from the last shot. It counts only once the scope has been seen to run."""
        if self._depth != SCREEN_POINTS and self.believed(":ACQ:MDEP ") != self._depth:
            self._run()  # the depth can be set only while running
            self.change(":ACQ:MDEP ", self._depth, ":WAV:STAR ", ":WAV:STOP ")
        self._single()
        if not self.poll(lambda: not self.stopped(), SLUGGISH):
            self._run()  # the shot may have come and gone unseen, so take one that starts from running
            self._single()

    def armed(self) -> bool:
        return self._status() in ("WAIT", "TD", "STOP")

    def stopped(self) -> bool:
        return self._status() == "STOP"

    def fetch(self, until: float) -> tuple[Preamble, bytes]:
        self.change(":WAV:MODE ", "NORM" if self._depth == SCREEN_POINTS else "RAW", ":WAV:STAR ", ":WAV:STOP ")
        self.setting(":WAV:STAR ", "1")
        preamble = self.preamble()
        count = min(self.samples(preamble, until), self._depth)
        codes = b""
        while len(codes) < count:
            last = min(len(codes) + LONGEST_READ, count)
            self.setting(":WAV:STOP ", str(last))
            self.setting(":WAV:STAR ", str(len(codes) + 1))
            codes += self.block(last - len(codes))
        return preamble._replace(yorigin=-preamble.yorigin * preamble.yinc), codes

    def _run(self) -> None:
        self.setting(":TRIG:SWE ", "NORM")
        self.command(":RUN")
        self.link.clock.sleep(SLUGGISH)
        if self.stopped():
            raise InstrumentError(self.name, "did not start running")

    def _single(self) -> None:
        """:SINGle changes the sweep, which is the only trace that it leaves."""
        self.setting(":TRIG:SWE ", "NORM")
        self.forget(":TRIG:SWE ")
        self.command(":SING")
        self.choice(":TRIG:SWE?", "SING")

    def _status(self) -> str:
        return self.choice(":TRIG:STAT?", "RUN", "WAIT", "TD", "AUTO", "STOP")
