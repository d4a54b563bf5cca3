"""Where a part changes state as a pin, or its temperature, is moved."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from instruments.values import Measured, within
from procedures.analysis.search import Bracket, search
from procedures.hardware import TEMPERATURE, Span
from procedures.inputs.tables import Table
from procedures.methods.dc import ratio
from procedures.methods.steps import Step, follow, is_switching, needs_of
from procedures.rig import Curve, PartFault, Point, Procedure, Reading, Rig, Setup

STEPS = 400  # a sweep is resolved into this many, if the source allows
WIDENINGS = 4

Observe = Callable[[bool], float]
"""Takes whether a quick look will do."""


class Watch(Table):
    """How to tell that the part has tripped: a probe starts or stops `switching`, or a reading passes a level."""

    switching: str = ""
    read: str = ""
    level: float | None = None  # by default, `share` of the way from its value at the start to that at the stop
    share: float = Field(default=0.5, gt=0, lt=1)
    change: NonNegativeFloat = 0.0  # the least difference between those two that is not noise

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if bool(self.switching) == bool(self.read) or (self.read and self.level is None and not self.change):
            raise ValueError("give `switching`, or `read` with `level` or `change`")
        return self

    @property
    def reads(self) -> list[str]:
        return [self.read] if self.read else []

    @property
    def views(self) -> list[str]:
        return [self.switching] if self.switching else []

    def observe(self, rig: Rig, quick: bool) -> float:
        return float(
            is_switching(rig, self.switching, quick) if self.switching else rig.measure(self.read, quick=quick).n
        )


class Trip(NamedTuple):
    value: Measured  # at the pin
    bracket: Bracket  # the source's settings either side
    points: list[Point]  # all that was seen on the way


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
    """Search from the start of the sweep towards its stop, and confirm both sides of the answer.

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

    restart()
    first, last = probe(start, False), probe(stop, False)
    level = first + watch.share * (last - first) if watch.level is None else watch.level
    tried = f"as {curve.x_label} went from {start:g} to {stop:g} {curve.x_unit}"
    if not min(first, last) < level < max(first, last) or abs(last - first) < watch.change:
        found = f"{'kept' if first else 'was never'} switching" if watch.switching else f"stayed near {first:.3g}"
        raise PartFault(f"no trip: {watch.switching or watch.read} {found} {tried}", {row: sweep})

    def trips(setting: float, quick: bool = True) -> bool:
        return (probe(setting, quick) > level) == (last > first)

    before, after = search(trips, restart, start, stop, step)
    for _ in range(WIDENINGS):
        early, pin_before = trips(before, quick=False), at_pin()
        if not early and trips(after, quick=False):
            break
        # Noise, or a glitch in the search, put the bracket beside the threshold.
        before, after = 2 * before - after, 2 * after - before
        restart()
    else:
        raise PartFault(f"the trip point did not repeat {tried}")
    if watch.level is None and watch.share == 0.5 and abs(seen[after] - seen[before]) < watch.change:
        raise PartFault(f"no trip: {watch.read} changed only gradually {tried}", {row: sweep})
    if watch.share != 0.5 and abs(stop - after) < 0.02 * (high - low):
        raise PartFault(f"{watch.read} was still changing at the end {tried}", {row: sweep})
    # The trip changes the load on the pin, so the reading after it can widen the bracket but not narrow it.
    width = max(after - before, (at_pin() - pin_before).n, key=lambda w: w * (stop - start))
    knee = 0.0 if watch.share == 0.5 else 2 * min(watch.share, 1 - watch.share) * (high - low)
    series, offset = "rising" if stop > start else "falling", pin_before.n - before
    points = [Point(curve, series, x + offset, within(seen[x], 0.0)) for x in sorted(seen, reverse=stop < start)]
    return Trip(pin_before + within(width / 2, abs(width) / 2 + knee), Bracket(before, after), points)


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
    shown = (f"{watch.switching} switching", "flag") if watch.switching else (watch.read, rig.probe(watch.read).unit)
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
    there, _, points = find_level(rig, row, pin, sweep, watch, dwell, reset, resolution, row="" if per else row)
    yield from points
    yield Reading(row, ratio(there, rig.measure(per), per) if per else there)
    if back or hysteresis:
        again, _, points = find_level(rig, row, pin, (sweep[1], sweep[0]), watch, dwell, (), resolution, row=back)
        yield from points
        if back:
            yield Reading(back, again)
        if hysteresis:
            yield Reading(hysteresis, there - again if sweep[1] > sweep[0] else again - there)
