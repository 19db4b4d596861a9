"""The Dreyfus-Wagner recursion, restricted to the labels that can be part of a minimum tree.

A label (S, v) is a tree that connects the subset S of the terminals to the node v. Its cost leaves out that of v. As in
dreyfus_wagner.py, the subsets are finished in the order of their sizes: the labels of the parts of S are merged, and
then extended by Dijkstra's algorithm. Every tree has a node at which it splits into at most three subtrees with at most
half of the terminals each. So no larger subset is extended.

If a minimum tree contains the label, then the *rest* of that tree connects v to the terminals outside S. Three rules
discard most labels. The first two are the separator-based pruning of Iwata and Shigemura (2019).

1. The rest contains no node to which S can be connected more cheaply than to v. So the label is discarded if such nodes
   separate the terminals outside S.
2. The rest does not come so close to a node of the label's tree that a path to it could replace a key path of that
   tree. Such nodes are added to the separator.
3. A solution of the dual LP gives a lower bound on the rest, which plays the part of the future cost in
   Dijkstra-Steiner. The label is discarded if it can't be completed within the cutoff.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Floats, Ints, Mask
from stprouter.base.jit import as_int64, helper, inlined, kernel
from stprouter.steiner.dual_ascent import DualSolution
from stprouter.steiner.heap import SIZE, TOP, UNSEEN, Heap, clear, new_heap, pop, push
from stprouter.steiner.instance import EXACT_BITS, NONE, SteinerGraph, terminals_of
from stprouter.steiner.reductions import distances_from_root
from stprouter.steiner.subset_store import (
    IS_FULL,
    NEXT_SPLIT,
    NUM_LABELS,
    ONE_PART,
    OTHER_PART,
    SubsetStore,
    add_splits,
    complement_of,
    contains,
)

# The origin of a label is (NONE, NONE) for a terminal, the two labels that were merged, or the label that was extended
# together with ``FIRST_EDGE - edge``.
FIRST_EDGE = -2
STEPS_PER_CALL = 500_000  # The kernel returns after about this many steps, so that the caller can check the deadline.
NODES_PER_STEP = 6  # Visiting this many nodes without a heap takes about as long as one step of Dijkstra's algorithm.
ENTRIES_PER_STEP = 50  # So does reading this many entries of the tables of rule 3.

# These are the indices of ``_Scratch.counts``.
NUM_REACHED = 0
NUM_OPEN = 1  # The number of nodes in the heap whose labels are still candidates.
NUM_TREES = 2  # The number of merged labels that have been kept for the present subset.


class FutureCost(NamedTuple):
    """The tables that rule 3 needs of one dual solution. They stay valid if edges are deleted from the graph."""

    root: int
    with_path: Floats  # For each node, the dual bound plus the reduced distance from the root to the node.
    below_node: Floats  # For each node, its cost plus the sum over all sets that don't contain it.
    potentials: Floats  # Entry [v, t] is the sum over the sets around terminal number t that don't contain the node v.


class _Bounds(NamedTuple):
    """The data of rule 3. The first fields are those of ``FutureCost``, with a first axis for the dual solutions."""

    root: Ints
    with_path: Floats
    below_node: Floats
    potentials: Floats
    sums_inside: Floats  # For each terminal of the present subset, the sum over its sets with no terminal outside it.
    cutoff: Floats  # Its one entry is the highest cost of a tree that is still of interest.


class _Scratch(NamedTuple):
    """The arrays for finishing one subset. Unless a comment says otherwise, they are indexed by node."""

    terminals: Ints  # All terminals, as nodes.
    inside: Ints  # The numbers of the subset's terminals.
    is_outside: Mask  # Whether the node is a terminal outside the subset.
    heap: Heap
    cost: Floats  # The least known cost of connecting the subset to the node, or infinity.
    is_candidate: Mask  # Whether that cost belongs to a label that may be part of a minimum tree.
    origin: Ints  # The origin of that label.
    reached: Ints  # The list of the nodes with a finite cost.
    label_at: Ints  # The label of some subset at the node, for matching the labels of two subsets.
    num_trees: Ints  # In how many of the trees of the merged labels the node lies.
    clearance: Floats  # The distance that the rest must keep from the node, by rule 2.
    visited_for: Ints  # The last subset for which the search for a separator has visited or excluded the node.
    stack: Ints  # The nodes or labels that remain to be visited.
    stack_costs: Floats  # For each label on the stack, the cost at the top of its key path, and the longest key path.
    best: Ints  # The two or three labels that make up the best tree, or NONE.
    counts: Ints


class PrunedProgram:
    """The search for a minimum tree among those that cost at most ``cutoff``.

    The graph needs at least two terminals. Rule 3 uses each of the ``future_costs``.
    """

    def __init__(
        self, graph: SteinerGraph, cutoff: float, future_costs: Sequence[FutureCost], store: SubsetStore, rng: Generator
    ) -> None:
        num_nodes = len(graph.node_cost)
        terminals = terminals_of(graph)
        self._graph = graph._replace(edge_cost=graph.edge_cost + _tie_breaking_noise(graph, cutoff, rng))
        self._store = store
        self._scratch = _new_scratch(num_nodes, terminals)
        self._bounds = _Bounds(
            root=np.array([tables.root for tables in future_costs], np.int32),
            with_path=np.array([tables.with_path for tables in future_costs]),
            below_node=np.array([tables.below_node for tables in future_costs]),
            potentials=np.array([tables.potentials for tables in future_costs]),
            sums_inside=np.empty((len(future_costs), len(terminals))),
            cutoff=np.array([float(cutoff)]),
        )

    @property
    def is_out_of_memory(self) -> bool:
        """Whether the store is full, so that the search cannot go on."""
        return bool(self._store.counts[IS_FULL])

    def advance(self) -> bool:
        """Search for a short while, and return whether the search is complete."""
        return _finish_subsets(self._graph, self._store, self._bounds, self._scratch)

    def best_edges(self) -> Mask | None:
        """Return the edges of the best tree so far, or None. They may contain cycles that cost nothing."""
        labels = [label for label in self._scratch.best.tolist() if label != NONE]
        if not labels:
            return None
        edges = np.zeros(len(self._graph.ends), bool)
        while labels:
            first, second = self._store.label_origin[labels.pop()].tolist()
            labels += [label for label in (first, second) if label >= 0]
            if second <= FIRST_EDGE:
                edges[FIRST_EDGE - second] = True
        return edges


def future_cost_of(graph: SteinerGraph, dual: DualSolution) -> FutureCost:
    """Return the tables of rule 3 for a dual solution that has its potentials."""
    terminals = terminals_of(graph)
    node, terminal, value = dual.potentials
    size = len(graph.node_cost) * len(terminals)
    with_node = np.bincount(node * len(terminals) + terminal, value, size).reshape(-1, len(terminals))
    without_node = np.asarray(with_node[terminals].diagonal() - with_node, float)
    with_path = dual.bound + distances_from_root(graph, dual)
    return FutureCost(dual.root, with_path, graph.node_cost + without_node.sum(axis=1), without_node)


def _tie_breaking_noise(graph: SteinerGraph, cutoff: float, rng: Generator) -> Floats:
    """Return a random amount for each edge, so small that a tree's total is below 1 and that all sums stay exact.

    The rules discard a label only for a strictly better alternative, and a grid has very many ties.
    """
    resolution = 2 ** max(0, EXACT_BITS - int(cutoff).bit_length())
    return rng.integers(resolution // len(graph.node_cost) + 1, size=len(graph.ends)) / resolution


def _new_scratch(num_nodes: int, terminals: Ints) -> _Scratch:
    return _Scratch(
        terminals=terminals,
        inside=np.empty(len(terminals), np.int32),
        is_outside=np.zeros(num_nodes, bool),
        heap=new_heap(num_nodes),
        cost=np.full(num_nodes, np.inf),
        is_candidate=np.zeros(num_nodes, bool),
        origin=np.empty((num_nodes, 2), np.int32),
        reached=np.empty(num_nodes, np.int32),
        label_at=np.full(num_nodes, NONE, np.int32),
        num_trees=np.zeros(num_nodes, np.int32),
        clearance=np.zeros(num_nodes),
        visited_for=np.full(num_nodes, NONE, np.int32),
        stack=np.empty(num_nodes + 1, np.int32),
        stack_costs=np.empty((len(terminals) + 1, 2)),
        best=np.full(3, NONE, np.int32),
        counts=np.zeros(3, np.int32),
    )


@kernel
def _finish_subsets(graph: SteinerGraph, store: SubsetStore, bounds: _Bounds, scratch: _Scratch) -> bool:
    """Finish subsets in the order of their sizes, for a limited number of steps. Return whether none is left."""
    step_limit = graph.steps[0] + STEPS_PER_CALL
    for size in range(1, len(scratch.terminals) // 2 + 1):
        while store.first_of_size[size] != NONE:
            if store.counts[NUM_LABELS] + len(graph.node_cost) > len(store.label_node):
                store.counts[IS_FULL] = True
            if store.counts[IS_FULL] or graph.steps[0] > step_limit:
                return False
            subset = as_int64(store.first_of_size[size])
            store.first_of_size[size] = store.next_of_size[subset]

            _select_subset(graph, store, bounds, scratch, subset)
            _merge_labels(graph, store, scratch, subset)
            _extend_labels(graph, store, bounds, scratch, subset)
            if store.label_end[subset] > store.label_start[subset]:
                _exclude_close_nodes(graph, scratch, subset)
                _discard_separated_labels(graph, store, scratch, subset)
            _reset(scratch)
            if store.label_end[subset] > store.label_start[subset]:
                graph.steps[0] += add_splits(store, subset, scratch.inside[:size])
                _complete_trees(graph, store, bounds, scratch, subset)
    return not store.counts[IS_FULL]


@helper
def _select_subset(graph: SteinerGraph, store: SubsetStore, bounds: _Bounds, scratch: _Scratch, subset: int) -> None:
    """Fill the arrays that describe the present subset."""
    size = 0
    for terminal in range(len(scratch.terminals)):
        is_inside = contains(store, subset, terminal)
        scratch.is_outside[scratch.terminals[terminal]] = not is_inside
        if is_inside:
            scratch.inside[size] = terminal
            size += 1
    for ascent in range(len(bounds.root)):
        sums_inside = bounds.sums_inside[ascent]
        for terminal in scratch.inside[:size]:
            sums_inside[terminal] = np.inf
        for node in scratch.terminals:
            if scratch.is_outside[node]:
                sums = bounds.potentials[ascent, node]
                for terminal in scratch.inside[:size]:
                    sums_inside[terminal] = min(sums_inside[terminal], sums[terminal])
    graph.steps[0] += 2 + len(bounds.root) * len(scratch.terminals) * size // ENTRIES_PER_STEP


@helper
def _merge_labels(graph: SteinerGraph, store: SubsetStore, scratch: _Scratch, subset: int) -> None:
    """Record at each node the cheapest label that merges the labels of a split of the subset."""
    if store.size[subset] == 1:
        _record(scratch, as_int64(scratch.terminals[subset]), 0.0, as_int64(NONE), as_int64(NONE))
    split = store.first_split[subset]
    while split != NONE:
        one = store.splits[split, ONE_PART]
        other = store.splits[split, OTHER_PART]
        start = store.label_start[one]
        end = store.label_end[one]
        for label in range(start, end):
            scratch.label_at[store.label_node[label]] = label
        for label in range(store.label_start[other], store.label_end[other]):
            node = as_int64(store.label_node[label])
            match = as_int64(scratch.label_at[node])
            if start <= match < end:
                cost = store.label_cost[match] + store.label_cost[label]
                if cost < scratch.cost[node]:
                    _record(scratch, node, cost, match, as_int64(label))
        num_labels = end - start + store.label_end[other] - store.label_start[other]
        graph.steps[0] += 2 + num_labels // ENTRIES_PER_STEP
        split = store.splits[split, NEXT_SPLIT]


@helper
def _extend_labels(graph: SteinerGraph, store: SubsetStore, bounds: _Bounds, scratch: _Scratch, subset: int) -> None:
    """Run Dijkstra's algorithm from the merged labels, and store the candidates in the order of their costs.

    Discarded labels are extended too, because they show that others are not the cheapest at their nodes.
    """
    inside = scratch.inside[: store.size[subset]]
    for node in scratch.reached[: scratch.counts[NUM_REACHED]]:
        push(scratch.heap, as_int64(node), scratch.cost[node])
        scratch.is_candidate[node] = _is_within_cutoff(bounds, scratch, inside, as_int64(node))
        scratch.counts[NUM_OPEN] += scratch.is_candidate[node]
    graph.steps[0] += scratch.counts[NUM_REACHED]

    store.label_start[subset] = store.counts[NUM_LABELS]
    max_cost = np.inf
    while scratch.counts[NUM_OPEN] > 0 and scratch.heap.key[TOP] <= max_cost:
        node = pop(scratch.heap)
        graph.steps[0] += 1
        cost = scratch.cost[node]
        if scratch.is_outside[node]:
            max_cost = cost  # The rest contains this node, so rule 1 discards all labels that cost more.
        label = as_int64(NONE)
        if scratch.is_candidate[node]:
            scratch.counts[NUM_OPEN] -= 1
            if _is_within_cutoff(bounds, scratch, inside, node):
                label = _store_label(store, scratch, node)
                if store.label_origin[label, 1] >= 0:
                    _trace_tree(graph, store, scratch, label)
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            edge = graph.edge[arc]
            new_cost = cost + graph.node_cost[node] + graph.edge_cost[edge]
            _relax(scratch, as_int64(graph.head[arc]), new_cost, label, as_int64(FIRST_EDGE - edge))
    store.label_end[subset] = store.counts[NUM_LABELS]
    clear(scratch.heap)


@inlined
def _is_within_cutoff(bounds: _Bounds, scratch: _Scratch, inside: Ints, node: int) -> bool:
    """Apply rule 3, with the tree directed away from the root of the dual solution.

    If the rest contains that root, it enters every set that contains the node or a terminal outside the subset.
    Otherwise it hangs below the node, and enters every set that contains such a terminal but not the node.
    """
    allowance = bounds.cutoff[0] - np.floor(scratch.cost[node])
    for ascent in range(len(bounds.root)):
        has_root = scratch.is_outside[bounds.root[ascent]]
        rest = bounds.with_path[ascent, node] if has_root else bounds.below_node[ascent, node]
        for terminal in inside:
            rest -= min(bounds.potentials[ascent, node, terminal], bounds.sums_inside[ascent, terminal])
        if rest > allowance:
            return False
    return bool(allowance >= 0)


@helper
def _trace_tree(graph: SteinerGraph, store: SubsetStore, scratch: _Scratch, merged_label: int) -> None:
    """Visit the tree of a merged label. It connects the subset to each of its nodes, and gives them a clearance.

    The clearance of a node is its cost plus the highest inner cost of a key path between it and the label's node.
    """
    cost = store.label_cost[merged_label]
    tree_cost = cost + graph.node_cost[store.label_node[merged_label]]
    earlier_trees = scratch.counts[NUM_TREES]
    scratch.counts[NUM_TREES] += 1
    scratch.stack[0] = merged_label
    scratch.stack_costs[0, 0] = cost
    scratch.stack_costs[0, 1] = -np.inf
    height = 1
    num_visited = 0
    while height > 0:
        height -= 1
        label = scratch.stack[height]
        top_cost = scratch.stack_costs[height, 0]
        longest = scratch.stack_costs[height, 1]
        while store.label_origin[label, 1] <= FIRST_EDGE:
            label = store.label_origin[label, 0]
            node = as_int64(store.label_node[label])
            node_cost = graph.node_cost[node]
            num_visited += 1
            _relax(scratch, node, max(cost, tree_cost - node_cost), as_int64(NONE), as_int64(NONE))
            longest = max(longest, top_cost - store.label_cost[label] - node_cost)
            if scratch.num_trees[node] == earlier_trees:
                scratch.num_trees[node] += 1
                if earlier_trees == 0 or longest + node_cost < scratch.clearance[node]:
                    scratch.clearance[node] = longest + node_cost
        if store.label_origin[label, 0] != NONE:
            for part in store.label_origin[label]:
                scratch.stack[height] = part
                scratch.stack_costs[height, 0] = store.label_cost[part]
                scratch.stack_costs[height, 1] = longest
                height += 1
    graph.steps[0] += num_visited // NODES_PER_STEP


@helper
def _exclude_close_nodes(graph: SteinerGraph, scratch: _Scratch, subset: int) -> None:
    """Apply rule 2: mark as visited all nodes within the clearance of a node that lies in every merged label's tree."""
    if scratch.counts[NUM_TREES] == 0:
        return
    for node in scratch.reached[: scratch.counts[NUM_REACHED]]:
        if scratch.num_trees[node] == scratch.counts[NUM_TREES] and scratch.clearance[node] > 0:
            push(scratch.heap, as_int64(node), -scratch.clearance[node])
    while scratch.heap.item[SIZE] > 0:
        clearance = -scratch.heap.key[TOP]
        node = pop(scratch.heap)
        graph.steps[0] += 1
        scratch.visited_for[node] = subset
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            head = as_int64(graph.head[arc])
            remaining = clearance - graph.node_cost[node] - graph.edge_cost[graph.edge[arc]]
            if remaining > 0 and scratch.visited_for[head] != subset:
                position = scratch.heap.position[head]
                if position <= UNSEEN or -remaining < scratch.heap.key[position]:
                    push(scratch.heap, head, -remaining)


@helper
def _discard_separated_labels(graph: SteinerGraph, store: SubsetStore, scratch: _Scratch, subset: int) -> None:
    """Apply rule 1: find the highest cost whose nodes still connect the terminals outside, and keep no label above."""
    threshold = store.label_cost[store.label_end[subset] - 1]
    num_missing = len(scratch.terminals) - store.size[subset]
    start = as_int64(NONE)
    for terminal in scratch.terminals:
        if scratch.is_outside[terminal]:
            start = as_int64(terminal)
            if scratch.visited_for[terminal] == subset:
                threshold = -np.inf
    scratch.visited_for[start] = subset
    push(scratch.heap, start, -scratch.cost[start])

    # The heap holds the nodes that wait for a lower threshold, and the queue those that have been admitted.
    queue = scratch.stack
    num_queued = 0
    num_scanned = 0
    while num_missing > 0 and threshold >= store.label_cost[store.label_start[subset]]:
        if num_scanned < num_queued:
            node = as_int64(queue[num_scanned])
            num_scanned += 1
        elif scratch.heap.item[SIZE] > 0:
            node = pop(scratch.heap)
            threshold = min(threshold, scratch.cost[node])
        else:
            threshold = -np.inf
            break
        num_missing -= scratch.is_outside[node]
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            head = as_int64(graph.head[arc])
            if scratch.visited_for[head] != subset:
                scratch.visited_for[head] = subset
                if scratch.cost[head] >= threshold:
                    queue[num_queued] = head
                    num_queued += 1
                else:
                    push(scratch.heap, head, -scratch.cost[head])
    clear(scratch.heap)
    graph.steps[0] += num_scanned // NODES_PER_STEP

    end = store.label_end[subset]
    while end > store.label_start[subset] and store.label_cost[end - 1] > threshold:
        end -= 1
    store.label_end[subset] = end
    store.counts[NUM_LABELS] = end


@helper
def _complete_trees(graph: SteinerGraph, store: SubsetStore, bounds: _Bounds, scratch: _Scratch, subset: int) -> None:
    """Join the subset's labels to the merged labels of its complement, and keep any tree that is within the cutoff."""
    complement = complement_of(store, subset)
    if complement == NONE:
        return
    _merge_labels(graph, store, scratch, complement)
    for label in range(store.label_start[subset], store.label_end[subset]):
        node = store.label_node[label]
        cost = np.floor(store.label_cost[label] + scratch.cost[node] + graph.node_cost[node])
        if cost <= bounds.cutoff[0]:
            bounds.cutoff[0] = cost - 1
            scratch.best[0] = label
            scratch.best[1] = scratch.origin[node, 0]
            scratch.best[2] = scratch.origin[node, 1]
    _reset(scratch)


@inlined
def _relax(scratch: _Scratch, node: int, cost: float, extended_label: int, edge_code: int) -> None:
    """Offer a cost for the node. It is a candidate unless ``extended_label`` is NONE, and a candidate wins a tie."""
    is_candidate = extended_label != NONE
    wins_tie = cost == scratch.cost[node] and is_candidate and not scratch.is_candidate[node]
    if cost < scratch.cost[node] or wins_tie:
        scratch.counts[NUM_OPEN] += int(is_candidate) - int(scratch.is_candidate[node])
        scratch.is_candidate[node] = is_candidate
        _record(scratch, node, cost, extended_label, edge_code)
        push(scratch.heap, node, cost)


@inlined
def _record(scratch: _Scratch, node: int, cost: float, first_origin: int, second_origin: int) -> None:
    if scratch.cost[node] == np.inf:
        scratch.reached[scratch.counts[NUM_REACHED]] = node
        scratch.counts[NUM_REACHED] += 1
    scratch.cost[node] = cost
    scratch.origin[node, 0] = first_origin
    scratch.origin[node, 1] = second_origin


@inlined
def _store_label(store: SubsetStore, scratch: _Scratch, node: int) -> int:
    label = store.counts[NUM_LABELS]
    store.counts[NUM_LABELS] += 1
    store.label_node[label] = node
    store.label_cost[label] = scratch.cost[node]
    store.label_origin[label, 0] = scratch.origin[node, 0]
    store.label_origin[label, 1] = scratch.origin[node, 1]
    return as_int64(label)


@helper
def _reset(scratch: _Scratch) -> None:
    for node in scratch.reached[: scratch.counts[NUM_REACHED]]:
        scratch.cost[node] = np.inf
        scratch.is_candidate[node] = False
        scratch.num_trees[node] = 0
    for index in range(len(scratch.counts)):
        scratch.counts[index] = 0
