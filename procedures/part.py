"""A part's folder: limits.csv, part.toml, plan.toml, and methods.py where data will not do."""

import hashlib
import inspect
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import NoReturn, cast

from instruments.values import Pwm
from procedures.hardware import GROUND, LED_CURRENT, TEMPERATURE, Board, Force, Hardware, current_of
from procedures.inputs.errors import InputError, require, unknown
from procedures.inputs.limits import Row, read_rows
from procedures.inputs.tables import check, read_toml
from procedures.inputs.units import unit_named
from procedures.own_methods import described, read_methods
from procedures.plan import METHODS, YIELDING_KEYS, Circuit, Entry, Method, Test, arguments_of
from procedures.rig import Rig, Setup

BUILT_IN = Path(__file__).parent / "parts"
QUOTIENTS = {("V", "A"): ("ohm",), ("A", "V"): ("S",), ("%", ""): ("%", "ratio")}
FILES = ("limits.csv", "part.toml", "plan.toml", "methods.py")


@dataclass(frozen=True)
class Part:
    folder: Path
    hardware: Hardware
    rows: dict[str, Row]
    tests: list[Test]
    setups: dict[tuple[str, str], Setup]  # by test name and board, for each board that the test suits
    circuits: dict[str, Circuit]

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
    folder = _folder_of(name)
    hardware = _read_hardware(folder)
    rows = read_rows(folder / "limits.csv")
    tests, circuits = _read_plan(folder / "plan.toml", METHODS | read_methods(folder / "methods.py"))
    setups = {}
    for test in tests:
        place = f"{folder / 'plan.toml'}: [[{test.procedure}]] number {test.number}"
        for board in test.entry.boards or hardware.boards:
            require("board", board, hardware.boards, place)
            try:
                setup = cast(Setup, next(test.run(cast(Rig, _Unpowered(hardware.boards[board])))))
                _check_rows(setup, test, rows, place)
                check_names(setup, hardware, place)
                _check_units(setup, test, rows, hardware, place)
            except InputError:
                raise
            except Exception as error:
                raise InputError(f"{place}: {described(error, folder / 'methods.py')}") from error
            setups[test.name, board] = setup
    if missing := rows.keys() - {row for setup in setups.values() for row in setup.rows}:
        raise InputError(f"{folder / 'plan.toml'}: no test measures {', '.join(sorted(missing))}")
    return Part(folder, hardware, rows, tests, setups, circuits)


@dataclass
class _Unpowered:
    """The rig as it is while a run is planned."""

    board: Board

    def __getattr__(self, name: str) -> NoReturn:
        raise ValueError(f"a method must yield its Setup before it uses rig.{name}")


def _folder_of(name: str | Path) -> Path:
    if isinstance(name, str) and name.lower() in built_in_parts():
        return BUILT_IN / name.lower()
    if name and Path(name).is_dir():
        return Path(name).resolve()
    if Path(name).is_file():
        raise InputError(f"{name}: is a file; give the folder that holds part.toml")
    if isinstance(name, Path) or Path(name).name != name:
        raise InputError(f"{name}: there is no such part folder")
    names = {
        alias: BUILT_IN / part
        for part in built_in_parts()
        for alias in (part, *read_toml(BUILT_IN / part / "part.toml").get("aliases", ()))
    }
    if name.lower() not in names:
        raise InputError(f"{unknown('part', name, names)} (The path of a part folder also works.)")
    return names[name.lower()]


def _read_hardware(folder: Path) -> Hardware:
    return check(Hardware, read_toml(folder / "part.toml"), str(folder / "part.toml"))


def _read_plan(path: Path, methods: dict[str, Method]) -> tuple[list[Test], dict[str, Circuit]]:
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
            own = _claimed_keys(table, methods)
            entry = check(Entry, {key: table[key] for key in table if key not in own} if own else table, place)
            method = methods[require("method", entry.method, methods, place)]
            circuit = circuits[require("circuit", entry.circuit, circuits, place)] if entry.circuit else None
            try:
                model, given = arguments_of(method), (entry.model_extra or {}) | own
                for key in given:
                    require("key", key, [*model.model_fields, *Entry.model_fields], place)
                tests.append(Test(procedure, number, entry, circuit, method, dict(check(model, given, place))))
            except (NameError, TypeError, ValueError, RuntimeError) as error:
                cause = str(error).partition(". ")[0]
                raise InputError(f"{place}: the parameters of {entry.method} cannot be used: {cause}") from error
    return tests, circuits


def _claimed_keys(table: object, methods: dict[str, Method]) -> dict[str, object]:
    if not (isinstance(table, dict) and (method := methods.get(str(table.get("method"))))):
        return {}
    return {key: table[key] for key in YIELDING_KEYS.intersection(table, inspect.signature(method).parameters)}


def _check_rows(setup: Setup, test: Test, rows: dict[str, Row], place: str) -> None:
    for row in (*setup.rows, *setup.after):
        require("row", row, rows, place)
    for row in setup.rows:
        if rows[row].procedure != test.procedure:
            raise InputError(f"{place}: limits.csv puts {row} under the procedure {rows[row].procedure}")


def _check_units(setup: Setup, test: Test, rows: dict[str, Row], hardware: Hardware, place: str) -> None:
    """A row's unit must suit what measures it, or a voltage could pass as a current. A `scale` may convert it."""
    for name in test.entry.specified or {}:
        require("pin", name, (*hardware.pins, LED_CURRENT), f"{place}: specified")
    for row in setup.quantities.keys() & rows.keys() if abs(test.entry.scale) == 1 else ():
        names = setup.quantities[row]
        over, under = (_kind_of(name, hardware) for name in names)
        suited = ("%", "ratio") if over == under else QUOTIENTS.get((over, under), (over,))
        if unit_named(rows[row].unit).kind not in suited:
            source = " over ".join(filter(None, names))
            raise InputError(
                f"{place}: limits.csv gives {row} in {rows[row].unit}, but {source} gives {' or '.join(suited)}; "
                "correct the unit, or give the probe its `ohms`"
            )


def _kind_of(name: str, hardware: Hardware) -> str:
    """That of a probe, or of a unit in [brackets]."""
    if not name or name.startswith("["):
        return name.strip("[]")
    return "degC" if name == TEMPERATURE else hardware.probe(name).unit


def check_names(setup: Setup, hardware: Hardware, place: str) -> None:
    """Every pin, link and probe that a Setup asks for is one of the part's."""
    driven = [pin for levels in setup.levels for pin in levels]
    for pin in (*driven, *setup.use, *setup.amps):
        require("pin", pin, (*hardware.pins, TEMPERATURE), place)
    for pin, level in (item for levels in setup.levels for item in levels.items()):
        if not isinstance(level, Real | Force | Pwm):
            raise InputError(f"{place}: {level!r} is no level for {pin}; give volts, a Force or a Pwm")
    for link in (*setup.links, *setup.live_links):
        require("link", link, hardware.links, place)
    for probe in setup.reads:
        if source := current_of(probe):
            require("driven pin", source, driven, place)
        elif probe != TEMPERATURE:
            for point in hardware.nets(probe):
                if point not in (GROUND, *hardware.points):
                    names = (*hardware.points, *hardware.probes)
                    raise InputError(f"{place}: {unknown('probe or point', point, names)}")
    for probe in setup.views:
        require("probe with a window", probe, [name for name, p in hardware.probes.items() if p.window], place)


def check_fits_model(part: Part, model: str) -> None:
    """A chip model sits on the boards of the built-in part of its name. Anything else would be wired to nothing."""
    if part.built_in:
        return
    own, known, place = part.hardware, _read_hardware(BUILT_IN / model), f"{part.folder / 'part.toml'}: to be simulated"
    for point in own.points:
        require(f"point of the {model} model", point, (*known.points, *own.sense.values()), place)
    for link in own.links:
        require(f"link of the {model} model", link, known.links, place)
    for name, board in own.boards.items():
        for key in "topology", "input":
            valid = [getattr(other, key) for other in known.boards.values()]
            require(f"{key} of the {model} model", getattr(board, key), valid, f"{place}: boards.{name}")
        for key in "hertz", "open_volts":
            if getattr(board, key) <= 0 and all(getattr(other, key) for other in known.boards.values()):
                raise InputError(f"{place}: boards.{name}.{key} is missing, and the {model} model needs it")
