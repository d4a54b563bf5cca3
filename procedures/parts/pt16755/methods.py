"""What only the PT16755 needs."""

import numpy as np

from procedures.analysis.waveform import edges
from procedures.hardware import Span
from procedures.methods.threshold import Watch, find_level
from procedures.rig import Procedure, Reading, Rig, Setup

SPAN = 2e-3  # over half a period of the modulation
CYCLES = 32
WANDER = 0.02


def spread_threshold(rig: Rig, row: str, sweep: Span) -> Procedure:
    """The level on SSM above which the frequency stops wandering."""
    yield Setup([row], [{"SSM": level} for level in sweep], ["SSM"], ["GATE"])

    def wanders(quick: bool) -> float:
        batches = np.diff(edges(rig.capture(["GATE"], SPAN, 10000, quick=quick)["GATE"], True)[::CYCLES])
        return float(len(batches) > 2 and np.ptp(batches) > WANDER * batches.mean())

    trip = find_level(rig, row, "SSM", sweep, Watch(switching="GATE"), resolution=0.03, observe=wanders, row=row)
    yield from trip.points
    yield Reading(row, trip.value, note=trip.note)
