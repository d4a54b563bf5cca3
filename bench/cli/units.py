"""`ledbench run --units`."""

from collections.abc import Iterator
from pathlib import Path

from bench.cli.report import report_lot
from bench.cli.terminal import Terminal, headline_style
from bench.reports.lot import Lot, Unit, unit_of, units_not_run
from bench.results.folder import create_folder
from bench.results.journal import NAME
from bench.results.lot_plan import PLAN, write_plan
from bench.results.run import Run, load_run
from bench.run.lot import dies, for_unit, prepare, reason_to_stop, simulate, unit_folder
from bench.run.qualify import qualify
from bench.run.request import Request
from bench.station.file import read_station
from bench.station.lock import locked
from bench.station.pace import Stopped
from instruments.errors import InstrumentError, UnsafeBenchError
from procedures.inputs.errors import InputError


def units_command(request: Request, folder: Path, count: int, terminal: Terminal) -> int:
    board = prepare(request, count, terminal)
    create_folder(folder)
    write_plan(folder, count)
    units: list[Unit] = []
    stopped = ""
    try:
        if request.station:
            runs = _one_by_one(request, request.station, folder, count, board, terminal)
        else:
            runs = simulate(dies(request, count), folder)
        for run in runs:
            units.append(unit := unit_of(run))
            failed = f"; failed {', '.join(unit.failed)}" * bool(unit.failed)
            terminal.say(f"{run.folder.name}  ", (run.headline, headline_style(run.verdict, run.partial)), failed)
    except (Stopped, KeyboardInterrupt, InputError, InstrumentError, UnsafeBenchError, OSError) as error:
        if not units:
            if list(folder.iterdir()) == [folder / PLAN]:  # nothing began, so the same --out can be used again
                (folder / PLAN).unlink()
            raise
        if isinstance(error, UnsafeBenchError):
            terminal.remark(f"DANGER: {error}")
        stopped = str(error) or "Ctrl-C"
    # A unit whose process died has told nobody, but it must count.
    seen = {unit.folder for unit in units}
    units += [unit_of(load_run(path.parent)) for path in folder.glob(f"*/{NAME}") if path.parent not in seen]
    not_run = units_not_run(count, units)
    if stopped:
        stopped += f" ({count - not_run} of {count} units were run)"
    return report_lot(Lot(units, stopped, not_run), folder, terminal)


def _one_by_one(
    request: Request, station: Path, folder: Path, count: int, board: str, terminal: Terminal
) -> Iterator[Run]:
    serials: list[str] = []
    while (done := len(set(serials) - {""}) + serials.count("")) < count:
        with locked(read_station(station), "waiting for the next unit"):  # nobody else may power it meanwhile
            terminal.say("\n", (f"Unit {done + 1} of {count}. The bench is off.", "bold"))
            terminal.say(f"Fit the part on the {board} board, put that board on the bench, and close any lid.")
            serial = _ask_serial(terminal, serials)
        try:
            unit = for_unit(request, serial=serial)
            run = qualify(unit, unit_folder(folder, len(serials) + 1, unit), terminal, terminal)
        except InputError as error:  # nothing was powered, and an open lid should not end the lot
            terminal.remark(f"Error: {error}")
            terminal.ask("Put that right and press Enter, or end the lot with Ctrl-C.")
            continue
        finally:
            terminal.end_progress()
        serials.append(serial)
        terminal.summary(run)
        yield run
        if reason := reason_to_stop(run):
            raise Stopped(reason)


def _ask_serial(terminal: Terminal, serials: list[str]) -> str:
    while True:
        serial = terminal.ask("With your hands clear, scan or type its serial to start:")
        if not serial:
            question = "No serial was given. Test this unit without one?"
        elif serial in serials:
            question = f"{serial} has been tested in this lot. Test it again, in place of that result?"
        else:
            return serial
        if terminal.agrees(question):
            return serial
