"""Finds a record's edges. Noise, pickup and the ringing after an edge make none."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from instruments.values import Measured, Samples, Waveform, within
from procedures.analysis.record import PICKUP, Mask, Swing, find_swing, noise, smoothed, voltage_error

CLEARANCE = 4  # rms: how far past the level the signal must go, after any smoothing
LEAST_CLEARANCE = 1.5  # rms before smoothing, which bounds the smoothing so that short pulses survive it
LOBE = 55e-9  # a spike, or half a cycle of a probe's ring, is shorter than this
FULL = 0.9  # of the swing: a driven edge goes this far, and ringing falls short


class Edges(NamedTuple):
    """Edges in order of time. Each field has a value for each edge."""

    times: Samples
    rising: Mask
    transits: Samples  # seconds from clear on one side of the level to clear on the other: 25 to 75 % by default
    full: Mask  # it comes from one of the record's levels and goes on to the other

    def only(self, chosen: Mask | NDArray[np.intp]) -> "Edges":
        return Edges(self.times[chosen], self.rising[chosen], self.transits[chosen], self.full[chosen])


NO_EDGES = Edges(np.empty(0), np.empty(0, np.bool_), np.empty(0), np.empty(0, np.bool_))


def edges(wave: Waveform, rising: bool, level: float | None = None) -> Samples:
    """The times at which the signal crosses `level`. It must go well past, so noise and ringing make no edges."""
    found = find_edges(wave, find_swing(wave), level)
    return found.only(found.rising == rising).times


def find_edges(wave: Waveform, swing: Swing | None, level: float | None) -> Edges:
    """The edges of both directions, which alternate."""
    if swing is None:
        return NO_EDGES
    level = (swing.low + swing.high) / 2 if level is None else level
    least = LEAST_CLEARANCE if swing.held else CLEARANCE  # brief pulses would not survive smoothing
    margin = max(min(level - swing.low, swing.high - level) / 2, least * swing.noise)
    volts = smoothed(wave, CLEARANCE * swing.noise / margin) if margin else wave.volts
    clear = np.flatnonzero(np.abs(volts - level) > margin)
    passes = np.flatnonzero(np.diff(volts[clear] > level))
    if not len(passes):
        return NO_EDGES
    left, arrived = clear[passes], clear[passes + 1]
    rising = volts[arrived] > level
    before = np.flatnonzero(np.diff(volts > level))
    # Noise makes a slow edge cross several times, as much too early as too late.
    first = _crossing(volts, before[np.searchsorted(before, left)], level)
    last = _crossing(volts, before[np.searchsorted(before, arrived) - 1], level)
    times = wave.start + wave.interval * (first + last) / 2
    ahead = np.where(rising, margin, -margin)
    transits = wave.interval * (_crossing(volts, arrived - 1, level + ahead) - _crossing(volts, left, level - ahead))

    # A phase is the stretch between two edges, so there is one more phase than there are edges.
    starts, high = np.append(0, arrived), np.append(~rising[0], rising)
    highest, lowest = np.maximum.reduceat(wave.volts, starts), np.minimum.reduceat(wave.volts, starts)
    reached = np.where(high, swing.share(highest), 1 - swing.share(lowest)) >= FULL
    found = Edges(times, rising, transits, reached[:-1] & reached[1:])
    found, reached = _without_lobes(found, reached, suspect=~reached)
    if swing.held and swing.size * FULL < PICKUP + CLEARANCE * swing.noise:  # a spike may go all the way
        found, _ = _without_lobes(found, reached, suspect=np.ones_like(reached))
    return found


def _without_lobes(found: Edges, reached: Mask, suspect: Mask) -> tuple[Edges, Mask]:
    """Merges each suspect phase that is brief into its neighbours. The masks have a value for each phase."""
    brief = np.diff(found.times, prepend=-math.inf, append=math.inf) < LOBE
    real = np.flatnonzero(~(brief & suspect))
    # What rings comes after its edge, so an edge is where a real phase ends and the next real one is of the other kind.
    changes = np.flatnonzero(np.diff(real) % 2)
    reached = np.logical_or.reduceat(reached[real], np.append(0, changes + 1))
    return found.only(real[changes])._replace(full=reached[:-1] & reached[1:]), reached


def _crossing(volts: Samples, before: NDArray[np.intp], level: float | Samples) -> Samples:
    """Where the line from each of these samples to the next meets the level."""
    return np.asarray(before + (level - volts[before]) / (volts[before + 1] - volts[before]), np.float64)


def instant(wave: Waveform, time: float) -> Measured:
    """The time of one of this record's edges, with its uncertainty. The difference of two is a delay."""
    level, rms = float(np.interp(time, wave.times, wave.volts)), noise(wave)
    dwell = _dwell(wave, time, level, 2 * rms + voltage_error(wave, level), rms)
    sampling = sampling_error(wave, np.array([time]))
    return within(float(time), math.hypot(sampling, dwell, wave.rise_time / 2, time * wave.timebase_error))


def sampling_error(wave: Waveform, times: Samples) -> float:
    """An edge may be anywhere between its two samples. Averaging is no help if the signal keeps step with them."""
    shares = (times - wave.start) / wave.interval % 1
    return float(np.maximum(shares, 1 - shares).mean()) * wave.interval


def _dwell(wave: Waveform, time: float, level: float, band: float, rms: float) -> float:
    """Half the time that the edge spends within `band` of the level. Noise alone does not end the count."""
    index = min(max(int((time - wave.start) / wave.interval), 0), len(wave.volts) - 2)
    distance, near = np.abs(wave.volts - level), 0
    for side in distance[index::-1], distance[index + 1 :]:
        gone = side > band + CLEARANCE * rms
        near += int(np.count_nonzero(side[: gone.argmax() if gone.any() else None] <= band))
    return near * wave.interval / 2
