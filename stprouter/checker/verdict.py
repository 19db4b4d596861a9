"""Every claim of a result, confirmed, refuted, or left to rest on the search. All comparisons are exact."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from stprouter.checker import obstructions, tracks
from stprouter.checker.branching import branching_bound
from stprouter.checker.ground import Ground, ground_of
from stprouter.checker.prices import Unconfirmed, price_bound, span_bound
from stprouter.checker.vias import via_bound
from stprouter.checker.wiring import Wiring, inspect
from stprouter.model.box import Box, Instance, plain
from stprouter.model.result import Nets, Result, Verdict

BOUNDS: dict[str, Callable[[Ground, dict[str, Any]], Fraction | float]] = {
    "prices": price_bound,
    "vias": via_bound,
    "branching": branching_bound,
}
OBSTRUCTIONS = {
    "net": obstructions.cut_off,
    "line": obstructions.overfull,
    "crossing": obstructions.crossing,
    "columns": obstructions.full_columns,
}
SUMMING_ERROR, LARGEST_ERROR = 1e-12, 1e-6  # relative and absolute, of a cost that another program added up in floats
GAP_ERROR = 1e-9  # the gap is derived, and proves nothing

Exact = Fraction | int | float  # a float only for infinity


def check_routing(instance: Instance, nets: Nets, **claims: float | None) -> Verdict:
    """Check a routing made elsewhere, and what is claimed of its `cost`, `length` and `vias`."""
    wiring = inspect(ground_of(instance), nets)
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


def check_result(result: Result) -> Verdict:
    ground, verdict, cost = ground_of(result.box), Verdict(), None
    if result.routed:
        wiring = inspect(ground, result.nets)
        verdict = _routing_verdict(wiring, {"cost": result.cost, "length": result.length, "vias": result.vias})
        cost = wiring.cost if verdict.ok else None
    elif result.cost is not None or any(result.nets.values()):
        verdict.faults.append(f"the status is {result.status}, but the result holds a routing")
    verdict.faults.extend(_contradictions(result))
    proved = _check_bound(ground, result, cost, verdict)
    fewest = _check_tracks(result, proved, verdict)
    if result.status == "optimal" and verdict.ok and cost is not None and proved >= cost:
        if result.tracks is None or (result.fewest_tracks and fewest):
            verdict.confirmed.append("the routing is optimal")
        else:
            verdict.confirmed.append(f"the routing is optimal for {result.tracks} tracks")
    if result.partial:
        _check_partial(ground, result.partial, proved == math.inf, verdict)
    return verdict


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


def _check_bound(ground: Ground, result: Result, cost: Exact | None, verdict: Verdict) -> Exact:
    """Returns the bound that the certificate proves for the result's box."""
    claimed = math.inf if result.status == "infeasible" else result.lower_bound or 0
    try:
        proved = _certified(ground, result.certificate) if result.certificate else 0
    except Unconfirmed as error:
        verdict.faults.append(f"the certificate is wrong: {error}")
        return 0
    except (LookupError, TypeError, ValueError, AttributeError, ZeroDivisionError) as error:
        verdict.faults.append(f"the certificate does not fit the box ({type(error).__name__}: {error})")
        return 0
    # A file holds the nearest float of a fraction, so `optimal` is held against the exact cost.
    enough = proved == math.inf or plain(proved) >= claimed
    if result.status == "optimal" and cost is not None and claimed == result.cost:
        enough = proved >= cost
    held = f" in {result.box.tracks} tracks" if _is_about_tracks(result) and isinstance(result.box, Box) else ""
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
    return proved


def _is_about_tracks(result: Result) -> bool:
    return result.fewest_tracks or result.tracks is not None or result.tracks_lower_bound is not None


def _in_words(bound: Exact) -> str:
    return "no routing exists" if bound == math.inf else f"no routing costs less than {plain(bound)}"


def _certified(ground: Ground, certificate: dict[str, Any]) -> Exact:
    kind = certificate["kind"]
    if kind in BOUNDS:
        return BOUNDS[kind](ground, certificate)
    if kind == "spans":
        return span_bound(ground)
    if not OBSTRUCTIONS[kind](ground, certificate):
        raise Unconfirmed(f"the {kind} that it names is no obstacle")
    return math.inf


def _check_tracks(result: Result, proved: Exact, verdict: Verdict) -> bool:
    """Returns whether the result's tracks are confirmed to be the fewest."""
    box, claimed = result.box, result.tracks_lower_bound
    if not _is_about_tracks(result):
        return False
    if not isinstance(box, Box) or not (ends := tracks.channel_ends(box)):
        verdict.faults.append("the result speaks of tracks, but its box is no channel")
        return False
    # A routing still fits when a track is added, so a refuted box refutes all lower ones.
    fewest = max(tracks.fewest_tracks(box, *ends), box.tracks + 1 if proved == math.inf else 0)
    if result.tracks not in (None, box.tracks):
        verdict.faults.append(f"the result says {result.tracks} tracks, but its box has {box.tracks}")
    if claimed and result.routed and claimed > box.tracks:
        verdict.faults.append(f"the lower bound of {claimed} tracks is above those of the routing")
    elif claimed:
        (verdict.confirmed if claimed <= fewest else verdict.unconfirmed).append(
            _claim(f"no routing has fewer than {claimed} tracks", "tracks", claimed)
        )
    if result.fewest_tracks and result.status == "optimal" and claimed != box.tracks:
        verdict.faults.append(f"the status is optimal, but the {box.tracks} tracks are not shown to be the fewest")
    if result.fewest_tracks and result.status == "infeasible":
        if proved == math.inf and result.certificate and tracks.holds_for_more_tracks(box, result.certificate):
            verdict.confirmed.append("no routing exists with any number of tracks")
        else:
            verdict.faults.append(
                "the result claims that no number of tracks is enough, which its certificate does not show"
            )
    return fewest >= box.tracks


def _check_partial(ground: Ground, partial: dict[str, Any], refuted: bool, verdict: Verdict) -> None:
    nets = ground.instance.nets
    faults = inspect(ground, partial["nets"], partial["left_out"]).faults
    routed, most = len(nets.keys() - partial["left_out"]), partial.get("upper_bound")
    verdict.faults.extend(f"in the partial routing, {fault}" for fault in faults)
    if not faults:
        verdict.confirmed.append(f"the partial routing of {routed} of {len(nets)} nets is valid")
    if most is not None and most < routed:
        verdict.faults.append(f"the partial routing has {routed} nets, but the result says that at most {most} fit")
    elif most is not None and most < len(nets):
        known = refuted and most == len(nets) - 1
        (verdict.confirmed if known else verdict.unconfirmed).append(
            _claim(f"at most {most} of the nets fit together", "nets", most)
        )
