"""The routing area: the points and edges that an instance offers, with their weights and capacities.

A point of a box is a tuple (x, y), or (x, y, layer) if the box has layers. A point of a network is the number of a
node. Arrays refer to a point by its number, which `RoutingArea.number` returns.

Weights are exact fractions, which numpy cannot hold. Arrays therefore hold the index of a weight in
`RoutingArea.weights`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from operator import lt, sub
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.errors import InputError
from stprouter.model.box import Box, EdgeRun, Instance, Network, Pin, global_box, point_text

Point = Any
Weight = Fraction | int
IntArray = NDArray[np.integer]

NO_EDGE = -1  # This stands in place of the index of a weight where two points have no edge.
ZERO_WEIGHT = 0  # This is the index of the weight 0 in every area.

X_AXIS = 0
Y_AXIS = 1
VIA_AXIS = 2
AXES = (X_AXIS, Y_AXIS, VIA_AXIS)

# A pin on a side cannot be reached on a layer that runs only parallel to that side.
DIRECTION_PARALLEL_TO_SIDE = {"top": "h", "bottom": "h", "left": "v", "right": "v"}


def as_point(written: Any) -> Point:
    """Return a point of a file in hashable form: a list becomes a tuple, and anything else stays as it is."""
    return tuple(written) if isinstance(written, list) else written


def boundary_position(width: int, height: int, x: int, y: int) -> tuple[int, int] | None:
    """Return a key that sorts the points on the boundary of a grid clockwise, or None for an interior point."""
    if y == 0:
        return 0, x
    if x == width - 1:
        return 1, y
    if y == height - 1:
        return 2, -x
    if x == 0:
        return 3, -y
    return None


class Edges(NamedTuple):
    """A table of edges, with one array for each column."""

    low: IntArray  # the number of the smaller end
    high: IntArray  # the number of the larger end
    weight_index: IntArray  # an index into `RoutingArea.weights`, or NO_EDGE
    capacity: IntArray  # how many nets may use the edge


class RoutingArea(ABC):
    """The rules that boxes and networks have in common.

    Attributes:
        size: An upper limit on the numbers of the points, which lie in `range(size)`.
        node_disjoint: If true, each point holds at most one net. Otherwise the model is knock-knee: nets may share
            points, and only the edges have capacities.
        is_free: For each number of a point, whether the point is not blocked.
        weights: Maps each distinct weight to its index.
        cell_weight: For each number of a point, the index of the weight that a net pays for using the point.
        bend_cost: What a net pays for each point at which it has both horizontal and vertical wire.
    """

    def __init__(self, instance: Instance, size: int, node_disjoint: bool) -> None:
        self.instance = instance
        self.size = size
        self.node_disjoint = node_disjoint
        self.is_free = np.ones(size, bool)
        self.weights: dict[Weight, int] = {0: ZERO_WEIGHT}
        self.cell_weight: IntArray = np.broadcast_to(ZERO_WEIGHT, size)
        self.bend_cost: Weight = 0

    @abstractmethod
    def node_fault(self, point: Point) -> str | None:
        """Return why no wire may touch the point, as in "is blocked", or None if a wire may touch it."""

    @abstractmethod
    def number(self, point: Point) -> int:
        """Return the number of a point, which must lie in the area. A smaller point has a smaller number."""

    @abstractmethod
    def points(self, numbers: IntArray) -> list[Point]:
        """Return the points that have these numbers."""

    @abstractmethod
    def edges_between(self, low: IntArray, high: IntArray) -> Edges:
        """Return the edge between each pair of adjacent points, even if one of the points is blocked.

        `low` has the smaller number of each pair. Where the instance has no such edge, the weight index is NO_EDGE.
        """

    @abstractmethod
    def steps(self, start: Point, end: Point) -> int | None:
        """Return the number of edges on the straight segment between two points, or None if they are not aligned.

        In a network, any two different nodes are one step apart, whether or not an edge joins them.
        """

    @abstractmethod
    def pin_points(self, net: str) -> list[list[Point]]:
        """Return, for each pin of the net, the points at which it may be reached. One of them is enough."""

    @abstractmethod
    def pins(self, net: str) -> list[tuple[str, list[Point]]]:
        """Return, for each pin of the net, a description for messages and the points at which it may be reached."""

    @abstractmethod
    def reserved_points(self, net: str) -> list[Point]:
        """Return the points that belong to the net even if it has no wire there."""

    @abstractmethod
    def _adjacent_pairs(self) -> tuple[IntArray, IntArray]:
        """Return the smaller and the larger number of each pair of points that an edge might join."""

    def _register_weight(self, weight: Weight) -> int:
        """Add a weight to `weights` if it is new, and return its index."""
        return self.weights.setdefault(weight, len(self.weights))

    def needs_wire(self, net: str) -> bool:
        """Return whether the net has several pins to join. Without layers, pins at one point count as one."""
        pins = self.pin_points(net)
        if self.node_disjoint:
            return len(pins) > 1
        return len({points[0] for points in pins}) > 1

    def free_pins(self, net: str) -> list[list[Point]]:
        """Return, for each pin of the net, the points at which it may be reached and which are not blocked."""
        return [[point for point in points if not self.node_fault(point)] for points in self.pin_points(net)]

    def available_pins(self, net: str) -> list[list[Point]]:
        """Return, for each pin of the net, its points that are neither blocked nor owned by another net."""
        return [[point for point in points if self.is_available(net, point)] for points in self.free_pins(net)]

    def is_available(self, net: str, point: Point) -> bool:
        """Return whether no other net owns the point."""
        return point not in self.owners or self.owners[point] == {net}

    @cached_property
    def owners(self) -> dict[Point, set[str]]:
        """Map a point to the nets that occupy it in every routing. Points without such a net are left out.

        A net owns its reserved points. If it needs wire, it also owns each point that is the only way to reach one of
        its pins. In the knock-knee model nets may share points, so no point has an owner.
        """
        if not self.node_disjoint:
            return {}
        owners = defaultdict(set)
        for net in self.instance.nets:
            owned = self.reserved_points(net)
            if self.needs_wire(net):
                owned += [points[0] for points in self.free_pins(net) if len(points) == 1]
            for point in owned:
                owners[point].add(net)
        return dict(owners)

    @cached_property
    def edges(self) -> Edges:
        """All edges that a wire may use: those with a positive capacity between two free points."""
        edges = self.edges_between(*self._adjacent_pairs())
        exists = (edges.weight_index != NO_EDGE) & (edges.capacity > 0)
        is_usable = exists & self.is_free[edges.low] & self.is_free[edges.high]
        return Edges(*(column[is_usable] for column in edges))


class _AxisEdges(NamedTuple):
    """The edges along one axis of a grid. An array holds at [x, y, layer] the edge from that point to the next."""

    weight_index: IntArray
    capacity: IntArray


class GridArea(RoutingArea):
    """The routing area of a box.

    Attributes:
        dimensions: The width, the height and the number of layers, which is 1 in the knock-knee model. The number of
            a point is its position in a C-ordered array of this shape.
    """

    instance: Box

    def __init__(self, box: Box) -> None:
        self.dimensions = (box.width, box.height, box.depth)
        self._point_shape = self.dimensions if box.layers else self.dimensions[:2]
        super().__init__(box, math.prod(self.dimensions), node_disjoint=bool(box.layers))
        for block in box.blocked:
            self.is_free.reshape(self.dimensions)[_rectangle(*block)] = False
        self.bend_cost = box.bend_cost
        self.cell_weight = self._read_cell_weights()
        self._axis_edges = [self._read_edges_along(axis) for axis in AXES]

    def _read_cell_weights(self) -> IntArray:
        """Return the index of the weight of each point. A later rectangle of the box overrides an earlier one."""
        box = self.instance
        weight_index = np.full(self.dimensions, self._register_weight(box.cell_cost), np.int32)
        for cells in box.cells:
            indices = np.array([self._register_weight(cost) for cost in cells.costs])
            # The rectangle has either a single cost, which is broadcast, or one for each point, row by row.
            row_length = cells.x1 - cells.x0 + 1 if len(indices) > 1 else 1
            rows = indices.reshape(-1, row_length)
            weight_index[_rectangle(cells.x0, cells.x1, cells.y0, cells.y1, cells.layer)] = rows.T[..., None]
        return weight_index.ravel()

    def _read_edges_along(self, axis: int) -> _AxisEdges:
        """Return the weights and the capacities of the edges along one axis."""
        box = self.instance
        if axis == VIA_AXIS:
            via_index = self._register_weight(box.via_cost)
            return _AxisEdges(np.broadcast_to(via_index, self.dimensions), np.broadcast_to(1, self.dimensions))

        direction = "h" if axis == X_AXIS else "v"
        layer_has_edges = np.array([direction in directions for directions in box.layers or ("hv",)])
        index_by_layer = np.where(layer_has_edges, self._register_weight(box.edge_weight), NO_EDGE)
        weight_index = np.broadcast_to(index_by_layer, self.dimensions)
        capacity = np.broadcast_to(box.capacity, self.dimensions)
        runs = [run for run in box.edges if _extends_along(run, axis)]
        if not runs:
            return _AxisEdges(weight_index, capacity)

        weight_index = weight_index.copy()
        capacity = capacity.copy()
        for run in runs:
            # An edge is stored at its smaller end, so the last point of the run is left out.
            if axis == X_AXIS:
                edges = _rectangle(run.x0, run.x1 - 1, run.y0, run.y1, run.layer)
            else:
                edges = _rectangle(run.x0, run.x1, run.y0, run.y1 - 1, run.layer)
            if run.weight is not None:
                weight_index[edges] = self._register_weight(run.weight)
            if run.capacity is not None:
                capacity[edges] = run.capacity
        weight_index[:, :, ~layer_has_edges] = NO_EDGE
        return _AxisEdges(weight_index, capacity)

    def node_fault(self, point: Point) -> str | None:
        if not isinstance(point, tuple) or len(point) != len(self._point_shape):
            form = "[x, y, layer]" if self.node_disjoint else "[x, y]"
            return f"is not of the form {form}"
        if min(point) < 0 or not all(map(lt, point, self._point_shape)):
            return "is off the grid"
        return None if self.is_free[self.number(point)] else "is blocked"

    def number(self, point: Point) -> int:
        _, height, depth = self.dimensions
        layer = point[2] if len(point) > 2 else 0
        return int((point[0] * height + point[1]) * depth + layer)

    def points(self, numbers: IntArray) -> list[Point]:
        coordinates = [values.tolist() for values in np.unravel_index(numbers, self._point_shape)]
        return list(zip(*coordinates, strict=True))

    def edge_axes(self, low: IntArray, high: IntArray) -> IntArray:
        """Return the axis of each edge, given the smaller number of its ends in `low` and the larger in `high`."""
        _, height, depth = self.dimensions
        difference = high - low
        return np.where(difference == height * depth, X_AXIS, np.where(difference == depth, Y_AXIS, VIA_AXIS))

    def edges_between(self, low: IntArray, high: IntArray) -> Edges:
        weight_index = np.empty(len(low), int)
        capacity = np.empty(len(low), int)
        axes = self.edge_axes(low, high)
        for axis, axis_edges in enumerate(self._axis_edges):
            is_along_axis = axes == axis
            coordinates = np.unravel_index(low[is_along_axis], self.dimensions)
            weight_index[is_along_axis] = axis_edges.weight_index[coordinates]
            capacity[is_along_axis] = axis_edges.capacity[coordinates]
        return Edges(low, high, weight_index, capacity)

    def steps(self, start: Point, end: Point) -> int | None:
        distances = list(map(abs, map(sub, start, end)))
        total = sum(distances)
        return total if total == max(distances) else None

    def pin_points(self, net: str) -> list[list[Point]]:
        return [self._access_points(pin) for pin in self.instance.nets[net]]

    def pins(self, net: str) -> list[tuple[str, list[Point]]]:
        return [(str(pin), self._access_points(pin)) for pin in self.instance.nets[net]]

    def _access_points(self, pin: Pin) -> list[Point]:
        """Return the points at which a pin may be reached. They differ only in their layer."""
        if not self.node_disjoint:
            return [(pin.x, pin.y)]
        if pin.layer is not None:
            return [(pin.x, pin.y, pin.layer)]
        parallel = DIRECTION_PARALLEL_TO_SIDE.get(pin.side or "")
        return [(pin.x, pin.y, layer) for layer, direction in enumerate(self.instance.layers) if direction != parallel]

    def reserved_points(self, net: str) -> list[Point]:
        return [(pin.x, pin.y, pin.layer) for pin in self.instance.nets[net] if pin.layer is not None]

    def _adjacent_pairs(self) -> tuple[IntArray, IntArray]:
        numbers = np.arange(self.size).reshape(self.dimensions)
        low = np.concatenate([numbers[:-1], numbers[:, :-1], numbers[:, :, :-1]], axis=None)
        high = np.concatenate([numbers[1:], numbers[:, 1:], numbers[:, :, 1:]], axis=None)
        return low, high

    def boundary_position(self, point: Point) -> tuple[int, int] | None:
        """Return a key that sorts the points on the boundary of the box clockwise, or None for an interior point."""
        return boundary_position(self.instance.width, self.instance.height, point[0], point[1])

    def pin_spans(self, axis: int) -> list[tuple[int, int]]:
        """Return the least and the greatest coordinate of the pins along an axis, for each net in which they differ."""
        coordinates_by_net = (
            {pin.x if axis == X_AXIS else pin.y for pin in pins} for pins in self.instance.nets.values()
        )
        return [(min(coordinates), max(coordinates)) for coordinates in coordinates_by_net if len(coordinates) > 1]

    @cached_property
    def min_step_cost(self) -> Fraction:
        """A lower bound on the cost of one step within a layer: the cheapest edge plus the cheapest point."""
        box = self.instance
        edge_weights = [run.weight for run in box.edges if run.weight is not None]
        cell_costs = [cost for cells in box.cells for cost in set(cells.costs)]
        return min([box.edge_weight, *edge_weights]) + min([box.cell_cost, *cell_costs])


def _rectangle(x0: int, x1: int, y0: int, y1: int, layer: int | None) -> tuple[slice, slice, slice]:
    """Return the array index of a rectangle with its ends included. A layer of None stands for all layers."""
    layers = slice(None) if layer is None else slice(layer, layer + 1)
    return slice(x0, x1 + 1), slice(y0, y1 + 1), layers


def _extends_along(run: EdgeRun, axis: int) -> bool:
    return run.x0 != run.x1 if axis == X_AXIS else run.y0 != run.y1


class GraphArea(RoutingArea):
    """The routing area of a network. Its nodes count from 1, so the number 0 is unused."""

    instance: Network

    def __init__(self, network: Network) -> None:
        super().__init__(network, network.nodes + 1, network.node_disjoint)
        self._weight_index = {ends: self._register_weight(weight) for ends, weight in network.edges.items()}

    def node_fault(self, point: Point) -> str | None:
        if isinstance(point, int) and 1 <= point <= self.instance.nodes:
            return None
        return "is not in the graph"

    def number(self, point: Point) -> int:
        return int(point)

    def points(self, numbers: IntArray) -> list[Point]:
        return list(numbers.tolist())

    def edges_between(self, low: IntArray, high: IntArray) -> Edges:
        pairs = list(zip(low.tolist(), high.tolist(), strict=True))
        weight_index = np.array([self._weight_index.get(ends, NO_EDGE) for ends in pairs], int)
        capacities = self.instance.capacities or {}
        return Edges(low, high, weight_index, capacity=np.array([capacities.get(ends, 1) for ends in pairs], int))

    def steps(self, start: Point, end: Point) -> int | None:
        # A path in a network lists all of its nodes. Whether an edge joins these two is checked by `edges_between`.
        return 0 if start == end else 1

    def pin_points(self, net: str) -> list[list[Point]]:
        return [[node] for node in self.instance.nets[net]]

    def pins(self, net: str) -> list[tuple[str, list[Point]]]:
        return [(f"pin at {point_text(self.instance, node)}", [node]) for node in self.instance.nets[net]]

    def reserved_points(self, net: str) -> list[Point]:
        return list(self.instance.nets[net])

    def _adjacent_pairs(self) -> tuple[IntArray, IntArray]:
        low, high = np.array(list(self._weight_index), int).reshape(-1, 2).T
        return low, high


def area_of(instance: Instance) -> RoutingArea:
    """Return the routing area of a box or a network. A global routing instance has its own checker, tile_wiring.py."""
    if global_box(instance):
        raise InputError("this is not available for a global routing instance")
    return GridArea(instance) if isinstance(instance, Box) else GraphArea(instance)
