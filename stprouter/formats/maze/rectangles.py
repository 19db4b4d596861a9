"""Merging single cells into rectangles, so that a maze makes a small box."""

from collections.abc import Iterable
from typing import NamedTuple

from stprouter.model.box import Block


class RowRun(NamedTuple):
    """The adjacent cells from ``x0`` to ``x1``, both included, in row ``y``."""

    x0: int
    x1: int
    y: int


def merge_cells(cells: set[tuple[int, int]]) -> list[RowRun]:
    """Return the longest horizontal runs that cover exactly the cells (x, y)."""
    runs: list[RowRun] = []
    for y, x in sorted((y, x) for x, y in cells):
        if (x - 1, y) in cells:
            runs[-1] = RowRun(runs[-1].x0, x, y)
        else:
            runs.append(RowRun(x, x, y))
    return runs


def merge_runs(runs: Iterable[RowRun], layer: int | None = None) -> list[Block]:
    """Return rectangles on ``layer`` that cover the runs. Runs merge if they have the same ends in adjacent rows."""
    rectangles: list[Block] = []
    previous = None
    for run in sorted(runs):
        if previous == (run.x0, run.x1, run.y - 1):
            rectangles[-1] = rectangles[-1]._replace(y1=run.y)
        else:
            rectangles.append(Block(run.x0, run.x1, run.y, run.y, layer))
        previous = run
    return rectangles
