"""A ground at given prices, as arcs with whole costs, and the shortest paths in it.

Where bends cost, a point is two nodes: one for horizontal wire and vias, one for vertical wire and vias.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stprouter.checker.area import GridArea, Numbers, Point, RoutingArea

Values = NDArray[Any]  # of 64 bits, or Python's own integers where those might overflow
OPEN, CONTESTED = -1, -2  # in place of the net that claims a node


class WeightedGraph:
    """Arcs sorted by their tail. A tree costs its edges and the tolls of its nodes."""

    def __init__(self, ground: RoutingArea, whole: list[int], bend: int, price: dict[tuple[int, ...], int]) -> None:
        """`whole` has each of the ground's weights, and `price` is by the numbers of a point, or of an edge's ends."""
        edges, size = ground.edges, ground.size
        self.ground, self.copies = ground, 2 if bend else 1
        self.never = 1 + 2 * sum(price.values()) + (4 * len(edges.low) + 3 * size) * max(*whole, bend)
        self.kind: type = np.int64 if self.never < 2**60 else object
        weights = np.array(whole, self.kind)
        toll, cost, low, high = weights[ground.cell_weight], weights[edges.weight], edges.low, edges.high
        amounts, places = np.array(list(price.values()), self.kind), np.array(list(price), int)
        if price and ground.node_disjoint:
            toll[places[:, 0]] += amounts
        elif price:
            order = np.argsort(low * size + high)
            cost[order[np.searchsorted(low * size + high, places @ [size, 1], sorter=order)]] += amounts
        self.reach = 2 * (np.sort(cost + toll[high])[len(cost) // 2] if len(cost) else 0)  # followed at once
        if bend and isinstance(ground, GridArea):
            axes, every = ground.axes(low, high), np.arange(size)
            vias = np.flatnonzero(axes == 2)
            low = np.concatenate([low + size * (axes == 1), low[vias], low[vias] + size, low[vias] + size, every])
            high = np.concatenate(
                [high + size * (axes == 1), high[vias] + size, high[vias], high[vias] + size, every + size]
            )
            cost, toll = np.concatenate([cost, *[cost[vias]] * 3, bend - toll]), np.tile(toll, 2)
        tail = np.concatenate([low, high])
        order = np.argsort(tail, kind="stable")
        self.first = np.searchsorted(tail[order], np.arange(len(toll) + 1))
        self.head, self.cost, self.toll = np.concatenate([high, low])[order], np.tile(cost, 2)[order], toll
        self.value = np.full(len(toll), self.never, self.kind)  # scratch
        self.claim, numbers = (
            np.full(len(toll), OPEN, np.int32),
            {name: at for at, name in enumerate(ground.instance.nets)},
        )
        for point, (net, *others) in ground.claims.items():
            self.claim[self.nodes([point])] = CONTESTED if others else numbers[net]

    def nodes(self, points: list[Point]) -> list[int]:
        return [self.ground.number(point) + copy * self.ground.size for point in points for copy in range(self.copies)]

    @contextmanager
    def without(self, places: list[tuple[int, ...]]) -> Iterator[None]:
        """For a while, these points or edges cost more than any tree."""
        toll, cost = self.toll, self.cost
        if places:
            self.toll, self.cost = toll.copy(), cost.copy()
        for one, *others in places:
            for tail, head in ((one, *others), (*others, one)) if others else ():
                arcs = np.arange(self.first[tail], self.first[tail + 1])
                self.cost[arcs[self.head[arcs] == head]] = self.never
            if not others:
                self.toll[one :: self.ground.size] = self.never
        yield
        self.toll, self.cost = toll, cost

    def spread(
        self, start: Numbers, values: Values, may_enter: Callable[[Numbers], NDArray[np.bool_]], aim: Aim | None = None
    ) -> Numbers:
        """Lower self.value along the arcs from these nodes, the nearest first. Returns the nodes to reset."""
        value, waiting, touched = self.value, start[values < self.never], [start]
        value[start] = values
        while len(waiting):
            keys = np.add(value[waiting], aim.ahead(waiting) if aim else 0)
            if aim and keys.min() >= value[aim.goal].min():
                break
            near = keys <= keys.min() + self.reach
            nodes = waiting[near]
            counts = self.first[nodes + 1] - self.first[nodes]
            arcs = np.repeat(self.first[nodes + 1] - np.cumsum(counts), counts) + np.arange(counts.sum())
            head = self.head[arcs]
            reached = np.repeat(value[nodes], counts) + self.cost[arcs] + self.toll[head]
            better = np.flatnonzero(reached < value[head])
            better = better[may_enter(head[better])]
            np.minimum.at(value, head[better], reached[better])
            touched.append(head[better])
            waiting = np.sort(np.concatenate([waiting[~near], touched[-1]]))
            waiting = waiting[np.diff(waiting, prepend=-1) != 0]
        return np.concatenate(touched)


class Aim:
    """The nodes that a search is for, and a lower bound on the way there."""

    def __init__(self, graph: WeightedGraph, goal: list[int], stride: int) -> None:
        self.graph, self.goal, self.stride = graph, goal, stride

    def ahead(self, nodes: Numbers) -> Any:
        ground = self.graph.ground
        if not isinstance(ground, GridArea):
            return 0
        _, height, depth = ground.whole
        (x, y), (to_x, to_y) = (divmod(own % ground.size // depth, height) for own in (nodes, self.goal[0]))
        return (np.abs(x - to_x) + np.abs(y - to_y)).astype(self.graph.kind) * self.stride
