"""Every claim of a result, confirmed, refuted, or left to rest on the search. All comparisons are exact."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from stprouter.base.errors import counted
from stprouter.checker.area import RoutingArea, area_of
from stprouter.checker.certificates import certified_bound, fewest_tracks_proved
from stprouter.checker.tracks import Channel
from stprouter.checker.wiring import Wiring, inspect_wiring
from stprouter.model.box import Box, Instance, plain
from stprouter.model.certificates import Certificate, InvalidCertificate, parse_certificate
from stprouter.model.result import Nets, Result, Verdict

SUMMING_ERROR, LARGEST_ERROR = 1e-12, 1e-6  # relative and absolute, of a cost that another program added up in floats
GAP_ERROR = 1e-9  # the gap is derived, and proves nothing

Exact = Fraction | int | float  # a float only for infinity


def check_routing(instance: Instance, nets: Nets, **claims: float | None) -> Verdict:
    """Check a routing made elsewhere, and what is claimed of its `cost`, `length` and `vias`."""
    wiring = inspect_wiring(area_of(instance), nets)
    cost = claims.get("cost")
    if cost is not None and abs(cost - wiring.cost) <= min(SUMMING_ERROR * wiring.cost, LARGEST_ERROR):
        claims["cost"] = None
    return _routing_verdict(wiring, claims)


class Claim(str):
    """A sentence that rests on the search, which knows what it says: a bound on the cost, the tracks or the nets."""

    about, value = "", 0.0


def _claim(sentence: str, about: str, value: float) -> Claim:
    claim = Claim(sentence)
    claim.about, claim.value = about, value
    return claim


@dataclass(frozen=True)
class Proof:
    """What a result's certificate proves."""

    bound: Exact = 0  # on the cost in the result's box; infinite if that box has no routing
    certificate: Certificate | None = None


def check_result(result: Result) -> Verdict:
    """Check the routing and every claim of a result, and return what was confirmed, refuted or left open."""
    ground, verdict, cost = area_of(result.box), Verdict(), None
    if result.routed:
        wiring = inspect_wiring(ground, result.nets)
        verdict = _routing_verdict(wiring, {"cost": result.cost, "length": result.length, "vias": result.vias})
        cost = wiring.cost if verdict.ok else None
    elif result.cost is not None or any(result.nets.values()):
        verdict.faults.append(f"the status is {result.status}, but the result holds a routing")
    verdict.faults.extend(_contradictions(result))
    proof = _check_bound(ground, result, cost, verdict)
    fewest_tracks = _check_tracks(result, proof, verdict)
    if result.status == "optimal" and verdict.ok and cost is not None and proof.bound >= cost:
        verdict.confirmed.append(optimality_claim(result, fewest_tracks))
    if result.partial:
        is_refuted = proof.bound == math.inf and (not result.fewest_tracks or fewest_tracks == math.inf)
        _check_partial(ground, result, is_refuted, verdict)
    return verdict


def optimality_claim(result: Result, fewest_tracks: float) -> str:
    """Return the sentence for a routing of least cost in its box, given a proved lower bound on a channel's tracks."""
    box = result.box
    if not _is_about_tracks(result) or not isinstance(box, Box):
        return "the routing is optimal"
    if result.fewest_tracks and fewest_tracks >= box.tracks:
        return "the routing is optimal"
    return f"the routing is optimal for {counted(box.tracks, 'track')}"


def _routing_verdict(wiring: Wiring, claims: dict[str, float | None]) -> Verdict:
    true = {"cost": plain(wiring.cost), "length": wiring.length, "vias": wiring.vias}
    miscounts = [
        f"wrong {name}: the file says {plain(claim)}, but the wires add up to {true[name]}"
        for name, claim in claims.items()
        if claim is not None and claim != true[name]
    ]
    if faults := wiring.faults or miscounts:
        return Verdict(faults)
    return Verdict(confirmed=[f"the routing is valid and costs {true['cost']}"], cost=true["cost"])


def _contradictions(result: Result) -> list[str]:
    cost, bound = result.cost, result.lower_bound
    if not result.routed:
        return []
    if cost is None or bound is None:
        return [f"the status is {result.status}, but the cost or the lower bound is missing"]
    gap = (cost - bound) / cost if cost else 0
    if bound > cost:
        return [f"the lower bound {bound} is above the routing's cost {cost}"]
    if result.status == "optimal" and bound < cost:
        return [f"the status is optimal, but the lower bound {bound} is below the cost {cost}"]
    if result.gap is not None and abs(result.gap - gap) > GAP_ERROR:
        return [f"the gap is given as {result.gap}, but the cost and the lower bound make it {gap:.6g}"]
    return []


def _check_bound(ground: RoutingArea, result: Result, cost: Exact | None, verdict: Verdict) -> Proof:
    """Judge the claimed lower bound or infeasibility, and return what the certificate proves."""
    claimed = math.inf if result.status == "infeasible" else result.lower_bound or 0
    try:
        certificate = parse_certificate(result.certificate) if result.certificate else None
        proved = certified_bound(ground, certificate) if certificate else 0
    except InvalidCertificate as error:
        verdict.faults.append(f"the certificate is wrong: {error}")
        return Proof()
    # A file holds the nearest float of a fraction, so `optimal` is held against the exact cost.
    enough = proved == math.inf or plain(proved) >= claimed
    if result.status == "optimal" and cost is not None and claimed == result.cost:
        enough = proved >= cost
    held = _in_tracks(result)
    if enough:
        verdict.confirmed.append(_in_words(claimed) + held)
    elif result.proof == "search":
        if proved:
            verdict.confirmed.append(_in_words(proved) + held)
        verdict.unconfirmed.append(_claim(_in_words(claimed) + held, "cost", claimed))
    else:
        claim = _in_words(claimed) + held
        verdict.faults.append(
            f"the result claims that {claim}, but its certificate proves only a bound of {plain(proved)}"
        )
    return Proof(proved, certificate)


def _is_about_tracks(result: Result) -> bool:
    return result.fewest_tracks or result.tracks is not None or result.tracks_lower_bound is not None


def _in_tracks(result: Result) -> str:
    """Return the words that limit a claim to the tracks of the result's box, if that is a channel."""
    if _is_about_tracks(result) and isinstance(result.box, Box):
        return f" in {counted(result.box.tracks, 'track')}"
    return ""


def _in_words(bound: Exact) -> str:
    return "no routing exists" if bound == math.inf else f"no routing costs less than {plain(bound)}"


def _check_tracks(result: Result, proof: Proof, verdict: Verdict) -> float:
    """Judge the claims about a channel's tracks, and return the lower bound on them that is proved.

    That bound is infinite if no number of tracks is enough.
    """
    if not _is_about_tracks(result):
        return 0
    channel = Channel.of(result.box)
    if channel is None:
        verdict.faults.append("the result speaks of tracks, but its box is no channel")
        return 0
    tracks = channel.box.tracks
    claimed = result.tracks_lower_bound
    proved: float = channel.density_bound()
    if proof.bound == math.inf:
        proved = fewest_tracks_proved(channel, proof.certificate)
    if result.tracks not in (None, tracks):
        verdict.faults.append(f"the result says {result.tracks} tracks, but its box has {tracks}")
    if claimed and result.routed and claimed > tracks:
        verdict.faults.append(f"the lower bound of {claimed} tracks is above those of the routing")
    elif claimed:
        claim = _claim(f"no routing has fewer than {claimed} tracks", "tracks", claimed)
        (verdict.confirmed if claimed <= proved else verdict.unconfirmed).append(claim)
    if result.fewest_tracks and result.status == "optimal" and claimed != tracks:
        verdict.faults.append(f"the status is optimal, but the {tracks} tracks are not shown to be the fewest")
    if result.fewest_tracks and result.status == "infeasible":
        sentence = "no routing exists with any number of tracks"
        refutes_more = proof.bound == math.inf and channel.refuted_counts(proof.certificate).last == math.inf
        if proved == math.inf:
            verdict.confirmed.append(sentence)
        elif refutes_more and result.proof == "search":
            # The certificate covers every count from 2, so what is left is to refute a single track.
            verdict.unconfirmed.append(_claim(sentence, "tracks", 2))
        else:
            verdict.faults.append(
                "the result claims that no number of tracks is enough, which its certificate does not show"
            )
    return proved


def _check_partial(ground: RoutingArea, result: Result, is_refuted: bool, verdict: Verdict) -> None:
    """Check a partial routing and its bound on the nets. `is_refuted` says that all nets are proved not to fit."""
    partial: dict[str, Any] = result.partial or {}
    nets = ground.instance.nets
    faults = inspect_wiring(ground, partial["nets"], partial["left_out"]).faults
    verdict.faults.extend(f"in the partial routing, {fault}" for fault in faults)
    routed = len(nets.keys() - partial["left_out"])
    if not faults:
        verdict.confirmed.append(f"the partial routing of {routed} of {len(nets)} nets is valid")
    if result.routed:
        routed = len(nets)
    most = partial.get("upper_bound")
    if most is not None and most < routed:
        verdict.faults.append(f"the result routes {routed} nets, but says that at most {most} fit")
    elif most is not None and most < len(nets):
        where = " with any number of tracks" if result.fewest_tracks else _in_tracks(result)
        claim = _claim(f"at most {most} of the nets fit together{where}", "nets", most)
        (verdict.confirmed if is_refuted and most == len(nets) - 1 else verdict.unconfirmed).append(claim)
