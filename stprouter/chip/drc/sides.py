"""The sides of rectilinear polygons, linked into closed rings. The rules on line ends, steps and corners need them.

A *side* runs from one corner to the next, with the metal on its left. So the outer ring of a polygon runs
counterclockwise, and the ring of a hole clockwise. The directions 0 to 3 are east, north, west and south.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.chip.drc.outline import Edges
from stprouter.chip.rects import Longs, overlaps, rows_of, spanned_rects, touching_pairs

UNIT_VECTORS = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])  # For each direction.
DIRECTIONS = len(UNIT_VECTORS)


class Sides(NamedTuple):
    """A table of all sides of the polygons on one layer."""

    start: Longs  # The x and the y of its first corner.
    end: Longs
    direction: Longs
    shape: Longs  # The last shape that has an edge on it. The checked shapes come last.
    first_shape: Longs  # The shape that has the edge at its start.
    last_shape: Longs  # The shape that has the edge at its end.
    following: Longs  # The next side of its ring.
    preceding: Longs

    @property
    def length(self) -> Longs:
        extent = np.abs(self.end - self.start)
        return extent[:, 0] + extent[:, 1]

    @property
    def rect(self) -> Longs:
        """The sides as rectangles of zero thickness."""
        return spanned_rects(self.start, self.end)

    @property
    def ends_convex(self) -> Mask:
        """For each side, whether the corner at its end is convex."""
        return np.asarray(self.direction[self.following] == (self.direction + 1) % DIRECTIONS)

    @property
    def shape_at_end(self) -> Longs:
        """For each side, the later of the shapes that form the corner at its end."""
        return np.maximum(self.last_shape, self.first_shape[self.following])

    def is_line_end(self, width: int) -> Mask:
        """Return for each side whether it is shorter than this width, and lies between two convex corners."""
        convex = self.ends_convex
        return (self.length < width) & convex & convex[self.preceding]

    def zones(self, chosen: Longs, behind: int, ahead: int, aside: int) -> Longs:
        """Return a rectangle around each chosen side. It extends into the metal, out of it, and past each end."""
        direction = self.direction[chosen]
        near = offset_points(self.start[chosen], direction, along=-aside, outward=-behind)
        far = offset_points(self.end[chosen], direction, along=aside, outward=ahead)
        return spanned_rects(near, far)

    def meeting(self, zones: Longs, direction: Longs) -> tuple[Longs, Longs]:
        """Return all pairs of a zone and a side that meets its interior and has the direction given for that zone."""
        rects = self.rect
        zone, side = touching_pairs(zones, rects, direction % DIRECTIONS, self.direction)
        meets = overlaps(rows_of(zones, zone), rows_of(rects, side))
        return zone[meets], side[meets]


def offset_points(points: Longs, direction: Longs, along: int, outward: int) -> Longs:
    """Return the points moved along sides of these directions, and at a right angle away from their metal."""
    return np.asarray(points + along * UNIT_VECTORS[direction] + outward * UNIT_VECTORS[direction - 1])


def polygon_sides(edges_by_direction: Sequence[Edges]) -> Sides:
    """Merge the boundary edges of one layer into sides, and link them. The edges come in a table for each direction."""
    tables = [_merge_edges(edges, direction) for direction, edges in enumerate(edges_by_direction)]
    start, end, direction, *shapes = (np.concatenate(columns) for columns in zip(*tables, strict=True))

    # Number the corners, and look up the side that leaves the end of each side by a left or else by a right turn.
    # Where two polygons meet in a corner there are both, and the left turn keeps the polygons apart.
    points = np.concatenate([start, end])
    x, y = (np.unique(points[:, axis], return_inverse=True)[1] for axis in (0, 1))
    corner = np.unique(x * len(points) + y, return_inverse=True)[1].reshape(2, -1)
    numbers = np.arange(len(start))
    leaving = np.full((len(points), DIRECTIONS), -1)
    leaving[corner[0], direction] = numbers
    left = leaving[corner[1], (direction + 1) % DIRECTIONS]
    following = np.where(left >= 0, left, leaving[corner[1], direction - 1])
    preceding = np.zeros_like(following)
    preceding[following] = numbers
    shape, first_shape, last_shape = shapes
    return Sides(start, end, direction, shape, first_shape, last_shape, following, preceding)


def _merge_edges(edges: Edges, direction: int) -> tuple[Longs, ...]:
    """Merge the edges of one direction that continue each other. Return the first six columns of ``Sides``."""
    edges = edges.where(np.lexsort((edges.start, edges.position)))
    is_first = np.ones(len(edges.shape), bool)
    is_first[1:] = (edges.position[1:] != edges.position[:-1]) | (edges.start[1:] != edges.end[:-1])
    first = np.flatnonzero(is_first)
    last = np.flatnonzero(np.roll(is_first, -1))
    shape = np.maximum.reduceat(edges.shape, first)

    rects = edges.rects(axis=1 - direction % 2)
    directions = np.full(len(first), direction)
    if UNIT_VECTORS[direction].sum() > 0:
        return rects[first, :2], rects[last, 2:], directions, shape, edges.shape[first], edges.shape[last]
    return rects[last, 2:], rects[first, :2], directions, shape, edges.shape[last], edges.shape[first]
