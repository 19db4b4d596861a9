"""Draw a map of congestion in the terminal. On a large grid, a cell of the map stands for a square of tiles."""

from __future__ import annotations

import math

import numpy as np
from rich.console import Console
from rich.text import Text

from stprouter.base.arrays import Floats, Indices
from stprouter.views.congestion import TILE_MEANING, CongestionMap
from stprouter.views.terminal import legend_lines

MAX_ROWS = 32
CHARACTERS_PER_CELL = 2  # A character is about half as wide as it is high.
LABEL_WIDTH = 8  # The columns of the terminal that the row labels and the border take.
CELLS_PER_LABEL = 5  # Every fifth column of the map is numbered.


def congestion_text(content: CongestionMap, console: Console) -> str:
    """Return the map with its legend, in the width and the colours that the console supports."""
    box = content.instance
    max_columns = max(1, (console.width - LABEL_WIDTH) // CHARACTERS_PER_CELL)
    side = max(math.ceil(box.width / max_columns), math.ceil(box.height / MAX_ROWS))
    cells = _levels_of_squares(content, side)
    num_rows, num_columns = cells.shape
    styles = [f"black on {level.colour}" for level in content.scale]
    label_width = len(str(box.height - 1))
    border = Text(f"{'':{label_width}} +{'-' * CHARACTERS_PER_CELL * num_columns}+")

    lines = [border]
    for row in reversed(range(num_rows)):
        glyphs = [(content.scale[level].character * CHARACTERS_PER_CELL, styles[level]) for level in cells[row]]
        lines.append(Text.assemble(f"{row * side:{label_width}} |", *glyphs, "|"))
    numbers = [
        str(column * side).ljust(CELLS_PER_LABEL * CHARACTERS_PER_CELL)
        for column in range(0, num_columns, CELLS_PER_LABEL)
    ]
    lines += [border, Text(f"{'':{label_width}}  {''.join(numbers).rstrip()}")]

    lines.append(Text(f"{content.subject}, {_cell_meaning(content, side)}:", "dim"))
    entries = [
        Text.assemble((level.character, style), (f" {level.meaning}", "dim"))
        for level, style in zip(content.scale, styles, strict=True)
    ]
    lines += legend_lines(entries[1:], console.width)  # The lowest level is a blank, which needs no explanation.
    with console.capture() as capture:
        console.print(Text("\n").join(lines))
    return capture.get()


def _cell_meaning(content: CongestionMap, side: int) -> str:
    if side == 1:
        return TILE_MEANING
    exception = " unless one has overflow" if content.values.max() > 1 else ""
    return f"as the mean of {side} x {side} tiles{exception}"


def _levels_of_squares(content: CongestionMap, side: int) -> Indices:
    """Return the level of the mean value in each square of tiles. A square with any overflow gets the top level."""
    values = content.tile_values
    rows = np.arange(0, values.shape[0], side)
    columns = np.arange(0, values.shape[1], side)

    def reduce_squares(operation: np.ufunc, array: Floats) -> Floats:
        return operation.reduceat(operation.reduceat(array, rows, axis=0), columns, axis=1)

    mean = reduce_squares(np.add, values) / reduce_squares(np.add, np.ones_like(values))
    largest = reduce_squares(np.maximum, values)
    return content.levels(np.where(largest > 1, largest, mean))
