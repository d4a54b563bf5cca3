"""A pair of an instrument's terminals: all that a stub knows of the circuit."""

from collections.abc import Iterable
from functools import partial

from firmware_stubs.circuit.circuit import Circuit, Element, Node
from firmware_stubs.circuit.history import Terminals
from firmware_stubs.circuit.network import Array

OPEN = Terminals(0.0, 0.0)


class Port:
    """Times are those of `Circuit.now`, and only the past can be observed. An unplugged port reads nothing."""

    def __init__(self, circuit: Circuit, earthed: bool = False) -> None:
        self._circuit = circuit
        if earthed:
            circuit.earthed.add(self)

    @property
    def element(self) -> Element | None:
        """What is presented at this moment, which may be part-way through settling."""
        self._circuit.now()
        return self._circuit.elements.get(self)

    @property
    def node(self) -> Node:
        """What the high lead is on."""
        high, _ = self._circuit.routes.get(self, ("", ""))
        return self._circuit.board.nodes.get(high, Node())

    def present(self, element: Element | None) -> None:
        """Present this element from now on. None is an open circuit."""
        self._circuit.plan(self, [])
        self._circuit.present(self, element)

    def settle(self, steps: Iterable[tuple[float, Element | None]]) -> None:
        """Present each element after its delay from now. Every step costs one solution of the circuit."""
        self._circuit.plan(self, [(delay, partial(self._circuit.present, self, element)) for delay, element in steps])

    def pulse(self, high: Element, low: Element, period: float, width: float) -> None:
        self._circuit.plan(self, [])
        self._circuit.present(self, high, ((high, width), (low, period - width)))

    def read(self) -> Terminals:
        self._circuit.now()
        if self in self._circuit.state.ports:
            return self._circuit.state.ports[self]
        element = self.element
        return Terminals(element.volts, 0.0) if element and element.low < 0 else OPEN

    def average(self, start: float, end: float) -> tuple[Terminals, Terminals]:
        """The mean, and the greatest magnitudes, between two times."""
        self._circuit.now()
        parts = [
            (span.state.ports.get(self, OPEN), span.times * (span.end - span.start) / (end - start))
            for span in self._circuit.history.spans(start, end)
        ]
        mean = Terminals(sum(t.volts * share for t, share in parts), sum(t.amps * share for t, share in parts))
        return mean, Terminals(max(abs(t.volts) for t, _ in parts), max(abs(t.amps) for t, _ in parts))

    def sample(self, times: Array) -> Array:
        """Instantaneous voltages, switching included, at times in rising order."""
        self._circuit.now()
        return self._circuit.history.sample(self, times)

    def crossing(self, level: float, rising: bool, since: float) -> float | None:
        """When the voltage first passed `level` in that direction."""
        return self._circuit.history.crossing(self, level, rising, since, self._circuit.now())
