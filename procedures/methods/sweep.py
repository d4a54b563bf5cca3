"""Sweeps of the LED current that are free of warm-up drift."""

from collections.abc import Mapping, Sequence

from instruments.values import Measured, within
from procedures.hardware import LED_CURRENT, Level
from procedures.rig import PartFault, Rig, Ripple

SHARE = "[%]", ""  # the quantity of a row that is a share
BEND = 0.25  # of the drift between two references: how far it may stray from the straight line between them
RESIDUE = 2.5e-4  # of the current: what a board drifts away and back between two references
WORTH_A_NOTE = 5e-4


def require_light(rig: Rig, amps: Measured, where: str) -> None:
    """A dark or runaway board has a perfectly flat curve, which must not pass."""
    if not 0.5 < amps.n / rig.board.amps < 1.5:
        hint = ": is the part dead, or the string open or shorted?" if amps.n < 0.05 * rig.board.amps else ""
        raise PartFault(f"the LED current is {amps.n:.3g} A {where}, not about {rig.board.amps:g} A{hint}")


class Sweep:
    """It goes back to one reference state after every point, and scales the point by how far that has drifted."""

    def __init__(self, rig: Rig, reference: Mapping[str, Level], where: str) -> None:
        self._rig = rig
        self._reference = reference
        self._where = where
        self._time, self.full = self._read_reference()
        self._last = self.full
        self._drift = 0.0  # the greatest so far, as a share

    def take(
        self, levels: Mapping[str, Level], others: Sequence[str] = (), ripple: Ripple | None = None
    ) -> list[Measured]:
        """The LED current at these levels, as it would have been at the start; then the other probes."""
        self._rig.set(levels)
        amps, *rest = self._rig.read([LED_CURRENT, *others], ripple)
        taken, earlier, before = self._rig.now(), self._time, self._last
        self._time, self._last = self._read_reference()
        change = self._last - before
        stray = max(BEND * abs(change.n), RESIDUE * before.n)
        reference = before + change * (taken - earlier) / (self._time - earlier) + within(0.0, stray)
        self._drift = max(self._drift, self._last.n / self.full.n - 1, key=abs)
        return [amps * self.full / reference, *rest]

    @property
    def note(self) -> str:
        return f"a warm-up drift of {100 * self._drift:+.2f} % was removed" if abs(self._drift) > WORTH_A_NOTE else ""

    def _read_reference(self) -> tuple[float, Measured]:
        self._rig.set(self._reference)
        amps = self._rig.measure(LED_CURRENT)
        require_light(self._rig, amps, self._where)
        return self._rig.now(), amps
