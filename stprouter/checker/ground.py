"""What a box or a network allows, asked point by point. A point is a tuple, or a network's node number."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, cached_property
from itertools import product
from typing import Any

from stprouter.model.box import Box, Instance, Network, Pin

Point = Any
Weight = Fraction | int


def show(point: Point) -> str:
    return str(list(point)) if isinstance(point, tuple) else f"node {point}"


def as_point(written: Any) -> Point:
    return tuple(written) if isinstance(written, list) else written


class Ground:
    """The rules that both kinds of instance share."""

    instance: Instance
    node_disjoint: bool

    def node_fault(self, point: Point) -> str | None:
        """Why no wire may touch this point, if none may."""
        raise NotImplementedError

    def edge(self, one: Point, other: Point) -> tuple[Weight, int] | None:
        """The weight and the capacity of the edge between two adjacent points, if there is one."""
        raise NotImplementedError

    def walk(self, start: Point, end: Point) -> list[Point] | None:
        """The points after `start` on the straight run to `end`, if there is one."""
        raise NotImplementedError

    def pins(self, net: str) -> list[tuple[str, list[Point]]]:
        """Each pin in words, with the points at which it may be reached."""
        raise NotImplementedError

    def kept(self, net: str) -> list[Point]:
        """The points that are this net's whether it uses them or not."""
        raise NotImplementedError

    def pairs(self) -> Iterator[tuple[Point, Point]]:
        """All pairs of points that an edge may join, the smaller first."""
        raise NotImplementedError

    def needs_wire(self, net: str) -> bool:
        pins = self.pins(net)
        return len(pins if self.node_disjoint else {points[0] for _, points in pins}) > 1

    @cached_property
    def edges(self) -> dict[tuple[Point, Point], tuple[Weight, int]]:
        """Every edge that a wire may use."""
        free = cache(lambda point: self.node_fault(point) is None)
        found = ((pair, self.edge(*pair)) for pair in self.pairs() if all(map(free, pair)))
        return {pair: edge for pair, edge in found if edge and edge[1]}

    @cached_property
    def claims(self) -> dict[Point, set[str]]:
        """Point -> the nets that have it in every routing."""
        claims = defaultdict(set)
        for net in self.instance.nets if self.node_disjoint else ():
            forced = [points[0] for points in self.free_pins(net) if len(points) == 1]
            for point in self.kept(net) + (forced if self.needs_wire(net) else []):
                claims[point].add(net)
        return dict(claims)

    def free_pins(self, net: str) -> list[list[Point]]:
        return [[point for point in points if not self.node_fault(point)] for _, points in self.pins(net)]

    def open_to(self, net: str, point: Point) -> bool:
        return point not in self.claims or self.claims[point] == {net}


class Grid(Ground):
    instance: Box

    def __init__(self, box: Box) -> None:
        self.instance, self.node_disjoint = box, bool(box.layers)
        self.shape = (box.width, box.height, len(box.layers)) if box.layers else (box.width, box.height)
        self.blocks_in_row = cache(lambda y: [block for block in box.blocked if block.y0 <= y <= block.y1])
        self.runs = defaultdict(list)
        for run in box.edges:
            self.runs[("h", run.y0) if run.y0 == run.y1 else ("v", run.x0)].append(run)

    def node_fault(self, point: Point) -> str | None:
        if not isinstance(point, tuple) or len(point) != len(self.shape):
            return f"is not of the form {'[x, y, layer]' if self.node_disjoint else '[x, y]'}"
        if not all(0 <= value < size for value, size in zip(point, self.shape, strict=True)):
            return "is off the grid"
        for block in self.blocks_in_row(point[1]):
            if block.x0 <= point[0] <= block.x1 and block.layer in (None, *point[2:]):
                return "is blocked"
        return None

    def edge(self, one: Point, other: Point) -> tuple[Weight, int] | None:
        box = self.instance
        if one[:2] == other[:2]:
            return box.via_cost, 1
        way, line = ("h", one[1]) if one[1] == other[1] else ("v", one[0])
        if box.layers and way not in box.layers[one[2]]:
            return None
        weight: Weight = 1
        capacity = box.capacity
        for run in self.runs.get((way, line), ()):
            inside = all(run.x0 <= end[0] <= run.x1 and run.y0 <= end[1] <= run.y1 for end in (one, other))
            if inside and run.layer in (None, *one[2:]):
                weight = weight if run.weight is None else run.weight
                capacity = capacity if run.capacity is None else run.capacity
        return weight, capacity

    def walk(self, start: Point, end: Point) -> list[Point] | None:
        axes = [axis for axis in range(len(start)) if start[axis] != end[axis]]
        if len(axes) != 1:
            return None if axes else []
        axis = axes[0]
        step = 1 if end[axis] > start[axis] else -1
        values = range(start[axis] + step, end[axis] + step, step)
        return [(*start[:axis], value, *start[axis + 1 :]) for value in values]

    def pins(self, net: str) -> list[tuple[str, list[Point]]]:
        return [(str(pin), self._reach(pin)) for pin in self.instance.nets[net]]

    def kept(self, net: str) -> list[Point]:
        return [pin[:3] for pin in self.instance.nets[net] if pin.layer is not None]

    def pairs(self) -> Iterator[tuple[Point, Point]]:
        for point in product(*map(range, self.shape)):
            for axis in range(len(point)):
                yield point, (*point[:axis], point[axis] + 1, *point[axis + 1 :])

    def rim_order(self, point: Point) -> tuple[int, int] | None:
        """A key that sorts points clockwise along the rim; None for a point inside."""
        x, y, box = point[0], point[1], self.instance
        sides = ((y == 0, x), (x == box.width - 1, y), (y == box.height - 1, -x), (x == 0, -y))
        return next(((side, along) for side, (on, along) in enumerate(sides) if on), None)

    def _reach(self, pin: Pin) -> list[Point]:
        if not self.node_disjoint:
            return [(pin.x, pin.y)]
        if pin.layer is not None:
            return [pin[:3]]
        wrong = {"top": "h", "bottom": "h", "left": "v", "right": "v"}.get(pin.side or "")
        return [(pin.x, pin.y, z) for z, direction in enumerate(self.instance.layers) if direction != wrong]


class Web(Ground):
    instance: Network

    def __init__(self, network: Network) -> None:
        self.instance, self.node_disjoint = network, True

    def node_fault(self, point: Point) -> str | None:
        return None if isinstance(point, int) and 1 <= point <= self.instance.nodes else "is not in the graph"

    def edge(self, one: Point, other: Point) -> tuple[Weight, int] | None:
        weight = self.instance.edges.get((min(one, other), max(one, other)))
        return None if weight is None else (weight, 1)

    def walk(self, start: Point, end: Point) -> list[Point] | None:
        return [] if start == end else [end]

    def pins(self, net: str) -> list[tuple[str, list[Point]]]:
        return [(f"pin at node {node}", [node]) for node in self.instance.nets[net]]

    def kept(self, net: str) -> list[Point]:
        return list(self.instance.nets[net])

    def pairs(self) -> Iterator[tuple[Point, Point]]:
        return iter(self.instance.edges)


def ground_of(instance: Instance) -> Ground:
    return Grid(instance) if isinstance(instance, Box) else Web(instance)


def pieces(points: set[Point], edges: set[tuple[Point, Point]]) -> list[set[Point]]:
    """The connected components."""
    neighbours = defaultdict(list)
    for one, other in edges:
        neighbours[one].append(other)
        neighbours[other].append(one)
    found, left = [], set(points)
    while left:
        reached = [left.pop()]
        for point in reached:
            fresh = left.intersection(neighbours[point])
            left -= fresh
            reached += fresh
        found.append(set(reached))
    return found
