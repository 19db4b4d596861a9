"""The planar dual of a knock-knee grid, with its outer face split into gaps.

The dual is that of the whole grid: an edge that the box lacks weighs nothing, and is left out of every row.
"""

from __future__ import annotations

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.cuts.rows import FractionalPoint
from stprouter.graph.build import boundary_position, points
from stprouter.graph.problem import ANYONE, Problem, make_graph
from stprouter.model.box import Box
from stprouter.steiner.dreyfus_wagner import distances

ABSENT = NO_GAP = -1
STEP = 1e-9  # added to each edge, so that walking down a table of distances always ends


def has_dual(problem: Problem, net: int) -> bool:
    box = problem.source
    return problem.planar[net] and isinstance(box, Box) and min(box.width, box.height) > 1


def rim_places(problem: Problem, net: int) -> list[int]:
    """The pins' steps along the rim, in rising order."""
    box = problem.source
    assert isinstance(box, Box)
    return sorted(boundary_position(box, *points(box, pin)[0, :2].tolist()) or 0 for pin in problem.pins(net))


def dual_of(problem: Problem, net: int) -> PlanarDual:
    """The dual with a gap after each pin of the net."""
    places = rim_places(problem, net)
    return PlanarDual(problem, list(zip(places, places[1:] + places[:1], strict=True)))


def net_dual(point: FractionalPoint, net: int) -> PlanarDual:
    return point.remember(("dual", net), lambda: dual_of(point.problem, net))


class PlanarDual:
    """Its first nodes are the gaps, each given as the steps along the rim from which and to which it runs."""

    def __init__(self, problem: Problem, gaps: list[tuple[int, int]]) -> None:
        box = problem.source
        assert isinstance(box, Box)
        width, height = box.width, box.height
        self.gaps, self.nodes = len(gaps), len(gaps) + (width - 1) * (height - 1)
        rim = np.full(2 * (width + height - 2), NO_GAP)
        for gap, (start, end) in enumerate(gaps):
            rim[np.arange(start, start + (end - start) % len(rim)) % len(rim)] = gap
        top, right, bottom, left = np.split(rim, np.cumsum([width - 1, height - 1, width - 1]))
        face = np.full((height + 1, width + 1), NO_GAP)
        face[1:-1, 1:-1] = np.arange(self.gaps, self.nodes).reshape(height - 1, width - 1)
        face[0, 1:-1], face[1:-1, -1], face[-1, 1:-1], face[1:-1, 0] = top, right, bottom[::-1], left[::-1]
        element = np.full((2, height, width), ABSENT)  # of the edge to the right of a node, and below it
        low, high = problem.ends.T
        element[(high - low > 1).astype(int), low // width, low % width] = np.arange(
            problem.num_nodes, problem.num_elements
        )
        across = np.stack([face[:-1, 1:-1], face[1:, 1:-1], element[0, :, :-1]], -1).reshape(-1, 3)
        down = np.stack([face[1:-1, :-1], face[1:-1, 1:], element[1, :-1]], -1).reshape(-1, 3)
        edges = np.concatenate([across, down])
        edges = edges[(edges[:, :2] != NO_GAP).all(axis=1)]
        self.element = np.concatenate([np.full(self.nodes, ABSENT), edges[:, 2]])
        self.ends = edges[:, :2]
        self.graph = make_graph(self.ends, self.element, np.full(self.nodes, ANYONE), [])
        first, arcs = (
            self.graph.arc_start.tolist(),
            list(zip(self.graph.head.tolist(), self.graph.edge.tolist(), strict=True)),
        )
        self.arcs = [arcs[start:end] for start, end in zip(first, first[1:], strict=False)]

    def costs(self, weight: Floats) -> Floats:
        """From weights on the problem's elements to costs on the dual's."""
        cost = np.where(self.element == ABSENT, 0, np.maximum(weight[self.element], 0)) + STEP
        cost[: self.nodes] = 0
        return cost

    def spread(self, cost: Floats, start: Floats) -> Floats:
        return distances(self.graph, 0, cost, start)

    def from_gap(self, cost: Floats, gap: int) -> Floats:
        return self.spread(cost, np.where(np.arange(self.nodes) == gap, 0, np.inf))

    def descend(self, cost: Floats, value: Floats, node: int, links: list[int]) -> int:
        """Follow a table of distances back to where its path starts, and note the dual edges on the way."""
        while True:
            here = value[node]
            for head, link in self.arcs[node]:
                if value[head] + cost[link] <= here and value[head] < here:
                    links.append(link)
                    node = head
                    break
            else:
                return node

    def crossed(self, links: list[int]) -> Ints:
        """The problem's edges that these dual edges cross."""
        elements = np.unique(self.element[links])
        return elements[elements != ABSENT]
