"""A tree for each net of a global routing instance, with the usage and the multiplier of each edge."""

from __future__ import annotations

import numpy as np

from stprouter.base.arrays import csr_offsets
from stprouter.engine.lagrangian.augmented import Steps, subgradient_step
from stprouter.global_routing.maze_kernel import STEPS, Costs, Grid, new_workspace
from stprouter.global_routing.tree_kernel import Forest, Selection, reroute_nets
from stprouter.graph.problem import Trees
from stprouter.model.tile_grid import Longs, TileGrid

STEPS_PER_WORK = 150  # So many elementary steps of the kernels are one work unit.
STEPS_PER_CALL = 3_000_000  # The kernel returns after so many steps, so that the deadline can be checked.
PASS_OVERHEAD_STEPS = 5_000  # The Python code of one pass takes as long as so many steps.
STEPS_PER_EDGE = 15  # Rerouting a net without congestion takes about so many steps for each edge of its tree.


class TileRouter:
    """Reroutes the nets of a grid in passes. Memory grows with the grid and the wire, never with their product.

    The trees that it takes and returns list only edges. A net has an empty tree until its first pass.

    Attributes:
        usage: The capacity that the trees take on each edge.
        multipliers: The Lagrangian multiplier of each edge. The caller may change them in place.
    """

    def __init__(self, grid: TileGrid, random: np.random.Generator) -> None:
        self.grid = grid
        self.usage = np.zeros(len(grid.capacity), np.int64)
        self.multipliers = np.zeros(len(grid.capacity))
        self._random = random
        self._pitch = grid.per_edge(grid.pitch)
        # Capacity beyond a multiple of all demands can never be used.
        granularity = grid.per_edge(np.gcd(grid.pitch, np.gcd.reduce(grid.demand, axis=0)))
        self._capacity = grid.capacity - grid.capacity % granularity
        self._workspace = new_workspace(grid.num_nodes, grid.depth, int(random.integers(2**31)))
        self._arrays = Grid(
            position=grid.points(np.arange(grid.num_nodes)).astype(np.int32),
            size=grid.size,
            stride=grid.stride,
            pitch=grid.pitch,
            demand=grid.demand,
            pin_start=grid.pin_start,
            pin_node=grid.pin_node,
            least_vias=_least_vias(grid),
            capacity=self._capacity,
            usage=self.usage,
            multiplier=self.multipliers,
        )
        self._forest = Forest(
            start=np.zeros(grid.num_nets + 1, np.int64),
            length=np.zeros(grid.num_nets, np.int64),
            edges=np.zeros(0, np.int32),
            shortest=np.full(grid.num_nets, grid.num_nodes),
            spans=grid.pin_spans.sum(axis=1),
        )

    @property
    def work(self) -> int:
        """The work units spent so far."""
        return int(self._workspace.counters[STEPS]) // STEPS_PER_WORK

    @property
    def cost(self) -> int:
        """The number of edges of all trees, including the vias."""
        return int(self._forest.length.sum())

    @property
    def overflow(self) -> int:
        """The total usage beyond the capacities."""
        return int(self.grid.overflow(self.usage).sum())

    @staticmethod
    def work_of_a_pass(grid: TileGrid) -> int:
        """Return a rough estimate of the work units that a pass over all nets of a grid takes."""
        return (PASS_OVERHEAD_STEPS + STEPS_PER_EDGE * int(grid.pin_spans.sum())) // STEPS_PER_WORK

    def update_multipliers(self, rising_step: float, falling_step: float, limit: float) -> None:
        """Move each multiplier λ by a step times (1 + λ) times the edge's usage less its capacity, in tracks.

        The first step is for the edges with overflow, and the second for the others. The factor 1 + λ lets the large
        multipliers of a tight cut grow geometrically. The results stay between 0 and `limit`.
        """
        edges = np.flatnonzero((self.multipliers > 0) | (self.usage > self._capacity))
        excess = (self.usage[edges] - self._capacity[edges]) / self._pitch[edges]
        step = np.where(excess > 0, rising_step, falling_step) * (1 + self.multipliers[edges])
        self.multipliers[edges] = subgradient_step(self.multipliers[edges], excess, step, limit)

    def trees(self) -> Trees:
        """Return a copy of the trees."""
        forest = self._forest
        start = csr_offsets(forest.length)
        shift = np.repeat(forest.start[:-1] - start[:-1], forest.length)
        return Trees(start, forest.edges[np.arange(start[-1]) + shift])

    def set_trees(self, trees: Trees) -> None:
        """Replace all trees."""
        self._store(trees)
        self.usage[:] = self.grid.usage(trees.elements, trees.net_of_elements())

    def reroute(self, costs: Costs, selection: Selection) -> Steps:
        """Run one pass of rip-up and reroute over the nets, in a random order."""
        nets = self._random.permutation(self.grid.num_nets)
        self._workspace.counters[STEPS] += PASS_OVERHEAD_STEPS + len(self.usage) // 2
        while len(nets):
            if self._forest.start[-1] + self.grid.num_nodes > len(self._forest.edges):
                self._store(self.trees())
            passed = reroute_nets(self._arrays, costs, self._workspace, self._forest, selection, nets, STEPS_PER_CALL)
            nets = nets[passed:]
            yield

    def _store(self, trees: Trees) -> None:
        """Store the trees without gaps, and leave room for them to grow."""
        used = len(trees.elements)
        edges = np.zeros(2 * (used + self.grid.num_nodes), np.int32)
        edges[:used] = trees.elements
        start = trees.start.astype(np.int64)
        self._forest = self._forest._replace(start=start, length=np.diff(start), edges=edges)


def _least_vias(grid: TileGrid) -> Longs:
    """Return the table `Grid.least_vias`, for paths that use each layer only in the directions that it has room for."""
    layers = np.arange(grid.depth)
    distance = np.abs(layers[:, np.newaxis] - layers)

    def via_layer_with(axis: int) -> Longs:
        """Return the vias between any two layers, on a way through a layer that allows wire along the axis."""
        allowed = grid.directions[:, axis]
        return _min_plus(distance[:, allowed], distance[allowed]) if allowed.any() else distance

    horizontal = via_layer_with(0)
    vertical = via_layer_with(1)
    table = np.empty((grid.depth, grid.depth, 2, 2), np.int64)
    table[:, :, 0, 0] = distance
    table[:, :, 1, 0] = horizontal
    table[:, :, 0, 1] = vertical
    table[:, :, 1, 1] = np.minimum(_min_plus(horizontal, vertical), _min_plus(vertical, horizontal))
    return table


def _min_plus(first: Longs, second: Longs) -> Longs:
    """Return the product of two matrices of distances, in which the sum is replaced by the minimum."""
    return np.asarray((first[:, :, np.newaxis] + second).min(axis=1))
