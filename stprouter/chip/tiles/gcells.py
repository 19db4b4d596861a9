"""The grid of global routing cells (*gcells*), and the capacities of its edges.

The capacity between two adjacent gcells of a layer is the number of tracks that cross their common side. Tracks that a
fixed shape blocks near that side are not counted, a share of the rest is kept back for local wiring, and the tracks
that signal wires already take are subtracted.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stprouter.chip.design import Design
from stprouter.chip.drc.rules.spacing import min_spacing
from stprouter.chip.graph.stack import Stack
from stprouter.chip.graph.track_grid import enumerate_grid_ranges
from stprouter.chip.rects import Longs, expanded
from stprouter.chip.shapes import ROUTED, Shapes
from stprouter.chip.technology import Layer, Rect
from stprouter.chip.tiles.settings import TileSettings
from stprouter.model.tile_grid import AXES, UNLIMITED

MAX_STATED_SIDE = 4  # A GCELLGRID is not used if one of its gcells is more than this many times as large as ours.


@dataclass(frozen=True)
class Gcells:
    """A grid of gcells. ``lines`` holds the x of the sides of its columns, and then the y of the sides of its rows."""

    lines: tuple[Longs, Longs]

    @classmethod
    def of_die(cls, design: Design, stack: Stack, settings: TileSettings) -> Gcells:
        """Return the DEF's GCELLGRID, or else square gcells. The last column and the last row take the remainder."""
        lines = []
        for axis in (0, 1):
            low = stack.die[axis]
            high = stack.die[axis + 2]
            stated = [line for statement in design.gcell_lines.get(axis, []) for line in statement]
            inner = np.unique(np.array([line for line in stated if low < line < high], np.int64))
            side = max(settings.gcell_pitches * stack.pitch, (high - low) // settings.max_gcells_per_side)
            largest_stated = np.diff([low, *inner.tolist(), high]).max()
            if not 0 < len(inner) < settings.max_gcells_per_side or largest_stated > MAX_STATED_SIDE * side:
                side = -(-side // design.grid) * design.grid
                inner = np.arange(low + side, high - side + 1, side)
            lines.append(np.concatenate([[low], inner, [high]]))
        return cls((lines[0], lines[1]))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of columns and of rows."""
        return len(self.lines[0]) - 1, len(self.lines[1]) - 1

    @property
    def side(self) -> int:
        """The typical side of a gcell."""
        return max(1, int(np.median(np.concatenate([np.diff(lines) for lines in self.lines]))))

    def cells_at(self, points: Longs) -> Longs:
        """Return the column and the row of the gcell that contains each point, or else of the nearest one."""
        return np.column_stack(
            [np.searchsorted(lines[1:-1], points[:, axis], "right") for axis, lines in enumerate(self.lines)]
        )

    def ranges_under(self, rects: Longs) -> Longs:
        """Return the range of gcells that each rectangle overlaps: the first column and row, and the last ones."""
        last_points = np.maximum(rects[:, :2], rects[:, 2:] - 1)
        return np.column_stack([self.cells_at(rects[:, :2]), self.cells_at(last_points)])

    def rects_of(self, ranges: Longs) -> Longs:
        """Return the rectangle of each range of gcells. A range is as in ``ranges_under``."""
        xs, ys = self.lines
        return np.column_stack([xs[ranges[:, 0]], ys[ranges[:, 1]], xs[ranges[:, 2] + 1], ys[ranges[:, 3] + 1]])

    def within(self, area: Rect) -> Gcells:
        """Return the part of the grid that overlaps an area."""
        first_column, first_row, last_column, last_row = self.ranges_under(np.array([area]))[0]
        xs, ys = self.lines
        return Gcells((xs[first_column : last_column + 2], ys[first_row : last_row + 2]))


def edge_capacities(gcells: Gcells, layers: list[Layer], stack: Stack, shapes: Shapes, settings: TileSettings) -> Longs:
    """Return the capacities on the layers of a stack, for the edges of a ``TileGrid``. ``shapes`` are the obstacles."""
    columns, rows = gcells.shape
    capacity = np.full((rows, columns, len(stack.levels), AXES), UNLIMITED, np.int64)
    capacity[:, :-1, :, 0] = 0
    capacity[:-1, :, :, 1] = 0
    for index, level in enumerate(stack.levels):
        layer = layers[level]
        share = settings.track_shares[min(index, len(settings.track_shares) - 1)]
        free = _free_tracks(gcells, layer, stack.tracks[level], shapes.where(shapes.level == level), share)
        if layer.vertical:
            capacity[:-1, :, index, 1] = free
        else:
            capacity[:, :-1, index, 0] = free.T
    return capacity.ravel()


def _free_tracks(gcells: Gcells, layer: Layer, tracks: Longs, shapes: Shapes, share: float) -> Longs:
    """Return the capacities of a layer. The first index is the side that a track crosses, and the second its gcell."""
    along = layer.axis
    across = 1 - along
    sides = gcells.lines[along][1:-1]
    parallel_sides = gcells.lines[across]
    tracks = tracks[(parallel_sides[0] <= tracks) & (tracks < parallel_sides[-1])]
    gcell_of_track = np.searchsorted(parallel_sides, tracks, "right") - 1
    shape = (len(sides), len(parallel_sides) - 1)

    def count_blocked(rects: Longs, reach: int) -> Longs:
        """Count the tracks that these rectangles block within this distance of each side."""
        rects = expanded(rects, min_spacing(layer) + layer.width // 2 - 1)
        _, side, track = enumerate_grid_ranges(
            first_column=np.searchsorted(sides, rects[:, along] - reach),
            end_column=np.searchsorted(sides, rects[:, along + 2] + reach),
            first_row=np.searchsorted(tracks, rects[:, across]),
            end_row=np.searchsorted(tracks, rects[:, across + 2], "right"),
        )
        side, track = np.divmod(np.unique(side * len(tracks) + track), max(1, len(tracks)))
        return np.bincount(side * shape[1] + gcell_of_track[track], minlength=shape[0] * shape[1]).reshape(shape)

    is_wiring = shapes.part == ROUTED
    # A fixed shape anywhere between the centres of two gcells stops a wire that would pass through both.
    open_tracks = np.bincount(gcell_of_track, minlength=shape[1]) - count_blocked(
        shapes.rect[~is_wiring], gcells.side // 2
    )
    capacity = np.rint(share * open_tracks).astype(np.int64)
    return np.asarray(np.maximum(0, capacity - count_blocked(shapes.rect[is_wiring], 0)))
