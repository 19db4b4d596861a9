"""Shorts, and faults of spacing, width and area.

Spacing and width are distances between edges of the merged metal, so they hold within a net too.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Mask, connected_components
from stprouter.chip.drc.outline import Edges, boundary
from stprouter.chip.rects import Longs, common, grown, hull, inside, joinings, meet, meeting, sides
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer

KINDS = SHORT, SPACING, WIDTH, AREA = range(4)
KIND_NAMES = ("short", "spacing", "width", "area")


class Markers(NamedTuple):
    kind: Longs
    rect: Longs  # around the fault
    gap: Longs  # between the two edges; its sides may be 0
    one: Longs  # a suspect shape
    other: Longs  # the shape that it is too close to; for an area, the area that is lacking

    def where(self, chosen: Mask | Longs) -> Markers:
        return Markers(*(column[chosen] for column in self))


def find_markers(layers: Sequence[Layer], shapes: Shapes, suspect: Mask, areas: Sequence[int] | None = None) -> Markers:
    """The faults that the suspect shapes have a part in. `areas` replaces the layers' own."""
    areas = [layer.area or 0 for layer in layers] if areas is None else areas
    reach = [own.reach + area // max(1, own.width) for own, area in zip(layers, areas, strict=True)]
    rest, suspects = np.flatnonzero(~suspect), np.flatnonzero(suspect)
    around = grown(shapes.rect[suspects], np.array(reach)[shapes.level[suspects]])
    rest = rest[meet(shapes.rect, hull(around))[rest]] if len(suspects) else suspects
    near = np.zeros(len(rest), bool)
    near[meeting(around, shapes.rect[rest], shapes.level[suspects], shapes.level[rest])[1]] = True
    origin = np.concatenate([rest[near], suspects])  # last, so that an edge of both is not theirs
    metal = _Metal(layers, shapes.where(origin), int(near.sum()))
    found = [metal.shorts(), metal.small(np.array(areas))]
    for axis in (0, 1):
        found += [metal.facing(axis, SPACING), metal.facing(axis, WIDTH), *metal.beside_wide(axis)]
    marks = Markers(*map(np.concatenate, zip(*found, strict=True)))
    paired = marks.kind != AREA
    return marks._replace(one=origin[marks.one], other=np.where(paired, origin[marks.other * paired], marks.other))


class _Metal:
    """The suspects are the shapes from `first` on."""

    def __init__(self, layers: Sequence[Layer], shapes: Shapes, first: int) -> None:
        self.layers, self.shapes, self.first = layers, shapes, first
        one, other = meeting(shapes.rect, shapes.rect, shapes.level, shapes.level)
        self.one, self.other = one[one != other], other[one != other]
        self.island = connected_components(len(shapes.level), np.stack([one, other], 1)[one < other])
        self.edges = [
            [boundary(shapes.rect, self.one, self.other, axis, high) for high in (False, True)] for axis in (0, 1)
        ]

    def shorts(self) -> Markers:
        net, rect = self.shapes.net, self.shapes.rect
        found = (self.one > self.other) & (self.one >= self.first) & (net[self.one] != net[self.other])
        both = common(rect[one := self.one[found]], rect[other := self.other[found]])
        return Markers(np.full(len(one), SHORT), both, both, one, other)

    def small(self, least: Longs) -> Markers:
        area, suspect = np.zeros((2, len(self.island)), np.int64)
        for edges, sign in zip(self.edges[0], (-1, 1), strict=True):
            np.add.at(area, self.island[edges.shape], sign * edges.line * (edges.end - edges.start))
        for edges in (own for pair in self.edges for own in pair):
            np.maximum.at(suspect, self.island[edges.shape], (edges.shape + 1) * (edges.shape >= self.first))
        lack = least[self.shapes.level] - area
        found, hulls = np.flatnonzero((lack > 0) & (suspect > 0)), self.shapes.rect.copy()
        members = np.flatnonzero(np.isin(self.island, found))
        np.minimum.at(hulls[:, :2], self.island[members], self.shapes.rect[members, :2])
        np.maximum.at(hulls[:, 2:], self.island[members], self.shapes.rect[members, 2:])
        return Markers(np.full(len(found), AREA), hulls[found], hulls[found], suspect[found] - 1, lack[found])

    def facing(self, axis: int, kind: int) -> Markers:
        low, high = self.edges[axis]
        if kind == SPACING:
            return self._pairs(axis, kind, high, low, np.array([layer.spacing for layer in self.layers]))
        return self._pairs(axis, kind, low, high, np.array([layer.least_width for layer in self.layers]))

    def beside_wide(self, axis: int) -> list[Markers]:
        found, (low, high) = [], self.edges[axis]
        for level, layer in enumerate(self.layers):
            blocks = self._blocks(level) if layer.wide else np.zeros((0, 4), np.int64)
            for width, run, spacing in layer.wide:
                if len(wide := blocks[sides(blocks).min(axis=1) > width]):
                    limit = np.full(len(self.layers), spacing)
                    found.append(self._pairs(axis, SPACING, self._on(high, axis, wide, level), low, limit, run))
                    found.append(self._pairs(axis, SPACING, high, self._on(low, axis, wide, level), limit, run))
        return found

    def _blocks(self, level: int) -> Longs:
        """The level's rectangles, and those that two of them form together."""
        rects = self.shapes.rect[self.shapes.level == level]
        return np.concatenate([rects, joinings(rects, np.zeros(len(rects), np.int64))[1]])

    def _on(self, edges: Edges, axis: int, blocks: Longs, level: int) -> Edges:
        """The parts of the edges that belong to these blocks."""
        rects = edges.rects(axis)
        edge, block = meeting(rects, blocks, self.shapes.level[edges.shape], np.full(len(blocks), level))
        part = common(rects[edge], blocks[block])
        found = edges.where(edge)._replace(start=part[:, 1 - axis], end=part[:, 3 - axis])
        return found.where(np.flatnonzero((found.start < found.end) & inside(part, blocks[block])))

    def _pairs(self, axis: int, kind: int, before: Edges, after: Edges, limits: Longs, run: int = 0) -> Markers:
        """Where an edge of `after` lies beyond one of `before`, and nearer to it than the limit."""
        level = self.shapes.level
        zone = grown(before.rects(axis), np.maximum(limits[level[before.shape]] - 1, 0))
        zone[:, axis] = before.line
        first, second = meeting(zone, after.rects(axis), level[before.shape], level[after.shape])
        a, b = before.where(first), after.where(second)
        start, end, distance = np.maximum(a.start, b.start), np.minimum(a.end, b.end), b.line - a.line
        room = limits[level[a.shape]] ** 2 - distance**2
        found = (np.maximum(start - end, 0) ** 2 < room) & (np.maximum(a.shape, b.shape) >= self.first)
        found &= (distance > 0) | (start == end)
        if kind == WIDTH:
            found &= self.island[a.shape] == self.island[b.shape]
        if run:  # an edge may be in several pieces
            lines = np.unique(np.stack([level[a.shape], self.island[a.shape], a.line, b.line]), False, True, axis=1)[1]
            found &= np.bincount(lines.ravel(), np.maximum(end - start, 0))[lines.ravel()] > run
        chosen = np.flatnonzero(found)
        a, b, start, end, aside = a.where(chosen), b.where(chosen), start[chosen], end[chosen], np.sqrt(room[chosen])
        low = np.maximum(np.minimum(a.start, b.start), start - aside.astype(np.int64))
        high = np.minimum(np.maximum(a.end, b.end), end + aside.astype(np.int64))
        order = [1, 0, 3, 2] if axis else [0, 1, 2, 3]
        rect = np.stack([a.line, low, b.line, high], 1)[:, order]
        gap = np.stack([a.line, np.minimum(start, end), b.line, np.maximum(start, end)], 1)[:, order]
        return Markers(
            np.full(len(chosen), kind), rect, gap, np.maximum(a.shape, b.shape), np.minimum(a.shape, b.shape)
        )
