"""The plain reasons for which a box has no routing, or needs so many tracks."""

from itertools import groupby
from typing import Any

from stprouter.checker.ground import Grid, Ground, pieces


def cut_off(ground: Ground, certificate: dict[str, Any]) -> bool:
    """One net can't be wired, even were the others to use nothing but their pins."""
    net = certificate["net"]
    if not all(ground.open_to(net, point) for point in ground.kept(net)):
        return True
    if not ground.needs_wire(net):
        return False
    pins = [{point for point in points if ground.open_to(net, point)} for points in ground.free_pins(net)]
    edges = {pair for pair in ground.edges if all(ground.open_to(net, point) for point in pair)}
    parts = pieces({point for points in (*pins, *edges) for point in points}, edges)
    return not any(all(part & points for points in pins) for part in parts)


def overfull(ground: Ground, certificate: dict[str, Any]) -> bool:
    """More nets must cross a line than it has tracks."""
    if not isinstance(ground, Grid):
        return False
    axis, (first, last) = "xy".index(certificate["axis"]), certificate["lines"]
    spans = _spans(ground, axis)
    demand = sum(low <= first and last <= high for low, high in spans)
    along = [(pair, edge) for pair, edge in ground.edges.items() if pair[0][axis] != pair[1][axis]]
    if last == first + 1:
        return demand > sum(capacity for (one, _), (_, capacity) in along if one[axis] == first)
    # With layers, a net that reaches a line from elsewhere takes a node there that has an edge across.
    nodes = {point for pair, _ in along for point in pair if point[axis] == first}
    return last == first and ground.node_disjoint and demand > len(nodes)


def crossing(ground: Ground, certificate: dict[str, Any]) -> bool:
    """On a single layer, the pins of two nets alternate around the rim."""
    if not isinstance(ground, Grid) or len(ground.instance.layers) != 1:
        return False
    one, other = certificate["nets"]
    pins = [(ground.rim_order(pin), net) for net in {one, other} for pin in ground.instance.nets[net]]
    on_rim = sorted((order, net) for order, net in pins if order)
    return len(list(groupby(net for _, net in on_rim))) >= 4


def fewest_tracks(ground: Grid) -> int:
    """The tracks that a channel's density asks for."""
    box, spans = ground.instance, _spans(ground, 0)
    reach = 0 if box.layers else 1
    density = max(sum(low <= x <= high - reach for low, high in spans) for x in range(box.width))
    per_track = sum("h" in direction for direction in box.layers) if box.layers else box.capacity
    return max(1, -(-density // max(1, per_track)))


def _spans(ground: Grid, axis: int) -> list[tuple[int, int]]:
    """The first and last line of each net that lies on more than one."""
    lines = [[pin[:2][axis] for pin in pins] for pins in ground.instance.nets.values()]
    return [(min(own), max(own)) for own in lines if len(set(own)) > 1]
