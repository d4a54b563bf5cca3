"""Builds a simulated bench: a die on its board, the stubs around it, and an operator who does as told."""

import itertools
from collections.abc import Mapping, Sequence
from random import Random

from bench.rig.hookup import columns
from bench.rig.patch import Wiring
from bench.simulation.faults import Cable
from bench.simulation.stations import STATIONS
from bench.simulation.wire import Wire
from bench.station.file import Instrument, StationFile
from bench.station.station import Station
from firmware_stubs.boards.board import DEFECTS, ChipBoard, Design
from firmware_stubs.chips import MODELS
from firmware_stubs.circuit.circuit import Circuit
from firmware_stubs.devices.catalog import STUBS
from firmware_stubs.devices.fixture import FixtureStub
from instruments.clock import Clock, VirtualClock
from procedures.inputs.errors import InputError, require
from procedures.part import Part, check_fits_model

SECONDS_PER_INSTRUCTION = 5.0  # for the operator


class SimulatedBench:
    present = True

    def __init__(
        self,
        part: Part,
        station: str | None = None,
        seed: int | None = None,
        die: Mapping[str, float] | None = None,
        clock: Clock | None = None,
    ) -> None:
        """With no seed the die is typical. `die` sets true values, each in its row's unit."""
        self.name = require("simulated station", station or "full", STATIONS, "--sim-station")
        self.clock = clock or VirtualClock()
        self.boards = {name: _board(part, name, seed, die or {}) for name in part.hardware.boards}
        self.circuit = Circuit(next(iter(self.boards.values())), self.clock.now)
        self.stubs = {
            name: STUBS[driver](self.circuit, model, Random(f"{seed} {self.name} {name}"))
            for name, (driver, model) in STATIONS[self.name].items()
        }
        self.cables = {name: Cable(stub) for name, stub in self.stubs.items()}
        self._part = part
        self._ports: dict[str, tuple[int, ...]] = {}
        self._fixture = next((stub for stub in self.stubs.values() if isinstance(stub, FixtureStub)), None)
        if fixture := self._fixture:
            numbers = itertools.count(1)
            fixture.columns, fixture.link_names = columns(part.hardware), list(part.hardware.links)
            for name, stub in self.stubs.items():
                leads = {next(numbers): port for port in stub.ports}
                fixture.leads |= leads
                self._ports[name] = tuple(leads)

    @property
    def damage(self) -> str | None:
        self.circuit.now()
        return self.circuit.damage

    def file(self, resources: Mapping[str, str] | None = None, simulator: str = "") -> StationFile:
        instruments = {
            name: Instrument(
                driver=driver, resource=resources[name] if resources else name, ports=self._ports.get(name, ())
            )
            for name, (driver, _) in STATIONS[self.name].items()
        }
        return StationFile(name=f"simulated {self.name}", simulator=simulator, instruments=instruments)

    def station(self) -> Station:
        return Station(self.file(), self.clock, lambda name: Wire(self.cables[name], self.clock))

    def truth(self, boards: Mapping[str, str]) -> dict[str, float]:
        """The die's true value for each row that has one, on the board given for that row."""
        return {
            row: self.boards[boards[row]].die[row] for row in self._part.rows if row in self.boards[boards[row]].die
        }

    def rewire(self, instructions: Sequence[str], wiring: Wiring) -> None:
        self.clock.sleep(SECONDS_PER_INSTRUCTION * len(instructions))
        circuit = self.circuit
        if self.boards[wiring.board] is not circuit.board:
            circuit.now()
            self.boards[wiring.board].destroyed |= bool(circuit.damage)  # it is the same chip
            circuit.mount(self.boards[wiring.board])
        if not self._fixture:
            for port in list(circuit.routes):
                circuit.plug(port, None)
            circuit.set_links(frozenset(wiring.links))
            for instrument, index, high, low in wiring.leads:
                circuit.plug(self.stubs[instrument].ports[index], (high, low))

    def agrees(self, question: str) -> bool:
        return True


def _board(part: Part, name: str, seed: int | None, chosen: Mapping[str, float]) -> ChipBoard:
    hardware, board = part.hardware, part.hardware.boards[name]
    if hardware.simulation is None:
        raise InputError(
            f"{part.folder / 'part.toml'}: names no chip model in [simulation], so it needs a real --station"
        )
    model = MODELS[require("chip model", hardware.simulation.model, MODELS, str(part.folder / "part.toml"))]
    check_fits_model(part, hardware.simulation.model)
    shared = board.model_dump(include=set(Design._fields))
    vin, shunt = board.drive.get(board.input), hardware.probe("ILED").ohms or 0.1
    design = Design(**shared, vin=vin if isinstance(vin, float) else board.load_input, shunt_ohms=shunt)
    known = model(design, None, {}, {}).die

    def in_si(values: Mapping[str, float], place: str) -> dict[str, float]:
        for row in values:
            if row in part.rows and row not in known:
                raise InputError(f"{place}: {row} follows from the whole board, and cannot be set on the die")
            require("row", row, [*(row for row in part.rows if row in known), *DEFECTS], place)
        return {row: value * (part.rows[row].scale if row in part.rows else 1.0) for row, value in values.items()}

    typical = in_si(hardware.simulation.die, f"{part.folder / 'part.toml'}: simulation.die")
    try:
        return model(design, None if seed is None else Random(seed), in_si(chosen, "--die"), typical)
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"{'--die' if chosen else part.folder / 'part.toml'}: {error}") from error
