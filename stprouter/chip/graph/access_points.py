"""Off-grid pin access: find places where a via or the end of a wire can land on a terminal.

An *access point* is a point on a terminal together with the way to reach it. That way starts at a nearby node of the
grid, follows a stub of at most two wires to the point, and then takes a stack of vias to the terminal's layer. The
stub or the via stack may be empty. We generate candidates from the geometry alone, rank them, and keep the best ones
that do not violate the keep-out of an obstacle.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, Mask
from stprouter.chip.graph.obstacles import Obstacles
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.stack import via_pad
from stprouter.chip.graph.track_grid import TrackGrid, enumerate_grid_ranges
from stprouter.chip.rects import (
    Longs,
    enumerate_ranges,
    expanded,
    inside,
    point_rects,
    spanned_rects,
    spanning_rects,
    touching_pairs_within_groups,
)
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Rect, Via
from stprouter.graph.problem import ANYONE


class AccessPoints(NamedTuple):
    """A table of access points."""

    terminal: Longs
    node: Longs  # The node of the grid at which the stub starts.
    point: Longs  # The x and the y at which the stub ends and the vias lie.
    approach: Longs  # An index into ``AccessPointFinder.approaches``.
    penalty: Longs  # A length by which the points are ranked. It is 0 for a via at a node that lies wholly on the pin.

    def where(self, chosen: Mask | Longs) -> AccessPoints:
        """Return the rows that a mask or an array of indices selects."""
        return AccessPoints(*(column[chosen] for column in self))


class Approach(NamedTuple):
    """A way to reach the shapes of a terminal on one level from the grid on the same or on another level."""

    pin_level: int
    grid_level: int
    vias: tuple[Via, ...]  # The via stack between the two levels, starting with the via on the terminal.
    via_choice: int  # The index of that first via among the stack's choices, where 0 is the best.


class AccessPointFinder:
    """Finds the off-grid access points of the terminals in a window. ``owner`` says who may use each grid element."""

    def __init__(self, rip_up: RipUp, grid: TrackGrid, obstacles: Obstacles, owner: Ints) -> None:
        self._design = rip_up.design
        self._layers = rip_up.design.technology.layers
        self._stack = rip_up.stack
        self._grid = grid
        self._obstacles = obstacles
        self._owner = owner
        self._net_of_terminal = np.array([terminal.net for terminal in rip_up.terminals], np.int64)
        self.approaches: list[Approach] = []

    def find(self, shapes: Shapes, terminal: Longs, limit: int) -> AccessPoints | None:
        """Return up to ``limit`` legal access points for each terminal, or None if there is no way to approach any.

        ``terminal`` gives the terminal of each shape. Points without a penalty are kept even beyond the limit.
        """
        settings = self._stack.settings
        tables = []
        for level in np.unique(shapes.level).tolist():
            on_level = shapes.level == level
            terminals, rects = _maximal_rects(terminal[on_level], shapes.rect[on_level], settings.pin_merge_rounds)
            tables += [self._candidates(terminals, rects, approach) for approach in self._approaches_to(level)]
        if not tables:
            return None
        candidates = AccessPoints(*(np.concatenate(columns) for columns in zip(*tables, strict=True)))
        candidates = _best_per_terminal(candidates, settings.candidates_per_access_point * limit)
        return _best_per_terminal(candidates.where(self._is_legal(candidates)), limit)

    def stub_corners(self, points: AccessPoints) -> Longs:
        """Return the x and the y at which each stub bends. It runs along the track of its node first."""
        position = self._grid.position[points.node]
        vertical = np.array([layer.vertical for layer in self._layers])[position[:, 2]]
        return np.where(np.column_stack([~vertical, vertical]), points.point, position[:, :2])

    def _approaches_to(self, level: int) -> Iterator[Approach]:
        """Yield the approaches to a level: by a wire on it, and by vias from the next routing layer above it.

        If no routing layer lies above it, the vias come up from the highest routing layer.
        """
        stack = self._stack
        if level in stack.levels:
            yield Approach(level, level, vias=(), via_choice=0)
        grid_level = next((other for other in stack.levels if other > level), stack.levels[-1])
        low, high = sorted((level, grid_level))
        choices = [stack.vias[metal] for metal in self._design.technology.metals if low <= metal < high]
        if not choices or not all(choices):
            return
        if grid_level < level:
            choices.reverse()
        further_vias = [vias[0] for vias in choices[1:]]
        for via_choice, via in enumerate(choices[0]):
            yield Approach(level, grid_level, (via, *further_vias), via_choice)

    def _candidates(self, terminal: Longs, rects: Longs, approach: Approach) -> AccessPoints:
        """Return for each node around each rectangle's landing area the nearest point of that area."""
        self.approaches.append(approach)
        grid = self._grid
        pitch = self._stack.pitch
        xs, ys = grid.lines[approach.grid_level]
        landing, overhangs = _landing_areas(rects, self._footprint(approach), self._design.grid)
        rect, column, row = enumerate_grid_ranges(
            first_column=np.maximum(0, np.searchsorted(xs, landing[:, 0], "right") - 1),
            end_column=np.minimum(len(xs), np.searchsorted(xs, landing[:, 2]) + 1),
            first_row=np.maximum(0, np.searchsorted(ys, landing[:, 1], "right") - 1),
            end_row=np.minimum(len(ys), np.searchsorted(ys, landing[:, 3]) + 1),
        )
        node = grid.nodes[approach.grid_level].element(column, row)
        point = np.clip(grid.position[node, :2], landing[rect, :2], landing[rect, 2:])
        stub = np.abs(point - grid.position[node, :2])

        # The part of a stub that runs against the preferred direction counts twice.
        across = 1 - self._layers[approach.grid_level].axis
        penalty = stub.sum(axis=1) + stub[:, across] + pitch * approach.via_choice
        penalty[overhangs[rect]] += 2 * pitch
        # Where the grid already has the same wires or vias, an access point adds less.
        grid_is_alike = approach.pin_level in self._stack.levels and approach.via_choice == 0 and len(approach.vias) < 2
        if grid_is_alike:
            penalty += pitch // 2

        # A point that lies on a node is reached from that node alone, and then needs a via to be of any use.
        is_off_grid = ~(np.isin(point[:, 0], xs) & np.isin(point[:, 1], ys))
        is_useful = is_off_grid | ~stub.any(axis=1) if approach.vias else is_off_grid
        owner = self._owner[node]
        is_free = (owner == ANYONE) | (owner == self._net_of_terminal[terminal[rect]])
        approach_index = np.full(len(node), len(self.approaches) - 1)
        return AccessPoints(terminal[rect], node, point, approach_index, penalty).where(is_useful & is_free)

    def _footprint(self, approach: Approach) -> Rect:
        """Return the metal that lands on the terminal, relative to the access point: a via pad or a wire's end."""
        if approach.vias:
            return via_pad(approach.vias[0], approach.pin_level)
        half = self._layers[approach.pin_level].width // 2
        return -half, -half, half, half

    def _is_legal(self, points: AccessPoints) -> Mask:
        """Return for each access point whether the obstacles allow its stub and its vias."""
        position = self._grid.position[points.node]
        level = position[:, 2]
        half_width = np.array([layer.width // 2 for layer in self._layers])[level]
        net = self._net_of_terminal[points.terminal]
        corner = self.stub_corners(points)

        # In these tables, the column `part` holds the index of the access point.
        tables = []
        for start, end in ((position[:, :2], corner), (corner, points.point)):
            wires = Shapes(level, expanded(spanned_rects(start, end), half_width), net, np.arange(len(net)))
            tables.append(wires.where((start != end).any(axis=1)))
        for index, approach in enumerate(self.approaches):
            users = np.flatnonzero(points.approach == index)
            origins = point_rects(points.point[users])
            for via in approach.vias:
                for via_level, *rect in via.figures:
                    tables.append(Shapes(np.full(len(users), via_level), origins + rect, net[users], users))
        shapes = Shapes.concatenate(tables)
        is_legal = np.ones(len(net), bool)
        is_legal[shapes.part[~self._obstacles.allows(shapes)]] = False
        return is_legal


def _landing_areas(rects: Longs, footprint: Rect, step: int) -> tuple[Longs, Mask]:
    """Return for each rectangle the area of points, in multiples of ``step``, at which the footprint lies within it.

    Along an axis on which the footprint does not fit, it is centred instead. The second result says where that is so.
    """
    exact = rects - footprint
    low = -(-exact[:, :2] // step) * step
    high = exact[:, 2:] // step * step
    too_narrow = high < low
    middle = (low + high + step) // (2 * step) * step
    landing = np.concatenate([np.where(too_narrow, middle, low), np.where(too_narrow, middle, high)], axis=1)
    return landing, np.asarray(too_narrow.any(axis=1))


def _best_per_terminal(points: AccessPoints, limit: int) -> AccessPoints:
    """Return for each terminal the ``limit`` distinct points of lowest penalty, and all points without a penalty."""
    points = points.where(np.lexsort((points.penalty, points.terminal)))
    keys = np.column_stack([points.terminal, points.node, points.point, points.approach])
    _, first_occurrence = np.unique(keys, axis=0, return_index=True)
    points = points.where(np.sort(first_occurrence))
    _, rank = enumerate_ranges(np.bincount(points.terminal))
    return points.where((rank < limit) | (points.penalty == 0))


def _maximal_rects(terminal: Longs, rects: Longs, rounds: int) -> tuple[Longs, Longs]:
    """Approximate the maximal rectangles of each terminal by merging its rectangles in pairs for some rounds.

    A pin that is drawn in thin slices may have room for a via only as a whole. Return the terminal of each resulting
    rectangle, and the rectangles.
    """
    for _ in range(rounds):
        origin, spanning = spanning_rects(rects, terminal)
        table = np.column_stack([np.concatenate([terminal, terminal[origin]]), np.concatenate([rects, spanning])])
        table = np.unique(table, axis=0)
        one, other = touching_pairs_within_groups(table[:, 1:], table[:, 0])
        contained = one[inside(table[one, 1:], table[other, 1:])]
        table = np.delete(table, contained, axis=0)
        terminal = table[:, 0]
        rects = table[:, 1:]
    return terminal, rects
