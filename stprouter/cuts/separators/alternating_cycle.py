"""Extended alternating cycles: the nodes lie in 2l parts around a cycle, which hold pins of two nets in turn.

One edge between each two neighbouring parts is free. So are, for a net, diagonals between the other net's parts,
if none of one net crosses one of the other. Of all other edges between parts the nets use at least l - 1.

A heuristic tries regions around the pins. With the pins on the rim, a program over intervals of gaps finds a tree
in the dual. Its paths may overlap, so its value is only an estimate, and the true row is built from its parts.
Groetschel, Martin and Weismantel, Packing Steiner trees: separation algorithms, sections 4 and 5.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from stprouter.base.arrays import Floats, Ints, connected_components
from stprouter.cuts.contraction import Contraction, Pair, around, clique, conflicts, contractions, equal_sizes
from stprouter.cuts.planar_dual import PlanarDual, has_dual, rim_places
from stprouter.cuts.rows import FractionalPoint, Row

MAX_GAPS = 14  # the program takes O(gaps^4) passes over the faces
PRIZE = 0.5  # for each gap, as the right-hand side is gaps / 2 - 1


def separate(point: FractionalPoint) -> Iterator[Row]:
    for contraction in contractions(point, 2, equal_sizes(2)):
        yield cycle_row(contraction, contraction.cycle(0, 1))
    for pair in conflicts(point):
        if all(has_dual(point.problem, net) for net in pair):
            point.check()
            yield from planar_rows(point, pair)


def cycle_row(contraction: Contraction, cycle: list[int]) -> Row:
    """The cycle starts at a part of net 0. The heaviest diagonals that don't cross are made free."""
    places = range(len(cycle))
    diagonals = [(net, a, b) for net in (0, 1) for a, b in clique(places[1 - net :: 2])]
    chosen: list[list[Pair]] = [[], []]
    for net, a, b in sorted(diagonals, key=lambda d: -contraction.total[d[0], cycle[d[1]], cycle[d[2]]]):
        if all((a < c < b) == (a < d < b) for c, d in chosen[1 - net]):
            chosen[net].append((a, b))
    own = [[(cycle[a], cycle[b]) for a, b in pairs] for pairs in chosen]
    return contraction.row(around(cycle), own, len(cycle) // 2 - 1)


def planar_rows(point: FractionalPoint, nets: Pair) -> Iterator[Row]:
    problem = point.problem
    pins = sorted(
        (place, turn, int(pin[0]))
        for turn, net in enumerate(nets)
        for place, pin in zip(rim_places(problem, net), problem.pins(net), strict=True)
    )
    runs = [list(run) for _, run in groupby(pins, key=lambda pin: pin[1])]
    if len(runs) % 2:
        runs[0] = runs.pop() + runs[0]
    if not 4 <= len(runs) <= MAX_GAPS:
        return
    nets = nets if runs[0][0][1] == 0 else nets[::-1]
    gaps = [(runs[run - 1][-1][0], runs[run][0][0]) for run in range(len(runs))]  # gap r lies before run r
    dual = point.remember(("pair", nets), lambda: PlanarDual(problem, gaps))
    for chosen, links in CycleProgram(dual, point.x[list(nets)]).trees():
        kept = np.ones(len(problem.ends), bool)
        kept[dual.crossed(links) - problem.num_nodes] = False
        label = _parts(connected_components(problem.num_nodes, problem.ends[kept]), [runs[gap][0][2] for gap in chosen])
        if label is not None:
            parts = range(len(chosen))
            turn = nets if chosen[0] % 2 == 0 else nets[::-1]
            yield cycle_row(Contraction(point, turn, label, [parts[::2], parts[1::2]]), list(parts))


def _parts(piece: Ints, seeds: list[int]) -> Ints | None:
    """Node -> the seed in its piece; a piece with none goes to the first."""
    if len(set(piece[seeds].tolist())) < len(seeds):
        return None
    part = np.zeros(len(piece), np.int32)
    part[piece[seeds]] = np.arange(len(seeds))
    return part[piece]


class FreeEdgePaths:
    """The cheapest paths from a gap on which one edge costs nothing."""

    def __init__(self, dual: PlanarDual, cost: Floats, gap: int) -> None:
        self.dual, self.cost, self.paid = dual, cost, dual.from_gap(cost, gap)
        start = self.paid.copy()
        for one, other in (dual.ends.T, dual.ends.T[::-1]):
            np.minimum.at(start, one, self.paid[other])
        self.value = dual.spread(cost, start)

    def trace(self, node: int, links: list[int]) -> None:
        node = self.dual.descend(self.cost, self.value, node, links)
        if self.paid[node] > self.value[node]:
            node, link = min(self.dual.arcs[node], key=lambda arc: self.paid[arc[0]])
            links.append(link)
        self.dual.descend(self.cost, self.paid, node, links)


class CycleProgram:
    """value[i, j][face]: the best tree from a face to gaps i and j and an alternating set between, less prizes."""

    def __init__(self, dual: PlanarDual, x: Floats) -> None:
        self.dual = dual
        self.both, self.alone = dual.costs(x.sum(axis=0)), [dual.costs(own) for own in x]
        self.leaves = [FreeEdgePaths(dual, self.both, gap) for gap in range(dual.gaps)]
        self.value = {(gap, gap): leaf.value - PRIZE for gap, leaf in enumerate(self.leaves)}
        for length in range(1, dual.gaps):
            for first in range(dual.gaps - length):
                state = first, first + length
                joins = [self.value[left] + self.value[right] for left, right in self._splits(state)]
                self.value[state] = dual.spread(self._cost(state), np.min(joins, axis=0))

    def trees(self) -> Iterator[tuple[list[int], list[int]]]:
        """The gaps and the dual edges of each tree that promises a violated row."""
        for (first, last), value in self.value.items():
            if (last - first) % 2 and value.min() < -1:
                gaps, links = list[int](), list[int]()
                self._trace((first, last), int(value.argmin()), gaps, links)
                yield gaps, links

    def _cost(self, state: Pair) -> Floats:
        """Between two parts of one net, the path is a diagonal that is free for the other."""
        return self.alone[1 - state[0] % 2] if (state[1] - state[0]) % 2 else self.both

    def _splits(self, state: Pair) -> list[tuple[Pair, Pair]]:
        first, last = state
        return [((first, end), (start, last)) for end in range(first, last) for start in range(end + 1, last + 1, 2)]

    def _trace(self, state: Pair, node: int, gaps: list[int], links: list[int]) -> None:
        if state[0] == state[1]:
            gaps.append(state[0])
            self.leaves[state[0]].trace(node, links)
            return
        node = self.dual.descend(self._cost(state), self.value[state], node, links)
        for part in min(self._splits(state), key=lambda split: sum(self.value[own][node] for own in split)):
            self._trace(part, node, gaps, links)
