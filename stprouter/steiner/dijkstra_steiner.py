"""The Steiner tree program as an A* search over (state, node), after Hougardy, Silvanus and Vygen.

The estimate of the remaining cost is an outside table (tables.py). Where that was made at costs no higher
than today's, and the steering is exact, the tree is the cheapest that the plan allows.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Ints
from stprouter.base.jit import as_int64, helper, inlined
from stprouter.graph.problem import ANYONE, Graph
from stprouter.steiner.heap import SETTLED, pop
from stprouter.steiner.workspace import Perturbation, Workspace, arc_tail, barred, forget, keep, noise, offer

LEAF = -1  # in Workspace.back; an arc is 0 or more, and join j is -2 - j


class FutureCosts(NamedTuple):
    """The plans and estimates of all nets, end to end. A net with no states has no guide."""

    subset_counts: Ints  # net -> how many it has
    estimate_first: NDArray[np.int64]  # net -> where its table starts
    estimate: NDArray[np.float32]
    plan_first: Ints  # net -> where its plan starts in join_first
    join_first: Ints
    joins: Ints


@helper
def dijkstra_steiner(
    graph: Graph, future_costs: FutureCosts, space: Workspace, net: int, perturbation: Perturbation, twin: int
) -> None:
    """Build the net's tree in space.found, at space.cost; or nothing, if the pins can't be joined."""
    nodes, cost, greed = len(graph.owner), space.cost, perturbation.heuristic_weight
    estimate = future_costs.estimate[future_costs.estimate_first[net] :]
    join_first = future_costs.join_first[future_costs.plan_first[net] :]
    root, last = graph.net_start[net], future_costs.subset_counts[net] - 1
    for sink in range(graph.net_start[net + 1] - root - 1):
        for at in range(graph.pin_start[root + 1 + sink], graph.pin_start[root + 2 + sink]):
            node = graph.pin_node[at]
            offer(space, sink * nodes + node, cost[node], greed * estimate[sink * nodes + node], as_int64(LEAF))
    while space.heap.item[0]:
        label = as_int64(pop(space.heap))
        state = as_int64(np.uint32(label) // np.uint32(nodes))
        node = label - state * nodes
        value = space.value[label]
        if state == last and _reaches(graph, root, node):
            _trace(graph, future_costs, space, label)
            break
        closed = barred(graph, twin, node, space.back[label])
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            head, edge = graph.head[arc], graph.edge[arc]
            ahead = label - node + head
            is_open = space.heap.slot[ahead] != SETTLED and head != closed
            if is_open and (graph.owner[head] == ANYONE or graph.owner[head] == net):
                reached = value + cost[edge] + cost[head] + noise(perturbation, net, edge)
                offer(space, ahead, reached, greed * estimate[ahead], arc)
        for join in range(join_first[state], join_first[state + 1]):
            partner = future_costs.joins[join, 1] * nodes + node
            if space.heap.slot[partner] == SETTLED:
                union = future_costs.joins[join, 2] * nodes + node
                offer(space, union, value + space.value[partner] - cost[node], greed * estimate[union], -2 - join)
    forget(space)


@inlined
def _reaches(graph: Graph, pin: int, node: int) -> bool:
    found = False
    for at in range(graph.pin_start[pin], graph.pin_start[pin + 1]):
        found |= graph.pin_node[at] == node
    return found


@helper
def _trace(graph: Graph, future_costs: FutureCosts, space: Workspace, top: int) -> None:
    nodes = len(graph.owner)
    space.stack[0], size = top, 1
    while size:
        size -= 1
        label = space.stack[size]
        node, back = label % nodes, space.back[label]
        keep(space, node)
        if back >= 0:
            keep(space, as_int64(graph.edge[back]))
            space.stack[size] = label - node + arc_tail(graph, back)
            size += 1
        elif back != LEAF:
            space.stack[size] = future_costs.joins[-2 - back, 0] * nodes + node
            space.stack[size + 1] = future_costs.joins[-2 - back, 1] * nodes + node
            size += 2
