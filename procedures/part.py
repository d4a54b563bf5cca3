"""A part's folder: limits.csv, part.toml, plan.toml, and methods.py where data will not do."""

import hashlib
import inspect
import runpy
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import cast

from procedures.hardware import GROUND, TEMPERATURE, Hardware, current_of
from procedures.inputs.errors import InputError, require, unknown
from procedures.inputs.limits import Row, read_rows
from procedures.inputs.tables import check, read_toml
from procedures.plan import METHODS, Circuit, Entry, Method, Test, arguments_of
from procedures.rig import Rig, Setup

BUILT_IN = Path(__file__).parent / "parts"
FILES = ("limits.csv", "part.toml", "plan.toml", "methods.py")


@dataclass(frozen=True)
class Part:
    folder: Path
    hardware: Hardware
    rows: dict[str, Row]
    tests: list[Test]
    setups: dict[tuple[str, str], Setup]  # by test name and board, for each board that the test suits

    @property
    def name(self) -> str:
        return self.hardware.name

    @property
    def built_in(self) -> bool:
        return self.folder.parent == BUILT_IN

    @property
    def fingerprint(self) -> str:
        files = [self.folder / name for name in FILES]
        return hashlib.sha256(b"".join(file.read_bytes() for file in files if file.exists())).hexdigest()


def built_in_parts() -> list[str]:
    return sorted(file.parent.name for file in BUILT_IN.glob("*/part.toml"))


def load_part(name: str | Path) -> Part:
    """A built-in part by its name or alias, in any case, or a part folder by its path."""
    folder = _folder_of(str(name))
    hardware = check(Hardware, read_toml(folder / "part.toml"), str(folder / "part.toml"))
    rows = read_rows(folder / "limits.csv")
    tests = _read_plan(folder / "plan.toml", METHODS | _own_methods(folder / "methods.py"))
    setups = {}
    for test in tests:
        place = f"{folder / 'plan.toml'}: [[{test.procedure}]] number {test.number}"
        for board in test.entry.boards or hardware.boards:
            require("board", board, hardware.boards, place)
            try:
                # Until it has yielded its Setup, a method may ask the rig for nothing but the board.
                setup = cast(Setup, next(test.run(cast(Rig, SimpleNamespace(board=hardware.boards[board])))))
            except Exception as error:
                raise InputError(f"{place}: {error or 'the method yields nothing'}") from error
            _check_names(setup, test, hardware, rows, place)
            setups[test.name, board] = setup
    if missing := rows.keys() - {row for setup in setups.values() for row in setup.rows}:
        raise InputError(f"{folder / 'plan.toml'}: no test measures {', '.join(sorted(missing))}")
    return Part(folder, hardware, rows, tests, setups)


def _folder_of(name: str) -> Path:
    if name.lower() in built_in_parts():
        return BUILT_IN / name.lower()
    if name and Path(name).is_dir():
        return Path(name).resolve()
    names = {
        alias: BUILT_IN / part
        for part in built_in_parts()
        for alias in (part, *read_toml(BUILT_IN / part / "part.toml").get("aliases", ()))
    }
    if name.lower() not in names:
        raise InputError(f"{unknown('part', name, names)} (The path of a part folder also works.)")
    return names[name.lower()]


def _own_methods(path: Path) -> dict[str, Method]:
    try:
        names = runpy.run_path(str(path)) if path.exists() else {}
    except Exception as error:
        raise InputError(f"{path}: {type(error).__name__}: {error}") from error
    return {name: value for name, value in names.items() if inspect.isfunction(value) and not name.startswith("_")}


def _read_plan(path: Path, methods: dict[str, Method]) -> list[Test]:
    data = read_toml(path)
    if not isinstance(tables := data.pop("circuits", {}), dict):
        raise InputError(f"{path}: write each circuit as [circuits.NAME]")
    circuits = {name: check(Circuit, table, f"{path}: circuits.{name}") for name, table in tables.items()}
    tests = []
    for procedure, entries in data.items():
        if not isinstance(entries, list):
            raise InputError(f"{path}: write each test as [[{procedure}]], with double brackets")
        for number, table in enumerate(entries, 1):
            place = f"{path}: [[{procedure}]] number {number}"
            entry = check(Entry, table, place)
            method = methods[require("method", entry.method, methods, place)]
            circuit = circuits[require("circuit", entry.circuit, circuits, place)] if entry.circuit else None
            model, given = arguments_of(method), entry.model_extra or {}
            for key in given:
                require("key", key, [*model.model_fields, *Entry.model_fields], place)
            tests.append(Test(procedure, number, entry, circuit, method, dict(check(model, given, place))))
    return tests


def _check_names(setup: Setup, test: Test, hardware: Hardware, rows: dict[str, Row], place: str) -> None:
    for row in (*setup.rows, *setup.after):
        require("row", row, rows, place)
    for row in setup.rows:
        if rows[row].procedure != test.procedure:
            raise InputError(f"{place}: limits.csv puts {row} under the procedure {rows[row].procedure}")
    driven = [pin for levels in setup.levels for pin in levels]
    for pin in (*driven, *setup.use, *setup.amps):
        require("pin", pin, (*hardware.pins, TEMPERATURE), place)
    for link in (*setup.links, *setup.live_links):
        require("link", link, hardware.links, place)
    for probe in setup.reads:
        if source := current_of(probe):
            require("driven pin", source, driven, place)
        elif probe != TEMPERATURE:
            for point in hardware.nets(probe):
                require("probe or point", point, (GROUND, *hardware.points, *hardware.probes), place)
    for probe in setup.views:
        require("probe with a window", probe, [name for name, p in hardware.probes.items() if p.window], place)
