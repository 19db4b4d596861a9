"""What a search reports while it runs."""

from collections.abc import Callable
from typing import NamedTuple


class Progress(NamedTuple):
    """docs/python.md describes the public fields."""

    stage: str
    seconds: float
    cost: float | None = None
    lower_bound: float | None = None
    tracks: int | None = None
    overlaps: int | None = None  # while a design has no routing


Watcher = Callable[[Progress], None]
