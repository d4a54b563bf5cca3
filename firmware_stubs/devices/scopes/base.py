"""An oscilloscope, whatever its dialect: four 10:1 probes, an edge trigger and an 8-bit converter."""

import math
from dataclasses import dataclass
from random import Random
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmware_stubs.circuit.circuit import Circuit, Element
from firmware_stubs.circuit.port import Port
from firmware_stubs.devices.scpi import Call, Each, Flag, Number, Reply, ScpiStub, Word, command

CHANNELS = (1, 2, 3, 4)
SOURCES = tuple(f"CHANnel{n}" for n in CHANNELS)
PROBE, PROBE_OHMS = 10, 10e6
FASTEST = 1e9  # samples a second
NOISE = 0.5  # codes, rms


class Input(NamedTuple):
    """A channel during one shot. The screen shows `gain` times the voltage at the tip, plus `error`."""

    scale: float
    middle: float
    gain: float
    error: float
    coupling: str


@dataclass
class Shot:
    """`first` and `length` are the screen's times. `armed`, `searched` and `trigger` are the circuit's."""

    first: float
    length: float
    inputs: dict[int, Input]
    seed: int
    armed: float
    searched: float
    trigger: float = math.inf
    deaf: bool = False

    @property
    def ends(self) -> float:
        return self.trigger + max(self.first + 1.001 * self.length, 0.0)


class ScopeStub(ScpiStub):
    faults = ("no trigger",)
    divisions: ClassVar[int]
    offset_sign: ClassVar[int]  # that of the voltage which a positive offset puts mid-screen
    position: Number  # from the trigger to the middle of the screen
    timebase: Number
    arming = 0.0  # seconds from a command to the start of its shot
    processing = 0.0  # seconds from the end of a record until the scope stops

    shown = Each(Flag("CHANnel#:DISPlay", False))
    probe = Each(Number("CHANnel#:PROBe", PROBE, 0.01, 1000))
    scale = Each(Number("CHANnel#:SCALe", 1.0, 1e-5, 1e4))
    offset = Each(Number("CHANnel#:OFFSet", 0.0))
    coupling = Each(Word("CHANnel#:COUPling", "DC", "AC", "GND"))
    inverted = Each(Flag("CHANnel#:INVert", False))
    acquire_type = Word("ACQuire:TYPE", "NORMal", "AVERage", "PEAK", "HRESolution")
    timebase_mode = Word("TIMebase:MODE", "MAIN", "XY", "ROLL")
    trigger_mode = Word("TRIGger:MODE", "EDGE", "PATTern")
    trigger_coupling = Word("TRIGger[:EDGE]:COUPling", "DC", "AC", "LFReject")
    holdoff = Number("TRIGger:HOLDoff", 6e-8, 1.6e-8, 10)
    sweep = Word("TRIGger:SWEep", "AUTO", "NORMal", "SINGle")
    trigger_source = Word("TRIGger[:EDGE]:SOURce", *SOURCES)
    slope = Word("TRIGger[:EDGE]:SLOPe", "POSitive", "NEGative")
    level = Number("TRIGger[:EDGE]:LEVel", 0.0)
    source = Word("WAVeform:SOURce", *SOURCES)

    def __init__(self, circuit: Circuit, model: str, random: Random) -> None:
        super().__init__(circuit, model, random)
        self.ports = [Port(circuit, earthed=True) for _ in CHANNELS]
        for port in self.ports:
            port.present(Element(PROBE_OHMS))
        self._errors = {n: (random.uniform(-0.018, 0.018), random.uniform(-0.6, 0.6)) for n in CHANNELS}
        self._clock_error = random.uniform(-25e-6, 25e-6)
        self._deaf = False
        self.reset()

    def reset(self) -> None:
        super().reset()
        self.shown[1] = True
        self.running = True
        self.pending: Shot | None = None  # a single shot under way
        self._last = self._glimpse()

    def inject(self, fault: str) -> None:
        if fault not in self.faults:
            super().inject(fault)
        self._deaf = True

    def changed(self, call: Call) -> None:
        """A scale limits its offset, and the two limit the trigger level."""
        n = call.suffix
        limit = self.probe[n] * (2 if self.scale[n] < 0.5 * self.probe[n] else 100)
        self.offset[n] = min(max(self.offset[n], -limit), limit)
        n = int(self.trigger_source[-1])
        middle = self.offset_sign * self.offset[n]
        self.level = min(max(self.level, middle - 5 * self.scale[n]), middle + 5 * self.scale[n])

    @command("RUN")
    def run(self, call: Call) -> None:
        self.running, self.pending = True, None

    @command("STOP")
    def stop(self, call: Call) -> None:
        self._last = self.record()
        self.running, self.pending = False, None

    @command("SINGle")
    def single(self, call: Call) -> None:
        self.running, self.pending = True, self._shot(self.circuit.now() + self.arming)
        self.pending.deaf, self._deaf = self._deaf, False

    def force(self) -> None:
        if self.phase() == "waiting" and self.pending:
            self.pending.trigger = self.circuit.now()

    def phase(self) -> str:
        """Bring the shot up to the present: stopped, free (running), filling, waiting or triggered."""
        now, shot = self.circuit.now(), self.pending
        if shot is None:
            return "free" if self.running else "stopped"
        if now < shot.armed:
            return "filling"
        if shot.trigger == math.inf and not shot.deaf and self.trigger_mode == "EDGE":
            n = int(self.trigger_source[-1])
            found = self.ports[n - 1].crossing(self.level * PROBE / self.probe[n], self.slope == "POS", shot.searched)
            shot.trigger = math.inf if found is None else found
            shot.searched = max(shot.armed, now - 1e-6)  # with an overlap, for a step at this very moment
        if now < shot.ends + self.processing:
            return "waiting" if shot.trigger == math.inf else "triggered"
        self._last, self.running, self.pending = shot, False, None
        return "stopped"

    def record(self) -> Shot:
        """The shot that a download gives: the last finished one, however old, unless the scope is running free."""
        return self._glimpse() if self.phase() == "free" else self._last

    def codes(self, shot: Shot, indices: range, interval: float, step: float, zero: float) -> NDArray[np.float64]:
        """Sample the selected channel. A code is `step` volts, and `zero` is the code of 0 V."""
        n = int(self.source[-1])
        random = np.random.default_rng([shot.seed, n, indices.start])
        codes = random.normal(zero, NOISE, len(indices))
        if n not in shot.inputs:  # a channel that was off still gives noise
            return np.rint(codes)
        jitter = (shot.seed % 1000 / 1000 - 0.5) * interval  # the trigger falls anywhere between two samples
        times = shot.first + jitter + interval * np.arange(indices.start, indices.stop, dtype=np.float64)
        volts = self.ports[n - 1].sample(shot.trigger + times * (1 + self._clock_error))
        channel = shot.inputs[n]
        if channel.coupling != "DC":
            volts -= volts.mean() if channel.coupling == "AC" else volts
        codes += (volts * channel.gain + channel.error) / step
        return np.rint(codes)

    def vertical(self, shot: Shot) -> Input:
        return shot.inputs.get(int(self.source[-1]), Input(1.0, 0.0, 1.0, 0.0, "DC"))

    def _shot(self, begins: float) -> Shot:
        length = self.timebase * self.divisions
        first = self.position - length / 2
        armed = begins + max(-first, 0.0)
        inputs = {n: self._channel(n) for n in CHANNELS if self.shown[n]}
        return Shot(first, length, inputs, self.random.getrandbits(32), armed, armed)

    def _glimpse(self) -> Shot:
        """An untriggered record of the recent past."""
        shot = self._shot(0.0)
        shot.trigger = self.circuit.now() - max(shot.first + 1.001 * shot.length, 0.0)
        return shot

    def _channel(self, n: int) -> Input:
        scale, middle, (gain, share) = self.scale[n], self.offset_sign * self.offset[n], self._errors[n]
        error = share * (0.1 * scale + 2e-3 + 0.01 * abs(middle)) - gain * middle
        sign = -1 if self.inverted[n] else 1
        return Input(scale, middle, sign * (1 + gain) * self.probe[n] / PROBE, error, self.coupling[n])


def block(payload: bytes, digits: int) -> Reply:
    return f"#{digits}{len(payload):0{digits}}".encode() + payload
