"""Partition inequalities x(edges between the p parts) >= p + b in any graph.

Let f(S) be the least, over the partitions of S, of the sum of x(edges leaving a part) / 2 - 1. For b <= -1 the
answer is f(V), which grows node by node with one minimum cut each. For b > -1 the partition into one part must be
barred; f is submodular, so Queyranne's algorithm minimises f(S) + f(V - S) over the proper subsets.
Baiou, Barahona and Mahjoub, Separation of partition inequalities.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import Any

import networkx as nx

from stprouter.base.errors import InputError

Parts = list[frozenset[int]]


def most_violated_partition(graph: Any, b: float = -1, weight: str = "weight") -> tuple[list[set[Hashable]], float]:
    """See the public function of this name."""
    if not isinstance(graph, nx.Graph):
        raise TypeError(f"graph must be a networkx graph, not {type(graph).__name__}")
    if graph.is_directed():
        raise InputError("graph: partition inequalities need an undirected graph")
    names = list(graph)
    number = {name: node for node, name in enumerate(names)}
    edges = [(number[u], number[v], _exact("weight", x)) for u, v, x in graph.edges(data=weight, default=1) if u != v]
    if any(x < 0 for *_, x in edges):
        raise InputError("weight: the weights must be 0 or more")
    right = _exact("b", b)
    if len(names) < 2:
        return [], 0.0
    truncation, everything = _Truncation(edges), frozenset(range(len(names)))
    if right <= -1:
        parts = truncation.parts(everything)
    else:
        side = _queyranne(len(names), lambda own: truncation.value(own) + truncation.value(everything - own))
        parts = truncation.parts(side) + truncation.parts(everything - side)
    violation = right - Fraction(truncation.worth(parts), truncation.one)
    if len(parts) < 2 or violation <= 0:
        return [], 0.0
    return [{names[node] for node in part} for part in parts], float(violation)


def _exact(name: str, value: Any) -> Fraction:
    try:
        return Fraction(value.item() if hasattr(value, "item") else value)
    except TypeError:
        raise TypeError(f"{name} must be a number, not {type(value).__name__}") from None
    except (ValueError, OverflowError):
        raise InputError(f"{name} must be a finite number, not {value!r}") from None


class _Truncation:
    """f, in whole numbers of 1 / `one`."""

    def __init__(self, edges: Sequence[tuple[int, int, Fraction]]) -> None:
        self.one = 2 * math.lcm(*(x.denominator for *_, x in edges))
        self.halves = [(u, v, int(x * self.one) // 2) for u, v, x in edges if x]
        self.best: dict[frozenset[int], Parts] = {frozenset(): []}

    def worth(self, parts: Parts) -> int:
        home = {node: number for number, part in enumerate(parts) for node in part}
        leaving = (half * ((u in home) + (v in home)) for u, v, half in self.halves if home.get(u) != home.get(v))
        return sum(leaving) - self.one * len(parts)

    def value(self, nodes: frozenset[int]) -> int:
        return self.worth(self.parts(nodes))

    def parts(self, nodes: frozenset[int]) -> Parts:
        """A partition that attains f."""
        done = next((nodes - {node} for node in nodes if nodes - {node} in self.best), frozenset())
        for node in sorted(nodes - done) if nodes not in self.best else ():
            self.best[done | {node}] = self._with_node(self.best[done], node)
            done |= {node}
        return self.best[nodes]

    def _with_node(self, parts: Parts, node: int) -> Parts:
        """The new node swallows the parts that maximise the weight swallowed, less their number."""
        parts = [*parts, frozenset([node])]
        new, sink = len(parts) - 1, len(parts)
        home = {member: number for number, part in enumerate(parts) for member in part}
        room: Counter[tuple[int, int]] = Counter()
        price = [self.one] * len(parts)
        for u, v, half in self.halves:
            if u in home and v in home and home[u] != home[v]:
                for one, other in ((home[u], home[v]), (home[v], home[u])):
                    room[one, other] += half
                    price[one] -= half
        for part in range(new):
            room[(part, sink) if price[part] > 0 else (new, part)] += abs(price[part])
        network: Any = nx.DiGraph([(*arc, {"capacity": amount}) for arc, amount in room.items()])
        network.add_nodes_from([new, sink])
        swallowed = nx.minimum_cut(network, new, sink)[1][0]
        merged = frozenset[int]().union(*(parts[part] for part in swallowed))
        return [part for number, part in enumerate(parts) if number not in swallowed] + [merged]


def _queyranne(count: int, value: Callable[[frozenset[int]], int]) -> frozenset[int]:
    """A proper, non-empty subset that minimises a symmetric submodular function."""
    groups, candidates = [frozenset([node]) for node in range(count)], []
    while len(groups) > 1:
        order, rest, taken = groups[:1], groups[1:], groups[0]
        while len(rest) > 1:
            gains = [value(taken | group) - value(group) for group in rest]
            order.append(rest.pop(gains.index(min(gains))))
            taken |= order[-1]
        candidates.append(rest[0])  # the best set that parts the last two groups
        groups = [*order[:-1], order[-1] | rest[0]]
    return min(candidates, key=value)
