"""Chip models, each on its test board. Their values and ratings are their own, not read from the limits."""

from firmware_stubs.boards.board import ChipBoard
from firmware_stubs.chips.an30888b import An30888b
from firmware_stubs.chips.ap1651 import Ap1651
from firmware_stubs.chips.lc5710s import Lc5710s
from firmware_stubs.chips.ps5610 import Ps5610
from firmware_stubs.chips.pt16755 import Pt16755

MODELS: dict[str, type[ChipBoard]] = {
    model.__name__.lower(): model for model in (An30888b, Ap1651, Lc5710s, Ps5610, Pt16755)
}
