"""Judge every claim of a result of global routing, with the three outcomes that verdict.py explains."""

from __future__ import annotations

import math
from typing import Any

from stprouter.checker.tile_wiring import TileWiring, inspect_tile_wiring
from stprouter.checker.verdict import Claim, find_contradiction, judge_routing
from stprouter.model.box import Box
from stprouter.model.certificates import InvalidCertificate, parse_certificate
from stprouter.model.result import Result, Verdict
from stprouter.model.tile_grid import TileGrid


def judge_global_routing(wiring: TileWiring, claims: dict[str, float | None]) -> Verdict:
    """Return the verdict on a routing that should have no overflow, and on the figures that are claimed for it."""
    if wiring.total_overflow:
        return Verdict([*wiring.faults, f"the routing has {wiring.overflow_text()}"])
    return judge_routing(wiring, claims)


def check_global_result(box: Box, result: Result) -> Verdict:
    """Check the routing, the certificate and every claim of a result."""
    grid = TileGrid.of(box)
    verdict = Verdict()
    if result.routed:
        claims = {"cost": result.cost, "length": result.length, "vias": result.vias}
        verdict = judge_global_routing(inspect_tile_wiring(box, result.nets, grid), claims)
    contradiction = find_contradiction(result)
    if contradiction:
        verdict.faults.append(contradiction)
    if result.partial or result.tracks is not None or result.tracks_lower_bound is not None or result.fewest_tracks:
        verdict.faults.append("the result speaks of tracks or of a partial routing, which global routing does not have")
    try:
        cost_bound, overflow_bound = _certified_bounds(grid, result.certificate)
    except InvalidCertificate as error:
        verdict.faults.append(f"the certificate is wrong: {error}")
        return verdict

    _judge_cost_bound(result, cost_bound, verdict)
    if result.overflow:
        _judge_overflow(inspect_tile_wiring(box, result.overflow["nets"], grid), result.overflow, verdict)
        _judge_overflow_bound(result, result.overflow, overflow_bound, verdict)
    return verdict


def _certified_bounds(grid: TileGrid, certificate: dict[str, Any] | None) -> tuple[float, int]:
    """Return the bounds on the cost and on the total overflow that the certificate proves."""
    if not certificate:
        return 0, 0
    from stprouter.checker.tile_certificates import certified_tile_bounds  # This loads numba.

    proof = certified_tile_bounds(grid, parse_certificate(certificate))
    return proof.cost, proof.overflow


def _judge_cost_bound(result: Result, proved: float, verdict: Verdict) -> None:
    """Add the outcome for the lower bound on the cost. Infeasibility counts as an infinite bound."""
    claimed = math.inf if result.status == "infeasible" else (result.lower_bound or 0)
    sentence = _bound_sentence(claimed)
    if proved >= claimed:
        verdict.confirmed.append(sentence)
        if result.status == "optimal" and verdict.ok:
            verdict.confirmed.append("the routing is optimal")
    elif result.proof == "search":
        if proved:
            verdict.confirmed.append(_bound_sentence(proved))
        verdict.unconfirmed.append(Claim.of(sentence, "cost", claimed))
    else:
        verdict.faults.append(f"the result claims that {sentence}, but its certificate proves only a bound of {proved}")


def _bound_sentence(bound: float) -> str:
    return "no routing exists without overflow" if bound == math.inf else f"no routing costs less than {bound}"


def _judge_overflow(wiring: TileWiring, overflow: dict[str, Any], verdict: Verdict) -> None:
    """Add the outcome for the routing with overflow, and for the figures that are stated for it."""
    faults = list(wiring.faults)
    actual = {"cost": wiring.cost, "total": wiring.total_overflow, "largest": wiring.largest_overflow}
    if not faults:
        faults = [
            f"`{key}` is {overflow[key]}, but the wires make it {actual[key]}"
            for key in actual
            if overflow[key] != actual[key]
        ]
    if not faults and wiring.total_overflow == 0:
        faults = ["no edge has any overflow"]
    verdict.faults.extend(f"in the routing with overflow, {fault}" for fault in faults)
    if not faults:
        verdict.confirmed.append(f"the routing joins all pins with {wiring.overflow_text()}")


def _judge_overflow_bound(result: Result, overflow: dict[str, Any], proved: int, verdict: Verdict) -> None:
    """Add the outcome for the lower bound on the total overflow. The bound 1 follows from infeasibility."""
    claimed = overflow["lower_bound"]
    sentence = f"no routing has a total overflow below {claimed}"
    if claimed > max(proved, 1 if result.status == "infeasible" else 0):
        verdict.faults.append(f"the result claims that {sentence}, but its certificate proves only {proved}")
    elif 0 < claimed <= proved:
        verdict.confirmed.append(sentence)
