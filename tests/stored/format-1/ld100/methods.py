from bench import Curve, PartFault, Point, Procedure, Reading, Rig, Setup

CURVE = Curve("Dimming", "DIM", "V", "LED current", "mA")


def dimmed_share(rig: Rig, row: str, full: float, dimmed: float) -> Procedure:
    """The LED current at one level of DIM, as a share of that at another."""
    yield Setup(rows=[row], levels=[{"DIM": full}, {"DIM": dimmed}], reads=["ILED"])
    currents = []
    for volts in full, dimmed:
        rig.set({"DIM": volts})
        currents.append(rig.measure("ILED"))
        yield Point(CURVE, "", volts, currents[-1])
    if currents[0].n < rig.board.amps / 2:
        raise PartFault(f"the string takes only {currents[0].n:.3g} A undimmed")
    yield Reading(row, currents[1] / currents[0])
