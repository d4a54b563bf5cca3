"""How the LED current and the efficiency follow the input and the string. The e-load stands in for the string."""

import numpy as np

from instruments.values import Measured, within
from procedures.analysis.curves import spread
from procedures.hardware import LED_CURRENT, STRING, Span
from procedures.methods.sweep import SHARE, Sweep, require_light
from procedures.rig import Curve, Inconclusive, PartFault, Point, Procedure, Reading, Rig, Setup, Unmeasurable

POINTS = 9
KNOWN_LEVEL = 0.01  # a share
CURVATURE = 0.005  # a bound on what scaling a sweep to its nominal range leaves, as a share of the result


def _reachable(rig: Rig, pin: str, sweep: Span) -> list[float]:
    if (top := min(sweep[1], rig.reach(pin))) <= sweep[0] < sweep[1]:
        raise Unmeasurable(f"needs a source of {sweep[1]:g} V for {pin}")
    return sorted({round(level, 2) for level in np.linspace(sweep[0], top, POINTS).tolist()})


def _leaves_trend(currents: list[Measured]) -> bool:
    """Whether the first point lies further from the trend of the far half than the whole of that trend."""
    half = len(currents) // 2
    trend = currents[half] - currents[-1]
    fall = currents[half] + trend - currents[0]
    return bool(half and abs(fall.n) - 2 * fall.s > abs(trend.n))


def _require_known_level(rig: Rig, pin: str, level: float) -> None:
    """A converter also gives out if the leads have taken its headroom, which only a meter on the pin rules out."""
    volts = rig.measure(pin)
    if 2 * volts.s > KNOWN_LEVEL * volts.n:
        raise Inconclusive(
            f"the LED current gives way with {pin} set to {level:g} V, but the leads may drop {2 * volts.s:.2g} V; "
            f"shorten them, or add a meter to hold {pin} at the pin"
        )


def _regulation(rig: Rig, row: str, title: str, pin: str, sweep: Span, held: str, held_at: float) -> Procedure:
    extremes = [{pin: sweep[0], held: held_at}, {pin: sweep[1]}]
    yield Setup([row], extremes, [LED_CURRENT, pin, held], stretch=pin, held=[pin, held], quantities={row: SHARE})
    levels, currents, at_pin = _reachable(rig, pin, sweep), [], []
    middle = levels[len(levels) // 2]
    reference = rig.hold({pin: middle, held: held_at})
    steady = Sweep(rig, reference, f"with {pin} at {middle:g} V")
    try:
        for level in levels:
            amps, volts = steady.take(rig.hold({pin: level, held: held_at}), [pin])
            yield Point(Curve(title, pin, "V", "LED current", "A"), f"{held} {held_at:g} V", volts.n, amps)
            require_light(rig, amps, f"with {pin} at {level:g} V")
            currents.append(amps)
            at_pin.append(volts)
    except PartFault:
        rig.set(reference)
        _require_known_level(rig, pin, level)
        raise
    for end, step in (0, 1), (-1, -1):
        if _leaves_trend(currents[::step]):
            _require_known_level(rig, pin, levels[end])
    # Scale to the range that was asked for: the source's error and its leads make the real one a little different.
    value = spread(currents) * (levels[-1] - levels[0]) / (at_pin[-1] - at_pin[0]) * within(1.0, CURVATURE)
    short = levels[-1] < sweep[1]
    note = f"needs a source of {sweep[1]:g} V for the whole sweep" if short else steady.note
    yield Reading(row, value, f"{pin} {levels[0]:g} to {levels[-1]:g} V; {held} {held_at:g} V", note, short)


def line_regulation(rig: Rig, row: str) -> Procedure:
    board = rig.board
    return _regulation(rig, row, "Line regulation", board.input, board.line, STRING, board.string)


def load_regulation(rig: Rig, row: str) -> Procedure:
    board = rig.board
    return _regulation(rig, row, "Load regulation", STRING, board.load, board.input, board.load_input)


def efficiency(rig: Rig, row: str, sweep: Span | None = None, string: float | None = None) -> Procedure:
    """The ratio of output to input power, at its best and its lowest over a sweep of the input.

    The sweep is by default that of line regulation.
    """
    pin, sweep, string = rig.board.input, sweep or rig.board.line, string or rig.board.string
    probes = [LED_CURRENT, f"I({pin})", STRING, pin]
    picks = {"best": max, "lowest": min} if sweep[0] < sweep[1] else {"": max}
    extremes = [{pin: sweep[0], STRING: string}, {pin: sweep[1]}]
    yield Setup([row], extremes, probes, stretch=pin, held=[pin, STRING], lines=len(picks), quantities={row: SHARE})
    shunt = rig.probe(LED_CURRENT).ohms or 0.0  # the bench's own, so not the converter's loss
    levels, found = _reachable(rig, pin, sweep), []
    for level in reversed(levels):  # from the top, where the leads drop least
        rig.hold({pin: level, STRING: string})
        amps, input_amps, volts, input_volts = rig.read(probes)
        require_light(rig, amps, f"with {pin} at {level:g} V")
        share = amps * (volts + amps * shunt) / (input_amps * input_volts)
        yield Point(Curve("Efficiency", pin, "V", "Efficiency", "%"), f"{STRING} {string:g} V", input_volts.n, share)
        found.append((share, rig.applied()))
    _require_possible(max((share for share, _ in found), key=lambda share: share.n))
    short = levels[-1] < sweep[1]
    note = f"needs a source of {sweep[1]:g} V for the whole sweep" if short else ""
    for corner, pick in picks.items():
        share, applied = pick(found, key=lambda point: point[0].n)
        yield Reading(row, share, note=note, partial=short, corner=corner and f"{corner} point", applied=applied)


def _require_possible(share: Measured) -> None:
    words = f"the efficiency comes out at {100 * share.n:.1f} +-{200 * share.s:.1f} %"
    if share.n - 2 * share.s > 1:
        raise Inconclusive(f"{words}, which is impossible; check the shunt, the meters and their sense leads")
    if share.n > 1:
        raise Unmeasurable(f"needs a more exact measure of current: {words}")
