"""A part's tests: the contents of plan.toml."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, get_type_hints

import numpy as np
from pydantic import ConfigDict, NonNegativeFloat, create_model

from instruments.values import Measured, within
from procedures.hardware import Levels, Source
from procedures.inputs.tables import Table
from procedures.inputs.units import unit_named
from procedures.methods import dc, dimming, regulation, steps, threshold, timing
from procedures.rig import Point, Procedure, Reading, Rig, Setup

Method = Callable[..., Procedure]
NUDGE = 3  # steps of a source, which is within the room that it is armed with for trimming

METHODS: dict[str, Method] = {
    method.__name__: method
    for method in (
        dc.dc,
        dc.slope,
        dc.drift,
        dc.unreachable,
        threshold.threshold,
        steps.sequence,
        regulation.line_regulation,
        regulation.load_regulation,
        regulation.efficiency,
        dimming.analog_dimming,
        dimming.pwm_dimming,
        dimming.pwm_ratio,
        timing.pulses,
        timing.delay,
    )
}


class Circuit(Table):
    """How the board is driven when a test begins."""

    drive: Levels = {}
    links: tuple[str, ...] = ()
    use: dict[str, Source] = {}
    amps: dict[str, float] = {}


class Entry(Circuit):
    """The keys that every test has. Any other is an argument of its method."""

    model_config = ConfigDict(extra="allow")

    method: str
    boards: tuple[str, ...] = ()  # by default, any
    circuit: str = ""  # a named circuit to begin from, instead of the board's operating point
    first: tuple[steps.Step, ...] = ()
    condition: str = ""
    conditions: dict[str, Levels] = {}  # measure again under each
    scale: float = 1.0
    blur: NonNegativeFloat = 0.0  # a bound on the method's own error


@cache
def arguments_of(method: Method) -> type[Table]:
    """A model of the method's parameters after the rig."""
    hints = get_type_hints(method, include_extras=True)
    parameters = list(inspect.signature(method).parameters.values())[1:]
    if taken := [p.name for p in parameters if p.name in Entry.model_fields]:
        raise ValueError(f"every test has the key {taken[0]}, so {method.__name__} must call its parameter otherwise")
    fields: dict[str, Any] = {
        p.name: (hints.get(p.name, Any), ... if p.default is p.empty else p.default) for p in parameters
    }
    return create_model(method.__name__, __base__=Table, **fields)


@dataclass(frozen=True)
class Test:
    __test__ = False  # not one of pytest's

    procedure: str
    number: int
    entry: Entry
    circuit: Circuit | None
    method: Method
    arguments: Mapping[str, Any]

    @property
    def name(self) -> str:
        return f"{self.procedure} {self.number}"

    def run(self, rig: Rig) -> Procedure:
        """The method, with everything that the entry adds to it."""
        entry = self.entry
        start = self.method(rig, **self.arguments)
        setup = next(start, None) if isinstance(start, Iterator) else None
        if not isinstance(setup, Setup):
            raise ValueError(f"{entry.method} must begin by yielding a Setup")
        for key in "rows", "levels", "reads", "views", "links", "live_links", "after":
            if isinstance(getattr(setup, key), str | Mapping):
                raise ValueError(f"the {key} of a Setup are a list; put them in [brackets]")
        yield self._widen(setup, rig) if setup.levels or setup.reads or setup.views else setup
        trims = steps.follow(rig, entry.first)
        for condition, levels in (entry.conditions or {entry.condition: {}}).items():
            rig.set(levels)
            errors = self._trim_errors(rig, {pin: trim for pin, trim in trims.items() if pin not in levels})
            for finding in self._findings(rig):
                if isinstance(finding, Reading):
                    value = bool(finding.value) if isinstance(finding.value, np.bool_) else finding.value
                    if not isinstance(value, bool | Measured):  # it would pass as if it were exact
                        raise ValueError(f"{finding.row} = {value} has no uncertainty; use within(value, bound)")
                    if not isinstance(value, bool):
                        value = (value + errors.get(finding.row, 0.0)) * entry.scale + within(0.0, entry.blur)
                    finding = finding._replace(value=value, condition=finding.condition or condition)
                elif isinstance(finding, Point):  # or the run could not be written out
                    unit_named(finding.curve.x_unit)
                    unit_named(finding.curve.y_unit)
                    finding = finding._replace(x=float(finding.x))
                yield finding

    def _findings(self, rig: Rig) -> Procedure:
        findings = self.method(rig, **self.arguments)
        next(findings)
        return findings

    def _trim_errors(self, rig: Rig, trims: Mapping[str, Measured]) -> dict[str, Measured]:
        """Where a pin could not be trimmed exactly, nudge it, to learn what its error does to each row."""
        errors: dict[str, Measured] = {}
        for pin, setting in trims.items():
            if setting.s > rig.resolution(pin):
                nudge, values = NUDGE * rig.resolution(pin), []
                for level in setting.n + nudge, setting.n:
                    rig.set({pin: level})
                    readings = [found for found in self._findings(rig) if isinstance(found, Reading)]
                    values.append({row: getattr(value, "n", 0.0) for row, value, *_ in readings})
                for row, value in values[1].items():
                    errors[row] = errors.get(row, 0.0) + (values[0].get(row, value) - value) / nudge * (
                        setting - setting.n
                    )
        return errors

    def _widen(self, setup: Setup, rig: Rig) -> Setup:
        entry, first = self.entry, steps.needs_of(self.entry.first)
        circuit = self.circuit or Circuit(drive=rig.board.drive)
        # A sweep begins at its own start, so that it also suits a source too small for the operating point.
        begin = {pin: level for pin, level in circuit.drive.items() if pin != setup.stretch} | entry.drive
        return replace(
            setup,
            levels=[begin, *first.levels, *entry.conditions.values(), *setup.levels],
            reads=list(dict.fromkeys([*setup.reads, *first.reads])),
            views=list(dict.fromkeys([*setup.views, *first.views])),
            links=[*circuit.links, *entry.links, *setup.links],
            live_links=[*first.live_links, *setup.live_links],
            use={**circuit.use, **entry.use, **setup.use},
            amps={**circuit.amps, **entry.amps, **setup.amps},
        )
