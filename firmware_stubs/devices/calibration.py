"""How far one unit is from the truth."""

from random import Random

SHARE = 0.6  # of its specified error that a unit in calibration may use


class Deviation:
    """A gain and an offset, drawn once from within the specified bounds."""

    def __init__(self, random: Random, gain: float, offset: float) -> None:
        self._random = random
        self._gain = 1 + random.uniform(-SHARE, SHARE) * gain
        self._offset = random.uniform(-SHARE, SHARE) * offset

    def output(self, setting: float, step: float) -> float:
        return round(setting / step) * step * self._gain + self._offset

    def reading(self, value: float, sigma: float) -> float:
        return value * self._gain + self._offset + self._random.gauss(0.0, sigma)
