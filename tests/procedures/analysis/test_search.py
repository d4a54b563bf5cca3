import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instruments.values import within
from procedures.analysis.curves import backward_steps, residuals, spread, worst
from procedures.analysis.search import search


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
