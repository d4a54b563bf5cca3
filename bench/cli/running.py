"""`ledbench run` and `ledbench resume`."""

import itertools
import re
from datetime import datetime
from pathlib import Path

from bench.cli.terminal import Terminal
from bench.run.qualify import qualify, resume
from bench.run.request import Request


def safe_name(text: str) -> str:
    """Users' text as part of a file name."""
    return re.sub(r"[^A-Za-z0-9_-]+", "_", text).strip("_-")[:60]


def new_folder(request: Request) -> Path:
    words = [Path(request.part).name.lower(), request.serial, f"{datetime.now():%Y%m%d-%H%M%S}"]
    stem = "-".join(filter(None, map(safe_name, words)))
    names = (Path("runs", stem + f"-{number}" * (number > 1)) for number in itertools.count(1))
    return next(name for name in names if not name.exists())


def run_command(request: Request, out: Path | None, units: int | None) -> int:
    terminal = Terminal()
    try:
        run = qualify(request, out or new_folder(request), terminal, terminal)
    finally:
        terminal.end_progress()
    terminal.summary(run)
    return run.status


def resume_command(folder: Path) -> int:
    terminal = Terminal()
    try:
        run = resume(folder, terminal, terminal)
    finally:
        terminal.end_progress()
    terminal.summary(run)
    return run.status
