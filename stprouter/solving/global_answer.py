"""Build the result of `solve` for a global routing instance. Every routing passes the independent checker here."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from stprouter.base.errors import counted
from stprouter.checker.tile_wiring import TileWiring, inspect_tile_wiring
from stprouter.global_routing.paths import paths_of_trees
from stprouter.global_routing.state import DENOMINATOR, GlobalSnapshot
from stprouter.model.box import Box
from stprouter.model.result import Nets, Result
from stprouter.model.tile_grid import AXES, Longs, TileGrid
from stprouter.model.tiles import VIA
from stprouter.solving.answer import ProvedBound, routed_result
from stprouter.solving.start import faulty_start, improved_start

MAX_LISTED = 5  # The most edges, and the most nets, that `Result.congestion` lists.
MAX_NAMED_REGIONS = 3


class CheckedRouting(NamedTuple):
    """A routing, with what the checker has found in it."""

    nets: Nets
    wiring: TileWiring


def build_global_result(
    box: Box, grid: TileGrid, snapshot: GlobalSnapshot, stop: str, wanted_gap: float, start: CheckedRouting | None
) -> Result:
    """Return the result for a search that has stopped for the reason `stop`. It is never worse than a valid start."""
    routings = []
    if snapshot.trees:
        nets = paths_of_trees(box, grid, snapshot.trees)
        wiring = inspect_tile_wiring(box, nets, grid)
        if wiring.faults:
            raise RuntimeError(f"the search made a faulty routing, which is a bug: {wiring.faults[0]}")
        routings.append(CheckedRouting(nets, wiring))
    if start and not start.wiring.faults:
        routings.append(start)

    result = _result_without_routing(box, grid, snapshot, stop)
    best = min(routings, key=lambda routing: (routing.wiring.total_overflow, routing.wiring.cost), default=None)
    if best:
        result = _with_routing(result, best, snapshot, wanted_gap)
    return replace(result, start=_grade_start(start.wiring, best, snapshot)) if start else result


def _result_without_routing(box: Box, grid: TileGrid, snapshot: GlobalSnapshot, stop: str) -> Result:
    certificate, proof = _certificate(grid, snapshot)
    result = Result(
        status="unknown", stop=stop, box=box, certificate=certificate, proof=proof, bound_by=snapshot.bound_by
    )
    if snapshot.is_infeasible:
        return replace(result, status="infeasible", stop="proved", reason=infeasibility_reason(snapshot))
    return replace(result, lower_bound=int(snapshot.bound))


def _with_routing(result: Result, routing: CheckedRouting, snapshot: GlobalSnapshot, wanted_gap: float) -> Result:
    """Add a routing to the result: as its `nets` if it has no overflow, and otherwise as its `overflow`."""
    nets, wiring = routing
    total = wiring.total_overflow
    if total < snapshot.least_overflow or (total == 0 and wiring.cost < snapshot.bound):
        raise RuntimeError("the search proved a bound that its own routing refutes, which is a bug")
    if total:
        figures = {"cost": wiring.cost, "total": total, "largest": wiring.largest_overflow}
        result = replace(result, overflow={**figures, "lower_bound": snapshot.least_overflow, "nets": nets})
    else:
        assert result.proof is not None
        bound = ProvedBound(result.box, Fraction(snapshot.bound), result.certificate, result.proof, snapshot.bound_by)
        result = routed_result(nets, wiring, bound, result.stop, wanted_gap)
    return replace(result, congestion={"edges": _fullest_edges(wiring), "detours": _longest_detours(wiring)})


def _certificate(grid: TileGrid, snapshot: GlobalSnapshot) -> tuple[dict[str, Any], str]:
    """Return the best certificate, and "certificate" if it proves the whole bound, or else "search"."""
    if snapshot.overflow_bound:
        return {"kind": "overflow", **_multiplier_data(grid, snapshot.overflow_bound.multipliers)}, "certificate"
    certificate: dict[str, Any] = {"kind": "spans"}
    certified = grid.pin_spans.sum()
    lagrangian = snapshot.cost_bound
    if lagrangian and lagrangian.value > certified:
        certificate = {"kind": "tiles", **_multiplier_data(grid, lagrangian.multipliers)}
        certificate["margins"] = lagrangian.windows.margin.tolist()
        certificate["targets"] = lagrangian.windows.target.tolist()
        certificate["ascents"] = lagrangian.windows.ascents.tolist()
        certified = math.ceil(lagrangian.value)
    return certificate, "certificate" if certified >= snapshot.bound else "search"


def _multiplier_data(grid: TileGrid, multipliers: Longs) -> dict[str, Any]:
    """Return the multipliers of the plane as a certificate lists them, under the released key `prices`."""
    edges = np.flatnonzero(multipliers)
    lower = np.column_stack(np.divmod(edges // AXES, grid.width))[:, ::-1]
    upper = lower + np.eye(VIA, dtype=int)[edges % AXES]
    entries = zip(lower.tolist(), upper.tolist(), multipliers[edges].tolist(), strict=True)
    return {"denominator": DENOMINATOR, "prices": list(map(list, entries))}


def infeasibility_reason(snapshot: GlobalSnapshot) -> str:
    """Return the sentence that says why every routing has overflow. It names the most overfull regions."""
    if snapshot.overflow_bound is None:
        return "an exhaustive search found that every routing has overflow"
    regions = snapshot.overflow_bound.regions
    if not regions:
        return "the Lagrangian bound shows that the nets need more tracks than several cuts have together"
    parts = [region.text() for region in regions[:MAX_NAMED_REGIONS]]
    if len(regions) > MAX_NAMED_REGIONS:
        parts.append(f"and so on for {counted(len(regions) - MAX_NAMED_REGIONS, 'more region')}")
    return "; ".join(parts)


def _fullest_edges(wiring: TileWiring) -> list[list[Any]]:
    """Return the used edges with the most overflow or the least room, each as its ends, its usage and its capacity."""
    grid = wiring.grid
    assert wiring.box.tiles is not None
    used = np.flatnonzero(grid.has_capacity & (wiring.usage > 0))
    edges = used[np.argsort((grid.capacity - wiring.usage)[used], kind="stable")[:MAX_LISTED]]
    lower, upper = (grid.points(nodes)[:, : wiring.box.tiles.dimensions].tolist() for nodes in grid.ends(edges))
    return list(map(list, zip(lower, upper, wiring.usage[edges].tolist(), grid.capacity[edges].tolist(), strict=True)))


def _longest_detours(wiring: TileWiring) -> list[list[Any]]:
    """Return the nets with the longest detours, each as its name and its detour.

    The detour of a net is the number of its steps outside the bounding box of its pins, or for a net with two or three
    pins, the steps by which it is longer than half the perimeter of that box. No shortest tree has either.
    """
    grid = wiring.grid
    net_of_position = np.full(len(wiring.box.nets), -1)
    net_of_position[grid.positions] = np.arange(grid.num_nets)
    is_step = (wiring.edges % AXES != VIA) & (net_of_position[wiring.nets] >= 0)
    nets = net_of_position[wiring.nets[is_step]]
    lower, upper = grid.ends(wiring.edges[is_step])
    low = np.minimum.reduceat(grid.points(grid.pin_node), grid.pin_start[:-1])
    is_outside = (grid.points(lower) < low[nets]) | (grid.points(upper) > (low + grid.pin_spans)[nets])
    detours = np.bincount(nets[is_outside[:, :VIA].any(axis=1)], minlength=grid.num_nets)
    beyond_half_perimeter = np.bincount(nets, minlength=grid.num_nets) - grid.pin_spans[:, :VIA].sum(axis=1)
    detours = np.where(np.diff(grid.pin_start) <= 3, beyond_half_perimeter, detours)
    longest = np.argsort(-detours, kind="stable")[:MAX_LISTED].tolist()
    return [[grid.names[net], int(detours[net])] for net in longest if detours[net] > 0]


def _grade_start(start: TileWiring, best: CheckedRouting | None, snapshot: GlobalSnapshot) -> dict[str, Any]:
    """Compare the start with the best routing, and return the key `start` of the result. Overflow counts as a fault."""
    faults = list(start.faults)
    if start.total_overflow:
        faults.append(f"the routing has {start.overflow_text()}")
    if faults or best is None:
        return faulty_start(faults)
    return improved_start(start, best.wiring, snapshot.bound)
