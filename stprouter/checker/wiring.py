"""Check that a routing is valid, and compute its exact cost.

A routing is valid if these four conditions hold:

1. Every wire runs along edges of the instance and touches no blocked point. usage.py checks this.
2. The wire of each net reaches all of its pins.
3. The wire of each net is connected.
4. No resource is used beyond its capacity. The resources are the points in a node-disjoint instance, and the edges in
   the knock-knee model.

The wire of a net need not be a tree. Cycles and loose ends are valid, and they are paid for.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise
from operator import itemgetter
from typing import TypeVar

import numpy as np

from stprouter.base.errors import quoted
from stprouter.checker.area import VIA_AXIS, X_AXIS, Y_AXIS, GridArea, IntArray, Point, RoutingArea, Weight
from stprouter.checker.usage import Faults, NetFaults, Usage, read_usage
from stprouter.model.box import point_text
from stprouter.model.result import Nets

Edge = tuple[Point, Point]
Item = TypeVar("Item")


def inspect_wiring(area: RoutingArea, nets: Nets, left_out: Collection[str] = ()) -> Wiring:
    """Check a routing, and return its faults, its cost, and what each net uses.

    The nets in `left_out` need no wire, but they keep their reserved points. This is how a partial routing is checked.
    """
    left_out = set(left_out)
    net_faults = NetFaults(area)
    usage = read_usage(area, nets, net_faults)
    _check_pins_are_reached(area, usage, left_out, net_faults)
    _check_nets_are_connected(area, usage, net_faults)

    faults: Faults = {f"the box has no net {quoted(name)}": [] for name in nets if name not in area.instance.nets}
    faults |= net_faults.named()
    if area.node_disjoint:
        faults |= _shared_points(area, usage, left_out)
    else:
        faults |= _overused_edges(area, usage)
    return Wiring(area, usage, faults)


class Wiring:
    """A routing that has been checked. If it has faults, the figures describe those of its wires that could be read.

    Attributes:
        faults: A sentence for each fault. The routing is valid if there is none.
        fault_points: For each of these sentences, the points that it is about.
        costs: The exact cost of each net.
        cost: The exact cost of the routing.
        length: The number of used edges within the layers, summed over the nets.
        vias: The number of used edges between two layers. A network has none.
    """

    def __init__(self, area: RoutingArea, usage: Usage, faults: Faults) -> None:
        self.area = area
        self._usage = usage
        self.faults = list(faults)
        self.fault_points = faults
        axes = _edge_axes(area, usage)
        self.costs = _net_costs(area, usage, axes)
        self.cost = Fraction(sum(self.costs.values()))
        self.vias = int(np.count_nonzero(axes == VIA_AXIS))
        self.length = len(axes) - self.vias

    def with_faults(self, faults: Faults) -> Wiring:
        """Return the same wiring with these faults in place of its own."""
        return Wiring(self.area, self._usage, faults)

    @cached_property
    def nodes(self) -> dict[str, set[Point]]:
        """The points that each net uses."""
        keys = self._usage.point_keys
        return self._group_by_net(keys, self._points(keys))

    @cached_property
    def edges(self) -> dict[str, set[Edge]]:
        """The edges that each net uses, with the smaller point first."""
        usage = self._usage
        edges = list(zip(self._points(usage.low_keys), self._points(usage.high_keys), strict=True))
        return self._group_by_net(usage.low_keys, edges)

    def _points(self, keys: IntArray) -> list[Point]:
        return self.area.points(keys % self.area.size)

    def _group_by_net(self, keys: IntArray, items: list[Item]) -> dict[str, set[Item]]:
        """Return the items of each net, given their keys in increasing order."""
        ranges = pairwise(_net_starts(self.area, keys))
        return {name: set(items[start:end]) for name, (start, end) in zip(self.area.instance.nets, ranges, strict=True)}


def _net_starts(area: RoutingArea, keys: IntArray) -> list[int]:
    """Return the position at which each net starts in an array of sorted keys, followed by the length of the array."""
    first_keys = np.arange(len(area.instance.nets) + 1) * area.size
    return list(np.searchsorted(keys, first_keys).tolist())


def _check_pins_are_reached(area: RoutingArea, usage: Usage, left_out: set[str], faults: NetFaults) -> None:
    """Record a fault for each pin at none of whose points its net has wire.

    A net without any wire is excused if it is left out or needs no wire.
    """
    names = list(area.instance.nets)
    starts = _net_starts(area, usage.point_keys)
    pins: list[tuple[int, int]] = []  # the net of each pin, and the position of the pin in that net
    access_keys: list[int] = []  # the points at which these pins may be reached
    num_access_points: list[int] = []
    for net, name in enumerate(names):
        has_wire = starts[net] < starts[net + 1]
        if has_wire or (name not in left_out and area.needs_wire(name)):
            for position, points in enumerate(area.pin_points(name)):
                pins.append((net, position))
                access_keys += [net * area.size + area.number(point) for point in points]
                num_access_points.append(len(points))

    keys = np.array(access_keys, np.int64)
    is_used = usage.point_keys.searchsorted(keys, "left") < usage.point_keys.searchsorted(keys, "right")
    pin_of_key = np.repeat(np.arange(len(pins)), num_access_points)
    is_reached = np.zeros(len(pins), bool)
    is_reached[pin_of_key[is_used]] = True

    missed_pins = (pins[pin] for pin in np.flatnonzero(~is_reached))
    for net, missed_of_net in groupby(missed_pins, key=itemgetter(0)):
        described_pins = area.pins(names[net])
        for _, position in missed_of_net:
            description, points = described_pins[position]
            faults.add(net, f"its {description} is missed", points[:1])


def _check_nets_are_connected(area: RoutingArea, usage: Usage, faults: NetFaults) -> None:
    """Record a fault for each net whose wire has several connected components.

    Segments are connected only where they share a point. In particular, a pin does not conduct between its layers.
    """
    segments = usage.segments
    components = _connected_components(len(segments.net), usage.touching)
    least_points: dict[int, dict[int, int]] = defaultdict(dict)  # by the net, and then by the component
    for net, component, start in zip(segments.net.tolist(), components, segments.start.tolist(), strict=True):
        least_points[net][component] = min(least_points[net].get(component, start), start)
    for net, by_component in least_points.items():
        if len(by_component) > 1:
            points = area.points(np.array(sorted(by_component.values())[:2]))
            first, second = (point_text(area.instance, point) for point in points)
            faults.add(net, f"it is in {len(by_component)} pieces: {first} is not joined to {second}", points)


def _connected_components(num_items: int, pairs: IntArray) -> list[int]:
    """Return a representative of the component of each item, by union-find with path splitting.

    The search has a function for this too, but the checker does not rely on the code that it checks.
    """
    parent = list(range(num_items))

    def find(item: int) -> int:
        while parent[item] != item:
            next_item = parent[item]
            parent[item] = parent[next_item]
            item = next_item
        return item

    for one, other in zip(pairs[:, 0].tolist(), pairs[:, 1].tolist(), strict=True):
        parent[find(one)] = find(other)
    return [find(item) for item in range(num_items)]


def _shared_points(area: RoutingArea, usage: Usage, left_out: set[str]) -> Faults:
    """Return a fault for each point that several nets occupy, with wire or as a reserved point.

    A point without wire is excused if all nets that reserve it are left out.
    """
    names = list(area.instance.nets)
    reserved_keys = [
        net * area.size + area.number(point) for net, name in enumerate(names) for point in area.reserved_points(name)
    ]
    keys = usage.point_keys
    if reserved_keys:
        keys = np.concatenate([keys, np.setdiff1d(np.array(reserved_keys, np.int64), keys)])
    nets, numbers = np.divmod(keys, area.size)

    entries_by_point: dict[int, list[int]] = defaultdict(list)
    is_shared = np.bincount(numbers)[numbers] > 1
    for entry in np.flatnonzero(is_shared).tolist():
        entries_by_point[int(numbers[entry])].append(entry)

    faults: Faults = {}
    for number, entries in sorted(entries_by_point.items()):
        occupants = [names[net] for net in sorted(nets[entries].tolist())]
        has_wire = entries[0] < len(usage.point_keys)  # The keys with wire come first.
        if has_wire or not left_out.issuperset(occupants):
            points = area.points(np.array([number]))
            place = point_text(area.instance, points[0])
            faults[f"{place} is shared by {_nets_text(occupants)}; a node holds one net"] = points
    return faults


def _overused_edges(area: RoutingArea, usage: Usage) -> Faults:
    """Return a fault for each edge that carries more nets than its capacity allows."""
    names = list(area.instance.nets)
    nets, low = np.divmod(usage.low_keys, area.size)
    high = usage.high_keys % area.size
    _, edge_of_entry, load = np.unique(low * area.size + high, return_inverse=True, return_counts=True)
    capacity = area.edges_between(low, high).capacity

    entries_by_edge: dict[int, list[int]] = defaultdict(list)
    for entry in np.flatnonzero(load[edge_of_entry] > capacity).tolist():
        entries_by_edge[edge_of_entry[entry]].append(entry)

    faults: Faults = {}
    for entries in entries_by_edge.values():
        first = entries[0]
        ends = area.points(np.array([low[first], high[first]]))
        start, end = (point_text(area.instance, point) for point in ends)
        carried = _nets_text([names[nets[entry]] for entry in entries])
        excess = f"it carries {carried}, but its capacity is {capacity[first]}"
        faults[f"the edge from {start} to {end} is overused: {excess}"] = ends
    return faults


def _nets_text(names: list[str]) -> str:
    """Return a phrase such as "net 'a'" or "nets 'a' and 'b'"."""
    noun = "nets" if len(names) > 1 else "net"
    return f"{noun} {' and '.join(map(quoted, names))}"


def _edge_axes(area: RoutingArea, usage: Usage) -> IntArray:
    """Return the axis of each used edge. A network has no vias and no bends, so all its edges count as horizontal."""
    if isinstance(area, GridArea):
        return area.edge_axes(usage.low_keys % area.size, usage.high_keys % area.size)
    return np.full(len(usage.low_keys), X_AXIS)


def _bend_keys(usage: Usage, axes: IntArray) -> IntArray:
    """Return the keys of the points at which a net has both horizontal and vertical wire."""
    horizontal = np.union1d(usage.low_keys[axes == X_AXIS], usage.high_keys[axes == X_AXIS])
    vertical = np.union1d(usage.low_keys[axes == Y_AXIS], usage.high_keys[axes == Y_AXIS])
    return np.intersect1d(horizontal, vertical, assume_unique=True)


def _net_costs(area: RoutingArea, usage: Usage, axes: IntArray) -> dict[str, Weight]:
    """Return the exact cost of each net: the sum over its edges, its points and its bends."""
    weights = [*area.weights, area.bend_cost]
    bend_keys = _bend_keys(usage, axes) if area.bend_cost else np.empty(0, np.int64)
    edge_indices = area.edges_between(usage.low_keys % area.size, usage.high_keys % area.size).weight_index
    point_indices = area.cell_weight[usage.point_keys % area.size]
    bend_indices = np.full(len(bend_keys), len(weights) - 1)
    nets = np.concatenate([usage.low_keys, usage.point_keys, bend_keys]) // area.size
    weight_indices = np.concatenate([edge_indices, point_indices, bend_indices])

    # Fractions are slow to add, so numpy first counts how often each net pays each weight.
    pairs, counts = np.unique(nets * len(weights) + weight_indices, return_counts=True)
    names = list(area.instance.nets)
    costs: dict[str, Weight] = dict.fromkeys(names, 0)
    for pair, count in zip(pairs.tolist(), counts.tolist(), strict=True):
        net, weight_index = divmod(pair, len(weights))
        if weights[weight_index]:
            costs[names[net]] += weights[weight_index] * count
    return costs
