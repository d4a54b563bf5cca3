"""Mean, peak and plateau voltages, each with its uncertainty."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from instruments.values import Measured, Samples, Waveform, within
from procedures.analysis.conduction import find_closing
from procedures.analysis.crossings import find_edges
from procedures.analysis.cycles import Train, average, cycle_edges, find_train, pulses, usual_durations
from procedures.analysis.record import (
    BLOCK,
    NOISE_PEAK,
    Mask,
    WaveformError,
    despiked,
    find_swing,
    missing,
    noise,
    on_power_node,
    position,
    unclipped,
    voltage_error,
    wander,
)

SPIKE = 50e-9  # how far pickup may move a corner, or an edge that is mostly off the screen
TALL = 0.4  # of a ripple's running median: its own corners stand out less than this, so more is a spike
FAINT = 3.5  # rms: levels this close together leave too few clean edges
LEFT_OF_SPIKE = 0.1  # the share that may get through a running median
GONE = 0.85  # of the way to the other level: a ramp may itself cover more than half of it
FEWEST_FOR_TOP = 8  # samples: fewer cannot tell a flat top from a corner
MIDDLE = np.linspace(0.35, 0.65, 121)  # the part of a phase that is furthest from the spikes at its ends


class Phases(NamedTuple):
    starts: Samples
    ends: Samples
    doubt: float  # seconds by which their middles may be misplaced


def mean(wave: Waveform) -> Measured:
    """The average voltage, over whole periods if there are any."""
    try:
        train = find_train(wave, None, "whole period")
        times = cycle_edges(train).times
    except WaveformError:
        return _volts(wave, average(unclipped(wave, wave.volts)))
    first, last = np.rint(position(wave, times[[0, -1]])).astype(int)
    volts = unclipped(wave, wave.volts[first:last])
    misplaced_edges = train.swing.size * (len(times) - 1) / len(volts)
    return _volts(wave, within(float(volts.mean()), misplaced_edges + train.swing.noise / math.sqrt(len(volts))))


def peak(wave: Waveform) -> Measured:
    """The top of a ramp or pulse, from a line fitted to the average cycle. Spikes at its corners are left out."""
    calm = replace(wave, volts=despiked(wave.volts, wave.interval, 2 * BLOCK))
    bottom, middle, top = np.quantile(calm.volts, [0.0, 0.5, 1.0])
    spike = float(max(wave.volts.max() - top, bottom - wave.volts.min()))
    ripples = min(middle - bottom, top - middle) > (top - bottom) / 5  # pulses rest at one end of their range
    if ripples and spike > TALL * (top - bottom) + NOISE_PEAK * noise(wave) and find_swing(calm):
        return _volts(wave, _peak_under_spikes(wave, calm, spike))
    swing = find_swing(wave)
    if (swing is None or swing.size < FAINT * swing.noise) and ripples and (rms := wander(wave)):
        return _volts(wave, _faint_peak(wave, rms))
    return _volts(wave, _fitted_peak(find_train(wave, None, "complete pulse")))


def _faint_peak(wave: Waveform, rms: float) -> Measured:
    """The top of a ripple whose cycles are lost in noise, taken as a triangle of this rms."""
    above = math.sqrt(3) * rms
    middle = float(wave.volts.mean())
    unclipped(wave, np.array([middle - 2 * above, middle + 2 * above]))
    return within(middle + above, math.hypot(above / 2, noise(wave) / 4))


def _peak_under_spikes(wave: Waveform, calm: Waveform, spike: float) -> Measured:
    """The top of a ripple with tall pickup, from its running median and what that cuts off a corner."""
    times = cycle_edges(find_train(calm, None, "complete pulse")).times
    periods = np.diff(times)
    usual = usual_durations(wave, periods, "periods", agree=0.5)
    bounds = position(wave, times).astype(int)
    tops = unclipped(wave, np.maximum.reduceat(calm.volts, bounds)[:-1][usual])
    bottoms = np.minimum.reduceat(calm.volts, bounds)[:-1][usual]
    lost = 5 * BLOCK / float(periods[usual].mean())  # the share of a triangle's height, at each corner
    if lost > 0.25:
        raise WaveformError("pickup covers too much of each cycle to show its peak")
    cut = float(np.mean(tops - bottoms)) * lost / (1 - 2 * lost)
    return average(tops) + within(cut / 2, math.hypot(cut, noise(wave) / 2, LEFT_OF_SPIKE * spike))


def _fitted_peak(train: Train) -> Measured:
    wave = train.wave
    starts, ends = (edges.times for edges in pulses(train, True))
    seconds = ends - starts
    usual = usual_durations(wave, seconds, "pulses", agree=0.5)  # noise scatters the edges of a small triangle
    length = max(int(seconds[usual].mean() / wave.interval), 2)
    cycles = wave.volts[np.maximum(position(wave, ends[usual]).astype(int)[:, None] + np.arange(1 - length, 1), 0)]
    cycle, rms = cycles.mean(axis=0), train.swing.noise / math.sqrt(len(cycles))
    # A ramp or pulse is still up near its end, so its top is in its second half. A triangle's may be anywhere.
    still_up = cycle[int(0.8 * length) : int(0.9 * length) + 1].mean() > np.median(cycle) - train.swing.size / 10
    skipped = length // 2 if still_up else 0
    top = max(skipped + int(cycle[skipped:].argmax()), 1)
    approach = np.arange(top - max(top // 3, 1), top + 1)
    slopes, tops = np.polyfit(approach - top, cycles[:, approach].T, 1)
    slope, misfit = float(slopes.mean()), float(cycle[top] - tops.mean())
    spike = round(SPIKE / wave.interval)
    if misfit > 4 * rms + 2 * abs(slope) and top >= 2 * spike > 4:
        # The highest point is pickup, which comes just after the corner. The line must get there without it.
        approach = np.arange((top - spike) // 3, top - spike + 1)
        slopes, tops = np.polyfit(approach - top + spike / 4, cycles[:, approach].T, 1)
        slope = float(slopes.mean())
        misfit = slope * spike / 2
    unclipped(wave, np.append(cycles[:, approach], tops.mean()))
    unseen = slope / 2 if top == length - 1 else 0.0  # a ramp goes on rising after its last sample
    # Noise misplaces each cycle's edge, which rounds the corner of their average.
    rounding = abs(slope) * float(seconds[usual].std()) / wave.interval / 4
    # A triangle's corner may lie between the fitted samples, which then show less than its slope.
    step = slope if still_up and length >= FEWEST_FOR_TOP else max(slope, float(cycle[top] - cycle[0]) / top)
    return average(tops) + within(unseen, math.hypot(step, misfit, rounding, 2 * rms))


def level(wave: Waveform, high: bool) -> Measured:
    """The voltage at the middle of the typical high or low phases. The other phases may be off the screen."""
    starts, ends, doubt = _whole_phases(wave, high) if on_power_node(wave) else _zoomed_phases(wave, high)
    usual = usual_durations(wave, ends - starts, "pulses")
    starts, ends = position(wave, starts[usual]), position(wave, ends[usual])
    middles = np.rint(starts[:, None] + np.outer(ends - starts, MIDDLE)).astype(int)
    # A stray spike spoils only the phase that it falls in.
    roughness = wave.volts[middles].std(axis=1)
    middles = middles[roughness <= 1.5 * np.median(roughness) + noise(wave)]
    volts = unclipped(wave, wave.volts[middles])
    weights = np.hanning(len(MIDDLE))  # tapered, so that what is left of a ring averages out
    values = volts @ weights / weights.sum()
    # A ramp's own mean is its middle. What departs from one is a ring or the tail of a spike, and may not average out.
    from_middle, profile = (MIDDLE - 0.5) * np.mean(ends - starts), volts.mean(axis=0)
    line = np.polyfit(from_middle, profile, 1)
    rms, count = noise(wave), len(np.unique(middles))
    misfit = np.average((profile - np.polyval(line, from_middle)) ** 2, weights=weights)
    bent = math.sqrt(max(misfit - rms**2 / len(values), 0.0))
    tail = 3 * float(values.mean() - np.average(profile, weights=weights**4))  # a narrower taper sees less of one
    unclipped(wave, np.polyval(line, np.array([-0.5, 0.5]) * np.mean(ends - starts)))  # else its ends were not seen
    off_centre = line[0] * doubt / wave.interval
    return _volts(wave, average(values) + within(0.0, math.hypot(off_centre, bent, tail, 2.5 * rms / math.sqrt(count))))


def _whole_phases(wave: Waveform, high: bool) -> Phases:
    """The phases on a screen that shows the whole swing."""
    train = find_train(wave, None, "complete pulse")
    starts, ends = pulses(train, high)
    lead = None if high else find_closing(train, starts, ends).lead
    return Phases(starts.times if lead is None else ends.times - lead.n, ends.times, wave.interval)


def _zoomed_phases(wave: Waveform, high: bool) -> Phases:
    """The phases on a screen so small that spikes cross all of it."""
    calm = replace(wave, volts=despiked(wave.volts, wave.interval, 2 * BLOCK))
    swing = find_swing(calm)
    found = find_edges(calm, swing, None)
    begins = np.flatnonzero(found.rising[:-1] == high)
    if swing is None or not len(begins):
        raise missing(wave, "complete pulse")
    starts, ends = found.times[begins], found.times[begins + 1]
    whole = ends - starts > np.quantile(ends - starts, 0.75) / 2  # the others are what is left of a ring
    # The calm record shows only roughly where an edge is. It is the first crossing near there, before any spike.
    away = 1 - swing.share(wave.volts) if high else swing.share(wave.volts)
    starts = _first(wave, away < GONE, starts[whole] - 2 * SPIKE)
    ends = _first(wave, away > GONE, np.maximum(ends[whole] - 2 * SPIKE, (starts + ends[whole]) / 2))
    # A spike that is slow to settle on the screen hid the edge for about as long before that.
    settling = float(np.median(_first(wave, away < 0.1, starts) - starts))
    return Phases(starts, ends, math.hypot(wave.interval, SPIKE / 5, settling / 2))


def _first(wave: Waveform, chosen: Mask, after: Samples) -> Samples:
    """The time of the first chosen sample from each of these times on."""
    times = wave.times[np.append(np.flatnonzero(chosen), len(chosen) - 1)]
    return np.asarray(times.take(np.searchsorted(times, after), mode="clip"), np.float64)


def _volts(wave: Waveform, volts: Measured) -> Measured:
    return volts + within(0.0, voltage_error(wave, volts.n))
