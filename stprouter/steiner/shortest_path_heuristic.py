"""A Steiner tree grown pin by pin along shortest paths (Takahashi and Matsuyama).

It is exact for two pins and within a factor of 2 otherwise, needs no tables, and takes time as the net's region.
"""

import numpy as np

from stprouter.base.jit import as_int64, helper, inlined
from stprouter.graph.geometry import HORIZONTAL, VERTICAL, Geometry
from stprouter.graph.problem import ANYONE, Graph
from stprouter.steiner.dijkstra_steiner import LEAF
from stprouter.steiner.heap import SETTLED, pop
from stprouter.steiner.workspace import FOUND, Perturbation, Workspace, arc_tail, barred, forget, keep, noise, offer

FEW_PINS = 256  # with more, the pins are taken in their own order rather than nearest first


@helper
def shortest_path_heuristic(
    graph: Graph,
    geometry: Geometry,
    space: Workspace,
    scratch: np.ndarray,
    net: int,
    perturbation: Perturbation,
    twin: int,
) -> None:
    """Build the net's tree in space.found, at space.cost; or nothing, if the pins can't be joined.

    `scratch` has room for FEW_PINS distances, and then four estimates for each kind of node.
    """
    first, pins = graph.net_start[net], graph.net_start[net + 1] - graph.net_start[net]
    start, measured, pin = first + perturbation.noise_seed % pins, 0, as_int64(first - 1)
    for at in range(min(pins, FEW_PINS)):
        across, down = _gaps(geometry, graph.pin_node[graph.pin_start[start]], as_int64(first + at))
        scratch[at] = across + down
    while True:
        if pins > FEW_PINS:
            pin += 1
            while pin < first + pins and (pin == start or _reached(graph, space, pin)):
                pin += 1
        else:
            pin = _nearest_pin(graph, geometry, space, scratch, net, start, measured)
            measured = as_int64(space.tally[FOUND])
        if pin == first + pins:
            return
        if not _connect(graph, geometry, space, scratch[FEW_PINS:], net, start, pin, perturbation, twin):
            for at in range(space.tally[FOUND]):
                space.in_tree[space.found[at]] = 0
            space.tally[FOUND] = 0
            return


@inlined
def _gaps(geometry: Geometry, node: int, pin: int) -> tuple[int, int]:
    x, y, box = geometry.position[node, 0], geometry.position[node, 1], geometry.pin_box
    return max(box[pin, 0] - x, x - box[pin, 2], 0), max(box[pin, 1] - y, y - box[pin, 3], 0)


@inlined
def _estimate(geometry: Geometry, turns: np.ndarray, node: int, pin: int) -> float:
    across, down = _gaps(geometry, node, pin)
    ways = HORIZONTAL * (across > 0) + VERTICAL * (down > 0)
    return float(geometry.cost_per_distance * (across + down) + turns[4 * geometry.position[node, 2] + ways])


@inlined
def _reached(graph: Graph, space: Workspace, pin: int) -> bool:
    found = False
    for at in range(graph.pin_start[pin], graph.pin_start[pin + 1]):
        found |= space.in_tree[graph.pin_node[at]] != 0
    return found


@helper
def _nearest_pin(
    graph: Graph, geometry: Geometry, space: Workspace, distance: np.ndarray, net: int, start: int, measured: int
) -> int:
    """The pin not yet reached that lies nearest to the tree, of which `measured` elements are in `distance` already."""
    first, nearest, least = graph.net_start[net], as_int64(graph.net_start[net + 1]), np.inf
    for pin in range(first, graph.net_start[net + 1]):
        if pin != start and not _reached(graph, space, pin):
            for node in space.found[measured : space.tally[FOUND]]:
                if node < len(graph.owner):
                    across, down = _gaps(geometry, node, pin)
                    distance[pin - first] = min(distance[pin - first], across + down)
            if distance[pin - first] < least:
                nearest, least = pin, distance[pin - first]
    return nearest


@helper
def _connect(
    graph: Graph,
    geometry: Geometry,
    space: Workspace,
    turns: np.ndarray,
    net: int,
    start: int,
    pin: int,
    perturbation: Perturbation,
    twin: int,
) -> bool:
    """Add the cheapest path from the tree, or at first from the pin `start`, to `pin`. A* search."""
    cost, goals = space.cost, graph.pin_node[graph.pin_start[pin] : graph.pin_start[pin + 1]]
    for at in range(4 * len(geometry.turn_costs)):
        turns[at] = np.inf
        for node in goals:
            turns[at] = min(turns[at], geometry.turn_costs[at >> 2, geometry.position[node, 2], at & 3])
    begun = space.tally[FOUND] > 0
    sources = space.found[: space.tally[FOUND]]
    for node in sources if begun else graph.pin_node[graph.pin_start[start] : graph.pin_start[start + 1]]:
        if node < len(graph.owner):
            estimate = perturbation.heuristic_weight * _estimate(geometry, turns, node, pin)
            offer(space, as_int64(node), 0.0 if begun else cost[node], estimate, as_int64(LEAF))
    end = -1
    while space.heap.item[0] and end < 0:
        node = pop(space.heap)
        for goal in goals:
            if goal == node:
                end = node
        closed = barred(graph, twin, node, space.back[node])
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            head, edge = graph.head[arc], graph.edge[arc]
            is_open = space.heap.slot[head] != SETTLED and head != closed
            if is_open and (graph.owner[head] == ANYONE or graph.owner[head] == net):
                reached = space.value[node] + cost[edge] + cost[head] + noise(perturbation, net, edge)
                offer(
                    space,
                    as_int64(head),
                    reached,
                    perturbation.heuristic_weight * _estimate(geometry, turns, head, pin),
                    arc,
                )
    forget(space)
    if end < 0:
        return False
    keep(space, end)
    while space.back[end] != LEAF:
        keep(space, as_int64(graph.edge[space.back[end]]))
        end = arc_tail(graph, space.back[end])
        keep(space, end)
    return True
