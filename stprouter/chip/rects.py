"""Rectangles in arrays, a row each: x0, y0, x1, y1."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stprouter.base.arrays import Mask
from stprouter.chip.technology import Rect

Longs = NDArray[np.int64]

OUTWARD = np.array([-1, -1, 1, 1])
BUCKETS_A_RECT = 4  # on average; the buckets grow until there are no more
FEW_PAIRS = 20_000  # up to which all are tried


def grown(rects: ArrayLike, by: ArrayLike) -> Longs:
    return np.asarray(np.asarray(rects) + np.asarray(by)[..., None] * OUTWARD, np.int64)


def hull(rects: ArrayLike) -> Rect:
    rows = np.asarray(rects).reshape(-1, 4)
    return int(rows[:, 0].min()), int(rows[:, 1].min()), int(rows[:, 2].max()), int(rows[:, 3].max())


def common(one: ArrayLike, other: ArrayLike) -> Longs:
    """Its sides are negative where the two lie apart."""
    a, b = np.asarray(one), np.asarray(other)
    return np.concatenate([np.maximum(a[..., :2], b[..., :2]), np.minimum(a[..., 2:], b[..., 2:])], -1)


def sides(rects: Longs) -> Longs:
    return rects[..., 2:] - rects[..., :2]


def gaps(one: ArrayLike, other: ArrayLike) -> Longs:
    """In x and in y."""
    return np.maximum(0, -sides(common(one, other)))


def meet(one: ArrayLike, other: ArrayLike) -> Mask:
    """A common corner is enough."""
    a, b = np.asarray(one), np.asarray(other)
    across = (a[..., 0] <= b[..., 2]) & (b[..., 0] <= a[..., 2])
    return np.asarray(across & (a[..., 1] <= b[..., 3]) & (b[..., 1] <= a[..., 3]))


def inside(rects: ArrayLike, frame: ArrayLike) -> Mask:
    a, b = np.asarray(rects), np.asarray(frame)
    return np.asarray((a[..., :2] >= b[..., :2]).all(-1) & (a[..., 2:] <= b[..., 2:]).all(-1))


def too_close(gap: Longs, spacing: ArrayLike) -> Mask:
    """Shapes that touch are, even where no spacing is asked for."""
    return np.asarray(np.square(gap).sum(-1) < np.maximum(1, np.square(spacing)))


def spread(counts: NDArray[np.integer]) -> tuple[Longs, Longs]:
    """Each position as often as its count, and beside it 0, 1, 2 and so on."""
    position = np.repeat(np.arange(len(counts)), counts)
    return position, np.arange(len(position)) - (np.cumsum(counts) - counts)[position]


def meeting(one: Longs, other: Longs, one_level: Longs, other_level: Longs) -> tuple[Longs, Longs]:
    """The positions of all pairs that meet on one level."""
    if len(one) * len(other) <= FEW_PAIRS:
        first, second = np.nonzero((one_level[:, None] == other_level) & meet(one[:, None], other))
        return first, second
    both = np.concatenate([one, other])
    both -= np.tile(both[:, :2].min(axis=0), 2)
    size = max(1, int(np.median(sides(both[:: len(both) // 1000 + 1]).max(axis=1))), int(both.max()) >> 24)
    while (sides(cells := both // size) + 1).prod(axis=1, dtype=float).mean() > BUCKETS_A_RECT:
        size += size // 2 + 1
    rect, step = spread((sides(cells) + 1).prod(axis=1))
    up, across = np.divmod(step, (sides(cells)[:, 0] + 1)[rect])
    level = np.concatenate([one_level, other_level]).astype(np.int64)
    key = (level[rect] << 50) + ((cells[rect, 0] + across) << 25) + cells[rect, 1] + up
    split, starts = np.searchsorted(rect, len(one)), ((across == 0) + 2 * (up == 0)).astype(np.int8)
    asked, order = np.argsort(key[:split]), split + np.argsort(key[split:])
    low, high = (np.searchsorted(key[order], key[asked], side) for side in ("left", "right"))
    entry, step = spread(high - low)
    entry, partner = asked[entry], order[low[entry] + step]
    once = (starts[entry] | starts[partner]) == 3  # in the lowest and leftmost bucket that the two share
    first, second = rect[entry[once]], rect[partner[once]] - len(one)
    found = meet(one[first], other[second])
    return first[found], second[found]


def joinings(rects: Longs, group: Longs) -> tuple[Longs, Longs]:
    """The rectangles that two of one group form together, each after the position of one of the two."""
    one, other = meeting(rects, rects, group % 2**12, group % 2**12)
    one, other = (own[(one < other) & (group[one] == group[other])] for own in (one, other))
    both, either = common(rects[one], rects[other]), -common(-rects[one], -rects[other])
    in_x = np.array([True, False, True, False])
    found = np.concatenate([np.where(in_x, both, either), np.where(in_x, either, both)])
    return np.tile(one, 2)[solid := (sides(found) > 0).all(axis=1)], found[solid]
