"""A Steiner tree grown pin by pin along shortest paths (Takahashi and Matsuyama).

It is exact for two pins and within a factor of 2 otherwise, needs no tables, and takes time as the net's region.
"""

import numpy as np

from stprouter.base.jit import helper, inlined, wide
from stprouter.graph.geometry import ACROSS, DOWN, Compass
from stprouter.graph.problem import ANYONE, Graph
from stprouter.steiner.dijkstra_steiner import LEAF
from stprouter.steiner.heap import SETTLED, pop
from stprouter.steiner.workspace import FOUND, Steering, Workspace, arc_tail, barred, forget, keep, noise, offer

FEW_PINS = 256  # with more, the pins are taken in their own order rather than nearest first


@helper
def grown_tree(
    graph: Graph, compass: Compass, space: Workspace, scratch: np.ndarray, net: int, steering: Steering, twin: int
) -> None:
    """Build the net's tree in space.found, at space.cost; or nothing, if the pins can't be joined.

    `scratch` has room for FEW_PINS distances, and then four estimates for each kind of node.
    """
    first, pins = graph.net_first[net], graph.net_first[net + 1] - graph.net_first[net]
    start, measured, pin = first + steering.salt % pins, 0, wide(first - 1)
    for at in range(min(pins, FEW_PINS)):
        across, down = _gaps(compass, graph.pin_node[graph.pin_first[start]], wide(first + at))
        scratch[at] = across + down
    while True:
        if pins > FEW_PINS:
            pin += 1
            while pin < first + pins and (pin == start or _reached(graph, space, pin)):
                pin += 1
        else:
            pin = _nearest_pin(graph, compass, space, scratch, net, start, measured)
            measured = wide(space.tally[FOUND])
        if pin == first + pins:
            return
        if not _connect(graph, compass, space, scratch[FEW_PINS:], net, start, pin, steering, twin):
            for at in range(space.tally[FOUND]):
                space.in_tree[space.found[at]] = 0
            space.tally[FOUND] = 0
            return


@inlined
def _gaps(compass: Compass, node: int, pin: int) -> tuple[int, int]:
    x, y, box = compass.place[node, 0], compass.place[node, 1], compass.pin_box
    return max(box[pin, 0] - x, x - box[pin, 2], 0), max(box[pin, 1] - y, y - box[pin, 3], 0)


@inlined
def _estimate(compass: Compass, turns: np.ndarray, node: int, pin: int) -> float:
    across, down = _gaps(compass, node, pin)
    ways = ACROSS * (across > 0) + DOWN * (down > 0)
    return float(compass.stride * (across + down) + turns[4 * compass.place[node, 2] + ways])


@inlined
def _reached(graph: Graph, space: Workspace, pin: int) -> bool:
    found = False
    for at in range(graph.pin_first[pin], graph.pin_first[pin + 1]):
        found |= space.in_tree[graph.pin_node[at]] != 0
    return found


@helper
def _nearest_pin(
    graph: Graph, compass: Compass, space: Workspace, distance: np.ndarray, net: int, start: int, measured: int
) -> int:
    """The pin not yet reached that lies nearest to the tree, of which `measured` elements are in `distance` already."""
    first, nearest, least = graph.net_first[net], wide(graph.net_first[net + 1]), np.inf
    for pin in range(first, graph.net_first[net + 1]):
        if pin != start and not _reached(graph, space, pin):
            for node in space.found[measured : space.tally[FOUND]]:
                if node < len(graph.owner):
                    across, down = _gaps(compass, node, pin)
                    distance[pin - first] = min(distance[pin - first], across + down)
            if distance[pin - first] < least:
                nearest, least = pin, distance[pin - first]
    return nearest


@helper
def _connect(
    graph: Graph,
    compass: Compass,
    space: Workspace,
    turns: np.ndarray,
    net: int,
    start: int,
    pin: int,
    steering: Steering,
    twin: int,
) -> bool:
    """Add the cheapest path from the tree, or at first from the pin `start`, to `pin`. A* search."""
    cost, goals = space.cost, graph.pin_node[graph.pin_first[pin] : graph.pin_first[pin + 1]]
    for at in range(4 * len(compass.turns)):
        turns[at] = np.inf
        for node in goals:
            turns[at] = min(turns[at], compass.turns[at >> 2, compass.place[node, 2], at & 3])
    begun = space.tally[FOUND] > 0
    sources = space.found[: space.tally[FOUND]]
    for node in sources if begun else graph.pin_node[graph.pin_first[start] : graph.pin_first[start + 1]]:
        if node < len(graph.owner):
            estimate = steering.greed * _estimate(compass, turns, node, pin)
            offer(space, wide(node), 0.0 if begun else cost[node], estimate, wide(LEAF))
    end = -1
    while space.heap.item[0] and end < 0:
        node = pop(space.heap)
        for goal in goals:
            if goal == node:
                end = node
        closed = barred(graph, twin, node, space.back[node])
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, edge = graph.head[arc], graph.link[arc]
            is_open = space.heap.slot[head] != SETTLED and head != closed
            if is_open and (graph.owner[head] == ANYONE or graph.owner[head] == net):
                reached = space.value[node] + cost[edge] + cost[head] + noise(steering, net, edge)
                offer(space, wide(head), reached, steering.greed * _estimate(compass, turns, head, pin), arc)
    forget(space)
    if end < 0:
        return False
    keep(space, end)
    while space.back[end] != LEAF:
        keep(space, wide(graph.link[space.back[end]]))
        end = arc_tail(graph, space.back[end])
        keep(space, end)
    return True
