"""Hand a small global routing instance to the engine, whose exact methods can close the gap."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Indices, csr_offsets
from stprouter.graph.problem import ANYONE, UNLIMITED, Problem, Trees, make_graph
from stprouter.model.tile_grid import AXES, TileGrid
from stprouter.model.tiles import VIA


@dataclass(frozen=True)
class TileProblem:
    """A global routing instance as a Steiner tree packing problem, whose solutions are the routings without overflow.

    Attributes:
        grid: The instance.
        problem: The problem. It has the same nodes, and only those edges on which a wire fits.
        edges: For each edge of the problem, its number in the grid. These numbers increase.
    """

    grid: TileGrid
    problem: Problem
    edges: Indices

    @classmethod
    def of(cls, grid: TileGrid) -> TileProblem | None:
        """Return the problem of a grid, or None if its nets differ in width, which the engine cannot express."""
        if (grid.demand != grid.pitch).any():
            return None
        tracks = np.minimum(grid.capacity // grid.per_edge(grid.pitch), grid.num_nets)
        is_edge = (grid.has_capacity & (tracks > 0)).reshape(-1, grid.depth, AXES)
        is_edge[:, :-1, VIA] = True
        edges = np.flatnonzero(is_edge)
        ends = np.column_stack(grid.ends(edges)).astype(np.int32)
        capacity = np.concatenate([np.full(grid.num_nodes, UNLIMITED), tracks[edges]])
        nets = [[[node] for node in pins.tolist()] for pins in np.split(grid.pin_node, grid.pin_start[1:-1])]
        problem = Problem(
            graph=make_graph(ends, capacity, np.full(grid.num_nodes, ANYONE), nets),
            ends=ends,
            weight=np.concatenate([np.zeros(grid.num_nodes), np.ones(len(edges))]),
            node_disjoint=False,
            names=grid.names,
            planar=[False] * grid.num_nets,
        )
        return cls(grid, problem, edges)

    def to_problem(self, trees: Trees) -> Trees:
        """Convert a routing without overflow from the edges of the grid to the elements of the problem."""
        converted = []
        for tree in trees.split():
            edges = np.searchsorted(self.edges, tree)
            converted.append(np.concatenate([np.unique(self.problem.ends[edges]), self.grid.num_nodes + edges]))
        return Trees.of(converted)

    def to_grid(self, trees: Trees) -> Trees:
        """Convert a routing from the elements of the problem to the edges of the grid."""
        is_edge = trees.elements >= self.grid.num_nodes
        lengths = np.bincount(trees.net_of_elements()[is_edge], minlength=self.grid.num_nets)
        return Trees(csr_offsets(lengths), self.edges[trees.elements[is_edge] - self.grid.num_nodes].astype(np.int32))
