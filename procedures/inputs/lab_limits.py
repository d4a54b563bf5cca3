"""A lab's own limits, laid over a part's rows."""

from collections.abc import Mapping
from pathlib import Path

from procedures.inputs.limits import Row


def with_lab_limits(rows: Mapping[str, Row], path: Path) -> dict[str, Row]:
    raise NotImplementedError
