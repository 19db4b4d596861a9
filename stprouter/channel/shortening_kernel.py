"""The moves of simulated annealing that shorten a routing of a channel with one horizontal layer.

Gap ``x`` lies between the columns ``x - 1`` and ``x``. A routing consists of trunks, which occupy a track in some gaps,
and of vertical wires. A vertical wire is described by its *connections*, which are the pins that it reaches and the
trunks that join it from the left or from the right. It covers the tracks from its first connection to its last.

A move exchanges the contents of two tracks between two columns, as in annealing_kernel.py. The vertical wires follow
their trunks, and a trunk that is cut gets a dogleg. The horizontal length stays the same, so the cost is that of the
vertical wires and the vias. Moves are accepted by the Metropolis rule, but only if they leave a routing.

A move visits only those columns in which one of its tracks has a via. Its time therefore depends on neither the length
of the trunks nor the number of tracks, unless it is accepted.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_index, as_int64, expanded, inlined, kernel

EMPTY = -1  # No net, or no wire.

# These are the fields of a connection.
WIRE = 0  # The number of its vertical wire within the column. The connections of one wire are consecutive.
TRACK = 1
SIDE = 2
NUM_FIELDS = 3

# These are the sides of a connection. A trunk on the side s of column x lies in gap x + s.
LEFT = 0
RIGHT = 1
PIN = 2

STRAIGHTEN_PROBABILITY = 0.15  # The probability that a trunk is moved to the track of another connection of its wire.
END_PROBABILITY = 0.75  # The probability that an exchange ends at a via where it cuts no trunk.
CUT_AT_VIA_PROBABILITY = 0.4  # The same for a via where it cuts a trunk.
CUT_BETWEEN_VIAS_PROBABILITY = 0.15  # The same for the columns between two vias, where it needs a new vertical wire.

# A move takes one row of uniform random numbers, with one number for each of these decisions.
DRAW_CONNECTION = 0
DRAW_OTHER_TRACK = 1
DRAW_LEFT_END = 2
DRAW_RIGHT_END = 3
DRAW_ACCEPTANCE = 4
DRAWS_PER_MOVE = 5


class Wiring(NamedTuple):
    """A routing, in the form that the moves change."""

    grid: Ints  # For each track and gap, its net or EMPTY. The first and the last gap lie outside the channel.
    connections: Ints  # For each column, a row for each of its connections. The remaining rows are unused.
    num_connections: Ints  # For each column.
    vertical_layers: int  # So many vertical wires may overlap.
    via_cost: float  # In units of the cost of one step of wire.


class Scratch(NamedTuple):
    """The arrays that the kernel derives from a `Wiring`, and those in which it prepares a move."""

    column_cost: Floats  # For each column, the cost of its vertical wires and vias.
    # For each side, track and column, the nearest column on that side with a via on the track, or else the last column
    # on that side. A column counts as lying on both sides of itself.
    nearest_via: Ints
    spans: Ints  # For each vertical wire of one column, its first and its last track.
    changed_columns: Ints  # The columns that the move changes.
    # These three hold what the move would make of each column that it changes.
    connections: Ints
    num_connections: Ints
    new_cost: Floats


class Exchange(NamedTuple):
    """A move, which exchanges two tracks between the columns `left` and `right`."""

    track: int
    other_track: int
    left: int
    right: int


def new_scratch(wiring: Wiring) -> Scratch:
    """Return the scratch arrays for this routing."""
    num_columns, max_connections, _ = wiring.connections.shape
    has_via = np.zeros((len(wiring.grid), num_columns), bool)
    is_used = np.arange(max_connections) < wiring.num_connections[:, np.newaxis]
    columns, rows = np.nonzero(is_used & (wiring.connections[:, :, SIDE] != PIN))
    has_via[wiring.connections[columns, rows, TRACK], columns] = True
    x = np.arange(num_columns, dtype=np.int32)
    to_the_left = np.maximum.accumulate(np.where(has_via, x, x[0]), axis=1)
    to_the_right = np.minimum.accumulate(np.where(has_via, x, x[-1])[:, ::-1], axis=1)[:, ::-1]
    return Scratch(
        column_cost=np.full(num_columns, np.nan),
        nearest_via=np.stack([to_the_left, to_the_right]),
        spans=np.zeros((max_connections, 2), np.int32),
        changed_columns=np.zeros(num_columns, np.int32),
        connections=np.zeros_like(wiring.connections),
        num_connections=np.zeros(num_columns, np.int32),
        new_cost=np.zeros(num_columns),
    )


@kernel
def shorten_wires(wiring: Wiring, scratch: Scratch, random_numbers: Floats, temperature: float) -> float:
    """Try one move for each row of random numbers, and return the cost of all vertical wires and vias afterwards.

    The routing is changed in place.
    """
    num_tracks = len(wiring.grid)
    num_columns = len(wiring.num_connections)
    for x in range(num_columns):
        scratch.column_cost[x] = _prepare_column(wiring, scratch, Exchange(EMPTY, EMPTY, -1, num_columns), x)

    for move in range(len(random_numbers)):
        x, draw = _choose(random_numbers[move, DRAW_CONNECTION], num_columns)
        row, draw = _choose(draw, wiring.num_connections[x])
        if wiring.num_connections[x] == 0 or wiring.connections[x, row, SIDE] == PIN:
            continue
        track = as_int64(wiring.connections[x, row, TRACK])
        gap = x + wiring.connections[x, row, SIDE]
        if draw < STRAIGHTEN_PROBABILITY:
            other_row, _ = _choose(random_numbers[move, DRAW_OTHER_TRACK], wiring.num_connections[x])
            other_track = as_int64(wiring.connections[x, other_row, TRACK])
        else:
            other_track = track + _random_distance(random_numbers[move, DRAW_OTHER_TRACK], num_tracks)
        if other_track == track or not 0 <= other_track < num_tracks:
            continue

        left = _random_end(wiring, scratch, track, other_track, gap - 1, LEFT, random_numbers[move, DRAW_LEFT_END])
        right = _random_end(wiring, scratch, track, other_track, gap, RIGHT, random_numbers[move, DRAW_RIGHT_END])
        exchange = Exchange(track, other_track, left, right)
        cost_change, num_changed = _prepare_move(wiring, scratch, exchange)
        if cost_change <= 0 or random_numbers[move, DRAW_ACCEPTANCE] < np.exp(-cost_change / temperature):
            _accept_move(wiring, scratch, exchange, num_changed)

    cost = 0.0
    for x in range(num_columns):
        cost += scratch.column_cost[x]
    return cost


@inlined
def _choose(draw: float, count: int) -> tuple[int, float]:
    """Turn a uniform random number into an integer below `count` and another uniform random number."""
    scaled = draw * count
    choice = int(scaled)
    return choice, scaled - choice


@inlined
def _random_distance(draw: float, num_tracks: int) -> int:
    """Turn a uniform random number into a signed distance between tracks. Short distances are the most likely."""
    signed = 2 * draw - 1
    distance = 1 + int(abs(signed) ** 3 * (num_tracks - 1))
    return distance if signed > 0 else -distance


@inlined
def _nearest_via(scratch: Scratch, track: int, other_track: int, x: int, side: int) -> int:
    """Return the nearest column from `x` on toward this side in which one of the tracks has a via."""
    one = scratch.nearest_via[side, as_index(track), as_index(x)]
    other = scratch.nearest_via[side, as_index(other_track), as_index(x)]
    return as_int64(max(one, other) if side == LEFT else min(one, other))


@inlined
def _random_end(wiring: Wiring, scratch: Scratch, track: int, other_track: int, x: int, side: int, draw: float) -> int:
    """Walk from column `x` toward this side, and return a random column where an exchange of the tracks can end."""
    grid = wiring.grid
    step = -1 if side == LEFT else 1
    while True:
        via_column = _nearest_via(scratch, track, other_track, x, side)
        if via_column != x and (grid[track, x] == EMPTY or grid[other_track, x] == EMPTY):
            if draw < CUT_BETWEEN_VIAS_PROBABILITY:
                offset, _ = _choose(draw / CUT_BETWEEN_VIAS_PROBABILITY, abs(via_column - x))
                return x + step * offset
            draw = (draw - CUT_BETWEEN_VIAS_PROBABILITY) / (1 - CUT_BETWEEN_VIAS_PROBABILITY)
        x = via_column
        if grid[track, x + side] == EMPTY and grid[other_track, x + side] == EMPTY:
            return x
        if _can_end(wiring, track, other_track, x):
            cuts_trunk = _passes(grid, track, x) or _passes(grid, other_track, x)
            probability = CUT_AT_VIA_PROBABILITY if cuts_trunk else END_PROBABILITY
            if draw < probability:
                return x
            draw = (draw - probability) / (1 - probability)  # The rescaled number is uniform again.
        x += step


@inlined
def _passes(grid: Ints, track: int, x: int) -> bool:
    """Return whether the track is occupied on both sides of column `x`."""
    return bool(grid[track, x] != EMPTY and grid[track, x + 1] != EMPTY)


@inlined
def _can_end(wiring: Wiring, track: int, other_track: int, x: int) -> bool:
    """Return whether an exchange may end in column `x`. Trunks may meet there only if they join the same wire."""
    grid = wiring.grid
    meets_on_one = grid[track, x] != EMPTY and grid[other_track, x + 1] != EMPTY
    meets_on_other = grid[other_track, x] != EMPTY and grid[track, x + 1] != EMPTY
    if not meets_on_one and not meets_on_other:
        return True
    wire = _wire_on_track(wiring, track, x)
    return wire != EMPTY and wire == _wire_on_track(wiring, other_track, x)


@inlined
def _wire_on_track(wiring: Wiring, track: int, x: int) -> int:
    """Return the vertical wire that has a via on this track in column `x`, or EMPTY."""
    for row in range(wiring.num_connections[x]):
        if wiring.connections[x, row, TRACK] == track and wiring.connections[x, row, SIDE] != PIN:
            return as_int64(wiring.connections[x, row, WIRE])
    return as_int64(EMPTY)


@expanded
def _prepare_move(wiring: Wiring, scratch: Scratch, exchange: Exchange) -> tuple[float, int]:
    """Write the outcome of a move to `scratch`. Return its change in cost, and the number of columns that it changes.

    The change is infinite if the outcome is not a routing.
    """
    cost_change = 0.0
    num_changed = 0
    x = exchange.left
    while True:
        scratch.changed_columns[num_changed] = x
        num_changed += 1
        scratch.new_cost[x] = _prepare_column(wiring, scratch, exchange, x)
        cost_change += scratch.new_cost[x] - scratch.column_cost[x]
        if x == exchange.right or cost_change == np.inf:
            return cost_change, num_changed
        x = min(exchange.right, _nearest_via(scratch, exchange.track, exchange.other_track, x + 1, RIGHT))


@inlined
def _prepare_column(wiring: Wiring, scratch: Scratch, exchange: Exchange, x: int) -> float:
    """Write the connections that column `x` has after the move to `scratch`, and return their cost or infinity."""
    x = as_index(x)
    old = wiring.connections
    new = scratch.connections
    count = as_int64(wiring.num_connections[x])
    for row in range(count):
        new[x, row, WIRE] = old[x, row, WIRE]
        new[x, row, SIDE] = old[x, row, SIDE]
        new[x, row, TRACK] = _new_track(exchange, x, as_int64(old[x, row, SIDE]), as_int64(old[x, row, TRACK]))
    if x == exchange.left or x == exchange.right:
        for track in (exchange.track, exchange.other_track):
            if _passes(wiring.grid, track, x) and _wire_on_track(wiring, track, x) == EMPTY:
                if count + 2 > old.shape[1]:
                    return np.inf
                wire = new[x, count - 1, WIRE] + 1 if count else 0
                for side in range(2):
                    new[x, count, WIRE] = wire
                    new[x, count, SIDE] = side
                    new[x, count, TRACK] = _new_track(exchange, x, side, track)
                    count += 1
    return _column_cost(wiring, scratch, x, count)


@inlined
def _new_track(exchange: Exchange, x: int, side: int, track: int) -> int:
    """Return the track to which the move takes a connection of column `x`."""
    if side == PIN or not exchange.left < x + side <= exchange.right:
        return track
    if track == exchange.track:
        return exchange.other_track
    return exchange.track if track == exchange.other_track else track


@inlined
def _column_cost(wiring: Wiring, scratch: Scratch, x: int, count: int) -> float:
    """Return the cost of the first `count` connections of column `x` in `scratch`, or infinity if they don't fit.

    A dogleg that has become straight is removed, and the remaining wires are numbered from 0.
    """
    connections = scratch.connections
    spans = scratch.spans
    cost = 0.0
    num_wires = 0
    num_kept = 0
    row = 0
    while row < count:
        wire = connections[x, row, WIRE]
        first_row = num_kept
        first_track = connections[x, row, TRACK]
        last_track = first_track
        has_pin = False
        num_vias = 0
        while row < count and connections[x, row, WIRE] == wire:
            track = connections[x, row, TRACK]
            side = connections[x, row, SIDE]
            first_track = min(first_track, track)
            last_track = max(last_track, track)
            has_pin |= side == PIN
            needs_via = side != PIN
            for earlier in range(first_row, num_kept):
                needs_via &= connections[x, earlier, TRACK] != track or connections[x, earlier, SIDE] == PIN
            num_vias += int(needs_via)
            connections[x, num_kept, WIRE] = num_wires
            connections[x, num_kept, TRACK] = track
            connections[x, num_kept, SIDE] = side
            num_kept += 1
            row += 1
        if first_track == last_track and not has_pin:
            num_kept = first_row
            continue
        cost += last_track - first_track + wiring.via_cost * num_vias
        spans[num_wires, 0] = first_track
        spans[num_wires, 1] = last_track
        num_wires += 1
    scratch.num_connections[x] = num_kept
    return cost if _wires_fit(spans, num_wires, wiring.vertical_layers) else np.inf


@inlined
def _wires_fit(spans: Ints, num_wires: int, num_layers: int) -> bool:
    """Return whether no track is covered by more of these vertical wires than there are layers for them."""
    if num_wires <= num_layers:
        return True
    for wire in range(num_wires):
        num_covering = 0
        for other in range(num_wires):
            num_covering += int((spans[other, 0] <= spans[wire, 0]) & (spans[wire, 0] <= spans[other, 1]))
        if num_covering > num_layers:
            return False
    return True


@expanded
def _accept_move(wiring: Wiring, scratch: Scratch, exchange: Exchange, num_changed: int) -> None:
    """Carry out the move that `_prepare_move` has written to `scratch`."""
    trunks = wiring.grid[exchange.track, exchange.left + 1 : exchange.right + 1]
    other_trunks = wiring.grid[exchange.other_track, exchange.left + 1 : exchange.right + 1]
    for gap in range(len(trunks)):
        trunks[gap], other_trunks[gap] = other_trunks[gap], trunks[gap]
    for x in scratch.changed_columns[:num_changed]:
        scratch.column_cost[x] = scratch.new_cost[x]
        wiring.num_connections[x] = scratch.num_connections[x]
        for row in range(scratch.num_connections[x]):
            for field in range(NUM_FIELDS):
                wiring.connections[x, row, field] = scratch.connections[x, row, field]
    for track in (exchange.track, exchange.other_track):
        _update_nearest_vias(wiring, scratch, track, exchange, num_changed)


@inlined
def _update_nearest_vias(wiring: Wiring, scratch: Scratch, track: int, exchange: Exchange, num_changed: int) -> None:
    """Bring `scratch.nearest_via` up to date for a track whose vias may have changed in the columns of the move."""
    to_the_left = scratch.nearest_via[LEFT, track]
    to_the_right = scratch.nearest_via[RIGHT, track]
    last_column = len(to_the_left) - 1
    previous = as_int64(to_the_left[max(0, exchange.left - 1)])
    last = as_int64(to_the_right[min(last_column, exchange.right + 1)])
    for index in range(num_changed + 1):
        x = as_int64(scratch.changed_columns[index]) if index < num_changed else last
        if x == last or _wire_on_track(wiring, track, x) != EMPTY:
            to_the_left[previous:x] = previous
            to_the_right[previous + 1 : x + 1] = x
            previous = x
