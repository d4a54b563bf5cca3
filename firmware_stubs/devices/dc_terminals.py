"""The terminals of a supply, a load or an SMU: they take time to follow a setting, and to be measured."""

from collections.abc import Callable, Sequence

from firmware_stubs.circuit.circuit import Circuit, Element
from firmware_stubs.circuit.history import Terminals
from firmware_stubs.circuit.port import Port
from firmware_stubs.devices.stub import Later


class DcTerminals(Port):
    def __init__(self, circuit: Circuit, steps: Sequence[tuple[float, float]], watch: Callable[[], None]) -> None:
        """Each step is a delay and the share of a change that is made by then. `watch` is called after each."""
        super().__init__(circuit)
        self._steps = steps
        self._watch = watch
        self._target: Element | None = None
        self._due: list[float] = []

    def drive(self, target: Element | None, rest: float = 0.0) -> None:
        """Head for `target`, from `rest` volts if the terminals are open. Opening them takes no time."""
        if target == self._target:
            return
        self._target = target
        if target is None:
            self.present(None)
            return
        now, start = self._circuit.now(), self.element.volts if self.element else rest
        delays = [delay for delay, _ in self._steps]
        # A stream of settings must not keep putting off the first step.
        delays[0] = min([delays[0], *(time - now for time in self._due if time > now)])
        self._due = [now + delay for delay in delays]
        levels = [target.volts + (start - target.volts) * (1 - share) for _, share in self._steps]
        self.settle(zip(delays, (target._replace(volts=level) for level in levels), strict=True))
        self._circuit.plan(self._watch, [(delay + 1e-6, self._watch) for delay in delays])

    @property
    def at_limit(self) -> bool:
        element, amps = self.element, self.read().amps
        return element is not None and any(amps == limit != 0 for limit in (element.low, element.high))

    def measure(self, seconds: float, reply: Callable[[Terminals, Terminals], str]) -> Later:
        """Integrate from now, then answer from the mean and the peak."""
        start = self._circuit.now()

        def finish() -> bytes:
            if self in self._circuit.routes:
                return reply(*self.average(start, start + seconds)).encode()
            return reply(self.read(), self.read()).encode()

        return Later(start + seconds, finish)
