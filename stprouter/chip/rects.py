"""Geometry of axis-parallel rectangles, vectorised with numpy.

A rectangle is the last axis of an array: x0, y0, x1, y1. Rectangles are closed, and may be lines or points.
The functions that take two arrays broadcast them against each other.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stprouter.base.arrays import Mask
from stprouter.chip.technology import Rect

Longs = NDArray[np.int64]

FAR = 2**62  # Larger than any coordinate.
MAX_BRUTE_FORCE_PAIRS = 20_000  # Up to this number, testing all pairs is faster than building buckets.
MAX_BUCKETS_PER_RECT = 4  # The buckets are enlarged until the average rectangle covers no more than this.
COORDINATE_BITS = 25  # The bits of a bucket's key for its column, and again for its row.
MAX_GROUPS = 2**12  # The number of groups that the remaining bits of the key can tell apart.

_OUTWARD = np.array([-1, -1, 1, 1])
_FIRST_COLUMN = 1  # A flag for a bucket in the leftmost column that a rectangle covers.
_FIRST_ROW = 2  # A flag for a bucket in the lowest row that a rectangle covers.


def expanded(rects: ArrayLike, by: ArrayLike) -> Longs:
    """Return the rectangles with every side moved outward by a distance, which may differ for each rectangle."""
    return np.asarray(np.asarray(rects) + np.asarray(by)[..., None] * _OUTWARD, np.int64)


def bounding_box(rects: ArrayLike) -> Rect:
    """Return the bounding box of one or more rectangles."""
    rows = np.asarray(rects).reshape(-1, 4)
    return int(rows[:, 0].min()), int(rows[:, 1].min()), int(rows[:, 2].max()), int(rows[:, 3].max())


def boxes_by_group(rects: Longs, group: NDArray[np.integer], num_groups: int) -> Longs:
    """Return the bounding box of each group of rectangles. An empty group gets (FAR, FAR, -FAR, -FAR)."""
    low = np.full((num_groups, 2), FAR)
    high = np.full((num_groups, 2), -FAR)
    np.minimum.at(low, group, rects[:, :2])
    np.maximum.at(high, group, rects[:, 2:])
    return np.concatenate([low, high], axis=1)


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
    return np.asarray(((a[..., :2] < b[..., 2:]) & (b[..., :2] < a[..., 2:])).all(-1))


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
    return np.asarray((a[..., :2] >= b[..., :2]).all(-1) & (a[..., 2:] <= b[..., 2:]).all(-1))


def too_close(one: ArrayLike, other: ArrayLike, spacing: ArrayLike) -> Mask:
    """Return whether the rectangles touch, or their Euclidean distance is less than the spacing."""
    return np.asarray(np.square(gaps(one, other)).sum(-1) < np.maximum(1, np.square(spacing)))


def enumerate_ranges(counts: NDArray[np.integer]) -> tuple[Longs, Longs]:
    """Return all pairs (i, j) with ``0 <= j < counts[i]``, in order, as one array of i and one of j."""
    index = np.repeat(np.arange(len(counts)), counts)
    starts = np.cumsum(counts) - counts
    return index, np.arange(len(index)) - starts[index]


def touching_pairs(one: Longs, other: Longs, one_level: Longs, other_level: Longs) -> tuple[Longs, Longs]:
    """Return the indices into ``one`` and into ``other`` of all pairs that touch or overlap on the same level.

    Large inputs are joined through a uniform grid of buckets. A pair that shares several buckets is reported only
    in the lowest and leftmost of them (the reference point method of Dittrich and Seeger), so it occurs once.
    """
    if len(one) * len(other) <= MAX_BRUTE_FORCE_PAIRS:
        first, second = np.nonzero((one_level[:, None] == other_level) & touches(one[:, None], other))
        return first, second

    buckets = _assign_buckets(np.concatenate([one, other]), np.concatenate([one_level, other_level]))
    split = np.searchsorted(buckets.rect, len(one))
    one_entries = np.argsort(buckets.key[:split])
    other_entries = split + np.argsort(buckets.key[split:])
    one_keys = buckets.key[one_entries]
    other_keys = buckets.key[other_entries]
    low = np.searchsorted(other_keys, one_keys, "left")
    high = np.searchsorted(other_keys, one_keys, "right")

    index, offset = enumerate_ranges(high - low)
    entry = one_entries[index]
    partner = other_entries[low[index] + offset]
    is_first_shared = (buckets.flags[entry] | buckets.flags[partner]) == _FIRST_COLUMN | _FIRST_ROW
    first = buckets.rect[entry[is_first_shared]]
    second = buckets.rect[partner[is_first_shared]] - len(one)
    touching = touches(one[first], other[second])
    return first[touching], second[touching]


def touching_pairs_within_groups(rects: Longs, group: Longs) -> tuple[Longs, Longs]:
    """Return the indices of all ordered pairs of distinct rectangles that touch and belong to the same group."""
    one, other = touching_pairs(rects, rects, group % MAX_GROUPS, group % MAX_GROUPS)
    keep = (one != other) & (group[one] == group[other])
    return one[keep], other[keep]


def spanning_rects(rects: Longs, group: Longs) -> tuple[Longs, Longs]:
    """Find the rectangles that reach across two touching rectangles of a group and lie within their union.

    Return for each of them the index of one of its two rectangles, and then the new rectangles themselves.
    """
    one, other = touching_pairs_within_groups(rects, group)
    once = one < other
    one = one[once]
    other = other[once]
    shared = intersection(rects[one], rects[other])
    around = -intersection(-rects[one], -rects[other])  # The bounding box of each pair.
    is_x = np.array([True, False, True, False])
    spanning = np.concatenate([np.where(is_x, shared, around), np.where(is_x, around, shared)])
    has_area = (side_lengths(spanning) > 0).all(axis=1)
    return np.tile(one, 2)[has_area], spanning[has_area]


def maximal_rects(rects: Longs, group: Longs) -> tuple[Longs, Longs]:
    """Return the maximal rectangles in the union of each group's rectangles: first their groups, and then them.

    This is the consensus method for prime implicants: it adds the rectangles that span two touching ones, drops
    those that lie within another, and repeats until nothing changes.
    """
    table = np.column_stack([group, rects])
    finished = [table[:0]]
    while len(table):
        table = _without_contained(table)
        origin, spanning = spanning_rects(table[:, 1:], table[:, 0])
        spanning_group = table[origin, 0]
        is_new = ~covered_by(spanning, spanning_group, table[:, 1:], table[:, 0])
        # A rectangle that touches nothing new is final, but only a whole group can leave the loop.
        is_active = np.isin(table[:, 0], spanning_group[is_new])
        finished.append(table[~is_active])
        table = np.concatenate([table[is_active], np.column_stack([spanning_group, spanning])[is_new]])
    table = np.concatenate(finished)
    return table[:, 0], table[:, 1:]


def covered_by(rects: Longs, group: Longs, covers: Longs, cover_group: Longs) -> Mask:
    """Return for each rectangle whether it lies within a single one of the covers that has the same group."""
    rect, cover = touching_pairs(rects, covers, group % MAX_GROUPS, cover_group % MAX_GROUPS)
    is_covered = np.zeros(len(rects), bool)
    is_covered[rect[(group[rect] == cover_group[cover]) & inside(rects[rect], covers[cover])]] = True
    return is_covered


def _without_contained(table: Longs) -> Longs:
    """Return the rows of a group and a rectangle, without repetitions and without those that another one contains."""
    rects = table[:, 1:]
    one, other = touching_pairs_within_groups(rects, table[:, 0])
    is_first_copy = (one < other) & (rects[one] == rects[other]).all(axis=1)
    return np.delete(table, one[inside(rects[one], rects[other]) & ~is_first_copy], axis=0)


class _Buckets(NamedTuple):
    """One entry for each rectangle and each bucket that it covers, in the order of the rectangles."""

    rect: Longs  # The index of the rectangle.
    key: Longs  # The level, the column and the row of the bucket, packed into one integer.
    flags: NDArray[np.int8]  # _FIRST_COLUMN and _FIRST_ROW.


def _assign_buckets(rects: Longs, level: Longs) -> _Buckets:
    """Choose a bucket size near the typical size of the rectangles, and list the buckets that each one covers."""
    rects = rects - np.tile(rects[:, :2].min(axis=0), 2)
    sample = rects[:: len(rects) // 1000 + 1]
    typical_size = int(np.median(side_lengths(sample).max(axis=1)))
    size = max(1, typical_size, int(rects.max()) >> (COORDINATE_BITS - 1))
    while True:
        covered = rects // size
        extent = side_lengths(covered) + 1
        if extent.prod(axis=1, dtype=float).mean() <= MAX_BUCKETS_PER_RECT:
            break
        size += size // 2 + 1

    rect, offset = enumerate_ranges(extent.prod(axis=1))
    row, column = np.divmod(offset, extent[rect, 0])
    key = level.astype(np.int64)[rect] << (2 * COORDINATE_BITS)
    key += (covered[rect, 0] + column) << COORDINATE_BITS
    key += covered[rect, 1] + row
    flags = np.zeros(len(rect), np.int8)
    flags[column == 0] = _FIRST_COLUMN
    flags[row == 0] |= _FIRST_ROW
    return _Buckets(rect, key, flags)
