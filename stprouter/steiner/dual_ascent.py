"""A lower bound on a Steiner tree of any size, by dual ascent (Wong).

Direct the tree away from its root. A *moat* grows around a sink against the arcs, and each unit of its width
is paid by every arc that enters it, so the widths add up to a bound. The smallest moat grows next, by a
share of its size, which keeps the whole to a few Dijkstra runs a sink.
"""

import heapq

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_int64, kernel
from stprouter.graph.problem import ANYONE, Graph, Problem
from stprouter.steiner.heap import SETTLED, pop
from stprouter.steiner.workspace import SEEN, Workspace, forget, new_workspace, offer

GROWTH = 1.15  # the factor on a moat's node count at each of its turns


def dual_ascent(problem: Problem, net: int, cost: Floats) -> tuple[float, list[tuple[int, float]]]:
    """The bound, and the steps (pin, width) that lead to it. Infinite if the pins can't be joined."""
    graph, pins = problem.graph, problem.pins(net)
    paid = np.zeros(len(graph.head))  # of the cost of the arc's reverse, which enters the arc's tail
    entry = np.zeros(problem.num_nodes)  # 1 + what is unpaid of starting the tree at a node, or 0 where it can't start
    entry[pins[0]] = 1 + cost[pins[0]]
    space = new_workspace(problem.num_nodes, 0)
    queue, steps = [(0, pin) for pin in range(1, len(pins))], []
    while queue:
        size, pin = heapq.heappop(queue)
        width, size, rooted = _widen(graph, space, net, cost, paid, entry, pins[pin], int(GROWTH * size) + 1)
        if width > 0:
            steps.append((pin, width))
        if not rooted:
            heapq.heappush(queue, (size, pin))
    return sum(width for _, width in steps), steps


@kernel
def _widen(
    graph: Graph, space: Workspace, net: int, cost: Floats, paid: Floats, entry: Floats, sink: Ints, wanted: int
) -> tuple[float, int, bool]:
    """Grow a moat to `wanted` nodes or to the root. Returns its new width, its nodes, and if it is there."""
    for node in sink:
        offer(space, as_int64(node), 0.0, 0.0, as_int64(0))
    to_root, size = np.inf, 0
    while space.heap.item[0] and space.heap.key[1] < to_root and (size < wanted or space.heap.key[1] == 0):
        node = pop(space.heap)
        size += 1
        if entry[node]:
            to_root = min(to_root, space.value[node] + entry[node] - 1)
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            head, left = graph.head[arc], cost[graph.edge[arc]] + cost[node] - paid[arc]
            if graph.owner[head] == ANYONE or graph.owner[head] == net:
                offer(space, as_int64(head), space.value[node] + left, 0.0, as_int64(0))
    width = min(to_root, space.heap.key[1]) if space.heap.item[0] else to_root
    for node in space.seen[: space.tally[SEEN]]:
        if space.heap.slot[node] == SETTLED and width < np.inf:
            if entry[node]:
                entry[node] -= width - space.value[node]
            for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
                head = graph.head[arc]
                outer = space.value[head] if space.heap.slot[head] == SETTLED else width
                paid[arc] += max(0.0, outer - space.value[node])
    forget(space)
    return width, size, width == to_root
