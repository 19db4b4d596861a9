"""The Steiner tree program in full: a table of costs over states and nodes.

inside[s, v] is the cost of the cheapest tree that joins node v to the sinks of state s, and outside[s, v]
that of the rest: the cheapest way to join v to the root and the other sinks. Both count v itself. Each table
takes one Dijkstra run a state and one pass over the nodes a join. Sources: see plans.py.
"""

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.base.jit import helper, inlined, kernel
from stprouter.graph.problem import ANYONE, Graph, pins_of
from stprouter.steiner.heap import Heap, new_heap, pop, push
from stprouter.steiner.subsets import SubsetFamily, make_subset_family


def subtree_table(graph: Graph, net: int, plan: SubsetFamily, cost: Floats) -> Floats:
    inside = np.full((len(plan.first) - 1, len(graph.owner)), np.inf)
    for sink, nodes in enumerate(pins_of(graph, net)[1:]):
        inside[sink, nodes] = cost[nodes]
    return complete_table(graph, net, plan, cost, inside)


def complete_table(graph: Graph, net: int, plan: SubsetFamily, cost: Floats, inside: Floats) -> Floats:
    """Fill an inside table in place, from the cost at which each sink may be reached at each node."""
    _fill(graph, net, plan, cost, inside, inside, True, new_heap(len(graph.owner)))
    return inside


def distances(graph: Graph, net: int, cost: Floats, start: Floats) -> Floats:
    """Node -> the least, over all nodes, of `start` there plus the path from there."""
    return complete_table(graph, net, make_subset_family(1, True), cost, start[None].copy())[0]


def complement_table(graph: Graph, net: int, plan: SubsetFamily, cost: Floats, inside: Floats) -> Floats:
    outside = np.full_like(inside, np.inf)
    root = pins_of(graph, net)[0]
    outside[-1, root] = cost[root]
    _fill(graph, net, plan, cost, outside, inside, False, new_heap(len(graph.owner)))
    return outside


def tree_cost(graph: Graph, net: int, inside: Floats) -> float:
    """The cost of the cheapest tree; infinite if the pins can't be joined."""
    return float(inside[-1, pins_of(graph, net)[0]].min(initial=np.inf))


@kernel
def _fill(
    graph: Graph, net: int, plan: SubsetFamily, cost: Floats, table: Floats, inside: Floats, upward: bool, heap: Heap
) -> None:
    """Complete a table: the inside one upward, from parts to unions, or the outside one downward."""
    count = len(table)
    for turn in range(count):
        state = turn if upward else count - 1 - turn
        if upward:
            _spread(graph, net, cost, table[state], heap)
        for join in range(plan.first[state], plan.first[state + 1]):
            partner, union = plan.merges[join, 1], plan.merges[join, 2]
            if not upward:
                _meet(table[state], table[union], inside[partner], cost)
            elif partner < state:
                _meet(table[union], table[state], inside[partner], cost)
        if not upward:
            _spread(graph, net, cost, table[state], heap)


@helper
def _meet(best: Floats, one: Floats, other: Floats, cost: Floats) -> None:
    for node in range(len(best)):
        both = one[node] + other[node] - cost[node]
        best[node] = both if both < best[node] else best[node]


@helper
def _spread(graph: Graph, net: int, cost: Floats, value: Floats, heap: Heap) -> None:
    """Dijkstra's algorithm from all nodes at once. A node enters the heap only once it improves a neighbour."""
    for start in range(len(value)):
        _relax(graph, net, cost, value, heap, start)
    while heap.item[0]:
        _relax(graph, net, cost, value, heap, pop(heap))


@inlined
def _relax(graph: Graph, net: int, cost: Floats, value: Floats, heap: Heap, node: int) -> None:
    if value[node] == np.inf:
        return
    for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
        head = graph.head[arc]
        reached = value[node] + cost[graph.edge[arc]] + cost[head]
        if reached < value[head] and (graph.owner[head] == ANYONE or graph.owner[head] == net):
            value[head] = reached
            push(heap, head, reached)
