"""The Steiner tree program as an A* search over (state, node), after Hougardy, Silvanus and Vygen.

The estimate of the remaining cost is an outside table (tables.py). Where that was made at costs no higher
than today's, and the steering is exact, the tree is the cheapest that the plan allows.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Ints
from stprouter.base.jit import helper, inlined, wide
from stprouter.graph.problem import ANYONE, Graph
from stprouter.steiner.heap import SETTLED, pop
from stprouter.steiner.workspace import Steering, Workspace, arc_tail, barred, forget, keep, noise, offer

LEAF = -1  # in Workspace.back; an arc is 0 or more, and join j is -2 - j


class Guides(NamedTuple):
    """The plans and estimates of all nets, end to end. A net with no states has no guide."""

    states: Ints  # net -> how many it has
    estimate_first: NDArray[np.int64]  # net -> where its table starts
    estimate: NDArray[np.float32]
    plan_first: Ints  # net -> where its plan starts in join_first
    join_first: Ints
    joins: Ints


@helper
def guided_tree(graph: Graph, guides: Guides, space: Workspace, net: int, steering: Steering, twin: int) -> None:
    """Build the net's tree in space.found, at space.cost; or nothing, if the pins can't be joined."""
    nodes, cost, greed = len(graph.owner), space.cost, steering.greed
    estimate = guides.estimate[guides.estimate_first[net] :]
    join_first = guides.join_first[guides.plan_first[net] :]
    root, last = graph.net_first[net], guides.states[net] - 1
    for sink in range(graph.net_first[net + 1] - root - 1):
        for at in range(graph.pin_first[root + 1 + sink], graph.pin_first[root + 2 + sink]):
            node = graph.pin_node[at]
            offer(space, sink * nodes + node, cost[node], greed * estimate[sink * nodes + node], wide(LEAF))
    while space.heap.item[0]:
        label = wide(pop(space.heap))
        state = wide(np.uint32(label) // np.uint32(nodes))
        node = label - state * nodes
        value = space.value[label]
        if state == last and _reaches(graph, root, node):
            _trace(graph, guides, space, label)
            break
        closed = barred(graph, twin, node, space.back[label])
        for arc in range(graph.first[node], graph.first[node + 1]):
            head, edge = graph.head[arc], graph.link[arc]
            ahead = label - node + head
            is_open = space.heap.slot[ahead] != SETTLED and head != closed
            if is_open and (graph.owner[head] == ANYONE or graph.owner[head] == net):
                reached = value + cost[edge] + cost[head] + noise(steering, net, edge)
                offer(space, ahead, reached, greed * estimate[ahead], arc)
        for join in range(join_first[state], join_first[state + 1]):
            partner = guides.joins[join, 1] * nodes + node
            if space.heap.slot[partner] == SETTLED:
                union = guides.joins[join, 2] * nodes + node
                offer(space, union, value + space.value[partner] - cost[node], greed * estimate[union], -2 - join)
    forget(space)


@inlined
def _reaches(graph: Graph, pin: int, node: int) -> bool:
    found = False
    for at in range(graph.pin_first[pin], graph.pin_first[pin + 1]):
        found |= graph.pin_node[at] == node
    return found


@helper
def _trace(graph: Graph, guides: Guides, space: Workspace, top: int) -> None:
    nodes = len(graph.owner)
    space.stack[0], size = top, 1
    while size:
        size -= 1
        label = space.stack[size]
        node, back = label % nodes, space.back[label]
        keep(space, node)
        if back >= 0:
            keep(space, wide(graph.link[back]))
            space.stack[size] = label - node + arc_tail(graph, back)
            size += 1
        elif back != LEAF:
            space.stack[size] = guides.joins[-2 - back, 0] * nodes + node
            space.stack[size + 1] = guides.joins[-2 - back, 1] * nodes + node
            size += 2
