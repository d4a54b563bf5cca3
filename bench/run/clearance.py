"""Which checks of the bench a run needs, when they are made, and which tests they clear."""

from collections.abc import Callable, Sequence
from functools import partial

from bench.results.journal import Check
from bench.rig.checks import LEAKAGE, check_instruments, check_leakage, check_shunt, shunt_of, subjects
from bench.rig.rig import BenchRig
from bench.run.planner import Job


class Clearance:
    def __init__(self, rig: BenchRig, jobs: Sequence[Job], record: Callable[[Check], None]) -> None:
        self._rig = rig
        self._jobs = jobs
        self._record = record
        self._checks: dict[str, Check] = {}

    def check_for(self, board: str) -> None:
        """Make all the checks that this board's tests need at once, while it is still at room temperature."""
        jobs = [job for job in self._jobs if job.board == board]
        owed = [name for job in jobs for name in _subjects(job) if name not in self._checks]
        shunt = shunt_of(board)
        if instruments := [name for name in dict.fromkeys(owed) if name not in (LEAKAGE, shunt)]:
            self._make(partial(check_instruments, self._rig, board, instruments))
        if LEAKAGE in owed:
            self._make(partial(check_leakage, self._rig))
        # With a meter in doubt the shunt could not be told from it, and its tests are not run anyway.
        if shunt in owed and (users := [job for job in jobs if shunt in _subjects(job) and not self.objection(job)]):
            hazardous = any(job.hookup.hazardous for job in users if job.hookup)
            self._make(partial(check_shunt, self._rig, board, hazardous))

    def objection(self, job: Job) -> str:
        """Why this test's readings could not be trusted, if so."""
        failed = [check for name in _subjects(job) if (check := self._checks.get(name)) and check.outcome == "failed"]
        return f"the bench failed its check: {failed[0].words}" if failed else ""

    def doubt(self, job: Job) -> str:
        """A part is not blamed for what an unchecked probe shows, nor for what leakage may have done."""
        if not job.hookup:
            return ""
        probes = [self._checks[lead.name] for lead in job.hookup.views.values()]
        doubts = [check for check in probes if check.outcome == "not made"]
        if any(map(job.hookup.is_small_current, job.setup.reads)) and self._checks[LEAKAGE].outcome == "widened":
            doubts.append(self._checks[LEAKAGE])
        return doubts[0].words if doubts else ""

    def _make(self, checking: Callable[[], list[Check]]) -> None:
        checks = checking()
        if not self._rig.station.fixture and (failed := [check for check in checks if check.outcome == "failed"]):
            self._rig.patch.forget(f"Wire this again, in case a lead is misplaced: {failed[0].words}.")
            checks = checking()
        for check in checks:
            self._checks[check.subject] = check
            self._record(check)


def _subjects(job: Job) -> list[str]:
    return subjects(job.board, job.setup, job.hookup) if job.hookup else []
