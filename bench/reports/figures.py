"""The plots of a run: its curves and its scope captures."""

import csv
import math
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bench.reports.plot import Plot, Trace, decimated
from bench.results.run import CurvePoint, Run, Shot, Slot
from instruments.values import within
from procedures.analysis.curves import residuals
from procedures.rig import Curve


def figures(run: Run) -> tuple[dict[str, list[Plot]], list[str]]:
    """The plots under each heading, and the files of captures that could not be read."""
    curves: dict[Curve, list[CurvePoint]] = {}
    for point in run.points:
        if math.isfinite(point.x + point.y + point.uncertainty):
            curves.setdefault(point.curve, []).append(point)
    quantities = {row.id: row.quantity or row.id for row in run.header.rows}
    sections: dict[str, list[Plot]] = {"Characteristics": [], "Thresholds": [], "Scope captures": []}
    for curve, points in curves.items():
        heading = "Thresholds" if curve.kind == "loop" else "Characteristics"
        sections[heading] += _curve_plots(curve, quantities.get(curve.name, curve.name), points)
    unreadable = []
    for shot in run.shots:
        title = "; ".join(quantities.get(name, name) for name in shot.name.split(", "))
        try:
            traces = _capture(run.folder, shot)
            sections["Scope captures"].append(
                Plot(title, _where(shot.slot), ("Time", "s"), ("At the probe", "V"), traces)
            )
        except (OSError, ValueError, UserWarning):
            unreadable.append(shot.file)
    return {heading: plots for heading, plots in sections.items() if plots}, unreadable


def _where(slot: Slot) -> str:
    return f"{slot.board}, {slot.celsius:g} °C"


def _curve_plots(curve: Curve, title: str, points: list[CurvePoint]) -> Iterator[Plot]:
    """Colour tells boards and temperatures apart, if there are several, and dashes tell the series apart."""
    lines: dict[tuple[str, str], list[tuple[float, float, float]]] = {}
    for point in points:
        lines.setdefault((_where(point.slot), point.series), []).append((point.x, point.y, point.uncertainty))
    places, names = (list(dict.fromkeys(keys)) for keys in zip(*lines, strict=True))
    names.sort(key=lambda name: name == "falling")  # so that it looks the same in every loop
    traces = []
    for (place, name), line in lines.items():
        xs, ys, uncertainties = zip(*sorted(line), strict=True)
        label = ", ".join(filter(None, [name, place * (len(places) > 1)]))
        colour = places.index(place) if len(places) > 1 else names.index(name)
        traces.append(Trace(label, xs, ys, uncertainties, colour, names.index(name)))
    where, x = places[0] * (len(places) == 1), (curve.x_label, curve.x_unit)
    yield Plot(title, where, x, (curve.y_label, curve.y_unit), traces, may_log=curve.kind == "sweep")
    if curve.kind == "linear" and (errors := [_error(t) for t in traces if len(set(t.xs)) > 2 and any(t.ys)]):
        yield Plot(f"{title}: error", where, x, ("From the best-fit line", "%"), errors)


def _error(trace: Trace) -> Trace:
    """By the same fit as the non-linearity in the table, as a share of the highest reading."""
    full = max(map(abs, trace.ys))
    distances = residuals([within(x, 0.0) for x in trace.xs], [within(y, 0.0) for y in trace.ys])
    return trace._replace(ys=[d.n / full for d in distances], uncertainties=[u / full for u in trace.uncertainties])


def _capture(folder: Path, shot: Shot) -> list[Trace]:
    path = folder / "waveforms" / Path(shot.file).name  # a journal cannot point outside its folder
    with path.open(encoding="utf-8-sig") as file, warnings.catch_warnings(action="error", category=UserWarning):
        _, *probes = next(csv.reader([file.readline()]))
        times, *channels = np.loadtxt(file, delimiter=",", ndmin=2, unpack=True)
    return [
        Trace(probe.removesuffix("_V"), *decimated(times, volts), colour=number, dots=False)
        for number, (probe, volts) in enumerate(zip(probes, channels, strict=True))
    ]
