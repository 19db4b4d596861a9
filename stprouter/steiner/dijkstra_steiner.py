"""The Dijkstra-Steiner algorithm of Hougardy, Silvanus and Vygen (2017).

It solves the recursion of dreyfus_wagner.py as an A* search over the labels (subset of sinks, node). A label is either
extended along an arc, or merged with a settled label of a disjoint subset at the same node. The search ends when the
label of all sinks reaches the root.

The paper derives its future costs from geometric bounds. We use the net's complement table instead, which was computed
once at other costs (see future_costs.py). If those were no higher than the present costs and there is no perturbation,
then the tree is a minimum among those that the net's family of subsets can express.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Ints
from stprouter.base.jit import as_index, as_int64, helper, inlined
from stprouter.graph.problem import Graph
from stprouter.steiner.column_sweeps import SweepPlan
from stprouter.steiner.heap import SETTLED, SIZE, pop
from stprouter.steiner.subsets import PARTNER, SUBSET, UNION
from stprouter.steiner.workspace import (
    SOURCE,
    Perturbation,
    Workspace,
    add_to_tree,
    arc_tail,
    edge_noise,
    end_search,
    forbidden_successor,
    may_use,
    relax,
)

FIRST_MERGE = -2  # A label that was made by merge number ``m`` has the predecessor ``FIRST_MERGE - m``.


class FutureCosts(NamedTuple):
    """The future-cost tables and the subset families of all nets, concatenated so that a kernel can read them."""

    subset_counts: Ints  # For each net, the number of its subsets, or 0 if it has no table.
    table_start: NDArray[np.int64]  # For each net, the index at which its table begins in ``tables``.
    tables: NDArray[np.float32]  # For each label of each net, the estimated cost of completing the tree.
    family_start: Ints  # For each net, the index at which its family begins in ``merge_start``.
    merge_start: Ints  # For each subset of each family, its first row in ``merges``.
    merges: Ints  # The rows of ``SubsetFamily.merges`` of all families.
    pin_order: Ints  # The pins of all nets, in the order in which the subsets count them. A root stays in its place.
    sweep_plan: SweepPlan | None = None  # If there is one, it takes the place of the tables (see column_sweeps.py).


@helper
def dijkstra_steiner(
    graph: Graph,
    future_costs: FutureCosts,
    workspace: Workspace,
    net: int,
    perturbation: Perturbation,
    direction_offset: int,
) -> None:
    """Build a tree for the net in ``workspace.tree``, at the costs ``workspace.cost``.

    The net must have a future-cost table. The tree stays empty if the pins can't be connected.
    ``forbidden_successor`` explains ``direction_offset``.
    """
    num_nodes = len(graph.owner)
    cost = workspace.cost
    weight = perturbation.heuristic_weight
    future_cost = future_costs.tables[future_costs.table_start[net] :]
    merge_start = future_costs.merge_start[future_costs.family_start[net] :]
    root = as_int64(graph.net_start[net])
    all_sinks = future_costs.subset_counts[net] - 1

    for place in range(root + 1, graph.net_start[net + 1]):
        pin = future_costs.pin_order[place]
        for entry in range(graph.pin_start[pin], graph.pin_start[pin + 1]):
            pin_node = graph.pin_node[entry]
            source = (place - root - 1) * num_nodes + pin_node
            relax(workspace, source, cost[pin_node], weight * future_cost[source], as_int64(SOURCE))

    while workspace.heap.item[SIZE] > 0:
        label = pop(workspace.heap)
        subset = as_int64(np.uint32(label) // np.uint32(num_nodes))  # Unsigned 32-bit division is the fastest kind.
        node = as_index(label - subset * num_nodes)
        distance = workspace.distance[label]
        if subset == all_sinks and _is_node_of_pin(graph, root, node):
            _trace_back(graph, future_costs, workspace, label)
            break

        forbidden = forbidden_successor(graph, direction_offset, node, workspace.predecessor[label])
        for arc in range(as_index(graph.arc_start[node]), graph.arc_start[node + 1]):
            head = as_index(graph.head[arc])
            extended = as_index(label - node + head)
            if workspace.heap.position[extended] != SETTLED and head != forbidden and may_use(graph, net, head):
                edge = as_index(graph.edge[arc])
                new_distance = distance + cost[edge] + cost[head] + edge_noise(perturbation, net, edge)
                relax(workspace, extended, new_distance, weight * future_cost[extended], arc)

        for merge in range(as_index(merge_start[subset]), merge_start[subset + 1]):
            partner = as_index(future_costs.merges[merge, PARTNER] * num_nodes + node)
            if workspace.heap.position[partner] == SETTLED:
                union = as_index(future_costs.merges[merge, UNION] * num_nodes + node)
                new_distance = distance + workspace.distance[partner] - cost[node]
                relax(workspace, union, new_distance, weight * future_cost[union], FIRST_MERGE - merge)
    end_search(workspace)


@inlined
def _is_node_of_pin(graph: Graph, pin: int, node: int) -> bool:
    found = False
    for entry in range(graph.pin_start[pin], graph.pin_start[pin + 1]):
        found |= graph.pin_node[entry] == node
    return found


@helper
def _trace_back(graph: Graph, future_costs: FutureCosts, workspace: Workspace, final_label: int) -> None:
    """Follow the predecessors from the label down to the sinks, and add all elements on the way to the tree."""
    num_nodes = len(graph.owner)
    stack = workspace.stack
    stack[0] = final_label
    size = 1
    while size > 0:
        size -= 1
        label = stack[size]
        node = label % num_nodes
        predecessor = workspace.predecessor[label]
        add_to_tree(workspace, node)
        if predecessor >= 0:
            add_to_tree(workspace, as_int64(graph.edge[predecessor]))
            stack[size] = label - node + arc_tail(graph, predecessor)
            size += 1
        elif predecessor != SOURCE:
            merge = FIRST_MERGE - predecessor
            stack[size] = future_costs.merges[merge, SUBSET] * num_nodes + node
            stack[size + 1] = future_costs.merges[merge, PARTNER] * num_nodes + node
            size += 2
