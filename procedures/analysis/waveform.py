"""Measurements on a scope record, each with its uncertainty. This is the way in to the files that make them.

`record` finds the noise and the two levels, `crossings` the edges, and `cycles` which of those are driven. `shape`
averages an edge, and `conduction` finds when a switch is on. `durations` and `voltages` give the results.

Where a function takes `level`, None means halfway between the record's two levels.
"""

from procedures.analysis.crossings import edges, instant
from procedures.analysis.durations import duty, frequency, modulation, transition, width
from procedures.analysis.record import ClippedError, FlatError, WaveformError
from procedures.analysis.voltages import level, mean, peak

__all__ = [
    "ClippedError",
    "FlatError",
    "WaveformError",
    "duty",
    "edges",
    "frequency",
    "instant",
    "level",
    "mean",
    "modulation",
    "peak",
    "transition",
    "width",
]
