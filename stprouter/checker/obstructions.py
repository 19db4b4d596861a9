"""The plain reasons for which a box has no routing."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from stprouter.checker.ground import Grid, Ground
from stprouter.checker.priced_graph import OPEN, PricedGraph
from stprouter.checker.tracks import channel_ends


def cut_off(ground: Ground, certificate: dict[str, Any]) -> bool:
    """One net can't be wired, even were the others to use nothing but their pins."""
    net = certificate["net"]
    if not all(ground.open_to(net, point) for point in ground.kept(net)):
        return True
    if not ground.needs_wire(net):
        return False
    graph, number = PricedGraph(ground, [0] * len(ground.weights), 0, {}), list(ground.instance.nets).index(net)
    is_open = np.isin(graph.claim, (OPEN, number))
    pins = [[node for node in graph.nodes(points) if is_open[node]] for points in ground.free_pins(net)]
    for start in pins[0]:
        touched = graph.spread(np.array([start]), graph.toll[[start]], is_open.__getitem__)
        if all((graph.value[pin] < graph.never).any() for pin in pins):
            return False
        graph.value[touched] = graph.never
    return True


def overfull(ground: Ground, certificate: dict[str, Any]) -> bool:
    """More nets must cross a line than it has tracks."""
    if not isinstance(ground, Grid):
        return False
    axis, (first, last) = "xy".index(certificate["axis"]), certificate["lines"]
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


def crossing(ground: Ground, certificate: dict[str, Any]) -> bool:
    """On a single layer, the pins of two nets alternate around the rim, or around the face that a step starts."""
    if not isinstance(ground, Grid) or len(ground.instance.layers) != 1:
        return False
    one, other = certificate["nets"]
    pins = {pin[:2]: net for net in (one, other) for pin in ground.instance.nets[net]}
    if "face" in certificate:
        met = [pins[cell] for cell in _face(ground, *certificate["face"]) if cell in pins]
    else:
        met = [
            pins[cell] for cell in sorted(filter(ground.rim_order, pins), key=lambda own: ground.rim_order(own) or ())
        ]
    return len(list(groupby(met))) >= 4


def _face(ground: Grid, x: int, y: int, dx: int, dy: int) -> Iterator[tuple[int, int]]:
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


def full_columns(ground: Ground, certificate: dict[str, Any]) -> bool:
    """The nets of a channel fill every column on the only layer that runs down, and yet must change places."""
    if not isinstance(ground, Grid) or not (ends := channel_ends(ground.instance)) or ground.instance.tracks < 2:
        return False
    box, (top, bottom) = ground.instance, ([end.net for end in own] for own in ends)
    down = sum("v" in direction for direction in box.layers) if box.layers else box.capacity
    return down == 1 and top != bottom and len(set(top).intersection(bottom) - {None}) == box.width


def _spans(ground: Grid, axis: int) -> list[tuple[int, int]]:
    """The first and last line of each net that lies on more than one."""
    lines = [[pin[:2][axis] for pin in pins] for pins in ground.instance.nets.values()]
    return [(min(own), max(own)) for own in lines if len(set(own)) > 1]
