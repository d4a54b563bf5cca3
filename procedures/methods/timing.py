"""Times and levels, taken from downloaded waveforms."""

from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from instruments.values import Measured, Waveform, within
from procedures.analysis import waveform
from procedures.hardware import Levels, Probe
from procedures.inputs.errors import unknown
from procedures.methods.dc import ratio
from procedures.rig import Capture, Edge, PartFault, Procedure, Reading, Rig, Setup, Unmeasurable

ZOOM = 0.2  # volts to show beyond the signal

FEATURES: dict[str, Callable[[Waveform, Probe], Measured]] = {
    "frequency": lambda wave, probe: waveform.frequency(wave, probe.level),
    "duty_high": lambda wave, probe: waveform.duty(wave, probe.level),
    "duty_low": lambda wave, probe: 1 - waveform.duty(wave, probe.level),
    "width_high": lambda wave, probe: waveform.width(wave, True, probe.level),
    "width_low": lambda wave, probe: waveform.width(wave, False, probe.level),
    "rise": lambda wave, probe: waveform.transition(wave, True),
    "fall": lambda wave, probe: waveform.transition(wave, False),
    "peak": lambda wave, probe: waveform.peak(wave) * probe.factor,
    "low": lambda wave, probe: waveform.level(wave, False) * probe.factor,
    "spread": lambda wave, probe: waveform.modulation(wave, probe.level)[0],
    "spread_rate": lambda wave, probe: waveform.modulation(wave, probe.level)[1],
}


def feature(wave: Waveform, probe: Probe, name: str) -> Measured:
    try:
        return FEATURES[name](wave, probe)
    except waveform.WaveformError as error:
        raise PartFault(f"at {probe.across}, {error}") from error


def pulses(
    rig: Rig, probe: str, rows: Mapping[str, str], span: PositiveFloat, points: PositiveInt = 5000, per: str = ""
) -> Procedure:
    """Features of a repeating waveform. `rows` maps each feature to its row, and `per` is a probe to divide by."""
    if wrong := [name for name in rows if name not in FEATURES]:
        raise ValueError(unknown("feature", wrong[0], FEATURES))
    yield Setup(list(rows.values()), reads=[per] if per else [], views=[probe])
    waves = rig.capture([probe], span, points)
    if "peak" in rows:  # ripple is only a few codes high on a screen that is sure to hold it
        volts = waves[probe].volts
        waves = rig.capture([probe], span, points, window=(float(volts.min()) - ZOOM, float(volts.max()) + ZOOM))
    yield Capture(", ".join(rows.values()), waves)
    for name, row in rows.items():
        value = feature(waves[probe], rig.probe(probe), name)
        yield Reading(row, ratio(value, rig.measure(per), per) if per else value)


def delay(
    rig: Rig,
    row: str,
    cause: tuple[str, Literal["rises", "falls"]],
    effect: tuple[str, Literal["rises", "falls", "stops"]],
    span: PositiveFloat,
    points: PositiveInt = 5000,
    stimulus: Levels | None = None,
    less: str = "",
) -> Procedure:
    """The time from an edge on one probe to the next on another, or until that one stops switching.

    The cause is `stimulus`, or pulses already driven. `less` is a row to subtract, for timers that run in series.
    """
    probes = [cause[0], effect[0]]
    yield Setup([row], [stimulus or {}], views=probes, after=[less] if less else [])
    waves = rig.capture(probes, span, points, Edge(cause[0], cause[1] == "rises"), stimulus)
    yield Capture(row, waves)
    causes, effects = (
        waveform.edges(waves[probe], way == "rises", rig.probe(probe).level) for probe, way in (cause, effect)
    )
    if not len(causes):
        raise PartFault(f"{cause[0]} never {cause[1]}")
    began = causes[np.abs(causes).argmin()]
    effects = effects[effects > began - waves[effect[0]].interval]
    if effect[1] == "stops":
        gaps = np.diff([*effects, waves[effect[0]].times[-1]])
        stops = np.flatnonzero(gaps > span / 20)
        effects, unseen = effects[stops], gaps[: stops[0]].max(initial=0.0) if len(stops) else 0.0
    else:
        unseen = 0.0
    if not len(effects):
        raise PartFault(
            f"{effect[0]} never {effect[1]} within {span:g} s after {cause[0]} {cause[1]}",
            {} if less else {row: (0.0, span)},
        )
    value = (
        waveform.instant(waves[effect[0]], effects[0]) - waveform.instant(waves[cause[0]], began) + within(0.0, unseen)
    )
    if less and not rig.recorded(less):
        raise Unmeasurable(f"needs a value for {less}")
    yield Reading(row, value - next(iter(rig.recorded(less).values())) if less else value)
