"""Exact separation of the partition inequalities of an undirected graph.

Inequality
    x(delta(S_1, ..., S_p)) >= p + b for every partition of the nodes V into p >= 2 parts, where delta is the set of
    edges between different parts. With b = -1, these describe the dominant of the spanning tree polytope.

Separation
    For a node set S, let f(S) be the minimum, over all partitions of S, of the sum of x(delta(part)) / 2 - 1. This is
    a Dilworth truncation of the cut function, and a partition that attains f(V) minimises x(delta) - p. It is built up
    node by node, with one minimum cut for each. That settles the case b <= -1.

    For b > -1, the partition with a single part must be excluded. Since f is submodular, Queyranne's algorithm can
    minimise the symmetric function f(S) + f(V - S) over all proper subsets S.

Source
    Baïou, Barahona and Mahjoub, "Separation of partition inequalities": sections 2 and 3 for b <= -1, and sections 5
    and 6 for b > -1. We compute with integers, so the result is exact.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import networkx as nx

from stprouter.base.errors import InputError

NodeSet = frozenset[int]
Partition = list[NodeSet]


class _Edge(NamedTuple):
    u: int
    v: int
    weight: Fraction


def most_violated_partition(graph: Any, b: float = -1, weight: str = "weight") -> tuple[list[set[Hashable]], float]:
    """Return the partition of a networkx graph whose inequality is violated most, and the violation.

    x is the edge attribute `weight`. Return ([], 0.0) if no inequality is violated.
    """
    edges = _read_edges(graph, weight)
    exact_b = _to_fraction("b", b)
    names = list(graph)
    if len(names) < 2:
        return [], 0.0

    truncation = _DilworthTruncation(edges)
    all_nodes = frozenset(range(len(names)))
    if exact_b <= -1:
        parts = truncation.best_partition(all_nodes)
    else:
        side = _queyranne(len(names), lambda nodes: truncation.value(nodes) + truncation.value(all_nodes - nodes))
        parts = truncation.best_partition(side) + truncation.best_partition(all_nodes - side)

    violation = exact_b - Fraction(truncation.partition_value(parts), truncation.scale)
    if len(parts) < 2 or violation <= 0:
        return [], 0.0
    return [{names[node] for node in part} for part in parts], float(violation)


def _read_edges(graph: Any, weight: str) -> list[_Edge]:
    """Validate the graph, and return its edges without loops. Nodes are numbered in the graph's order."""
    if not isinstance(graph, nx.Graph):
        raise TypeError(f"graph must be a networkx graph, not {type(graph).__name__}")
    if graph.is_directed():
        raise InputError("graph: partition inequalities need an undirected graph")
    number = {name: node for node, name in enumerate(graph)}
    edges = []
    for u, v, value in graph.edges(data=weight, default=1):
        if u != v:
            edges.append(_Edge(number[u], number[v], _to_fraction("weight", value)))
    if any(edge.weight < 0 for edge in edges):
        raise InputError("weight: the weights must be 0 or more")
    return edges


def _to_fraction(name: str, value: Any) -> Fraction:
    """Return the exact value of a Python or numpy number. `name` is that of the argument, for error messages."""
    try:
        return Fraction(value.item() if hasattr(value, "item") else value)
    except TypeError:
        raise TypeError(f"{name} must be a number, not {type(value).__name__}") from None
    except (ValueError, OverflowError):
        raise InputError(f"{name} must be a finite number, not {value!r}") from None


def _part_of_nodes(parts: Partition) -> dict[int, int]:
    """Return the number of the part that holds each node."""
    return {node: number for number, part in enumerate(parts) for node in part}


class _DilworthTruncation:
    """The function f of the module's docstring. Its values are multiplied by `scale`, which makes them integers."""

    def __init__(self, edges: Sequence[_Edge]) -> None:
        self.scale = 2 * math.lcm(*(edge.weight.denominator for edge in edges))
        self._half_weights = [((edge.u, edge.v), int(edge.weight * self.scale) // 2) for edge in edges if edge.weight]
        self._best_partitions: dict[NodeSet, Partition] = {frozenset(): []}

    def value(self, nodes: NodeSet) -> int:
        """Return f(nodes)."""
        return self.partition_value(self.best_partition(nodes))

    def partition_value(self, parts: Partition) -> int:
        """Return the sum of x(delta(part)) / 2 - 1 over the parts, which need not cover all nodes."""
        part_of = _part_of_nodes(parts)
        total = -self.scale * len(parts)
        for (u, v), half_weight in self._half_weights:
            if part_of.get(u) != part_of.get(v):
                if u in part_of:
                    total += half_weight
                if v in part_of:
                    total += half_weight
        return total

    def best_partition(self, nodes: NodeSet) -> Partition:
        """Return a partition of the nodes that attains f(nodes)."""
        if nodes not in self._best_partitions:
            # Queyranne's algorithm mostly asks for sets that have one node more than a known set.
            smaller_sets = (nodes - {node} for node in nodes)
            known = next((subset for subset in smaller_sets if subset in self._best_partitions), frozenset())
            for node in sorted(nodes - known):
                partition = self._add_node(self._best_partitions[known], node)
                known |= {node}
                self._best_partitions[known] = partition
        return self._best_partitions[nodes]

    def _add_node(self, parts: Partition, node: int) -> Partition:
        """Return a best partition of the parts' nodes and one more node, given that `parts` is best without it.

        The new node is merged with some of the parts, and the others stay as they are. Merging gains the weight
        between the merged parts, and loses 1 for each part. A minimum cut finds the best choice.
        """
        parts = [*parts, frozenset([node])]
        source = len(parts) - 1
        sink = len(parts)
        part_of = _part_of_nodes(parts)

        capacity: Counter[tuple[int, int]] = Counter()
        merge_cost = [self.scale] * len(parts)
        for (u, v), half_weight in self._half_weights:
            if u in part_of and v in part_of and part_of[u] != part_of[v]:
                for tail, head in ((part_of[u], part_of[v]), (part_of[v], part_of[u])):
                    capacity[tail, head] += half_weight
                    merge_cost[tail] -= half_weight
        for part in range(source):
            if merge_cost[part] > 0:
                capacity[part, sink] += merge_cost[part]
            else:
                capacity[source, part] -= merge_cost[part]

        network: Any = nx.DiGraph([(*arc, {"capacity": amount}) for arc, amount in capacity.items()])
        network.add_nodes_from([source, sink])
        _, (source_side, _) = nx.minimum_cut(network, source, sink)
        merged = frozenset[int]().union(*(parts[number] for number in source_side))
        unchanged = [part for number, part in enumerate(parts) if number not in source_side]
        return [*unchanged, merged]


def _queyranne(num_nodes: int, function: Callable[[NodeSet], int]) -> NodeSet:
    """Return a nonempty proper subset of the nodes that minimises a symmetric submodular function.

    Each phase of Queyranne's algorithm orders the groups of nodes greedily. The last group is then the best of all
    sets that separate the last two groups, so it is noted as a candidate, and those two are merged.
    """
    groups = [frozenset([node]) for node in range(num_nodes)]
    candidates = []
    while len(groups) > 1:
        ordered = groups[:1]
        remaining = groups[1:]
        prefix = groups[0]
        while len(remaining) > 1:
            keys = [function(prefix | group) - function(group) for group in remaining]
            ordered.append(remaining.pop(keys.index(min(keys))))
            prefix |= ordered[-1]
        last = remaining[0]
        candidates.append(last)
        groups = [*ordered[:-1], ordered[-1] | last]
    return min(candidates, key=function)
