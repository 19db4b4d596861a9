"""Local search for a set of tiles that more nets must leave than its boundary has tracks.

The method is that of Fiduccia and Mattheyses. A pass moves one tile after the other into the set or out of it, each
time the one that gains most, even if that is a loss. It moves no tile twice, and ends at the best set that it has seen.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.base.jit import helper, kernel
from stprouter.model.tile_grid import Longs

# The states of a tile during a pass.
FAR = 0
CANDIDATE = 1
MOVED = 2


class Plane(NamedTuple):
    """The tiles of the plane, with their nets and their neighbours in CSR form."""

    net_start: Longs
    net: Longs
    neighbour_start: Longs
    neighbour: Longs
    capacity: Longs  # Of the edge to each neighbour.
    num_pins: Longs  # Of each net.
    tracks: Longs  # That each net takes.


class TileSet(NamedTuple):
    """A set of tiles, and the scratch arrays of a pass."""

    is_inside: Mask
    pins_inside: Longs  # For each net.
    state: Longs  # For each tile.
    candidates: Longs
    moves: Longs


@helper
def _gain(plane: Plane, tiles: TileSet, tile: int) -> int:
    """Return by how much moving the tile raises the demand of the set's boundary less its capacity."""
    change = -1 if tiles.is_inside[tile] else 1
    gain = 0
    for net in plane.net[plane.net_start[tile] : plane.net_start[tile + 1]]:
        if 0 < tiles.pins_inside[net] < plane.num_pins[net]:
            gain -= plane.tracks[net]
        if 0 < tiles.pins_inside[net] + change < plane.num_pins[net]:
            gain += plane.tracks[net]
    for arc in range(plane.neighbour_start[tile], plane.neighbour_start[tile + 1]):
        is_on_same_side = tiles.is_inside[plane.neighbour[arc]] == tiles.is_inside[tile]
        gain += -plane.capacity[arc] if is_on_same_side else plane.capacity[arc]
    return gain


@helper
def _move(plane: Plane, tiles: TileSet, tile: int) -> None:
    change = -1 if tiles.is_inside[tile] else 1
    tiles.is_inside[tile] = not tiles.is_inside[tile]
    for net in plane.net[plane.net_start[tile] : plane.net_start[tile + 1]]:
        tiles.pins_inside[net] += change


@helper
def _add_candidates(plane: Plane, tiles: TileSet, tile: int, count: int) -> int:
    """Make candidates of the ends of the boundary's edges at this tile. Return the new number of candidates."""
    for other in plane.neighbour[plane.neighbour_start[tile] : plane.neighbour_start[tile + 1]]:
        if tiles.is_inside[other] != tiles.is_inside[tile]:
            for end in (tile, other):
                if tiles.state[end] == FAR:
                    tiles.state[end] = CANDIDATE
                    tiles.candidates[count] = end
                    count += 1
    return count


@kernel
def improve_set(plane: Plane, tiles: TileSet, seed: int, max_moves: int) -> int:
    """Run one pass, in which the tile `seed` is not moved. Return the gain, which is 0 if the set stays as it was."""
    tiles.state[:] = FAR
    tiles.state[seed] = MOVED
    count = 0
    for tile in range(len(tiles.state)):
        if tiles.is_inside[tile]:
            count = _add_candidates(plane, tiles, tile, count)

    total = 0
    best_total = 0
    num_moves = 0
    num_kept = 0
    while num_moves < max_moves:
        best = seed
        best_gain = -np.inf
        for tile in tiles.candidates[:count]:
            if tiles.state[tile] == CANDIDATE:
                gain = _gain(plane, tiles, tile)
                if gain > best_gain:
                    best = tile
                    best_gain = gain
        if best == seed:
            break
        total += _gain(plane, tiles, best)
        _move(plane, tiles, best)
        tiles.state[best] = MOVED
        tiles.moves[num_moves] = best
        num_moves += 1
        count = _add_candidates(plane, tiles, best, count)
        if total > best_total:
            best_total = total
            num_kept = num_moves
    for tile in tiles.moves[num_kept:num_moves]:
        _move(plane, tiles, tile)
    return best_total
