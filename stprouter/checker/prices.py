"""The bound that a certificate of prices proves, in whole numbers.

Charge each net the price of what it uses. A routing then pays its cost plus at most the price of all capacity,
and each net pays at least for its cheapest tree.
"""

import heapq
import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stprouter.checker.ground import Grid, Ground, Point, as_point

MAX_TABLE = 10**8  # entries in the table of one net; no certificate of ours needs a tenth of it


class Unconfirmed(Exception):
    """The certificate is malformed, or proves nothing."""


def span_bound(ground: Ground) -> Fraction:
    """Each net is at least as long as half the perimeter around its pins."""
    if not isinstance(ground, Grid):
        return Fraction(0)
    box = ground.instance
    lightest = min([Fraction(1), *(run.weight for run in box.edges if run.weight is not None)])
    lines = ([pin[:2][axis] for pin in pins] for pins in box.nets.values() if pins for axis in (0, 1))
    return lightest * sum(max(own) - min(own) for own in lines)


def price_bound(ground: Ground, certificate: dict[str, Any]) -> Fraction | float:
    """The least cost of a routing; infinite if the prices show that there is none."""
    nets = [net for net in ground.instance.nets if ground.needs_wire(net)]
    weights = {Fraction(weight) for weight, _ in ground.edges.values()}
    denominator = _count(certificate["denominator"])
    scale = math.lcm(denominator, *(weight.denominator for weight in weights))
    whole: dict[Any, int] = {weight: int(weight * scale) for weight in weights}
    price: dict[Any, int] = {}
    bound = 0
    for *points, amount in certificate["prices"]:
        place = tuple(sorted(map(as_point, points)))
        if len(place) != (1 if ground.node_disjoint else 2) or place in price:
            raise Unconfirmed(f"it has a price on {points}, which is no resource or is priced twice")
        price[place] = _count(amount) * (scale // denominator)
        bound -= price[place] * (1 if ground.node_disjoint else ground.edges[place][1])

    graph = _PricedGraph(ground, whole, price)
    for net in nets:
        own, moats = _Net(ground, net, graph), certificate.get("moats", {}).get(net)
        bound += own.moat_bound(moats, scale // denominator) if moats else own.cheapest_tree()
    ceiling = sum(whole[weight] * min(capacity, len(nets)) for weight, capacity in ground.edges.values())
    if bound > ceiling:
        return math.inf
    step = math.gcd(*whole.values()) or 1  # every cost is a multiple of it
    return Fraction(-(-bound // step) * step, scale)


def _count(value: Any) -> int:
    if not isinstance(value, int) or value < 0:
        raise Unconfirmed(f"it holds {value!r} in place of a whole number from 0")
    return value


class _PricedGraph:
    """Arcs sorted by their tail. The cost of an arc includes the toll of the node that it enters."""

    def __init__(self, ground: Ground, whole: dict[Any, int], price: dict[Any, int]) -> None:
        pins = [points for net in ground.instance.nets for points in ground.free_pins(net)]
        points = dict.fromkeys(point for group in (*pins, *ground.edges) for point in group)
        self.number: dict[Point, int] = {point: at for at, point in enumerate(points)}
        tolls = [price.get((point,), 0) for point in points]
        costs = [whole[weight] + price.get(pair, 0) for pair, (weight, _) in ground.edges.items()]
        self.never = 1 + sum(tolls) + sum(costs)
        self.kind = np.int64 if self.never < 2**61 else object
        ends = np.array([self.number[point] for pair in ground.edges for point in pair], int).reshape(-1, 2)
        order = np.argsort(ends.ravel(), kind="stable")
        self.tail, self.head = ends.ravel()[order], ends[:, ::-1].ravel()[order]
        self.first = np.searchsorted(self.tail, np.arange(len(points) + 1))
        self.degree = np.diff(self.first)
        self.reach = 2 * sorted(costs)[len(costs) // 2] if costs else 0  # nodes this close are followed at once
        self.toll = np.array(tolls, self.kind)
        self.cost = np.array(costs, self.kind)[order // 2] + self.toll[self.head]


class _Net:
    """The part of the graph that is open to one net."""

    def __init__(self, ground: Ground, net: str, graph: _PricedGraph) -> None:
        pins = [[point for point in points if ground.open_to(net, point)] for points in ground.free_pins(net)]
        pins = list(map(list, dict.fromkeys(map(tuple, pins))))
        self.planar = False
        if isinstance(ground, Grid) and not ground.node_disjoint and all(pins):
            self.planar = all(ground.rim_order(points[0]) for points in pins)
            pins.sort(key=lambda points: ground.rim_order(points[0]) or (0, 0))
        self.graph, self.pins = graph, [[graph.number[point] for point in group] for group in pins]
        self.open = np.ones(len(graph.toll), bool)
        closed = (point for point in ground.claims if point in graph.number and not ground.open_to(net, point))
        self.open[[graph.number[point] for point in closed]] = False

    def cheapest_tree(self) -> int:
        """Dreyfus and Wagner's program. For pins around a plane graph, runs of consecutive ones suffice."""
        root, *sinks = self.pins
        count = len(sinks)
        toll, never = self.graph.toll, self.graph.never
        if (count**2 // 2 if self.planar else 2**count) * max(1, len(toll)) > MAX_TABLE:
            raise Unconfirmed("it has no moats for a net that is too large to solve exactly")
        runs = [(2**size - 1) << start for size in range(1, count + 1) for start in range(count - size + 1)]
        table: dict[int, NDArray[Any]] = {}
        for group in runs if self.planar else range(1, 2**count):
            best = np.full(len(toll), never, self.graph.kind)
            if group.bit_count() == 1:
                nodes = sinks[group.bit_length() - 1]
                best[nodes] = toll[nodes]
            for part in self._parts(group):
                best = np.minimum(best, table[part] + table[group - part] - toll)
            table[group] = self._spread(best)
        costs = table[2**count - 1][root] if count else toll[root]
        return int(min(costs, default=never))

    def moat_bound(self, moats: dict[str, Any], factor: int) -> int:
        """Direct the tree away from the first pin. Each moat lies between it and another, so an arc enters it."""
        groups = [{self.graph.number[as_point(point)] for point in points} for points in moats["pins"]]
        if not all(group in map(set, self.pins) for group in groups):
            raise Unconfirmed("it has a moat around something that is no pin")
        graph = self.graph
        start = {node: int(graph.toll[node]) for node in groups[0]}
        arcs: list[dict[int, int]] = [{} for _ in graph.toll]
        kept = self.open[graph.tail] & self.open[graph.head]
        for tail, head, cost in zip(*(own[kept].tolist() for own in (graph.tail, graph.head, graph.cost)), strict=True):
            arcs[tail][head] = cost
        total = 0
        for pin, written in moats["steps"]:
            width, depth = _count(written) * factor, dict[int, int]()
            queue = [(0, node) for node in sorted(groups[pin])]
            while queue and queue[0][0] < width:
                distance, node = heapq.heappop(queue)
                if node not in depth:
                    depth[node] = distance
                    width = min(width, distance + start.get(node, width))
                    for tail in arcs[node]:
                        heapq.heappush(queue, (distance + arcs[tail][node], tail))
            for node, distance in depth.items():
                if node in start:
                    start[node] -= max(0, width - distance)
                for tail in arcs[node]:
                    arcs[tail][node] -= max(0, min(width, depth.get(tail, width)) - distance)
            total += width
        return total

    def _parts(self, group: int) -> list[int]:
        """One side of each way to split a set of sinks in two."""
        if self.planar:
            return [part for bit in range(group.bit_length()) if (part := group & (2**bit - 1))]
        parts, part = [], group
        while part := (part - 1) & group:
            if part < group - part:
                parts.append(part)
        return parts

    def _spread(self, value: NDArray[Any]) -> NDArray[Any]:
        """Follow the arcs out of the nodes that have improved, the nearest first, until none is left."""
        graph, waiting = self.graph, np.zeros(len(value), bool)
        waiting[graph.tail[value[graph.tail] + graph.cost < value[graph.head]]] = True
        while len(nodes := np.flatnonzero(waiting)):
            own = value[nodes]
            nodes = nodes[own <= own.min() + graph.reach]
            counts, waiting[nodes] = graph.degree[nodes], False
            arcs = np.repeat(graph.first[nodes + 1] - np.cumsum(counts), counts) + np.arange(counts.sum())
            head, reached = graph.head[arcs], value[graph.tail[arcs]] + graph.cost[arcs]
            better = (reached < value[head]) & self.open[head]
            np.minimum.at(value, head[better], reached[better])
            waiting[head[better]] = True
        return value
