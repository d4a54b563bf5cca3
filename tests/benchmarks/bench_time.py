"""Modelled bench time, against the script that people write by hand."""

import sys
from collections import Counter, defaultdict
from contextlib import ExitStack
from unittest.mock import patch

from bench.rig.metering import Metering
from bench.rig.power import Power
from bench.rig.rig import BenchRig
from instruments.clock import VirtualClock
from instruments.values import within
from procedures.analysis.search import Bracket
from procedures.methods import dc, threshold
from procedures.methods.steps import follow
from tests.simulated import PARTS, Recorder, bench_for, simulate

SEED = 1
KINDS = ("settling", "aperture", "link", "operator")
# The innermost of these functions that is on the stack says what a wait is for.
PURPOSES = {
    "Wire.write": "link",
    "Wire._take": "link",
    "Link.send": "link",
    "SimulatedBench.rewire": "operator",
    "Patch.watch": "settling",
    "Power._await": "settling",
    "Power.set": "settling",
    "Metering.read": "aperture",
    "BenchRig.capture": "aperture",
}


class Timesheet(VirtualClock, Recorder):
    def __init__(self):
        VirtualClock.__init__(self)
        Recorder.__init__(self)
        self.seconds = defaultdict(Counter)
        self.searching = self.longest_step = 0.0

    def sleep(self, seconds):
        super().sleep(seconds)
        frame, names = sys._getframe(1), []
        while frame:
            names.append(frame.f_code.co_qualname)
            frame = frame.f_back
        kind = next((PURPOSES[name] for name in names if name in PURPOSES), "settling")
        self.seconds[self.jobs[-1].split()[0] if self.jobs else "start"][kind] += max(seconds, 0.0)
        self.searching += max(seconds, 0.0) * ("find_trip" in names or "find_trip_by_ramp" in names)

    @property
    def total(self):
        return sum(self.seconds.values(), Counter())


def timed_run(part, station="full"):
    sheet, settle = Timesheet(), Power._settle

    def timed_settle(power, *arguments):
        began = sheet.now()
        settle(power, *arguments)
        sheet.longest_step = max(sheet.longest_step, sheet.now() - began)

    with patch.object(Power, "_settle", timed_settle):
        run, _ = simulate(
            part, bench=bench_for(part, station, SEED, clock=sheet), listener=sheet, sim_station=station, seed=SEED
        )
    assert run.verdict == "PASS", run.headline
    return sheet


def ramp(trips, reset, start, stop, step):
    reset()
    level, step = round(start / step) * step, step if stop > start else -step
    while not trips(level + step):
        level += step
    return Bracket(level, level + step)


def find_trip_by_ramp(rig, move, at_pin, watch, sweep, step, curve, reset=(), observe=None, row=""):
    def look(level):
        move(min(max(level, min(sweep)), max(sweep)))
        return observe(False) if observe else watch.observe(rig, False)

    def restart():
        move(sweep[0])
        follow(rig, reset)

    restart()
    first, last = look(sweep[0]), look(sweep[1])
    level = first + watch.share * (last - first) if watch.level is None else watch.level
    bracket = ramp(lambda setting: (look(setting) > level) == (last > first), restart, *sweep, step)
    return threshold.Trip(at_pin() + within(0.0, step), bracket, [])


def by_hand(part, wait):
    """The same plan, ranges, resolution and apertures, with ramps, one meter at a time, and one wait for every step.

    It is spared what a hand-written script would not do: checking the bench after a reading.
    """
    read = Metering.read
    changes = [
        (threshold, "find_trip", find_trip_by_ramp),
        (dc, "search", ramp),
        (Power, "_settle", lambda power, *_: power._clock.sleep(wait)),
        (Metering, "read", lambda metering, probes, *rest: [read(metering, [probe], *rest)[0] for probe in probes]),
        (BenchRig, "verify", lambda _: None),
    ]
    with ExitStack() as stack:
        for change in changes:
            stack.enter_context(patch.object(*change))
        return timed_run(part)


def show(*cells):
    print("|", " | ".join(f"{cell:.1f}" if isinstance(cell, float) else cell for cell in cells), "|", flush=True)


def main():
    show("Part", *KINDS, "total", "by hand", "gain", "searches", "by hand", "gain", "fixed wait")
    details = defaultdict(dict)
    for part in PARTS:
        ours = timed_run(part)
        hand = by_hand(part, ours.longest_step)
        show(
            part,
            *(float(ours.total[kind]) for kind in KINDS),
            *(ours.now(), hand.now(), hand.now() / ours.now()),
            *(ours.searching, hand.searching, hand.searching / ours.searching),
            f"{ours.longest_step:.2f}",
        )
        for procedure, seconds in ours.seconds.items():
            split = " + ".join(f"{seconds[kind]:.1f}" for kind in KINDS if kind != "operator" or seconds[kind])
            details[procedure][part] = f"{split} ({hand.seconds[procedure].total():.1f})"
    print("\nEach cell is", " + ".join(KINDS), "(by hand)")
    show("Procedure", *PARTS)
    for procedure, cells in sorted(details.items()):
        show(procedure, *(cells.get(part, "") for part in PARTS))
