"""Confirm a bound that counts the vias which planarity forces. This is the certificate kind `vias`.

Consider the pins on the boundary of one layer, and group them by the pieces of wire that join them within that layer.
The pieces are disjoint and the layer is planar, so the groups form a noncrossing partition of the pins. A net whose
pins fall into g groups, over all layers, needs at least g - 1 vias to join them. If all its groups lie on one layer and
g > 1, it needs g vias, because each group needs one of its own to leave the layer.

The minimum over all noncrossing partitions is thus a lower bound on the number of vias. The cost of a routing is the
cost of its vias plus the rest, and the rest is at least the Lagrangian bound of the instance in which vias are free.
"""

import copy
import math
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import pairwise

import numpy as np

from stprouter.checker.area import VIA_AXIS, ZERO_WEIGHT, GridArea, IntArray, RoutingArea, boundary_position
from stprouter.checker.lagrangian import lagrangian_bound
from stprouter.model.certificates import InvalidCertificate, ViaCertificate

MAX_BOUNDARY_PINS = 3_000  # The limit for one layer. The tables of the dynamic program grow with its square.

Dimensions = tuple[int, ...]  # the width, the height and the number of layers


def via_bound(area: RoutingArea, certificate: ViaCertificate) -> Fraction | float:
    """Return the Lagrangian bound with free vias, plus the forced vias at the weight of the cheapest via.

    The result is infinite if there is no routing. The module's docstring gives the argument. It needs node-disjoint
    trees on planar layers, so raise InvalidCertificate unless every edge is one step in a three-dimensional grid.
    """
    dimensions = _grid_dimensions(area, certificate)
    edges = area.edges
    steps = np.abs(_coordinates(area, dimensions, edges.high) - _coordinates(area, dimensions, edges.low))
    if (steps.sum(axis=0) != 1).any():
        raise InvalidCertificate("the graph does not lie in its grid")
    is_via = steps[VIA_AXIS] > 0
    num_vias = _count_forced_vias(_boundary_orders(area, dimensions))

    with_free_vias = copy.copy(area)
    with_free_vias.edges = edges._replace(weight_index=np.where(is_via, ZERO_WEIGHT, edges.weight_index))
    bound = lagrangian_bound(with_free_vias, certificate.lagrangian)
    if bound == math.inf:
        return bound
    weights = list(area.weights)
    via_weights = [weights[index] for index in np.unique(edges.weight_index[is_via]).tolist()]
    return bound + num_vias * min(via_weights, default=0)


def _grid_dimensions(area: RoutingArea, certificate: ViaCertificate) -> Dimensions:
    """Return the width, the height and the number of layers, after checking them against the instance."""
    if not area.node_disjoint:
        raise InvalidCertificate("it counts vias where there are no layers")
    if isinstance(area, GridArea):
        if certificate.grid not in (None, area.dimensions):
            raise InvalidCertificate("its grid does not have the size of the box")
        return area.dimensions
    if certificate.grid is None or math.prod(certificate.grid) != area.size - 1:
        raise InvalidCertificate("its grid does not have as many nodes as the graph")
    return certificate.grid


def _coordinates(area: RoutingArea, dimensions: Dimensions, numbers: IntArray) -> IntArray:
    """Return the x, the y and the layer of the points with these numbers, along the first axis of an array."""
    if isinstance(area, GridArea):
        return np.array(np.unravel_index(numbers, dimensions))
    # The nodes of a network count from 1, row by row and then layer by layer.
    layer, y, x = np.unravel_index(numbers - 1, dimensions[::-1])
    return np.array([x, y, layer])


def _boundary_orders(area: RoutingArea, dimensions: Dimensions) -> list[list[str]]:
    """Return, for each layer that has pins on its boundary, the nets of those pins in clockwise order.

    Only points that every routing must use are counted: the net must need wire, and the pin must have a single
    available point. Leaving the other pins out can only lower the bound.
    """
    width, height, _ = dimensions
    pins_by_layer = defaultdict(set)
    for net in filter(area.needs_wire, area.instance.nets):
        for points in area.available_pins(net):
            if len(points) != 1:
                continue
            x, y, layer = _coordinates(area, dimensions, np.array(area.number(points[0]))).tolist()
            position = boundary_position(width, height, x, y)
            if position is not None:
                pins_by_layer[layer].add((position, net))
    return [[net for _, net in sorted(pins)] for pins in pins_by_layer.values()]


def _count_forced_vias(orders: list[list[str]]) -> int:
    """Return a lower bound on the number of vias, given for each layer the nets of its boundary pins in order."""
    num_layers = Counter(net for order in orders for net in set(order))
    single_layer_nets = {net for net, count in num_layers.items() if count == 1}
    num_groups = sum(fewest_noncrossing_groups(order, single_layer_nets) for order in orders)
    # A net with pins on several layers may need one via fewer than it has groups.
    num_multilayer_nets = len(num_layers) - len(single_layer_nets)
    return num_groups - num_multilayer_nets


def fewest_noncrossing_groups(order: list[str], single_layer_nets: set[str]) -> int:
    """Return the fewest groups in a noncrossing partition of the pins in which each group belongs to one net.

    `order` has the net of each pin. A group that holds all pins of one of the `single_layer_nets` needs no via, and is
    not counted. Raise InvalidCertificate if there are more than `MAX_BOUNDARY_PINS` pins.

    This is a dynamic program over intervals. The last pin of an interval is either alone in its group, or it follows an
    earlier pin of its net in that group. The pins between those two can then be grouped only with each other.
    """
    num_pins = len(order)
    if num_pins > MAX_BOUNDARY_PINS:
        raise InvalidCertificate("it counts the vias of too many pins")
    # groups[end, start] is the optimum for the pins order[start:end].
    groups = np.zeros((num_pins + 1, num_pins + 1), np.int32)
    # other_groups[end, start] is the same, except that the group of the last of those pins is not counted.
    other_groups = np.zeros_like(groups)
    for last, net in enumerate(order):
        end = last + 1
        earlier_pins = [pin for pin in range(last) if order[pin] == net]
        other_groups[end] = groups[last]
        for pin in earlier_pins:
            if_joined = other_groups[pin + 1, : pin + 1] + groups[last, pin + 1]
            other_groups[end, : pin + 1] = np.minimum(other_groups[end, : pin + 1], if_joined)
        groups[end, :end] = other_groups[end, :end] + 1

        if net in single_layer_nets and net not in order[end:]:
            pins = [*earlier_pins, last]
            first = pins[0]
            groups_between = sum(groups[right, left + 1] for left, right in pairwise(pins))
            if_whole = groups[first, : first + 1] + groups_between
            groups[end, : first + 1] = np.minimum(groups[end, : first + 1], if_whole)
    return int(groups[num_pins, 0])
