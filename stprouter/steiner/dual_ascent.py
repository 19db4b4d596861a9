"""The dual ascent of Wong (1984), which gives a lower bound on the Steiner tree of a net of any size.

Direct the tree away from its root, and let an arc cost as much as its edge plus its head. Every set of nodes that
contains a sink is then entered by an arc of the tree, unless the tree starts in it. The dual of this directed cut
formulation has a variable for each such set. It is feasible as long as the variables of the sets that an arc enters
add up to at most the arc's cost, and the sum of all variables is then a lower bound.

Wong's method raises one variable at a time, until one more arc has the reduced cost 0. We raise the variables of many
nested sets around a sink in one step, by running Dijkstra's algorithm backwards from the sink at the reduced costs.
The sink with the smallest set goes next, and its set grows by a fixed factor. So the whole ascent costs about as much
as a few Dijkstra runs for each sink. The checker replays the steps, which a certificate lists under the key ``moats``.
"""

import heapq

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_int64, helper, kernel
from stprouter.graph.problem import Graph, Problem
from stprouter.steiner.heap import SETTLED, SIZE, TOP, pop
from stprouter.steiner.workspace import NUM_REACHED, SOURCE, Workspace, end_search, may_use, new_workspace, relax

SET_GROWTH = 1.15  # The factor by which one step increases the number of nodes in a sink's set.


def dual_ascent(problem: Problem, net: int, cost: Floats) -> tuple[float, list[tuple[int, float]]]:
    """Return a lower bound on the cost of the net's tree, and the steps that prove it.

    A step is a pair of a pin, counted within the net, and the total increase of the dual variables around that pin.
    The bound is the sum of the increases. It is infinite if the pins can't be connected.
    """
    graph = problem.graph
    pins = problem.pins(net)
    workspace = new_workspace(problem.num_nodes, 0)
    # The search runs backwards, so the entry of an arc is the sum of the dual variables that its reverse arc enters.
    dual_sum = np.zeros(len(graph.head))
    # This is 1 plus the reduced cost of starting the tree at a node of the root, and 0 at all other nodes.
    start_cost = np.zeros(problem.num_nodes)
    start_cost[pins[0]] = 1 + cost[pins[0]]

    steps = []
    queue = [(0, pin) for pin in range(1, len(pins))]
    while queue:
        size, pin = heapq.heappop(queue)
        wanted_size = int(SET_GROWTH * size) + 1
        increase, size, is_done = _ascend(graph, workspace, net, cost, dual_sum, start_cost, pins[pin], wanted_size)
        if increase > 0:
            steps.append((pin, increase))
        if not is_done:
            heapq.heappush(queue, (size, pin))
    return sum(increase for _, increase in steps), steps


@kernel
def _ascend(
    graph: Graph,
    workspace: Workspace,
    net: int,
    cost: Floats,
    dual_sum: Floats,
    start_cost: Floats,
    sink_nodes: Ints,
    wanted_size: int,
) -> tuple[float, int, bool]:
    """Raise the dual variables around one sink, until its set has ``wanted_size`` nodes or reaches the root.

    Return the total increase, the number of nodes in the set, and whether the set can grow no further.
    """
    for sink_node in sink_nodes:
        relax(workspace, as_int64(sink_node), 0.0, 0.0, as_int64(SOURCE))
    root_distance = np.inf
    size = 0
    while workspace.heap.item[SIZE] > 0:
        distance = workspace.heap.key[TOP]
        # Nodes at distance 0 are always taken, because the increase would otherwise be 0.
        if distance >= root_distance or (size >= wanted_size and distance != 0):
            break
        node = pop(workspace.heap)
        size += 1
        if start_cost[node] != 0:
            root_distance = min(root_distance, distance + start_cost[node] - 1)
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            neighbour = graph.head[arc]
            if may_use(graph, net, neighbour):
                reduced_cost = cost[graph.edge[arc]] + cost[node] - dual_sum[arc]
                relax(workspace, as_int64(neighbour), distance + reduced_cost, 0.0, as_int64(SOURCE))

    increase = root_distance
    if workspace.heap.item[SIZE] > 0:
        increase = min(root_distance, workspace.heap.key[TOP])
    if increase < np.inf:
        _update_reduced_costs(graph, workspace, dual_sum, start_cost, increase)
    end_search(workspace)
    return increase, size, increase == root_distance


@helper
def _update_reduced_costs(
    graph: Graph, workspace: Workspace, dual_sum: Floats, start_cost: Floats, increase: float
) -> None:
    """Charge each arc for the sets that it enters, where the sets are the balls around the sink up to ``increase``."""
    for index in range(workspace.counters[NUM_REACHED]):
        node = workspace.reached[index]
        if workspace.heap.position[node] != SETTLED:
            continue
        distance = workspace.distance[node]
        if start_cost[node] != 0:
            start_cost[node] -= increase - distance
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            neighbour = graph.head[arc]
            is_inside = workspace.heap.position[neighbour] == SETTLED
            neighbour_distance = workspace.distance[neighbour] if is_inside else increase
            dual_sum[arc] += max(0.0, neighbour_distance - distance)
