"""A quick sample of each campaign."""

import pytest

from tests.campaigns.effects import HARMS, try_effects
from tests.campaigns.faults import try_faults
from tests.campaigns.no_escape import bad_dies, try_bad_die, try_good_die


def test_the_campaign_takes_every_row_that_has_a_limit():
    assert len({case[:2] for case in bad_dies()}) == 171


@pytest.mark.parametrize("case", bad_dies()[::9], ids=str)
def test_a_die_outside_a_limit_is_caught(case):
    assert try_bad_die(case) in ("caught", "unreachable" if case[1] == "vref_limit" else "caught")


def test_a_good_die_is_not_failed():
    counts, problems = try_good_die(("lc5710s", 1))
    assert problems == [] and counts["covered"] >= 0.95 * counts["readings"] > 15


@pytest.mark.parametrize("seed", range(12))
def test_random_faults_do_no_harm(seed):
    counts, harms = try_faults(seed)
    assert harms == [] and counts["faults"]


@pytest.mark.parametrize("seed", range(15))
def test_a_run_on_a_random_real_bench_is_right(seed):
    counts, details = try_effects(seed)
    assert not any(counts[harm] for harm in (*HARMS, "ERROR")), details
    assert counts["not covered"] <= 1 + 0.05 * counts["readings"] and counts["rows"], details
