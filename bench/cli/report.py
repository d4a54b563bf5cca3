"""`ledbench report`."""

from collections.abc import Sequence
from pathlib import Path

from bench.cli.terminal import STYLES, Terminal, headline_style
from bench.reports.lot import Lot, Unit, common_rows, unit_of
from bench.results.folder import create_folder, new_folder, safe_name, write_outputs
from bench.results.journal import NAME
from bench.results.rejudge import copy_run, new_rows
from bench.results.run import Run, load_run
from procedures.inputs.errors import InputError


def report_command(run_dirs: Sequence[Path], limits: Path | None, out: Path | None) -> int:
    if limits and not out:
        raise InputError("--limits needs --out DIR, because the original is left as it is")
    folders = {folder.resolve(): folder for given in run_dirs for folder in _runs_in(given)}
    if out and (inside := folders.keys() & out.resolve().parents):
        raise InputError(f"{out}: lies inside the run folder {folders[inside.pop()]}; choose another --out")
    terminal = Terminal()
    if list(folders) == [run_dirs[0].resolve()]:
        run = load_run(run_dirs[0])
        if out:
            copy_run(run.folder, out, limits, new_rows(run.header, run.header.rows, limits) if limits else ())
        run = _rebuild(out or run.folder, terminal)
        terminal.summary(run)
        return run.status

    units = [unit_of(load_run(folder)) for folder in folders.values()]
    units = _with_limits(units, limits) if limits else units
    common_rows(units)  # refuse before anything is written
    if out or len(run_dirs) > 1:
        create_folder(out := out or new_folder(units[0].header.part, "lot"))
    else:
        out = run_dirs[0]
        for unit in units:
            if not (unit.folder / "report.html").exists():  # it was killed
                _rebuild(unit.folder, terminal)
    if limits:
        for number, unit in enumerate(units):
            copy = out / safe_name(f"{number + 1:03}", unit.header.serial)
            copy_run(unit.folder, copy, limits, unit.rows)
            units[number] = unit_of(_rebuild(copy, terminal))
    return report_lot(Lot(units), out, terminal)


def report_lot(lot: Lot, folder: Path, terminal: Terminal) -> int:
    from bench.reports.lot_files import write_lot  # pandas is slow to import

    try:
        for remark in write_lot(lot, folder):
            terminal.remark(remark)
        terminal.say("\n", ("Lot summary", "bold"))
        for row, count in lot.pareto:
            terminal.say(("FAIL    ", STYLES["FAIL"]), f" {row}: {count} of {len(lot.units)} units")
        for caution in *lot.cautions, *lot.uncovered:
            terminal.remark(f"Note: {caution}.")
        terminal.say((lot.headline, headline_style(lot.verdict, lot.partial)))
        terminal.say(f"The lot's report is {folder / 'lot.html'}")
    finally:
        for run in lot.runs:
            for danger in run.dangers:
                terminal.remark(f"{danger} (after {run.folder}). Switch it off by hand.")
    return lot.status


def _runs_in(folder: Path) -> list[Path]:
    """A folder that is neither a run nor holds any is left for the journal's reader to refuse."""
    if (folder / NAME).exists():
        return [folder]
    return sorted(journal.parent for journal in folder.glob(f"*/{NAME}")) or [folder]


def _with_limits(units: list[Unit], limits: Path) -> list[Unit]:
    """The file is read once for each set of rows, not once a unit."""
    examples = {unit.rows: unit for unit in units}
    rows = {old: new_rows(unit.header, old, limits) for old, unit in examples.items()}
    return [unit._replace(rows=rows[unit.rows]) for unit in units]


def _rebuild(folder: Path, terminal: Terminal) -> Run:
    run = load_run(folder)
    for remark in write_outputs(run, folder):
        terminal.remark(remark)
    return run
