from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from instruments.values import within
from procedures.analysis.curves import backward_steps, meeting_point, residuals, spread, worst
from procedures.analysis.scatter import repeat
from procedures.analysis.search import Bracket, search
from procedures.methods.knee import ON_THE_SLOPE


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.floats(3.5, 4.7), st.floats(0, 0.09) | st.just(99.0), st.sampled_from([1, -1]))
def test_the_search_is_right_under_any_hysteresis_and_under_latching(threshold, hysteresis, sign):
    tripped = True

    def trips(level):
        nonlocal tripped
        tripped = sign * level > (threshold - hysteresis if tripped else threshold)
        return tripped

    def reset():
        nonlocal tripped
        tripped = False

    before, after = search(trips, reset, sign * 3.4, sign * 4.8, 0.001)
    assert sign * before <= threshold < sign * after and abs(after - before) == pytest.approx(0.001)
    assert not tripped


def exact(values):
    return [within(value, 1e-6) for value in values]


def test_regulation_is_the_range_over_the_mean():
    assert spread(exact([0.99, 1.02, 0.99])).n == pytest.approx(0.03)


@pytest.mark.parametrize("xs", [[i / 32 for i in range(33)], [0, 0.01, 0.02, 0.03, *(i / 20 for i in range(1, 21))]])
def test_non_linearity_does_not_depend_on_where_the_points_crowd(xs):
    assert worst(residuals(exact(xs), exact([x + 0.06 * x * (1 - x) for x in xs]))).n == pytest.approx(0.01, rel=0.01)


def test_a_step_backwards_is_found_but_noise_is_not():
    assert backward_steps(exact([1, 2, 3, 4]), exact([1, 2, 1.9, 1.9 - 1e-7])) == [3]


def test_a_sharp_threshold_has_no_scatter():
    found = repeat(lambda level: level > 4.204, lambda: None, Bracket(4.2, 4.21))
    assert found.level == approx(4.205) and not found.scatter


@pytest.mark.parametrize(("step", "rms"), [(0.01, 0.013), (-0.002, 0.007)])
def test_a_wandering_threshold_gives_its_mean_and_its_scatter(step, rms):
    results = []
    for seed in range(40):
        random = Random(seed)

        def trips(level, random=random):
            return (level > random.gauss(4.2, rms)) == (step > 0)

        results.append(
            repeat(trips, lambda: None, search(trips, lambda: None, 4.2 - 50 * step, 4.2 + 70 * step, abs(step)))
        )
    assert np.std([found.level - 4.2 for found in results]) < rms / 2
    assert np.median([found.scatter for found in results]) == approx(rms, rel=0.4)


@pytest.mark.parametrize("rounding", [1e-6, 0.01, 0.026])
def test_a_rounded_knee_is_found_where_its_lines_meet(rounding):
    levels = [2.01 + share * 0.17 for share in ON_THE_SLOPE]
    currents = [within(1 - 0.6 * rounding * np.logaddexp(0, (2.18 - x) / rounding), 1e-4) for x in levels]
    knee = meeting_point(levels, currents, within(1.0, 1e-4))
    assert knee.n == approx(2.18, abs=2 * knee.s) and knee.s < 0.005
