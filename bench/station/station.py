"""A station's instruments: connecting to them, their leads, and switching them all off."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial

from bench.station.file import StationFile
from bench.station.pace import Pace
from instruments.catalog import DRIVERS
from instruments.clock import Clock, RealClock
from instruments.driver import Driver
from instruments.errors import InstrumentError
from instruments.link import TIMEOUT, Link, Transport
from instruments.roles import Channel, Fixture, Meter, Output, Scope, Supply, TemperatureSource
from instruments.transports import open_serial, open_transport

ATTEMPTS = 3
HURRIED_TIMEOUT = 0.3
RAIL_VOLTS, DRAINED_VOLTS, DRAIN_TIME = 100.0, 30.0, 0.6


@dataclass(frozen=True, eq=False)
class Lead:
    """A pair of leads from one instrument."""

    name: str
    driver: Driver
    channel: Channel
    index: int  # among the instrument's pairs
    port: int | None  # on the fixture


class Station:
    def __init__(
        self, file: StationFile, clock: Clock | None = None, dial: Callable[[str], Transport] | None = None
    ) -> None:
        """`dial` opens a transport to an instrument by its name. By default that is its real resource."""
        self.file = file
        self.clock = Pace(clock or RealClock())
        self.log: Callable[[str, str, bytes], None] = lambda *_: None
        self.leads: list[Lead] = []
        self.drivers: dict[str, Driver] = {}
        for name, instrument in sorted(file.instruments.items(), key=lambda item: list(DRIVERS).index(item[1].driver)):
            link = Link(name, partial(dial or self._dial, name), self.clock, lambda *entry: self.log(*entry))
            self.drivers[name] = DRIVERS[instrument.driver](link, instrument.options(file.mains_hertz))

    def _dial(self, name: str) -> Transport:
        instrument = self.file.instruments[name]
        if instrument.driver == "fixture":
            return open_serial(instrument.resource, 115200)
        return open_transport(instrument.resource, backend=self.file.visa, baud=instrument.baud)

    @property
    def fixture(self) -> Fixture | None:
        return next((driver for driver in self.drivers.values() if isinstance(driver, Fixture)), None)

    @property
    def thermal(self) -> TemperatureSource | None:
        return next((driver for driver in self.drivers.values() if isinstance(driver, TemperatureSource)), None)

    @property
    def simulated(self) -> bool:
        """A stand-in gives itself away by its serial number, whoever wrote the station file."""
        serials = [driver.identity.serial for driver in self.drivers.values() if driver.channels]
        return bool(self.file.simulator) or any(serial.startswith("SIM") for serial in serials)

    def overdue(self) -> dict[str, date]:
        dues = {name: instrument.calibration_due for name, instrument in self.file.instruments.items()}
        return {name: due for name, due in dues.items() if due and due < date.today()}

    def connect(self) -> dict[str, InstrumentError]:
        """Identify every instrument, changing no setting. Returns why any could not be reached."""
        problems = {name: error for name, driver in self.drivers.items() if (error := _persist(driver, lambda: None))}
        reached = [self.drivers[name] for name in self.file.instruments if name not in problems]
        leads = [lead for driver in reached for lead in self.leads_of(driver)]
        self.leads = [lead for lead in leads if lead.port or not self.fixture]
        return problems

    def leads_of(self, driver: Driver) -> Iterator[Lead]:
        pairs: list[tuple[Channel, str]] = []
        for number, channel in enumerate(driver.channels, 1):
            if isinstance(channel, Output):
                pairs.append((channel, f" CH{number}" * (len(driver.channels) > 1)))
            elif isinstance(channel, Meter):
                pairs += [(channel, " volts"), (channel, " amps")]
            elif isinstance(channel, Scope):
                pairs += [(channel, f" CH{input}") for input in range(1, channel.inputs + 1)]
        ports = self.file.instruments[driver.name].ports
        for index, (channel, suffix) in enumerate(pairs):
            yield Lead(driver.name + suffix, driver, channel, index, ports[index] if index < len(ports) else None)

    def live(self) -> list[str]:
        """The instruments that say that they have something switched on."""
        names = []
        for name, driver in self.drivers.items():
            with suppress(InstrumentError):
                names += [name] * driver.live()
        return names

    def prepare(self) -> None:
        """With everything off, put each instrument in a known state. Raises if one cannot be."""
        for driver in self.drivers.values():
            if error := _persist(driver, driver.prepare):
                raise error

    def switch_off(self, first: Sequence[Lead] = (), skip: Collection[str] = ()) -> dict[str, InstrumentError]:
        """Switch off these leads in order, then everything else. Returns what could not be confirmed off.

        A first round gives each instrument one short chance, so that a dead one holds up none of the others.
        """
        drivers = [d for d in self.drivers.values() if d.name not in skip and not isinstance(d, Meter | Scope)]
        failed: set[Driver] = set()

        def hurry(driver: Driver, action: Callable[[], None]) -> bool:
            driver.link.timeout = HURRIED_TIMEOUT
            try:
                if driver in failed or _persist(driver, action, attempts=1):
                    failed.add(driver)
            finally:
                driver.link.timeout = TIMEOUT
            return driver not in failed

        with self.clock.shielded():
            self.clock.feed = None
            fixture = self.fixture
            for lead in first:
                done = isinstance(lead.channel, Output) and hurry(
                    lead.driver, partial(self._drain_and_open, lead.channel)
                )
                if not done and lead.port and isinstance(fixture, Driver):
                    hurry(fixture, partial(fixture.release, lead.port))
            for driver in drivers:
                hurry(driver, driver.off)
            return {d.name: error for d in drivers if d in failed and (error := _persist(d, d.off))}

    def _drain_and_open(self, output: Output) -> None:
        """A high-voltage supply first pulls its rail down, since the board's own bleeder takes seconds."""
        if isinstance(output, Supply) and output.max_volts > RAIL_VOLTS:
            output.set(0.0, 0.1)
            deadline = self.clock.now() + DRAIN_TIME
            while output.read("volts").n > DRAINED_VOLTS and self.clock.now() < deadline:
                self.clock.sleep(0.02)
        output.switch(False)

    def close(self) -> None:
        for driver in self.drivers.values():
            driver.link.close()


def _persist(driver: Driver, action: Callable[[], None], attempts: int = ATTEMPTS) -> InstrumentError | None:
    """Do it, reconnecting when the link is in doubt. Returns the last error if it never worked."""
    problem = None
    for _ in range(attempts):
        try:
            if problem or not driver.link.trusted:
                driver.connect()
            action()
        except InstrumentError as error:
            problem = error
        except Exception as error:  # a mistake in one driver must not keep the others from being switched off
            problem = InstrumentError(driver.name, f"its driver raised {error!r}")
        else:
            return None
    return problem
