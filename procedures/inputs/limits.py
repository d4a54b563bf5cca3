"""The rows that a part is judged by."""

from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from procedures.inputs.limits_file import COLUMNS, FIGURES, read_lines
from procedures.inputs.tables import Table, check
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
            raise ValueError(f"min {self.min:g} is above max {self.max:g} {self.unit}")
        if self.unit == "flag" and not {self.min, self.max} <= {None, 1}:
            raise ValueError("a flag passes only at 1, and can have no other limit")
        return self

    @property
    def scale(self) -> float:
        return unit_named(self.unit).scale

    @property
    def limited(self) -> bool:
        return self.min is not None or self.max is not None


def read_rows(path: Path) -> dict[str, Row]:
    """A part's own limits.csv."""
    rows = {}
    for line in read_lines(path, required=("procedure", "unit")):
        unit = line.unit()
        texts = {name: text for name in COLUMNS if name not in FIGURES and (text := line.text(name))}
        texts |= {"unit": unit, "basis": line.basis or "datasheet"}
        row = check(Row, {**({"min": 1} if unit == "flag" else {}), **texts, **line.figures(unit)}, line.place)
        rows[row.id] = row
    return rows
