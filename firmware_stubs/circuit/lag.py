"""How the LED current trails its operating point, and drifts as the board warms.

Both are worked out from the history when an instrument looks, so they cost no solutions of the circuit.
"""

from bisect import bisect_right
from collections.abc import Mapping
from math import exp, expm1
from typing import NamedTuple

import numpy as np

from firmware_stubs.circuit.history import History
from firmware_stubs.circuit.network import Array

WARM_UP_TIME = 2.0
FORGOTTEN = 20  # time constants
KEPT_ANSWERS = 200


class Response(NamedTuple):
    """What one more ampere in the string does, by net."""

    volts: Mapping[str, float] = {}
    warm_volts: Mapping[str, float] = {}  # if that ampere is drift
    amps: Mapping[str, float] = {}  # into the board


class Follower:
    """The LED current through a first-order low-pass. Each answer is a starting place for later ones."""

    def __init__(self, history: History, time_constant: float, most: float = np.inf) -> None:
        self._history = history
        self._time_constant = time_constant
        self._most = most
        self._times, self._values = [-np.inf], [0.0]

    def at(self, time: float) -> float:
        constant, index = self._time_constant, bisect_right(self._times, time)
        start, value = self._times[index - 1], self._values[index - 1]
        value *= exp((start - time) / constant)
        for span in self._history.spans(max(start, time - FORGOTTEN * constant), time):
            weight = exp((span.end - time) / constant) - exp((span.start - time) / constant)
            if span.times > 1:
                weight *= expm1(span.times * span.period / constant) / expm1(span.period / constant)
            value += weight * min(span.state.led_amps, self._most)
        self._times.insert(index, time)
        self._values.insert(index, value)
        del self._times[1:-KEPT_ANSWERS], self._values[1:-KEPT_ANSWERS]
        return value


class Lag:
    def __init__(self, history: History, time_constant: float, warm_up: float, full_amps: float) -> None:
        self._history = history
        self._time_constant = time_constant
        self._drift_per_amp = warm_up / full_amps
        self._current = Follower(history, time_constant)
        self._heat = Follower(history, WARM_UP_TIME, full_amps)

    def mean_excess(self, start: float, end: float) -> float:
        """The amperes by which the current stood above its operating point, on average."""
        if not self._time_constant:
            return 0.0
        return self._time_constant * (self._current.at(start) - self._current.at(end)) / (end - start)

    def excess(self, times: Array) -> Array:
        """The same at each of these times, which are in order."""
        amps = np.zeros(len(times))
        for span in self._history.spans(times[0], times[-1] + 1e-12) if self._time_constant else ():
            if not span.state.chopped:  # pulses of light stay sharp, because the loop holds its state between them
                inside = slice(*np.searchsorted(times, [span.start, span.end]))
                decay = np.exp((span.start - times[inside]) / self._time_constant)
                amps[inside] = (self._current.at(span.start) - span.state.led_amps) * decay
        return amps

    def drift(self, time: float) -> float:
        """The share by which warming has moved the current."""
        return self._drift_per_amp * self._heat.at(time) if self._drift_per_amp else 0.0
