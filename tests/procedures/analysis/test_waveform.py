import numpy as np
import pytest

from instruments.values import Accuracy, Waveform, Window
from procedures.analysis import waveform
from procedures.analysis.waveform import WaveformError

PERIOD = 3.3e-6
SEEDS = range(20)


def record(signal, seed=0, seconds=30e-6, points=3000, screen=(-1.0, 7.0), accuracy=Accuracy(0.0, 0.0)):
    """What an 8-bit scope with half a code of noise makes of a signal."""
    random = np.random.default_rng(seed)
    interval, (low, high) = seconds / points, screen
    start = -random.uniform(0.1, 0.3) * seconds
    code = (high - low) / 255
    codes = (signal(start + interval * np.arange(points)) - low) / code + random.normal(0, 0.5, points)
    return Waveform(start, interval, low + code * np.clip(np.rint(codes), 0, 255), Window(low, high), accuracy, 5e-5)


def repeating(*corners, period=PERIOD):
    """A signal from its corners, as (share of the period, volts)."""
    return lambda times: np.interp(times / period % 1, *zip(*corners, strict=True))


def square(duty=0.3, high=5.0, low=0.0, edge=1e-6, period=PERIOD):
    return repeating((0, low), (edge, high), (duty, high), (duty + edge, low), (1, low), period=period)


def ringing(times):
    phase = times / PERIOD % 1
    since = np.where(phase < 0.3, phase, phase - 0.3)
    swing = 3 * np.exp(-since / 0.02) * np.sin(since * 400)
    return np.where(phase < 0.3, 3 + swing, -swing)


def covers(measured, truth, widest):
    """The expanded uncertainty holds the truth, and is no wider than this share of it."""
    return abs(measured.n - truth) <= 2 * measured.s <= widest * abs(truth)


@pytest.mark.parametrize("signal", [square(), square(edge=0.1), ringing])
def test_timing_survives_noise_slow_edges_and_ringing(signal):
    for seed in SEEDS:
        wave = record(signal, seed, screen=(-3.0, 7.0))
        assert covers(waveform.frequency(wave), 1 / PERIOD, 0.002)
        assert covers(waveform.duty(wave), 0.3, 0.03)
        assert covers(waveform.width(wave, True), 0.3 * PERIOD, 0.03)
        assert covers(waveform.width(wave, False), 0.7 * PERIOD, 0.015)


def test_a_signal_in_step_with_the_sampling_keeps_its_sampling_error():
    for seed in SEEDS:
        wave = record(square(0.325, period=1e-6), seed, seconds=100e-6, points=2000)
        assert covers(waveform.duty(wave), 0.325, 0.15)


def test_narrow_pulses_are_found():
    wave = record(square(0.0003, period=1e-2, edge=1e-9), seconds=0.04, points=200_000)
    assert covers(waveform.width(wave, True), 3e-6, 0.07)
    assert covers(waveform.frequency(wave), 100, 0.001)


def test_a_pause_between_bursts_is_not_a_cycle():
    wave = record(lambda t: square()(t) * (t % (20 * PERIOD) < 8 * PERIOD), seconds=200e-6, points=20_000)
    assert covers(waveform.frequency(wave), 1 / PERIOD, 0.002)
    assert covers(waveform.width(wave, False), 0.7 * PERIOD, 0.01)


@pytest.mark.parametrize("level", [None, 2.0])
def test_noise_alone_makes_no_edges(level):
    for seed in range(5):
        wave = record(lambda t: 2.0 + 0 * t, seed, points=200_000)
        assert len(waveform.edges(wave, True, level)) == len(waveform.edges(wave, False, level)) == 0


def test_a_slow_noisy_edge_is_one_edge_and_its_time_is_as_uncertain_as_the_scope_is_inaccurate():
    for seed in SEEDS:
        wave = record(lambda t: np.clip(t * 5e5, 0, 5) + 0.08, seed, accuracy=Accuracy(0.03, 0.1))
        (time,) = waveform.edges(wave, True, 2.0)
        assert covers(waveform.instant(wave, time), 4e-6, 0.12)


def test_a_level_near_the_base_of_a_tall_pulse_has_edges():
    assert len(waveform.edges(record(square(), seconds=10 * PERIOD), True, 0.4)) == 10


@pytest.mark.parametrize("rising", [True, False])
def test_transition(rising):
    for seed in SEEDS:
        assert covers(waveform.transition(record(square(edge=0.1), seed), rising), 0.08 * PERIOD, 0.1)


def test_an_edge_as_fast_as_the_scope_is_wholly_uncertain():
    wave = record(square(edge=0.1))
    rise = waveform.transition(Waveform(wave.start, wave.interval, wave.volts, rise_time=0.08 * PERIOD), True)
    assert 2 * rise.s > 0.8 * rise.n


def test_mean_takes_whole_periods():
    for seed in SEEDS:
        assert covers(waveform.mean(record(square(), seed, seconds=2.5 * PERIOD)), 1.5, 0.01)
    assert covers(waveform.mean(record(lambda t: 2.01 + 0 * t, accuracy=Accuracy(0.03, 0.01))), 2.01, 0.03)


@pytest.mark.parametrize(
    "signal",
    [
        square(),
        repeating((0, 0), (0.4, 5), (0.4001, 0), (1, 0)),
        repeating((0, 0), (0.001, 6.5), (0.02, 3), (0.4, 5), (0.4001, 0), (1, 0)),
        repeating((0, 2), (0.2, 5), (1, 2)),
        repeating((0, 2), (0.8, 5), (1, 2)),
    ],
    ids=["pulse", "ramp", "spike and ramp", "early triangle", "late triangle"],
)
def test_peak_is_not_biased_by_noise(signal):
    peaks = [waveform.peak(record(signal, seed)) for seed in SEEDS]
    assert np.mean([covers(peak, 5.0, 0.015) for peak in peaks]) >= 0.95
    assert np.mean([peak.n for peak in peaks]) == pytest.approx(5.0, abs=0.015)


def test_level_is_taken_mid_phase_and_the_other_phase_may_be_clipped():
    trapezoid = repeating((0, 0), (1e-6, 3), (0.4, 5), (0.400001, 0), (1, 0))
    assert covers(waveform.level(record(trapezoid), True), 4.0, 0.01)
    zoomed = record(square(low=0.05), screen=(-0.1, 0.3))
    assert covers(waveform.level(zoomed, False), 0.05, 0.01)
    for measure in (waveform.mean, waveform.peak, lambda w: waveform.level(w, True)):
        with pytest.raises(WaveformError, match="leaves the screen"):
            measure(zoomed)
    with pytest.raises(WaveformError, match="leaves the screen"):
        waveform.transition(zoomed, True)


def spread_clock(deviation):
    steps = 1 - np.abs(np.arange(32) - 16) / 8
    periods = np.repeat(1 / (300e3 * (1 + deviation * steps)), 32)
    starts = np.concatenate([[0], np.cumsum(periods)])
    return lambda t: 5.0 * (np.interp(t % starts[-1], starts, np.arange(1025)) % 1 < 0.4), 1 / starts[-1]


@pytest.mark.parametrize("points", [31_000, 45_000, 62_500])
def test_modulation(points):
    signal, rate = spread_clock(0.05)
    for seed in range(5):
        measured = waveform.modulation(record(signal, seed, seconds=0.0105, points=points))
        assert covers(measured[0], 0.05, 0.09)
        assert covers(measured[1], rate, 0.01)


def test_a_steady_clock_has_no_modulation():
    with pytest.raises(WaveformError, match="steady"):
        waveform.modulation(record(spread_clock(0.0)[0], seconds=0.0105, points=45_000))


@pytest.mark.parametrize(
    "measure",
    [
        waveform.frequency,
        waveform.duty,
        waveform.peak,
        waveform.modulation,
        lambda wave: waveform.width(wave, True),
        lambda wave: waveform.level(wave, False),
        lambda wave: waveform.transition(wave, False),
    ],
)
@pytest.mark.parametrize("signal", [lambda t: 0 * t, lambda t: 5.0 * (t > 0)], ids=["flat", "one step"])
def test_too_few_edges(measure, signal):
    with pytest.raises(WaveformError, match="shows no"):
        measure(record(signal))
