"""The rig that procedures are given, and the one way that it is switched off."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from bench.rig.climate import SHORT_SOAK, Climate
from bench.rig.guard import Guard, Refused
from bench.rig.hookup import HAZARDOUS_VOLTS, Hookup
from bench.rig.metering import Metering, fitted_frequency
from bench.rig.patch import Operator, Patch
from bench.rig.power import TRIAL_VOLTS, Power
from bench.station.station import Station
from instruments.errors import InstrumentError, InterlockError
from instruments.roles import Meter, Scope, TemperatureSource, Trigger
from instruments.values import Measured, Pwm, Waveform, Window
from procedures.analysis.waveform import edges
from procedures.hardware import ISOLATE, TEMPERATURE, Hardware, Level, Probe, Span, extremes
from procedures.rig import Edge, PartFault, Rig, Ripple

PRE_TRIGGER = 0.1  # of the span
TRIGGER_WAIT = 0.3
SAFE_VOLTS = 30.0
LID_PATIENCE = 30.0


class BenchRig(Rig):
    def __init__(self, station: Station, hardware: Hardware, operator: Operator, overstress: bool = False) -> None:
        self.station = station
        self.climate = Climate(station, hardware, overstress)
        self.history: dict[str, dict[float, Measured]] = {}
        self._hardware = hardware
        self._patch = Patch(station, hardware, operator, self.climate.return_to_room)
        self._hookup = Hookup({}, {}, {}, {}, [], frozenset(), frozenset(), {})
        self._charged = False
        self._missed_trigger = False
        self._take_up(next(iter(hardware.boards)), self._hookup)

    def _take_up(self, board: str, hookup: Hookup) -> None:
        self.board = self._hardware.boards[board]
        self._hookup = hookup
        self._power = Power(self.station, Guard(self._hardware, self.board), hookup)
        self._metering = Metering(self.station, self._hardware, self._patch, hookup)

    def take_stock(self, board: str, charged: bool) -> str:
        """At the start: note the part's temperature, any charge, and the board. `board` is the one expected.

        Returns the board in the fixture, or "" if there is no fixture or none of this part's boards is in it.
        """
        self.climate.take_stock()
        self._charged = charged
        self._patch.board = self._patch.identify_board(board) if self.station.fixture else ""
        return self._patch.board

    def power_up(self, board: str, hookup: Hookup, celsius: float | None = None) -> None:
        """From a bench that is off: wire it, reach the temperature, and bring each pin to its first level."""
        self._await_discharge()
        self._take_up(board, hookup)
        self._power.arm()
        self._patch.connect(board, hookup)
        if celsius is None:
            self.climate.return_to_room()
        else:
            self.climate.go_to(celsius)
        self._metering.widen_ammeters()
        self._power.switch_on()
        self._try_connections()
        self._charged = ISOLATE not in hookup.links
        self._power.set({pin: drive.first for pin, drive in hookup.drives.items()})

    def power_down(self) -> None:
        self._metering.widen_ammeters()
        self._power.switch_off()
        self._await_discharge()

    def shut_down(self, keep_temperature: bool = False) -> dict[str, str]:
        """Switch everything off, whatever state it is in. Returns what may still be live, by instrument."""
        order = [drive.lead for drive in reversed(list(self._hookup.drives.values()))]
        air = [name for name, driver in self.station.drivers.items() if isinstance(driver, TemperatureSource)]
        failed = self.station.switch_off(order, skip=air if keep_temperature else ())
        if self.station.fixture:
            self._patch.forget()
        return {name: f"may still be ON ({error.problem})" for name, error in failed.items()}

    def recover(self) -> None:
        """Start afresh, with everything off and no belief about any instrument. Raises if one is lost."""
        self.shut_down(keep_temperature=True)
        self.climate.doubt()
        fixture, clock = self.station.fixture, self.station.clock
        try:
            if fixture and self._hookup.hazardous:
                fixture.check()
        except InterlockError:
            raise  # someone has reached in, so a dangerous voltage never comes back by itself
        except InstrumentError:
            pass
        self.station.close()
        self.station.prepare()
        deadline = clock.now() + LID_PATIENCE
        while fixture and not fixture.lid_closed():
            if clock.now() > deadline:
                raise InstrumentError("the fixture", "its lid stayed open")
            clock.sleep(0.5)

    def confirm_discharged(self) -> dict[str, str]:
        """After `shut_down`, wait for a dangerous charge to drain. Returns a warning if that cannot be seen."""
        if not (self._charged and self._hookup.hazardous):
            return {}
        with self.station.clock.shielded(), suppress(InstrumentError):
            self.station.prepare()
            self._await_discharge(SAFE_VOLTS)
        self.station.switch_off()  # for the meter's relays; no output has been on since `shut_down`
        stores = ", ".join(self._hardware.stores)
        return (
            {"the board": f"may hold over {HAZARDOUS_VOLTS:g} V on {stores}; measure it before touching"}
            if self._charged
            else {}
        )

    def _await_discharge(self, good_enough: float = 0.0) -> None:
        """Measure what stores charge, or wait out its bleeder where no instrument can reach it."""
        if not self._charged:
            return
        clock, hardware = self.station.clock, self._hardware
        deadline = clock.now() + hardware.bleed_time
        meters = [lead for lead in self.station.leads if isinstance(lead.channel, Meter) and not lead.index]
        spare = [lead for lead in meters if self.station.fixture][:1]
        hookup = Hookup(self._hookup.drives, {}, {}, {}, spare, frozenset(), frozenset(), {})
        metering = Metering(self.station, hardware, self._patch, hookup)
        for probe, empty in hardware.stores.items():
            if not (spare or probe in hookup.drives):
                clock.sleep(deadline - clock.now())
                continue
            while abs(volts := metering.read([probe], self._power.levels, None, True)[0].n) > max(empty, good_enough):
                if clock.now() > deadline + hardware.bleed_time + 1:
                    raise InstrumentError("the board", f"still holds {volts:.3g} V on {probe}")
                clock.sleep(hardware.bleed_time / 20)
        self._charged = False

    def _try_connections(self) -> None:
        """Before real power goes into leads that a person has moved, put a trace of it on each pin that they touch.

        That finds a short, two sources on one point, and a meter or probe that is not where its source is.
        """
        hookup, nets = self._hookup, self._hardware.nets
        for pin, drive in hookup.drives.items():
            touching = [lead for lead, route in hookup.routes.items() if nets(pin)[0] in route]
            idle = self._power.levels[pin]
            if not ({drive.lead, *touching} & self._patch.unproven and self._power.try_gently(pin)):
                continue
            seen = [self._read([probe], None, True)[0].n for probe in hookup.voltmeters if nets(probe) == nets(pin)]
            for probe in (probe for probe in hookup.views if nets(probe) == nets(pin)):
                wave = self.capture([probe], 1e-4, 500, quick=True, window=(-TRIAL_VOLTS, 2 * TRIAL_VOLTS))[probe]
                seen.append(float(wave.volts.mean()))
            shorted = drive.output.limiting()
            self._power.set({pin: idle})
            if shorted or any(volts < TRIAL_VOLTS / 2 for volts in seen):
                self._patch.forget()  # so that the operator is asked again
                problem = f"is shorted at {pin}" if shorted else f"is not seen at {pin}; check its leads and the probes"
                raise InstrumentError(drive.lead.name, problem)
        self._patch.unproven.clear()

    def set(self, levels: Mapping[str, Level]) -> None:
        pins = {pin: level for pin, level in levels.items() if pin != TEMPERATURE}
        if any(self._power.levels.get(pin) != level for pin, level in pins.items()):
            self._metering.widen_ammeters()
            self._power.set(pins)
        if TEMPERATURE in levels:
            self.climate.go_to(extremes(levels[TEMPERATURE])[1], SHORT_SOAK)

    def link(self, names: Sequence[str]) -> None:
        if wrong := set(names) - self._hookup.live_links:
            raise Refused(f"{wrong.pop()} is not among the Setup's live links")
        self._patch.set_links(self._hookup.links.union(names))

    def wait(self, seconds: float) -> None:
        self.station.clock.sleep(seconds)

    def verify(self) -> None:
        """Raises if the bench is not as it was set, or if the part overloads a source."""
        if self.station.fixture:
            self.station.fixture.check()
        self.climate.verify()
        self._power.verify()

    def read(self, probes: Sequence[str], ripple: Ripple | None = None, quick: bool = False) -> list[Measured]:
        values = self._read(probes, ripple, quick)
        if values and not quick:
            self.verify()
        return values

    def _read(self, probes: Sequence[str], ripple: Ripple | None, quick: bool) -> list[Measured]:
        values = iter(self._metering.read([p for p in probes if p != TEMPERATURE], self._power.levels, ripple, quick))
        return [self.climate.read() if probe == TEMPERATURE else next(values) for probe in probes]

    def capture(
        self,
        probes: Sequence[str],
        span: float,
        points: int,
        trigger: Edge | None = None,
        stimulus: Mapping[str, Level] | None = None,
        quick: bool = False,
        window: Span | None = None,
    ) -> dict[str, Waveform]:
        if wrong := [probe for probe in probes if probe not in self._hookup.views]:
            raise Refused(f"no scope input is on {wrong[0]}; name it in the Setup's views")
        leads = {probe: self._hookup.views[probe] for probe in probes}
        scope = leads[probes[0]].channel
        assert isinstance(scope, Scope)
        for probe, lead in leads.items():
            self._patch.watch(lead, self._hardware.nets(probe))
        windows = {probe: Window(*(window or self.probe(probe).window or (0.0, 0.0))) for probe in probes}
        start = None
        if trigger:
            level = self.probe(trigger.probe).level
            start = Trigger(
                leads[trigger.probe].index + 1,
                sum(windows[trigger.probe]) / 2 if level is None else level,
                trigger.rising,
            )
        scope.arm(
            {lead.index + 1: windows[probe] for probe, lead in leads.items()},
            start,
            PRE_TRIGGER * span * bool(trigger),
            span,
            points,
        )
        self.set(stimulus or {})
        periods = [1 / level.hertz for level in self._power.levels.values() if isinstance(level, Pwm)]
        triggered = scope.wait(TRIGGER_WAIT + 2 * max(periods, default=0.0))
        waves = {probe: scope.download(lead.index + 1) for probe, lead in leads.items()}
        if not (quick and triggered):
            self.verify()
        if trigger and start and not triggered:
            # The part is blamed only if the edge was its to make, and has failed to come twice running.
            parts_edge = self._hardware.nets(trigger.probe)[0] not in self._hookup.drives
            again, self._missed_trigger = self._missed_trigger, True
            if again and parts_edge and not len(edges(waves[trigger.probe], trigger.rising, start.level)):
                raise PartFault(f"{self.probe(trigger.probe).across} never passed {start.level:g} V")
            raise InstrumentError(leads[trigger.probe].name, f"did not trigger on {trigger.probe}")
        self._missed_trigger &= trigger is None
        return waves

    def probe(self, name: str) -> Probe:
        return self._hardware.probe(name)

    def resolution(self, pin: str) -> float:
        return 1.0 if pin == TEMPERATURE else self._hookup.drives[pin].output.resolution

    def reach(self, pin: str) -> float:
        return self._hookup.drives[pin].output.max_volts

    def whole_periods(self, hertz: float, tolerance: float) -> float:
        meters = [lead.channel for lead in self.station.leads if isinstance(lead.channel, Meter)]
        return fitted_frequency(meters[0], hertz, tolerance) if meters else hertz

    def recorded(self, row: str) -> dict[float, Measured]:
        return self.history.get(row, {})
