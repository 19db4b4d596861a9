"""The regular part of the graph: a node wherever a track meets one of a layer next to it.

Its elements are numbered in blocks, each a product of places in x and in y, so that geometry is done an axis at a time.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, concatenate_ints
from stprouter.chip.graph.stack import Stack
from stprouter.chip.rects import Longs, gaps, spread, too_close
from stprouter.chip.technology import Rect, Technology

NODES, WIRES, PADS, CUTS = range(4)


class Block(NamedTuple):
    """Elements numbered on from `first`, y changing fastest. Each has a rectangle around the line from low to high."""

    kind: int
    level: int
    first: int
    low: tuple[Longs, Longs]  # in x and in y
    high: tuple[Longs, Longs]
    around: Rect

    def extent(self, axis: int) -> tuple[Longs, Longs]:
        return self.low[axis] + self.around[axis], self.high[axis] + self.around[axis + 2]

    def element(self, column: Longs, row: Longs) -> Longs:
        return self.first + column * len(self.low[1]) + row

    def near(self, rects: Longs, spacing: Longs) -> tuple[Longs, Longs]:
        """The position of a rectangle and an element, for each pair that is too close."""
        extents, reach = [self.extent(axis) for axis in (0, 1)], np.maximum(spacing, 1)
        starts = [np.searchsorted(high, rects[:, axis] - reach, "right") for axis, (_, high) in enumerate(extents)]
        ends = [np.searchsorted(low, rects[:, axis + 2] + reach) for axis, (low, _) in enumerate(extents)]
        rect, column, row = cells(starts, ends)
        own = np.stack([extents[axis][side][(column, row)[axis]] for side in (0, 1) for axis in (0, 1)], 1)
        close = too_close(gaps(rects[rect], own), spacing[rect])
        return rect[close], self.element(column[close], row[close])


def cells(starts: list[Longs], ends: list[Longs]) -> tuple[Longs, Longs, Longs]:
    """For ranges of columns and of rows: the position, the column and the row of each cell."""
    wide, high = (np.maximum(0, end - start) for start, end in zip(starts, ends, strict=True))
    position, step = spread(wide * high)
    column, row = np.divmod(step, high[position])
    return position, starts[0][position] + column, starts[1][position] + row


def lines_of(technology: Technology, stack: Stack, level: int, frame: Rect) -> tuple[Longs, Longs]:
    """The x and the y of a level's nodes whose metal lies in the frame and in the die."""
    layers, half, at = technology.layers, technology.layers[level].width // 2, stack.levels.index(level)
    crossing = [stack.tracks[own] for own in stack.levels if layers[own].vertical != layers[level].vertical]
    beside = [own for own in stack.levels[max(0, at - 1) : at + 2] if layers[own].vertical != layers[level].vertical]
    along = 0 + layers[level].vertical
    fallback = crossing[:1] or [np.arange(stack.die[along], stack.die[along + 2] + 1, stack.pitch)]
    found = [np.unique(np.concatenate([stack.tracks[own] for own in beside] or fallback)), stack.tracks[level]]
    xs, ys = (
        own[
            (own - half >= max(frame[axis], stack.die[axis]))
            & (own + half <= min(frame[axis + 2], stack.die[axis + 2]))
        ]
        for axis, own in enumerate(found[:: -1 if along else 1])
    )
    return xs, ys


def node_count(technology: Technology, stack: Stack, frame: Rect) -> int:
    return sum(len(xs) * len(ys) for xs, ys in (lines_of(technology, stack, own, frame) for own in stack.levels))


class Crossings:
    """Nodes come first, and then edges. With `jogs`, a wire may step from track to track."""

    def __init__(self, technology: Technology, stack: Stack, frame: Rect, jogs: bool) -> None:
        self.technology, self.stack, self.size = technology, stack, 0
        self.lines = {level: lines_of(technology, stack, level, frame) for level in stack.levels}
        self.index = {level: [_index(own) for own in lines] for level, lines in self.lines.items()}
        self.nodes = {level: self._block(NODES, level, lines, lines) for level, lines in self.lines.items()}
        self.count = self.size
        self.wires: dict[tuple[int, int], Block] = {}  # by level and axis
        self.vias: dict[int, list[Block]] = {}  # by the lower level: one for each shape of the via
        ends = [np.zeros((0, 2), np.int32)]
        for level in stack.levels:
            along = int(technology.layers[level].vertical)
            ends += [self._add_wires(level, axis) for axis in (0, 1) if axis == along or jogs]
        ends += [self._add_vias(low, high, frame) for low, high in pairwise(stack.levels) if stack.vias[low]]
        self.ends = np.concatenate(ends)
        places = (np.meshgrid(xs, ys, [level], indexing="ij") for level, (xs, ys) in self.lines.items())
        self.place = np.concatenate([np.stack(own, -1).reshape(-1, 3) for own in places])  # x, y and the level

    @property
    def blocks(self) -> list[Block]:
        return [*self.nodes.values(), *self.wires.values(), *(own for via in self.vias.values() for own in via)]

    def node(self, level: int, x: int, y: int) -> int | None:
        if level not in self.index or x not in (index := self.index[level])[0] or y not in index[1]:
            return None
        return self.nodes[level].first + index[0][x] * len(index[1]) + index[1][y]

    def wire(self, level: int, axis: int, node: int) -> int | None:
        """From a node to the next along the axis."""
        if not (block := self.wires.get((level, axis))):
            return None
        column, row = divmod(node - self.nodes[level].first, len(self.lines[level][1]))
        return block.first + column * len(block.low[1]) + row

    def via(self, level: int, x: int, y: int) -> int | None:
        """Up from a level."""
        if level not in self.vias:
            return None
        block, at = self.vias[level][0], []
        for lines, value in zip(block.low, (x, y), strict=True):
            at.append(int(np.searchsorted(lines, value)))
            if at[-1] == len(lines) or lines[at[-1]] != value:
                return None
        return block.first + at[0] * len(block.low[1]) + at[1]

    def _block(self, kind: int, level: int, low: tuple[Longs, Longs], high: tuple[Longs, Longs]) -> Block:
        first, half = self.size, self.technology.layers[level].width // 2
        self.size += len(low[0]) * len(low[1])
        return Block(kind, level, first, low, high, (-half, -half, half, half))

    def _numbers(self, level: int, lines: tuple[Longs, Longs]) -> Ints:
        column, row = (np.searchsorted(own, asked) for own, asked in zip(self.lines[level], lines, strict=True))
        return concatenate_ints([self.nodes[level].element(column[:, None], row).ravel()])

    def _add_wires(self, level: int, axis: int) -> Ints:
        xs, ys = self.lines[level]
        low, high = ((xs, ys[part]) if axis else (xs[part], ys) for part in (slice(-1), slice(1, None)))
        self.wires[level, axis] = self._block(WIRES, level, low, high)
        return np.stack([self._numbers(level, low), self._numbers(level, high)], 1)

    def _add_vias(self, low: int, high: int, frame: Rect) -> Ints:
        figures, die, found = self.stack.vias[low][0].figures, self.stack.die, []
        for axis in (0, 1):
            both = np.intersect1d(self.lines[low][axis], self.lines[high][axis])
            least, most = min(own[axis + 1] for own in figures), max(own[axis + 3] for own in figures)
            room = max(frame[axis], die[axis]) - least, min(frame[axis + 2], die[axis + 2]) - most
            found.append(both[(both >= room[0]) & (both <= room[1])])
        block = self._block(PADS, low, lines := (found[0], found[1]), lines)
        kinds = (CUTS if self.technology.layers[own[0]].cut else PADS for own in figures)
        self.vias[low] = [
            block._replace(kind=kind, level=own[0], around=own[1:]) for kind, own in zip(kinds, figures, strict=True)
        ]
        return np.stack([self._numbers(low, lines), self._numbers(high, lines)], 1)


def _index(lines: Longs) -> dict[int, int]:
    return {value: at for at, value in enumerate(lines.tolist())}
