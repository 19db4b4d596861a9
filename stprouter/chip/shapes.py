"""The metal and the cuts of a design as a table of rectangles. The checker and the graph builder work on this table."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.chip.design import NO_NET, Cell, Design, FixedParts, Piece, figures_of
from stprouter.chip.rects import Longs
from stprouter.chip.technology import Figure, Macro, Rect, place_figures

ROUTED = -1  # The part of a shape that is signal wiring, and so belongs to no fixed part.


class Shapes(NamedTuple):
    """A table of rectangles, stored as one array for each column."""

    level: Longs
    rect: Longs
    net: Longs  # The signal net, or NO_NET.
    part: Longs  # The number of the fixed part, or ROUTED.

    @classmethod
    def from_figures(cls, figures: Longs | Sequence[Figure], net: Longs | int, part: Longs | int = ROUTED) -> Shapes:
        """Return a table of these figures. ``net`` and ``part`` are one value for all, or one for each figure."""
        rows = np.asarray(figures, np.int64).reshape(-1, 5)
        zeros = np.zeros(len(rows), np.int64)
        return cls(level=rows[:, 0], rect=rows[:, 1:], net=zeros + net, part=zeros + part)

    @classmethod
    def from_pieces(cls, pieces_by_net: Mapping[int, list[Piece]]) -> Shapes:
        """Return a table of this wiring."""
        figures = []
        counts = []
        for pieces in pieces_by_net.values():
            net_figures = figures_of(pieces)
            figures += net_figures
            counts.append(len(net_figures))
        return cls.from_figures(figures, np.repeat(np.array(list(pieces_by_net), np.int64), counts))

    @classmethod
    def concatenate(cls, tables: Iterable[Shapes]) -> Shapes:
        """Return one table with the rows of all these tables, in order."""
        empty = cls.from_figures([], NO_NET)
        return cls(*(np.concatenate(columns) for columns in zip(empty, *tables, strict=True)))

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.level)

    def where(self, chosen: np.bool_ | NDArray[np.bool_ | np.integer]) -> Shapes:
        """Return the rows that a mask or an array of indices selects."""
        return Shapes(*(column[chosen] for column in self))

    def label(self, design: Design, shape: int) -> str:
        """Return the name of the net or the fixed part that a shape belongs to, for messages."""
        part = int(self.part[shape])
        if part == ROUTED:
            return f"net {design.nets[self.net[shape]].name}"
        return design.fixed.label(part)


def wire_shapes(design: Design, nets: Iterable[int] | None = None) -> Shapes:
    """Return the shapes of the wiring of these signal nets, or of all of them."""
    if nets is None:
        nets = range(len(design.nets))
    numbers = np.array(list(nets), np.int64)
    figures = [design.nets[net].figures for net in numbers]
    rows = np.concatenate([np.zeros((0, 5), np.int64), *figures])
    return Shapes.from_figures(rows, np.repeat(numbers, [len(net_figures) for net_figures in figures]))


def fixed_shapes(design: Design) -> Shapes:
    """Return the shapes of the fixed parts, except those without area. The pins of a signal net carry its number."""
    fixed = design.fixed
    shapes = Shapes.concatenate([*_cell_shapes(fixed), _other_shapes(fixed)])

    alias = np.arange(fixed.num_parts)
    alias[list(fixed.aliases)] = list(fixed.aliases.values())
    pins = [pin for net in design.nets for pin in net.pins]
    net_of_part = np.full(fixed.num_parts, NO_NET)
    net_of_part[pins] = np.repeat(np.arange(len(design.nets)), [len(net.pins) for net in design.nets])

    part = alias[shapes.part]
    shapes = shapes._replace(part=part, net=net_of_part[part])
    return shapes.where((shapes.rect[:, :2] < shapes.rect[:, 2:]).all(axis=1))


def cell_outline(cell: Cell) -> Rect:
    """Return the outline of a placed cell."""
    assert cell.placement
    x, y, orientation = cell.placement
    width, height = cell.macro.size
    if orientation.endswith(("E", "W")):
        width, height = height, width
    return x, y, x + width, y + height


def _cell_shapes(fixed: FixedParts) -> list[Shapes]:
    """Return the shapes of the placed cells, as one table for each combination of macro and orientation."""
    macros = {}
    instances = defaultdict(list)
    for cell, first_part in zip(fixed.cells, fixed.first_part, strict=False):
        if cell.placement:
            macros[cell.macro.name] = cell.macro
            instances[cell.macro.name, cell.placement.orientation].append(
                (cell.placement.x, cell.placement.y, first_part)
            )

    tables = []
    for (name, orientation), rows in instances.items():
        figures, part_in_cell = _oriented_figures(macros[name], orientation)
        x, y, first_parts = np.array(rows, np.int64).T
        shifts = np.column_stack([np.zeros_like(x), x, y, x, y])
        parts = first_parts[:, None] + part_in_cell
        tables.append(Shapes.from_figures(figures + shifts[:, None], NO_NET, parts.ravel()))
    return tables


def _oriented_figures(macro: Macro, orientation: str) -> tuple[Longs, Longs]:
    """Return the figures of a macro in an orientation, and the number of each figure's part within the cell.

    DEF places a cell by the lower left corner of its outline after rotation, so that corner is moved to the origin.
    """
    parts = [*macro.pins.values(), macro.obstructions]
    (outline,) = place_figures([(0, 0, 0, *macro.size)], 0, 0, orientation)
    _, left, bottom, _, _ = outline
    figures = place_figures([figure for part in parts for figure in part], -left, -bottom, orientation)
    part_in_cell = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    return np.array(figures, np.int64).reshape(-1, 5), part_in_cell


def _other_shapes(fixed: FixedParts) -> Shapes:
    """Return the shapes of the fixed parts that belong to no cell."""
    figures = [figure for part in fixed.others for figure in part.figures]
    numbers = np.arange(fixed.first_part[-1], fixed.num_parts)
    return Shapes.from_figures(figures, NO_NET, np.repeat(numbers, [len(part.figures) for part in fixed.others]))
