"""Where a part changes state as a pin, or its temperature, is moved."""

from collections.abc import Callable, Sequence
from math import copysign, hypot, sqrt
from typing import NamedTuple, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from instruments.values import Measured, within
from procedures.analysis.scatter import repeat
from procedures.analysis.search import Bracket, search
from procedures.hardware import TEMPERATURE, Span
from procedures.inputs.tables import Table
from procedures.methods.dc import ratio
from procedures.methods.steps import SECOND_LOOK, Step, follow, is_pausing, is_switching, needs_of, too_slow
from procedures.rig import Curve, Inconclusive, PartFault, Point, Procedure, Reading, Rig, Setup

STEPS = 400  # a sweep is resolved into this many, if the source allows
CLEAR, LATE = 4, 0.25  # steps short of a threshold, and seconds for which it must not trip there
MOST_SCATTER = 0.05  # of the sweep; with more, there is no one threshold to report

Observe = Callable[[bool], float]
"""Takes whether a quick look will do."""


class Watch(Table):
    """How to tell that the part has tripped: a probe starts or stops `switching` or `pausing`, or a reading moves."""

    switching: str = ""
    pausing: str = ""
    read: str = ""
    level: float | None = None  # by default, `share` of the way from its value at the start to that at the stop
    share: float = Field(default=0.5, gt=0, lt=1)
    change: NonNegativeFloat = 0.0  # the least difference between those two that is not noise

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if len(self.reads + self.views) != 1 or (self.read and self.level is None and not self.change):
            raise ValueError("give `switching`, or `pausing`, or `read` with `level` or `change`")
        return self

    @property
    def reads(self) -> list[str]:
        return [self.read] if self.read else []

    @property
    def views(self) -> list[str]:
        return [probe for probe in (self.switching, self.pausing) if probe]

    @property
    def behaviour(self) -> str:
        return "pausing" if self.pausing else "switching"

    def observe(self, rig: Rig, quick: bool) -> float:
        if self.read:
            return float(rig.measure(self.read, quick=quick).n)
        return float(is_pausing(rig, self.pausing, quick) if self.pausing else is_switching(rig, self.switching, quick))

    def unmoved(self, value: float) -> str:
        if self.read:
            return f"{self.read} stayed near {value:.3g}"
        return f"{self.views[0]} {'kept' if value else 'was never'} {self.behaviour}"


class Trip(NamedTuple):
    value: Measured  # at the pin
    bracket: Bracket  # the source's settings either side
    points: list[Point]  # all that was seen on the way
    note: str = ""


def find_trip(
    rig: Rig,
    move: Callable[[float], None],
    at_pin: Callable[[], Measured],
    watch: Watch,
    sweep: Span,
    step: float,
    curve: Curve,
    reset: Sequence[Step] = (),
    observe: Observe | None = None,
    row: str = "",
) -> Trip:
    """Search from the start of the sweep towards its stop, then try both sides of the answer for its scatter.

    `row` is the row whose value is the answer itself, if any is.
    """
    start, stop = sweep
    look = observe or (lambda quick: watch.observe(rig, quick))
    seen: dict[float, float] = {}

    low, high = sorted(sweep)

    def probe(level: float, quick: bool) -> float:
        move(min(max(level, low), high))
        seen[level] = look(quick)
        return seen[level]

    def restart() -> None:
        move(start)
        follow(rig, reset)
        if reset:
            move(start)

    def crossing(first: float, last: float) -> float | None:
        level = first + watch.share * (last - first) if watch.level is None else watch.level
        return level if min(first, last) < level < max(first, last) and abs(last - first) >= watch.change else None

    restart()
    first, last = probe(start, False), probe(stop, False)
    tried = f"as {curve.x_label} went from {start:g} to {stop:g} {curve.x_unit}"
    if (level := crossing(first, last)) is None:
        for end, other in (stop, first), (start, last):
            move(end)
            rig.wait(SECOND_LOOK)
            if crossing(other, look(False)) is not None:
                raise too_slow(tried)
        raise PartFault(f"no trip: {watch.unmoved(first)} {tried}", {row: sweep})

    def trips(setting: float) -> bool:
        return (probe(setting, True) > level) == (last > first)

    sides: dict[bool, tuple[float, float, Measured]] = {}  # untripped and tripped: the setting, the watch and the pin

    def trips_and_reads_pin(setting: float) -> bool:
        if (tripped := trips(setting)) not in sides:
            sides[tripped] = setting, seen[setting], at_pin()
        return tripped

    found = repeat(trips_and_reads_pin, restart, search(trips, restart, start, stop, step))
    if len(sides) < 2 or found.scatter > MOST_SCATTER * (high - low):
        raise Inconclusive(f"the trip point did not repeat {tried}")
    # A board that is merely late would have tripped short of the answer too, given time.
    way = copysign(1.0, stop - start)
    move(min(max(found.level - way * CLEAR * (step + found.scatter + found.error), low), high))
    rig.wait(LATE)
    if (look(False) > level) == (last > first):
        raise too_slow(tried)
    (before, seen_before, pin_before), (after, seen_after, pin_after) = sides[False], sides[True]
    if watch.level is None and watch.share == 0.5 and abs(seen_after - seen_before) < watch.change:
        raise PartFault(f"no trip: {watch.read} changed only gradually {tried}", {row: sweep})
    if watch.share != 0.5 and abs(stop - found.level) < 0.02 * (high - low):
        raise PartFault(f"{watch.read} was still changing at the end {tried}", {row: sweep})

    # The trip changes the load on the pin, so the reading after it can widen the bracket but not narrow it.
    pull = max(way * ((pin_after - pin_before).n - (after - before)), 0.0)
    value = pin_before + (found.level - before) + within(way * pull / 2, (step + pull) / 2)
    if watch.share != 0.5:
        value += within(0.0, 2 * min(watch.share, 1 - watch.share) * (high - low))
    note = ""
    if found.scatter:
        value += within(0.0, sqrt(3) * hypot(found.error, found.scatter))
        note = f"it scatters by {found.scatter:.2g} {curve.x_unit} rms in {found.trials} trials"
    series, offset = "rising" if stop > start else "falling", pin_before.n - before
    points = [Point(curve, series, x + offset, within(seen[x], 0.0)) for x in sorted(seen, reverse=stop < start)]
    return Trip(value, Bracket(found.level - way * step / 2, found.level + way * step / 2), points, note)


def find_level(
    rig: Rig,
    name: str,
    pin: str,
    sweep: Span,
    watch: Watch,
    dwell: float = 0.0,
    reset: Sequence[Step] = (),
    resolution: float | None = None,
    observe: Observe | None = None,
    row: str = "",
) -> Trip:
    """`find_trip` for the level of a pin."""

    def move(level: float) -> None:
        rig.set({pin: level})
        rig.wait(dwell)

    step = rig.resolution(pin)
    step *= max(round((resolution or abs(sweep[1] - sweep[0]) / STEPS) / step), 1)
    shown = (watch.read, rig.probe(watch.read).unit) if watch.read else (f"{watch.views[0]} {watch.behaviour}", "flag")
    curve = Curve(name, pin, "degC" if pin == TEMPERATURE else "V", *shown, "loop")
    return find_trip(rig, move, lambda: rig.measure(pin), watch, sweep, step, curve, reset, observe, row)


def threshold(
    rig: Rig,
    pin: str,
    sweep: Span,
    watch: Watch,
    row: str,
    back: str = "",
    hysteresis: str = "",
    per: str = "",
    dwell: NonNegativeFloat = 0.001,
    reset: Sequence[Step] = (),
    resolution: PositiveFloat | None = None,
) -> Procedure:
    """The level at which the part trips on the way along `sweep`, and the level at which it comes `back`.

    `dwell` is the wait at each level, `reset` releases a part that latches, and `per` is a probe to divide by.
    """
    resetting = needs_of(reset)
    yield Setup(
        rows=[name for name in (row, back, hysteresis) if name],
        levels=[*({pin: level} for level in sweep), *resetting.levels],
        reads=[*watch.reads, *([per] if per else []), pin, *resetting.reads],
        views=[*watch.views, *resetting.views],
        live_links=resetting.live_links,
        once=pin == TEMPERATURE,
    )
    try:
        there = find_level(rig, row, pin, sweep, watch, dwell, reset, resolution, row="" if per else row)
    except PartFault as fault:  # a part that never comes back cannot be seen to trip either
        raise PartFault(str(fault), {**fault.searched, back: sweep}) if back and fault.searched else fault from None
    yield from there.points
    yield Reading(row, ratio(there.value, rig.measure(per), per) if per else there.value, note=there.note)
    if back or hysteresis:
        again = find_level(rig, row, pin, (sweep[1], sweep[0]), watch, dwell, (), resolution, row=back)
        yield from again.points
        if back:
            yield Reading(back, again.value, note=again.note)
        if hysteresis:
            yield Reading(hysteresis, (there.value - again.value) * copysign(1.0, sweep[1] - sweep[0]))
