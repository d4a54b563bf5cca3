from contextlib import suppress
from itertools import count

import numpy as np
import pytest

from firmware_stubs.circuit.circuit import Element
from firmware_stubs.circuit.effects import IDEAL
from firmware_stubs.devices.stub import Later
from instruments.errors import InstrumentError
from instruments.roles import Trigger
from instruments.values import Window
from procedures.analysis import waveform
from tests.signal_families import DS1000Z, FAULTS, INFINIIVISION, SCOPES, Once, pulses
from tests.wiring import ACROSS, Desk, Resistor

LOGIC = Window(0.0, 5.0)
RISE = Trigger(1, 1.0, True)


class Bench:
    """Input 1 is on net A, and input 2 on net B."""

    def __init__(self, family, seed=0):
        self.desk = Desk(Resistor(1e9), effects=IDEAL._replace(scope_noise=0.5))
        self.scope, self.stub = self.desk.attach(*family, seed)
        self.desk.circuit.plug(self.stub.ports[0], ACROSS)
        self.desk.circuit.plug(self.stub.ports[1], ("B", "GND"))

    def capture(self, window=LOGIC, trigger=None, before=1e-4, after=9e-4, points=500):
        self.scope.arm({1: window}, trigger, before, after, points)
        assert self.scope.wait(1.0)
        return self.scope.download(1)


@pytest.fixture(params=SCOPES.values(), ids=SCOPES)
def family(request):
    return request.param


@pytest.fixture
def bench(family):
    return Bench(family)


@pytest.mark.parametrize("window", [(-0.1, 0.3), (0, 8), (11.8, 12.2), (47, 49), (-30, -20), (0, 450)])
def test_both_ends_of_a_window_are_shown_as_accurately_as_stated(family, window):
    for seed in range(4):
        for volts in window:
            bench = Bench(family, seed)
            bench.desk.source(volts)
            mean = waveform.mean(bench.capture(Window(*window), points=500 * 10 ** (seed % 2)))
            assert 0 < abs(mean.n - volts) < 1.2 * mean.s


def test_the_scale_is_fine_and_clipping_shows(bench):
    bench.desk.source(1.0)
    wave = bench.capture(Window(-0.1, 0.3))
    assert wave.screen.high - wave.screen.low < 0.6
    assert (wave.volts >= wave.screen.high).all()
    with pytest.raises(InstrumentError, match="cannot show"):
        bench.capture(Window(0, 2000))


@pytest.mark.parametrize(
    ("before", "after", "points"),
    [(0, 1e-6, 500), (2e-5, 2e-5, 1000), (0, 0.0105, 50_000), (1e-3, 2e-3, 200_000), (0.4, 0.1, 5000)],
)
def test_the_record_covers_what_was_asked(bench, before, after, points):
    period = (before + after) / 10
    pulses(bench.desk, period, 0.3 * period)
    wave = bench.capture(LOGIC, RISE, before, after, points)
    assert wave.start <= -before <= after <= wave.times[-1]
    assert 0.8 * points <= len(wave.volts) <= 3 * points
    hertz = waveform.frequency(wave)
    assert abs(hertz.n - 1 / period) < 2 * hertz.s
    assert np.abs(waveform.edges(wave, True)).min() <= wave.interval


def test_the_shortest_record(bench):
    source = bench.desk.source(0.0)
    bench.scope.arm({1: LOGIC}, RISE, 100e-9, 100e-9, 500)
    source.present(Element(0.01, 5.0))
    assert bench.scope.wait(0.1)
    assert waveform.edges(bench.scope.download(1), True) == pytest.approx([0], abs=1e-9)


@pytest.mark.parametrize("points", [500, 20_000])
def test_a_one_off_stimulus_is_caught_on_both_channels_of_one_shot(bench, points):
    cause, effect = bench.desk.source(5.0), bench.desk.source(0.0, nets=("B", "GND"))
    bench.capture()
    bench.scope.arm({1: LOGIC, 2: Window(0, 12)}, Trigger(1, 2.5, False), 0.02, 0.05, points)
    cause.present(Element(0.01, 0.0))
    effect.settle([(0.04, Element(0.01, 12.0))])
    assert bench.scope.wait(0.001)
    first, second = bench.scope.download(1), bench.scope.download(2)
    (fell,), (rose,) = waveform.edges(first, False), waveform.edges(second, True)
    delay = waveform.instant(second, rose) - waveform.instant(first, fell)
    assert abs(delay.n - 0.04) < 2.5 * delay.s < 4e-4


def test_with_no_trigger_it_is_forced(bench):
    bench.desk.source(0.5)
    bench.scope.arm({1: LOGIC}, RISE, 1e-3, 1e-3, 500)
    began = bench.desk.clock.now()
    bench.desk.log.clear()
    assert not bench.scope.wait(2.0)
    assert 2.0 < bench.desk.clock.now() - began < 2.2
    assert len(bench.desk.sent()) < 50
    assert bench.scope.download(1).volts.mean() == pytest.approx(0.5, abs=0.15)


def test_the_no_trigger_fault_lasts_one_shot(bench):
    pulses(bench.desk, 1e-4, 5e-5)
    bench.stub.inject("no trigger")
    for triggered in (False, True):
        bench.scope.arm({1: LOGIC}, RISE, 1e-4, 1e-4, 500)
        assert bench.scope.wait(0.1) == triggered


def test_a_repeated_shot_is_fresh_prompt_and_sends_no_setting_twice(bench):
    source = bench.desk.source(1.0)
    bench.capture()
    source.present(Element(0.01, 4.0))
    began = bench.desk.clock.now()
    bench.desk.log.clear()
    assert bench.capture().volts.mean() == pytest.approx(4.0, abs=0.15)
    assert bench.desk.clock.now() - began < 0.08
    assert not [command for command in bench.desk.sent() if command.startswith((":CHAN", ":TIM", ":ACQ"))]


def test_only_a_finished_shot_can_be_downloaded(bench):
    bench.capture()
    for spoil, channel in [
        (lambda: None, 2),
        (bench.scope.connect, 1),
        (lambda: bench.scope.arm({1: LOGIC}, RISE, 0, 1e-3, 500), 1),
    ]:
        spoil()
        with pytest.raises(InstrumentError, match="no finished shot"):
            bench.scope.download(channel)


def test_a_front_panel_left_in_another_state(bench):
    pulses(bench.desk, 2e-4, 1e-4, high=4.0, low=0.5)
    bench.capture(trigger=RISE)
    for line in ["CHAN1:PROB 1", "CHAN1:COUP AC", "CHAN1:INV 1", "CHAN1:DISP 0", "TRIG:MODE PATT", "WAV:SOUR CHAN3"]:
        bench.desk.say(bench.stub, line)
    assert not bench.stub.errors
    bench.scope.prepare()
    assert waveform.level(bench.capture(trigger=RISE), True).n == pytest.approx(4.0, abs=0.15)


def test_a_block_full_of_newlines(bench):
    bench.stub.codes = lambda shot, indices, interval, step, zero: np.full(len(indices), newline)
    newline = 10.0 - (128 if isinstance(bench.stub, INFINIIVISION[1]) else 0)
    wave = bench.capture()
    assert b"\n" * 500 in bench.desk.log[-1][2]
    assert (wave.volts < 0).all()
    assert bench.scope.identify().serial == bench.stub.serial


@pytest.mark.parametrize(("hook", "spoil"), FAULTS.values(), ids=FAULTS)
def test_no_single_fault_gives_an_old_or_a_wrong_record(family, hook, spoil):
    caught = 0
    for number in count():
        bench = Bench(family)
        source = bench.desk.source(0.3)
        bench.desk.source(2.0, nets=("B", "GND"))
        bench.capture(Window(0, 1))
        setattr(bench.desk, hook, fault := Once(number, spoil))
        caught += 1
        with suppress(InstrumentError):
            bench.scope.arm({1: LOGIC, 2: LOGIC}, RISE, 0.01, 0.01, 4000)
            source.present(Element(0.01, 4.0))
            if not bench.scope.wait(0.1):
                assert fault.struck  # a stimulus that came too early is missed, and is said to be
                continue
            assert bench.scope.download(2).volts.mean() == pytest.approx(2.0, abs=0.15)
            step = bench.scope.download(1)
            assert waveform.edges(step, True) == pytest.approx([0], abs=1e-5)
            assert step.volts[-100:].mean() == pytest.approx(4.0, abs=0.15)
            caught -= 1
        if not fault.struck:
            break
    assert caught > 10


def test_a_ds1000z_shot_that_ends_before_it_is_seen_is_taken_again_from_running():
    bench = Bench(DS1000Z)
    bench.stub.arming = bench.stub.processing = 0.0
    source = pulses(bench.desk, 2e-5, 1e-5)
    bench.capture(LOGIC, RISE, 0, 1e-4)
    source.pulse(Element(0.01, 3.0), Element(0.01, 0.0), 2e-5, 1e-5)
    bench.desk.log.clear()
    assert waveform.level(bench.capture(LOGIC, RISE, 0, 1e-4), True).n == pytest.approx(3.0, abs=0.15)
    assert ":RUN" in bench.desk.sent()


def test_a_ds1000z_reads_its_screen_when_that_is_enough_and_its_memory_in_pieces():
    bench = Bench(DS1000Z)
    pulses(bench.desk, 0.01, 0.003)
    for points, mode, blocks in [(1000, "NORM", 1), (200_000, "RAW", 2), (1000, "NORM", 1)]:
        bench.desk.log.clear()
        wave = bench.capture(LOGIC, RISE, 0.02, 0.2, points)
        assert (bench.stub.mode, bench.desk.sent().count(":WAV:DATA?")) == (mode, blocks)
        assert np.diff(waveform.edges(wave, True)) == pytest.approx(0.01, abs=1.1 * wave.interval)


def test_an_infiniivision_record_with_a_hole_is_refused():
    bench = Bench(INFINIIVISION)
    exchange = bench.stub.exchange
    bench.stub.exchange = lambda data=b"": (r := exchange(data))[:50] + (b"\0" + r[51:] if b"DATA" in data else r[50:])
    with pytest.raises(InstrumentError, match="holes"):
        bench.capture()


def test_an_infiniivision_may_take_ten_seconds_over_its_first_reply():
    bench = Bench(INFINIIVISION)
    prompt, ready = bench.stub.execute, bench.desk.clock.now() + 10.0
    bench.stub.execute = lambda line: Later(ready, lambda: prompt(line))
    bench.scope.connect()
    assert bench.desk.clock.now() > ready
