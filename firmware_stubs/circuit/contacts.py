"""Where leads meet the board: each point has one contact, which all leads on it share."""

from collections.abc import Collection, Iterable, Mapping

from firmware_stubs.circuit.network import GROUND, Branch

LEAD_OHMS = 0.05  # both leads of a port, with their relays
LEAST_OHMS = 1e-6  # any less would only upset the solver


class Contacts:
    def __init__(self, nets: Mapping[str, str], ohms: float, carrying: Collection[str]) -> None:
        """`nets` gives the net behind each sense point. Only contacts that are `carrying` current drop anything."""
        self._nets = nets
        self._outer = {point: f"{point} leads" for point in carrying if ohms > LEAST_OHMS}
        self.branches = [Branch(outer, self.net(point), ohms) for point, outer in self._outer.items()]

    def net(self, point: str) -> str:
        """The board's side of a point."""
        return self._nets.get(point, point)

    def outer(self, point: str) -> str:
        """The leads' side."""
        return self._outer.get(point) or self.net(point)

    def earthing(self, clips: Iterable[str]) -> list[Branch]:
        """The points under earth clips are all joined, and one that is no ground is shorted to it."""
        points = list(dict.fromkeys(clips))
        earth = next((self.outer(point) for point in points if self.net(point) == GROUND), GROUND)
        return [Branch(self.outer(point), earth, LEAD_OHMS) for point in points if self.outer(point) != earth]
