"""The averaged power stage against switching-level circuits, at the operating point of every built-in board."""

import shutil

import pytest

from tests.campaigns.spice import TOLERANCE, errors, operating_points, worst

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


@pytest.mark.parametrize("point", operating_points(), ids=str)
def test_duty_ripple_and_input_current_agree_with_ngspice(point):
    found = errors(point)
    assert worst(found) < TOLERANCE, found


def test_every_topology_is_held():
    assert {point.design.topology for point in operating_points()} == {"buck", "boost", "buck-boost", "sepic"}
