"""Results in words, for the terminal and the reports."""

import math

from bench.results.run import CUT_SHORT, Run
from bench.results.verdict import Result
from procedures.inputs.limits import Row


def limits_in_words(row: Row) -> str:
    if row.unit == "flag":
        return "must hold"
    if row.min is not None and row.max is not None:
        return f"{row.min:g} to {row.max:g}"
    if row.limited:
        return f"min {row.min:g}" if row.max is None else f"max {row.max:g}"
    return "no limit" if row.typ is None else f"typ {row.typ:g}"


def value_in_words(result: Result) -> str:
    """To the second figure of the uncertainty."""
    if result.value is None:
        return "-"
    if result.row.unit == "flag":
        return "yes" if result.value else "no"
    if not result.uncertainty:
        return f"{result.value:.5g} {result.row.unit}"
    places = min(max(1 - math.floor(math.log10(result.uncertainty)), 0), 9)
    return f"{result.value:.{places}f} ± {result.uncertainty:.{places}f} {result.row.unit}"


def dangers(run: Run) -> list[str]:
    return [f"DANGER: {name} {problem}" for name, problem in run.unsafe.items()]


def cautions(run: Run) -> list[str]:
    """All that went wrong with the bench rather than with the part."""
    overdue = [
        f"the calibration of {instrument.name} was due on {instrument.calibration_due}"
        for instrument in run.header.instruments
        if instrument.overdue
    ]
    unfinished = [f"the run did not finish: {run.stopped}"] * bool(run.stopped)
    unfinished += ["nothing shows that the bench was switched off"] * run.stopped.startswith(CUT_SHORT)
    disagreements = [f"bench check: {c.words}" for c in run.checks.values() if c.outcome in ("widened", "failed")]
    return [*unfinished, *overdue, *disagreements, *(note for note in run.notes if note not in overdue)]
