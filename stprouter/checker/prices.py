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

    for net in nets:
        graph = _PricedGraph(ground, net, whole, price)
        moats = certificate.get("moats", {}).get(net)
        bound += graph.moat_bound(moats, scale // denominator) if moats else graph.cheapest_tree()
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
    """What is open to one net. The cost of an arc includes the price of the node that it enters."""

    def __init__(self, ground: Ground, net: str, whole: dict[Any, int], price: dict[Any, int]) -> None:
        pins = [[point for point in points if ground.open_to(net, point)] for points in ground.free_pins(net)]
        pins = list(map(list, dict.fromkeys(map(tuple, pins))))
        self.planar = False
        if isinstance(ground, Grid) and not ground.node_disjoint and all(pins):
            self.planar = all(ground.rim_order(points[0]) for points in pins)
            pins.sort(key=lambda points: ground.rim_order(points[0]) or (0, 0))
        edges = [pair for pair in ground.edges if all(ground.open_to(net, point) for point in pair)]
        points = list(dict.fromkeys(point for group in (*pins, *edges) for point in group))
        self.number: dict[Point, int] = {point: at for at, point in enumerate(points)}
        self.pins = [[self.number[point] for point in group] for group in pins]
        self.toll = [price.get((point,), 0) for point in points]
        self.arcs: list[dict[int, int]] = [{} for _ in points]
        for pair in edges:
            cost = whole[ground.edges[pair][0]] + price.get(pair, 0)
            one, other = (self.number[point] for point in pair)
            self.arcs[one][other], self.arcs[other][one] = cost + self.toll[other], cost + self.toll[one]
        self.never = 1 + sum(self.toll) + sum(sum(arcs.values()) for arcs in self.arcs)

    def cheapest_tree(self) -> int:
        """Dreyfus and Wagner's program. For pins around a plane graph, runs of consecutive ones suffice."""
        root, *sinks = self.pins
        count = len(sinks)
        if (count**2 // 2 if self.planar else 2**count) * max(1, len(self.toll)) > MAX_TABLE:
            raise Unconfirmed("it has no moats for a net that is too large to solve exactly")
        kind = np.int64 if self.never < 2**61 else object
        toll = np.array(self.toll, kind)
        runs = [(2**size - 1) << start for size in range(1, count + 1) for start in range(count - size + 1)]
        table: dict[int, NDArray[Any]] = {}
        for group in runs if self.planar else range(1, 2**count):
            best = np.full(len(toll), self.never, kind)
            if group.bit_count() == 1:
                nodes = sinks[group.bit_length() - 1]
                best[nodes] = toll[nodes]
            for part in self._parts(group):
                best = np.minimum(best, table[part] + table[group - part] - toll)
            table[group] = np.array(self._spread(best.tolist()), kind)
        costs = table[2**count - 1][root] if count else toll[root]
        return int(min(costs, default=self.never))

    def moat_bound(self, moats: dict[str, Any], factor: int) -> int:
        """Direct the tree away from the first pin. Each moat lies between it and another, so an arc enters it."""
        groups = [{self.number[as_point(point)] for point in points} for points in moats["pins"]]
        if not all(group in map(set, self.pins) for group in groups):
            raise Unconfirmed("it has a moat around something that is no pin")
        start = {node: self.toll[node] for node in groups[0]}
        total = 0
        for pin, written in moats["steps"]:
            width, depth = _count(written) * factor, dict[int, int]()
            queue = [(0, node) for node in sorted(groups[pin])]
            while queue and queue[0][0] < width:
                distance, node = heapq.heappop(queue)
                if node not in depth:
                    depth[node] = distance
                    width = min(width, distance + start.get(node, width))
                    for tail in self.arcs[node]:
                        heapq.heappush(queue, (distance + self.arcs[tail][node], tail))
            for node, distance in depth.items():
                if node in start:
                    start[node] -= max(0, width - distance)
                for tail in self.arcs[node]:
                    self.arcs[tail][node] -= max(0, min(width, depth.get(tail, width)) - distance)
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

    def _spread(self, value: list[int]) -> list[int]:
        queue = [(cost, node) for node, cost in enumerate(value) if cost < self.never]
        heapq.heapify(queue)
        while queue:
            cost, node = heapq.heappop(queue)
            if cost == value[node]:
                for head, step in self.arcs[node].items():
                    if cost + step < value[head]:
                        value[head] = cost + step
                        heapq.heappush(queue, (cost + step, head))
        return value
