"""The rows that a part is judged by."""

import csv
from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from procedures.inputs.errors import InputError
from procedures.inputs.tables import Table, check
from procedures.inputs.text import read_text
from procedures.inputs.units import unit_named


class Row(Table):
    """One line of a datasheet's table. Its figures are in `unit`."""

    id: str
    procedure: str
    quantity: str = ""
    min: float | None = None
    typ: float | None = None
    max: float | None = None
    unit: str
    basis: Literal["datasheet", "derived", "advisory", "typical", "lab"] = "datasheet"
    condition: str = ""
    note: str = ""

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        unit_named(self.unit)
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min {self.min:g} is above max {self.max:g}")
        return self

    @property
    def scale(self) -> float:
        return unit_named(self.unit).scale

    @property
    def limited(self) -> bool:
        return self.min is not None or self.max is not None


def read_rows(path: Path) -> dict[str, Row]:
    """A part's own limits.csv."""
    rows: dict[str, Row] = {}
    for line, cells in enumerate(csv.DictReader(read_text(path).splitlines()), 2):
        row = check(Row, {key: text for key, text in cells.items() if text}, f"{path}: line {line}")
        if rows.setdefault(row.id, row) is not row:
            raise InputError(f"{path}: line {line}: {row.id} is given twice")
    return rows
