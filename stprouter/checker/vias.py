"""The bound with free vias, plus the vias that the order of the pins around each layer forces."""

import copy
import math
from collections import Counter, defaultdict
from fractions import Fraction
from typing import Any

import numpy as np

from stprouter.checker.area import GridArea, Numbers, RoutingArea, rim_order
from stprouter.checker.lagrangian import price_bound
from stprouter.model.certificates import InvalidCertificate, ViaCertificate

MOST_PINS = 3_000  # around one layer


def via_bound(ground: RoutingArea, certificate: ViaCertificate) -> Fraction | float:
    width, height, depth = _grid_size(ground, certificate)

    def places(numbers: Numbers) -> Any:
        if isinstance(ground, GridArea):
            return np.array(np.unravel_index(numbers, ground.whole))
        return np.array(np.unravel_index(numbers - 1, (depth, height, width)))[::-1]

    edges = ground.edges
    steps = np.abs(places(edges.high) - places(edges.low))
    if (steps.sum(axis=0) != 1).any():
        raise InvalidCertificate("the graph does not lie in its grid")
    rims = defaultdict(list)
    for net in filter(ground.needs_wire, ground.instance.nets):
        for points in ground.free_pins(net):
            if len(open_points := [point for point in points if ground.open_to(net, point)]) == 1:
                x, y, layer = places(np.array(ground.number(open_points[0]))).tolist()
                if order := rim_order(width, height, x, y):
                    rims[layer].append((order, net))
    orders = [[net for _, net in sorted(set(rim))] for rim in rims.values()]
    layers = Counter(net for order in orders for net in set(order))
    groups = sum(_least_groups(order, {net for net in order if layers[net] == 1}) for order in orders)
    vias = groups - sum(count > 1 for count in layers.values())
    weights, free = list(ground.weights), copy.copy(ground)
    free.edges = edges._replace(weight=np.where(steps[2], ground.index(0), edges.weight))
    cheapest = min((weights[index] for index in np.unique(edges.weight[steps[2] > 0]).tolist()), default=0)
    rest = price_bound(free, certificate.lagrangian)
    return rest if rest == math.inf else rest + vias * cheapest


def _grid_size(ground: RoutingArea, certificate: ViaCertificate) -> tuple[int, ...]:
    """Return the width, the height and the number of layers, after checking them against the instance."""
    if not ground.node_disjoint:
        raise InvalidCertificate("it counts vias where there are no layers")
    if isinstance(ground, GridArea):
        if certificate.grid not in (None, ground.whole):
            raise InvalidCertificate("its grid does not have the size of the box")
        return ground.whole
    if certificate.grid is None or math.prod(certificate.grid) != ground.size - 1:
        raise InvalidCertificate("its grid does not have as many nodes as the graph")
    return certificate.grid


def _least_groups(order: list[str], flat: set[str]) -> int:
    """Over all ways to group each net's pins with no two groups crossing. A whole net of `flat` is a group for free."""
    if (count := len(order)) > MOST_PINS:
        raise InvalidCertificate("it counts the vias of too many pins")
    table = np.zeros((count + 1, count + 1), np.int32)  # [end, start]: for the pins from start up to end
    rest = table.copy()  # the same without the group of the last of them
    for last, net in enumerate(order):
        same = [at for at in range(last) if order[at] == net]
        rest[last + 1] = table[last]
        for at in same:
            with_it = rest[at + 1, : at + 1] + table[last, at + 1]
            rest[last + 1, : at + 1] = np.minimum(rest[last + 1, : at + 1], with_it)
        table[last + 1, : last + 1] = rest[last + 1, : last + 1] + 1
        if net in flat and net not in order[last + 1 :]:
            first, inner = [*same, last][0], sum(table[b, a + 1] for a, b in zip(same, [*same, last][1:], strict=True))
            table[last + 1, : first + 1] = np.minimum(table[last + 1, : first + 1], table[first, : first + 1] + inner)
    return int(table[count, 0])
