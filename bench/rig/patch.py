"""Makes the connections, by the fixture's relays or by the operator's hands."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from bench.rig.hookup import BUSES, Hookup, Routes, columns
from bench.station.station import Lead, Station
from instruments.roles import Generator, Meter, Scope
from procedures.hardware import Hardware


class Wiring(NamedTuple):
    """The whole bench as the operator is to leave it."""

    board: str
    links: list[str]
    leads: list[tuple[str, int, str, str]]  # instrument, which of its pairs, and the two points


class Operator(Protocol):
    present: bool

    def rewire(self, instructions: Sequence[str], wiring: Wiring) -> None:
        """Return once the work is done. With no instructions, `wiring` is what the bench is taken to be already."""

    def agrees(self, question: str) -> bool: ...


class Patch:
    """Its caller sees to it that the bench is off and discharged, except for `watch` and `set_links`."""

    def __init__(self, station: Station, hardware: Hardware, operator: Operator) -> None:
        self._station = station
        self._hardware = hardware
        self._operator = operator
        self.board = ""
        self._links: frozenset[str] | None = None
        self.routes: dict[Lead, tuple[str, str]] = {}

    def connect(self, board: str, hookup: Hookup) -> list[Lead]:
        """Returns the leads that a person has moved."""
        fixture = self._station.fixture
        words = f"Take out the {self.board} board. Fit the {board} board, with the same part."
        swap = [words] * (self.board not in ("", board))
        if not fixture:
            moved = [lead for lead, nets in hookup.routes.items() if self.routes.get(lead) != nets or swap]
            if instructions := swap + self._instructions(
                board, hookup, moved, fresh=board != self.board or not self.routes
            ):
                self._ask(instructions, board, hookup.links, hookup.routes)
            self.board, self._links, self.routes = board, hookup.links, dict(hookup.routes)
            return moved
        if board != self.board or self._links is None:
            self.release_all()
            self._ask(swap + ["Close the fixture's lid."] * bool(swap), board, frozenset(), {})
            self.board = board
        # The fixture lets go in the reverse of the order of routing, so that its watchdog also keeps the power order.
        wanted = list(hookup.routes.items())
        kept = next(
            (i for i, pair in enumerate(self.routes.items()) if pair not in wanted[i : i + 1]), len(self.routes)
        )
        self.release(list(self.routes)[kept:])
        self.set_links(hookup.links)
        for lead, nets in hookup.routes.items():
            self.watch(lead, nets)
        return []

    def watch(self, lead: Lead, nets: tuple[str, str]) -> None:
        if (fixture := self._station.fixture) and lead.port and self.routes.get(lead) != nets:
            self.routes.pop(lead, None)
            fixture.route(lead.port, *(columns(self._hardware).index(net) for net in nets))
            self.routes[lead] = nets
            self._station.clock.feed = fixture.check

    def release(self, leads: Sequence[Lead]) -> None:
        for lead in reversed(leads):
            if (fixture := self._station.fixture) and lead.port and self.routes.pop(lead, None):
                fixture.release(lead.port)

    def set_links(self, links: frozenset[str]) -> None:
        if (fixture := self._station.fixture) and links != self._links:
            fixture.set_links(frozenset(list(self._hardware.links).index(link) for link in links))
            self._links = links
            self._station.clock.feed = fixture.check

    def release_all(self) -> None:
        self.release(list(self.routes))
        self.set_links(frozenset())
        self._station.clock.feed = None

    def forget_relays(self) -> None:
        """The fixture has been told to release everything."""
        if self._station.fixture:
            self.routes, self._links = {}, None

    def _ask(self, instructions: list[str], board: str, links: frozenset[str], routes: Routes) -> None:
        leads = [(lead.driver.name, lead.index, *nets) for lead, nets in routes.items()]
        with self._station.clock.prompting():
            self._operator.rewire(instructions, Wiring(board, sorted(links), leads))

    def _instructions(self, board: str, hookup: Hookup, moved: list[Lead], fresh: bool) -> list[str]:
        links, before = self._hardware.links, frozenset() if fresh else self._links or frozenset()
        lines = [f"Start from the {board} board with no leads on it and no jumpers fitted."] * fresh
        lines += [
            f"Take the leads of {lead.name} off the board."
            for lead in self.routes
            if lead not in hookup.routes and not fresh
        ]
        lines += [f"Remove the jumper {link}." for link in links if link in before - hookup.links]
        lines += [
            f"Fit the jumper {link}, which {links[link].does}." for link in links if link in hookup.links - before
        ]
        return lines + [_in_words(lead, hookup.routes) for lead in moved]


def _in_words(lead: Lead, routes: Routes) -> str:
    if isinstance(lead.channel, Meter):
        names = "current input" if lead.index else "voltage input (HI)", "LO"
    elif isinstance(lead.channel, Scope):
        names = "10:1 probe tip", "earth clip"
    else:
        names = ("centre", "shield") if isinstance(lead.channel, Generator) else ("+", "-")
    high, low = routes[lead]
    if high in BUSES:
        other = next(other for other, nets in routes.items() if nets[0] == high and other is not lead)
        high = (
            f"the current input of {other.driver.name}"
            if isinstance(other.channel, Meter)
            else f"that lead from {other.name}"
        )
    return f"{lead.name}: {names[0]} to {high}, {names[1]} to {low}."
