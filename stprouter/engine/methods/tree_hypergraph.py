"""All near-optimal Steiner trees of one net, represented as an acyclic directed hypergraph.

The Dreyfus-Wagner dynamic program has a label (S, v) for each subset S of the sinks and each node v, which stands for
the cheapest subtree that connects v to S. A subtree arises from a smaller one by an edge, or by merging two subtrees at
v. The solutions of such a dynamic program are the hyperpaths of a hypergraph (Martin, Rardin and Campbell).

To represent more than the optimal trees, each label is split into vertices (S, v, d). Such a vertex stands for the
subtrees that cost exactly d more than the cheapest one of the label, and we call d its surplus. A hyperarc leads from
one tail vertex (an edge) or two (a merge) to its head vertex. The leaves are the single sinks, and the roots are the
whole trees.

The excess of a tree is its cost less that of the net's minimum tree. The hypergraph keeps only the vertices that lie in
a tree whose excess is within a given limit. All weights must be integers.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stprouter.base.arrays import Floats, Indices, Ints, Mask, csr_entries, csr_offsets
from stprouter.graph.problem import Problem, pins_of
from stprouter.steiner.dreyfus_wagner import complement_table, subtree_table
from stprouter.steiner.region import region_of
from stprouter.steiner.subsets import make_subset_family, subset_masks

ABSENT = -1  # in place of the second tail of a hyperarc that is no merge, or of the edge of one that is


@dataclass(frozen=True)
class TreeHypergraph:
    """The trees of one net whose excess is at most `excess_limit`. Nodes and edges are elements of the problem."""

    excess_limit: int
    node: Ints  # for each vertex, its node
    excess: Ints  # for each vertex, a lower bound on the excess of the trees that contain it
    roots: Indices  # the vertices that stand for whole trees
    hyperarc_start: Ints  # for each vertex, the first of the hyperarcs that enter it, in CSR form
    tails: Indices  # for each hyperarc, its two tails, of which the second is ABSENT unless it is a merge
    edge: Indices  # for each hyperarc, the edge that it adds, or ABSENT if it is a merge


@dataclass(frozen=True)
class _Transitions:
    """The steps of the dynamic program between labels. Each array has one entry for each step."""

    head: Indices  # the label that the step reaches
    first_tail: Indices
    second_tail: Indices  # ABSENT unless the step is a merge
    edge: Indices  # ABSENT if the step is a merge
    surplus: Indices  # by how much this step is more expensive than the best step to its head


@dataclass(frozen=True)
class _Hyperarcs:
    """The hyperarcs between vertices before pruning. Each array has one entry for each hyperarc."""

    head: Indices
    tails: Indices  # two for each hyperarc, as in `TreeHypergraph`
    edge: Indices


class ExcessTable:
    """The least excess of a tree through each label of one net, from which hypergraphs can be built.

    `min_cost` is the cost of the net's minimum tree. In a large graph, the table covers only the region that trees with
    an excess of up to `max_excess` can reach, and its nodes are numbered within that region.

    Attributes:
        excess: The array ``[subset, node]`` of the least excess of a tree that contains this label.
    """

    def __init__(self, problem: Problem, net: int, min_cost: float, max_excess: int) -> None:
        self.graph = problem.graph
        self.original_elements = np.arange(problem.num_elements, dtype=np.int32)
        if problem.uses_regions:
            self.graph, self.original_elements = region_of(problem, net, min_cost + max_excess)
            net = 0
        self.pins = pins_of(self.graph, net)
        self.costs = problem.weight[self.original_elements]
        self.family = make_subset_family(len(self.pins) - 1, False)
        self.subtree_costs = subtree_table(self.graph, net, self.family, self.costs)
        complement_costs = complement_table(self.graph, net, self.family, self.costs, self.subtree_costs)
        # Both tables include the cost of the label's node.
        node_costs = self.costs[: len(self.graph.owner)]
        self.excess = self.subtree_costs + complement_costs - node_costs - min_cost

    def hypergraph_sizes(self, max_limit: int) -> Indices:
        """Return for each excess limit from 0 to `max_limit` the number of vertices before pruning."""
        labels_with_excess = np.bincount(self.excess[self.excess <= max_limit].astype(int), minlength=max_limit + 1)
        # Raising the limit by 1 adds one vertex for each label that is within the new limit.
        labels_within_limit = labels_with_excess.cumsum()
        return labels_within_limit.cumsum()

    def build_hypergraph(self, excess_limit: int) -> TreeHypergraph:
        """Return the hypergraph of the trees whose excess is at most this limit.

        The limit must not exceed the `max_excess` of the table.
        """
        label_subset, label_node = np.nonzero(self.excess <= excess_limit)
        max_surplus = (excess_limit - self.excess[label_subset, label_node]).astype(int)
        hyperarcs = _expand_transitions(self._transitions(label_subset, label_node), max_surplus)

        label, surplus = _enumerate_ranges(max_surplus + 1)
        subset = label_subset[label]
        node = label_node[label]
        num_subsets = len(self.excess)
        is_leaf = self._is_single_sink(subset, node) & (surplus == 0)
        roots = np.flatnonzero((subset == num_subsets - 1) & np.isin(node, self.pins[0]))
        # An edge raises the cost, and a merge leads to a later subset, so the head of a hyperarc ranks above its tails.
        rank = (self.subtree_costs[subset, node] + surplus) * num_subsets + subset
        keeps_vertex, keeps_hyperarc = _prune(hyperarcs, rank, is_leaf, roots)

        # ABSENT is -1, so an appended entry maps it to itself.
        new_vertex = np.append(np.cumsum(keeps_vertex) - 1, ABSENT)
        original_edge = np.append(self.original_elements, ABSENT)
        kept = np.flatnonzero(keeps_hyperarc)
        kept = kept[np.argsort(hyperarcs.head[kept], kind="stable")]
        in_degree = np.bincount(new_vertex[hyperarcs.head[kept]], minlength=keeps_vertex.sum())
        vertex_excess = self.excess[subset, node] + surplus
        return TreeHypergraph(
            excess_limit=excess_limit,
            node=self.original_elements[node[keeps_vertex]],
            excess=vertex_excess[keeps_vertex].astype(np.int32),
            roots=new_vertex[roots[keeps_vertex[roots]]],
            hyperarc_start=csr_offsets(in_degree),
            tails=new_vertex[hyperarcs.tails[kept]],
            edge=original_edge[hyperarcs.edge[kept]],
        )

    def _is_single_sink(self, subset: Indices, node: Indices) -> Mask:
        """Return for each label whether its subset is one sink and its node belongs to that sink."""
        # Subset i consists of sink i alone.
        matches = [(subset == sink) & np.isin(node, sink_nodes) for sink, sink_nodes in enumerate(self.pins[1:])]
        return np.asarray(np.any(matches, axis=0))

    def _transitions(self, subset: Indices, node: Indices) -> _Transitions:
        """Return all steps between the labels with these subsets and nodes, which are numbered in the given order."""
        label_at = np.full(self.excess.shape, ABSENT, np.int32)
        label_at[subset, node] = np.arange(len(node))
        blocks = [self._edge_transitions(label_at, subset, node), *self._merge_transitions(label_at)]
        return _Transitions(*np.concatenate(blocks, axis=1))

    def _edge_transitions(self, label_at: Ints, label_subset: Indices, label_node: Indices) -> Indices:
        """Return the steps that extend a subtree by an edge, with one row for each field of `_Transitions`."""
        label, arc = csr_entries(self.graph.arc_start, label_node)
        subset = label_subset[label]
        node = label_node[label]
        child = self.graph.head[arc]
        is_allowed = (label_at[subset, child] != ABSENT) & ~self._is_single_sink(subset, node)
        # A subtree that passes through the only node of a pin must include that pin. Bit 0 stands for the root.
        pin_bits = np.array(subset_masks(len(self.pins) - 1, False))[subset] << 1
        for pin, pin_nodes in enumerate(self.pins):
            if len(pin_nodes) == 1:
                includes_pin = ((pin_bits >> pin) & 1) == 1
                is_allowed &= (child != pin_nodes[0]) | includes_pin

        label, subset, node, child, arc = (array[is_allowed] for array in (label, subset, node, child, arc))
        edge = self.graph.edge[arc]
        cost = self.costs[node] + self.costs[edge] + self.subtree_costs[subset, child]
        surplus = cost - self.subtree_costs[subset, node]
        return np.stack([label, label_at[subset, child], np.full(len(label), ABSENT), edge, surplus]).astype(int)

    def _merge_transitions(self, label_at: Ints) -> Iterator[Indices]:
        """Yield the steps that merge two subtrees, in blocks with one row for each field of `_Transitions`."""
        nodes_of_subset = [np.flatnonzero(labels != ABSENT) for labels in label_at]
        for first, second, union in self.family.merges.tolist():
            nodes = nodes_of_subset[union]
            # The family lists each merge in both orders.
            if first >= second or len(nodes) == 0:
                continue
            nodes = nodes[(label_at[first, nodes] != ABSENT) & (label_at[second, nodes] != ABSENT)]
            cost = self.subtree_costs[first, nodes] + self.subtree_costs[second, nodes] - self.costs[nodes]
            surplus = cost - self.subtree_costs[union, nodes]
            no_edge = np.full(len(nodes), ABSENT)
            rows = [label_at[union, nodes], label_at[first, nodes], label_at[second, nodes], no_edge, surplus]
            yield np.stack(rows).astype(int)


def _expand_transitions(transitions: _Transitions, max_surplus: Indices) -> _Hyperarcs:
    """Return a hyperarc for each transition and each choice of surpluses for its tails that its head allows.

    A label has one vertex for each surplus from 0 to its `max_surplus`. The vertices are numbered label by label.
    """
    first_vertex = csr_offsets(max_surplus + 1)
    # First choose the total surplus of the tails, and then the part of it that the second tail of a merge has.
    num_totals = np.maximum(0, max_surplus[transitions.head] - transitions.surplus + 1)
    step, total = _enumerate_ranges(num_totals)
    num_splits = np.where(transitions.second_tail[step] == ABSENT, 1, total + 1)
    choice, second_surplus = _enumerate_ranges(num_splits)
    step = step[choice]
    total = total[choice]

    second_label = transitions.second_tail[step]
    first_tail = first_vertex[transitions.first_tail[step]] + total - second_surplus
    second_tail = np.where(second_label == ABSENT, ABSENT, first_vertex[second_label] + second_surplus)
    head = first_vertex[transitions.head[step]] + total + transitions.surplus[step]
    return _Hyperarcs(head, np.stack([first_tail, second_tail], axis=1), transitions.edge[step])


def _enumerate_ranges(counts: Indices) -> tuple[Indices, Indices]:
    """Return all pairs (i, k) with ``0 <= k < counts[i]`` in lexicographic order, as an array of i and one of k."""
    offsets = csr_offsets(counts)
    position, entry = csr_entries(offsets, np.arange(len(counts)))
    return position, entry - offsets[position]


def _prune(hyperarcs: _Hyperarcs, rank: Floats, is_leaf: Mask, roots: Indices) -> tuple[Mask, Mask]:
    """Return for each vertex, and for each hyperarc, whether it lies on a hyperpath from leaves to a root.

    The head of each hyperarc must have a higher `rank` than its tails.
    """
    order = np.argsort(rank[hyperarcs.head], kind="stable")
    rank_changes = np.flatnonzero(np.diff(rank[hyperarcs.head[order]], prepend=-1, append=np.inf)).tolist()
    batches = [order[start:end] for start, end in pairwise(rank_changes)]
    keeps_hyperarc = np.zeros(len(hyperarcs.head), bool)

    # The upward pass finds what can be built from the leaves. The extra last entry stands for a tail that is ABSENT.
    is_derivable = np.append(is_leaf, True)
    for batch in batches:
        has_both_tails = is_derivable[hyperarcs.tails[batch, 0]] & is_derivable[hyperarcs.tails[batch, 1]]
        keeps_hyperarc[batch] = has_both_tails
        is_derivable[hyperarcs.head[batch[has_both_tails]]] = True

    # The downward pass keeps those parts of it that lead to a root.
    keeps_vertex = np.zeros(len(is_derivable), bool)
    keeps_vertex[roots] = is_derivable[roots]
    for batch in reversed(batches):
        is_needed = keeps_hyperarc[batch] & keeps_vertex[hyperarcs.head[batch]]
        keeps_hyperarc[batch] = is_needed
        keeps_vertex[hyperarcs.tails[batch[is_needed]]] = True
    return keeps_vertex[:-1], keeps_hyperarc
