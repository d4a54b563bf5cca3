"""How well a threshold repeats, from trials on either side of it."""

from collections.abc import Callable
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from procedures.analysis.search import Bracket

REPEATS, COARSE_REPEATS = 8, 2  # trials in step with the bracket that show it to be sharp
COARSE = 0.01  # a step of this share of the level hides any ordinary scatter
FEWEST_TRIALS, MOST_TRIALS = 12, 40
AIM = 6e-4  # the standard error of the mean at which trials end, as a share of the level
STRADDLE = 0.7  # scatters either side of the mean, where a trial says most about both
LOGISTIC = 1.702  # makes a logistic curve the shape of a normal one with an rms of 1
# The means and scatters that are weighed, in steps from the middle of the bracket.
MEANS = np.linspace(-100, 100, 801)[:, None]
SCATTERS = np.geomspace(0.15, 60, 16)[None, :]


class Repeatability(NamedTuple):
    level: float  # the mean threshold
    error: float = 0.0  # its standard error
    scatter: float = 0.0  # the rms of one trip; 0 if every trial agreed with the bracket
    trials: int = 0


def repeat(trips: Callable[[float], bool], reset: Callable[[], None], bracket: Bracket) -> Repeatability:
    """Try both sides of a bracket in turn. If any trial disagrees, go on until the mean and the scatter are known.

    The part is not tripped at the start or at the end, and each level is approached from the same side.
    """
    middle, step = (bracket.before + bracket.after) / 2, bracket.after - bracket.before
    trials: list[tuple[float, bool]] = []  # in steps from the middle, so always a whole number and a half

    def trial(place: float) -> bool:
        trials.append((place, tripped := trips(middle + place * step)))
        if tripped:
            reset()
        return tripped

    repeats = COARSE_REPEATS if abs(step) >= COARSE * abs(middle) else REPEATS
    if all(trial(place) == (place > 0) for place in [-0.5, 0.5] * (repeats // 2)):
        return Repeatability(middle, trials=len(trials))

    # A search ends within about one scatter of the mean. Each trial then multiplies in its own likelihood.
    weights = np.exp(-np.abs(MEANS) / (SCATTERS + 1)) / (SCATTERS + 1)
    weighed = 0
    while True:
        for place, tripped in trials[weighed:]:
            chance = (1 + np.tanh(LOGISTIC / 2 * (place - MEANS) / SCATTERS)) / 2
            weights = weights * (chance if tripped else 1 - chance)
        weights, weighed = weights / weights.sum(), len(trials)
        mean = float((weights * MEANS).sum())
        error = float(np.sqrt((weights * (MEANS - mean) ** 2).sum()))
        scatter = float(np.exp((weights * np.log(SCATTERS)).sum()))
        known = weighed >= FEWEST_TRIALS and error <= max(0.5, AIM * abs(middle / step))
        if known or weighed >= MOST_TRIALS:
            return Repeatability(middle + mean * step, error * abs(step), scatter * abs(step), weighed)
        if trials[-1][1]:
            trial(floor(mean - STRADDLE * scatter - 0.5) + 0.5)
        else:
            trial(ceil(mean + STRADDLE * scatter + 0.5) - 0.5)
