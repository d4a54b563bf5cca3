"""`ledbench parts`."""

from rich.console import Console
from rich.table import Table

from bench.cli.terminal import limits_in_words
from procedures.part import built_in_parts, load_part


def parts_command(name: str | None) -> None:
    console = Console(markup=False, highlight=False)
    if name is None:
        table = Table("Part", "Title", "Rows", "Boards", box=None)
        for part in map(load_part, built_in_parts()):
            table.add_row(part.name, part.hardware.title, str(len(part.rows)), ", ".join(part.hardware.boards))
        console.print(table)
        return
    part = load_part(name)
    console.print(part.hardware.title, style="bold")
    if part.hardware.notice:
        console.print(part.hardware.notice)
    for title, board in part.hardware.boards.items():
        volts = board.drive.get(board.input)
        console.print(f"Board {title}: {volts:g} V in, {board.string:g} V string, {board.amps:g} A")
    table = Table(box=None)
    for column in "Procedure", "Row", "Limits", "Unit", "Basis":
        table.add_column(column, no_wrap=True)
    table.add_column("Quantity", overflow="fold", min_width=20)
    for row in part.rows.values():
        table.add_row(row.procedure, row.id, limits_in_words(row), row.unit, row.basis, row.quantity)
    console.print(table, crop=False, width=max(console.width, 120))
