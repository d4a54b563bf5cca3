"""The one search behind every threshold."""

from collections.abc import Callable
from typing import NamedTuple


class Bracket(NamedTuple):
    before: float  # the last level that did not trip
    after: float  # the first that did


def search(
    trips: Callable[[float], bool], reset: Callable[[], None], start: float, stop: float, step: float
) -> Bracket:
    """Narrow down where a part trips, given that it does not at `start` and has just tripped at `stop`.

    After every probe that trips it, `reset` puts the part back as it was at `start`. So each level is approached from
    the same side, which keeps the answer right under hysteresis and latching. Levels are whole multiples of `step`.
    """
    before, after, tripped = round(start / step), round(stop / step), True
    while abs(after - before) > 1:
        if tripped:
            reset()
        middle = (before + after) // 2
        tripped = trips(middle * step)
        before, after = (before, middle) if tripped else (middle, after)
    if tripped:
        reset()
    return Bracket(before * step, after * step)
