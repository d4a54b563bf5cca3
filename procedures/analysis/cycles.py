"""Sorts a record's edges into cycles and pulses. The ring of an idle inductor is neither."""

import math
from typing import NamedTuple

import numpy as np

from instruments.values import Measured, Samples, Waveform, within
from procedures.analysis.crossings import Edges, find_edges, sampling_error
from procedures.analysis.record import PICKUP, Mask, Swing, WaveformError, find_swing, missing, voltage_error
from procedures.analysis.shape import shape_of

RING_SLOWER = 1.6  # a ring has less energy than the edge that started it, and takes at least this much longer
QUICKEST_RING = 30e-9  # from 25 to 75 %, with 3 uH or so. Pickup can scatter quicker edges that much
ROUND = 12  # transits: a ring's cycle is 6 to 10 of them, since it rests at neither level
SLOWEST_RING = 2e-6  # a whole cycle, with some 300 uH
COARSE = 26e-9  # with samples further apart than this, a ring's slope cannot be told from a driven edge's
AGREE = 0.2  # durations this close to the median are usual; it leaves room for a spread-spectrum clock
MAJORITY = 0.6  # the share of durations that must be usual. Over half, so that two kinds in turn are refused
PAUSE = 3.5  # usual periods: a longer gap is a pause, and not a pulse or two that were missed
STRAYS = 0.15  # the share of periods that may be neither usual nor a pause


class Train(NamedTuple):
    """A record's edges, without the rises of any ring."""

    wave: Waveform
    swing: Swing
    level: float | None
    rises: Edges
    falls: Edges
    rings: bool  # some rises were left out


def find_train(wave: Waveform, level: float | None, what: str) -> Train:
    """`what` is for the error, if there are no edges."""
    swing = find_swing(wave)
    found = find_edges(wave, swing, level)
    if swing is None or not len(found.times):
        raise missing(wave, what)
    ring = found.rising & _ringing(wave, swing, found)
    return Train(wave, swing, level, found.only(found.rising & ~ring), found.only(~found.rising), bool(ring.any()))


def _ringing(wave: Waveform, swing: Swing, found: Edges) -> Mask:
    """The edges that are much slower than the quickest rise, or that stop short though there was time to arrive."""
    phases = np.diff(found.times, prepend=found.times[0], append=found.times[-1])
    short = ~found.full & (np.minimum(phases[:-1], phases[1:]) > 1.5 * wave.interval)
    quickest = max(found.transits[found.rising].min(initial=math.inf), wave.interval / 2)
    slower = RING_SLOWER + 16 * swing.noise / swing.size  # noise scatters the transits of a small signal
    slow = found.transits > slower * quickest + wave.interval
    rounded = phases[:-1] + phases[1:] < ROUND * found.transits
    return np.asarray(short | (slow & (rounded | (found.transits > QUICKEST_RING))), np.bool_)


def cycle_edges(train: Train) -> Edges:
    """One edge for each cycle. Rises serve best, since a switch that closes during a ring may hardly make a fall."""
    chosen = train.rises if len(train.rises.times) > 1 or train.rings else train.falls
    if len(chosen.times) < 2:
        raise WaveformError("the record shows no whole period")
    if train.wave.interval > COARSE and np.median(np.diff(chosen.times)) < SLOWEST_RING:
        _refuse_unlike_pulses(train)
    return chosen


def refuse_hidden_ring(train: Train) -> None:
    """Round cycles between much longer ones may be a ring that is too quick to tell by its slope, or a burst."""
    rises, falls = train.rises, train.falls.times
    after = np.searchsorted(falls, rises.times)
    whole = (after > 0) & (after < len(falls))
    seconds = falls[after[whole]] - falls[after[whole] - 1]
    rounded = seconds < np.minimum(ROUND * rises.transits[whole], SLOWEST_RING)
    if not rounded.any():
        return
    longer = seconds > RING_SLOWER * np.median(seconds[rounded]) + train.wave.interval
    if longer.any():
        raise WaveformError("the node may ring, and the samples are too far apart to tell its ring from its cycles")


def _refuse_unlike_pulses(train: Train) -> None:
    """Where the sampling hides its slope, a ring can pass for cycles. Its crests are narrower than the true pulse."""
    rises, falls = pulses(train, True)
    seconds = falls.times - rises.times
    median = float(np.median(seconds))
    if np.mean(np.abs(seconds - median) > median / 2 + train.wave.interval) > STRAYS:
        raise _disagreement("pulses", seconds)


def usual_periods(wave: Waveform, times: Samples) -> Mask:
    """Which of the periods between these times are cycles. The others must be pauses."""
    periods = np.diff(times)
    usual = usual_durations(wave, periods, "periods")
    period, changes = periods[usual].mean(), np.abs(np.diff(periods[usual]))
    alternates = len(changes) > 2 and np.quantile(changes, 0.25) > AGREE / 2 * period + wave.interval
    if alternates or np.mean(~usual & (periods < PAUSE * period)) > STRAYS:
        raise _disagreement("periods", periods)
    return usual


def usual_durations(wave: Waveform, seconds: Samples, what: str, agree: float = AGREE) -> Mask:
    """Which durations are near the median. Most must be."""
    median = np.sort(seconds)[(len(seconds) - 1) // 2]
    usual = np.abs(seconds - median) <= agree * median + wave.interval
    if usual.mean() < MAJORITY:
        raise _disagreement(what, seconds)
    return np.asarray(usual, np.bool_)


def _disagreement(what: str, seconds: Samples) -> WaveformError:
    return WaveformError(f"the record's {what} disagree: they run from {seconds.min():.3g} to {seconds.max():.3g} s")


def pulses(train: Train, high: bool) -> tuple[Edges, Edges]:
    """The starts and ends of the complete pulses, or gaps. Each rise is paired with the fall next to it."""
    rises, falls = train.rises, train.falls
    index = np.searchsorted(falls.times, rises.times) - (0 if high else 1)
    paired = (index >= 0) & (index < len(falls.times))
    if not paired.any():
        raise WaveformError(f"the record shows no complete {'pulse' if high else 'gap between pulses'}")
    rises, falls = rises.only(paired), falls.only(index[paired])
    return (rises, falls) if high else (falls, rises)


def average(values: Samples, explained: float = 0.0) -> Measured:
    """A mean with its standard error, less any scatter that is accounted for elsewhere."""
    variance = max(float(values.var()) - explained**2, 0.0) / max(len(values) - 1, 1)
    return within(float(values.mean()), math.sqrt(3 * variance))


def timing_error(train: Train, edges: Edges) -> float:
    """The bound of the error that all these edges may share, as one end of a pulse."""
    wave, swing, level = train.wave, train.swing, train.level
    shape = shape_of(wave, swing, edges)
    # The halfway level moves with the scope's gain and offset. A given level does not.
    misplaced = 0.0 if level is None else voltage_error(wave, level) / swing.size
    # Overshoot comes after the crossing. If it is small enough to be pickup, its larger first lobe was on the edge.
    spike = max(shape.overshoot / 2, min(2 * shape.overshoot, PICKUP / swing.size))
    error = math.hypot(shape.noise, misplaced, shape.before, 2 * shape.wobble, spike)
    share = 0.5 if level is None else min(max((level - swing.low) / swing.size, 0.2), 0.8)
    blur = shape.seconds(error, share if edges.rising[0] else 1 - share)
    # Both ends of a pulse are delayed alike by the scope, so only a part of its rise time counts.
    return math.hypot(sampling_error(wave, edges.times), blur, wave.rise_time / 3)
