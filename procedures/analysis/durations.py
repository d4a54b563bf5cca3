"""Frequency, duty, width and rise time, each with its uncertainty."""

import math

import numpy as np

from instruments.values import Measured, Samples, Waveform, within
from procedures.analysis.conduction import Closing, closing_error, find_closing, opening_lead
from procedures.analysis.crossings import Edges
from procedures.analysis.cycles import (
    Train,
    average,
    cycle_edges,
    find_train,
    pulses,
    refuse_hidden_ring,
    timing_error,
    usual_durations,
    usual_periods,
)
from procedures.analysis.record import PICKUP, WaveformError, on_power_node, unclipped
from procedures.analysis.shape import shape_of

SPREAD_STEP = 32  # cycles for which a spread-spectrum clock holds one frequency
HIDDEN_SPIKE, SPIKE_LIFE = 0.7, 200e-9  # volts of pickup that may leave no tail, and the edges that it can move
SPIKE_TO_TAIL = 6  # pickup decays this much in the 50 ns or so of a gate's edge


def frequency(wave: Waveform, level: float | None = None) -> Measured:
    """The rate of the typical cycles. A pause between bursts is not a cycle."""
    return 1 / (_period(find_train(wave, level, "whole period")) * within(1.0, wave.timebase_error))


def duty(wave: Waveform, level: float | None = None, high: bool = True) -> Measured:
    """The share of a typical cycle that a pulse, or a gap, takes. See `width`."""
    train = find_train(wave, level, "whole period")
    period = _period(train)
    return _width(train, high) / period


def width(wave: Waveform, high: bool, level: float | None = None) -> Measured:
    """The length of a typical complete pulse, or gap.

    A pulse is timed at `level`. A gap is the time for which a low-side switch is on, so a passive rise ends it at its
    foot. In discontinuous conduction a pulse is all the rest of the cycle.
    """
    train = find_train(wave, level, "complete pulse" if high else "complete gap between pulses")
    return _width(train, high) * within(1.0, wave.timebase_error)


def _period(train: Train) -> Measured:
    refuse_hidden_ring(train)
    edges = cycle_edges(train)
    usual = usual_periods(train.wave, edges.times)
    bursts = 1 + np.count_nonzero(~usual)
    # Whatever shifts every edge alike leaves the period as it is, so only sampling and noise count.
    blur = 4 * train.swing.noise / train.swing.size * float(np.median(edges.transits))
    ends = math.hypot(train.wave.interval, blur) * math.sqrt(2 * bursts) / int(usual.sum())
    return average(np.diff(edges.times)[usual], explained=train.wave.interval / 2) + within(0.0, ends)


def _width(train: Train, high: bool) -> Measured:
    refuse_hidden_ring(train)
    if not high:
        falls, rises = pulses(train, False)
        return _on_time(train, falls, rises, find_closing(train, falls, rises))
    rises, falls = pulses(train, True)
    if len(train.rises.times) > 1:
        gaps = pulses(train, False)
        closing = find_closing(train, *gaps)
        if closing.rings or closing.lead is not None:
            return _period(train) - _on_time(train, *gaps, closing)
    seconds, rises, falls = _typical(train, rises, falls)
    return seconds + within(0.0, math.hypot(timing_error(train, rises), timing_error(train, falls)))


def _on_time(train: Train, falls: Edges, rises: Edges, closing: Closing) -> Measured:
    if closing.lead is not None:
        return closing.lead - opening_lead(train, falls, rises, closing)
    seconds, falls, rises = _typical(train, falls, rises)
    return seconds + within(0.0, closing_error(train, falls, rises)) - opening_lead(train, falls, rises, closing)


def _typical(train: Train, starts: Edges, ends: Edges) -> tuple[Measured, Edges, Edges]:
    """The mean length of the usual pulses, and their starts and ends."""
    seconds = ends.times - starts.times
    usual = usual_durations(train.wave, seconds, "pulses")
    return average(seconds[usual], explained=train.wave.interval / 2), starts.only(usual), ends.only(usual)


def transition(wave: Waveform, rising: bool) -> Measured:
    """The time from 10 to 90 % of an edge. What the scope and any ringing may have done to it counts as uncertainty."""
    what = f"complete {'rising' if rising else 'falling'} edge"
    train = find_train(wave, None, what)
    unclipped(wave, np.array([train.swing.low, train.swing.high]))
    edges = train.rises if rising else train.falls
    room = np.minimum(edges.times - wave.start, wave.start + wave.interval * len(wave.volts) - edges.times)
    edges = edges.only(room > 2 * edges.transits)
    if not len(edges.times):
        raise WaveformError(f"the record shows no {what}")
    if not rising and len(train.rises.times) > 1 and find_closing(train, *pulses(train, False)).rings:
        raise WaveformError("the node rings before it falls, so the record shows no fall from level to level")
    shape = shape_of(wave, train.swing, edges)
    seconds = shape.at(0.9) - shape.at(0.1)
    own = seconds - math.sqrt(max(seconds**2 - wave.rise_time**2, 0.0))
    # A spike on the edge can pass for a steeper edge. Only its tail shows, when the edge is over.
    hidden = HIDDEN_SPIKE if seconds < SPIKE_LIFE and on_power_node(wave) else 0.0
    spike = min(max(SPIKE_TO_TAIL * shape.overshoot, hidden / train.swing.size), PICKUP / train.swing.size)
    error = math.hypot(shape.noise, shape.before, 3 * shape.wobble, spike)
    ends = (shape.seconds(error, share, width=0.12) for share in (0.1, 0.9))
    # Wiring that overshoots has also steepened the edge, or slowed it.
    return within(seconds, math.hypot(own, *ends, 3 * shape.overshoot * seconds, wave.interval))


def modulation(wave: Waveform, level: float | None = None) -> tuple[Measured, Measured]:
    """A spread-spectrum clock's peak deviation, as a share of its mean frequency, and its rate of modulation."""
    times = cycle_edges(find_train(wave, level, "whole period")).times
    if len(times) < 16 * SPREAD_STEP:
        raise WaveformError(f"the record shows {len(times)} cycles, too few to show a modulation")
    if not usual_periods(wave, times).all():
        raise WaveformError("the record misses cycles, which would pass for a modulation")
    hertz = _running_frequency(times, SPREAD_STEP).volts
    centre = float(hertz.max() + hertz.min()) / 2
    deviation = float(hertz.max()) / centre - 1
    # A modulation is too slow to change one period from the next, so what does is jitter.
    jitter = float(np.diff(times, 2).std()) / math.sqrt(6)
    resolution = max(wave.interval, 2 * jitter) * centre / SPREAD_STEP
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
