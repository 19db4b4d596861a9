"""The boundary of a union of rectangles, as straight edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stprouter.chip.rects import Longs, begins_of_runs


class Edges(NamedTuple):
    """A table of boundary edges that all face in the same direction along one axis."""

    shape: Longs  # The rectangle on whose side the edge lies.
    position: Longs  # Its coordinate along the axis.
    start: Longs  # The coordinates of its two ends along the other axis.
    end: Longs

    def rects(self, axis: int) -> Longs:
        """Return the edges as rectangles of zero thickness."""
        if axis == 0:
            return np.column_stack([self.position, self.start, self.position, self.end])
        return np.column_stack([self.start, self.position, self.end, self.position])

    def where(self, chosen: Longs) -> Edges:
        """Return the rows with these indices."""
        return Edges(*(column[chosen] for column in self))


class Outline(NamedTuple):
    """The boundary edges of some shapes that face along one axis."""

    low: Edges  # Those that face left or down.
    high: Edges  # Those that face right or up.


def boundary_edges(rects: Longs, chosen: Longs, one: Longs, other: Longs, axis: int, high: bool) -> Edges:
    """Return the boundary edges of the chosen rectangles that face toward higher coordinates on an axis, or lower ones.

    These are the parts of the rectangles' sides that no other rectangle covers. Where two sides coincide, the edge
    belongs to the earlier rectangle. ``one`` and ``other`` list all pairs of a chosen rectangle and a rectangle that
    touches it. The first is given by its index in ``chosen``, and the second by its index in ``rects``.
    """
    all_positions = rects[:, axis + 2] if high else rects[:, axis]
    all_starts = rects[:, 1 - axis]
    all_ends = rects[:, 3 - axis]
    position = all_positions[chosen]
    start = all_starts[chosen]
    length = all_ends[chosen] - start

    protrusion = all_positions[other] - position[one] if high else position[one] - all_positions[other]
    covers = np.flatnonzero((protrusion > 0) | ((protrusion == 0) & (other < chosen[one])))
    covered = one[covers]
    cover = other[covers]

    # List the covered intervals of each side, and one more just past its end, which closes its last free interval.
    side = np.concatenate([covered, np.arange(len(chosen))])
    cover_start = np.concatenate([np.maximum(all_starts[cover] - start[covered], 0), length])
    cover_end = np.concatenate([np.minimum(all_ends[cover] - start[covered], length[covered]), length + 1])

    # Lay all sides end to end on one line, so that a single running maximum finds the free intervals of them all.
    origin = np.cumsum(length + 1) - length
    cover_start += origin[side]
    cover_end += origin[side]
    order = np.argsort(cover_start, kind="stable")
    free_start = np.concatenate([origin[:1], np.maximum.accumulate(cover_end[order])[:-1]])
    free_end = cover_start[order]
    free = np.flatnonzero(free_start < free_end)

    side = side[order[free]]
    shift = (start - origin)[side]
    return Edges(chosen[side], position[side], free_start[free] + shift, free_end[free] + shift)


def merged_edges(edges: Edges) -> Edges:
    """Return the edges with those of one shape merged that lie on one line and overlap."""
    edges = edges.where(np.lexsort((edges.start, edges.position, edges.shape)))
    begins_line = np.ones(len(edges.shape), bool)
    begins_line[1:] = (edges.shape[1:] != edges.shape[:-1]) | (edges.position[1:] != edges.position[:-1])
    first = np.flatnonzero(begins_of_runs(edges.start, edges.end, begins_line))
    return edges.where(first)._replace(end=np.maximum.reduceat(edges.end, first))
