"""Check a routing of a global routing instance, and measure its cost and its overflow.

As in the evaluator of the ISPD contests, every wire counts as often as it is listed. A net may have cycles and loose
ends, but all its wires and pins must be connected. A net whose pins lie in one tile needs no wire.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from stprouter.base.arrays import Indices, Mask, connected_components
from stprouter.base.errors import InputError, quoted
from stprouter.model.box import Box
from stprouter.model.result import Nets, all_points_have
from stprouter.model.tile_grid import AXES, Longs, TileGrid
from stprouter.model.tiles import VIA

MAX_STEPS = 200_000_000  # A routing with more steps between tiles is refused, as it would exhaust the memory.


@dataclass(frozen=True)
class TileWiring:
    """A routing as the checker reads it.

    Attributes:
        box: The instance.
        grid: Its arrays.
        edges: The edge of each step of each wire. The paths with a faulty point and the crooked wires are left out.
        nets: The net of each step, as its position in `box.nets`.
        is_connected: For each net of the box, whether its pins and wires form at most one piece.
        faults: A sentence for each fault. Overflow is not listed here.
    """

    box: Box
    grid: TileGrid
    edges: Indices
    nets: Indices
    is_connected: Mask
    faults: list[str]

    @property
    def cost(self) -> int:
        return len(self.edges)

    @property
    def vias(self) -> int:
        return int(np.count_nonzero(self.edges % AXES == VIA))

    @property
    def length(self) -> int:
        return self.cost - self.vias

    @cached_property
    def usage(self) -> Longs:
        """The capacity that the wires take on each edge."""
        tiles = self.box.tiles
        assert tiles is not None
        net_widths = np.array([tiles.net_widths.get(name, 1) for name in self.box.nets], np.int64)
        layers = self.edges // AXES % tiles.depth
        widths = np.maximum(net_widths[self.nets], np.array(tiles.wire_width)[layers])
        usage = np.zeros(len(self.grid.capacity), np.int64)
        np.add.at(usage, self.edges, widths + np.array(tiles.wire_spacing)[layers])
        return usage

    @cached_property
    def overflow(self) -> Longs:
        """The usage of each edge beyond its capacity."""
        return np.maximum(0, self.usage - self.grid.capacity)

    @property
    def total_overflow(self) -> int:
        return int(self.overflow.sum())

    @property
    def largest_overflow(self) -> int:
        return int(self.overflow.max())

    def overflow_text(self) -> str:
        """Return the overflow and the cost in words, to follow "the routing has"."""
        overflow = f"a total overflow of {self.total_overflow}, at most {self.largest_overflow} on one edge"
        return f"{overflow}, and the cost {self.cost}"

    @cached_property
    def costs(self) -> dict[str, int]:
        """The cost of each net."""
        return dict(zip(self.box.nets, np.bincount(self.nets, minlength=len(self.box.nets)).tolist(), strict=True))


def inspect_tile_wiring(box: Box, nets: Nets, grid: TileGrid | None = None) -> TileWiring:
    """Return the steps and the faults of a routing, which may hold anything. `grid` saves building the box's arrays."""
    grid = grid or TileGrid.of(box)
    names = list(box.nets)
    faults = [f"net {quoted(name)} is not in the box" for name in nets if name not in box.nets]
    paths_by_net = [nets.get(name, ()) for name in names]
    paths = list(chain.from_iterable(paths_by_net))
    net_of_path = np.repeat(np.arange(len(names)), list(map(len, paths_by_net)))
    path_of_point = np.repeat(np.arange(len(paths)), list(map(len, paths)))
    given_points = list(chain.from_iterable(paths))
    assert box.tiles is not None
    points = _coordinates(given_points, box.tiles.dimensions)

    is_inside = np.asarray(((points >= 0) & (points < grid.size)).all(axis=1))
    for point in _first_of_each_net(np.flatnonzero(~is_inside), net_of_path[path_of_point]):
        name = names[net_of_path[path_of_point[point]]]
        faults.append(f"net {quoted(name)} has the point {given_points[point]}, which is not in the grid")

    starts = np.flatnonzero((path_of_point[:-1] == path_of_point[1:]) & is_inside[:-1] & is_inside[1:])
    is_straight = np.count_nonzero(points[starts] != points[starts + 1], axis=1) <= 1
    for point in _first_of_each_net(starts[~is_straight], net_of_path[path_of_point]):
        name = names[net_of_path[path_of_point[point]]]
        wire = f"from {given_points[point]} to {given_points[point + 1]}"
        faults.append(f"net {quoted(name)} has a wire {wire}, which is not straight")

    starts = starts[is_straight]
    edges, wire_of_edge = _steps(grid, points[starts], points[starts + 1])
    net_of_edge = net_of_path[path_of_point[starts]][wire_of_edge]
    pieces = _count_pieces(grid, len(names), edges, net_of_edge)
    for net in np.flatnonzero(pieces > 1).tolist():
        cause = f"is not connected: its pins and wires form {pieces[net]} pieces"
        faults.append(f"net {quoted(names[net])} {cause if paths_by_net[net] else 'is not routed'}")
    if not is_inside.any():
        faults = _layer_mismatch(nets, box.tiles.dimensions) or faults
    return TileWiring(box, grid, edges, net_of_edge, pieces <= 1, faults)


def _layer_mismatch(nets: Nets, dimensions: int) -> list[str]:
    """Return the one fault that explains all others if only one of the instance and the routing has layers."""
    if dimensions == 2 and all_points_have(nets, 3):
        return ["the routing has layers, but the instance has none; write each point as [x, y]"]
    if dimensions == 3 and all_points_have(nets, 2):
        return ["the instance has layers, but the routing has none; write each point as [x, y, layer]"]
    return []


def _coordinates(points: list[Any], dimensions: int) -> Longs:
    """Return a row (x, y, layer) for each point. A point that is not `dimensions` integers gets negative ones."""

    def is_well_formed(point: Any) -> bool:
        if not isinstance(point, list | tuple) or len(point) != dimensions:
            return False
        return all(type(coordinate) is int and abs(coordinate) < 2**62 for coordinate in point)

    are_lists = set(map(type, points)) <= {list} and set(map(len, points)) <= {dimensions}
    values = np.array(list(chain.from_iterable(points)) if are_lists else [None])
    if values.dtype != np.int64 or values.shape != (dimensions * len(points),):
        values = np.array([point if is_well_formed(point) else [-1] * dimensions for point in points], np.int64)
    coordinates = np.zeros((len(points), AXES), np.int64)
    coordinates[:, :dimensions] = values.reshape(-1, dimensions)
    return coordinates


def _first_of_each_net(points: Indices, net_of_point: Indices) -> list[int]:
    """Return the first of these points in each net, so that a net gets one sentence for each kind of fault."""
    _, first = np.unique(net_of_point[points], return_index=True)
    return list(points[first].tolist())


def _steps(grid: TileGrid, starts: Longs, ends: Longs) -> tuple[Indices, Indices]:
    """Split straight wires into steps. Return the edge of each step, and the position of its wire."""
    extent = np.abs(ends - starts)
    lengths = extent.sum(axis=1)
    if lengths.sum() > MAX_STEPS:
        raise InputError(f"the routing has {lengths.sum():,} steps between tiles; the limit is {MAX_STEPS:,}")
    axis = extent.argmax(axis=1)
    first_edge = AXES * (np.minimum(starts, ends) @ grid.stride) + axis
    wire = np.repeat(np.arange(len(lengths)), lengths)
    step = np.arange(len(wire)) - (np.cumsum(lengths) - lengths)[wire]
    return first_edge[wire] + step * (AXES * grid.stride[axis])[wire], wire


def _count_pieces(grid: TileGrid, num_nets: int, edges: Indices, net_of_edge: Indices) -> Indices:
    """Return for each net of the box the number of connected pieces that its pins and wires form.

    The nets are checked together, in a graph that has a node for each pair of a net and a point that it uses.
    """
    lower, upper = grid.ends(edges)
    pins = grid.positions[grid.net_of_pin] * grid.num_nodes + grid.pin_node
    offset = net_of_edge * grid.num_nodes
    pairs, numbers = np.unique(np.concatenate([offset + lower, offset + upper, pins]), return_inverse=True)
    component = connected_components(len(pairs), numbers[: 2 * len(edges)].reshape(2, -1).T)
    return np.bincount(pairs[component == np.arange(len(pairs))] // grid.num_nodes, minlength=num_nets)
