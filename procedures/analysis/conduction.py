"""When a low-side switch closes and opens, from the voltage across it.

The switch drives the fall. It only lets go for the rise, which the inductor or a pull-up then makes at its own pace.
In discontinuous conduction the node rings before the switch closes, so the fall may start from any height.
"""

import math
from typing import NamedTuple

import numpy as np

from instruments.values import Measured, Samples, within
from procedures.analysis.crossings import Edges
from procedures.analysis.cycles import AGREE, COARSE, RING_SLOWER, Train, pulses, timing_error, usual_periods
from procedures.analysis.record import WaveformError, despiked
from procedures.analysis.shape import RING, fold, folded_noise, shape_of

DRIVEN = 22e-9  # a driven fall takes less than this, even through long wiring, and an inductor's ring takes more
KINK = 2.5  # how much steeper the driven fall must be than the ring just before it
FLOOR = 0.07  # of the swing: the node is at its floor when it is this close
REBOUND = 0.12  # of the swing: a node that climbs this much after it has begun to fall is ringing
DIODE = 0.3  # volts under the floor: the body diode conducts, which hides the switch
SOFT = 75e-9  # a ring is near its trough for this long either side, and a shorter stay on the diode goes unseen
TROUGH = 3.5  # transits of its fall: about how long a ring takes to get down to its trough and leave it
LONGEST = 2000  # samples after a fall in which to look for a ring
EDGE_RING = 200e-9  # the wiring's own ring has mostly died by then
PASSIVE = 1.35  # a rise that takes this much longer than the fall to get half way is not driven
SHAPE_DOUBT = 0.04  # of the time from the foot: a real rise is not quite a ramp or an exponential
NEGLIGIBLE = 0.003  # of the pulse: a correction this small is cheap to cover both with and without


class Closing(NamedTuple):
    """How long before each rise the switch closed, where that is not the half-level fall."""

    lead: Measured | None
    rings: bool


def find_closing(train: Train, falls: Edges, rises: Edges) -> Closing:
    """Looks for the driven fall in the average cycle, unless the half-level fall is plainly it."""
    wave, swing = train.wave, train.swing
    resolved, bounces = wave.interval <= COARSE, _leaves_floor(train, falls, rises)
    driven = resolved and not train.rings and np.median(falls.transits) <= max(DRIVEN, 1.2 * wave.interval)
    if not bounces and (driven or len(train.rises.times) < 2):
        return Closing(None, train.rings)
    cycle, rms = _average_cycle(train)
    held = despiked(cycle, wave.interval)
    floor = swing.low + FLOOR * swing.size + 2 * rms
    # The median hides the narrow crests of a quick ring, and a mean does not. The switch closes after the last.
    last_crest = _landing(_without_wiring_ring(cycle, wave.interval), floor)
    landing = max(_landing(held, floor), last_crest)
    climb = _rebound(held[round(EDGE_RING / wave.interval) : landing])
    rings = train.rings or bounces or climb > REBOUND * swing.size + 4 * rms
    if rings and not resolved:
        raise WaveformError("the node rings, and the samples are too far apart to show where the switch closes")
    passive, transit = _passive_fall(train, falls, rises), float(np.median(falls.transits))
    swinging = rings or (passive and transit > 2 * DRIVEN)
    closes = _kink(train, cycle, last_crest, landing, rms, swinging) if resolved else None
    if closes is None and (rings or passive):
        bound = max(SOFT, 0.0 if rings else 2 * transit, 2 * wave.interval) / wave.interval
        closes = _soft_closing(held, landing, rms, bound, rings)
    if closes is None:
        return Closing(None, rings)
    lead = (len(cycle) - 1 - closes) * wave.interval
    if lead.n < lead.s:
        raise WaveformError("the record does not show where the switch closes")
    return Closing(lead, rings)


def _leaves_floor(train: Train, falls: Edges, rises: Edges) -> bool:
    """Whether the node comes part of the way up again between its half-level fall and its rise."""
    interval = train.wave.interval
    first = max(RING, 2 * float(np.median(falls.transits)) + interval)
    last = float(np.quantile(rises.times - falls.times, 0.1) - 1.2 * np.median(rises.transits)) - interval
    offsets = np.arange(first, min(last, first + LONGEST * interval), interval)
    if len(offsets) < max(round(RING / interval), 1):
        return False
    means = _without_wiring_ring(fold(train.wave, falls.times, offsets), interval)
    rms = folded_noise(train.swing, len(falls.times))
    return bool(means.max() > train.swing.low + REBOUND * train.swing.size + 4 * rms)


def _without_wiring_ring(volts: Samples, interval: float) -> Samples:
    """The mean from each sample on, over a cycle of the wiring's own ring."""
    size = min(max(round(RING / interval), 1), len(volts))
    return np.convolve(volts, np.full(size, 1 / size), "valid")


def _average_cycle(train: Train) -> tuple[Samples, float]:
    """The voltage from one rise to the next, and its noise."""
    times, interval = train.rises.times, train.wave.interval
    if len(times) < 2:
        raise WaveformError("the node rings, and the record shows no whole period")
    periods = np.diff(times)
    usual = usual_periods(train.wave, times) if train.rings else periods <= (1 + AGREE) * np.median(periods)
    offsets = interval * np.arange(-int(periods[usual].min() / interval), 1, dtype=np.float64)
    return fold(train.wave, times[1:][usual], offsets), folded_noise(train.swing, int(usual.sum()))


def _passive_fall(train: Train, falls: Edges, rises: Edges) -> bool:
    """Whether the fall is too slow to be the switch's, and so may be the first swing of a ring."""
    fall, rise = float(np.median(falls.transits)), float(np.median(rises.transits))
    return fall > max(RING_SLOWER * rise, DRIVEN, 1.2 * min(train.wave.interval, COARSE))


def _landing(held: Samples, floor: float) -> int:
    """The first sample of the last stay at the floor."""
    down = held <= max(floor, held.min())
    return int(np.flatnonzero(down & ~np.append(False, down[:-1]))[-1])


def _rebound(held: Samples) -> float:
    """The greatest climb after the highest point."""
    after = held[held.argmax() :] if len(held) else held
    return float(np.max(after - np.minimum.accumulate(after), initial=0.0))


def _soft_closing(held: Samples, landing: int, rms: float, bound: float, rings: bool) -> Measured | None:
    """The sample at which the switch closes on a node that is already down, as near as the record tells.

    Only the switch can hold a ring at the floor. The body diode holds it lower, until the switch takes over.
    """
    stay = held[landing:]
    under = np.flatnonzero(stay < np.quantile(stay, 0.75) - DIODE - rms)
    if len(under):
        return within(landing + int(under[-1]), bound)
    return within(landing + bound / 4, bound) if rings else None


def _kink(train: Train, cycle: Samples, earliest: int, landing: int, rms: float, rings: bool) -> Measured | None:
    """The sample at which a sudden drop to the floor is half done, if there is one near the landing."""
    wave, floor = train.wave, train.swing.low
    span = max(math.ceil(DRIVEN / wave.interval), 2)
    # The wiring's ring may delay the landing. A low trough just before the drop may pass for it.
    reach = round(2 * EDGE_RING / wave.interval) if rings else 3 * span
    first = max(landing - round(2 * RING / wave.interval), earliest, 2 * span)
    ends = np.arange(first, min(landing + reach, len(cycle) - span))
    ends = ends[cycle[ends] <= floor + 0.25 * (cycle[ends - span] - floor)]
    heights = cycle[ends - span] - floor
    drift = cycle[ends - 2 * span] - cycle[ends - span]
    drift = drift if rings else np.abs(drift)  # only a ring explains a climb just before; otherwise it is a spike
    sudden = ends[(heights > KINK * drift) & (heights > max(FLOOR * train.swing.size, 6 * rms))]
    if not len(sudden):
        return None
    end = int(sudden[0])
    drop = cycle[end - span : end + 1] - floor
    last = int(np.flatnonzero(drop > drop[0] / 2)[-1])
    step = float(drop[last] - drop[last + 1])
    half = end - span + last + float(drop[last] - drop[0] / 2) / step
    # The ring's own slope makes the height of the drop doubtful.
    doubt = math.hypot(2 * rms, float(cycle[end - 2 * span] - cycle[end - span]) / 2) / step
    # An undershoot just before means that this may be the wiring's ring, and that the true drop was missed.
    ring = round(RING / wave.interval)
    if cycle[max(end - span - ring, 0) : end - span].min() < floor - drop[0] / 2:
        doubt = math.hypot(doubt, ring)
    if rings and (trough := _hidden_trough(train, float(drop[0]), step / wave.interval) / wave.interval):
        half, doubt = half + trough / 2, math.hypot(doubt, trough)
    return within(half, math.hypot(0.75, doubt, wave.rise_time / 3 / wave.interval))


def _hidden_trough(train: Train, height: float, slope: float) -> float:
    """A quick ring may make this drop by itself, and the switch then closes unseen in a trough that lasts so long."""
    transit = float(np.median(pulses(train, True)[1].transits))  # of the fall that starts the ring
    driven = height / slope < DRIVEN / 2 or slope > RING_SLOWER * train.swing.size / 2 / transit
    return 0.0 if driven or transit > 2 * DRIVEN else TROUGH * transit


def opening_lead(train: Train, falls: Edges, rises: Edges, closing: Closing) -> Measured:
    """How long before each rise was timed the switch opened. It is nothing if the rise is as quick as the fall."""
    wave, swing = train.wave, train.swing
    rise = shape_of(wave, swing, rises)
    lag = rise.lag
    own = _own_lag(train, falls) if closing.lead is None else max(wave.rise_time, wave.interval) / 2
    wiring = 2 * (rise.overshoot + rise.before) * min(lag, DRIVEN / 2)  # its ring distorts the two edges differently
    if lag <= max(PASSIVE * own, 1.1 * wave.interval):
        slower = max(lag - max(own, wave.interval), 0.0)
        return within(0.0, math.hypot(timing_error(train, rises), 3 * slower, wiring))
    lead = math.sqrt(lag**2 - own**2) - rise.at(0.5)
    disturbed = rise.seconds(math.hypot(2 * rise.noise, 1.5 * rise.before, 5 * rise.wobble), 0.3)
    bound = math.hypot(disturbed, 0.75 * own, SHAPE_DOUBT * lag, wiring, 0.75 * wave.interval)
    if lead < NEGLIGIBLE * float(np.median(rises.times - falls.times)):  # it may be a gate drive, timed at half level
        bound = math.hypot(bound, lead)
    return within(lead, bound)


def _own_lag(train: Train, falls: Edges) -> float:
    """The lag that the scope and the wiring give to any edge, as the driven fall shows it."""
    fall = shape_of(train.wave, train.swing, falls)
    return max(min(fall.lag, fall.seconds(0.7, 0.625, width=0.25)), 0.0)  # its first half may be partly ring


def closing_error(train: Train, falls: Edges, rises: Edges) -> float:
    """The bound of a half-level fall as the time of closing. One much slower than the rise may not be the switch's."""
    late = TROUGH * float(np.median(falls.transits)) if _passive_fall(train, falls, rises) else 0.0
    return math.hypot(timing_error(train, falls), late)
