"""Figures in a lab's limits file that can be read, but are probably not what was meant."""

from collections.abc import Mapping

from procedures.inputs.figures import is_dash
from procedures.inputs.limits import Row
from procedures.inputs.limits_file import FIGURES, Line
from procedures.inputs.units import UNITS

FAR = 100  # a wrong prefix is a factor of 1,000, and a share typed for a percentage is 100
ROUNDING = 1e-9  # so that exactly FAR times counts, whatever binary fractions make of it


def states_unit(line: Line) -> bool:
    return bool(line.text("unit")) and not is_dash(line.text("unit"))


def check_blank_unit(line: Line, row: Row, above: str) -> None:
    """A printed table gives a unit once for a group of rows. `above` is the last unit that the file stated.

    A unit of another kind cannot have been meant for this row, so it leaves no doubt.
    """
    if states_unit(line) or not above or UNITS[above].kind != UNITS[row.unit].kind:
        return
    figures = line.figures(row.unit)
    in_doubt = any(figures.get(column) and not line.has_own_unit(column) for column in FIGURES)
    if in_doubt and UNITS[above].scale != row.scale:
        with line.blaming("unit"):
            raise ValueError(
                f"gives no unit, under a row in {above}, but the part gives this row in {row.unit}; "
                f"write {above} or {row.unit} in this cell"
            )


def check_size(line: Line, row: Row, figures: Mapping[str, float | None]) -> None:
    """Only sizes are compared, whatever their signs. Zero has none: it is the same in every unit."""
    sizes = [abs(figure) for figure in (row.min, row.typ, row.max) if figure]
    for column in "min", "max":
        limit = figures.get(column)
        if not limit or not sizes or line.has_own_unit(column):
            continue
        larger, smaller = abs(limit) / max(sizes), min(sizes) / abs(limit)
        if max(larger, smaller) >= FAR - ROUNDING:
            how = f"{larger:,.0f} times larger" if larger > smaller else f"{smaller:,.0f} times smaller"
            own = ", ".join(f"{name} {getattr(row, name):g}" for name in FIGURES if getattr(row, name) is not None)
            with line.blaming(column):
                raise ValueError(
                    f"{limit:g} {row.unit} is {how} than the part's own figures ({own} {row.unit}); check the unit. "
                    f"If it is meant, write the unit in the same cell: {line.text(column)} {line.unit(row.unit)}"
                )
