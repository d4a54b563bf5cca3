"""The shape of a record's typical edge, averaged over its cycles so that noise falls away and ringing does not."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from instruments.values import Samples, Waveform
from procedures.analysis.crossings import Edges
from procedures.analysis.record import Swing, code, position

MOST_CYCLES = 64  # more would cost time and gain little
MOST_POINTS = 600  # across an edge and its surroundings
RING = 70e-9  # a whole cycle of the slowest ring that probe wiring makes
SMOOTHING = 10e-9  # short beside a cycle of pickup
SETTLED = 0.02  # of the swing: an edge starts and ends this close to its levels
LONGEST_FOOT = 1.4  # times that of a straight ramp; a scope's own rounding makes 1.3
TURNED = 0.2  # of the swing: more than a spike takes an edge backwards


@dataclass(frozen=True)
class Shape:
    """An edge from 0 to 1, whichever way it goes. Time 0 is where it was timed. Errors are shares of the swing."""

    times: Samples
    shares: Samples  # sorted, so each level is crossed once
    noise: float  # what is left after averaging, and the doubt about the levels themselves
    before: float  # ringing just before it starts
    wobble: float  # spikes on the edge itself
    overshoot: float  # or ringing just after it ends

    def at(self, share: float) -> float:
        return float(np.interp(share, self.shares, self.times))

    def seconds(self, error: float, share: float, width: float = 0.4) -> float:
        """How far an error of level moves the crossing of `share`, by the slope across `width`."""
        return error * (self.at(share + width / 2) - self.at(share - width / 2)) / width

    @property
    def lag(self) -> float:
        """From its foot to half way. Its first half is followed back to 0 as a blend of a ramp and an exponential."""
        shares = np.linspace(0.12, 0.65, 15)
        curves = np.column_stack([np.ones_like(shares), shares, np.log(1 - shares)])
        foot = float(np.linalg.lstsq(curves, np.interp(shares, self.shares, self.times), rcond=None)[0][0])
        # Ringing just before the edge would draw the foot out further than any edge of this slope has it.
        return min(self.at(0.5) - foot, LONGEST_FOOT * self.seconds(0.5, 0.6, width=0.2))


def fold(wave: Waveform, times: Samples, offsets: Samples) -> Samples:
    """The mean voltage at these offsets from the times."""
    chosen = times[:: math.ceil(len(times) / MOST_CYCLES)]
    places = position(wave, chosen[:, None] + offsets)
    return np.asarray(np.interp(places, np.arange(len(wave.volts)), wave.volts).mean(axis=0), np.float64)


def folded_noise(swing: Swing, cycles: int) -> float:
    return swing.noise / math.sqrt(min(cycles, MOST_CYCLES // 2))


def shape_of(wave: Waveform, swing: Swing, edges: Edges) -> Shape:
    """The average of these edges, which all go one way."""
    reach = 4 * float(np.median(edges.transits)) + 2 * wave.interval + RING
    points = min(math.ceil(4 * reach / wave.interval), MOST_POINTS // 2)
    offsets, step = np.linspace(-reach, reach, 2 * points + 1, retstep=True)
    shares = swing.share(fold(wave, edges.times, offsets))
    shares = shares if edges.rising[0] else 1 - shares
    rms = folded_noise(swing, len(edges.times)) / swing.size
    start = points - _settles(shares[points::-1], rms)
    end = points + _settles(1 - shares[points:], rms)
    ring = math.ceil(RING / step)
    edge, after = shares[start : end + 1], shares[end : end + ring]
    return Shape(
        times=offsets[start : end + 1],
        shares=np.sort(edge),
        noise=math.hypot(2 * rms, code(wave) / swing.size / 2),
        before=max(
            max(-float(shares[max(start - ring, 0) : start + 1].min()), float(edge[0]) - SETTLED) - 3 * rms, 0.0
        ),
        wobble=_wobble(edge, rms),
        overshoot=max(float(after.max()) - 1 - 3 * rms, _tail(after, step, rms * _slow_noise(wave, swing))),
    )


def _settles(distances: Samples, rms: float) -> int:
    """The first point at its level. If the signal turns back sooner, the nearest before that."""
    turned = distances > np.minimum.accumulate(distances) + TURNED + 4 * rms
    distances = distances[: turned.argmax() if turned.any() else None]
    return max(int(np.argmax(distances <= max(SETTLED, distances.min()))), 1)


def _wobble(edge: Samples, rms: float) -> float:
    """How far an edge goes backwards, or strays from a smooth curve, beyond what noise explains."""
    backwards = max(float(np.max(np.maximum.accumulate(edge) - edge)) / 2 - 2.5 * rms, 0.0)
    middle = np.flatnonzero((edge > 0.07) & (edge < 0.93))
    return max(backwards, _ripple(middle, edge[middle], 3, rms))


def _tail(after: Samples, step: float, rms: float) -> float:
    """The height of a ring about the final level. It is often under the noise until that is smoothed."""
    gone = after < 1 - TURNED
    settled = after[: gone.argmax() // 2 if gone.any() else None]  # well clear of the next edge
    size = max(round(SMOOTHING / step), 1)
    if len(settled) <= size:
        return 0.0
    means = np.convolve(settled, np.full(size, 1 / size), "valid")
    return 1.5 * _ripple(np.arange(len(means)), means, 1, 1.3 * rms)  # a few means tell their own scatter poorly


def _slow_noise(wave: Waveform, swing: Swing) -> float:
    """The share of the noise that smoothing leaves. It is measured, since it depends on the scope's bandwidth."""
    size = round(SMOOTHING / wave.interval)
    if size < 2 or len(wave.volts) < 100 * size:
        return 1.0
    means = wave.volts[: min(len(wave.volts) // size, 1000) * size].reshape(-1, size).mean(axis=1)
    typical_bend = float(np.median(np.abs(np.diff(means, 2))))
    return min(typical_bend / 0.674 / math.sqrt(6) / swing.noise, 1.0) if swing.noise else 1.0


def _ripple(places: NDArray[np.intp], shares: Samples, degree: int, rms: float) -> float:
    """The height of a decaying ring about a polynomial, as twice the rms that noise does not explain."""
    if len(places) < 2 * (degree + 1):
        return 0.0
    curve = np.polynomial.Polynomial.fit(places, shares, degree)
    return 2 * math.sqrt(max(np.var(shares - curve(places)) - rms**2, 0.0))
