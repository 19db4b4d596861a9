"""Every claim of a result, confirmed, refuted, or left to rest on the search."""

import math
from fractions import Fraction
from typing import Any

from stprouter.checker import obstructions
from stprouter.checker.ground import Grid, Ground, ground_of
from stprouter.checker.prices import Unconfirmed, price_bound, span_bound
from stprouter.checker.wiring import Wiring, inspect
from stprouter.model.box import Instance, plain
from stprouter.model.result import OPTIMAL_WITHIN, Nets, Result, Verdict

OBSTRUCTIONS = {"net": obstructions.cut_off, "line": obstructions.overfull, "crossing": obstructions.crossing}
FLOAT_ERROR = 1e-14  # relative; files hold exact fractions as floats


def check_routing(instance: Instance, nets: Nets, **claims: float | None) -> Verdict:
    """Check a routing, and what is claimed of its `cost`, `length` and `vias`."""
    wiring = inspect(ground_of(instance), nets)
    if faults := wiring.faults or _miscounts(wiring, claims):
        return Verdict(faults)
    return Verdict(confirmed=[f"the routing is valid and costs {plain(wiring.cost)}"], cost=plain(wiring.cost))


def check_result(result: Result) -> Verdict:
    verdict = Verdict()
    if result.routed:
        verdict = check_routing(result.box, result.nets, cost=result.cost, length=result.length, vias=result.vias)
    elif result.cost is not None or any(result.nets.values()):
        verdict.faults.append(f"the status is {result.status}, but the result holds a routing")
    verdict.faults.extend(_contradictions(result))
    ground = ground_of(result.box)
    _check_bound(ground, result, verdict)
    _check_tracks(ground, result, verdict)
    if result.partial:
        _check_partial(result.box, result.partial, verdict)
    return verdict


def _miscounts(wiring: Wiring, claims: dict[str, float | None]) -> list[str]:
    true = {"cost": wiring.cost, "length": wiring.length, "vias": wiring.vias}
    return [
        f"wrong {name}: the file says {plain(claim)}, but the wires add up to {plain(true[name])}"
        for name, claim in claims.items()
        if claim is not None and not math.isclose(claim, true[name], rel_tol=1e-12)
    ]


def _contradictions(result: Result) -> list[str]:
    cost, bound = result.cost, result.lower_bound
    if not result.routed:
        return []
    if cost is None or bound is None:
        return [f"the status is {result.status}, but the cost or the lower bound is missing"]
    gap = (cost - bound) / cost if cost else 0
    if bound > cost:
        return [f"the lower bound {bound} is above the routing's cost {cost}"]
    if result.status == "optimal" and gap > OPTIMAL_WITHIN:
        return [f"the status is optimal, but the lower bound {bound} is below the cost {cost}"]
    if result.gap is not None and abs(result.gap - gap) > 1e-9:
        return [f"the gap is given as {result.gap}, but the cost and the lower bound make it {gap:.6g}"]
    return []


def _check_bound(ground: Ground, result: Result, verdict: Verdict) -> None:
    claimed = math.inf if result.status == "infeasible" else result.lower_bound or 0
    try:
        proved = _certified(ground, result.certificate) if result.certificate else 0
    except Unconfirmed as error:
        verdict.faults.append(f"the certificate is wrong: {error}")
        return
    except (LookupError, TypeError, ValueError, AttributeError, ZeroDivisionError) as error:
        verdict.faults.append(f"the certificate does not fit the box ({type(error).__name__}: {error})")
        return
    if proved * (1 + FLOAT_ERROR) >= claimed:
        verdict.confirmed.append(_in_words(claimed))
        if result.status == "optimal" and result.tracks is None and verdict.ok:
            verdict.confirmed.append("the routing is optimal")
    elif result.proof == "search":
        if proved:
            verdict.confirmed.append(_in_words(proved))
        verdict.unconfirmed.append(_in_words(claimed))
    else:
        verdict.faults.append(
            f"the result claims that {_in_words(claimed)}, but its certificate proves only a bound of {plain(proved)}"
        )


def _in_words(bound: Fraction | float) -> str:
    return "no routing exists" if bound == math.inf else f"no routing costs less than {plain(bound)}"


def _certified(ground: Ground, certificate: dict[str, Any]) -> Fraction | float:
    kind = certificate["kind"]
    if kind == "prices":
        return price_bound(ground, certificate)
    if kind == "spans":
        return span_bound(ground)
    if not OBSTRUCTIONS[kind](ground, certificate):
        raise Unconfirmed(f"the {kind} that it names is no obstacle")
    return math.inf


def _check_tracks(ground: Ground, result: Result, verdict: Verdict) -> None:
    tracks, fewest = result.tracks, result.tracks_lower_bound
    if not isinstance(ground, Grid):
        return
    if tracks not in (None, ground.instance.height):
        verdict.faults.append(f"the result says {tracks} tracks, but its box has {ground.instance.height}")
    if fewest and result.routed and fewest > ground.instance.height:
        verdict.faults.append(f"the lower bound of {fewest} tracks is above those of the routing")
    elif fewest:
        claims = verdict.confirmed if fewest <= obstructions.fewest_tracks(ground) else verdict.unconfirmed
        claims.append(f"no routing has fewer than {fewest} tracks")


def _check_partial(instance: Instance, partial: dict[str, Any], verdict: Verdict) -> None:
    routed = [net for net in instance.nets if net not in partial["left_out"]]
    faults = check_routing(instance.only(routed), partial["nets"]).faults
    verdict.faults.extend(f"in the partial routing, {fault}" for fault in faults)
    if not faults:
        verdict.confirmed.append(f"the partial routing of {len(routed)} of {len(instance.nets)} nets is valid")
