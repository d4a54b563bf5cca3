"""The values of --sim-effect."""

from collections.abc import Mapping
from math import inf

from firmware_stubs.circuit.effects import Effects
from procedures.inputs.errors import InputError, require

# What the simulator can run. That is well beyond what a run is promised to measure rightly.
LIMITS = {
    "lag": (0.0, 10.0),
    "start_delay": (0.0, 10.0),
    "warm_up": (-0.2, 0.2),
    "hum": (0.0, 1.0),
    "jitter": (0.0, 0.05),
    "contact": (0.0, 10.0),
    "scope_noise": (0.0, 50.0),
    "pickup": (0.0, 20.0),
    "supply_delay": (0.0, 5.0),
    "meter_gain": (0.1, 10.0),
    "shunt": (0.1, 10.0),
    "probe": (0.1, 1000.0),
    "leakage": (1e3, inf),
}


def effects_from(chosen: Mapping[str, float]) -> Effects:
    for name, value in chosen.items():
        least, most = LIMITS[require("effect", name, LIMITS, "--sim-effect")]
        if not least <= value <= most:
            raise InputError(f"--sim-effect {name}={value:g}: must be from {least:g} to {most:g}, in SI base units")
    return Effects(**chosen)
