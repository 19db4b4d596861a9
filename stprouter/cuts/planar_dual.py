"""The planar dual of a knock-knee grid or another planar graph, in which the outer face is split into dual terminals.

The dual has a node for each inner face of the grid, and an edge across each edge of the grid. The pins on the boundary
divide the outer face into stretches, and each stretch becomes a node of its own, a *dual terminal*. A path between two
dual terminals is then a Steiner cut, and a tree that joins p of them is a Steiner partition with p parts.

This is the graph G_D of Grötschel, Martin and Weismantel, "Packing Steiner trees: separation algorithms", section 3.
For a box we always take the dual of the complete grid. An edge that the box lacks has weight 0, and is left out of
every row. For a network with edge capacities, `embedding.py` finds the faces.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from stprouter.base.arrays import Floats, Indices, Ints
from stprouter.cuts.embedding import faces_around_pins
from stprouter.cuts.point import FractionalPoint
from stprouter.graph.grid import boundary_position, points
from stprouter.graph.problem import ANYONE, Problem, make_graph
from stprouter.model.box import Box, Network
from stprouter.steiner.dreyfus_wagner import distances

ABSENT = -1  # The element of an edge that the box lacks.
NO_FACE = -1  # The dual node of a stretch of the outer face that is not a dual terminal.
EPSILON = 1e-9  # This is added to the cost of each dual edge, so that distances rise strictly along shortest paths.


def has_dual(problem: Problem, net: int) -> bool:
    """Return whether `dual_of` applies: the nets compete for edges, and this net's pins lie on one face of the graph.

    In a network, a net with two pins gets no dual, because one minimum cut separates all its inequalities.
    """
    if isinstance(problem.source, Network) and not problem.node_disjoint:
        return len(problem.pins(net)) > 2 and faces_around_pins(problem, net) is not None
    return has_grid_dual(problem, net)


def has_grid_dual(problem: Problem, net: int) -> bool:
    """Return whether the problem is a planar grid with inner faces, and all pins of the net lie on its boundary."""
    box = problem.source
    return problem.planar[net] and isinstance(box, Box) and min(box.width, box.height) > 1


def pin_positions(problem: Problem, net: int) -> list[int]:
    """Return the sorted positions of the net's pins, as steps clockwise along the boundary from the top left corner."""
    box = problem.source
    assert isinstance(box, Box)
    positions = []
    for pin in problem.pins(net):
        x, y, _ = points(box, pin)[0].tolist()
        position = boundary_position(box, x, y)
        assert position is not None
        positions.append(position)
    return sorted(positions)


def dual_of(problem: Problem, net: int) -> PlanarDual:
    """Return the dual graph that has a dual terminal between each two consecutive pins of the net."""
    if has_grid_dual(problem, net):
        positions = pin_positions(problem, net)
        return grid_dual(problem, list(pairwise([*positions, positions[0]])))
    faces = faces_around_pins(problem, net)
    assert faces is not None
    crossed_edges = faces.sides[:, 2] + problem.num_nodes
    return PlanarDual(len(problem.pins(net)), faces.num_faces, faces.sides[:, :2], crossed_edges)


def grid_dual(problem: Problem, stretches: list[tuple[int, int]]) -> PlanarDual:
    """Return the dual of a box with a terminal for each stretch, which runs clockwise between two positions."""
    box = problem.source
    assert isinstance(box, Box)
    face = _face_grid(box, stretches)
    rightward, downward = _edge_grids(problem, box)
    across_rows = np.stack([face[:-1, 1:-1], face[1:, 1:-1], rightward[:, :-1]], axis=-1)
    across_columns = np.stack([face[1:-1, :-1], face[1:-1, 1:], downward[:-1]], axis=-1)
    edges = np.concatenate([across_rows.reshape(-1, 3), across_columns.reshape(-1, 3)])
    edges = edges[(edges[:, :2] != NO_FACE).all(axis=1)]
    num_faces = len(stretches) + (box.width - 1) * (box.height - 1)
    return PlanarDual(len(stretches), num_faces, edges[:, :2], edges[:, 2])


def cached_dual(point: FractionalPoint, net: int) -> PlanarDual:
    """Return the dual graph of the net, which is built only once for all rounds."""
    return point.cached(("dual", net), lambda: dual_of(point.problem, net))


class PlanarDual:
    """A dual graph. Its nodes are the dual terminals in cyclic order, followed by the inner faces.

    As in `Problem`, nodes and edges are numbered together as elements, so the numbers of edges follow those of nodes.
    """

    def __init__(self, num_terminals: int, num_nodes: int, ends: Indices, crossed_edges: Indices) -> None:
        """Build the dual whose edge i joins the two faces `ends[i]`, across the element `crossed_edges[i]`."""
        self.num_terminals = num_terminals
        self.num_nodes = num_nodes  # This includes the dual terminals.
        self._ends = ends.astype(np.int32)
        # For each element of the dual, this is the edge of the problem that it crosses, or `ABSENT`.
        self.element = np.concatenate([np.full(self.num_nodes, ABSENT), crossed_edges])
        capacity = np.zeros(len(self.element), np.int32)  # Shortest paths ignore it.
        self.graph = make_graph(self._ends, capacity, np.full(self.num_nodes, ANYONE), [])
        # For each node, these are its neighbours with the edges to them. Python walks lists faster than arrays.
        arcs = list(zip(self.graph.head.tolist(), self.graph.edge.tolist(), strict=True))
        self.neighbours = [arcs[start:end] for start, end in pairwise(self.graph.arc_start.tolist())]

    def costs(self, weight: Floats) -> Floats:
        """Return the cost of each element of the dual, given a weight for each element of the problem."""
        cost = np.where(self.element == ABSENT, 0, np.maximum(weight[self.element], 0)) + EPSILON
        cost[: self.num_nodes] = 0
        return cost

    def distances(self, cost: Floats, start: Floats) -> Floats:
        """Return for each node v the minimum, over all nodes u, of `start[u]` plus the distance from u to v."""
        return distances(self.graph, 0, cost, start)

    def distances_from(self, cost: Floats, node: int) -> Floats:
        """Return the distance of each node from the given one."""
        start = np.full(self.num_nodes, np.inf)
        start[node] = 0
        return self.distances(cost, start)

    def min_over_neighbours(self, values: Floats) -> Floats:
        """Return for each node the least of the values at itself and at its neighbours."""
        least = values.copy()
        one, other = self._ends.T
        np.minimum.at(least, one, values[other])
        np.minimum.at(least, other, values[one])
        return least

    def trace_path(self, cost: Floats, distance: Floats, node: int) -> tuple[int, list[int]]:
        """Follow the shortest path to `node` backwards, and return the node at which it starts and its edges.

        `distance` must come from `distances` with the same `cost`.
        """
        edges = []
        while True:
            here = distance[node]
            for neighbour, edge in self.neighbours[node]:
                if distance[neighbour] + cost[edge] <= here and distance[neighbour] < here:
                    edges.append(edge)
                    node = neighbour
                    break
            else:
                return node, edges

    def end_nodes(self, edges: list[int]) -> Indices:
        """Return the distinct ends of these dual edges."""
        return np.unique(self._ends[np.array(edges, int) - self.num_nodes])

    def crossed_edges(self, edges: list[int]) -> Ints:
        """Return the distinct edges of the problem that these dual edges cross."""
        elements = np.unique(self.element[edges])
        return elements[elements != ABSENT]


def _face_grid(box: Box, stretches: list[tuple[int, int]]) -> Indices:
    """Return the array whose entry [y, x] is the dual node of the face above and to the left of the point (x, y).

    The first and the last row and column lie in the outer face, so they hold dual terminals or `NO_FACE`.
    """
    width = box.width
    height = box.height
    perimeter = 2 * (width + height - 2)
    outside = np.full(perimeter, NO_FACE)
    for terminal, (start, end) in enumerate(stretches):
        length = (end - start) % perimeter
        outside[np.arange(start, start + length) % perimeter] = terminal
    top, right, bottom, left = np.split(outside, np.cumsum([width - 1, height - 1, width - 1]))

    face = np.full((height + 1, width + 1), NO_FACE)
    face[1:-1, 1:-1] = len(stretches) + np.arange((height - 1) * (width - 1)).reshape(height - 1, width - 1)
    face[0, 1:-1] = top
    face[1:-1, -1] = right
    face[-1, 1:-1] = bottom[::-1]
    face[1:-1, 0] = left[::-1]
    return face


def _edge_grids(problem: Problem, box: Box) -> tuple[Indices, Indices]:
    """Return two arrays whose entries [y, x] are the edges to the right of the point (x, y) and below it."""
    first_end, second_end = problem.ends.T
    y, x = np.divmod(first_end, box.width)
    direction = np.where(second_end - first_end > 1, 1, 0)
    element = np.full((2, box.height, box.width), ABSENT)
    element[direction, y, x] = np.arange(problem.num_nodes, problem.num_elements)
    return element[0], element[1]
