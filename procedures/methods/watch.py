"""How to tell that a part has tripped."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from procedures.amounts import Amount, on_board, require_suited
from procedures.inputs.tables import Table
from procedures.methods.steps import is_pausing, is_switching
from procedures.rig import Rig


class Watch(Table):
    """A probe starts or stops `switching` or `pausing`, or a reading passes a level."""

    switching: str = ""
    pausing: str = ""
    read: str = ""
    level: Amount | None = None  # by default, `share` of the way from its value at the start to that at the stop
    share: float = Field(default=0.5, gt=0, lt=1)
    change: NonNegativeFloat = 0.0  # the least difference between those two that is not noise
    trips: Literal["starts", "stops", "rises", "falls"] | None = None  # with this, no trip still gives a bound

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if len(self.reads + self.views) != 1 or (self.read and self.level is None and not self.change):
            raise ValueError("give `switching`, or `pausing`, or `read` with `level` or `change`")
        if self.trips and self.read and self.level is None:
            raise ValueError("`trips` needs a `level`, to tell which side of it a reading is on")
        require_suited(self.read, self.level)
        return self

    @property
    def reads(self) -> list[str]:
        return [self.read] if self.read else []

    @property
    def views(self) -> list[str]:
        return [probe for probe in (self.switching, self.pausing) if probe]

    @property
    def behaviour(self) -> str:
        return "pausing" if self.pausing else "switching"

    def observe(self, rig: Rig, quick: bool) -> float:
        if self.read:
            return float(rig.measure(self.read, quick=quick).n)
        return float(is_pausing(rig, self.pausing, quick) if self.pausing else is_switching(rig, self.switching, quick))

    def crossing(self, rig: Rig, first: float, last: float) -> float | None:
        """The level that tells the two ends of a sweep apart, if they differ."""
        level = first + self.share * (last - first) if self.level is None else on_board(self.level, rig.board)
        return level if min(first, last) < level < max(first, last) and abs(last - first) >= self.change else None

    def has_tripped(self, rig: Rig, value: float) -> bool:
        """For a watch that says which way it `trips`."""
        level = 0.5 if self.level is None else on_board(self.level, rig.board)
        return (value > level) == (self.trips in ("starts", "rises"))

    def unmoved(self, value: float) -> str:
        if self.read:
            return f"{self.read} stayed near {value:.3g}"
        return f"{self.views[0]} {'kept' if value else 'was never'} {self.behaviour}"
