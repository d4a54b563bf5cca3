"""The station file."""

import json
import re
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveInt, field_validator, model_validator

from instruments.catalog import DRIVERS
from instruments.driver import Options
from instruments.fixture import RelayFixture
from instruments.values import Accuracy
from procedures.hardware import Name, Seconds
from procedures.inputs.errors import unknown
from procedures.inputs.tables import FORMAT, Table, check, read_toml

PREFACE = """\
# A ledbench station. After any change, run `ledbench station check` on this file.
#
# The bench:
#   mains_hertz      50 or 60, as the meters see it
#   visa             a vendor's VISA library, such as "@ivi"; by default pyvisa-py
#   settling, lag    seconds; each lengthens the waits of any board that states less
#   contact_ohms     the most that one contact with a board may have; by default 0.3
#   simulator        only for a served simulation: where it hears of the operator's work
# Each instrument has a driver and a VISA resource, and may have:
#   serial           its serial number; another unit at that resource is refused
#   calibration_due  a date such as 2030-01-31, with no quotes; later runs are flagged
#   ports            the fixture's port for each pair of its leads
#   baud, address    of a serial port (9600), and of a Genesys on it (6)
#   settling         more seconds to wait after each of its settings
#   accuracy         your own figures, such as { "CH1 volts" = [0.0005, 0.01] } for 0.05 % + 10 mV
"""


class Instrument(Table):
    driver: str
    resource: str = Field(min_length=1)
    serial: str | None = None  # checked against what the instrument says
    calibration_due: date | None = None
    ports: tuple[Annotated[int, Field(ge=1, le=RelayFixture.ports)], ...] = ()  # on the fixture, for each pair of leads
    baud: PositiveInt = 9600
    address: int = Field(default=6, ge=0, le=30)
    settling: Seconds = 0.0  # added to its driver's own wait
    accuracy: dict[str, tuple[NonNegativeFloat, NonNegativeFloat]] = {}  # a share of the value, and an offset

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        if self.driver not in DRIVERS:
            raise ValueError(unknown("driver", self.driver, DRIVERS))
        for key in self.accuracy.keys() - DRIVERS[self.driver].accuracies.keys():
            raise ValueError(unknown("accuracy", key, DRIVERS[self.driver].accuracies))
        return self

    def options(self, mains_hertz: float) -> Options:
        accuracy = {key: Accuracy(*figures) for key, figures in self.accuracy.items()}
        return Options(self.serial, mains_hertz, self.address, accuracy)


class StationFile(Table):
    name: str = ""
    mains_hertz: Literal[50, 60] = 60
    visa: str = "@py"  # the VISA backend, or the path of a vendor's library
    simulator: str = ""  # where a served bench hears of the operator's work
    settling: Seconds = 0.0  # as for a board, and the longer of the two applies
    lag: Seconds = 0.0
    contact_ohms: NonNegativeFloat = 0.3  # assumed: the most at one point of a board
    instruments: dict[Name, Instrument] = Field(min_length=1)

    @field_validator("simulator")
    @classmethod
    def _on_loopback(cls, address: str) -> str:
        if address and not re.fullmatch(r"127\.0\.0\.1:[0-9]{1,5}", address):
            raise ValueError("write 127.0.0.1:PORT, as in the file that `ledbench sim serve` wrote")
        return address

    @model_validator(mode="after")
    def _nothing_shared(self) -> Self:
        owners: dict[object, str] = {}
        for name, instrument in self.instruments.items():
            claims = [f"resource {instrument.resource}", *(f"fixture port {port}" for port in instrument.ports)]
            for claim in claims + ["place of the fixture"] * (instrument.driver == "fixture"):
                if claim in owners:
                    raise ValueError(f"instruments.{owners[claim]} and instruments.{name} both claim the {claim}")
                owners[claim] = name
        return self


def read_station(path: Path) -> StationFile:
    return check(StationFile, read_toml(path), str(path))


def to_toml(station: StationFile, notes: Mapping[str, Sequence[str]] | None = None) -> str:
    """`notes` are lines of comment, by instrument."""
    settings = station.model_dump(exclude_defaults=True)
    instruments = settings.pop("instruments")
    settings = {"format": FORMAT, "mains_hertz": station.mains_hertz, **settings}
    lines = [PREFACE, *_pairs(settings)]
    for name, table in instruments.items():
        comments = [f"# {' '.join(note.split())}" for note in (notes or {}).get(name, ())]
        lines += ["", f"[instruments.{_key(name)}]", *comments, *_pairs(table)]
    return "\n".join(lines) + "\n"


def _pairs(table: Mapping[str, object]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items()]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, date):
        return str(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")  # the one that TOML escapes and JSON not
