"""Extended alternating cycle inequalities, for two nets.

Inequality
    Let the nodes be divided into 2 l regions in cyclic order, which hold a pin of net 1 and of net 2 alternately.
    Let F have one edge between each two consecutive regions. Let F_1 be edges between regions of net 2, and F_2 edges
    between regions of net 1, such that no diagonal of the cycle in F_1 crosses one in F_2. If D is the set of all
    edges between regions, then

        x_1(D - F - F_1) + x_2(D - F - F_2) >= l - 1.

Separation
    Two heuristics look for the regions. The first grows them around random pins (see `contraction.py`). The second is
    for pins on the boundary of a knock-knee grid. There the edges between regions form a tree in the planar dual, and
    a dynamic program looks for a light one. The paths of its trees may overlap, so its value is only an estimate.
    In both cases F, F_1 and F_2 are then chosen greedily for the regions.

Source
    Grötschel, Martin and Weismantel, "Packing Steiner trees: separation algorithms". Section 4 has the inequality and
    the dynamic program (Recursion 4.4), and section 5 the shortest paths with a cost-free edge. The paper's trees
    reach every dual terminal between pins of different nets. Ours may skip pairs of them, and so give shorter cycles.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints, connected_components
from stprouter.cuts.contraction import Contraction, Pair, clique, cycle_pairs, equal_region_counts, random_contractions
from stprouter.cuts.planar_dual import PlanarDual, grid_dual, has_grid_dual, pin_positions
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row
from stprouter.graph.problem import Problem

MIN_TERMINALS = 4  # The shortest alternating cycle has four regions.
MAX_TERMINALS = 14  # The dynamic program takes O(t^4) passes over the faces for t dual terminals.
TERMINAL_PRIZE = 0.5  # Each dual terminal adds a region, and so raises the right-hand side by this.

Interval = tuple[int, int]  # The first and the last dual terminal of a tree.


def separate(point: FractionalPoint) -> Iterator[Row]:
    """Yield alternating cycle inequalities of competing nets, from both heuristics."""
    for contraction in random_contractions(point, 2, equal_region_counts(2)):
        yield _cycle_row(contraction, contraction.heavy_alternating_cycle(0, 1))
    for nets in point.competing_nets():
        if all(has_grid_dual(point.problem, net) for net in nets):
            point.check_deadline()
            yield from planar_rows(point, nets)


def _cycle_row(contraction: Contraction, cycle: list[int]) -> Row:
    """Return the inequality for a cycle of regions that starts with a region of net 0.

    Diagonals become free in order of falling weight, unless they cross one that is free for the other net.
    """

    def weight_of(candidate: tuple[int, Pair]) -> float:
        net, (start, end) = candidate
        return contraction.total_weight[net, cycle[start], cycle[end]]

    # A diagonal is a pair of positions on the cycle. Net 0 has the even positions, and so frees the odd diagonals.
    candidates = [(0, diagonal) for diagonal in clique(range(1, len(cycle), 2))]
    candidates += [(1, diagonal) for diagonal in clique(range(0, len(cycle), 2))]
    free_diagonals: list[list[Pair]] = [[], []]
    for net, diagonal in sorted(candidates, key=weight_of, reverse=True):
        if not any(_diagonals_cross(diagonal, other) for other in free_diagonals[1 - net]):
            free_diagonals[net].append(diagonal)

    free_for_net = []
    for diagonals in free_diagonals:
        free_for_net.append([(cycle[start], cycle[end]) for start, end in diagonals])
    return contraction.row_with_free_edges(cycle_pairs(cycle), free_for_net, len(cycle) // 2 - 1)


def _diagonals_cross(one: Pair, other: Pair) -> bool:
    """Return whether two diagonals without a common end cross. `one` must be in rising order."""
    start, end = one
    return (start < other[0] < end) != (start < other[1] < end)


class _BoundaryPin(NamedTuple):
    position: int  # The number of steps clockwise along the boundary.
    net: int
    node: int


def planar_rows(point: FractionalPoint, nets: Pair) -> Iterator[Row]:
    """Yield the inequalities that the dynamic program finds for two nets whose pins all lie on the boundary.

    Nothing is yielded unless the pins form between `MIN_TERMINALS` and `MAX_TERMINALS` runs of one net.
    """
    problem = point.problem
    runs = _runs_of_pins(problem, nets)
    if not MIN_TERMINALS <= len(runs) <= MAX_TERMINALS:
        return
    # Dual terminal i lies between run i - 1 and run i.
    stretches = [(runs[run - 1][-1].position, runs[run][0].position) for run in range(len(runs))]
    first_pins = [run[0] for run in runs]
    even_and_odd_net = [first_pins[0].net, first_pins[1].net]
    dual = point.cached(("pair", *even_and_odd_net), lambda: grid_dual(problem, stretches))

    for tree in _CycleProgram(dual, point.x[even_and_odd_net]).promising_trees():
        seeds = [first_pins[terminal] for terminal in tree.terminals]
        region_of_node = _regions_between(problem, dual.crossed_edges(tree.edges), [seed.node for seed in seeds])
        if region_of_node is not None:
            cycle = list(range(len(seeds)))
            contraction = Contraction(point, (seeds[0].net, seeds[1].net), region_of_node, [cycle[::2], cycle[1::2]])
            yield _cycle_row(contraction, cycle)


def _runs_of_pins(problem: Problem, nets: Pair) -> list[list[_BoundaryPin]]:
    """Return the pins of two nets in clockwise order, grouped into maximal runs of pins of the same net."""
    pins = []
    for net in nets:
        for position, pin in zip(pin_positions(problem, net), problem.pins(net), strict=True):
            pins.append(_BoundaryPin(position, net, int(pin[0])))
    pins.sort(key=lambda pin: pin.position)
    runs = [list(run) for _, run in groupby(pins, key=lambda pin: pin.net)]
    if len(runs) % 2 == 1:  # The last run continues into the first.
        last_run = runs.pop()
        runs[0] = last_run + runs[0]
    return runs


def _regions_between(problem: Problem, border_edges: Ints, seeds: list[int]) -> Ints | None:
    """Return for each node the number of the seed that it is connected to without the border edges.

    Nodes that are connected to no seed get the number 0. Return None if two seeds are connected to each other.
    """
    is_kept = np.ones(len(problem.ends), bool)
    is_kept[border_edges - problem.num_nodes] = False
    component = connected_components(problem.num_nodes, problem.ends[is_kept])
    if len(set(component[seeds].tolist())) < len(seeds):
        return None
    region_of_component = np.zeros(problem.num_nodes, np.int32)
    region_of_component[component[seeds]] = np.arange(len(seeds))
    return region_of_component[component]


class FreeEdgePaths:
    """The shortest paths from one dual terminal, if one edge of each path costs nothing.

    As in Algorithm 5.1 of the paper, two runs of Dijkstra's algorithm find them. The second starts from the ordinary
    distances, each moved across one edge.
    """

    def __init__(self, dual: PlanarDual, cost: Floats, terminal: int) -> None:
        self.dual = dual
        self.cost = cost
        self.ordinary_distance = dual.distances_from(cost, terminal)
        self.distance = dual.distances(cost, dual.min_over_neighbours(self.ordinary_distance))

    def path_to(self, node: int) -> list[int]:
        """Return the edges of the path to the node, including the free one."""
        node, edges = self.dual.trace_path(self.cost, self.distance, node)
        if self.ordinary_distance[node] > self.distance[node]:
            node, free_edge = min(self.dual.neighbours[node], key=lambda arc: self.ordinary_distance[arc[0]])
            edges.append(free_edge)
        _, first_edges = self.dual.trace_path(self.cost, self.ordinary_distance, node)
        return edges + first_edges


class _DualTree(NamedTuple):
    terminals: list[int]  # They are in rising order, and alternately even and odd.
    edges: list[int]


class _CycleProgram:
    """The dynamic program over the intervals of dual terminals.

    `table[first, last][node]` is the least cost of a dual tree that joins the node to the terminals `first` and `last`
    and to some between them, minus a prize for each terminal. Consecutive terminals of the tree differ in parity, so
    that the regions between them alternate between the nets.
    """

    def __init__(self, dual: PlanarDual, x: Floats) -> None:
        """Fill the table. `x[0]` belongs to the net whose pins follow the even terminals, and `x[1]` to the other."""
        self.dual = dual
        self.joint_cost = dual.costs(x.sum(axis=0))
        self.net_costs = [dual.costs(net_x) for net_x in x]
        # The path to a terminal runs between two consecutive regions, so one of its edges is on the cycle and free.
        self.leaf_paths = [FreeEdgePaths(dual, self.joint_cost, terminal) for terminal in range(dual.num_terminals)]
        self.table: dict[Interval, Floats] = {}
        for terminal, paths in enumerate(self.leaf_paths):
            self.table[terminal, terminal] = paths.distance - TERMINAL_PRIZE
        for length in range(1, dual.num_terminals):
            for first in range(dual.num_terminals - length):
                interval = (first, first + length)
                merged = [self.table[left] + self.table[right] for left, right in _splits(interval)]
                self.table[interval] = dual.distances(self._stem_cost(interval), np.min(merged, axis=0))

    def promising_trees(self) -> Iterator[_DualTree]:
        """Yield the best tree of each interval, if it closes an alternating cycle and its estimate is violated."""
        for interval, values in self.table.items():
            if _has_even_size(interval) and values.min() < -1:
                yield self._trace_tree(interval, int(values.argmin()))

    def _stem_cost(self, interval: Interval) -> Floats:
        """Return the costs of the path that leads away from a subtree of this interval.

        If the subtree has an even number of terminals, the regions on both sides of the path belong to the same net.
        The path then crosses diagonals that are free for the other net.
        """
        if not _has_even_size(interval):
            return self.joint_cost
        net_before_interval = (interval[0] - 1) % 2
        return self.net_costs[net_before_interval]

    def _trace_tree(self, interval: Interval, node: int) -> _DualTree:
        """Return the tree that attains `table[interval][node]`."""
        first, last = interval
        if first == last:
            return _DualTree([first], self.leaf_paths[first].path_to(node))
        branch_node, stem = self.dual.trace_path(self._stem_cost(interval), self.table[interval], node)

        def merged_value(split: tuple[Interval, Interval]) -> float:
            return self.table[split[0]][branch_node] + self.table[split[1]][branch_node]

        left, right = (self._trace_tree(half, branch_node) for half in min(_splits(interval), key=merged_value))
        return _DualTree(left.terminals + right.terminals, stem + left.edges + right.edges)


def _has_even_size(interval: Interval) -> bool:
    first, last = interval
    return (last - first) % 2 == 1


def _splits(interval: Interval) -> list[tuple[Interval, Interval]]:
    """Return the ways to divide an interval into two, with an even number of terminals skipped between them."""
    first, last = interval
    splits = []
    for left_end in range(first, last):
        for right_start in range(left_end + 1, last + 1, 2):
            splits.append(((first, left_end), (right_start, last)))
    return splits
