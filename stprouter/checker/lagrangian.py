"""The bound that a certificate of prices proves, in whole numbers.

Charge each net the price of what it uses. A routing then pays its cost plus at most the price of all capacity,
and each net pays at least for its cheapest tree. The work for a net follows the region that such a tree can reach.
"""

import heapq
import math
from collections import defaultdict
from fractions import Fraction
from typing import Any

import numpy as np

from stprouter.checker.area import NO_EDGE, GridArea, Numbers, RoutingArea
from stprouter.checker.weighted_graph import OPEN, Aim, Values, WeightedGraph
from stprouter.model.certificates import DualAscent, InvalidCertificate, LagrangianCertificate, Resource

MAX_TABLE = 10**8  # entries in the table of one net; no certificate of ours needs a tenth of it
FIRST_MARGIN, SMALL = 4, 3_000  # of the window around a net's pins; the points up to which it is the whole box

Barred = dict[str, list[tuple[int, ...]]]  # net -> the resources that it may not use, by the numbers of their points


def span_bound(ground: RoutingArea) -> Fraction:
    """Each net is at least as long as half the perimeter around its pins."""
    if not isinstance(ground, GridArea):
        return Fraction(0)
    lines = ([pin[:2][axis] for pin in pins] for pins in ground.instance.nets.values() if pins for axis in (0, 1))
    return ground.lightest * sum(max(own) - min(own) for own in lines)


def price_bound(
    ground: RoutingArea, certificate: LagrangianCertificate, barred: Barred | None = None
) -> Fraction | float:
    """The least cost of a routing; infinite if the prices show that there is none."""
    nets = {net: number for number, net in enumerate(ground.instance.nets) if ground.needs_wire(net)}
    denominator, edges = certificate.denominator, ground.edges
    turning = isinstance(ground, GridArea) and "hv" in ground.instance.layers
    weights, bend_cost = list(map(Fraction, ground.weights)), Fraction(ground.bend_cost * turning)
    scale = math.lcm(denominator, bend_cost.denominator, *(weight.denominator for weight in weights))
    whole, bend = [int(weight * scale) for weight in weights], int(bend_cost * scale)
    price, paid = read_prices(ground, certificate.multipliers, scale // denominator)

    graph, bound = WeightedGraph(ground, whole, bend, price), -paid
    stride = int(ground.lightest * scale) if isinstance(ground, GridArea) else 0
    for net, number in nets.items():
        own, moats = _Net(graph, net, number, stride), certificate.dual_ascents.get(net)
        if not all(own.pins):
            return math.inf
        with graph.without((barred or {}).get(net, [])):
            least = own.moat_bound(moats, scale // denominator) if moats else own.cheapest_tree()
        if least >= graph.never:
            return math.inf
        bound += least
    uses = np.bincount(edges.weight, np.minimum(edges.capacity, len(nets)), len(whole))
    uses += np.bincount(ground.cell_weight[ground.free], minlength=len(whole))
    counts = [(weight, int(count)) for weight, count in zip(whole, uses, strict=True) if count]
    counts += [(bend, _turning_points(ground))] if bend else []
    if bound > sum(weight * count for weight, count in counts):  # the cost of filling everything
        return math.inf
    step = math.gcd(*(weight for weight, _ in counts)) or 1  # every cost is a multiple of it
    return Fraction(-(-bound // step) * step, scale)


def _turning_points(ground: RoutingArea) -> int:
    assert isinstance(ground, GridArea)
    return int(ground.free.reshape(ground.whole)[:, :, [way == "hv" for way in ground.instance.layers]].sum())


def read_prices(
    ground: RoutingArea, entries: list[tuple[Resource, int]], factor: int
) -> tuple[dict[tuple[int, ...], int], int]:
    """The prices by the numbers of their points, and the price of all capacity."""
    price: dict[tuple[int, ...], int] = {}
    for resource, amount in entries:
        points: list[Any] = list(resource)
        written = [list(point) if isinstance(point, tuple) else point for point in points]
        if len(points) != (1 if ground.node_disjoint else 2) or any(map(ground.node_fault, points)):
            raise InvalidCertificate(f"it has a price on {written}, which is no resource")
        place = tuple(sorted(map(ground.number, points)))
        if place in price or (len(points) == 2 and ground.steps(*points) != 1):
            raise InvalidCertificate(f"it has a price on {written}, which is no resource or is priced twice")
        price[place] = amount * factor
    if ground.node_disjoint or not price:
        return price, sum(price.values())
    edges = ground.between(*np.array(list(price)).T)
    if (edges.weight == NO_EDGE).any() or not edges.capacity.all():
        raise InvalidCertificate("it has a price on an edge that is not there")
    return price, sum(amount * room for amount, room in zip(price.values(), edges.capacity.tolist(), strict=True))


class _Net:
    """The part of the graph that is open to one net."""

    def __init__(self, graph: WeightedGraph, net: str, number: int, stride: int) -> None:
        ground = graph.ground
        pins = [[point for point in points if ground.open_to(net, point)] for points in ground.free_pins(net)]
        pins = list(map(list, dict.fromkeys(map(tuple, pins))))
        self.planar = False
        if isinstance(ground, GridArea) and not ground.node_disjoint and all(pins):
            self.planar = all(ground.rim_order(points[0]) for points in pins)
            pins.sort(key=lambda points: ground.rim_order(points[0]) or (0, 0))
        self.graph, self.number, self.stride, self.points = graph, number, stride, pins
        self.pins = [graph.nodes(group) for group in pins]

    def is_open(self, nodes: Numbers | int) -> Any:
        claim = self.graph.claim[nodes]
        return (claim == OPEN) | (claim == self.number)

    def cheapest_tree(self) -> int:
        graph, ground = self.graph, self.graph.ground
        if len(self.pins) == 2:
            start, aim = np.array(self.pins[1]), Aim(graph, self.pins[0], self.stride)
            touched = graph.spread(start, graph.toll[start], self.is_open, aim)
            cost = int(graph.value[aim.goal].min())
            graph.value[touched] = graph.never
            return cost
        if not isinstance(ground, GridArea) or not self.stride or ground.size <= SMALL:
            return self._cheapest_within(np.arange(len(graph.toll)))
        corners = np.array([points[0][:2] for points in self.points])
        low, high, margin = corners.min(axis=0), corners.max(axis=0), FIRST_MARGIN
        while True:  # a tree that leaves the window is longer than the pins' span by more than the margin
            x, y = (np.arange(max(0, low[a] - margin), min(ground.whole[a], high[a] + margin + 1)) for a in (0, 1))
            copy, x, y, z = np.ix_(np.arange(graph.copies), x, y, np.arange(ground.whole[2]))
            nodes = (copy * ground.size + (x * ground.whole[1] + y) * ground.whole[2] + z).ravel()
            cost = self._cheapest_within(nodes)
            needed = -(-cost // self.stride) - int((high - low).sum()) - 1
            if needed <= margin or len(nodes) == len(graph.toll):
                return cost
            margin = min(needed, 4 * margin)

    def _cheapest_within(self, nodes: Numbers) -> int:
        """Dreyfus and Wagner's program. For pins around a plane graph, runs of consecutive ones suffice."""
        graph, count = self.graph, len(self.pins) - 1
        root, *sinks = (np.searchsorted(nodes, pin) for pin in self.pins)
        if (count**2 // 2 if self.planar else 2**count) * len(nodes) > MAX_TABLE:
            raise InvalidCertificate("it has no moats for a net that is too large to solve exactly")
        toll, allowed = graph.toll[nodes], np.zeros(len(graph.toll), bool)
        allowed[nodes] = self.is_open(nodes)
        runs = [(2**size - 1) << start for size in range(1, count + 1) for start in range(count - size + 1)]
        table: dict[int, Values] = {}
        for group in runs if self.planar else range(1, 2**count):
            best: Values = np.full(len(nodes), graph.never, graph.kind)
            if group.bit_count() == 1:
                own = sinks[group.bit_length() - 1]
                best[own] = toll[own]
            for part in self._parts(group):
                best = np.minimum(best, table[part] + table[group - part] - toll)
            graph.spread(nodes, best, allowed.__getitem__)
            table[group], graph.value[nodes] = graph.value[nodes], graph.never
        return int((table[2**count - 1] if count else toll)[root].min())

    def moat_bound(self, moats: DualAscent, factor: int) -> int:
        """Direct the tree away from the first pin. Each moat lies between it and another, so an arc enters it."""
        graph = self.graph
        groups = [set(points) for points in moats.pins]
        if not all(group in map(set, self.points) for group in groups):
            raise InvalidCertificate("it has a moat around something that is no pin")
        start = {node: int(graph.toll[node]) for node in graph.nodes(list(groups[0]))}
        unpaid: dict[int, dict[int, int]] = defaultdict(dict)  # node -> the tail of an arc into it -> what is left
        total = 0
        for pin, written in moats.steps:
            width, depth = written * factor, dict[int, int]()
            queue = [(0, node) for node in sorted(graph.nodes(list(groups[pin])))]
            while queue and queue[0][0] < width:
                distance, node = heapq.heappop(queue)
                if node not in depth:
                    depth[node] = distance
                    width = min(width, distance + start.get(node, width))
                    if node not in unpaid:
                        unpaid[node] = self._arcs_into(node)
                    for tail, left in unpaid[node].items():
                        if tail not in depth:
                            heapq.heappush(queue, (distance + left, tail))
            for node, distance in depth.items():
                if node in start:
                    start[node] -= max(0, width - distance)
                for tail in unpaid[node]:
                    unpaid[node][tail] -= max(0, min(width, depth.get(tail, width)) - distance)
            total += width
        return total

    def _arcs_into(self, node: int) -> dict[int, int]:
        graph = self.graph
        arcs, toll = slice(graph.first[node], graph.first[node + 1]), int(graph.toll[node])
        found = zip(graph.head[arcs].tolist(), graph.cost[arcs].tolist(), strict=True)
        return {tail: cost + toll for tail, cost in found if graph.claim[tail] in (OPEN, self.number)}

    def _parts(self, group: int) -> list[int]:
        """One side of each way to split a set of sinks in two."""
        if self.planar:
            return [part for bit in range(group.bit_length()) if (part := group & (2**bit - 1))]
        parts, part = [], group
        while part := (part - 1) & group:
            if part < group - part:
                parts.append(part)
        return parts
