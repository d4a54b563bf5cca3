"""A figure in a plan: in SI base units, or for the LED current a share of the board's own, such as "45 %"."""

import re
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from procedures.hardware import LED_CURRENT, Board


class Share(NamedTuple):
    of_board: float


def _share(data: Any) -> Any:
    percent = re.fullmatch(r"\s*([-+]?\d+\.?\d*)\s*%\s*", data) if isinstance(data, str) else None
    return Share(float(percent[1]) / 100) if percent else data


Amount = Annotated[float | Share, BeforeValidator(_share)]


def on_board(amount: Amount, board: Board) -> float:
    return amount.of_board * board.amps if isinstance(amount, Share) else amount


def require_suited(probe: str, *amounts: Amount | None) -> None:
    if probe != LED_CURRENT and any(isinstance(amount, Share) for amount in amounts):
        raise ValueError(f"only {LED_CURRENT} can be given in %, as a share of the board's current; not {probe}")
