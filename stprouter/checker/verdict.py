"""Judge every claim of a result.

A claim has one of three outcomes. It is confirmed if the routing or the certificate proves it. It is a fault if it is
false, or if the result says that its certificate proves it and the certificate does not. Otherwise it is unconfirmed:
it rests on the search that produced the result, and only a new search (`check --reprove`) can decide it.

Costs and bounds are computed exactly. A file can hold only the nearest float of a fraction, so a stated figure is
compared with the nearest float of the exact one. Optimality is decided on the exact figures alone.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from stprouter.base.errors import counted
from stprouter.checker.area import RoutingArea, area_of
from stprouter.checker.certificates import certified_bound, fewest_tracks_proved
from stprouter.checker.tile_wiring import TileWiring
from stprouter.checker.tracks import Channel
from stprouter.checker.wiring import Wiring, inspect_wiring
from stprouter.model.box import Box, global_box, plain_number
from stprouter.model.certificates import Certificate, InvalidCertificate, parse_certificate
from stprouter.model.result import Result, Verdict

GAP_TOLERANCE = 1e-9  # The gap follows from the cost and the bound, and no claim depends on it.

Exact = Fraction | int | float  # The only float that occurs is infinity.


class Claim(str):
    """The sentence of a claim, together with the bound that it states, so that a new search can decide it.

    Attributes:
        about: "cost" or "tracks" for a lower bound on those, or "nets" for an upper bound on the nets that fit.
        value: The bound. A bound on the cost is infinite if the claim is that no routing exists.
    """

    about: str = ""
    value: float = 0.0

    @classmethod
    def of(cls, sentence: str, about: str, value: float) -> Claim:
        claim = cls(sentence)
        claim.about = about
        claim.value = value
        return claim


@dataclass(frozen=True)
class Proof:
    """What the certificate of a result proves."""

    bound: Exact = 0  # a lower bound on the cost in the result's box, which is infinite if that box has no routing
    certificate: Certificate | None = None  # None if the result has no valid certificate


def check_result(result: Result) -> Verdict:
    """Check the routing and every claim of a result, and return what is confirmed, faulty or unconfirmed.

    A routing is confirmed as optimal if it is valid and the certificate proves a lower bound of at least its cost.
    """
    box = global_box(result.box)
    if box:
        from stprouter.checker.tile_verdict import check_global_result  # That module builds on this one.

        return check_global_result(box, result)
    area = area_of(result.box)
    verdict = Verdict()
    cost = None
    if result.routed:
        wiring = inspect_wiring(area, result.nets)
        verdict = judge_routing(wiring, {"cost": result.cost, "length": result.length, "vias": result.vias})
        if verdict.ok:
            cost = wiring.cost
    contradiction = find_contradiction(result)
    if contradiction:
        verdict.faults.append(contradiction)

    proof = _judge_lower_bound(area, result, cost, verdict)
    min_tracks = _judge_tracks(result, proof, verdict)
    if result.status == "optimal" and verdict.ok and cost is not None and proof.bound >= cost:
        verdict.confirmed.append(optimality_claim(result, min_tracks))
    is_infeasible = proof.bound == math.inf and (not result.fewest_tracks or min_tracks == math.inf)
    _judge_partial_routing(area, result, is_infeasible, verdict)
    return verdict


def optimality_claim(result: Result, fewest_tracks: float) -> str:
    """Return the sentence that confirms a routing whose cost is proved to be the least in its box.

    For a channel, the sentence is limited to the number of tracks of that box, unless that number was free and
    `fewest_tracks`, a proved lower bound on it, shows that it is the least.
    """
    box = result.box
    if not _speaks_of_tracks(result) or not isinstance(box, Box):
        return "the routing is optimal"
    if result.fewest_tracks and fewest_tracks >= box.tracks:
        return "the routing is optimal"
    return f"the routing is optimal for {counted(box.tracks, 'track')}"


def judge_routing(wiring: Wiring | TileWiring, claims: dict[str, float | None]) -> Verdict:
    """Return the verdict on a routing and on the figures claimed for it, which are judged only if it is valid."""
    if wiring.faults:
        return Verdict(wiring.faults)
    cost = plain_number(wiring.cost)
    actual = {"cost": cost, "length": wiring.length, "vias": wiring.vias}
    wrong_figures = [
        f"wrong {name}: the file says {plain_number(claimed)}, but the wires add up to {actual[name]}"
        for name, claimed in claims.items()
        if claimed is not None and claimed != actual[name]
    ]
    if wrong_figures:
        return Verdict(wrong_figures)
    return Verdict(confirmed=[f"the routing is valid and costs {cost}"], cost=cost)


def find_contradiction(result: Result) -> str | None:
    """Return the first contradiction between the status, the cost, the lower bound and the gap, or None."""
    cost = result.cost
    bound = result.lower_bound
    if not result.routed:
        if cost is not None or any(result.nets.values()):
            return f"the status is {result.status}, but the result holds a routing"
        return None
    if cost is None or bound is None:
        return f"the status is {result.status}, but the cost or the lower bound is missing"
    if bound > cost:
        return f"the lower bound {bound} is above the routing's cost {cost}"
    if result.status == "optimal" and bound < cost:
        return f"the status is optimal, but the lower bound {bound} is below the cost {cost}"
    gap = (cost - bound) / cost if cost else 0
    if result.gap is not None and abs(result.gap - gap) > GAP_TOLERANCE:
        return f"the gap is given as {result.gap}, but the cost and the lower bound make it {gap:.6g}"
    return None


def _judge_lower_bound(area: RoutingArea, result: Result, cost: Exact | None, verdict: Verdict) -> Proof:
    """Add the outcome for the claimed lower bound to the verdict, and return what the certificate proves.

    Infeasibility counts as an infinite bound. Without a certificate the bound 0 is proved, since no cost is negative.
    `cost` is the exact cost of the routing, or None if there is no valid one.
    """
    proof = Proof()
    if result.certificate:
        try:
            certificate = parse_certificate(result.certificate)
            proof = Proof(certified_bound(area, certificate), certificate)
        except InvalidCertificate as error:
            verdict.faults.append(f"the certificate is wrong: {error}")
            return Proof()

    claimed = math.inf if result.status == "infeasible" else (result.lower_bound or 0)
    if result.status == "optimal" and cost is not None and claimed == result.cost:
        # Two different fractions may have the same nearest float, so optimality needs the exact cost.
        is_proved = proof.bound >= cost
    else:
        is_proved = proof.bound == math.inf or plain_number(proof.bound) >= claimed

    sentence = _bound_sentence(result, claimed)
    if is_proved:
        verdict.confirmed.append(sentence)
    elif result.proof == "search":
        if proof.bound:
            verdict.confirmed.append(_bound_sentence(result, proof.bound))
        verdict.unconfirmed.append(Claim.of(sentence, "cost", claimed))
    else:
        verdict.faults.append(
            f"the result claims that {sentence}, but its certificate proves only a bound of {plain_number(proof.bound)}"
        )
    return proof


def _bound_sentence(result: Result, bound: Exact) -> str:
    """Return the sentence that states a lower bound on the cost in the result's box."""
    if bound == math.inf:
        return f"no routing exists{_tracks_qualifier(result)}"
    return f"no routing costs less than {plain_number(bound)}{_tracks_qualifier(result)}"


def _speaks_of_tracks(result: Result) -> bool:
    return result.fewest_tracks or result.tracks is not None or result.tracks_lower_bound is not None


def _tracks_qualifier(result: Result) -> str:
    """Return the words that limit a claim to the tracks of the result's box, or "" if the result has no tracks."""
    if _speaks_of_tracks(result) and isinstance(result.box, Box):
        return f" in {counted(result.box.tracks, 'track')}"
    return ""


def _judge_tracks(result: Result, proof: Proof, verdict: Verdict) -> float:
    """Add the outcomes for the claims about tracks to the verdict, and return the proved lower bound on the tracks.

    That bound is the density, or more if the certificate refutes the result's box. It is infinite if no number of
    tracks is enough, and 0 if the result is not about a channel.
    """
    if not _speaks_of_tracks(result):
        return 0
    channel = Channel.of(result.box)
    if channel is None:
        verdict.faults.append("the result speaks of tracks, but its box is no channel")
        return 0
    proved = fewest_tracks_proved(channel, proof.certificate) if proof.bound == math.inf else channel.density_bound()
    tracks = channel.box.tracks
    if result.tracks not in (None, tracks):
        verdict.faults.append(f"the result says {result.tracks} tracks, but its box has {tracks}")

    claimed = result.tracks_lower_bound
    if claimed:
        claim = Claim.of(f"no routing has fewer than {claimed} tracks", "tracks", claimed)
        if result.routed and claimed > tracks:
            verdict.faults.append(f"the lower bound of {claimed} tracks is above those of the routing")
        elif claimed <= proved:
            verdict.confirmed.append(claim)
        else:
            verdict.unconfirmed.append(claim)

    if result.fewest_tracks and result.status == "optimal" and claimed != tracks:
        verdict.faults.append(f"the status is optimal, but the {tracks} tracks are not shown to be the fewest")
    if result.fewest_tracks and result.status == "infeasible":
        _judge_every_track_count(result, channel, proof, proved, verdict)
    return proved


def _judge_every_track_count(
    result: Result, channel: Channel, proof: Proof, min_tracks: float, verdict: Verdict
) -> None:
    """Judge the claim that a channel has no routing with any number of tracks, and add the outcome to the verdict.

    `min_tracks` is the lower bound on the tracks that the checker has proved. There are three outcomes:

    - The claim is confirmed if that bound is infinite.
    - It is unconfirmed if the certificate refutes all large numbers of tracks, and the result says that it rests on a
      search. That search is needed only for the channel with a single track. So the open claim is recorded as "at
      least 2 tracks are needed", which `check --reprove` can decide.
    - Otherwise it is a fault, because no search can refute infinitely many numbers of tracks.
    """
    sentence = "no routing exists with any number of tracks"
    refutes_more_tracks = proof.bound == math.inf and channel.refuted_counts(proof.certificate).last == math.inf
    if min_tracks == math.inf:
        verdict.confirmed.append(sentence)
    elif refutes_more_tracks and result.proof == "search":
        verdict.unconfirmed.append(Claim.of(sentence, "tracks", 2))
    else:
        verdict.faults.append(
            "the result claims that no number of tracks is enough, which its certificate does not show"
        )


def _judge_partial_routing(area: RoutingArea, result: Result, is_infeasible: bool, verdict: Verdict) -> None:
    """Add the outcomes for the partial routing, if there is one, and for its upper bound on the nets that fit.

    `is_infeasible` says that the nets are proved not to fit all together. That confirms an upper bound of all nets but
    one. No certificate can confirm a smaller one.
    """
    partial = result.partial
    if not partial:
        return
    num_nets = len(area.instance.nets)
    num_routed = len(area.instance.nets.keys() - partial["left_out"])
    faults = inspect_wiring(area, partial["nets"], partial["left_out"]).faults
    verdict.faults.extend(f"in the partial routing, {fault}" for fault in faults)
    if not faults:
        verdict.confirmed.append(f"the partial routing of {num_routed} of {num_nets} nets is valid")

    upper_bound = partial.get("upper_bound")
    if upper_bound is None or upper_bound >= num_nets:
        return
    if result.routed:
        num_routed = num_nets
    qualifier = " with any number of tracks" if result.fewest_tracks else _tracks_qualifier(result)
    claim = Claim.of(f"at most {upper_bound} of the nets fit together{qualifier}", "nets", upper_bound)
    if upper_bound < num_routed:
        verdict.faults.append(f"the result routes {num_routed} nets, but says that at most {upper_bound} fit")
    elif is_infeasible and upper_bound == num_nets - 1:
        verdict.confirmed.append(claim)
    else:
        verdict.unconfirmed.append(claim)
