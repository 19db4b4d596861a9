"""All trees of one net that cost little more than its cheapest, as a graph without cycles.

An *item* is a state of the Steiner tree program, a node, and an *extra*: what its subtree costs above the inside table.
It is derived from one item by an arc, from two by a join, or from none at a sink.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stprouter.base.arrays import Ints, concatenate_ints, csr_entries, csr_offsets
from stprouter.graph.arcs import NONE
from stprouter.graph.problem import Graph, Problem, pins_of
from stprouter.steiner.dreyfus_wagner import complement_table, subtree_table
from stprouter.steiner.future_costs import exact_subset_family
from stprouter.steiner.region import region_of
from stprouter.steiner.subsets import make_subset_family, subset_masks

MOST_SINKS = 7


@dataclass(frozen=True)
class Derivations:
    horizon: int  # every tree with at most this excess over the cheapest is among them
    node: Ints  # item -> its node
    excess: Ints  # item -> the least of a tree that has it
    roots: Ints  # the items that are whole trees
    first: Ints  # item -> its first derivation
    parts: Ints  # derivation -> its one or two items, and then its edge; each may be NONE


class Tables:
    """One net's inside and outside tables, in the region that trees up to some excess can use."""

    def __init__(self, problem: Problem, net: int, least: float, reach: int) -> None:
        self.graph: Graph = problem.graph
        self.origin = np.arange(problem.num_elements, dtype=np.int32)
        if problem.uses_regions:
            (self.graph, self.origin), net = region_of(problem, net, least + reach), 0
        self.pins, self.cost = pins_of(self.graph, net), problem.weight[self.origin]
        self.plan, self.least = make_subset_family(len(self.pins) - 1, False), least
        self.inside = subtree_table(self.graph, net, self.plan, self.cost)
        outside = complement_table(self.graph, net, self.plan, self.cost, self.inside)
        self.excess = self.inside + outside - self.cost[: len(self.graph.owner)] - least

    def sizes(self, reach: int) -> Ints:
        """Horizon -> about how many items it takes."""
        return np.bincount(self.excess[self.excess <= reach].astype(int), minlength=reach + 1).cumsum().cumsum()

    def derive(self, horizon: int) -> Derivations:
        state, node = np.nonzero(self.excess <= horizon)
        label = np.full(self.excess.shape, NONE, np.int32)
        label[state, node] = np.arange(len(node))
        room = (horizon - self.excess[state, node]).astype(int)
        first = csr_offsets(room + 1)
        whole, one, other, edge, added = np.concatenate([*self._arcs(label, state, node), *self._joins(label)], axis=1)
        rule, spent = _counting(np.maximum(0, room[whole] - added + 1))  # what the parts take of the extra
        split, share = _counting(np.where(other[rule] == NONE, 1, spent + 1))
        rule, spent = rule[split], spent[split]
        parts = np.stack([first[one[rule]] + spent - share, first[other[rule]] + share, edge[rule]], 1)
        parts[other[rule] == NONE, 1] = NONE
        of_item, extra = _counting(room + 1)
        state, node = state[of_item], node[of_item]
        at_sink = self._at_sink(state, node)
        size = (self.inside[state, node] + extra) * len(label) + state  # parts are smaller than their whole
        roots = np.flatnonzero((state == len(label) - 1) & np.isin(node, self.pins[0]))
        whole = first[whole[rule]] + spent + added[rule]
        kept, used = _prune(whole, parts, size, at_sink & (extra == 0), roots)
        number = np.append(np.cumsum(kept) - 1, NONE)
        order = np.flatnonzero(used)[np.argsort(whole[used], kind="stable")]
        edges = np.append(self.origin, NONE)[parts[order, 2]]
        return Derivations(
            horizon,
            self.origin[node[kept]],
            concatenate_ints([(self.excess[state, node] + extra)[kept]]),
            number[roots[kept[roots]]],
            csr_offsets(np.bincount(number[whole[order]], minlength=kept.sum())),
            np.column_stack([number[parts[order, :2]], edges]),
        )

    def _at_sink(self, state: np.ndarray, node: np.ndarray) -> np.ndarray:
        return np.any([(state == sink) & np.isin(node, nodes) for sink, nodes in enumerate(self.pins[1:])], axis=0)

    def _arcs(self, label: Ints, state: np.ndarray, node: np.ndarray) -> Iterator[np.ndarray]:
        """The rows are the whole, its parts, the edge, and the extra that it adds."""
        whole, arc = csr_entries(self.graph.arc_start, node)
        state, tail, head, edge = state[whole], node[whole], self.graph.head[arc], self.graph.edge[arc]
        found = (label[state, head] != NONE) & ~self._at_sink(state, tail)
        masks = 2 * np.array(subset_masks(len(self.pins) - 1, False))[state]
        for pin, nodes in enumerate(self.pins):  # a wire that meets a pin takes it along
            if len(nodes) == 1:
                found &= (head != nodes[0]) | (masks >> pin & 1 == 1)
        whole, state, tail, head, edge = (own[found] for own in (whole, state, tail, head, edge))
        added = self.cost[tail] + self.cost[edge] + self.inside[state, head] - self.inside[state, tail]
        yield np.stack([whole, label[state, head], np.full(len(whole), NONE), edge, added]).astype(int)

    def _joins(self, label: Ints) -> Iterator[np.ndarray]:
        present, inside = [np.flatnonzero(own != NONE) for own in label], self.inside
        for one, other, union in self.plan.merges.tolist():
            if one < other and len(at := present[union]):
                at = at[(label[one, at] != NONE) & (label[other, at] != NONE)]
                added = inside[one, at] + inside[other, at] - self.cost[at] - inside[union, at]
                yield np.stack(
                    [label[union, at], label[one, at], label[other, at], np.full(len(at), NONE), added]
                ).astype(int)


def is_derivable(problem: Problem, net: int) -> bool:
    return len(problem.pins(net)) - 1 <= MOST_SINKS and exact_subset_family(problem, net) is not None


def _counting(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(i, k) for each k below counts[i]."""
    position, entry = csr_entries(first := csr_offsets(counts), np.arange(len(counts)))
    return position, entry - first[position]


def _prune(
    whole: np.ndarray, parts: np.ndarray, size: np.ndarray, leaves: np.ndarray, roots: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The items and the derivations that lie in a whole tree."""
    order = np.argsort(size[whole], kind="stable")
    starts = np.flatnonzero(np.diff(size[whole[order]], prepend=-1, append=np.inf)).tolist()
    steps = [order[start:end] for start, end in pairwise(starts)]
    possible, wanted, used = np.append(leaves, True), np.zeros(len(leaves) + 1, bool), np.zeros(len(whole), bool)
    for step in steps:
        used[step] = found = possible[parts[step, 0]] & possible[parts[step, 1]]
        possible[whole[step[found]]] = True
    wanted[roots] = possible[roots]
    for step in reversed(steps):
        used[step] = found = used[step] & wanted[whole[step]]
        wanted[parts[step[found], :2]] = True
    return wanted[:-1], used
