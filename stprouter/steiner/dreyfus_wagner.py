"""The dynamic program of Dreyfus and Wagner (1971) for minimum Steiner trees.

The subtree table holds D(S, v), the cost of a minimum tree that connects the node v to the subset S of the sinks:

    D(S, v) = min( D(A, v) + D(B, v) - cost(v)       over the partitions of S into A and B,
                   D(S, u) + cost(uv) + cost(v)      over the neighbours u of v ).

As in the send-and-split method of Erickson, Monma and Veinott (1987), the second line takes one run of Dijkstra's
algorithm for each subset. The first line takes one pass over the nodes for each merge of the family in subsets.py.

The complement table holds C(S, v), the cost of a minimum tree that connects v to the root and to the sinks outside S.
Both tables include the cost of v. So D(S, v) + C(S, v) - cost(v) is the least cost of a tree for the whole net in which
the sinks of S hang below v. Reduced-cost fixing and the future costs of Dijkstra-Steiner are derived from this.
"""

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_index, helper, inlined, kernel
from stprouter.graph.problem import Graph, pins_of
from stprouter.steiner.heap import SIZE, Heap, new_heap, pop, push
from stprouter.steiner.subsets import PARTNER, UNION, SubsetFamily, make_subset_family
from stprouter.steiner.workspace import may_use


def subtree_table(graph: Graph, net: int, family: SubsetFamily, cost: Floats) -> Floats:
    """Return the net's table D, indexed by subset and node. An entry is infinite if there is no such tree."""
    num_subsets = len(family.merge_start) - 1
    subtrees = np.full((num_subsets, len(graph.owner)), np.inf)
    for sink, nodes in enumerate(pins_of(graph, net)[1:]):
        subtrees[sink, nodes] = cost[nodes]
    return complete_table(graph, net, family, cost, subtrees)


def complete_table(graph: Graph, net: int, family: SubsetFamily, cost: Floats, subtrees: Floats) -> Floats:
    """Complete a table D in place, and return it.

    On entry, the row of each single sink holds the cost of reaching that sink at each node, and all else is infinite.
    The sinks need not be the net's pins: ``net`` only determines which nodes may be used.
    """
    _fill_table(graph, net, family, cost, subtrees, subtrees, False, new_heap(len(graph.owner)))
    return subtrees


def complement_table(graph: Graph, net: int, family: SubsetFamily, cost: Floats, subtrees: Floats) -> Floats:
    """Return the net's table C, indexed by subset and node, given its table D as ``subtrees``."""
    complements = np.full_like(subtrees, np.inf)
    root_nodes = pins_of(graph, net)[0]
    complements[-1, root_nodes] = cost[root_nodes]
    _fill_table(graph, net, family, cost, complements, subtrees, True, new_heap(len(graph.owner)))
    return complements


def tree_cost(graph: Graph, net: int, subtrees: Floats) -> float:
    """Return the cost of the net's minimum tree, given its table D. It is infinite if the pins can't be connected."""
    root_nodes = pins_of(graph, net)[0]
    return float(subtrees[-1, root_nodes].min(initial=np.inf))


def minimum_tree(graph: Graph, net: int, family: SubsetFamily, cost: Floats, subtrees: Floats) -> Ints:
    """Return the elements of a minimum tree, traced back through the net's table D. The pins must be connected.

    Where elements cost nothing, they may be listed twice or form cycles.
    """
    root_nodes, *sinks = pins_of(graph, net)
    all_sinks = len(subtrees) - 1
    elements: list[int] = []
    labels = [(all_sinks, int(root_nodes[subtrees[all_sinks, root_nodes].argmin()]))]
    while labels:
        subset, start = labels.pop()
        row = subtrees[subset]
        parts, partners, _ = family.merges[family.merges[:, UNION] == subset].T
        # A breadth-first search follows the arcs on which the recursion is tight, down to a sink or a merge.
        paths = {start: [start]}
        queue = [start]
        for node in queue:
            if subset < len(sinks) and node in sinks[subset] and row[node] == cost[node]:
                break
            (merges,) = np.nonzero(subtrees[parts, node] + subtrees[partners, node] - cost[node] == row[node])
            if len(merges):
                labels += [(parts[merges[0]], node), (partners[merges[0]], node)]
                break
            for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
                head = int(graph.head[arc])
                if head not in paths and row[head] + cost[graph.edge[arc]] + cost[node] == row[node]:
                    paths[head] = [*paths[node], graph.edge[arc], head]
                    queue.append(head)
        elements += paths[node]
    return np.array(elements, np.int32)


def distances(graph: Graph, net: int, cost: Floats, start: Floats) -> Floats:
    """Return for each node v the minimum, over all nodes u, of ``start[u]`` plus the cost of a path from u to v.

    A path pays for its edges and for the nodes that it enters, and it enters only nodes that the net may use.
    """
    single_sink = make_subset_family(1, True)
    table = start[np.newaxis].copy()
    return complete_table(graph, net, single_sink, cost, table)[0]


@kernel
def _fill_table(
    graph: Graph,
    net: int,
    family: SubsetFamily,
    cost: Floats,
    table: Floats,
    subtrees: Floats,
    is_complement: bool,
    heap: Heap,
) -> None:
    """Complete ``table`` in place: a table D from the small subsets up, or a table C from the large subsets down.

    ``subtrees`` is the table D, so in the first case it is ``table`` itself.
    """
    num_subsets = len(table)
    for step in range(num_subsets):
        subset = num_subsets - 1 - step if is_complement else step
        if not is_complement:
            _run_dijkstra(graph, net, cost, table[subset], heap)
        for merge in range(family.merge_start[subset], family.merge_start[subset + 1]):
            partner = family.merges[merge, PARTNER]
            union = family.merges[merge, UNION]
            if is_complement:
                _merge_rows(table[subset], table[union], subtrees[partner], cost)
            elif partner < subset:  # Otherwise the partner's row is not final yet.
                _merge_rows(table[union], table[subset], subtrees[partner], cost)
        if is_complement:
            _run_dijkstra(graph, net, cost, table[subset], heap)


@helper
def _merge_rows(best: Floats, one: Floats, other: Floats, cost: Floats) -> None:
    """Lower ``best`` at each node to the cost of joining there the trees of ``one`` and ``other``."""
    for node in range(len(best)):
        merged = one[node] + other[node] - cost[node]
        # Unlike a conditional store, this form is vectorised by the compiler.
        best[node] = merged if merged < best[node] else best[node]


@helper
def _run_dijkstra(graph: Graph, net: int, cost: Floats, distance: Floats, heap: Heap) -> None:
    """Run Dijkstra's algorithm from all nodes at once, with ``distance`` as the initial and the final distances.

    To keep the heap small, a node enters it only when its initial distance has been improved.
    """
    for node in range(len(distance)):
        _relax_arcs(graph, net, cost, distance, heap, node)
    while heap.item[SIZE] > 0:
        _relax_arcs(graph, net, cost, distance, heap, pop(heap))


@inlined
def _relax_arcs(graph: Graph, net: int, cost: Floats, distance: Floats, heap: Heap, node: int) -> None:
    if distance[node] == np.inf:
        return
    for arc in range(as_index(graph.arc_start[node]), graph.arc_start[node + 1]):
        head = as_index(graph.head[arc])
        new_distance = distance[node] + cost[as_index(graph.edge[arc])] + cost[head]
        if new_distance < distance[head] and may_use(graph, net, head):
            distance[head] = new_distance
            push(heap, head, new_distance)
