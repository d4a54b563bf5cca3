"""The station file."""

import json
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveInt, model_validator

from instruments.catalog import DRIVERS
from instruments.driver import Options
from instruments.fixture import RelayFixture
from instruments.values import Accuracy
from procedures.hardware import Name
from procedures.inputs.errors import unknown
from procedures.inputs.tables import FORMAT, Table, check, read_toml


class Instrument(Table):
    driver: str
    resource: str = Field(min_length=1)
    serial: str | None = None  # checked against what the instrument says
    calibration_due: date | None = None
    ports: tuple[Annotated[int, Field(ge=1, le=RelayFixture.ports)], ...] = ()  # on the fixture, for each pair of leads
    baud: PositiveInt = 9600
    address: int = Field(default=6, ge=0, le=30)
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
    simulator: str = Field(
        "", pattern=r"^(127\.0\.0\.1:\d{1,5})?$"
    )  # where a served bench hears of the operator's work
    instruments: dict[Name, Instrument] = Field(min_length=1)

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


def to_toml(station: StationFile) -> str:
    def line(key: str, value: object) -> str:
        return f"{key} = {value if isinstance(value, date) else json.dumps(value, ensure_ascii=False)}"

    settings = station.model_dump(exclude_defaults=True)
    instruments = settings.pop("instruments")
    lines = [line("format", FORMAT), *(line(*item) for item in settings.items())]
    for name, table in instruments.items():
        lines += ["", f"[instruments.{name}]", *(line(*item) for item in table.items())]
    return "\n".join(lines) + "\n"
