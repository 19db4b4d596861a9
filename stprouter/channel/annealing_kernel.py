"""Simulated annealing of a two-layer channel, with each net on one track in each gap between columns.

grid[x, track] is the net between columns x - 1 and x, or EMPTY. A move swaps two tracks over a range of
columns, and never lets two nets meet on a track. So only the vertical wires can overlap, and that is the cost.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_int64, helper, kernel

EMPTY = -1
JOG = 0.12  # the cost of a vertical wire that serves no pin, where an overlap costs 1
DEPTH = 1.0  # the further cost of an overlap as long as the channel is high
FOCUS = 0.7  # the share of moves that start at an overlap
STOP_CLEAN, STOP_JOGGING = 0.7, 0.25  # the chance to end a range where that adds no jog, and where it does
LEARN = 0.02  # what a column's weight gains each time a move fails to mend it


class Channel(NamedTuple):
    grid: Ints
    top: Ints  # column -> net, or EMPTY
    bottom: Ints
    weight: Floats  # column -> how much its overlaps count
    overlap: Floats  # column -> their cost
    jogs: Floats
    spans: Ints  # scratch: rows (net, first track, last track)
    trial: Floats  # scratch: rows (column, overlap, jogs)


@kernel
def anneal_tracks(channel: Channel, dice: Floats, temperature: float) -> int:
    """Try a move for each row of dice, unless no overlap is left. Returns the columns that have one."""
    grid, columns, tracks = channel.grid, len(channel.top), channel.grid.shape[1]
    troubled = 0
    for x in range(columns):
        channel.overlap[x], channel.jogs[x] = _column_cost(channel, x)
        troubled += channel.overlap[x] > 0
    for move in range(len(dice)):
        if not troubled:
            break
        roll = dice[move]
        x = int(roll[0] * columns)
        if roll[1] < FOCUS:
            x = _troubled_column(channel, int(roll[0] * troubled))
        gap, one = _segment_at(channel, x, roll[2], roll[1] < FOCUS)
        other = int(roll[3] * tracks)
        if one == other or grid[gap, one] == EMPTY:
            continue
        left, right = (
            _range_end(grid, gap - 1, -1, one, other, roll[4]),
            _range_end(grid, gap, 1, one, other, roll[5]),
        )
        _swap(grid, left, right, one, other)
        change, count = _evaluate(channel, left, right, one, other)
        if change > -temperature * np.log(roll[6] + 1e-300):
            _swap(grid, left, right, one, other)
            channel.weight[x] += LEARN * (channel.overlap[x] > 0) / tracks
            continue
        for row in channel.trial[:count]:
            x = int(row[0])
            troubled += int(row[1] > 0) - int(channel.overlap[x] > 0)
            channel.overlap[x], channel.jogs[x] = row[1], row[2]
    return troubled


@helper
def _troubled_column(channel: Channel, skip: int) -> int:
    for x in range(len(channel.top)):
        skip -= channel.overlap[x] > 0
        if skip < 0:
            return x
    return 0


@helper
def _segment_at(channel: Channel, x: int, roll: float, turning: bool) -> tuple[int, int]:
    """A random (gap, track) beside a column; if `turning`, of a net with a vertical wire there."""
    grid, tracks = channel.grid, channel.grid.shape[1]
    start = int(roll * 2 * tracks)
    for step in range(2 * tracks):
        place = (start + step) % (2 * tracks)
        gap, track = x + (place & 1), place >> 1
        if grid[gap, track] != EMPTY and (not turning or _turns(channel, x, track)):
            return gap, track
    return x, 0


@helper
def _turns(channel: Channel, x: int, track: int) -> bool:
    """Whether the wire on this track meets a vertical wire of its net in this column."""
    before, after = channel.grid[x, track], channel.grid[x + 1, track]
    return before != after or (before != EMPTY and (before == channel.top[x] or before == channel.bottom[x]))


@helper
def _range_end(grid: Ints, x: int, step: int, one: int, other: int, roll: float) -> int:
    """A random column, from x on, at which a swap of two tracks can end."""
    while 0 < x < len(grid) - 2:
        a, b, next_a, next_b = grid[x, one], grid[x, other], grid[x + 1, one], grid[x + 1, other]
        if (next_b == EMPTY or a in (EMPTY, as_int64(next_b))) and (next_a == EMPTY or b in (EMPTY, as_int64(next_a))):
            jogging = (a != EMPTY and a == next_a) or (b != EMPTY and b == next_b)
            chance = STOP_JOGGING if jogging else STOP_CLEAN
            if roll < chance:
                break
            roll = (roll - chance) / (1 - chance)
        x += step
    return x


@helper
def _swap(grid: Ints, left: int, right: int, one: int, other: int) -> None:
    for gap in range(left + 1, right + 1):
        grid[gap, one], grid[gap, other] = grid[gap, other], grid[gap, one]


@helper
def _evaluate(channel: Channel, left: int, right: int, one: int, other: int) -> tuple[float, int]:
    """The change in cost after a swap, and the number of rows of channel.trial that detail it."""
    change, count = 0.0, 0
    for x in range(left, right + 1):
        if x in (left, right) or _turns(channel, x, one) or _turns(channel, x, other):
            overlap, jogs = _column_cost(channel, x)
            change += channel.weight[x] * (overlap - channel.overlap[x]) + jogs - channel.jogs[x]
            channel.trial[count, 0], channel.trial[count, 1], channel.trial[count, 2] = x, overlap, jogs
            count += 1
    return change, count


@helper
def _column_cost(channel: Channel, x: int) -> tuple[float, float]:
    """The cost of the overlaps in a column, and that of its jogs."""
    grid, spans, tracks = channel.grid, channel.spans, channel.grid.shape[1]
    count = _extend(spans, as_int64(0), channel.top[x], as_int64(0))
    count = pins = _extend(spans, count, channel.bottom[x], tracks - 1)
    for track in range(tracks):
        if _turns(channel, x, track):
            count = _extend(spans, count, max(grid[x, track], grid[x + 1, track]), track)
    overlap = 0.0
    for i in range(count):
        for j in range(i):
            shared = min(spans[i, 2], spans[j, 2]) - max(spans[i, 1], spans[j, 1])
            if shared >= 0:
                overlap += 1 + DEPTH * shared / tracks
    return overlap, JOG * (count - pins)


@helper
def _extend(spans: Ints, count: int, net: int, track: int) -> int:
    """Stretch a net's vertical wire to a track. Returns the new number of such wires."""
    if net == EMPTY:
        return count
    for i in range(count):
        if spans[i, 0] == net:
            spans[i, 1], spans[i, 2] = min(spans[i, 1], track), max(spans[i, 2], track)
            return count
    spans[count, 0], spans[count, 1], spans[count, 2] = net, track, track
    return count + 1
