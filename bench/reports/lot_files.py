"""lot.csv and lot.html."""

import os
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from bench.reports.capability import CONFIDENCE, Spread, spreads
from bench.reports.lot import Lot, Unit
from bench.reports.pages import render
from bench.reports.plot import Plot, Trace
from bench.results.coverage import qualified
from bench.results.folder import save
from bench.results.tables import Cell, to_csv

LOT_COLUMNS = (
    *("part", "lot", "board", "temperature_c", "procedure", "id", "quantity", "condition", "n", "failed", "mean"),
    *("sigma", "lowest", "highest", "drift", "unit", "min", "typ", "max", "basis", "cpk", "cpk_lower", "units"),
    *("yield_percent", "simulated", "bounds", "lot_verdict", "limits_checked", "limits_total", "units_not_run"),
)


def write_lot(lot: Lot, folder: Path) -> list[str]:
    """Returns remarks for the user."""
    over_temperature = spreads(lot)
    flat = [spread for series in over_temperature for spread in series]
    names = ", ".join(filter(None, dict.fromkeys(unit.header.lot for unit in lot.units)))
    remarks = save(folder / "lot.csv", to_csv(LOT_COLUMNS, _lines(lot, names, flat)))
    procedures: dict[str, list[Spread]] = {}
    for spread in flat:
        procedures.setdefault(spread.row.procedure, []).append(spread)
    page = render(
        "lot.html",
        lot=lot,
        names=names,
        header=lot.header,
        verdict=lot.verdict,
        partial=lot.partial,
        uncovered=lot.uncovered,
        dangers=[f"{danger} (after {run.folder.name})" for run in lot.runs for danger in run.dangers],
        cautions=lot.cautions,
        procedures=procedures,
        places=list(dict.fromkeys((spread.board, spread.celsius) for spread in flat)),
        bases={spread.basis for spread in flat},
        unmeasured=[id for id in lot.rows if all(spread.row.id != id for spread in flat)],
        weakest=sorted((s for s in flat if s.cpk is not None), key=lambda spread: spread.cpk or 0.0)[:5],
        drifts=[_drift_plot(series) for series in over_temperature if any(s.drift is not None for s in series)],
        confidence=CONFIDENCE,
        link=lambda unit: _link(unit, folder),
    )
    return remarks + save(folder / "lot.html", page)


def _lines(lot: Lot, names: str, flat: list[Spread]) -> Iterator[list[Cell]]:
    verdict, coverage = qualified(lot.verdict, lot.partial), lot.coverage
    for spread in flat:
        row, values = spread.row, spread.values
        yield [
            *(lot.header.part, names, spread.board, spread.celsius, row.procedure, row.id, row.quantity),
            *(spread.condition, len(values), spread.failed, spread.mean, spread.sigma),
            *(min(values, default=None), max(values, default=None), spread.drift),
            *(row.unit, row.min, row.typ, row.max, spread.basis, spread.cpk, spread.cpk_lower),
            *(len(lot.units), lot.yield_percent, lot.header.simulated),
            *(spread.bounds, verdict, coverage.checked, coverage.total, lot.not_run),
        ]


def _drift_plot(series: list[Spread]) -> Plot:
    series = [spread for spread in series if spread.values]
    row, xs = series[0].row, [spread.celsius for spread in series]
    traces = [Trace("mean", xs, [(spread.mean or 0.0) * row.scale for spread in series])]
    for label, pick in ("lowest and highest", min), ("", max):
        traces.append(Trace(label, xs, [pick(spread.values) * row.scale for spread in series], dash=2, dots=False))
    for number, limit in enumerate(limit for limit in (row.min, row.max) if limit is not None):
        traces.append(Trace("limit" * (not number), xs, [limit * row.scale] * len(xs), colour=1, dash=1, dots=False))
    where = "; ".join(filter(None, [series[0].board, series[0].condition]))
    return Plot(row.quantity or row.id, where, ("Temperature", "degC"), (row.id, row.unit), traces)


def _link(unit: Unit, folder: Path) -> str:
    report = unit.folder.resolve() / "report.html"
    try:
        return quote(Path(os.path.relpath(report, folder.resolve())).as_posix(), errors="replace")
    except ValueError:  # on another drive
        return report.as_uri()
