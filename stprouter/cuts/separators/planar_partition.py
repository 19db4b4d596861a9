"""Steiner partition inequalities, for a net whose pins lie on one face of a planar graph, as in a switchbox.

Inequality
    x_k(delta(V_1, ..., V_p)) >= p - 1 for every partition of the nodes into p parts that each hold a pin of net k.

Separation
    The edges between the parts form a tree in the planar dual that joins p dual terminals (see `planar_dual.py`).
    So we look for a dual tree whose weight is less than its number of terminals minus 1.

    The shortest-path heuristic of Takahashi and Matsuyama runs first. If it finds few rows, an exact dynamic program
    follows. That is the Dreyfus-Wagner recursion over intervals of consecutive terminals (Erickson, Monma and Veinott),
    in which leaving out a terminal costs 1. It takes O(t^3 n + t^2 n log n) time for t pins and n nodes.

Source
    Grötschel, Martin and Weismantel, "Packing Steiner trees: separation algorithms", section 3: Lemma 3.2 gives the
    dual trees, and Algorithm 3.4 the dynamic program. We run Dijkstra's algorithm for each interval, where the paper
    computes all shortest paths in advance.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.cuts.planar_dual import PlanarDual, cached_dual, has_dual
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row, net_row
from stprouter.graph.problem import Problem
from stprouter.steiner.dreyfus_wagner import complete_table
from stprouter.steiner.future_costs import DEFAULT_LIMITS
from stprouter.steiner.subsets import make_subset_family, merge_count, subset_count, subset_masks

MAX_PINS = 60  # The dynamic program keeps its intervals as bit masks in 64-bit integers.


@dataclass(frozen=True)
class PlanarPartitionSettings:
    """How many dual trees one call of each method tries."""

    heuristic_starts: int = 4  # The number of random dual terminals from which the heuristic grows a tree.
    max_intervals: int = 8  # The dynamic program gives a row for each of so many most violated intervals.


DEFAULT_SETTINGS = PlanarPartitionSettings()


def is_exact(problem: Problem, net: int) -> bool:
    """Return whether the dynamic program runs for this net, so that its partitions are separated exactly."""
    num_sinks = len(problem.pins(net)) - 1
    if num_sinks >= MAX_PINS or not has_dual(problem, net):
        return False
    table_fits = subset_count(num_sinks, True) * problem.num_nodes <= DEFAULT_LIMITS.max_exact_entries
    return table_fits and merge_count(num_sinks, True) * problem.num_nodes <= DEFAULT_LIMITS.max_exact_merge_steps


def separate(point: FractionalPoint, settings: PlanarPartitionSettings = DEFAULT_SETTINGS) -> Iterator[Row]:
    """Yield violated Steiner partitions with at least three parts, for the nets that have a planar dual."""
    problem = point.problem
    for net in range(problem.num_nets):
        if not has_dual(problem, net) or len(problem.pins(net)) <= 2:
            continue
        dual = cached_dual(point, net)
        starts = point.rng.permutation(dual.num_terminals)[: settings.heuristic_starts].tolist()
        rows = point.separate_net(net, partial(heuristic_rows, problem, net, dual, starts))
        if len(rows) < point.settings.enough_rows and is_exact(problem, net):
            rows += point.separate_net(net, partial(exact_rows, problem, net, dual, settings=settings))
        yield from rows


def heuristic_rows(problem: Problem, net: int, dual: PlanarDual, starts: list[int], weight: Floats) -> Iterator[Row]:
    """Yield the partitions of the dual trees that the shortest-path heuristic grows from these terminals."""
    cost = dual.costs(weight)
    trees = [_grow_tree(dual, cost, start) for start in starts]
    return _partition_rows(problem, net, dual, trees)


def exact_rows(
    problem: Problem, net: int, dual: PlanarDual, weight: Floats, settings: PlanarPartitionSettings = DEFAULT_SETTINGS
) -> Iterator[Row]:
    """Yield partitions from the dynamic program. A most violated one is among them, unless it is a Steiner cut."""
    program = _IntervalProgram(dual, dual.costs(weight))
    violations = program.violations()
    most_violated = np.argsort(-violations, kind="stable")[: settings.max_intervals]
    trees = [program.best_tree(interval) for interval in most_violated.tolist() if violations[interval] > 0]
    return _partition_rows(problem, net, dual, trees)


def _partition_rows(problem: Problem, net: int, dual: PlanarDual, trees: list[list[int]]) -> Iterator[Row]:
    """Yield the inequality of each connected set of dual edges that reaches at least three dual terminals."""
    for tree in trees:
        num_parts = int(np.count_nonzero(dual.end_nodes(tree) < dual.num_terminals))
        if num_parts > 2:
            yield net_row(problem, net, dual.crossed_edges(tree), num_parts - 1)


def _grow_tree(dual: PlanarDual, cost: Floats, start: int) -> list[int]:
    """Return the edges of a dual tree that grows from `start` by a shortest path to the nearest terminal at a time.

    Each terminal raises the right-hand side by 1, so the tree stops growing when the next path would cost as much.
    """
    edges: list[int] = []
    in_tree = np.zeros(dual.num_nodes, bool)
    in_tree[start] = True
    while not in_tree[: dual.num_terminals].all():
        distance = dual.distances(cost, np.where(in_tree, 0, np.inf))
        remaining_terminals = np.flatnonzero(~in_tree[: dual.num_terminals])
        nearest = int(remaining_terminals[distance[remaining_terminals].argmin()])
        if distance[nearest] >= 1:
            break
        _, path = dual.trace_path(cost, distance, nearest)
        edges += path
        in_tree[dual.end_nodes(path)] = True
    return edges


class _IntervalProgram:
    """The dynamic program over the intervals of dual terminals, which are numbered as in `subset_masks`.

    `table[interval, node]` is the least cost of a dual tree that joins the node to some terminals of the interval,
    plus 1 for each terminal of the interval that it leaves out.
    """

    def __init__(self, dual: PlanarDual, cost: Floats) -> None:
        self.dual = dual
        self.cost = cost
        self.masks = subset_masks(dual.num_terminals, True)
        self.interval_of_mask = {mask: interval for interval, mask in enumerate(self.masks)}
        self.table = np.full((len(self.masks), dual.num_nodes), np.inf)
        # A single terminal is reached for nothing at its own node, and can be left out at any other.
        self.table[: dual.num_terminals] = 1 - np.eye(dual.num_terminals, dual.num_nodes)
        complete_table(dual.graph, 0, make_subset_family(dual.num_terminals, True), cost, self.table)

    def violations(self) -> Floats:
        """Return for each interval the largest violation of a partition whose dual terminals lie in it."""
        num_terminals = np.array([mask.bit_count() for mask in self.masks])
        return num_terminals - 1 - self.table.min(axis=1)

    def best_tree(self, interval: int) -> list[int]:
        """Return the edges of the dual tree that attains the interval's violation."""
        return self._trace_tree(interval, int(self.table[interval].argmin()))

    def _trace_tree(self, interval: int, node: int) -> list[int]:
        """Return the edges of the dual tree that attains `table[interval, node]`."""
        branch_node, edges = self.dual.trace_path(self.cost, self.table[interval], node)
        splits = self._splits(interval)
        if splits:
            at_branch_node = self.table[:, branch_node]
            for half in min(splits, key=lambda split: at_branch_node[split[0]] + at_branch_node[split[1]]):
                edges += self._trace_tree(half, branch_node)
        return edges

    def _splits(self, interval: int) -> list[tuple[int, int]]:
        """Return all ways to divide the interval into two."""
        mask = self.masks[interval]
        splits = []
        for boundary in range(mask.bit_length()):
            lower_part = mask & (2**boundary - 1)
            if lower_part:
                splits.append((self.interval_of_mask[lower_part], self.interval_of_mask[mask - lower_part]))
        return splits
