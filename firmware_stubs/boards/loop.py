"""A fixed-frequency, current-mode loop: the error amplifier, COMP, and the peak current that COMP asks for."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from firmware_stubs.boards.board import ChipBoard, Design
from firmware_stubs.boards.stage import Conduction, Control, Stage, Switching
from firmware_stubs.circuit.glide import Glide
from firmware_stubs.circuit.memory import Memory
from firmware_stubs.circuit.network import GROUND, Branch, Volts

COMP_BOTTOM, COMP_TOP = 0.05, 3.0
AIM = "COMP aim"  # where COMP would go if no rail stopped it
DRIVEN = 0.03  # volts from where the amplifier would put it, beyond which something else is holding COMP
OVP_OHMS = 30.0


class Loop(NamedTuple):
    target: float  # CSP-CSN
    siemens: float
    most_amps: float  # into or out of COMP
    gain: float
    offset: float  # COMP at zero current
    amps_per_volt: float  # peak current against COMP
    ramp: float = 0.0  # slope compensation: amperes off the peak for each second of on time

    def amplifier(self, rest: float) -> list[Branch]:
        """COMP sits at `rest` when there is no error."""
        return [
            Branch(GROUND, "COMP", 1 / self.siemens, -self.target, -self.most_amps, self.most_amps, ("CSN", "CSP")),
            Branch("COMP", GROUND, self.gain / self.siemens, rest),
            Branch("COMP", GROUND, 10.0, COMP_TOP, low=0.0),
            Branch("COMP", GROUND, 10.0, COMP_BOTTOM, high=0.0),
        ]

    def integrator(self) -> list[Branch]:
        """The amplifier with its loop open."""
        amplifier = self.amplifier(self.offset)
        return [*amplifier, amplifier[0]._replace(b=AIM), amplifier[1]._replace(a=AIM)]

    def unloaded(self, control: Control, demanding: bool) -> Switching:
        """With no power stage the current never rises, so any demand at all gives the greatest duty."""
        period = control.period(0.5, 1.0)
        return Switching(self.integrator(), period, control.max_duty * period if demanding else control.min_on, {})

    def closed(self, volts: Volts, control: Control, stage: Stage, sense_ohms: float) -> Switching:
        rest = self.offset

        def demand(state: Conduction) -> Branch:
            nonlocal rest
            ohms = 1 / (self.amps_per_volt * state.delivered)
            zero = self.offset + round(
                (state.ripple / 2 + self.ramp * state.duty * state.period) / self.amps_per_volt, 4
            )
            rest = zero + self.target / sense_ohms * ohms
            return Branch("PUMP", "OUT", ohms, zero, low=0.0, sense=("COMP", GROUND))

        switching = stage.switch(volts, control, demand=demand)
        return switching._replace(branches=switching.branches + self.amplifier(rest))


def follow_comp(board: ChipBoard, volts: Volts, memory: Memory, amplifier_ohms: float) -> None:
    """With the loop open, COMP moves as the amplifier charges its capacitor, and no faster than the lag."""
    end, before = volts["COMP"], memory.glides.pop("COMP", None)
    if not board.isolated or AIM not in volts or abs(end - min(max(volts[AIM], COMP_BOTTOM), COMP_TOP)) > DRIVEN:
        memory.values["COMP"] = round(end, 2) if board.isolated else 0.0
        return
    start = float(before.at(np.array([memory.now]))[0]) if before else memory.values.get("COMP", 0.0)
    time_constant = amplifier_ohms * board.design.comp_farads
    memory.glides["COMP"] = Glide(memory.now, start, end, volts[AIM], time_constant, board.effects.lag)


def zener_sensing(design: Design) -> Mapping[str, list[Branch]]:
    """CSN reaches the sense resistor through a resistor, so that a Zener can take over the loop on an open string."""
    return {
        "free_CSP": [Branch("OUT", "CSP", 0.01)],
        "free_CSN": [Branch("TAP", "CSN", OVP_OHMS), Branch("CSN", "LEDK", 10.0, design.open_volts, low=0.0)],
    }
