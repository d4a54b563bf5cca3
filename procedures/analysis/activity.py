"""Whether a part is switching, and whether it does so in bursts."""

import math

import numpy as np

from instruments.values import Measured, Samples, Waveform, within
from procedures.analysis.crossings import Edges, find_edges
from procedures.analysis.cycles import PAUSE, ROUND, average, usual_periods
from procedures.analysis.record import find_swing, missing, noise, position

SEVERAL = 3  # edges: a whole period, so that neither a step nor one glitch is switching
TALL_QUICKER = 4  # a ring's first edges may be this much quicker than its usual ones; quicker still is driven
DECAYED = 0.9  # of its first height: a ring ends lower than this, and a driven node does not


def swings(wave: Waveform, level: float | None = None) -> bool:
    """Whether the record has a real edge at all."""
    return len(_edges(wave, level).times) > 0


def switching(wave: Waveform, level: float | None = None) -> bool:
    """Whether it has several real edges, and not just a ring. `record.find_swing` says how large a real one is."""
    return _switches(wave, _edges(wave, level))


def pauses(wave: Waveform, level: float | None = None) -> bool:
    """Whether switching is absent, or stops for several periods anywhere in the record, its ends included."""
    found = _edges(wave, level)
    times = _cycle_times(found)
    if not _switches(wave, found) or len(times) < 2:
        return True
    gaps = np.diff(times, prepend=wave.start, append=wave.start + wave.interval * (len(wave.volts) - 1))
    return bool(gaps.max() > PAUSE * _usual_period(times))


def burst_rate(wave: Waveform, level: float | None = None) -> Measured:
    """The rate at which bursts of switching begin."""
    times = _cycle_times(_edges(wave, level))
    period = _usual_period(times) if len(times) > 1 else math.inf
    after_rest = np.diff(times, prepend=wave.start) > PAUSE * period
    starts = times[:-1][after_rest[:-1] & ~after_rest[1:]]  # one edge alone is not a burst
    if len(starts) < 2:
        raise missing(wave, "two bursts that begin after a pause")
    usual = usual_periods(wave, starts)
    # The oscillator may run on between bursts, so each start may be late by up to a cycle.
    ends = (period + wave.interval) * math.sqrt(1 + np.count_nonzero(~usual)) / int(usual.sum())
    return 1 / ((average(np.diff(starts)[usual]) + within(0.0, ends)) * within(1.0, wave.timebase_error))


def _edges(wave: Waveform, level: float | None) -> Edges:
    return find_edges(wave, find_swing(wave), level)


def _switches(wave: Waveform, found: Edges) -> bool:
    return len(found.times) >= SEVERAL and not _rings_down(wave, found)


def _rings_down(wave: Waveform, found: Edges) -> bool:
    """Whether the cycles are round and die away, so that nothing drives them."""
    starts = np.append(0, np.ceil(position(wave, found.times)).astype(int))
    high = np.append(~found.rising[0], found.rising)
    extremes = np.where(high, np.maximum.reduceat(wave.volts, starts), np.minimum.reduceat(wave.volts, starts))
    heights = np.abs(np.diff(extremes))
    # The small cycles at the end of a ring are often missed, so only the tall ones need be round.
    tall = heights[1:-1] >= np.median(heights[1:-1])
    transit = min(float(np.median(found.transits)), TALL_QUICKER * float(found.transits.min()))
    if np.max((found.times[2:] - found.times[:-2])[tall]) > ROUND * transit:
        return False
    change, first = np.polyfit(np.linspace(0, 1, len(heights)), heights, 1)
    return bool(first + change < DECAYED * first - 2 * noise(wave))


def _cycle_times(found: Edges) -> Samples:
    """One time for each cycle. A node that rings at rest soon stops going from level to level."""
    rises, falls = (found.only(found.full & (found.rising == rising)).times for rising in (True, False))
    return rises if len(rises) > 1 else falls


def _usual_period(times: Samples) -> float:
    """A little over the median, since a ring in discontinuous conduction may split every cycle in two."""
    periods = np.sort(np.diff(times))
    return float(periods[len(periods) * 11 // 20])
