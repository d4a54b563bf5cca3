"""Remote sensing in software: the setting that makes up for what a source's leads drop."""

from math import inf

from bench.rig.hookup import Hookup
from instruments.roles import Supply
from procedures.hardware import Board

CLOSE = 0.003  # of the level
LARGEST_DROP = 0.3  # of the setting. More is a board that has collapsed, or a lead that is off


class Trims:
    def __init__(self, hookup: Hookup, board: Board) -> None:
        self._hookup = hookup
        self._board = board
        self._drops: dict[str, tuple[float, float]] = {}  # by pin: the last drop, and the volts that were left

    def learn(self, pin: str, setting: float, volts: float) -> None:
        if abs(setting - volts) < LARGEST_DROP * abs(setting):
            self._drops[pin] = setting - volts, volts

    def setting(self, pin: str, volts: float, present: float = inf) -> float:
        """It stays within what the source is armed for, and at the `present` setting if that is close enough."""
        if pin not in self._drops or not volts:
            return volts
        drive, (drop, before) = self._hookup.drives[pin], self._drops[pin]
        if isinstance(drive.output, Supply):
            drop *= before / volts  # a converter takes the same power, and so more current, from less
        wanted = min(max(volts + drop, drive.span[0]), drive.span[1], self._board.max.get(pin, inf))
        return present if abs(wanted - present) <= CLOSE * volts + drive.output.resolution else wanted
