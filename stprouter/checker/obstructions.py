"""The plain reasons for which a box has no routing."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from stprouter.base.errors import quoted
from stprouter.checker.area import GridArea, RoutingArea
from stprouter.checker.tracks import Channel
from stprouter.checker.weighted_graph import OPEN, WeightedGraph
from stprouter.model.certificates import CrossingCertificate, InvalidCertificate, LineCertificate, NetCertificate


def cut_off(ground: RoutingArea, certificate: NetCertificate) -> bool:
    """One net can't be wired, even were the others to use nothing but their pins."""
    net = certificate.net
    _check_net(ground, net)
    if not all(ground.open_to(net, point) for point in ground.reserved_points(net)):
        return True
    if not ground.needs_wire(net):
        return False
    graph, number = WeightedGraph(ground, [0] * len(ground.weights), 0, {}), list(ground.instance.nets).index(net)
    is_open = np.isin(graph.claim, (OPEN, number))
    pins = [[node for node in graph.nodes(points) if is_open[node]] for points in ground.free_pins(net)]
    for start in pins[0]:
        touched = graph.spread(np.array([start]), graph.toll[[start]], is_open.__getitem__)
        if all((graph.value[pin] < graph.never).any() for pin in pins):
            return False
        graph.value[touched] = graph.never
    return True


def overfull(ground: RoutingArea, certificate: LineCertificate) -> bool:
    """More nets must cross a line than it has tracks."""
    if not isinstance(ground, GridArea):
        return False
    axis = 0 if certificate.axis == "x" else 1
    first = certificate.first
    last = certificate.last
    spans = _spans(ground, axis)
    demand = sum(low <= first and last <= high for low, high in spans)
    along = ground.axes(ground.edges.low, ground.edges.high) == axis
    low, high = ground.edges.low[along], ground.edges.high[along]
    if last == first + 1:
        return bool(demand > ground.edges.capacity[along][np.unravel_index(low, ground.whole)[axis] == first].sum())
    # With layers, a net that reaches a line from elsewhere takes a node there that has an edge across.
    ends = np.concatenate([low, high])
    nodes = np.unique(ends[np.unravel_index(ends, ground.whole)[axis] == first])
    return last == first and ground.node_disjoint and demand > len(nodes)


def crossing(ground: RoutingArea, certificate: CrossingCertificate) -> bool:
    """On a single layer, the pins of two nets alternate around the rim, or around the face that a step starts."""
    if not isinstance(ground, GridArea) or len(ground.instance.layers) != 1:
        return False
    for net in certificate.nets:
        _check_net(ground, net)
    if not all(map(ground.needs_wire, certificate.nets)):
        return False
    pins = {pin[:2]: net for net in certificate.nets for pin in ground.instance.nets[net]}
    if certificate.face:
        met = [pins[cell] for cell in _face(ground, *certificate.face) if cell in pins]
    else:
        met = [
            pins[cell] for cell in sorted(filter(ground.rim_order, pins), key=lambda own: ground.rim_order(own) or ())
        ]
    return len(list(groupby(met))) >= 4


def _face(ground: GridArea, x: int, y: int, dx: int, dy: int) -> Iterator[tuple[int, int]]:
    """The cells met on a walk that keeps one hand on the wall."""
    start = x, y, dx, dy
    if abs(dx) + abs(dy) != 1 or ground.node_fault((x, y, 0)) or ground.node_fault((x + dx, y + dy, 0)):
        return
    while True:
        yield x, y
        x, y = x + dx, y + dy
        turns = ((-dy, dx), (dx, dy), (dy, -dx), (-dx, -dy))
        dx, dy = next(step for step in turns if not ground.node_fault((x + step[0], y + step[1], 0)))
        if (x, y, dx, dy) == start:
            return


def full_columns(ground: RoutingArea) -> bool:
    """Return whether the nets of a channel fill every column from top to bottom, and yet must change places.

    The argument needs a single vertical wire in each column, with every pin on its layer. Then each row is full on
    that layer, so a net that leaves its column finds no other in which to go on.
    """
    channel = Channel.of(ground.instance)
    if channel is None or channel.box.tracks < 2 or not channel.pins_are_on_vertical_layers():
        return False
    box = channel.box
    wires_per_column = sum("v" in direction for direction in box.layers) if box.layers else box.capacity
    top = [end.net for end in channel.top]
    bottom = [end.net for end in channel.bottom]
    through_nets = set(top).intersection(bottom) - {None}
    return wires_per_column == 1 and top != bottom and len(through_nets) == box.width


def _check_net(ground: RoutingArea, net: str) -> None:
    if net not in ground.instance.nets:
        raise InvalidCertificate(f"the box has no net {quoted(net)}")


def _spans(ground: GridArea, axis: int) -> list[tuple[int, int]]:
    """The first and last line of each net that lies on more than one."""
    lines = [[pin[:2][axis] for pin in pins] for pins in ground.instance.nets.values()]
    return [(min(own), max(own)) for own in lines if len(set(own)) > 1]
