"""The conditions of a result in words: what was applied, and how that departs from the datasheet."""

from collections.abc import Mapping, Sequence

from bench.run.planner import Job
from instruments.values import Pwm
from procedures.hardware import LED_CURRENT, Board, Force, Hardware, Level, Specified, extremes
from procedures.inputs.limits import Row

SAME = 0.02  # a share: levels that are this close are the same condition
NEAR_ZERO = 0.02  # volts or amperes

Levels = Mapping[str, Sequence[Level]]


def in_words(applied: Levels) -> str:
    return "; ".join(f"{name} {_levels_in_words(levels, _unit(name))}" for name, levels in applied.items())


def specified_for(job: Job, row: Row, hardware: Hardware) -> Specified:
    """The head of a table holds for its own rows, but not for a swept pin. A range matters only to a limit."""
    if (own := job.test.entry.specified) is not None:
        return own
    swept = {*job.setup.fine, job.setup.stretch} - job.test.entry.over.keys()
    if row.basis == "advisory":
        return {}
    return {
        pin: level
        for pin, level in hardware.specified.items()
        if pin not in swept and (row.limited or not isinstance(level, tuple))
    }


def departures(job: Job, applied: Levels, specified: Specified, board: Board) -> list[str]:
    """`specified` is the datasheet's level for each pin, or its range."""
    words = []
    for name, wanted in specified.items():
        levels = applied.get(name, [board.amps] if name == LED_CURRENT else [])
        if name in job.test.entry.over:  # its lines cover the range between them
            levels = [state[name] for state in job.setup.levels if name in state]
        if not levels:
            continue
        low, high = min(extremes(level)[0] for level in levels), max(extremes(level)[1] for level in levels)
        was, unit = f"{name} {_span((low, high), _unit(name))}", _unit(name)
        if isinstance(wanted, tuple):
            if low > wanted[0] + _slack(wanted[0]) or high < wanted[1] - _slack(wanted[1]):
                words.append(f"covers only {was} of the datasheet's {_span(wanted, unit)}")
        elif not low - _slack(wanted) <= wanted <= high + _slack(wanted):
            words.append(f"{was}, not the datasheet's {wanted:g} {unit}")
    return words


def _unit(name: str) -> str:
    return "A" if name == LED_CURRENT else "V"


def _slack(level: float) -> float:
    return SAME * abs(level) or NEAR_ZERO


def _levels_in_words(levels: Sequence[Level], unit: str) -> str:
    steady = [level for level in levels if not isinstance(level, tuple)]
    forced = [level.amps * 1e3 for level in levels if isinstance(level, Force)]
    pulses = [level for level in levels if isinstance(level, Pwm)]
    parts = [_span(steady, unit)] if steady else []
    if forced:
        parts.append(f"{_span(forced, 'mA')} forced")
    if pulses:
        hertz, duties = [pwm.hertz for pwm in pulses], [100 * pwm.duty for pwm in pulses]
        parts.append(f"pulses of {_span(extremes(pulses[-1]), 'V')} at {_span(hertz, 'Hz')}, {_span(duties, '%')}")
    return " and ".join(parts)


def _span(values: Sequence[float], unit: str) -> str:
    low, high = (round(value, 4) + 0.0 for value in (min(values), max(values)))
    if high - low <= SAME / 2 * max(abs(low), abs(high)):
        return f"{(low + high) / 2:.4g} {unit}"
    return f"{low:.4g} to {high:.4g} {unit}"
