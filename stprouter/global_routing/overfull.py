"""Find multipliers that bound the overflow, and the overfull regions that they enclose.

If the nets do not fit, the Lagrangian dual of the cost is unbounded, and its multipliers grow without limit on the
cuts that are too tight. So we start from the regions that the largest multipliers enclose, and from single tiles next
to them. A local search (region_kernel.py) then looks for sets of tiles that more nets must leave than their boundaries
have tracks. The multiplier 1 on these boundaries gives the bound.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask, csr_offsets
from stprouter.base.errors import counted
from stprouter.checker.tile_bounds import Projection
from stprouter.global_routing.region_kernel import Plane, TileSet, improve_set
from stprouter.global_routing.state import DENOMINATOR, OverflowBound
from stprouter.model.tile_grid import Longs, TileGrid

THRESHOLDS = np.geomspace(0.9, 0.05, 6).tolist()  # As fractions of the largest multiplier.
REGIONS_PER_THRESHOLD = 4  # The local search starts from so many regions of each threshold.
SEED_EDGES = 20  # It also starts from the tiles at so many edges.
MAX_PASSES = 6
MOVES_PER_PASS = 200


@dataclass(frozen=True)
class Region:
    """A connected set of tiles, with the demand and the capacity of its boundary, in tracks."""

    columns: tuple[int, int]  # The first and the last column of its bounding box.
    rows: tuple[int, int]
    tiles: int
    demand: int
    capacity: int

    def text(self) -> str:
        """Return a sentence that compares the demand with the capacity."""
        if self.tiles == 1:
            place = f"the tile [{self.columns[0]}, {self.rows[0]}]"
        else:
            place = f"a region of {self.tiles} tiles within x = {self.columns[0]} to {self.columns[1]}"
            place += f" and y = {self.rows[0]} to {self.rows[1]}"
        return f"the nets that leave {place} need {counted(self.demand, 'track')}, but its boundary has {self.capacity}"


def best_overflow_bound(projection: Projection, multipliers: Floats, check: Callable[[], None]) -> OverflowBound:
    """Return the best bound on the overflow that we find from these multipliers of the plane. It may be 0."""
    search = _SetSearch(projection.plane)
    cuts = []
    for threshold in THRESHOLDS:
        check()
        is_high = multipliers > threshold * multipliers.max()
        region = _regions(projection, is_high)
        cuts.append(search.boundary(region))
        for number in np.argsort(-np.bincount(region), kind="stable")[1 : 1 + REGIONS_PER_THRESHOLD]:
            search.improve(region == number)
    for seed in _seeds(projection.plane, multipliers):
        check()
        search.improve(np.arange(projection.plane.num_nodes) == seed)

    best = _bound(projection, np.zeros(len(multipliers), bool))
    for cut in search.overfull_boundaries():
        check()
        best = max(best, _bound(projection, cut | (best.multipliers > 0)), key=lambda bound: bound.value)
    # Several regions can be overfull together although none is alone.
    return max([best, *(_bound(projection, cut) for cut in cuts if cut.any())], key=lambda bound: bound.value)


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
        self._overfull: dict[bytes, tuple[int, Mask]] = {}  # The excess and the boundary of each set, by that boundary.
        arcs = np.argsort(self._ends.ravel(), kind="stable")
        self._arrays = Plane(
            net_start=csr_offsets(np.bincount(plane.pin_node, minlength=plane.num_nodes)).astype(np.int64),
            net=plane.net_of_pin[np.argsort(plane.pin_node, kind="stable")].astype(np.int64),
            neighbour_start=csr_offsets(np.bincount(self._ends.ravel(), minlength=plane.num_nodes)).astype(np.int64),
            neighbour=self._ends[::-1].ravel()[arcs],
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
        excess = int(self._arrays.tracks[is_cut].sum() - plane.capacity[boundary].sum())
        if excess > 0:
            self._overfull[np.flatnonzero(boundary).tobytes()] = (excess, boundary)

    def overfull_boundaries(self) -> list[Mask]:
        """Return the boundaries of the overfull sets, the worst first."""
        return [boundary for _, boundary in sorted(self._overfull.values(), key=lambda entry: -entry[0])]


def overfull_regions(grid: TileGrid, multipliers: Longs) -> list[Region]:
    """Return the regions between the edges with multipliers whose demand exceeds their capacity, the worst first.

    The largest region is left out, as it is the outside of the others.
    """
    projection = Projection(grid)
    plane = projection.plane
    region = _regions(projection, multipliers > 0)
    sizes = np.bincount(region)
    net, pin_region = np.divmod(np.unique(plane.net_of_pin * len(sizes) + region[plane.pin_node]), len(sizes))
    is_cut = np.bincount(net)[net] > 1
    demand = np.bincount(pin_region[is_cut], plane.demand[net[is_cut], 0], len(sizes)).astype(int)
    edges = np.flatnonzero(plane.has_capacity)
    ends = region[np.stack(plane.ends(edges))]
    boundary_capacity = np.where(ends[0] != ends[1], plane.capacity[edges], 0)
    capacity = np.bincount(ends.ravel(), np.tile(boundary_capacity, 2), len(sizes)).astype(int)

    excess = demand - capacity
    excess[sizes.argmax()] = 0
    regions = []
    for number in np.argsort(-excess, kind="stable")[: np.count_nonzero(excess > 0)]:
        points = plane.points(np.flatnonzero(region == number))
        left, bottom, _ = points.min(axis=0).tolist()
        right, top, _ = points.max(axis=0).tolist()
        regions.append(Region((left, right), (bottom, top), len(points), int(demand[number]), int(capacity[number])))
    return regions


def _bound(projection: Projection, is_chosen: Mask) -> OverflowBound:
    """Return the bound for the multiplier 1 on the chosen edges."""
    multipliers = DENOMINATOR * is_chosen.astype(np.int64)
    return OverflowBound(projection.overflow_bound(multipliers, DENOMINATOR), multipliers)


def _regions(projection: Projection, is_chosen: Mask) -> Ints:
    """Return the region of each tile, where the chosen edges and those without tracks are cut."""
    return projection.regions((is_chosen | (projection.plane.capacity == 0)).astype(np.int64))
