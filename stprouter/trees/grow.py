"""A Steiner tree grown pin by pin along shortest paths (Takahashi and Matsuyama).

It is exact for two pins and within a factor of 2 otherwise, needs no tables, and suits any size.
"""

import numpy as np

from stprouter.model.graph import ANYONE, Graph
from stprouter.trees.guided import LEAF, arc_tail
from stprouter.trees.heap import SETTLED, pop
from stprouter.trees.jit import helper, inlined, wide
from stprouter.trees.workspace import FOUND, Steering, Workspace, forget, keep, noise, offer

FEW_PINS = 64  # with more, the pins are taken in their own order rather than nearest first


@helper
def grown_tree(graph: Graph, space: Workspace, net: int, steering: Steering) -> None:
    """Build the net's tree in space.found, at space.cost; or nothing, if the pins can't be joined."""
    pins = graph.net_first[net + 1] - graph.net_first[net]
    start = graph.net_first[net] + steering.salt % pins
    while True:
        pin = _next_pin(graph, space, net, start)
        if pin < 0:
            return
        if not _connect(graph, space, net, start, pin, steering):
            for at in range(space.tally[FOUND]):
                space.in_tree[space.found[at]] = 0
            space.tally[FOUND] = 0
            return


@inlined
def _distance(graph: Graph, one: int, other: int) -> float:
    return abs(graph.place[one, 0] - graph.place[other, 0]) + abs(graph.place[one, 1] - graph.place[other, 1])


@helper
def _next_pin(graph: Graph, space: Workspace, net: int, start: int) -> int:
    """The pin not yet reached that lies nearest to the tree, or -1."""
    nearest, least = -1, np.inf
    for pin in range(graph.net_first[net], graph.net_first[net + 1]):
        reached = pin == start
        for at in range(graph.pin_first[pin], graph.pin_first[pin + 1]):
            reached |= space.in_tree[graph.pin_node[at]] != 0
        if reached:
            continue
        if graph.net_first[net + 1] - graph.net_first[net] > FEW_PINS:
            return pin
        node = graph.pin_node[graph.pin_first[pin]]
        distance = _distance(graph, node, graph.pin_node[graph.pin_first[start]])
        for at in range(space.tally[FOUND]):
            if space.found[at] < len(graph.owner):
                distance = min(distance, _distance(graph, node, space.found[at]))
        if distance < least:
            nearest, least = pin, distance
    return nearest


@helper
def _connect(graph: Graph, space: Workspace, net: int, start: int, pin: int, steering: Steering) -> bool:
    """Add the cheapest path from the tree, or at first from the pin `start`, to `pin`. A* search."""
    cost, goal = space.cost, graph.pin_node[graph.pin_first[pin]]
    begun = space.tally[FOUND] > 0
    sources = space.found[: space.tally[FOUND]]
    for node in sources if begun else graph.pin_node[graph.pin_first[start] : graph.pin_first[start + 1]]:
        if node < len(graph.owner):
            estimate = steering.greed * _distance(graph, node, goal)
            offer(space, wide(node), 0.0 if begun else cost[node], estimate, wide(LEAF))
    end = -1
    while space.heap.item[0] and end < 0:
        node = pop(space.heap)
        for at in range(graph.pin_first[pin], graph.pin_first[pin + 1]):
            if graph.pin_node[at] == node:
                end = node
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, edge = graph.head[arc], graph.link[arc]
            if space.heap.slot[head] != SETTLED and (graph.owner[head] == ANYONE or graph.owner[head] == net):
                reached = space.value[node] + cost[edge] + cost[head] + noise(steering, net, edge)
                offer(space, wide(head), reached, steering.greed * _distance(graph, head, goal), arc)
    forget(space)
    if end < 0:
        return False
    keep(space, end)
    while space.back[end] != LEAF:
        keep(space, wide(graph.link[space.back[end]]))
        end = arc_tail(graph, space.back[end])
        keep(space, end)
    return True
