"""Measurements on a scope record, each with its uncertainty.

Where a function takes `level`, None means halfway between the record's two levels.
"""

import math

import numpy as np
from numpy.typing import NDArray

from instruments.values import Measured, Samples, Waveform, within

CODES = 256
SPREAD_STEP = 32  # cycles for which a spread-spectrum clock holds one frequency


class WaveformError(Exception):
    """The record does not show what was asked."""


def edges(wave: Waveform, rising: bool, level: float | None = None) -> Samples:
    """The times at which the signal crosses `level`. It must go well past, so noise and ringing make no edges."""
    volts = wave.volts
    low, high = _levels(wave)
    level = (low + high) / 2 if level is None else level
    hysteresis = max(5 * _noise(wave), min(level - low, high - level) / 2)
    clear = np.flatnonzero(np.abs(volts - level) > hysteresis)
    beyond = (volts[clear] > level) == rising
    passes = np.flatnonzero(beyond[1:] & ~beyond[:-1])
    before = np.flatnonzero(np.diff(volts > level))
    crossings = before + (level - volts[before]) / (volts[before + 1] - volts[before])
    # Noise makes a slow edge cross several times, as much too early as too late.
    first = crossings[np.searchsorted(before, clear[passes])]
    last = crossings[np.searchsorted(before, clear[passes + 1]) - 1]
    return np.asarray(wave.start + wave.interval * (first + last) / 2, dtype=np.float64)


def instant(wave: Waveform, time: float) -> Measured:
    """The time of one of this record's edges, with its uncertainty. The difference of two is a delay."""
    return _instant(wave, time, float(np.interp(time, wave.times, wave.volts)))


def frequency(wave: Waveform, level: float | None = None) -> Measured:
    """The rate of the typical cycles. A pause between bursts is not a cycle."""
    times = _cycles(wave, level)
    period, usual = _typical(wave, np.diff(times))
    bursts = 1 + np.count_nonzero(~usual)
    ends = _error(wave, times[0], times[1], level) * math.sqrt(bursts) / int(usual.sum())
    return 1 / ((period + ends) * within(1.0, wave.timebase_error))


def duty(wave: Waveform, level: float | None = None) -> Measured:
    """The share of the time spent high, over whole periods."""
    times = _cycles(wave, level)
    starts, ends = _phases(wave, True, level)
    inside = (starts >= times[0]) & (ends <= times[-1])
    widths = (ends - starts)[inside]
    period = float(times[-1] - times[0]) / len(widths)
    return (_average(widths) + _error(wave, starts[0], ends[0], level)) / period


def width(wave: Waveform, high: bool, level: float | None = None) -> Measured:
    """The length of a typical complete pulse, or gap."""
    starts, ends = _phases(wave, high, level)
    typical, usual = _typical(wave, ends - starts)
    return typical + _error(wave, starts[usual][0], ends[usual][0], level)


def transition(wave: Waveform, rising: bool) -> Measured:
    """The time from 10 to 90 % of an edge. What the scope's own rise time may have added counts as uncertainty."""
    low, high = _levels(wave)
    _unclipped(wave, np.array([low, high]))
    tenth = (high - low) / 10
    first, last = (low + tenth, high - tenth) if rising else (high - tenth, low + tenth)
    starts, middles, ends = (edges(wave, rising, level) for level in (first, None, last))
    began, ended = np.searchsorted(starts, middles) - 1, np.searchsorted(ends, middles)
    whole = (began >= 0) & (ended < len(ends))
    if not whole.any():
        raise WaveformError(f"the record shows no complete {'rising' if rising else 'falling'} edge")
    starts, ends = starts[began[whole]], ends[ended[whole]]
    seconds, usual = _typical(wave, ends - starts)
    own = seconds.n - math.sqrt(max(seconds.n**2 - wave.rise_time**2, 0.0))
    blur = math.hypot(*(_blur(wave, times[usual][0], 2 * _noise(wave)) for times in (starts, ends)))
    return seconds + within(0.0, math.hypot(own, blur, wave.interval))


def mean(wave: Waveform) -> Measured:
    """The average voltage, over whole periods if there are any."""
    try:
        times = _cycles(wave, None)
    except WaveformError:
        return _volts(wave, _average(_unclipped(wave, wave.volts)))
    first, last = np.rint(_position(wave, times[[0, -1]])).astype(int)
    volts = _unclipped(wave, wave.volts[first:last])
    low, high = _levels(wave)
    misplaced_edges = (high - low) * (len(times) - 1) / len(volts)
    return _volts(wave, within(float(volts.mean()), misplaced_edges + _noise(wave) / math.sqrt(len(volts))))


def peak(wave: Waveform) -> Measured:
    """The top of a ramp or pulse, from a line fitted to the average cycle. A leading-edge spike is left out."""
    starts, ends = _phases(wave, True, None)
    seconds, usual = _typical(wave, ends - starts)
    length = max(int(seconds.n / wave.interval), 2)
    indices = _position(wave, ends[usual]).astype(int)[:, None] + np.arange(1 - length, 1)
    cycles = wave.volts[np.maximum(indices, 0)]
    cycle = cycles.mean(axis=0)
    # A ramp or pulse is still up near its end, so its top is in its second half. A triangle's may be anywhere.
    low, high = _levels(wave)
    skipped = length // 2 if cycle[int(0.85 * length)] > np.median(cycle) - (high - low) / 10 else 0
    top = max(skipped + int(cycle[skipped:].argmax()), 1)
    approach = np.arange(top - max(top // 3, 1), top + 1)
    slopes, tops = np.polyfit(approach - top, _unclipped(wave, cycles[:, approach]).T, 1)
    slope, misfit = float(slopes.mean()), float(cycle[top] - tops.mean())
    unseen = slope / 2 if top == length - 1 else 0.0  # a ramp goes on rising after its last sample
    noise = 2 * _noise(wave) / math.sqrt(len(cycles))
    return _volts(wave, _average(tops) + within(unseen, math.hypot(slope, misfit, noise)))


def level(wave: Waveform, high: bool) -> Measured:
    """The voltage at the middle of the high or low phases. The other phases may be off the screen."""
    starts, ends = (_position(wave, times) for times in _phases(wave, high, None))
    middles = np.rint(starts[:, None] + np.outer(ends - starts, np.linspace(0.4, 0.6, 21))).astype(int)
    volts = _unclipped(wave, wave.volts[middles])
    slope = float(np.mean(volts[:, -1] - volts[:, 0]) / np.mean(0.2 * (ends - starts)))
    noise = 2 * _noise(wave) / math.sqrt(len(np.unique(middles)))
    return _volts(wave, _average(volts.mean(axis=1)) + within(0.0, math.hypot(slope, noise)))


def modulation(wave: Waveform, level: float | None = None) -> tuple[Measured, Measured]:
    """A spread-spectrum clock's peak deviation, as a share of its mean frequency, and its rate of modulation."""
    times = _cycles(wave, level)
    if len(times) < 16 * SPREAD_STEP:
        raise WaveformError(f"the record shows {len(times)} cycles, too few to show a modulation")
    hertz = _running_frequency(times, SPREAD_STEP).volts
    centre = float(hertz.max() + hertz.min()) / 2
    deviation = float(hertz.max()) / centre - 1
    resolution = wave.interval * centre / SPREAD_STEP
    if deviation < 2 * resolution:
        raise WaveformError(f"the frequency is steady to within {2 * resolution:.2%}")
    rate = frequency(_running_frequency(times, 4 * SPREAD_STEP)) * within(1.0, wave.timebase_error)
    return within(deviation, math.hypot(resolution, deviation / SPREAD_STEP)), rate


def _running_frequency(times: Samples, cycles: int) -> Waveform:
    """Frequency against time. These weights make each value the least-squares fit to `cycles` periods."""
    weights = np.arange(1, cycles + 1) * np.arange(cycles, 0, -1)
    periods = np.convolve(np.diff(times), weights / weights.sum(), "valid")
    middles = times[cycles // 2 :][: len(periods)]
    even, interval = np.linspace(middles[0], middles[-1], len(periods), retstep=True)
    return Waveform(float(even[0]), float(interval), np.interp(even, middles, 1 / periods))


def _levels(wave: Waveform) -> tuple[float, float]:
    """The medians of the lower and the upper samples."""
    ordered = np.sort(wave.volts)
    low, high = ordered[len(ordered) // 20], ordered[-1 - len(ordered) // 20]
    if high - low < (ordered[-1] - ordered[0]) / 4:  # the extremes are narrow pulses, not overshoot
        low, high = ordered[0], ordered[-1]
    for _ in range(2):
        split = np.searchsorted(ordered, (low + high) / 2)
        low, high = ordered[split // 2], ordered[(split + len(ordered) - 1) // 2]
    return float(low), float(high)


def _noise(wave: Waveform) -> float:
    """The rms noise. The quietest quarter of the second differences is blind to ramps and edges."""
    bends = np.abs(np.diff(wave.volts[:4096], 2))
    noise = float(np.partition(bends, len(bends) // 4)[len(bends) // 4]) / 0.78
    code = (wave.screen.high - wave.screen.low) / CODES
    return min(max(noise, 0.75 * code), 2 * code) if math.isfinite(code) else noise


def _cycles(wave: Waveform, level: float | None) -> Samples:
    """The bounds of as many whole periods as the record has."""
    times = max(edges(wave, True, level), edges(wave, False, level), key=len)
    if len(times) < 2:
        raise WaveformError("the record shows no whole period")
    return times


def _phases(wave: Waveform, high: bool, level: float | None) -> tuple[Samples, Samples]:
    """The starts and ends of the complete pulses, or gaps."""
    starts, ends = edges(wave, high, level), edges(wave, not high, level)
    ends = ends[ends > starts.min(initial=math.inf)]
    if not len(ends):
        raise WaveformError(f"the record shows no complete {'pulse' if high else 'gap between pulses'}")
    return starts[: len(ends)], ends


def _typical(wave: Waveform, seconds: Samples) -> tuple[Measured, NDArray[np.bool_]]:
    """The mean of the durations near the median, and which those are."""
    median = np.sort(seconds)[(len(seconds) - 1) // 2]
    usual = np.abs(seconds - median) <= median / 2 + wave.interval
    return _average(seconds[usual], explained=wave.interval / 2), usual


def _average(values: Samples, explained: float = 0.0) -> Measured:
    """A mean with its standard error, less any scatter that is accounted for elsewhere."""
    variance = max(float(values.var()) - explained**2, 0.0) / max(len(values) - 1, 1)
    return within(float(values.mean()), math.sqrt(3 * variance))


def _position(wave: Waveform, times: Samples) -> Samples:
    return (times - wave.start) / wave.interval


def _instant(wave: Waveform, time: float, level: float | None) -> Measured:
    """A crossing of `level`. The halfway level moves with the scope's gain and offset, so only noise blurs it."""
    share = (time - wave.start) / wave.interval % 1
    sampling = max(share, 1 - share) * wave.interval  # the edge may be anywhere between its two samples
    blur = _blur(wave, time, 2 * _noise(wave) + (0.0 if level is None else _bound(wave, level)))
    return within(float(time), math.hypot(sampling, blur, wave.rise_time / 2, time * wave.timebase_error))


def _error(wave: Waveform, start: float, end: float, level: float | None) -> Measured:
    """The error of the time between two edges. It does not average out, since a signal may keep step with sampling."""
    return _instant(wave, end, level) - _instant(wave, start, level) - float(end - start)


def _blur(wave: Waveform, time: float, volts: float) -> float:
    """Half the time for which the signal stays within `volts` of its value at `time`."""
    position = (time - wave.start) / wave.interval
    index = min(max(int(position), 0), len(wave.volts) - 2)
    value = np.interp(position, [index, index + 1], wave.volts[index : index + 2])
    away = np.abs(wave.volts - value) > volts
    near = sum(int(side.argmax()) if side.any() else len(side) for side in (away[index::-1], away[index + 1 :]))
    return near * wave.interval / 2


def _bound(wave: Waveform, volts: float) -> float:
    middle = sum(wave.screen) / 2 if math.isfinite(wave.screen.high) else 0.0
    return wave.accuracy.bound(volts - middle)


def _volts(wave: Waveform, volts: Measured) -> Measured:
    return volts + within(0.0, _bound(wave, volts.n))


def _unclipped(wave: Waveform, volts: Samples) -> Samples:
    if volts.min() <= wave.screen.low or volts.max() >= wave.screen.high:
        raise WaveformError(f"the signal leaves the screen, {wave.screen.low:.4g} to {wave.screen.high:.4g} V")
    return volts
