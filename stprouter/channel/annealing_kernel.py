"""The moves of simulated annealing for a channel with one horizontal and one vertical layer.

Gap ``x`` lies between the columns ``x - 1`` and ``x``. In each gap that a net has to cross, it occupies one track. That
determines the vertical wires: in each column, a net needs one wire that covers its pins and the tracks on which it
arrives and leaves. A vertical wire without a pin is a dogleg.

A move exchanges the contents of two tracks between two columns, and never lets two nets meet on a track. So only
vertical wires can overlap. The cost is the sum over the columns of

    column weight * cost of the overlaps + DOGLEG_COST * number of doglegs.

Moves are accepted by the Metropolis rule. As in the breakout method for local search, the weight of a column grows
while its overlaps resist the moves.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_int64, helper, inlined, kernel

EMPTY = -1  # No net.

# An overlap of two vertical wires costs 1, plus a part that grows with its length.
OVERLAP_LENGTH_COST = 1.0  # That part, for an overlap as long as the channel is high.
DOGLEG_COST = 0.12
TARGETED_FRACTION = 0.7  # The fraction of the moves that start in a column with an overlap.
END_PROBABILITY = 0.7  # The probability that an exchange ends in a column where it could end without a new dogleg.
DOGLEG_END_PROBABILITY = 0.25  # The same for a column where ending it adds a dogleg.
WEIGHT_STEP = 0.02  # After a rejected move, the weight of its overlapping column grows by this over the tracks.

# A move takes one row of uniform random numbers, with one number for each of these decisions.
DRAW_COLUMN = 0
DRAW_TARGETED = 1
DRAW_TRUNK = 2
DRAW_OTHER_TRACK = 3
DRAW_LEFT_END = 4
DRAW_RIGHT_END = 5
DRAW_ACCEPTANCE = 6
DRAWS_PER_MOVE = 7

# These are the columns of ``TrackAssignment.wires``.
NET = 0
FIRST_TRACK = 1
LAST_TRACK = 2

# These are the columns of ``TrackAssignment.changes``.
COLUMN = 0
NEW_OVERLAP_COST = 1
NEW_DOGLEG_COST = 2


class TrackAssignment(NamedTuple):
    """The state of the annealing."""

    grid: Ints  # For each gap and track, its net or EMPTY. The first and the last gap lie outside the channel.
    top: Ints  # For each column, the net of its top pin or EMPTY.
    bottom: Ints  # For each column, the net of its bottom pin or EMPTY.
    weight: Floats  # For each column, the factor on the cost of its overlaps.
    overlap_cost: Floats  # For each column, the cost of its overlaps.
    dogleg_cost: Floats  # For each column, the cost of its doglegs.
    wires: Ints  # Scratch space, with a row for each vertical wire of one column.
    changes: Floats  # Scratch space, with a row for each column whose cost a move may change.


def new_track_assignment(grid: Ints, top: Ints, bottom: Ints) -> TrackAssignment:
    """Return the state for these tracks and pins, in which all columns have the weight 1."""
    num_columns = len(top)
    num_tracks = grid.shape[1]
    return TrackAssignment(
        grid=grid,
        top=top,
        bottom=bottom,
        weight=np.ones(num_columns),
        overlap_cost=np.zeros(num_columns),
        dogleg_cost=np.zeros(num_columns),
        wires=np.zeros((num_tracks + 2, 3), np.int32),
        changes=np.zeros((num_columns, 3)),
    )


@kernel
def anneal_tracks(state: TrackAssignment, random_numbers: Floats, temperature: float) -> int:
    """Try one move for each row of random numbers, and return the number of columns that still have an overlap.

    The state is changed in place. The kernel stops early if no overlap is left.
    """
    grid = state.grid
    num_columns = len(state.top)
    num_tracks = grid.shape[1]
    num_overlapping = 0
    for x in range(num_columns):
        state.overlap_cost[x], state.dogleg_cost[x] = _column_cost(state, x)
        if state.overlap_cost[x] > 0:
            num_overlapping += 1

    for move in range(len(random_numbers)):
        if num_overlapping == 0:
            break
        draws = random_numbers[move]
        is_targeted = draws[DRAW_TARGETED] < TARGETED_FRACTION
        if is_targeted:
            x = _overlapping_column(state, int(draws[DRAW_COLUMN] * num_overlapping))
        else:
            x = int(draws[DRAW_COLUMN] * num_columns)
        gap, track = _random_trunk(state, x, draws[DRAW_TRUNK], is_targeted)
        other_track = int(draws[DRAW_OTHER_TRACK] * num_tracks)
        if track == other_track or grid[gap, track] == EMPTY:
            continue

        left = _random_end(grid, gap - 1, as_int64(-1), track, other_track, draws[DRAW_LEFT_END])
        right = _random_end(grid, gap, as_int64(1), track, other_track, draws[DRAW_RIGHT_END])
        _exchange_tracks(grid, left, right, track, other_track)
        cost_change, num_changes = _evaluate_move(state, left, right, track, other_track)
        if cost_change <= -temperature * np.log(draws[DRAW_ACCEPTANCE] + 1e-300):
            num_overlapping += _accept_move(state, num_changes)
        else:
            _exchange_tracks(grid, left, right, track, other_track)
            if state.overlap_cost[x] > 0:
                state.weight[x] += WEIGHT_STEP / num_tracks
    return num_overlapping


@helper
def _overlapping_column(state: TrackAssignment, rank: int) -> int:
    """Return the column with an overlap that has ``rank`` such columns to its left."""
    for x in range(len(state.top)):
        rank -= int(state.overlap_cost[x] > 0)  # A branch would often be mispredicted.
        if rank < 0:
            return x
    return 0


@helper
def _random_trunk(state: TrackAssignment, x: int, draw: float, needs_via: bool) -> tuple[int, int]:
    """Return the gap and the track of a random horizontal wire next to column ``x``, or (x, 0) if there is none.

    If ``needs_via`` is true, only wires with a via in that column count. `draw` is a uniform random number between 0
    and 1.
    """
    num_places = 2 * state.grid.shape[1]
    start = int(draw * num_places)
    for offset in range(num_places):
        place = (start + offset) % num_places
        gap = x + place % 2
        track = place // 2
        if state.grid[gap, track] != EMPTY and (not needs_via or _has_via(state, x, track)):
            return gap, track
    return x, 0


@helper
def _has_via(state: TrackAssignment, x: int, track: int) -> bool:
    """Return whether the horizontal wire on this track meets a vertical wire of its net in column ``x``."""
    left_net = state.grid[x, track]
    right_net = state.grid[x + 1, track]
    if left_net != right_net:
        return True
    return left_net != EMPTY and (left_net == state.top[x] or left_net == state.bottom[x])


@helper
def _random_end(grid: Ints, x: int, step: int, track: int, other_track: int, draw: float) -> int:
    """Walk from column ``x`` in the direction ``step``, and return a column where an exchange of the tracks can end.

    The uniform random number `draw` chooses among such columns, and the walk ends at the edge of the channel at the
    latest.
    """
    while 0 < x < len(grid) - 2:
        left_net = grid[x, track]
        right_net = grid[x + 1, track]
        other_left_net = grid[x, other_track]
        other_right_net = grid[x + 1, other_track]
        if _may_meet(left_net, other_right_net) and _may_meet(other_left_net, right_net):
            cuts_trunk = left_net != EMPTY and left_net == right_net
            cuts_other_trunk = other_left_net != EMPTY and other_left_net == other_right_net
            probability = DOGLEG_END_PROBABILITY if cuts_trunk or cuts_other_trunk else END_PROBABILITY
            if draw < probability:
                break
            draw = (draw - probability) / (1 - probability)  # The rescaled number is uniform again.
        x += step
    return x


@inlined
def _may_meet(left_net: int, right_net: int) -> bool:
    """Return whether these nets may occupy the same track in two adjacent gaps."""
    is_one_empty = left_net == EMPTY or right_net == EMPTY
    return is_one_empty or left_net == right_net


@helper
def _exchange_tracks(grid: Ints, left: int, right: int, track: int, other_track: int) -> None:
    """Exchange the contents of the two tracks between the columns ``left`` and ``right``."""
    for gap in range(left + 1, right + 1):
        grid[gap, track], grid[gap, other_track] = grid[gap, other_track], grid[gap, track]


@helper
def _evaluate_move(state: TrackAssignment, left: int, right: int, track: int, other_track: int) -> tuple[float, int]:
    """Return the change in cost by the exchange that has just been made, and the number of columns that it affects.

    The new costs of those columns are written to the first rows of ``state.changes``, for `_accept_move`.
    """
    cost_change = 0.0
    num_changes = 0
    for x in range(left, right + 1):
        is_end = not left < x < right
        if is_end or _has_via(state, x, track) or _has_via(state, x, other_track):
            overlap_cost, dogleg_cost = _column_cost(state, x)
            overlap_change = state.weight[x] * (overlap_cost - state.overlap_cost[x])
            cost_change += overlap_change + dogleg_cost - state.dogleg_cost[x]
            state.changes[num_changes, COLUMN] = x
            state.changes[num_changes, NEW_OVERLAP_COST] = overlap_cost
            state.changes[num_changes, NEW_DOGLEG_COST] = dogleg_cost
            num_changes += 1
    return cost_change, num_changes


@helper
def _accept_move(state: TrackAssignment, num_changes: int) -> int:
    """Store the column costs of ``state.changes``, and return the change in the number of columns with an overlap."""
    difference = 0
    for index in range(num_changes):
        x = int(state.changes[index, COLUMN])
        if state.overlap_cost[x] > 0:
            difference -= 1
        state.overlap_cost[x] = state.changes[index, NEW_OVERLAP_COST]
        state.dogleg_cost[x] = state.changes[index, NEW_DOGLEG_COST]
        if state.overlap_cost[x] > 0:
            difference += 1
    return difference


@helper
def _column_cost(state: TrackAssignment, x: int) -> tuple[float, float]:
    """Return the cost of the overlaps in column ``x``, without the column's weight, and the cost of its doglegs."""
    grid = state.grid
    wires = state.wires
    num_tracks = grid.shape[1]
    num_wires = _extend_wire(wires, as_int64(0), state.top[x], as_int64(0))
    num_wires = _extend_wire(wires, num_wires, state.bottom[x], num_tracks - 1)
    num_wires_with_pins = num_wires
    for track in range(num_tracks):
        if _has_via(state, x, track):
            net = max(grid[x, track], grid[x + 1, track])  # One of the two may be EMPTY.
            num_wires = _extend_wire(wires, num_wires, net, track)

    overlap_cost = 0.0
    for one in range(num_wires):
        for other in range(one):
            first_shared = max(wires[one, FIRST_TRACK], wires[other, FIRST_TRACK])
            last_shared = min(wires[one, LAST_TRACK], wires[other, LAST_TRACK])
            if last_shared >= first_shared:
                overlap_cost += 1 + OVERLAP_LENGTH_COST * (last_shared - first_shared) / num_tracks
    return overlap_cost, DOGLEG_COST * (num_wires - num_wires_with_pins)


@helper
def _extend_wire(wires: Ints, num_wires: int, net: int, track: int) -> int:
    """Extend the net's vertical wire to the track, or start one there. Return the new number of wires."""
    if net == EMPTY:
        return num_wires
    for wire in range(num_wires):
        if wires[wire, NET] == net:
            wires[wire, FIRST_TRACK] = min(wires[wire, FIRST_TRACK], track)
            wires[wire, LAST_TRACK] = max(wires[wire, LAST_TRACK], track)
            return num_wires
    wires[num_wires, NET] = net
    wires[num_wires, FIRST_TRACK] = track
    wires[num_wires, LAST_TRACK] = track
    return num_wires + 1
