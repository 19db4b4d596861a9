"""What a box or a network allows. A point is a tuple, or a network's node number; in arrays, each has a number."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from operator import lt, sub
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.model.box import Box, Instance, Network, Pin, point_text

Point = Any
Weight = Fraction | int
Numbers = NDArray[np.integer]

NO_EDGE = -1  # in place of a weight's index


def as_point(written: Any) -> Point:
    return tuple(written) if isinstance(written, list) else written


def rim_order(width: int, height: int, x: int, y: int) -> tuple[int, int] | None:
    """A key that sorts points clockwise along the rim; None for a point inside."""
    sides = ((y == 0, x), (x == width - 1, y), (y == height - 1, -x), (x == 0, -y))
    return next(((side, along) for side, (on, along) in enumerate(sides) if on), None)


class Edges(NamedTuple):
    low: Numbers
    high: Numbers
    weight: Numbers  # an index into Ground.weights
    capacity: Numbers


class RoutingArea:
    """The rules that both kinds of instance share."""

    def __init__(self, instance: Instance, size: int, node_disjoint: bool) -> None:
        self.instance, self.size, self.node_disjoint = instance, size, node_disjoint
        self.free = np.ones(size, bool)
        self.weights: dict[Weight, int] = {0: 0}  # each that there is, and its index
        self.cell_weight: Numbers = np.broadcast_to(0, size)
        self.bend_cost: Weight = 0

    def index(self, weight: Weight) -> int:
        return self.weights.setdefault(weight, len(self.weights))

    def node_fault(self, point: Point) -> str | None:
        """Why no wire may touch this point, if none may."""
        raise NotImplementedError

    def number(self, point: Point) -> int:
        """Of a point that is there. Numbers are in the order of the points."""
        raise NotImplementedError

    def points(self, numbers: Numbers) -> list[Point]:
        raise NotImplementedError

    def between(self, low: Numbers, high: Numbers) -> Edges:
        """The edges between adjacent points, be those free or not."""
        raise NotImplementedError

    def steps(self, start: Point, end: Point) -> int | None:
        """The edges of the straight run between two points, if there is one."""
        raise NotImplementedError

    def pins(self, net: str) -> list[tuple[str, list[Point]]]:
        """Each pin in words, with the points at which it may be reached."""
        raise NotImplementedError

    def pin_points(self, net: str) -> list[list[Point]]:
        """Return, for each pin, the points at which it may be reached. This is `pins` without the words."""
        return [points for _, points in self.pins(net)]

    def reserved_points(self, net: str) -> list[Point]:
        """The points that are this net's whether it uses them or not."""
        raise NotImplementedError

    def pairs(self) -> tuple[Numbers, Numbers]:
        """All pairs of points that an edge may join, the smaller first."""
        raise NotImplementedError

    def needs_wire(self, net: str) -> bool:
        pins = self.pin_points(net)
        return len(pins if self.node_disjoint else {points[0] for points in pins}) > 1

    @cached_property
    def edges(self) -> Edges:
        """Every edge that a wire may use."""
        edges = self.between(*self.pairs())
        usable = (edges.weight != NO_EDGE) & (edges.capacity > 0) & self.free[edges.low] & self.free[edges.high]
        return Edges(*(own[usable] for own in edges))

    @cached_property
    def claims(self) -> dict[Point, set[str]]:
        """Point -> the nets that have it in every routing."""
        claims = defaultdict(set)
        for net in self.instance.nets if self.node_disjoint else ():
            forced = [points[0] for points in self.free_pins(net) if len(points) == 1]
            for point in self.reserved_points(net) + (forced if self.needs_wire(net) else []):
                claims[point].add(net)
        return dict(claims)

    def free_pins(self, net: str) -> list[list[Point]]:
        return [[point for point in points if not self.node_fault(point)] for _, points in self.pins(net)]

    def open_to(self, net: str, point: Point) -> bool:
        return point not in self.claims or self.claims[point] == {net}


class GridArea(RoutingArea):
    instance: Box

    def __init__(self, box: Box) -> None:
        self.shape = (box.width, box.height, len(box.layers)) if box.layers else (box.width, box.height)
        self.whole = (box.width, box.height, box.depth)
        super().__init__(box, math.prod(self.shape), bool(box.layers))
        for block in box.blocked:
            self.free.reshape(self.whole)[_part(*block)] = False
        self.bend_cost = box.bend_cost
        self.cell_weight = np.full(self.size, self.index(box.cell_cost), np.int32)
        for own in box.cells:
            indices = np.array([self.index(cost) for cost in own.costs])
            rows = indices.reshape(-1, own.x1 - own.x0 + 1) if len(indices) > 1 else indices[None]
            self.cell_weight.reshape(self.whole)[_part(*own[:5])] = rows.T[..., None]
        # For each axis, of the edge from each point to the next.
        self.weight, self.capacity = zip(*map(self._along, range(3)), strict=True)

    def _along(self, axis: int) -> tuple[Numbers, Numbers]:
        box = self.instance
        runs = [run for run in box.edges if (run.x0 != run.x1, run.y0 != run.y1, False)[axis]]
        present = np.array([axis == 2 or "hv"[axis] in way for way in box.layers or ("hv",)])
        plain = np.where(present, self.index(box.via_cost if axis == 2 else box.edge_weight), NO_EDGE)
        weight, capacity = (np.broadcast_to(own, self.whole) for own in (plain, 1 if axis == 2 else box.capacity))
        if runs:
            weight, capacity = weight.copy(), capacity.copy()
            for run in runs:
                part = _part(run.x0, run.x1 - (axis == 0), run.y0, run.y1 - (axis == 1), run.layer)
                if run.weight is not None:
                    weight[part] = self.index(run.weight)
                if run.capacity is not None:
                    capacity[part] = run.capacity
            weight[:, :, ~present] = NO_EDGE
        return weight, capacity

    def node_fault(self, point: Point) -> str | None:
        if not isinstance(point, tuple) or len(point) != len(self.shape):
            return f"is not of the form {'[x, y, layer]' if self.node_disjoint else '[x, y]'}"
        if min(point) < 0 or not all(map(lt, point, self.shape)):
            return "is off the grid"
        return None if self.free[self.number(point)] else "is blocked"

    def number(self, point: Point) -> int:
        return int((point[0] * self.whole[1] + point[1]) * self.whole[2] + sum(point[2:]))

    def points(self, numbers: Numbers) -> list[Point]:
        return list(zip(*(own.tolist() for own in np.unravel_index(numbers, self.shape)), strict=True))

    def axes(self, low: Numbers, high: Numbers) -> Numbers:
        """Along which each edge runs: x, y, or through the layers."""
        _, height, depth = self.whole
        return np.where(high - low == height * depth, 0, np.where(high - low == depth, 1, 2))

    def between(self, low: Numbers, high: Numbers) -> Edges:
        weight, capacity, axes = np.empty(len(low), int), np.empty(len(low), int), self.axes(low, high)
        for axis in range(3):
            own = axes == axis
            at = np.unravel_index(low[own], self.whole)
            weight[own], capacity[own] = self.weight[axis][at], self.capacity[axis][at]
        return Edges(low, high, weight, capacity)

    def steps(self, start: Point, end: Point) -> int | None:
        lengths = list(map(abs, map(sub, start, end)))
        total = sum(lengths)
        return total if total == max(lengths) else None

    def pins(self, net: str) -> list[tuple[str, list[Point]]]:
        return [(str(pin), self._reach(pin)) for pin in self.instance.nets[net]]

    def pin_points(self, net: str) -> list[list[Point]]:
        return [self._reach(pin) for pin in self.instance.nets[net]]

    def reserved_points(self, net: str) -> list[Point]:
        return [pin[:3] for pin in self.instance.nets[net] if pin.layer is not None]

    def pairs(self) -> tuple[Numbers, Numbers]:
        at = np.arange(self.size).reshape(self.whole)
        lows, highs = (at[:-1], at[:, :-1], at[:, :, :-1]), (at[1:], at[:, 1:], at[:, :, 1:])
        return np.concatenate(lows, axis=None), np.concatenate(highs, axis=None)

    def rim_order(self, point: Point) -> tuple[int, int] | None:
        return rim_order(*self.whole[:2], *point[:2])

    @cached_property
    def lightest(self) -> Fraction:
        """The least that a wire pays for a step within a layer."""
        box = self.instance
        edge = min([box.edge_weight, *(run.weight for run in box.edges if run.weight is not None)])
        return edge + min([box.cell_cost, *(cost for own in box.cells for cost in set(own.costs))])

    def _reach(self, pin: Pin) -> list[Point]:
        if not self.node_disjoint:
            return [(pin.x, pin.y)]
        if pin.layer is not None:
            return [pin[:3]]
        wrong = {"top": "h", "bottom": "h", "left": "v", "right": "v"}.get(pin.side or "")
        return [(pin.x, pin.y, z) for z, direction in enumerate(self.instance.layers) if direction != wrong]


def _part(x0: int, x1: int, y0: int, y1: int, layer: int | None) -> tuple[slice, slice, slice]:
    return slice(x0, x1 + 1), slice(y0, y1 + 1), slice(None) if layer is None else slice(layer, layer + 1)


class GraphArea(RoutingArea):
    instance: Network

    def __init__(self, network: Network) -> None:
        super().__init__(network, network.nodes + 1, True)
        self.indices = {pair: self.index(weight) for pair, weight in network.edges.items()}

    def node_fault(self, point: Point) -> str | None:
        return None if isinstance(point, int) and 1 <= point <= self.instance.nodes else "is not in the graph"

    def number(self, point: Point) -> int:
        return int(point)

    def points(self, numbers: Numbers) -> list[Point]:
        return list(numbers.tolist())

    def between(self, low: Numbers, high: Numbers) -> Edges:
        weight = [self.indices.get(pair, NO_EDGE) for pair in zip(low.tolist(), high.tolist(), strict=True)]
        return Edges(low, high, np.array(weight, int), np.ones(len(low), int))

    def steps(self, start: Point, end: Point) -> int | None:
        return int(start != end)

    def pins(self, net: str) -> list[tuple[str, list[Point]]]:
        return [(f"pin at {point_text(self.instance, node)}", [node]) for node in self.instance.nets[net]]

    def reserved_points(self, net: str) -> list[Point]:
        return list(self.instance.nets[net])

    def pairs(self) -> tuple[Numbers, Numbers]:
        low, high = np.array(list(self.indices), int).reshape(-1, 2).T
        return low, high


def area_of(instance: Instance) -> RoutingArea:
    return GridArea(instance) if isinstance(instance, Box) else GraphArea(instance)
