"""The contracted graphs in which the joint inequalities are separated.

A joint inequality involves several nets. Grötschel, Martin and Weismantel state these inequalities on complete graphs
whose nodes are all pins. Each counts the edges that the nets use, except for some *free* edges with coefficient 0.

To apply them to any graph, we divide it into regions around some of the pins, and contract each region to a node.
A routing remains a routing in the contracted graph, so an inequality that is valid there is valid in the original
graph ("Packing Steiner trees: separation algorithms", Lemma 2.1). The contracted graph has parallel edges:

- Where an inequality has an edge that is free for all nets, it relies on that edge's capacity of 1. So only one of
  the parallel edges becomes free.
- Where an edge is free for one net, all parallel edges become free for that net.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from stprouter.base.arrays import Ints, Mask, csr_offsets
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row, Term

Pair = tuple[int, int]

# A function from the numbers of pins of some nets to the number of regions that each should get.
# It returns None if the nets have too few pins for the inequality.
RegionCounts = Callable[[list[int]], Sequence[int] | None]

MATCHING_SCALE = 1e6  # The assignment solver takes integer costs, so the weights are multiplied by this.


@dataclass(frozen=True)
class ContractionSettings:
    """How many random contractions each class tries in one round, and how much they vary."""

    max_trials: int = 60
    trials_per_pair: int = 12  # There are at most so many trials for each pair of competing nets.
    noise: float = 0.6  # Each weight is multiplied by a random factor between 1 and 1 + noise.


DEFAULT_SETTINGS = ContractionSettings()


def clique(regions: Iterable[int]) -> list[Pair]:
    """Return all pairs of these regions."""
    return list(combinations(regions, 2))


def cycle_pairs(cycle: Sequence[int]) -> list[Pair]:
    """Return the pairs of consecutive regions on the cycle, including the last with the first."""
    return list(pairwise([*cycle, cycle[0]]))


class Contraction:
    """The LP solution of a few nets, on the graph in which each region is contracted to a node.

    Within this class, a net is named by its position in `nets`.
    """

    def __init__(
        self, point: FractionalPoint, nets: Sequence[int], region_of_node: Ints, regions: Sequence[Sequence[int]]
    ) -> None:
        """Contract the point. `regions[i]` lists, in rising order, the regions that hold a pin of `nets[i]`."""
        problem = point.problem
        self.problem = problem
        self.nets = nets
        self.regions = [list(net_regions) for net_regions in regions]
        self.num_regions = sum(map(len, regions))

        # These are the edges between regions, the two regions of each, and x[net, edge] on them.
        self._edges = problem.edges_between_labels(region_of_node)
        end_regions = np.sort(region_of_node[problem.ends[self._edges - problem.num_nodes]], axis=1)
        self._ends = (end_regions[:, 0], end_regions[:, 1])
        self._x = point.x[list(nets)][:, self._edges]

        # total_weight[net, a, b] is the net's use of all edges between the regions a and b.
        self.total_weight = np.zeros((len(nets), self.num_regions, self.num_regions))
        for net_weight, net_x in zip(self.total_weight, self._x, strict=True):
            np.add.at(net_weight, self._ends, net_x)
        self.total_weight += self.total_weight.transpose(0, 2, 1)

        # max_edge_weight[a, b] is the largest use, by all these nets together, of a single edge between a and b.
        self.max_edge_weight = np.zeros((self.num_regions, self.num_regions))
        np.maximum.at(self.max_edge_weight, self._ends, self._x.sum(axis=0))
        self.max_edge_weight += self.max_edge_weight.T

    def weight(self, net: int, pairs: Iterable[Pair]) -> float:
        """Return the net's use of all edges between these pairs of regions."""
        return float(sum(self.total_weight[net][pair] for pair in pairs))

    def row_with_free_edges(
        self, free_for_all: Iterable[Pair], free_for_net: Sequence[Iterable[Pair]], rhs: int
    ) -> Row:
        """Return the row of the original graph which says that the nets use at least `rhs` edges between regions.

        For each pair of regions in `free_for_all`, one edge is not counted: the one that lowers the left-hand side
        most. For net i, no edge between a pair in `free_for_net[i]` is counted.
        """
        is_counted = np.array([~self._edges_between(pairs) for pairs in free_for_net])
        counted_weight = (self._x * is_counted).sum(axis=0)
        for pair in free_for_all:
            parallel_edges = np.flatnonzero(self._edges_between([pair]))
            if len(parallel_edges):
                heaviest = parallel_edges[counted_weight[parallel_edges].argmax()]
                is_counted[:, heaviest] = False
        terms = [Term(net, self._edges[mask]) for net, mask in zip(self.nets, is_counted, strict=True)]
        return Row.of(self.problem, terms, rhs)

    def heavy_alternating_cycle(self, net: int, other_net: int) -> list[int]:
        """Return the regions of two nets in the order of a heavy cycle that alternates between them.

        The nets must have equally many regions. The cycle is the best of the nearest-neighbour tours from each region
        of `net`, so it starts at one of those.
        """
        cycles = [self._greedy_cycle(start, net, other_net) for start in self.regions[net]]
        return max(cycles, key=lambda cycle: sum(self.max_edge_weight[pair] for pair in cycle_pairs(cycle)))

    def heaviest_matching(self) -> dict[int, int]:
        """Return a perfect matching of maximum weight, which maps each region of net 1 to a region of net 0.

        The two nets must have equally many regions.
        """
        from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

        first, second = self.regions[:2]
        weights = self.max_edge_weight[np.ix_(second, first)]
        left, right = np.indices(weights.shape).reshape(2, -1)
        solver = SimpleLinearSumAssignment()
        solver.add_arcs_with_cost(left, right, (-MATCHING_SCALE * weights).astype(int).ravel())
        solver.solve()
        return {region: first[solver.right_mate(position)] for position, region in enumerate(second)}

    def _edges_between(self, pairs: Iterable[Pair]) -> Mask:
        """Return for each edge between regions whether it joins one of these pairs."""
        is_chosen = np.zeros((self.num_regions, self.num_regions), bool)
        for one, other in pairs:
            is_chosen[one, other] = True
            is_chosen[other, one] = True
        return is_chosen[self._ends]

    def _greedy_cycle(self, start: int, net: int, other_net: int) -> list[int]:
        """Return the tour from `start` that always takes the heaviest edge to an unvisited region of the other net."""
        cycle = [start]
        candidates = list(self.regions[other_net])
        later_candidates = [region for region in self.regions[net] if region != start]
        while candidates:
            region = max(candidates, key=self.max_edge_weight[cycle[-1]].__getitem__)
            cycle.append(region)
            candidates.remove(region)
            candidates, later_candidates = later_candidates, candidates
        return cycle


def equal_region_counts(minimum: int) -> RegionCounts:
    """Return the rule that gives each net as many regions as the smallest net has pins.

    The rule returns None if that is fewer than `minimum`.
    """

    def region_counts(pin_counts: list[int]) -> list[int] | None:
        if min(pin_counts) < minimum:
            return None
        return [min(pin_counts)] * len(pin_counts)

    return region_counts


def random_contractions(
    point: FractionalPoint, num_nets: int, region_counts: RegionCounts, settings: ContractionSettings = DEFAULT_SETTINGS
) -> Iterator[Contraction]:
    """Yield random contractions, each for `num_nets` nets of which at least two compete for a resource.

    There are at most `settings.max_trials`, and `region_counts` says how many regions each net gets. The regions grow
    around randomly chosen pins, along the edges that these nets use most.
    """
    from stprouter.cuts.regions import grow_regions

    problem = point.problem
    competing_pairs = point.competing_nets()
    for _ in range(min(settings.max_trials, settings.trials_per_pair * len(competing_pairs))):
        point.check_deadline()
        nets = _choose_nets(point, competing_pairs, num_nets)
        if len(nets) < num_nets:
            continue
        pins_of_nets = [problem.pins(net) for net in nets]
        counts = region_counts([len(pins) for pins in pins_of_nets])
        if counts is None:
            continue

        seeds = []
        for pins, count in zip(pins_of_nets, counts, strict=True):
            seeds += [pins[number] for number in point.rng.permutation(len(pins))[:count]]
        weight = point.x[nets].sum(axis=0) * (1 + settings.noise * point.rng.random(problem.num_elements))
        region_of_node = grow_regions(problem, weight, seeds)
        if region_of_node is not None:
            regions = [range(start, end) for start, end in pairwise(csr_offsets(counts))]
            yield Contraction(point, nets, region_of_node, regions)


def _choose_nets(point: FractionalPoint, competing_pairs: list[Pair], num_nets: int) -> list[int]:
    """Return up to `num_nets` nets in random order: a competing pair, and preferably nets that compete with it."""
    rng = point.rng
    chosen_pair = competing_pairs[rng.integers(len(competing_pairs))]
    neighbours: set[int] = set()
    for pair in competing_pairs:
        if pair[0] in chosen_pair or pair[1] in chosen_pair:
            neighbours.update(pair)
    others = [net for net in range(point.problem.num_nets) if net not in chosen_pair]
    others.sort(key=lambda net: (net not in neighbours, rng.random()))
    return rng.permutation([*chosen_pair, *others[: num_nets - 2]]).tolist()
