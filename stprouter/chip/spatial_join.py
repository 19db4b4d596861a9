"""The filter step of a spatial join: find, among many rectangles, the few pairs that may touch.

The functions of this module may return too much, but never miss a pair. rects.py adds the exact test.

The method is the partition-based plane sweep of Patel and DeWitt, with strips as the partitions. Most shapes of a layer
are long in one direction and thin in the other. So each level is cut into strips along that direction, and a rectangle
lies in only one or two of them however long it is. Within a strip the rectangles are intervals, and two intervals meet
if one of them starts inside the other. All strips are laid end to end on one line, so that a single sort and a binary
search find these pairs (the forward scan of Brinkhoff, Kriegel and Seeger). A pair that shares several strips is
reported only in the first of them (the reference point method of Dittrich and Seeger).

If one table is much smaller than the other, ``may_touch`` can first thin the larger one out with a coarse raster.

Levels are small integers that are not negative. Rectangles on different levels never form a pair.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Mask

Longs = NDArray[np.int64]

KEY_BITS = 62  # The bits of a sort key, which holds a level, a strip, a position in the strip and an index.
STRIP_WIDTH_FACTOR = 1.5  # A strip is at least this many times as wide as the average rectangle of its level.
BLOCK_SIZE = 16_384  # So many rows are handled at once, so that the results fit into the processor's cache.
RECTS_PER_RASTER_CELL = 8  # The raster of ``may_touch`` has one cell for this many of the rectangles that it tests.


def candidate_pairs(one: Longs, other: Longs, one_level: Longs, other_level: Longs) -> Iterator[tuple[Longs, Longs]]:
    """Yield blocks of the pairs that may touch, as indices into ``one`` and into ``other``. No pair occurs twice."""
    strips = _Strips([one, other], [one_level, other_level])
    first = strips.intervals(one, one_level)
    second = strips.intervals(other, other_level)
    # If two intervals have the same start, only the first of these two scans finds them.
    yield from _scan(first, second, np.searchsorted(second.start, first.start, "left"))
    for earlier, later in _scan(second, first, np.searchsorted(first.start, second.start, "right")):
        yield later, earlier


def candidate_pairs_among(rects: Longs, level: Longs) -> Iterator[tuple[Longs, Longs]]:
    """Yield blocks of the pairs of distinct rectangles that may touch. Each pair occurs in only one order."""
    intervals = _Strips([rects], [level]).intervals(rects, level)
    return _scan(intervals, intervals, np.arange(1, len(intervals.start) + 1))


def may_touch(rects: Longs, level: Longs, targets: Longs, target_level: Longs) -> Mask:
    """Return for each rectangle whether it may touch a target. If the targets are few, this is faster than a join."""
    result = np.zeros(len(rects), bool)
    if not len(rects) or not len(targets):
        return result
    num_levels = int(max(level.max(), target_level.max())) + 1
    raster = _Raster(targets, target_level, num_levels, num_cells=len(rects) // RECTS_PER_RASTER_CELL)
    for start in range(0, len(rects), BLOCK_SIZE):
        block = slice(start, start + BLOCK_SIZE)
        result[block] = raster.covers_marked_cell(rects[block], level[block])
    return result


def enumerate_ranges(counts: NDArray[np.integer]) -> tuple[Longs, Longs]:
    """Return all pairs (i, j) with ``0 <= j < counts[i]``, in order, as one array of i and one of j."""
    index = np.repeat(np.arange(len(counts)), counts)
    starts = np.cumsum(counts) - counts
    return index, np.arange(len(index)) - starts[index]


class _Raster:
    """A coarse grid on each level, in which the cells under some rectangles are marked.

    A summed-area table (Crow) tells from four of its entries whether another rectangle covers a marked cell.
    """

    def __init__(self, rects: Longs, level: Longs, num_levels: int, num_cells: int) -> None:
        self._left = int(rects[:, 0].min())
        self._bottom = int(rects[:, 1].min())
        self._right = int(rects[:, 2].max())
        self._top = int(rects[:, 3].max())
        cells_per_side = math.isqrt(num_cells // num_levels) + 1
        self._cell_width = (self._right - self._left) // cells_per_side + 1
        self._cell_height = (self._top - self._bottom) // cells_per_side + 1
        self._side = cells_per_side + 1

        # The prefix sums of these differences count the rectangles on each cell.
        differences = np.zeros((num_levels, self._side, self._side), np.int64)
        for corner, sign in zip(self._corner_indices(rects, level), (1, -1, 1, -1), strict=True):
            np.add.at(differences.ravel(), corner, sign)
        rects_on_cell = differences.cumsum(axis=1).cumsum(axis=2)
        self._summed_area = np.zeros_like(differences)
        self._summed_area[:, 1:, 1:] = rects_on_cell[:, :-1, :-1].cumsum(axis=1).cumsum(axis=2)

    def covers_marked_cell(self, rects: Longs, level: Longs) -> Mask:
        """Return for each of these rectangles whether it touches a marked cell of its level."""
        x0, y0, x1, y1 = rects.T
        result = (x0 <= self._right) & (x1 >= self._left) & (y0 <= self._top) & (y1 >= self._bottom)
        on_raster = np.flatnonzero(result)
        corners = self._corner_indices(rects.take(on_raster, axis=0), level[on_raster])
        lower_left, lower_right, upper_right, upper_left = (self._summed_area.take(corner) for corner in corners)
        result[on_raster] = lower_left + upper_right > lower_right + upper_left
        return result

    def _corner_indices(self, rects: Longs, level: Longs) -> tuple[Longs, Longs, Longs, Longs]:
        """Return the flat indices of the corners of the cells that each rectangle covers, counterclockwise."""
        x0, y0, x1, y1 = rects.T
        first_column = np.maximum(x0 - self._left, 0) // self._cell_width
        end_column = (np.minimum(x1, self._right) - self._left) // self._cell_width + 1
        first_row = np.maximum(y0 - self._bottom, 0) // self._cell_height
        end_row = (np.minimum(y1, self._top) - self._bottom) // self._cell_height + 1
        rows_below_level = level.astype(np.int64) * self._side
        low = (rows_below_level + first_row) * self._side
        high = (rows_below_level + end_row) * self._side
        return low + first_column, low + end_column, high + end_column, high + first_column


class _Intervals(NamedTuple):
    """One interval for each rectangle and each strip that it lies in, sorted by their starts."""

    rect: Longs  # The index of the rectangle.
    start: Longs  # The positions of its two ends on the line along which all strips are laid.
    end: Longs
    is_first: Mask  # Whether this is the first strip of the rectangle.


class _Strips:
    """A division of each level into strips that suits some tables of rectangles.

    The widths of the strips are powers of two. Positions along a strip are rounded down as far as is needed for an
    interval and its index to fit into one integer, because sorting integers is much faster than an indirect sort.
    """

    def __init__(self, tables: list[Longs], levels: list[Longs]) -> None:
        self._origin = min(int(rects.min()) for rects in tables)
        extent = max(int(rects.max()) for rects in tables) - self._origin
        num_levels = max(int(level.max()) for level in levels) + 1

        count = np.zeros(num_levels)
        total_width = np.zeros(num_levels)
        total_height = np.zeros(num_levels)
        for rects, level in zip(tables, levels, strict=True):
            count += np.bincount(level, minlength=num_levels)
            total_width += np.bincount(level, rects[:, 2] - rects[:, 0], num_levels)
            total_height += np.bincount(level, rects[:, 3] - rects[:, 1], num_levels)
        self._is_vertical = total_height > total_width
        average_thickness = np.minimum(total_width, total_height) / np.maximum(count, 1)
        _, width_bits = np.frexp(STRIP_WIDTH_FACTOR * average_thickness)

        # The strips are wider than the average rectangle, so there are fewer than three intervals for each rectangle.
        index_bits = (3 * sum(len(rects) for rects in tables)).bit_length()
        self._coordinate_bits = (KEY_BITS - index_bits - num_levels.bit_length()) // 2
        self._rounding_bits = max(0, extent.bit_length() - self._coordinate_bits)
        self._width_bits = np.maximum(width_bits, self._rounding_bits).astype(np.int64)

    def intervals(self, rects: Longs, level: Longs) -> _Intervals:
        """Return the intervals of one of the tables."""
        is_vertical = self._is_vertical[level]
        width_bits = self._width_bits[level]
        x0, y0, x1, y1 = (rects - self._origin).T
        first_strip = np.where(is_vertical, x0, y0) >> width_bits
        last_strip = np.where(is_vertical, x1, y1) >> width_bits
        low = np.where(is_vertical, y0, x0) >> self._rounding_bits
        high = np.where(is_vertical, y1, x1) >> self._rounding_bits

        # The intervals in the first strips come first, and are followed by those in all further strips.
        straddling = np.flatnonzero(last_strip > first_strip)
        index, offset = enumerate_ranges(last_strip[straddling] - first_strip[straddling])
        further = straddling[index]
        strip = (level.astype(np.int64) << self._coordinate_bits) + first_strip
        first_start = (strip << self._coordinate_bits) + low
        further_start = first_start[further] + ((offset + 1) << self._coordinate_bits)

        keys = np.concatenate([first_start, further_start])
        index_bits = len(keys).bit_length()
        keys <<= index_bits
        keys += np.arange(len(keys))
        keys.sort()
        order = keys & ((1 << index_bits) - 1)
        start = keys >> index_bits
        rect = np.concatenate([np.arange(len(rects)), further])[order]
        return _Intervals(rect, start, start + (high - low)[rect], order < len(rects))


def _scan(earlier: _Intervals, later: _Intervals, first_partner: Longs) -> Iterator[tuple[Longs, Longs]]:
    """Pair each earlier interval with the later ones that start inside it, from the index ``first_partner`` on.

    Yield, block by block, the rectangles of the pairs for which this strip is the first that they share.
    """
    for block_start in range(0, len(first_partner), BLOCK_SIZE):
        block = slice(block_start, block_start + BLOCK_SIZE)
        past_last_partner = np.searchsorted(later.start, earlier.end[block], "right")
        counts = past_last_partner - first_partner[block]
        interval = np.repeat(np.arange(len(counts)), counts)
        partner = (past_last_partner - np.cumsum(counts))[interval] + np.arange(len(interval))
        reported = np.flatnonzero(earlier.is_first[block][interval] | later.is_first[partner])
        yield earlier.rect[block][interval[reported]], later.rect[partner[reported]]
