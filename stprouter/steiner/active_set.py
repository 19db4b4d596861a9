"""The active set of primal_dual.py: the pairs of a node and a sink for which it keeps a potential.

The potentials of a sink are positive only in a region around it, which is small for most sinks. So the method stores
only the larger ones and a margin around them, and takes all others as 0. It chooses the set anew from time to time,
so that the regions can grow and shrink.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, Mask, csr_offsets
from stprouter.base.jit import kernel
from stprouter.steiner.instance import NONE, SteinerGraph


class ActiveSet(NamedTuple):
    """A list of pairs of a node and a sink, sorted by their nodes."""

    start: Ints  # The pairs of the node v are those from start[v] up to start[v + 1].
    sink: Ints  # The sink of each pair, as a node.

    def where(self, is_kept: Mask) -> "ActiveSet":
        """Return the set of the pairs for which the mask is true."""
        return ActiveSet(csr_offsets(is_kept.astype(int))[self.start], self.sink[is_kept])


def widened(pairs: ActiveSet, graph: SteinerGraph, is_allowed: Mask, rank: Ints) -> ActiveSet:
    """Return the set in which the region of each sink also has the tails of the allowed arcs that enter it.

    No node joins the region of a sink that has a lower ``rank`` than the node itself.
    """
    sizes = np.diff(pairs.start)
    max_size = len(pairs.sink) + int(sizes[graph.head[is_allowed]].sum())
    wider = ActiveSet(np.zeros_like(pairs.start), np.empty(max_size, np.int32))
    _widen(pairs, graph, is_allowed, rank, np.full(len(sizes), NONE, np.int32), wider)
    return ActiveSet(wider.start, wider.sink[: wider.start[-1]].copy())


def matching_pairs(pairs: ActiveSet, nodes: Ints, other_pairs: ActiveSet, other_nodes: Ints) -> Ints:
    """Return, for each i and each pair at ``nodes[i]``, the other pair at ``other_nodes[i]`` that has the same sink.

    The result holds positions in ``other_pairs``. Where there is no such pair, it holds the number of the other pairs.
    """
    matches = np.empty(np.diff(pairs.start)[nodes].sum(), np.int32)
    pair_of_sink = np.full(len(pairs.start), len(other_pairs.sink), np.int32)
    _match(pairs, nodes, other_pairs, other_nodes, pair_of_sink, matches)
    return matches


@kernel
def _widen(
    pairs: ActiveSet, graph: SteinerGraph, is_allowed: Mask, rank: Ints, last_node_of_sink: Ints, wider: ActiveSet
) -> None:
    """Write the result of `widened` to ``wider``. ``last_node_of_sink`` is a scratch array."""
    size = 0
    for node in range(len(rank)):
        for sink in pairs.sink[pairs.start[node] : pairs.start[node + 1]]:
            last_node_of_sink[sink] = node
            wider.sink[size] = sink
            size += 1
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            if not is_allowed[arc]:
                continue
            head = graph.head[arc]
            for sink in pairs.sink[pairs.start[head] : pairs.start[head + 1]]:
                if last_node_of_sink[sink] != node and rank[sink] > rank[node]:
                    last_node_of_sink[sink] = node
                    wider.sink[size] = sink
                    size += 1
        wider.start[node + 1] = size


@kernel
def _match(
    pairs: ActiveSet, nodes: Ints, other_pairs: ActiveSet, other_nodes: Ints, pair_of_sink: Ints, matches: Ints
) -> None:
    """Write the result of `matching_pairs` to ``matches``. ``pair_of_sink`` is a scratch array."""
    size = 0
    for index in range(len(nodes)):
        first = other_pairs.start[other_nodes[index]]
        end = other_pairs.start[other_nodes[index] + 1]
        for pair in range(first, end):
            pair_of_sink[other_pairs.sink[pair]] = pair
        for pair in range(pairs.start[nodes[index]], pairs.start[nodes[index] + 1]):
            matches[size] = pair_of_sink[pairs.sink[pair]]
            size += 1
        for pair in range(first, end):
            pair_of_sink[other_pairs.sink[pair]] = len(other_pairs.sink)
