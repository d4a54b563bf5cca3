"""Linear filters that act on a signal before it is sampled, and so are right at any sample interval."""

from collections.abc import Callable
from functools import lru_cache
from math import ceil, exp, expm1, pi, sqrt
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firmware_stubs.circuit.network import Array

LEAD_HENRIES, LEAD_OHMS, TIP_FARADS = 100e-9, 30.0, 12e-12  # a 10 cm earth lead, which rings near 140 MHz
TAP_SPACING = 1e-9  # several to an edge, and to a cycle of that ring
RESPONSE_SPACING = 1e-10
SETTLED = 1e-3  # of a step: a quarter of a code, if it fills the screen
STRAIGHT_VOLTS = 1e-4  # a signal that bends less than this is only delayed by a filter
FORGOTTEN = 1e-6  # a weight too small to be seen

Signal = Callable[[Array], Array]
"""Volts at times in rising order."""


class Grid(NamedTuple):
    """Evenly spaced times."""

    start: float
    interval: float
    points: int

    def times(self) -> Array:
        return self.start + self.interval * np.arange(self.points, dtype=np.float64)


class Response(NamedTuple):
    """All that acts within nanoseconds."""

    bandwidth: float  # of the scope, which has one pole
    rings: bool  # through the probe's earth lead
    time_constant: float  # of the node


def band_limited(signal: Signal, grid: Grid, response: Response) -> Array:
    """The signal through a fast response. Only the samples that follow a corner pay for a convolution."""
    taps_per_sample = max(round(grid.interval / TAP_SPACING), 1)
    spacing = grid.interval / taps_per_sample
    weights, lead, delay = _taps(response, spacing)
    reach = spacing * (len(weights) - 1)
    times = grid.times() + lead
    oldest, middle, newest = signal(times - reach), signal(times - reach / 2), signal(times)
    volts = newest + (oldest - newest) * (delay / reach)
    bent = np.flatnonzero(np.abs(oldest + newest - 2 * middle) > STRAIGHT_VOLTS)
    if len(bent):
        # Neighbouring samples share taps, so each adds only those that the one before it lacks.
        last_taps = bent * taps_per_sample
        added = np.minimum(np.diff(last_taps, prepend=-len(weights)), len(weights))
        ends = added.cumsum()
        taps = np.arange(1, ends[-1] + 1) + np.repeat(last_taps - ends, added)
        windows = sliding_window_view(signal(times[0] + spacing * taps), len(weights))
        volts[bent] = windows[ends - len(weights)] @ weights
    return volts


def low_passed(signal: Signal, grid: Grid, time_constant: float, taps: int, before: float) -> Array:
    """The signal through a slow pole, which held `before` an interval earlier. Each interval has `taps` readings."""
    ages = ages_of_equal_weight(taps, grid.interval / time_constant) * time_constant
    means = signal((grid.times()[:, None] - ages).ravel()).reshape(-1, taps) @ np.full(taps, 1 / taps)
    return smoothed(means, grid.interval / time_constant, before)


def smoothed(volts: Array, interval: float, before: float) -> Array:
    """A first-order low-pass of samples, which starts from `before`. The interval is in time constants."""
    kept = exp(-interval)
    result = (1 - kept) * volts
    result[0] += kept * before
    shift = 1
    while shift < len(result) and kept > FORGOTTEN:  # each pass doubles the past that a sample has taken in
        result[shift:] += kept * result[:-shift]
        shift, kept = 2 * shift, kept * kept
    return result


@lru_cache(maxsize=64)
def ages_of_equal_weight(count: int, longest: float) -> Array:
    """Ages in time constants, oldest first, at which a signal's plain mean is the output of a low-pass."""
    shares = (np.arange(count, 0, -1, dtype=np.float64) - 0.5) / count
    return -np.log1p(shares * expm1(-longest))


@lru_cache(maxsize=256)
def _taps(response: Response, spacing: float) -> tuple[Array, float, float]:
    """The weights, oldest first; how far the newest tap is ahead of its sample; and their mean delay behind it."""
    ages, step = _step_response(response)
    count = ceil(ages[np.abs(step - 1) > SETTLED][-1] / spacing) + 1
    weights = np.diff(np.interp(spacing * np.arange(count), ages, step), append=1.0)
    # The trigger comes through the same probe and amplifier, so their delay does not show.
    probe_ages, probe_step = _step_response(response._replace(time_constant=0.0))
    lead = float(probe_ages[np.argmax(probe_step >= 0.5)]) - spacing / 2
    return weights[::-1].copy(), lead, spacing * float(weights @ np.arange(count))


@lru_cache(maxsize=64)
def _step_response(response: Response) -> tuple[Array, Array]:
    time_constants = [1 / (2 * pi * response.bandwidth), response.time_constant]
    decay = 2 * LEAD_HENRIES / LEAD_OHMS
    ages = np.arange(0.0, 10 * (sum(time_constants) + decay), RESPONSE_SPACING, dtype=np.float64)
    step = np.ones(len(ages))
    if response.rings:
        angular = sqrt(1 / (LEAD_HENRIES * TIP_FARADS) - 1 / decay**2)
        step -= np.exp(-ages / decay) * (np.cos(angular * ages) + np.sin(angular * ages) / (angular * decay))
    step[0] = 0.0
    for time_constant in time_constants:
        if time_constant:
            step = smoothed(step, RESPONSE_SPACING / time_constant, 0.0)
    return ages, step
