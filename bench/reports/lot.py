"""Which runs make up a lot, and its yield."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from bench.results.run import EXIT_STATUS, Header, Run
from bench.results.verdict import JUDGED, Verdict
from bench.results.words import cautions, dangers
from procedures.inputs.errors import InputError
from procedures.inputs.limits import Row


class Sample(NamedTuple):
    """A result, in its row's unit."""

    id: str
    board: str
    celsius: float
    condition: str
    basis: str
    value: float | None  # none if it covers only part of its condition
    judged: bool
    failed: bool


class Unit(NamedTuple):
    """What a lot needs of a run. It is small, so that thousands fit in memory."""

    folder: Path
    header: Header  # without its rows and slots
    rows: tuple[Row, ...]
    samples: list[Sample]
    verdict: str
    doubtful: list[str]  # rows that are WARN or MARGINAL
    unchecked: int
    dangers: list[str]
    cautions: list[str]
    earlier: tuple[str, ...] = ()  # the verdicts of the runs that this one replaces

    @property
    def failed(self) -> list[str]:
        return list(dict.fromkeys(sample.id for sample in self.samples if sample.failed))


@cache
def _shared(rows: tuple[Row, ...]) -> tuple[Row, ...]:
    return rows


def unit_of(run: Run) -> Unit:
    failures = run.failures
    samples = [
        Sample(
            *(result.row.id, result.board, result.celsius, result.condition, result.basis),
            value=None if result.verdict == Verdict.SKIP else result.value,
            judged=result.verdict in JUDGED,
            failed=result in failures,
        )
        for result in run.results
    ]
    doubtful = list(
        dict.fromkeys(f"{r.row.id} {r.verdict}" for r in run.results if r.verdict in (Verdict.WARN, Verdict.MARGINAL))
    )
    header, rows = run.header.model_copy(update={"rows": [], "slots": {}}), _shared(tuple(run.header.rows))
    return Unit(run.folder, header, rows, samples, run.verdict, doubtful, run.unchecked, dangers(run), cautions(run))


def common_rows(runs: Sequence[Unit]) -> dict[str, Row]:
    """Refuses runs that cannot be pooled."""
    first = runs[0]
    rows: dict[str, tuple[Row, Unit]] = {}
    for run in runs:
        if run.header.part != first.header.part:
            raise InputError(
                f"{run.folder} is of a {run.header.part} and {first.folder} of a {first.header.part}; "
                "different parts are never pooled"
            )
        if run.header.simulated != first.header.simulated:
            real, simulated = (first, run) if run.header.simulated else (run, first)
            raise InputError(f"{simulated.folder} is simulated and {real.folder} is real; the two are never pooled")
        for row in run.rows:
            known, source = rows.setdefault(row.id, (row, run))
            if any(getattr(row, key) != getattr(known, key) for key in ("min", "max", "unit", "basis")):
                raise InputError(
                    f"{run.folder} and {source.folder} have different limits for {row.id}; "
                    "judge them all by one file with --limits FILE --out DIR"
                )
    return {id: row for id, (row, _) in rows.items()}


class Lot:
    def __init__(self, runs: Sequence[Unit], stopped: str = "") -> None:
        """`stopped` says why there are fewer units than were asked for."""
        self.rows = common_rows(runs)
        self.runs = sorted(runs, key=lambda run: run.header.started.timestamp())
        self.header = self.runs[-1].header
        self.stopped = stopped
        histories: dict[object, list[Unit]] = {}
        for run in self.runs:
            histories.setdefault((run.header.lot, run.header.serial) if run.header.serial else run.folder, []).append(
                run
            )
        self.units = sorted(map(_latest, histories.values()), key=lambda unit: unit.folder)
        self.counts = Counter(unit.verdict for unit in self.units)

    @property
    def yield_percent(self) -> float:
        """An incomplete unit is not known to be good, so it counts against the yield."""
        return 100 * self.counts["PASS"] / len(self.units)

    @property
    def pareto(self) -> list[tuple[str, int]]:
        """How many units fail each row, the commonest first."""
        return Counter(row for unit in self.units for row in unit.failed).most_common()

    @property
    def verdict(self) -> str:
        return "FAIL" if self.counts["FAIL"] else "INCOMPLETE" if self.counts["INCOMPLETE"] or self.stopped else "PASS"

    @property
    def status(self) -> int:
        return EXIT_STATUS[self.verdict]

    @property
    def headline(self) -> str:
        counts, unchecked = self.counts, max(unit.unchecked for unit in self.units)
        return (
            f"{self.verdict}{' (simulated)' * self.header.simulated}: yield {self.yield_percent:.4g} %; "
            f"{counts['PASS']} of {len(self.units)} passed, {counts['FAIL']} failed, "
            f"{counts['INCOMPLETE']} incomplete; "
            f"{'up to ' * bool(unchecked)}{unchecked} limit{'s' * (unchecked != 1)} a unit not checked"
        )

    @property
    def cautions(self) -> list[str]:
        def differ(values: Sequence[object]) -> bool:
            return len(set(values)) > 1

        headers = [unit.header for unit in self.units]
        passed = [unit for unit in self.units if unit.verdict == "PASS"]
        checked = [frozenset((s.id, s.celsius) for s in unit.samples if s.judged) for unit in passed]
        recovered = sum("FAIL" in unit.earlier for unit in passed)
        remarks = {
            f"the lot did not finish: {self.stopped}": bool(self.stopped),
            "the units come from more than one lot": differ([header.lot for header in headers]),
            "only some units were judged with --strict": differ([header.strict for header in headers]),
            "the units that passed were not all checked against the same rows and temperatures": differ(checked),
            f"{recovered} of the units passed only on a retest": bool(recovered),
            "some units passed with a WARN or a MARGINAL; see the list of units": any(u.doubtful for u in passed),
            "some units have remarks about the bench; see the list of units": any(u.cautions for u in self.units),
        }
        return [remark for remark, applies in remarks.items() if applies]


def _latest(history: list[Unit]) -> Unit:
    """A retest replaces a failure only if it judges that row again."""
    *earlier, unit = history
    unit = unit._replace(earlier=tuple(run.verdict for run in earlier))
    open_failures = {(s.id, s.celsius) for run in earlier for s in run.samples if s.failed}
    open_failures -= {(s.id, s.celsius) for s in unit.samples if s.judged}
    if unit.verdict != "PASS" or not open_failures:
        return unit
    rows = ", ".join(sorted({id for id, _ in open_failures}))
    return unit._replace(
        verdict="INCOMPLETE", cautions=[*unit.cautions, f"the retest left out what had failed: {rows}"]
    )
