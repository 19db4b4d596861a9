"""Build the result of `solve` from a snapshot of the search.

Every claim of a result is made in this module, and every routing passes the independent checker here. global_answer.py
adds what is particular to global routing.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from stprouter.base.errors import quoted
from stprouter.checker.area import area_of
from stprouter.checker.wiring import Wiring, inspect_wiring
from stprouter.engine.lagrangian.certificate import best_certificate, box_half_perimeter, half_perimeter_bound
from stprouter.engine.snapshot import TRIVIAL_BOUND, SearchSnapshot
from stprouter.graph.grid import unit_of
from stprouter.graph.paths import routing_paths
from stprouter.model.box import Box, Instance, plain_number
from stprouter.model.result import Nets, Result
from stprouter.solving.snapshot import SolveSnapshot
from stprouter.solving.start import Start

if TYPE_CHECKING:
    from stprouter.channel.construction import ChannelRouting
    from stprouter.checker.tile_wiring import TileWiring
    from stprouter.solving.diagnosis import Conflict, Diagnosis

MAX_NAMED_NETS = 8  # in the reason for infeasibility
GAP_TOLERANCE = 1e-12


@dataclass(frozen=True)
class ProvedBound:
    """A lower bound on the cost of routing an instance, and what it rests on."""

    instance: Instance
    value: Fraction
    certificate: dict[str, Any] | None
    proof: str  # "certificate" if the certificate gives the whole bound, and otherwise "search"
    method: str  # the method that found the bound


def build_result(
    snapshot: SolveSnapshot, diagnosis: Diagnosis | None, stop: str, wanted_gap: float, start: Start | None = None
) -> Result:
    """Return the result for a search that has stopped for the reason `stop`. It is never worse than a valid start."""
    result = _add_tracks(_result_of_search(snapshot, diagnosis, stop, wanted_gap), snapshot, stop)
    if start is None:
        return result
    if start.beats(result):
        if result.status == "infeasible":
            raise RuntimeError("the search refuted a box that has a routing, which is a bug")
        search = snapshot.search
        if search and search.incumbent and snapshot.instance == start.instance:
            bound = _bound_of_search(search)
        else:
            bound = _bound_without_search(start.instance)
        result = routed_result(start.nets, start.wiring, bound, stop, wanted_gap)
        result = _add_tracks(result, replace(snapshot, instance=start.instance), stop)
    return replace(result, start=start.grade(result))


def _result_of_search(snapshot: SolveSnapshot, diagnosis: Diagnosis | None, stop: str, wanted_gap: float) -> Result:
    search = snapshot.search
    if search and search.incumbent:
        # The cost is the checker's, from the true weights. So rounded weights leave their error in the gap.
        nets = routing_paths(search.problem, search.incumbent)
        return routed_result(nets, _verify(search.instance, nets), _bound_of_search(search), stop, wanted_gap)
    if snapshot.constructed:
        routing = snapshot.constructed
        return routed_result(routing.nets, routing, _bound_without_search(routing.box), stop, wanted_gap)
    if search is None:
        return Result(status="unknown", stop=stop, lower_bound=0, bound_by=TRIVIAL_BOUND, box=snapshot.instance)
    if search.is_infeasible:
        return _infeasible_result(search, diagnosis, stop)
    if snapshot.fewest_tracks:
        # No number of tracks is reported, so the bound must hold for all. The half perimeters only grow with them.
        value = half_perimeter_bound(search.problem)
        search = replace(search, bound=value, bound_by="half-perimeter", lagrangian=None, certified_bound=None)
    bound = _bound_of_search(search)
    return Result(
        status="unknown",
        stop=stop,
        lower_bound=plain_number(bound.value),
        box=search.instance,
        certificate=bound.certificate,
        proof=bound.proof,
        bound_by=bound.method,
        partial=_partial_routing(search, None, stop),
    )


def _bound_of_search(search: SearchSnapshot) -> ProvedBound:
    certificate, proof = best_certificate(search)
    return ProvedBound(search.instance, search.lower_bound, certificate, proof, search.bound_by)


def _bound_without_search(instance: Instance) -> ProvedBound:
    """Return the half-perimeter bound of a box, or 0 for a network."""
    if not isinstance(instance, Box):
        return ProvedBound(instance, Fraction(0), None, "certificate", TRIVIAL_BOUND)
    unit, _ = unit_of(instance)
    value = box_half_perimeter(instance, unit, instance.nets) * unit
    return ProvedBound(instance, value, {"kind": "spans"}, "certificate", "half-perimeter")


def routed_result(
    nets: Nets, checked: Wiring | TileWiring | ChannelRouting, bound: ProvedBound, stop: str, wanted_gap: float
) -> Result:
    """Return the result for a routing, whose figures the checker has computed in `checked`.

    `stop` is replaced by "proved" if the bound equals the cost, or by "gap" if it is within `wanted_gap`.
    """
    gap = float((checked.cost - bound.value) / checked.cost) if checked.cost else 0.0
    is_optimal = bound.value == checked.cost
    if is_optimal:
        stop = "proved"
    elif wanted_gap > 0 and gap <= wanted_gap + GAP_TOLERANCE:
        stop = "gap"
    return Result(
        status="optimal" if is_optimal else "feasible",
        stop=stop,
        cost=plain_number(checked.cost),
        length=checked.length,
        vias=checked.vias,
        lower_bound=plain_number(bound.value),
        gap=gap,
        nets=nets,
        box=bound.instance,
        certificate=bound.certificate,
        proof=bound.proof,
        bound_by=bound.method,
    )


def _infeasible_result(search: SearchSnapshot, diagnosis: Diagnosis | None, stop: str) -> Result:
    certificate, proof = best_certificate(search)
    if search.infeasibility and search.infeasibility.any_tracks:
        from stprouter.checker.certificates import fewest_tracks_proved
        from stprouter.checker.tracks import Channel
        from stprouter.model.certificates import parse_certificate

        channel = Channel.of(search.instance)
        if channel is None or fewest_tracks_proved(channel, parse_certificate(certificate)) < math.inf:
            proof = "search"  # A single track was refuted by a search of its own.
    conflict = diagnosis.conflict if diagnosis else None
    return Result(
        status="infeasible",
        stop="proved",
        reason=_reason(search, conflict),
        conflict=conflict.data() if conflict else None,
        box=search.instance,
        certificate=certificate,
        proof=proof,
        bound_by=search.bound_by,
        partial=_partial_routing(search, diagnosis, stop),
    )


def _partial_routing(search: SearchSnapshot, diagnosis: Diagnosis | None, stop: str) -> dict[str, Any] | None:
    """Return the diagnosis's partial routing, or else one from the trees of least overflow, as a result has it.

    Return None if there is neither.
    """
    partial = diagnosis.partial_routing() if diagnosis else None
    if partial is None:
        # How far an unfinished pass got depends on the machine, so a search that has ended by itself doesn't use it.
        trees = search.unfinished_trees if search.unfinished_trees and stop != "finished" else search.least_overflow
        if trees is None:
            return None
        from stprouter.solving.most_nets import PlacedNets

        partial = PlacedNets(search.problem, trees).partial_routing()
    _verify(search.instance, partial.nets, partial.left_out)
    return partial.data()


def _reason(search: SearchSnapshot, conflict: Conflict | None) -> str:
    """Return the sentence that says why there is no routing."""
    if search.infeasibility:
        return search.infeasibility.reason
    nets = conflict.nets if conflict else search.problem.names
    subject = f"nets {', '.join(map(quoted, nets))}" if len(nets) <= MAX_NAMED_NETS else f"{len(nets)} of the nets"
    if search.lagrangian and search.lagrangian.bound > search.problem.max_cost:
        cause = "the Lagrangian bound shows that the box has less room than its nets need"
    else:
        cause = "an exhaustive search found that they always collide"
    return f"{subject} can't be routed together: {cause}"


def _add_tracks(result: Result, snapshot: SolveSnapshot, stop: str) -> Result:
    """Return the result with what is known of a channel's tracks. Any other result is returned unchanged.

    If the tracks were free and are not proved to be the fewest, the status falls back to "feasible", with the reason
    `stop`.
    """
    box = snapshot.instance
    if not (isinstance(box, Box) and box.channel):
        return result
    if snapshot.fewest_tracks and result.routed and box.tracks != snapshot.tracks_lower_bound:
        result = replace(result, status="feasible", stop=stop)
    return replace(
        result,
        tracks=box.tracks if result.routed or not snapshot.fewest_tracks else None,
        tracks_lower_bound=snapshot.tracks_lower_bound,
        fewest_tracks=snapshot.fewest_tracks,
        extra_rows=list(box.extra_rows) if any(box.extra_rows) else None,
    )


def _verify(instance: Instance, nets: Nets, left_out: Collection[str] = ()) -> Wiring:
    """Have the checker verify a routing, and return its figures. Raise RuntimeError if it has a fault."""
    wiring = inspect_wiring(area_of(instance), nets, left_out)
    if wiring.faults:
        raise RuntimeError(f"the search made a faulty routing, which is a bug: {wiring.faults[0]}")
    return wiring
