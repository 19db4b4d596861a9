"""Find multipliers that bound the overflow, and the overfull regions that they enclose.

If the nets do not fit, the Lagrangian dual of the cost is unbounded, and its multipliers grow without limit on the
cuts that are too tight. So we start from the regions that the largest multipliers enclose, and from single tiles next
to them. A local search (region_kernel.py) then looks for sets of tiles that more nets must leave than their boundaries
have tracks. The multiplier 1 on these boundaries gives the bound.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask, csr_offsets
from stprouter.checker.tile_bounds import Projection
from stprouter.global_routing.region_kernel import Plane, TileSet, improve_set
from stprouter.global_routing.state import DENOMINATOR, OverflowBound, Region
from stprouter.model.tile_grid import TileGrid

THRESHOLDS = np.geomspace(0.9, 0.05, 6).tolist()  # As fractions of the largest multiplier.
REGIONS_PER_THRESHOLD = 4  # The local search starts from so many regions of each threshold.
SEED_EDGES = 20  # It also starts from the tiles at so many edges.
MAX_PASSES = 6
MOVES_PER_PASS = 200


def best_overflow_bound(projection: Projection, multipliers: Floats, check: Callable[[], None]) -> OverflowBound:
    """Return the best bound on the overflow that we find from these multipliers of the plane. It may be 0."""
    search = _SetSearch(projection.plane)
    cuts = []
    for threshold in THRESHOLDS:
        check()
        is_high = multipliers > threshold * multipliers.max()
        label = _regions(projection, is_high)
        cuts.append(search.boundary(label))
        for number in np.argsort(-np.bincount(label), kind="stable")[1 : 1 + REGIONS_PER_THRESHOLD]:
            search.improve(label == number)
    for seed in _seeds(projection.plane, multipliers):
        check()
        search.improve(np.arange(projection.plane.num_nodes) == seed)

    best = _bound(projection, np.zeros(len(multipliers), bool))
    for region, cut in search.overfull_regions():
        check()
        joint = _bound(projection, cut | (best.multipliers > 0))
        # A region that edges without tracks enclose counts in every bound, but it should be named.
        if joint.value > best.value or (joint.value == best.value and not best.regions):
            best = replace(joint, regions=(*best.regions, region))
    # Several regions can be overfull together although none is alone.
    for cut in cuts:
        joint = _bound(projection, cut)
        if joint.value > best.value:
            best = replace(joint, regions=best.regions)
    return best


def _seeds(plane: TileGrid, multipliers: Floats) -> list[int]:
    """Return the tiles at the edges with the largest multipliers."""
    edges = np.argsort(-multipliers, kind="stable")[: min(SEED_EDGES, np.count_nonzero(multipliers))]
    return list(np.unique(np.concatenate(plane.ends(edges))).tolist())


class _SetSearch:
    """Improves sets of tiles by local search, and collects those that are overfull."""

    def __init__(self, plane: TileGrid) -> None:
        self._plane = plane
        self._edges = np.flatnonzero(plane.has_capacity)
        self._ends = np.stack(plane.ends(self._edges))
        self._overfull: dict[bytes, tuple[Region, Mask]] = {}  # Each set with its boundary, by that boundary.
        arcs = np.argsort(self._ends.ravel(), kind="stable")
        self._arrays = Plane(
            net_start=csr_offsets(np.bincount(plane.pin_node, minlength=plane.num_nodes)).astype(np.int64),
            net=plane.net_of_pin[np.argsort(plane.pin_node, kind="stable")].astype(np.int64),
            neighbour_start=csr_offsets(np.bincount(self._ends.ravel(), minlength=plane.num_nodes)).astype(np.int64),
            neighbour=self._ends[::-1].ravel()[arcs].astype(np.int64),
            capacity=np.tile(plane.capacity[self._edges], 2)[arcs],
            num_pins=np.diff(plane.pin_start).astype(np.int64),
            tracks=plane.demand[:, 0].copy(),
        )

    def boundary(self, label: Ints | Mask) -> Mask:
        """Return the edges whose tiles have different labels."""
        is_boundary = np.zeros(len(self._plane.capacity), bool)
        is_boundary[self._edges] = label[self._ends[0]] != label[self._ends[1]]
        return is_boundary

    def improve(self, is_inside: Mask) -> None:
        """Run passes of local search from this set until one gains nothing, and keep the result if it is overfull."""
        plane = self._plane
        pins_inside = np.bincount(plane.net_of_pin[is_inside[plane.pin_node]], minlength=plane.num_nets)
        tiles = TileSet(is_inside, pins_inside, *np.zeros((3, plane.num_nodes), np.int64))
        seed = int(is_inside.argmax())
        for _ in range(MAX_PASSES):
            if improve_set(self._arrays, tiles, seed, MOVES_PER_PASS) == 0:
                break
        boundary = self.boundary(is_inside)
        is_cut = (pins_inside > 0) & (pins_inside < self._arrays.num_pins)
        demand = int(self._arrays.tracks[is_cut].sum())
        capacity = int(plane.capacity[boundary].sum())
        if demand > capacity:
            points = plane.points(min(np.flatnonzero(is_inside), np.flatnonzero(~is_inside), key=len))
            left, bottom, _ = points.min(axis=0).tolist()
            right, top, _ = points.max(axis=0).tolist()
            region = Region((left, right), (bottom, top), len(points), demand, capacity)
            self._overfull[np.flatnonzero(boundary).tobytes()] = (region, boundary)

    def overfull_regions(self) -> list[tuple[Region, Mask]]:
        """Return the overfull sets with their boundaries, the worst first."""
        return sorted(self._overfull.values(), key=lambda entry: entry[0].capacity - entry[0].demand)


def _bound(projection: Projection, is_chosen: Mask) -> OverflowBound:
    """Return the bound for the multiplier 1 on the chosen edges."""
    multipliers = DENOMINATOR * is_chosen.astype(np.int64)
    return OverflowBound(projection.overflow_bound(multipliers, DENOMINATOR), multipliers)


def _regions(projection: Projection, is_chosen: Mask) -> Ints:
    """Return the region of each tile, where the chosen edges and those without tracks are cut."""
    return projection.regions((is_chosen | (projection.plane.capacity == 0)).astype(np.int64))
