"""When a reading counts: after the dead time that follows any change, and once it has stopped moving."""

from collections.abc import Callable, Sequence
from math import expm1

from bench.station.pace import Pace
from instruments.values import Measured, within
from procedures.hardware import LED_CURRENT
from procedures.rig import Inconclusive

DRIFT_RATE = 0.007  # a share each second. Anything slower is warm-up, which no wait would be long enough for
MOST_DRIFT = 0.004  # between two readings that agree, however far apart they are
LAGS_TO_SETTLE = 8  # a large step is seen to move for about this many time constants
SLOW_LAGS = 4  # more to wait on a board that is slower than it states, where a small step could pass for drift
SPACING = 1 / 3  # of the time spent so far, so that a slow signal is given time to show that it moves
LEAST_TAIL = 0.25  # of the last difference, which may have been the board's own noise
PATIENCE, PATIENT_LAGS = 30.0, 30


class Settling:
    def __init__(self, clock: Pace, dead_time: float, lag: float) -> None:
        """`lag` is the time constant that the board states."""
        self._clock = clock
        self._dead_time = dead_time
        self._stated = self.lag = max(lag, 1e-3)
        self._patience = max(PATIENCE, PATIENT_LAGS * lag)
        self._changed = clock.now()

    def disturb(self) -> None:
        """Something that the board answers to has just changed."""
        self._changed = self._clock.now()

    def wait(self, lags: float = 0.0) -> None:
        """Until the dead time, and this many time constants, have passed since the last change."""
        lags += SLOW_LAGS if self.lag > 2 * self._stated else 0
        self._clock.sleep(self._changed + self._dead_time + lags * self.lag - self._clock.now())

    def wait_out(self, lags: float) -> None:
        self._clock.sleep(lags * self.lag)

    def steady(self, names: Sequence[str], take: Callable[[], list[Measured]]) -> list[Measured]:
        """Take readings until two agree, or three if any did not. What may be left to come is in their uncertainty."""
        clock = self._clock
        self.wait()
        first = began = clock.now()
        values, ended = take(), clock.now()
        agreements_owed, moved_for, restless = 1, 0.0, ""
        while agreements_owed:
            if ended - first > self._patience:
                raise Inconclusive(f"{restless} for {self._patience:g} s, and never settled")
            clock.sleep(began + max(self.lag, SPACING * (ended - first)) - ended)
            last_began, last_ended, before = began, ended, values
            began, values, ended = clock.now(), take(), clock.now()
            gap = min(began - last_began, ended - last_ended)  # finding the range lengthens a reading at its start
            agreements_owed -= 1
            for name, old, new in zip(names, before, values, strict=True):
                if abs(new.n - old.n) > 2 * (new - old).s + abs(new.n) * min(DRIFT_RATE * gap, MOST_DRIFT):
                    agreements_owed, moved_for = 2, began - first
                    restless = f"{name} kept moving (last from {old.n:.5g} to {new.n:.5g})"
        if LED_CURRENT in names:  # an open amplifier may be far slower, and says nothing of the board
            self.lag = max(self.lag, moved_for / LAGS_TO_SETTLE)
        tail = max(1 / expm1(min(gap / max(self.lag, moved_for / LAGS_TO_SETTLE), 50)), LEAST_TAIL)
        return [new + within(0.0, tail * (new.n - old.n)) for old, new in zip(before, values, strict=True)]
