"""The regular part of the routing graph, which follows the tracks.

A layer has a node wherever one of its tracks crosses a track of an adjacent layer. Wire edges join neighbouring nodes
of a layer, and via edges join nodes above each other. The elements are numbered in *blocks*, each of which is the
Cartesian product of some x and some y coordinates. Geometric queries can therefore treat one axis at a time.
"""

from __future__ import annotations

from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from stprouter.base.arrays import Ints, concatenate_ints
from stprouter.chip.graph.stack import Stack
from stprouter.chip.rects import Longs, bounding_box, enumerate_ranges, expanded, intersection, too_close
from stprouter.chip.technology import Rect, Technology

GridLines = tuple[Longs, Longs]  # Sorted x coordinates and sorted y coordinates.
Index = TypeVar("Index", int, Longs)


class BlockKind(Enum):
    """What the rectangles of a block stand for."""

    NODES = auto()  # The square of metal at a node.
    WIRES = auto()  # The wire of an edge between two nodes.
    PADS = auto()  # One rectangle of metal of a via edge.
    CUTS = auto()  # One cut of a via edge.


class Block(NamedTuple):
    """A two-dimensional array of elements, each with one rectangle on the same level.

    The element in column i and row j runs from (low[0][i], low[1][j]) to (high[0][i], high[1][j]). These two points
    differ only for wires.
    """

    kind: BlockKind
    level: int
    first: int  # The number of its first element. The numbers run up each column in turn.
    low: GridLines
    high: GridLines
    outline: Rect  # The offsets of a rectangle's lower left corner from ``low``, and of its upper right from ``high``.

    @property
    def size(self) -> int:
        """The number of its elements."""
        return len(self.low[0]) * len(self.low[1])

    def element(self, column: Index, row: Index) -> Index:
        """Return the number of the element in a column and a row."""
        return self.first + column * len(self.low[1]) + row

    def intervals(self, axis: int) -> tuple[Longs, Longs]:
        """Return where the rectangles of each column (for axis 0) or each row (for axis 1) start and end."""
        return self.low[axis] + self.outline[axis], self.high[axis] + self.outline[axis + 2]

    def rects_of(self, elements: Longs) -> Longs:
        """Return the rectangles of some of its elements."""
        column, row = np.divmod(elements - self.first, max(1, len(self.low[1])))
        left, right = self.intervals(0)
        bottom, top = self.intervals(1)
        return np.column_stack([left[column], bottom[row], right[column], top[row]])

    def elements_near(self, rects: Longs, spacing: Longs) -> tuple[Longs, Longs]:
        """Return all pairs of a rectangle's index and an element that touches it or is closer than its spacing."""
        reach = np.maximum(spacing, 1)
        left, right = self.intervals(0)
        bottom, top = self.intervals(1)
        rect, column, row = enumerate_grid_ranges(
            first_column=np.searchsorted(right, rects[:, 0] - reach, "right"),
            end_column=np.searchsorted(left, rects[:, 2] + reach),
            first_row=np.searchsorted(top, rects[:, 1] - reach, "right"),
            end_row=np.searchsorted(bottom, rects[:, 3] + reach),
        )
        element_rects = np.column_stack([left[column], bottom[row], right[column], top[row]])
        close = too_close(rects[rect], element_rects, spacing[rect])
        return rect[close], self.element(column[close], row[close])


def enumerate_grid_ranges(
    first_column: Longs, end_column: Longs, first_row: Longs, end_row: Longs
) -> tuple[Longs, Longs, Longs]:
    """List the grid points in some rectangular ranges, whose ends are exclusive.

    Return for each point the index of its range, its column and its row.
    """
    columns = np.maximum(0, end_column - first_column)
    rows = np.maximum(0, end_row - first_row)
    index, offset = enumerate_ranges(columns * rows)
    column, row = np.divmod(offset, rows[index])
    return index, first_column[index] + column, first_row[index] + row


def grid_lines(technology: Technology, stack: Stack, level: int, window: Rect) -> GridLines:
    """Return the x and the y coordinates of those nodes of a level whose metal lies in the window and in the die."""
    layer = technology.layers[level]
    xs = _crossing_tracks(technology, stack, level)
    ys = stack.tracks[level]
    if layer.vertical:
        xs, ys = ys, xs
    x0, y0, x1, y1 = expanded(intersection(window, stack.die), -(layer.width // 2))
    return xs[(x0 <= xs) & (xs <= x1)], ys[(y0 <= ys) & (ys <= y1)]


def count_nodes(technology: Technology, stack: Stack, window: Rect) -> int:
    """Return the number of nodes that the track grid of a window would have."""
    lines = [grid_lines(technology, stack, level, window) for level in stack.levels]
    return sum(len(xs) * len(ys) for xs, ys in lines)


def _crossing_tracks(technology: Technology, stack: Stack, level: int) -> Longs:
    """Return the coordinates along a level's tracks at which it has nodes.

    They are the perpendicular tracks of the adjacent layers, or else those of the lowest perpendicular layer. If all
    layers run the same way, the nodes are one pitch apart.
    """
    axis = technology.layers[level].axis
    index = stack.levels.index(level)
    perpendicular = [other for other in stack.levels if technology.layers[other].axis != axis]
    adjacent = [other for other in perpendicular if abs(stack.levels.index(other) - index) == 1]
    if not perpendicular:
        return np.arange(stack.die[axis], stack.die[axis + 2] + 1, stack.pitch)
    return np.unique(np.concatenate([stack.tracks[other] for other in adjacent or perpendicular[:1]]))


class TrackGrid:
    """The nodes and edges on the tracks within a window. The nodes are numbered before the edges.

    With ``jogs``, the grid also has wires against each layer's preferred direction, from one track to the next.

    Attributes:
        lines: The coordinates of the nodes on each level.
        nodes: The block of nodes on each level.
        wires: The block of wire edges for each level and axis.
        vias: For the via edges up from each level, one block for each figure of the via. They share their numbers.
        ends: The two nodes of each edge. Row 0 belongs to the element ``num_nodes``.
        position: The x, the y and the level of each node.
    """

    def __init__(self, technology: Technology, stack: Stack, window: Rect, jogs: bool) -> None:
        self.technology = technology
        self.stack = stack
        self.num_elements = 0
        self.lines = {level: grid_lines(technology, stack, level, window) for level in stack.levels}
        self._line_index = {level: (_index_of(xs), _index_of(ys)) for level, (xs, ys) in self.lines.items()}
        self.nodes = {
            level: self._new_block(BlockKind.NODES, level, lines, lines) for level, lines in self.lines.items()
        }
        self.num_nodes = self.num_elements
        self.position = np.concatenate([_node_positions(level, lines) for level, lines in self.lines.items()])

        self.wires: dict[tuple[int, int], Block] = {}
        self.vias: dict[int, list[Block]] = {}
        ends = [np.zeros((0, 2), np.int32)]
        for level in stack.levels:
            layer = technology.layers[level]
            axes = (0, 1) if jogs and layer.allows_jogs else (layer.axis,)
            ends += [self._add_wires(level, axis) for axis in axes]
        for low, high in pairwise(stack.levels):
            if stack.vias[low]:
                ends.append(self._add_vias(low, high, window))
        self.ends = np.concatenate(ends)

    @property
    def blocks(self) -> list[Block]:
        """The blocks of all nodes, wires and vias."""
        via_blocks = [block for blocks in self.vias.values() for block in blocks]
        return [*self.nodes.values(), *self.wires.values(), *via_blocks]

    def has_line(self, level: int, axis: int, coordinate: int) -> bool:
        """Return whether a level has nodes with this x (for axis 0) or this y (for axis 1)."""
        return level in self._line_index and coordinate in self._line_index[level][axis]

    def node_at(self, level: int, x: int, y: int) -> int | None:
        """Return the node at a point, or None if the point is off the grid."""
        if level not in self._line_index:
            return None
        columns, rows = self._line_index[level]
        if x not in columns or y not in rows:
            return None
        return self.nodes[level].element(columns[x], rows[y])

    def wire_from(self, level: int, axis: int, node: int) -> int | None:
        """Return the edge from a node to the next one along an axis, or None if the level has no such wires."""
        block = self.wires.get((level, axis))
        if block is None:
            return None
        column, row = divmod(node - self.nodes[level].first, len(self.lines[level][1]))
        return block.element(column, row)

    def via_at(self, level: int, x: int, y: int) -> int | None:
        """Return the via edge that leads up from a point on a level, or None if there is none."""
        if level not in self.vias:
            return None
        block = self.vias[level][0]
        xs, ys = block.low
        column = int(np.searchsorted(xs, x))
        row = int(np.searchsorted(ys, y))
        if column == len(xs) or row == len(ys) or xs[column] != x or ys[row] != y:
            return None
        return block.element(column, row)

    def _new_block(self, kind: BlockKind, level: int, low: GridLines, high: GridLines) -> Block:
        """Return a block with the next free numbers, whose rectangles have the layer's wire width."""
        half = self.technology.layers[level].width // 2
        block = Block(kind, level, self.num_elements, low, high, (-half, -half, half, half))
        self.num_elements += block.size
        return block

    def _nodes_on(self, level: int, lines: GridLines) -> Ints:
        """Return the nodes of a level on a subset of its lines, in the order of a block."""
        xs, ys = self.lines[level]
        columns = np.searchsorted(xs, lines[0])
        rows = np.searchsorted(ys, lines[1])
        return concatenate_ints([self.nodes[level].element(columns[:, None], rows).ravel()])

    def _add_wires(self, level: int, axis: int) -> Ints:
        """Add the wire edges of a level along an axis, and return their ends."""
        xs, ys = self.lines[level]
        low = (xs[:-1], ys) if axis == 0 else (xs, ys[:-1])
        high = (xs[1:], ys) if axis == 0 else (xs, ys[1:])
        self.wires[level, axis] = self._new_block(BlockKind.WIRES, level, low, high)
        return np.column_stack([self._nodes_on(level, low), self._nodes_on(level, high)])

    def _add_vias(self, low: int, high: int, window: Rect) -> Ints:
        """Add a via edge wherever both levels have a node and the via fits into the window. Return their ends."""
        figures = self.stack.vias[low][0].figures
        x0, y0, x1, y1 = intersection(window, self.stack.die) - bounding_box([figure[1:] for figure in figures])
        xs = np.intersect1d(self.lines[low][0], self.lines[high][0])
        ys = np.intersect1d(self.lines[low][1], self.lines[high][1])
        lines = (xs[(x0 <= xs) & (xs <= x1)], ys[(y0 <= ys) & (ys <= y1)])

        block = self._new_block(BlockKind.PADS, low, lines, lines)
        self.vias[low] = []
        for figure in figures:
            level = figure[0]
            kind = BlockKind.CUTS if self.technology.layers[level].is_cut else BlockKind.PADS
            self.vias[low].append(block._replace(kind=kind, level=level, outline=figure[1:]))
        return np.column_stack([self._nodes_on(low, lines), self._nodes_on(high, lines)])


def _index_of(coordinates: Longs) -> dict[int, int]:
    return {coordinate: index for index, coordinate in enumerate(coordinates.tolist())}


def _node_positions(level: int, lines: GridLines) -> Longs:
    """Return x, y and level of the nodes on these lines, in the order of a block."""
    return np.stack(np.meshgrid(*lines, [level], indexing="ij"), axis=-1).reshape(-1, 3)
