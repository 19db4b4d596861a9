"""Geometry of axis-parallel rectangles, vectorised with numpy.

A rectangle is the last axis of an array: x0, y0, x1, y1. Rectangles are closed, and may be lines or points.
The functions that take two arrays broadcast them against each other.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stprouter.base.arrays import Mask
from stprouter.chip.spatial_join import Longs as Longs
from stprouter.chip.spatial_join import candidate_pairs, candidate_pairs_among, may_touch
from stprouter.chip.spatial_join import enumerate_ranges as enumerate_ranges
from stprouter.chip.technology import Rect

FAR = 2**62  # Larger than any coordinate.
MAX_BRUTE_FORCE_PAIRS = 100_000  # Up to this number, testing all pairs is faster than a spatial join.
MIN_RECTS_TO_THIN_OUT = 3000  # A table of this size is thinned out before it is joined with a much smaller one,
MIN_RATIO_TO_THIN_OUT = 8  # which means one that is smaller by this factor.
MAX_GROUPS = 2**12  # A spatial join tells this many groups apart. Pairs from other groups are removed afterwards.

_OUTWARD = np.array([-1, -1, 1, 1])


def rows_of(table: Longs, chosen: Longs) -> Longs:
    """Return the rows of a table that have these indices. This is several times as fast as ``table[chosen]``."""
    return table.take(chosen, axis=0) if table.flags.c_contiguous else table[chosen]


def expanded(rects: ArrayLike, by: ArrayLike) -> Longs:
    """Return the rectangles with every side moved outward by a distance, which may differ for each rectangle."""
    return np.asarray(np.asarray(rects) + np.asarray(by)[..., None] * _OUTWARD, np.int64)


def bounding_box(rects: ArrayLike) -> Rect:
    """Return the bounding box of one or more rectangles."""
    rows = np.asarray(rects).reshape(-1, 4)
    return int(rows[:, 0].min()), int(rows[:, 1].min()), int(rows[:, 2].max()), int(rows[:, 3].max())


def boxes_by_group(rects: Longs, group: NDArray[np.integer], num_groups: int) -> Longs:
    """Return the bounding box of each group of rectangles. An empty group gets (FAR, FAR, -FAR, -FAR)."""
    low = np.full((2, num_groups), FAR)
    high = np.full((2, num_groups), -FAR)
    for axis in (0, 1):
        np.minimum.at(low[axis], group, rects[:, axis])
        np.maximum.at(high[axis], group, rects[:, axis + 2])
    return np.column_stack([*low, *high])


def point_rects(points: Longs) -> Longs:
    """Return a rectangle of size zero at each point. The first two columns of ``points`` are x and y."""
    return points[:, [0, 1, 0, 1]]


def spanned_rects(corners: Longs, opposite_corners: Longs) -> Longs:
    """Return the rectangles that have these pairs of opposite corners."""
    return np.concatenate([np.minimum(corners, opposite_corners), np.maximum(corners, opposite_corners)], axis=-1)


def intersection(one: ArrayLike, other: ArrayLike) -> Longs:
    """Return the intersections of the rectangles. Along an axis on which two lie apart, the side is negative."""
    a = np.asarray(one)
    b = np.asarray(other)
    return np.concatenate([np.maximum(a[..., :2], b[..., :2]), np.minimum(a[..., 2:], b[..., 2:])], axis=-1)


def side_lengths(rects: Longs) -> Longs:
    """Return the width and the height of each rectangle."""
    return rects[..., 2:] - rects[..., :2]


def shorter_sides(rects: Longs) -> Longs:
    """Return the length of the shorter side of each rectangle."""
    return np.minimum(rects[..., 2] - rects[..., 0], rects[..., 3] - rects[..., 1])


def overlap_lengths(one: Longs, other: Longs, axis: int) -> Longs:
    """Return how far the projections of the rectangles on an axis overlap. A gap between them counts as negative."""
    return np.minimum(one[..., axis + 2], other[..., axis + 2]) - np.maximum(one[..., axis], other[..., axis])


def gaps(one: ArrayLike, other: ArrayLike) -> Longs:
    """Return the distances between the rectangles in x and in y. They are 0 where the projections overlap."""
    return np.maximum(0, -side_lengths(intersection(one, other)))


def between(one: ArrayLike, other: ArrayLike) -> Longs:
    """Return the rectangles that lie between two rectangles, or their intersections where they touch."""
    shared = intersection(one, other)
    return spanned_rects(shared[..., :2], shared[..., 2:])


def overlaps(one: ArrayLike, other: ArrayLike) -> Mask:
    """Return whether the interiors of the rectangles meet. A line or a point must meet the other's interior."""
    a = np.asarray(one)
    b = np.asarray(other)
    in_x = (a[..., 0] < b[..., 2]) & (b[..., 0] < a[..., 2])
    return np.asarray(in_x & (a[..., 1] < b[..., 3]) & (b[..., 1] < a[..., 3]))


def touches(one: ArrayLike, other: ArrayLike) -> Mask:
    """Return whether the rectangles touch or overlap. A shared corner is enough."""
    a = np.asarray(one)
    b = np.asarray(other)
    in_x = (a[..., 0] <= b[..., 2]) & (b[..., 0] <= a[..., 2])
    return np.asarray(in_x & (a[..., 1] <= b[..., 3]) & (b[..., 1] <= a[..., 3]))


def inside(rects: ArrayLike, container: ArrayLike) -> Mask:
    """Return whether the rectangles lie entirely within the container."""
    a = np.asarray(rects)
    b = np.asarray(container)
    in_x = (a[..., 0] >= b[..., 0]) & (a[..., 2] <= b[..., 2])
    return np.asarray(in_x & (a[..., 1] >= b[..., 1]) & (a[..., 3] <= b[..., 3]))


def too_close(one: ArrayLike, other: ArrayLike, spacing: ArrayLike) -> Mask:
    """Return whether the rectangles touch, or their Euclidean distance is less than the spacing."""
    return np.asarray(np.square(gaps(one, other)).sum(-1) < np.maximum(1, np.square(spacing)))


def begins_of_runs(low: Longs, high: Longs, begins_line: Mask) -> Mask:
    """Return for each interval whether it touches no earlier one of its line. They are sorted by line and start."""
    # Each line is shifted beyond the one before, so that a single running maximum serves them all.
    shift = np.cumsum(begins_line) * (high.max(initial=0) - low.min(initial=0) + 1)
    reached = np.maximum.accumulate(high + shift)
    return np.asarray(begins_line | (low + shift > np.roll(reached, 1)))


def touching_pairs(one: Longs, other: Longs, one_level: Longs, other_level: Longs) -> tuple[Longs, Longs]:
    """Return the indices into ``one`` and into ``other`` of all pairs that touch or overlap on the same level."""
    if len(one) * len(other) <= MAX_BRUTE_FORCE_PAIRS:
        return _by_brute_force(one, other, one_level, other_level)
    lowest_level = min(one_level.min(), other_level.min())
    one_level = one_level - lowest_level
    other_level = other_level - lowest_level
    if _is_much_larger(one, other):
        near = np.flatnonzero(may_touch(one, one_level, other, other_level))
        first, second = _joined(rows_of(one, near), other, one_level[near], other_level)
        return near[first], second
    if _is_much_larger(other, one):
        second, first = touching_pairs(other, one, other_level, one_level)
        return first, second
    return _joined(one, other, one_level, other_level)


def touching_pairs_in_plane(one: Longs, other: Longs) -> tuple[Longs, Longs]:
    """Return the result of ``touching_pairs`` for rectangles that have no level, such as windows."""
    return touching_pairs(one, other, np.zeros(len(one), np.int64), np.zeros(len(other), np.int64))


def touching_pairs_among(rects: Longs, level: Longs) -> tuple[Longs, Longs]:
    """Return the indices of all pairs of rectangles that touch on a level. The first index of a pair is the lower."""
    if len(rects) ** 2 <= MAX_BRUTE_FORCE_PAIRS:
        first, second = _by_brute_force(rects, rects, level, level)
        return first[first < second], second[first < second]
    first, second = _only_touching(rects, rects, candidate_pairs_among(rects, level - level.min()))
    return np.minimum(first, second), np.maximum(first, second)


def touching_pairs_within_groups(rects: Longs, group: Longs) -> tuple[Longs, Longs]:
    """Return the indices of all pairs of rectangles that touch in a group. The first index of a pair is the lower."""
    one, other = touching_pairs_among(rects, group % MAX_GROUPS)
    same_group = group[one] == group[other]
    return one[same_group], other[same_group]


def maximal_rects(rects: Longs, group: Longs) -> tuple[Longs, Longs]:
    """Return the maximal rectangles in the union of each group's rectangles: first their groups, and then them.

    This is the consensus method for prime implicants: it adds the rectangles that span two touching ones, drops
    those that lie within another, and repeats until nothing changes.
    """
    for axis in (0, 1):
        rects, group = _with_runs_merged(rects, group, axis)
    finished_groups = [group[:0]]
    finished_rects = [rects[:0]]
    while len(rects):
        is_kept, new_group, new_rects = _consensus_step(rects, group)
        # A rectangle that touches nothing new is final, but only a whole group can leave the loop.
        is_active = np.isin(group, new_group)
        finished = np.flatnonzero(is_kept & ~is_active)
        finished_groups.append(group[finished])
        finished_rects.append(rows_of(rects, finished))
        active = np.flatnonzero(is_kept & is_active)
        group = np.concatenate([group[active], new_group])
        rects = np.concatenate([rows_of(rects, active), new_rects])
    return np.concatenate(finished_groups), np.concatenate(finished_rects)


def covered_by(rects: Longs, group: Longs, covers: Longs, cover_group: Longs) -> Mask:
    """Return for each rectangle whether it lies within a single one of the covers that has the same group."""
    rect, cover = touching_pairs(rects, covers, group % MAX_GROUPS, cover_group % MAX_GROUPS)
    is_covered = np.zeros(len(rects), bool)
    is_covered[rect[(group[rect] == cover_group[cover]) & inside(rows_of(rects, rect), rows_of(covers, cover))]] = True
    return is_covered


def _is_much_larger(one: Longs, other: Longs) -> bool:
    return len(one) >= max(MIN_RECTS_TO_THIN_OUT, MIN_RATIO_TO_THIN_OUT * len(other))


def _by_brute_force(one: Longs, other: Longs, one_level: Longs, other_level: Longs) -> tuple[Longs, Longs]:
    """Return the result of ``touching_pairs`` by testing all pairs."""
    if len(one) > len(other):  # numpy is fast along the last axis, so that should be the long one.
        second, first = _by_brute_force(other, one, other_level, one_level)
        return first, second
    is_pair = touches(one[:, None], np.asfortranarray(other)) & (one_level[:, None] == other_level)
    first, second = np.divmod(np.flatnonzero(is_pair), max(1, len(other)))
    return first, second


def _joined(one: Longs, other: Longs, one_level: Longs, other_level: Longs) -> tuple[Longs, Longs]:
    """Return the result of ``touching_pairs`` by a spatial join."""
    if not len(one):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    return _only_touching(one, other, candidate_pairs(one, other, one_level, other_level))


def _only_touching(one: Longs, other: Longs, candidates: Iterable[tuple[Longs, Longs]]) -> tuple[Longs, Longs]:
    """Return the pairs whose rectangles touch. The candidates are blocks of indices into ``one`` and into ``other``."""
    in_one = []
    in_other = []
    for first, second in candidates:
        touching = np.flatnonzero(touches(rows_of(one, first), rows_of(other, second)))
        in_one.append(first[touching])
        in_other.append(second[touching])
    return np.concatenate(in_one), np.concatenate(in_other)


def _spanning_rects_of_pairs(one: Longs, other: Longs) -> tuple[Longs, Longs]:
    """Find the rectangles that reach across a pair of touching rectangles and lie within their union.

    Return for each of them the index of its pair, and then the new rectangles themselves.
    """
    shared = intersection(one, other)
    around = -intersection(-one, -other)  # The bounding box of each pair.
    is_x = np.array([True, False, True, False])
    spanning = np.concatenate([np.where(is_x, shared, around), np.where(is_x, around, shared)])
    has_area = np.flatnonzero(shorter_sides(spanning) > 0)
    return has_area % max(1, len(one)), rows_of(spanning, has_area)


def _with_runs_merged(rects: Longs, group: Longs, axis: int) -> tuple[Longs, Longs]:
    """Merge each run along an axis of rectangles with the same group and breadth. Return rectangles and groups.

    The consensus method would take quadratic time for such a run, as for a power rail that is drawn cell by cell.
    """
    lines = np.stack([rects[:, 3 - axis], rects[:, 1 - axis], group])
    order = np.lexsort((rects[:, axis], *lines))
    begins_line = np.ones(len(rects), bool)
    begins_line[1:] = np.diff(lines[:, order]).any(axis=0)
    low = rects[order, axis]
    high = rects[order, axis + 2]
    first = np.flatnonzero(begins_of_runs(low, high, begins_line))
    merged = rows_of(rects, order[first])
    merged[:, axis + 2] = np.maximum.reduceat(high, first)
    return merged, group[order[first]]


def _consensus_step(rects: Longs, group: Longs) -> tuple[Mask, Longs, Longs]:
    """Do one round of ``maximal_rects``.

    Return for each rectangle whether it is kept, which it is unless it lies within another one or repeats an earlier
    one. Then return the groups of the spanning rectangles that lie within no rectangle, and these themselves.
    """
    one, other = touching_pairs_within_groups(rects, group)
    first = rows_of(rects, one)
    second = rows_of(rects, other)
    is_second_inside = inside(second, first)
    is_kept = np.ones(len(rects), bool)
    is_kept[other[is_second_inside]] = False
    is_kept[one[inside(first, second) & ~is_second_inside]] = False

    both_kept = is_kept[one] & is_kept[other]
    one = one[both_kept]
    other = other[both_kept]
    pair, spanning = _spanning_rects_of_pairs(rows_of(rects, one), rows_of(rects, other))
    # Most of them lie within one of their own two rectangles, which is much cheaper to test than all the others.
    is_new = ~inside(spanning, rows_of(rects, one[pair])) & ~inside(spanning, rows_of(rects, other[pair]))
    spanning = spanning[is_new]
    spanning_group = group[one[pair[is_new]]]
    is_new = ~covered_by(spanning, spanning_group, rects, group)
    return is_kept, spanning_group[is_new], spanning[is_new]
