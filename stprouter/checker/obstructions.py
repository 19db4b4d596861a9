"""The plain reasons for which a box has no routing."""

from itertools import groupby
from typing import Any

from stprouter.checker.ground import Grid, Ground, pieces
from stprouter.checker.tracks import is_channel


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


def full_columns(ground: Ground, certificate: dict[str, Any]) -> bool:
    """The nets of a channel fill every column on the only layer that runs down, and yet must change places."""
    if not isinstance(ground, Grid) or not is_channel(ground.instance) or ground.instance.height < 2:
        return False
    box = ground.instance
    top, bottom = box.side("top"), box.side("bottom")
    down = sum("v" in direction for direction in box.layers) if box.layers else box.capacity
    return down == 1 and top != bottom and len(set(top).intersection(bottom) - {None}) == box.width


def _spans(ground: Grid, axis: int) -> list[tuple[int, int]]:
    """The first and last line of each net that lies on more than one."""
    lines = [[pin[:2][axis] for pin in pins] for pins in ground.instance.nets.values()]
    return [(min(own), max(own)) for own in lines if len(set(own)) > 1]
