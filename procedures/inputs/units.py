"""The units that rows are stated in."""

from typing import NamedTuple

from procedures.inputs.errors import unknown

PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6}
PREFIXED = ("V", "A", "W", "s", "Hz", "ohm", "S", "A/V", "V/degC")


class Unit(NamedTuple):
    kind: str
    scale: float  # SI base units in one of these


UNITS = {
    **{prefix + base: Unit(base, scale) for base in PREFIXED for prefix, scale in PREFIXES.items()},
    **{name: Unit(name, 1.0) for name in ("degC", "dB", "flag", "ratio")},
    "%": Unit("%", 0.01),
}


def unit_named(name: str) -> Unit:
    if name not in UNITS:
        raise ValueError(unknown("unit", name, UNITS))
    return UNITS[name]
