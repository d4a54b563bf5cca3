"""The decision rule. Nothing else in the project gives a verdict."""

import math
from enum import StrEnum
from typing import NamedTuple

from bench.results.journal import Entry
from procedures.inputs.limits import Row

DECISION_RULE = (
    "A value passes if it lies inside its limits by more than its expanded uncertainty (k = 2). Inside by less, it is "
    "MARGINAL. Outside, it fails, or is WARN if the window is advisory. MARGINAL and WARN fail only a strict run."
)
NEAR = 2.0  # degrees: a limit for 25 degC also holds from 23 to 27


class Verdict(StrEnum):
    """The most serious first."""

    FAIL = "FAIL"
    ERROR = "ERROR"
    WARN = "WARN"
    MARGINAL = "MARGINAL"
    SKIP = "SKIP"
    PASS = "PASS"
    INFO = "INFO"


JUDGED = (Verdict.PASS, Verdict.MARGINAL, Verdict.WARN, Verdict.FAIL)


class Result(NamedTuple):
    """One line of results.csv. Figures are in the row's unit."""

    row: Row
    board: str
    celsius: float
    condition: str
    value: float | None
    uncertainty: float | None
    basis: str
    verdict: Verdict
    note: str


def judge(entry: Entry, row: Row, board: str, celsius: float, limits_hold: tuple[float, float]) -> Result:
    scale, basis, notes = row.scale, row.basis, [entry.note]
    value = None if entry.value is None else entry.value / scale
    uncertainty = None if entry.uncertainty is None else entry.uncertainty / scale
    low, high = -math.inf if row.min is None else row.min, math.inf if row.max is None else row.max
    guaranteed = limits_hold[0] - NEAR <= celsius <= limits_hold[1] + NEAR or basis not in ("datasheet", "derived")
    if row.limited and row.unit != "flag" and not guaranteed:
        basis = "advisory"
        notes.append("the limit is not guaranteed at this temperature")

    if entry.outcome in ("skipped", "error"):
        verdict = Verdict.SKIP if entry.outcome == "skipped" else Verdict.ERROR
    elif entry.outcome == "absent":
        first, last = sorted(end / scale for end in entry.searched or (-math.inf, math.inf))
        spanned = all(first <= limit <= last for limit in (row.min, row.max) if limit is not None)
        verdict = Verdict.FAIL if spanned else Verdict.ERROR
        notes.append("the search does not span the limits; widen it in the plan" * (not spanned))
    elif value is None or not math.isfinite(value + (uncertainty or 0.0)):
        verdict, value, uncertainty = Verdict.ERROR, None, None
        notes.append("the measurement gave no finite value")
    elif row.unit == "flag":
        verdict = Verdict.PASS if value >= 1 else Verdict.FAIL
    elif not row.limited:
        verdict = Verdict.INFO
    elif entry.doubted and min(abs(value - low), abs(value - high)) <= (uncertainty or 0.0):
        verdict = Verdict.ERROR
        notes.append("that could put it on either side of its limit")
    elif 0 < max(low - value, value - high) < entry.contacts / scale:
        verdict = Verdict.ERROR
        notes.append("the drop in its contacts could be all that puts it outside; it needs sense points")
    elif not low <= value <= high:
        verdict = Verdict.WARN if basis == "advisory" else Verdict.FAIL
    elif entry.partial or (entry.at_least and row.max is not None):
        verdict = Verdict.SKIP
    else:
        clear = uncertainty is not None and min(value - low, high - value) > uncertainty
        verdict = Verdict.PASS if clear else Verdict.MARGINAL
    condition = entry.condition or row.condition
    return Result(row, board, celsius, condition, value, uncertainty, basis, verdict, "; ".join(filter(None, notes)))
