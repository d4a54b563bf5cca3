"""A net that takes time to reach its operating point: an amplifier's output with a capacitor on it."""

from math import inf, log
from typing import NamedTuple

import numpy as np

from firmware_stubs.circuit.network import Array


class Glide(NamedTuple):
    """It heads for `aim`, which may be far beyond the rail that stops it at `end`, and never outruns the `lag`."""

    began: float
    start: float
    end: float
    aim: float
    time_constant: float
    lag: float

    def at(self, times: Array) -> Array:
        elapsed, whole = np.maximum(times - self.began, 0.0), abs(self.end - self.start)
        travelled: Array = np.full(len(times), whole)
        for distance, time_constant in self._pulls:
            travelled = np.minimum(travelled, -distance * np.expm1(-elapsed / time_constant))
        return self.start + travelled if self.end > self.start else self.start - travelled

    def reaches(self, level: float) -> float:
        """When it passes a level that lies ahead of it."""
        way = abs(level - self.start)
        waits = [-constant * log(1 - way / distance) if way < distance else inf for distance, constant in self._pulls]
        return self.began + max(waits, default=0.0)

    @property
    def _pulls(self) -> list[tuple[float, float]]:
        """The exponentials that hold it back, each as a distance and a time constant."""
        whole = abs(self.end - self.start)
        pulls = (max(abs(self.aim - self.start), whole), self.time_constant), (whole, self.lag)
        return [(distance, time_constant) for distance, time_constant in pulls if time_constant]
