"""The metal and the cuts of a design as a table of rectangles. The checker and the graph builder work on this table."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Mask
from stprouter.chip.design import NO_NET, Cell, Design, FixedParts, Piece, figures_of
from stprouter.chip.net_figures import cache_figures
from stprouter.chip.rects import Longs, covered_by, maximal_rects, point_rects, rows_of, shorter_sides
from stprouter.chip.spatial_join import may_touch
from stprouter.chip.technology import NO_SPACING, Figure, FigureGroup, Macro, Rect, Technology, place_figures

ROUTED = -1  # The part of a shape that is signal wiring, and so belongs to no fixed part.


class Shapes(NamedTuple):
    """A table of rectangles, stored as one array for each column."""

    level: Longs
    rect: Longs
    net: Longs  # The signal net, or NO_NET.
    part: Longs  # The number of the fixed part, or ROUTED.
    port: Longs  # This column and the next two are explained in ``FigureGroup``.
    spacing: Longs
    rule_width: Longs

    @classmethod
    def from_figures(cls, figures: Longs | Sequence[Figure], net: Longs | int, part: Longs | int = ROUTED) -> Shapes:
        """Return a table of these figures. ``net`` and ``part`` are one value for all, or one for each figure."""
        rows = np.asarray(figures, np.int64).reshape(-1, 5)
        zeros = np.zeros(len(rows), np.int64)
        return cls(rows[:, 0].copy(), rows[:, 1:].copy(), zeros + net, zeros + part, zeros, zeros + NO_SPACING, zeros)

    @classmethod
    def from_parts(cls, parts: Sequence[list[FigureGroup]], first_part: int = 0) -> Shapes:
        """Return a table of these fixed parts, which are numbered from ``first_part`` on and have no net yet."""
        rows = [
            (*figure, part, group.port, group.spacing, group.rule_width)
            for part, groups in enumerate(parts, first_part)
            for group in groups
            for figure in group.figures
        ]
        table = np.array(rows, np.int64).reshape(-1, 9)
        return cls(table[:, 0], table[:, 1:5], np.full(len(table), NO_NET), *table[:, 5:].T)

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
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else np.asarray(chosen)
        return Shapes(*(rows_of(column, rows) for column in self))

    def label(self, design: Design, shape: int) -> str:
        """Return the name of the net or the fixed part that a shape belongs to, for messages."""
        part = int(self.part[shape])
        if part == ROUTED:
            return f"net {design.nets[self.net[shape]].name}"
        return design.fixed.label(part)


def wire_shapes(design: Design, nets: Iterable[int] | None = None) -> Shapes:
    """Return the shapes of the wiring of these signal nets, or of all of them."""
    return Shapes.from_figures(*_wire_figures(design, range(len(design.nets)) if nets is None else list(nets)))


def wire_shapes_near(design: Design, rects: Longs, level: Longs) -> Shapes:
    """Return those of ``wire_shapes(design)`` that touch one of these rectangles on its level, and some more nearby."""
    figures, net = _wire_figures(design, range(len(design.nets)))
    near = np.flatnonzero(may_touch(figures[:, 1:], figures[:, 0], rects, level))
    return Shapes.from_figures(rows_of(figures, near), net[near])


def _wire_figures(design: Design, nets: Sequence[int]) -> tuple[Longs, Longs]:
    """Return the figures of the wiring of these nets, one in each row, and the net of each."""
    chosen = [design.nets[net] for net in nets]
    cache_figures(chosen)
    figures = [net.figures for net in chosen]
    rows = np.concatenate([np.zeros((0, 5), np.int64), *figures])
    return rows, np.repeat(np.array(nets, np.int64), [len(net_figures) for net_figures in figures])


def fixed_shapes(design: Design) -> Shapes:
    """Return the shapes of the fixed parts, except those without area. The pins of a signal net carry its number."""
    fixed = design.fixed
    others = Shapes.from_parts([part.groups for part in fixed.others], fixed.first_part[-1])
    shapes = Shapes.concatenate([*_cell_shapes(fixed, design.technology), others])
    alias = np.arange(fixed.num_parts)
    alias[list(fixed.aliases)] = list(fixed.aliases.values())
    pins = [pin for net in design.nets for pin in net.pins]
    net_of_part = np.full(fixed.num_parts, NO_NET)
    net_of_part[pins] = np.repeat(np.arange(len(design.nets)), [len(net.pins) for net in design.nets])

    part = alias[shapes.part]
    port = np.where(part == shapes.part, shapes.port, 0)  # All metal of a supply counts as one port.
    shapes = shapes._replace(part=part, net=net_of_part[part], port=port)
    return shapes.where(shorter_sides(shapes.rect) > 0)


def lie_on_pins(places: Shapes, shapes: Shapes) -> Mask:
    """Return for each of the places whether it lies within a pin of its net. The pins are taken from ``shapes``."""
    if not places.size:
        return np.zeros(0, bool)
    pins = shapes.where((shapes.part != ROUTED) & (shapes.net != NO_NET) & np.isin(shapes.net, places.net))
    if not pins.size:
        return np.zeros(places.size, bool)
    num_levels = max(pins.level.max(), places.level.max()) + 1
    group, rects = maximal_rects(pins.rect, pins.net * num_levels + pins.level)
    return covered_by(places.rect, places.net * num_levels + places.level, rects, group)


def cell_outline(cell: Cell) -> Rect:
    """Return the outline of a placed cell."""
    assert cell.placement
    x, y, orientation = cell.placement
    width, height = cell.macro.size
    if orientation.endswith(("E", "W")):
        width, height = height, width
    return x, y, x + width, y + height


def _cell_shapes(fixed: FixedParts, technology: Technology) -> list[Shapes]:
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
        shapes = macro_shapes(macros[name], orientation, technology)
        copies = shapes.where(np.tile(np.arange(shapes.size), len(rows)))
        placements = np.repeat(np.array(rows, np.int64), shapes.size, axis=0)
        tables.append(copies._replace(rect=copies.rect + point_rects(placements), part=copies.part + placements[:, 2]))
    return tables


def macro_shapes(macro: Macro, orientation: str, technology: Technology) -> Shapes:
    """Return the shapes of a macro in an orientation. Their parts are numbered within the cell.

    DEF places a cell by the lower left corner of its outline after rotation, so that corner is moved to the origin.
    """
    (outline,) = place_figures([(0, 0, 0, *macro.size)], 0, 0, orientation)
    _, left, bottom, _, _ = outline
    parts = [*macro.pins.values(), macro.obstructions]
    shapes = Shapes.from_parts([[group.placed(-left, -bottom, orientation) for group in part] for part in parts])
    if technology.narrow_obstructions:
        is_narrow = (shapes.part == len(macro.pins)) & (shapes.rule_width == 0)
        shapes.rule_width[is_narrow] = 1
    return shapes
