"""Averaged readings: the choice of meter, range and aperture, and what each leaves in doubt."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bench.rig.guard import Refused
from bench.rig.hookup import POWER_AMPS, Hookup
from bench.rig.patch import Patch
from bench.station.station import Lead, Station
from instruments.errors import InstrumentError, OverloadError
from instruments.roles import Meter, MeteredOutput, Quantity
from instruments.values import Measured, Pwm, within
from procedures.hardware import Force, Hardware, Level, current_of
from procedures.rig import Ripple

QUICK, NORMAL, LONG, LONGEST = 0.0035, 0.018, 0.18, 1.8  # seconds, before the meter rounds them
RIPPLE_ERROR, ROUGH_RIPPLE_ERROR = 4e-4, 1e-2  # the aim, as a share of the peak
FEWEST_PERIODS, ROUGH_FEWEST_PERIODS = 20, 4
CLOCK_ERROR = 1e-4  # between a generator and a meter
HEADROOM = 1.1
MOST_RANGINGS = 16
WIRING_OHMS = 0.1  # assumed, for a pair of leads
PIN_AMPS = 1e-4  # assumed, for the drop in a generator's 50 ohm


class Window(NamedTuple):
    aperture: float
    duty: float = 1.0
    error: float = 0.0  # from a part of a period, as a share of the peak


@dataclass
class Task:
    probe: str
    lead: Lead
    meter: Meter
    quantity: Quantity
    window: Window
    overloads: Counter[float] = field(default_factory=Counter)  # by range
    range: float = 0.0


def window_for(meter: Meter, ripple: Ripple, exact: bool) -> Window:
    """The shortest aperture that averages the ripple well enough. With an `exact` period, whole periods are sought."""
    hertz, duty, rough = ripple
    for wanted in NORMAL, LONG, LONGEST:
        aperture = meter.aperture(max(round(wanted * hertz), 1) / hertz)
        periods = aperture * hertz
        excess = duty * (1 - duty)
        if exact:  # the most that the leftover part of a period can add or take away
            left = abs(periods - round(periods))
            excess = min(min(left, duty) - left * duty + CLOCK_ERROR * periods * duty * (1 - duty) * 4, excess)
            excess = max(excess, left * duty - max(left + duty - 1, 0.0))
        enough = periods >= (ROUGH_FEWEST_PERIODS if rough else FEWEST_PERIODS) * min(excess / duty * 10, 1.0)
        if enough and excess / periods <= (ROUGH_RIPPLE_ERROR if rough else RIPPLE_ERROR):
            break
    return Window(aperture, duty, excess / periods)


def fitted_frequency(meter: Meter, hertz: float, tolerance: float) -> float:
    aperture = meter.aperture(max(round(LONG * hertz), 1) / hertz)
    fitted = round(round(aperture * hertz) / aperture, 6)
    return fitted if abs(fitted / hertz - 1) <= tolerance else hertz


class Metering:
    def __init__(self, station: Station, hardware: Hardware, patch: Patch, hookup: Hookup) -> None:
        self._station = station
        self._hardware = hardware
        self._patch = patch
        self._hookup = hookup
        self._peaks: dict[str, float] = {}

    def widen_ammeters(self) -> None:
        """Before the current can rise: a sensitive range would drop volts, or blow its fuse."""
        for pin, lead in self._hookup.ammeters.items():
            if isinstance(meter := lead.channel, Meter):
                meter.configure("amps", self._hookup.drives[pin].amps, meter.aperture(NORMAL))

    def read(
        self, probes: Sequence[str], levels: Mapping[str, Level], ripple: Ripple | None, quick: bool
    ) -> list[Measured]:
        hookup, values = self._hookup, {}
        small = [
            f"I({pin})" for pin, drive in hookup.drives.items() if drive.amps < POWER_AMPS and f"I({pin})" in probes
        ]
        if small:  # 10 Mohm on a node is as much as some of these currents
            self._patch.release([*hookup.roaming, *hookup.views.values()])
        for waiting in small, [probe for probe in probes if probe not in small]:
            while waiting:
                tasks: dict[Meter, Task] = {}
                for probe in dict.fromkeys(waiting):
                    leads = self._leads_for(probe)
                    if not leads:
                        values[probe] = self._from_source(probe, levels)
                    elif lead := next((lead for lead in leads if lead.channel not in tasks), None):
                        task = self._task(probe, lead, levels, ripple, quick)
                        tasks[task.meter] = task
                values |= self._side_by_side(list(tasks.values()), quick)
                waiting = [probe for probe in waiting if probe not in values]
        return [values[probe] * self._hardware.probe(probe).factor for probe in probes]

    def _leads_for(self, probe: str) -> list[Lead]:
        hookup = self._hookup
        if pin := current_of(probe):
            return [hookup.ammeters[pin]] if pin in hookup.ammeters else []
        if probe in hookup.voltmeters:
            return [hookup.voltmeters[probe]]
        nets, routes = self._hardware.nets(probe), self._patch.routes
        return sorted(hookup.roaming, key=lambda lead: (routes.get(lead) != nets, lead in routes))

    def _task(self, probe: str, lead: Lead, levels: Mapping[str, Level], ripple: Ripple | None, quick: bool) -> Task:
        meter, pin = lead.channel, current_of(probe)
        assert isinstance(meter, Meter)
        if not pin:
            self._patch.watch(lead, self._hardware.nets(probe))
        self._peaks.setdefault(probe, self._hookup.drives[pin].amps if pin else 10.0)
        window = Window(meter.aperture(QUICK if quick else NORMAL))
        pulses = [Ripple(level.hertz, level.duty) for level in levels.values() if isinstance(level, Pwm)]
        ripple = ripple or min(pulses, default=None)
        if ripple and 0 < ripple.duty < 1 and not isinstance(levels.get(probe), float | int):
            window = window_for(meter, ripple, exact=len(pulses) == 1)
        return Task(probe, lead, meter, "amps" if pin else "volts", window)

    def _side_by_side(self, tasks: list[Task], quick: bool) -> dict[str, Measured]:
        """Each range is chosen for the peak, not the average, and is remembered for the next reading."""
        values: dict[str, Measured] = {}
        for _ in range(MOST_RANGINGS):
            if not tasks:
                return values
            for task in tasks:
                task.range = task.meter.configure(task.quantity, self._peaks[task.probe], task.window.aperture)
            self._station.clock.sleep(max([task.meter.start() for task in tasks]))
            for task in tasks:
                try:
                    value = task.meter.fetch()
                except OverloadError:
                    most = task.meter.max_volts if task.quantity == "volts" else task.meter.max_amps
                    if task.range >= most:
                        raise InstrumentError(task.lead.driver.name, f"is overloaded by {task.probe}") from None
                    self._peaks[task.probe] = min(task.range * 10, most)
                    task.overloads[task.range] += 1
                    continue
                peak = abs(value.n) / task.window.duty
                lower = peak * HEADROOM + 3 * value.s
                # One overload may be a glitch, and must not cost the resolution. Two on one range are a hidden peak.
                lower = max([lower, *(2 * scale for scale, count in task.overloads.items() if count > 1)])
                if (task.overloads or not quick) and lower < task.range / 10:
                    self._peaks[task.probe] = lower
                    if task.meter.configure(task.quantity, lower, task.window.aperture) < task.range:
                        continue
                values[task.probe] = value + within(0.0, peak * task.window.error)
            tasks = [task for task in tasks if task.probe not in values]
        raise InstrumentError(tasks[0].lead.driver.name, f"finds no range for {tasks[0].probe}")

    def _from_source(self, probe: str, levels: Mapping[str, Level]) -> Measured:
        """With no meter to spare: the source's own reading, or its setting, less what its leads may drop."""
        pin = current_of(probe)
        if (drive := self._hookup.drives.get(pin or probe)) is None:
            raise Refused(f"no meter can reach {probe}; name it in the Setup's reads")
        output, level = drive.output, levels[pin or probe]
        if isinstance(output, MeteredOutput):
            if pin:
                return output.read("amps")
            ohms = WIRING_OHMS * (20 if probe in self._hookup.ammeters else 1)
            return output.read("volts") + within(0.0, ohms * abs(output.read("amps").n))
        if pin or isinstance(level, Pwm | Force):
            raise Refused(f"no meter can reach {probe}; name it in the Setup's reads")
        return level * within(1.0, output.accuracy.gain) + within(
            0.0, output.accuracy.offset + output.resolution + 50 * PIN_AMPS
        )
