"""The tables of each part's page, made from its folder. To bring them up to date: python -m tests.part_pages"""

import re
from pathlib import Path

from bench.rig.hookup import columns
from bench.run.planner import plan
from bench.run.request import Request
from tests.simulated import PARTS, bench_for, part_named

PAGES = Path(__file__).parent.parent / "docs" / "parts"


def table(heading, lines):
    return "".join(f"| {' | '.join(line)} |\n" for line in (heading, ["---"] * len(heading), *lines))


def boards(part):
    def volts(span):
        return f"{span[0]:g} to {span[1]:g} V"

    lines = [
        [
            f"`{name}`",
            str(board.id),
            f"{board.drive[board.input]:g} V",
            f"{board.string:g} V, {board.amps:g} A",
            f"{board.sense_ohms:g} ohm",
            f"{board.henries * 1e6:g} uH",
            volts(board.line),
            f"{volts(board.load)} from {board.load_input:g} V",
        ]
        for name, board in part.hardware.boards.items()
    ]
    listed = table(["Board", "ID", "Input", "String", "Sense", "Inductor", "Line sweep", "Load sweep"], lines)
    return f"{listed}\n{values(part)}"


def values(part):
    """Those that the boards of one part share."""
    board = next(iter(part.hardware.boards.values()))
    stated = [
        ("Output capacitor", board.output_farads * 1e6, "uF"),
        ("COMP capacitor", board.comp_farads * 1e9, "nF"),
        ("Switch node", board.node_farads * 1e12, "pF"),
        ("Its pull-up when isolated", board.pull_up_ohms, "ohm"),
        ("Clamp on SW_ON", board.clamp_volts, "V"),
        *((f"Bandwidth of {point}", hertz / 1e6, "MHz") for point, hertz in board.bandwidth.items()),
    ]
    return table(["Value", "On each board"], [[name, f"{size:g} {unit}"] for name, size, unit in stated if size])


def wiring(part):
    points = ", ".join(f"{number} `{point}`" for number, point in enumerate(columns(part.hardware)))
    links = [[str(number), f"`{name}`", link.does] for number, (name, link) in enumerate(part.hardware.links.items())]
    return f"Fixture columns: {points}.\n\n" + table(["Relay", "Link", "When energised, or fitted as a jumper"], links)


def connections(part):
    station = bench_for(part.name).station()
    station.connect()
    rows = {}
    for job in plan(Request(part=part.name, allow_overstress=True), part, station):
        if job.hookup and job.hookup.routes:
            sources = ", ".join(f"{pin} ({drive.lead.driver.name})" for pin, drive in job.hookup.drives.items())
            seen = [*job.setup.reads, *(f"{part.hardware.probe(view).across} (scope)" for view in job.setup.views)]
            links = sorted({link for link in job.hookup.links if not link.startswith("free_")} | job.hookup.live_links)
            rows.setdefault((sources, ", ".join(dict.fromkeys(seen)), ", ".join(links)), {}).update(
                dict.fromkeys(job.setup.rows)
            )
    return table(
        ["Rows", "Driven", "Observed", "Links"],
        [[", ".join(f"`{row}`" for row in ids), *how] for how, ids in rows.items()],
    )


def refreshed(name):
    text = (PAGES / f"{name}.md").read_text(encoding="utf-8")
    for make in boards, wiring, connections:
        start, end = f"<!-- {make.__name__} -->\n", "<!-- end -->"
        text, count = re.subn(
            f"{start}.*?{end}", f"{start}{make(part_named(name))}{end}", text, count=1, flags=re.DOTALL
        )
        assert count, start
    return text


if __name__ == "__main__":
    for name in PARTS:
        (PAGES / f"{name}.md").write_text(refreshed(name), encoding="utf-8")
