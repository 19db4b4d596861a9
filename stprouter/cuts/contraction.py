"""What the classes over several nets share: the graph contracted to regions, and rows lifted back from it.

The papers state these classes on complete graphs whose nodes are all pins. Any routing stays one when regions
are contracted, with parallel edges. So where a class leaves an edge of capacity 1 free for all nets, just one of
the parallel edges is free; where it leaves an edge free for one net, all of them are.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np

from stprouter.base.arrays import Floats, Ints, csr_offsets
from stprouter.cuts.rows import MIN_VIOLATION, FractionalPoint, Row
from stprouter.graph.problem import Problem

Pair = tuple[int, int]

TRIALS, PAIR_TRIALS = 60, 12  # random contractions in a round, for each class: at most, and for each conflict
NOISE = 0.6  # on the weights that decide the regions


def unit_capacity(problem: Problem) -> bool:
    """Whether no two nets can share an edge, as these classes assume."""
    return not problem.has_shared_resources and bool((problem.graph.capacity[problem.resources] <= 1).all())


def conflicts(point: FractionalPoint) -> list[Pair]:
    """The pairs of nets that share an edge, each with a fraction of it."""
    x = point.x[:, slice(point.problem.num_nodes) if point.problem.node_disjoint else point.problem.resources]
    partly = ((x > MIN_VIOLATION) & (x < 1 - MIN_VIOLATION)).astype(np.float32)
    return [(one, other) for one, other in np.argwhere(np.triu(partly @ partly.T, 1)).tolist()]


def clique(regions: Iterable[int]) -> list[Pair]:
    return list(combinations(regions, 2))


class Contraction:
    """Regions with the weights between them. Nets are counted by their place in `nets`."""

    def __init__(
        self, point: FractionalPoint, nets: Sequence[int], label: Ints, groups: Sequence[Sequence[int]]
    ) -> None:
        """`groups` has, for each net, the regions that stand for its pins."""
        self.problem, self.nets, self.groups = point.problem, nets, [list(group) for group in groups]
        self.edges = self.problem.edges_between_labels(label)
        self.low, self.high = np.sort(label[self.problem.ends[self.edges - self.problem.num_nodes]], axis=1).T
        self.x = point.x[list(nets)][:, self.edges]
        self.count = sum(map(len, groups))
        self.total = np.zeros((len(nets), self.count, self.count))  # [net, region, region]
        for total, own in zip(self.total, self.x, strict=True):
            np.add.at(total, (self.low, self.high), own)
        self.total += self.total.transpose(0, 2, 1)
        self.heaviest = np.zeros((self.count, self.count))  # of a single edge, over all these nets
        np.maximum.at(self.heaviest, (self.low, self.high), self.x.sum(axis=0))
        self.heaviest += self.heaviest.T

    def weight(self, net: int, pairs: Iterable[Pair]) -> float:
        return float(sum(self.total[net][pair] for pair in pairs))

    def row(self, shared: Iterable[Pair], own: Sequence[Iterable[Pair]], right: int) -> Row:
        """Every edge between regions is paid, except one for each `shared` pair, and each net's `own` pairs."""
        paid = np.array([~self._mask(pairs) for pairs in own])
        saved = (self.x * paid).sum(axis=0)
        for pair in shared:
            if len(parallel := np.flatnonzero(self._mask([pair]))):
                paid[:, parallel[saved[parallel].argmax()]] = False
        terms = [(net, self.edges[mask], 1) for net, mask in zip(self.nets, paid, strict=True)]
        return Row.of(self.problem, terms, right)

    def _mask(self, pairs: Iterable[Pair]) -> np.ndarray:
        chosen = np.zeros((self.count, self.count), bool)
        for one, other in pairs:
            chosen[one, other] = chosen[other, one] = True
        return chosen[self.low, self.high]

    def cycle(self, one: int, other: int) -> list[int]:
        """A heavy cycle through the regions of two nets in turn, by the best of the greedy walks."""

        def walk(start: int) -> list[int]:
            order, left = [start], [set(self.groups[one]) - {start}, set(self.groups[other])]
            while options := left[len(order) % 2]:
                order.append(max(sorted(options), key=lambda region: self.heaviest[order[-1], region]))
                options.remove(order[-1])
            return order

        return max(map(walk, self.groups[one]), key=lambda order: sum(self.heaviest[p] for p in around(order)))

    def matching(self) -> dict[int, int]:
        """Region of net 1 -> region of net 0, in a heaviest perfect matching."""
        from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

        first, second = self.groups[:2]
        solver, (left, right) = (SimpleLinearSumAssignment(), np.indices((len(second), len(first))).reshape(2, -1))
        solver.add_arcs_with_cost(left, right, (-1e6 * self.heaviest[np.ix_(second, first)]).astype(int).ravel())
        solver.solve()
        return {region: first[solver.right_mate(place)] for place, region in enumerate(second)}


def around(cycle: Sequence[int]) -> list[Pair]:
    return list(zip(cycle, [*cycle[1:], cycle[0]], strict=True))


def contractions(
    point: FractionalPoint, count: int, sizes: Callable[[list[int]], Sequence[int] | None]
) -> Iterator[Contraction]:
    """Random contractions for `count` nets in conflict. `sizes` maps their pin counts to the pins wanted."""
    from stprouter.cuts.regions import regions

    problem, rng, pairs = point.problem, point.rng, conflicts(point)
    for _ in range(min(TRIALS, PAIR_TRIALS * len(pairs))):
        point.check()
        nets = list(pairs[rng.integers(len(pairs))])
        near = {net for pair in pairs if set(pair) & set(nets) for net in pair}
        others = sorted(set(range(problem.num_nets)) - set(nets), key=lambda net: rng.random() - (net in near))
        nets = rng.permutation(nets + others[: count - 2]).tolist()
        pins = [problem.pins(net) for net in nets]
        if len(nets) < count or (wanted := sizes([len(own) for own in pins])) is None:
            continue
        seeds = [own[pin] for own, size in zip(pins, wanted, strict=True) for pin in rng.permutation(len(own))[:size]]
        weight: Floats = point.x[nets].sum(axis=0) * (1 + NOISE * rng.random(problem.num_elements))
        if (label := regions(problem, weight, seeds)) is not None:
            yield Contraction(point, nets, label, [range(*ends) for ends in pairwise(csr_offsets(wanted))])


def equal_sizes(least: int) -> Callable[[list[int]], Sequence[int] | None]:
    return lambda counts: [min(counts)] * len(counts) if min(counts) >= least else None
