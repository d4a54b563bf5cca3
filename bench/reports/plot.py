"""The geometry of plots, which templates/drawings.html turns into SVG.

matplotlib takes 2.5 s over the plots of one part, which is most of the time that a whole simulated run takes.
"""

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from bench.reports.markup import symbol
from instruments.values import Samples
from procedures.inputs.limits import Row
from procedures.inputs.units import UNITS, unit_named

LEFT, RIGHT, TOP, BOTTOM = 52, 288, 8, 150  # of the frame, in a picture of 300 by 186
COLUMNS = 240  # a capture keeps its lowest and highest sample in each
BINS = 24


class Trace(NamedTuple):
    """In SI base units."""

    label: str
    xs: Sequence[float]
    ys: Sequence[float]
    uncertainties: Sequence[float] = ()
    colour: int = 0
    dash: int = 0
    dots: bool = True


class Axis:
    def __init__(self, name: str, unit: str, values: Sequence[float], ends: tuple[int, int], may_log: bool) -> None:
        low, high = min(values), max(values)
        kind = unit_named(unit).kind
        sizes = {other.scale: other_name for other_name, other in UNITS.items() if other.kind == kind}
        scale = max((size for size in sizes if size <= (max(-low, high) or 1.0)), default=min(sizes))
        unit = sizes[scale]
        self.title = f"{name} ({symbol(unit)})" if symbol(unit) else name
        # Decades alone do not call for it: a straight sweep from nearly nothing spans many.
        self.log = may_log and low > 0 and high >= 100 * low and median(values) < high / 5
        if kind == "flag":
            ticks, self._span = {0.0: "no", 1.0: "yes"}, (-0.15, 1.15)
        elif self.log:
            first, last = math.floor(math.log10(low / scale)), math.ceil(math.log10(high / scale))
            ticks = {10.0**power: f"{10.0**power:g}" for power in range(first, last + 1, (last - first) // 7 + 1)}
            self._span = math.log10(scale) + first, math.log10(scale) + last
        else:
            margin = (high - low) * 0.04 if high - low > 1e-9 * abs(high) else abs(high) * 0.01 or scale
            self._span = low - margin, high + margin
            ticks = nice_ticks((low - margin) / scale, (high + margin) / scale)
        self._ends = ends
        self.ticks = [(self.place(value * scale), text) for value, text in ticks.items()]

    def place(self, value: float) -> float:
        (low, high), (start, end) = self._span, self._ends
        return round(start + (end - start) * ((math.log10(value) if self.log else value) - low) / (high - low), 1)


def nice_ticks(low: float, high: float) -> dict[float, str]:
    """Two to seven multiples of 1, 2 or 5 times a power of ten, each with just enough decimals."""
    least = (high - low) / 6.5
    power = math.floor(math.log10(least))
    step = next(factor * 10.0**power for factor in (1, 2, 5, 10) if factor * 10.0**power >= least)
    places = max(-math.floor(math.log10(step) + 1e-9), 0)
    return {n * step: f"{n * step:.{places}f}" for n in range(math.ceil(low / step), math.floor(high / step) + 1)}


class Plot:
    frame = LEFT, RIGHT, TOP, BOTTOM

    def __init__(
        self,
        title: str,
        where: str,
        x: tuple[str, str],
        y: tuple[str, str],
        traces: Sequence[Trace],
        may_log: bool = False,
    ) -> None:
        """`x` and `y` are each a name and a unit."""
        self.title, self.where, self.traces = title, where, traces
        self.x = Axis(*x, [value for trace in traces for value in trace.xs], (LEFT, RIGHT), may_log)
        heights = [value for trace in traces for value in trace.ys]
        self.y = Axis(*y, heights, (BOTTOM, TOP), may_log)
        if not self.y.log:
            heights += [end for trace in traces for _, *ends in _bars(trace) for end in ends]
            self.y = Axis(*y, heights, (BOTTOM, TOP), may_log=False)

    def points(self, trace: Trace) -> list[str]:
        return [f"{self.x.place(x)},{self.y.place(y)}" for x, y in zip(trace.xs, trace.ys, strict=True)]

    def bars(self, trace: Trace) -> str:
        bars = [] if self.y.log else _bars(trace)
        return "".join(f"M{self.x.place(x)},{self.y.place(low)}V{self.y.place(high)}" for x, low, high in bars)


def _bars(trace: Trace) -> list[tuple[float, float, float]]:
    return [(x, y - u, y + u) for x, y, u in zip(trace.xs, trace.ys, trace.uncertainties, strict=False)]


def decimated(times: Samples, volts: Samples) -> tuple[list[float], list[float]]:
    """Few enough samples to draw, without losing the narrowest pulse."""
    columns = np.array_split(np.arange(len(volts)), min(COLUMNS, len(volts)))
    kept = sorted({0, len(volts) - 1, *(c[pick(volts[c])] for c in columns for pick in (np.argmin, np.argmax))})
    return times[kept].tolist(), volts[kept].tolist()


class Window:
    """Places a row's figures from 0 to 100, with its limits at 20 and 80. A side with no limit runs off the edge."""

    def __init__(self, row: Row) -> None:
        low, high = row.min, row.max
        limit = (high or 0.0) if low is None else low
        # With one limit, the typical value goes in the middle. Without that, the limit's own size sets the scale.
        width = (abs(limit) if row.typ in (None, limit) else 2 * abs(limit - (row.typ or 0.0))) or 1.0
        self._low = limit - width if low is None else low
        self._width = high - low if low is not None and high is not None and high > low else width
        self.start = 0.0 if low is None else self.place(low)
        self.end = 100.0 if high is None else self.place(high)

    def place(self, value: float) -> float:
        return round(min(max(20 + 60 * (value - self._low) / self._width, 3), 97), 1)


class Histogram:
    """Bins from 0 to 100, across both the values and the limits."""

    def __init__(self, row: Row, values: Sequence[float]) -> None:
        limits = [limit for limit in (row.min, row.max) if limit is not None]
        counts, edges = np.histogram(values, BINS, (min(*values, *limits, math.inf), max(*values, *limits, -math.inf)))
        self.low, self.high, self.width = edges[0], edges[-1], 100 / BINS
        self.bars = [(index * self.width, count / counts.max()) for index, count in enumerate(counts) if count]
        self.limits = [100 * (limit - self.low) / (self.high - self.low) for limit in limits]
