"""Lagrangian bounds on the cost and on the overflow of a global routing instance.

Both work in the projection of all layers onto one plane. There the capacity c(e) of an edge is the number of tracks on
all layers, and the net k takes t(k) tracks. Give each edge a Lagrangian multiplier λ(e) >= 0, and let T(k, w) be the
cost of a minimum Steiner tree of the net k under the weights w. Then every routing without overflow costs at least

    Σ_k T(k, 1 + t(k) λ) - Σ_e λ(e) c(e) + the vias that the nets need in any case.

If no multiplier exceeds 1, then every routing has an overflow, in tracks, of at least

    Σ_k t(k) T(k, λ) - Σ_e λ(e) c(e).

Each T is bounded from below by dual ascents (ascent_kernel.py and window_kernel.py), and all arithmetic is in integers.
The search only proposes multipliers. It has no code of its own for these bounds, so it can claim only what this module
computes.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from stprouter.base.arrays import Ints, connected_components, csr_offsets
from stprouter.base.threads import ONE_THREAD, Threads
from stprouter.checker import ascent_kernel
from stprouter.checker.ascent_kernel import Digraph, Nets, StepSize
from stprouter.checker.window_kernel import Windows, bound_trees_in_windows, new_reduction
from stprouter.model.tile_grid import AXES, UNLIMITED, Longs, TileGrid
from stprouter.model.tiles import HORIZONTAL, VERTICAL, VIA

MAX_MULTIPLIER = 2**30  # The limit on a numerator, and on the denominator.
NETS_PER_CALL = 500  # The kernel gets so many nets at a time, so that threads can share them and stop in time.
OVERFLOW_STEP = StepSize(growth=0.25, min_radius=0)  # For the dual ascents of the bound on the overflow.


class Projection:
    """The projection of a global routing instance onto one plane, and the bounds that multipliers give there.

    Multipliers are integer numerators, in an array over the edges of the plane. A certificate need not list the edges
    without tracks: a multiplier costs nothing there, so the bounds use the highest that is allowed.

    Attributes:
        plane: The projection as a grid with one layer, in which capacities and demands are numbers of tracks.
    """

    def __init__(self, grid: TileGrid) -> None:
        self.grid = grid
        self.plane = _project(grid)

    def tree_bounds(
        self,
        multipliers: Longs,
        denominator: int,
        windows: Windows,
        threads: Threads = ONE_THREAD,
        check: Callable[[], None] = lambda: None,
    ) -> tuple[Longs, Longs]:
        """Return for each net k a lower bound on T(k, 1 + t(k) λ) times the denominator, and the ascents that it took.

        Any `windows` give valid bounds. `check` is called at short intervals, and may raise an exception to stop the
        work.
        """
        plane = self.plane
        by_tile = np.where(plane.capacity == 0, MAX_MULTIPLIER, multipliers).reshape(plane.height, plane.width, AXES)
        nets = Nets(plane.pin_start.astype(np.int64), plane.pin_node.astype(np.int64), plane.demand[:, 0].copy())
        bounds = np.zeros(plane.num_nets, np.int64)
        ascents = np.zeros(plane.num_nets, np.int64)
        first_nets = iter(range(0, plane.num_nets, NETS_PER_CALL))  # All threads take their nets from this iterator.

        def bound_nets(_: int) -> None:
            num_arcs = 4 * plane.num_nodes
            graph = Digraph(*(np.zeros(size, np.int64) for size in (plane.num_nodes + 1, num_arcs, num_arcs)))
            scratch = ascent_kernel.new_scratch(plane.num_nodes, num_arcs)
            reduction = new_reduction(plane.num_nodes, num_arcs)
            for first in first_nets:
                check()
                part = slice(first, first + NETS_PER_CALL)
                bound_trees_in_windows(
                    by_tile, denominator, nets, windows, first, graph, scratch, reduction, bounds[part], ascents[part]
                )

        threads.map(bound_nets, range(threads.size))
        return bounds, ascents

    def scaled_cost_bound(self, multipliers: Longs, denominator: int, tree_bounds: Longs) -> int:
        """Return the bound on the cost, times the denominator, given the result of `tree_bounds` for all nets."""
        vias = int(self.least_vias.sum())
        return sum(tree_bounds.tolist()) - self._value_of_capacities(multipliers) + denominator * vias

    def overflow_bound(self, multipliers: Longs, denominator: int) -> int:
        """Return the bound on the total overflow, in units of capacity. No multiplier may exceed the denominator.

        Edges with the multiplier 0 are contracted first. That leaves a small graph, and few nets with several pins.
        """
        plane = self.plane
        multipliers = np.where(plane.capacity == 0, denominator, multipliers)
        region = self.regions(multipliers)
        num_regions = int(region.max()) + 1
        graph, costs = self._contracted_graph(region, multipliers)

        net, pin_region = np.divmod(np.unique(plane.net_of_pin * num_regions + region[plane.pin_node]), num_regions)
        num_pins = np.bincount(net, minlength=plane.num_nets)
        is_cut = num_pins > 1
        nets = Nets(csr_offsets(num_pins[is_cut]).astype(np.int64), pin_region[is_cut[net]], plane.demand[is_cut, 0])
        bounds = np.zeros(len(nets.tracks), np.int64)
        scratch = ascent_kernel.new_scratch(num_regions, len(costs))
        ascent_kernel.bound_trees_in_graph(costs, nets, graph, scratch, OVERFLOW_STEP, bounds)

        scaled = _exact_product(bounds, nets.tracks) - self._value_of_capacities(multipliers)
        return max(0, -(-scaled // denominator)) * self._least_overflow_of_a_track()

    def regions(self, multipliers: Longs) -> Ints:
        """Return for each tile the number of its region. The edges with the multiplier 0 join tiles to regions."""
        free_edges = np.flatnonzero(self.plane.has_capacity & (multipliers == 0))
        component = connected_components(self.plane.num_nodes, np.column_stack(self.plane.ends(free_edges)))
        return np.unique(component, return_inverse=True)[1].astype(np.int32)

    @cached_property
    def least_vias(self) -> Longs:
        """For each net, a number of vias that it needs in every routing without overflow.

        The net must span the layers of its pins, and reach a layer for each direction in which its pins are apart.
        Also, if it leaves the lowest layer, it needs a via from each group of its pins that this layer cannot join.
        """
        grid = self.grid
        if grid.depth == 1 or grid.num_nets == 0:
            return np.zeros(grid.num_nets, np.int64)
        points = grid.points(grid.pin_node)
        lowest = np.minimum.reduceat(points[:, VIA], grid.pin_start[:-1])
        highest = np.maximum.reduceat(points[:, VIA], grid.pin_start[:-1])
        for axis in (HORIZONTAL, VERTICAL):
            layers = np.flatnonzero(grid.directions[:, axis])
            if len(layers):
                is_needed = grid.pin_spans[:, axis] > 0
                lowest[is_needed] = np.minimum(lowest[is_needed], layers[-1])
                highest[is_needed] = np.maximum(highest[is_needed], layers[0])

        is_on_lowest = points[:, VIA] == 0
        fixed_coordinates = points[is_on_lowest, :VIA] * ~grid.directions[0]
        group = grid.net_of_pin[is_on_lowest] * grid.num_nodes + fixed_coordinates @ grid.stride[:VIA]
        num_groups = np.bincount(np.unique(group) // grid.num_nodes, minlength=grid.num_nets)
        return highest - lowest + np.maximum(0, num_groups - 1)

    def _contracted_graph(self, region: Ints, multipliers: Longs) -> tuple[Digraph, Longs]:
        """Return the graph of the regions, and the cost of each arc, which is the least multiplier between its ends."""
        edges = np.flatnonzero(self.plane.has_capacity & (multipliers > 0))
        lower, upper = self.plane.ends(edges)
        heads = region[np.concatenate([lower, upper])].astype(np.int64)
        tails = region[np.concatenate([upper, lower])].astype(np.int64)
        num_regions = int(region.max()) + 1
        arcs, arc_of_edge = np.unique(heads * num_regions + tails, return_inverse=True)
        costs = np.full(len(arcs), MAX_MULTIPLIER)
        np.minimum.at(costs, arc_of_edge, np.tile(multipliers[edges], 2))
        start = csr_offsets(np.bincount(arcs // num_regions, minlength=num_regions)).astype(np.int64)
        return Digraph(start, arcs % num_regions, costs.copy()), costs

    def _value_of_capacities(self, multipliers: Longs) -> int:
        return _exact_product(multipliers, self.plane.capacity)

    def _least_overflow_of_a_track(self) -> int:
        """Return the least overflow that one track too many causes. An edge may have room for a part of that track."""
        grid = self.grid
        pitch = grid.per_edge(grid.pitch)
        return int((pitch - grid.capacity % pitch)[grid.has_capacity].min(initial=UNLIMITED))


def _project(grid: TileGrid) -> TileGrid:
    """Return the projection onto one plane. Tracks and demands are rounded down, so every legal routing fits in it."""
    tracks = np.where(grid.has_capacity, grid.capacity // grid.per_edge(grid.pitch), 0)
    capacity = tracks.reshape(-1, grid.depth, AXES).sum(axis=1)
    is_edge = grid.has_capacity.reshape(-1, grid.depth, AXES)[:, 0]
    num_tiles = grid.width * grid.height
    net, tile = np.divmod(np.unique(grid.net_of_pin * num_tiles + grid.pin_node // grid.depth), num_tiles)
    return TileGrid(
        width=grid.width,
        height=grid.height,
        depth=1,
        capacity=np.where(is_edge, capacity, UNLIMITED).ravel(),
        names=grid.names,
        positions=grid.positions,
        demand=(grid.demand // grid.pitch).min(axis=1, keepdims=True),
        pin_start=csr_offsets(np.bincount(net, minlength=grid.num_nets)),
        pin_node=tile.astype(np.int32),
    )


def _exact_product(first: Longs, second: Longs) -> int:
    """Return the scalar product of two arrays, in Python's integers, which cannot overflow."""
    nonzero = np.flatnonzero(first)
    return sum(one * other for one, other in zip(first[nonzero].tolist(), second[nonzero].tolist(), strict=True))
