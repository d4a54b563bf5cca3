"""Makes the connections, by the fixture's relays or by the operator's hands."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from bench.rig.guard import Refused
from bench.rig.hookup import BUSES, Hookup, Routes, columns
from bench.station.station import Lead, Station
from instruments.errors import InstrumentError
from instruments.roles import Fixture, Generator, Load, Meter, Scope, Supply
from procedures.hardware import Hardware
from procedures.inputs.errors import unknown

TOUCHABLE_VOLTS = 2.0
MOST_ASKINGS = 5


class Wiring(NamedTuple):
    """The whole bench as the operator is to leave it."""

    board: str
    links: list[str]
    leads: list[tuple[str, int, str, str]]  # instrument, which of its pairs, and the two points


class Operator(Protocol):
    present: bool

    def rewire(self, instructions: Sequence[str], wiring: Wiring) -> None:
        """Return once the work is done. With no instructions it was done beforehand, which a simulator must hear."""

    def agrees(self, question: str) -> bool: ...


class Patch:
    """`connect` is for a bench that is off. Meters, probes and live links may be moved at any time, by relay."""

    def __init__(self, station: Station, hardware: Hardware, operator: Operator, cool: Callable[[], None]) -> None:
        """`cool` brings the part to room temperature, before anyone is asked to touch it."""
        self._cool = cool
        self._station = station
        self._hardware = hardware
        self._operator = operator
        self._links: frozenset[str] | None = None  # None when nothing is known
        self._why = ""
        self.board = ""  # the one on the bench, if that is known
        self.routes: dict[Lead, tuple[str, str]] = {}
        self.unproven: set[Lead] = set()  # moved by a person, and not yet tried at low energy

    def identify_board(self, expected: str) -> str:
        """The board in the fixture, or "" if it is none of this part's. One with no `id` is taken on trust."""
        fixture, boards = self._station.fixture, self._hardware.boards
        if fixture and boards[expected].id is not None:
            straps = fixture.inputs()
            return next((name for name, board in boards.items() if board.id == straps), "")
        return expected

    def connect(self, board: str, hookup: Hookup) -> None:
        if fixture := self._station.fixture:
            self._by_relay(fixture, board, hookup)
        else:
            self._by_hand(board, hookup)

    def watch(self, lead: Lead, nets: tuple[str, str]) -> None:
        if (fixture := self._station.fixture) and lead.port and self.routes.get(lead) != nets:
            points = columns(self._hardware)
            if wrong := [net for net in nets if net not in points]:
                raise Refused(unknown("probe or point", wrong[0], [*points, *self._hardware.probes]))
            self.routes.pop(lead, None)
            fixture.route(lead.port, *(points.index(net) for net in nets))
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

    def forget(self, why: str = "") -> None:
        """The next connection starts from nothing. The operator is told why."""
        self.routes, self._links, self._why = {}, None, why

    def _by_relay(self, fixture: Fixture, board: str, hookup: Hookup) -> None:
        if board != self.board or self._links is None:
            self.release(list(self.routes))
            self.set_links(frozenset())
            self._station.clock.feed = None
            asked = 0
            while self.identify_board(self.board or board) != board or not fixture.lid_closed():
                if (asked := asked + 1) > MOST_ASKINGS or not self._operator.present:
                    raise InstrumentError("the fixture", f"does not hold the {board} board with its lid closed")
                self._ask(
                    [f"Put the part on the {board} board, and that board in the fixture.", "Close the lid."],
                    board,
                    frozenset(),
                    {},
                )
                self.board = board
            self.board = board
        # The fixture lets go in the reverse of the order of routing, so that its watchdog also keeps the power order.
        present, wanted = list(self.routes.items()), list(hookup.routes.items())
        kept = next(
            (index for index, pair in enumerate(present) if pair not in wanted[index : index + 1]), len(present)
        )
        self.release(list(self.routes)[kept:])
        self.set_links(hookup.links)
        for lead, nets in hookup.routes.items():
            self.watch(lead, nets)

    def _by_hand(self, board: str, hookup: Hookup) -> None:
        lines = [self._why] if self._why else []
        if board != self.board or self._links is None:
            lines += [f"Take out the {self.board} board, and move the part to the {board} board."] * (
                self.board not in ("", board)
            )
            lines.append(f"Start from the {board} board with no leads on it and no jumpers fitted.")
            self.forget()
        links, fitted = self._hardware.links, self._links or frozenset()
        moved = [lead for lead, nets in hookup.routes.items() if self.routes.get(lead) != nets]
        lines += [f"Take the leads of {lead.name} off the board." for lead in self.routes if lead not in hookup.routes]
        lines += [f"Remove the jumper {link}." for link in links if link in fitted - hookup.links]
        lines += [
            f"Fit the jumper {link}, which {links[link].does}." for link in links if link in hookup.links - fitted
        ]
        lines += [_in_words(lead, hookup.routes) for lead in moved]
        if lines:
            self._await_dead_leads()
            self._ask(lines, board, hookup.links, hookup.routes)
        self.board, self._links, self.routes = board, hookup.links, dict(hookup.routes)
        self.unproven.update(moved)

    def _await_dead_leads(self) -> None:
        """Supplies and loads measure their terminals when off too, so this holds wherever their leads were left."""
        clock = self._station.clock
        deadline = clock.now() + 2 * self._hardware.bleed_time + 1
        for lead in self._station.leads:
            while isinstance(lead.channel, Supply | Load) and (volts := lead.channel.read("volts").n) > TOUCHABLE_VOLTS:
                if clock.now() > deadline:
                    raise InstrumentError(
                        lead.name, f"is off, but still has {volts:.3g} V on its leads; do not touch them"
                    )
                clock.sleep(0.1)

    def _ask(self, instructions: list[str], board: str, links: frozenset[str], routes: Routes) -> None:
        leads = [(lead.driver.name, lead.index, *nets) for lead, nets in routes.items()]
        self._cool()
        with self._station.clock.prompting():
            self._operator.rewire(instructions, Wiring(board, sorted(links), leads))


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
        to_meter = isinstance(other.channel, Meter)
        high = f"the current input of {other.driver.name}" if to_meter else f"that lead from {other.name}"
    return f"{lead.name}: {names[0]} to {high}, {names[1]} to {low}."
