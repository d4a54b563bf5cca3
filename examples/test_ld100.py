"""Simulated: `pytest examples`. On a real bench: `pytest examples --ledbench-station station.toml`."""

from pathlib import Path

import pytest

import bench

LD100 = Path(__file__).parent / "ld100"

test_rows = bench.row_tests(LD100)


@pytest.mark.ledbench(LD100)
def test_current_holds_as_the_input_rises(rig):
    rig.power_up(drive={"VIN": [18, 30]}, read=["ILED"])
    for volts in 18, 24, 30:
        rig.set({"VIN": volts})
        assert rig.measure("ILED").n == pytest.approx(0.6, rel=0.05)
