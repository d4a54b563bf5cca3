"""What only the PS5610 needs."""

from instruments.values import Pwm, within
from procedures.analysis.waveform import edges
from procedures.hardware import Span
from procedures.methods.threshold import Watch, find_trip
from procedures.rig import Curve, Edge, Procedure, Reading, Rig, Setup

EN = "EN/DIM"
AWAKE = 2e-3  # each high lasts this long
PROMPT = 8e-6  # awake, it switches well within this; from sleep, well after


def sleep_timer(rig: Rig, row: str, gaps: Span) -> Procedure:
    """The shortest low on EN/DIM after which the part is slow to switch. The generator times it, not the computer."""

    def pulses(gap: float) -> Pwm:
        return Pwm(1 / (gap + AWAKE), AWAKE / (gap + AWAKE), 3.3)

    yield Setup([row], [{EN: pulses(gaps[0])}], views=["EN_EDGE", "SW_EDGE"])
    low_time = gaps[0]

    def move(gap: float) -> None:
        nonlocal low_time
        low_time = gap
        rig.set({EN: pulses(gap)})

    def switches_promptly(quick: bool) -> float:
        wave = rig.capture(["EN_EDGE", "SW_EDGE"], PROMPT, 500, Edge("EN_EDGE", True), quick=quick)["SW_EDGE"]
        return float(len(edges(wave, False, rig.probe("SW_EDGE").level)) > 0)

    curve = Curve(row, "the low time", "s", "Awake", "flag", "loop")
    trip = find_trip(
        rig,
        move,
        lambda: within(low_time, 1e-4 * low_time),
        Watch(switching="SW"),
        gaps,
        2e-4,
        curve,
        (),
        switches_promptly,
        row,
    )
    yield from trip.points
    yield Reading(row, trip.value, note=trip.note)
