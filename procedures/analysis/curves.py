"""Figures of merit of a sweep."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from instruments.values import Measured, within

BEND_MARGIN = 1.5  # a parabola is itself only a guess at the bend


def spread(values: Sequence[Measured]) -> Measured:
    """(highest - lowest) / mean"""
    ordered = sorted(values, key=lambda value: value.n)
    return (ordered[-1] - ordered[0]) * len(values) / sum(values)


def residuals(xs: Sequence[Measured], ys: Sequence[Measured]) -> list[Measured]:
    """Each point's distance from the least-squares line through the whole curve, however its points are spaced."""
    places = np.array([x.n for x in xs])
    order = places.argsort()
    dense = np.linspace(places.min(), places.max(), 401)
    shares = np.empty((len(dense), len(xs)))
    shares[:, order] = np.transpose([np.interp(dense, places[order], unit) for unit in np.eye(len(xs))])
    slopes, intercepts = np.polyfit(dense, shares, 1).tolist()
    gradient = float(np.dot(slopes, [y.n for y in ys]))
    # An error in x moves a point off the line as much as an error in y would.
    heights = [y - gradient * (x - x.n) for x, y in zip(xs, ys, strict=True)]
    slope = sum(weight * height for weight, height in zip(slopes, heights, strict=True))
    intercept = sum(weight * height for weight, height in zip(intercepts, heights, strict=True))
    return [height - (intercept + slope * x.n) for x, height in zip(xs, heights, strict=True)]


def magnitude(value: Measured) -> Measured:
    return value if value.n >= 0 else -value


def worst(values: Sequence[Measured]) -> Measured:
    """The greatest magnitude."""
    return magnitude(max(values, key=lambda value: abs(value.n)))


def backward_steps(xs: Sequence[Measured], ys: Sequence[Measured]) -> list[float]:
    """Where y falls, beyond doubt, as x rises."""
    ordered = sorted(zip(xs, ys, strict=True), key=lambda point: point[0].n)
    return [x.n for (_, low), (x, high) in pairwise(ordered) if (low - high).n > 3 * (low - high).s]


def meeting_point(xs: Sequence[float], ys: Sequence[Measured], level: Measured) -> Measured:
    """Where the least-squares line through these points reaches `level`.

    A curve that bends would get there elsewhere, so the answer of a parabola bounds the error of the line's.
    """
    middle = float(np.mean(xs))
    places = np.array(xs) - middle
    slopes, heights = np.polyfit(places, np.eye(len(xs)), 1).tolist()
    slope: Measured = sum(weight * y for weight, y in zip(slopes, ys, strict=True))
    height = sum(weight * y for weight, y in zip(heights, ys, strict=True))
    place = (level - height) / slope
    bent = float(np.polyval(np.polyfit(places, [y.n for y in ys], 2), place.n))
    return middle + place + within(0.0, BEND_MARGIN * (bent - level.n) / slope.n)
