"""From how a search stands to a result. Every claim of `solve` is made here."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from typing import Any

from stprouter.base.errors import quoted
from stprouter.channel.construction import Built
from stprouter.checker.area import ground_of
from stprouter.checker.certificates import fewest_tracks_proved
from stprouter.checker.tracks import Channel
from stprouter.checker.wiring import Wiring, inspect
from stprouter.engine.lagrangian.certificate import box_span, certificate_of, span_bound
from stprouter.engine.snapshot import Findings
from stprouter.graph.build import unit_of
from stprouter.graph.paths import routing_paths
from stprouter.model.box import Box, Instance, plain
from stprouter.model.certificates import parse_certificate
from stprouter.model.result import Nets, Result
from stprouter.solving.diagnosis import Diagnosis
from stprouter.solving.most_nets import partial_routing
from stprouter.solving.snapshot import Standing
from stprouter.solving.start import Start

NAMED = 8  # the most nets that a reason lists


def answer(
    standing: Standing, diagnosis: Diagnosis, stop: str, wanted_gap: float, start: Start | None = None
) -> Result:
    """It is never worse than a valid start."""
    result = _about_tracks(_found(standing, diagnosis, stop, wanted_gap), standing, stop)
    if not start:
        return result
    if start.beats(result):
        if result.status == "infeasible":
            raise RuntimeError("the search refuted a box that has a routing, which is a bug")
        if standing.findings and standing.findings.trees and standing.instance == start.instance:
            kept = _with_routing(
                start.nets, start.wiring, standing.findings.lower_bound, _grounds(standing.findings), stop, wanted_gap
            )
        else:
            kept = _unsearched(start.instance, start.nets, start.wiring, stop, wanted_gap)
        result = _about_tracks(kept, replace(standing, instance=start.instance), stop)
    return replace(result, start=start.grade(result))


def _found(standing: Standing, diagnosis: Diagnosis, stop: str, wanted_gap: float) -> Result:
    findings, built = standing.findings, standing.built
    if built and not (findings and findings.trees):
        return _unsearched(built.box, built.nets, built, stop, wanted_gap)
    if findings is None:
        return Result(status="unknown", stop=stop, lower_bound=0, box=standing.instance)
    if findings.trees:
        return _routed(findings, stop, wanted_gap)
    if standing.fewest_tracks and not findings.refuted:
        # No count is reported, so the bound must hold for all: the spans only grow with the tracks.
        findings = replace(findings, bound=span_bound(findings.problem), prices=None, witness=None)
    return _unrouted(findings, diagnosis, stop)


def _about_tracks(result: Result, standing: Standing, stop: str) -> Result:
    if not (isinstance(box := standing.instance, Box) and box.channel):
        return result
    tracks = box.tracks if result.routed or not standing.fewest_tracks else None
    if standing.fewest_tracks and result.routed and tracks != standing.tracks_lower_bound:
        result = replace(result, status="feasible", stop=stop)
    fewest = standing.tracks_lower_bound
    result = replace(result, extra_rows=list(box.extra_rows) if any(box.extra_rows) else None)
    return replace(result, tracks=tracks, tracks_lower_bound=fewest, fewest_tracks=standing.fewest_tracks)


def _routed(findings: Findings, stop: str, wanted_gap: float) -> Result:
    """The cost is the checker's, from the true weights, so rounded ones leave their error in the gap."""
    assert findings.trees
    nets = routing_paths(findings.problem, findings.trees)
    wiring = _checked(findings.instance, nets)
    return _with_routing(nets, wiring, findings.lower_bound, _grounds(findings), stop, wanted_gap)


def _unsearched(box: Instance, nets: Nets, wiring: Wiring | Built, stop: str, wanted_gap: float) -> Result:
    """With the bound that needs no graph."""
    if not isinstance(box, Box):
        return _with_routing(nets, wiring, Fraction(0), {"box": box, "proof": "certificate"}, stop, wanted_gap)
    unit, grounds = unit_of(box)[0], {"box": box, "certificate": {"kind": "spans"}, "proof": "certificate"}
    return _with_routing(nets, wiring, box_span(box, unit, box.nets) * unit, grounds, stop, wanted_gap)


def _with_routing(
    nets: Nets, wiring: Wiring | Built, lower_bound: Fraction, grounds: dict[str, Any], stop: str, wanted_gap: float
) -> Result:
    gap = float((wiring.cost - lower_bound) / wiring.cost) if wiring.cost else 0.0
    optimal = lower_bound == wiring.cost
    return Result(
        status="optimal" if optimal else "feasible",
        stop="proved" if optimal else "gap" if wanted_gap and gap <= wanted_gap + 1e-12 else stop,
        cost=plain(wiring.cost),
        length=wiring.length,
        vias=wiring.vias,
        lower_bound=plain(lower_bound),
        gap=gap,
        nets=nets,
        **grounds,
    )


def _unrouted(findings: Findings, diagnosis: Diagnosis, stop: str) -> Result:
    partial, conflict = (diagnosis.partial, diagnosis.conflict) if findings.refuted else (None, None)
    trees = findings.closest if stop == "finished" else findings.draft or findings.closest
    if not partial and trees:
        partial = partial_routing(findings.problem, trees)
    if partial:
        _checked(findings.instance, partial["nets"], partial["left_out"])
    known: dict[str, Any] = _grounds(findings) | {"partial": partial}
    if not findings.refuted:
        return Result(status="unknown", stop=stop, lower_bound=plain(findings.lower_bound), **known)
    return Result(status="infeasible", stop="proved", reason=_reason(findings, conflict), conflict=conflict, **known)


def _grounds(findings: Findings) -> dict[str, Any]:
    certificate, proof = certificate_of(findings)
    if findings.refusal and findings.refusal.any_tracks:
        channel = Channel.of(findings.instance)
        if channel is None or fewest_tracks_proved(channel, parse_certificate(certificate)) < math.inf:
            proof = "search"  # a single track was refuted by a search of its own
    return {"box": findings.instance, "certificate": certificate, "proof": proof}


def _checked(instance: Instance, nets: Nets, left_out: Collection[str] = ()) -> Wiring:
    wiring = inspect(ground_of(instance), nets, left_out)
    if wiring.faults:
        raise RuntimeError(f"the search made a faulty routing, which is a bug: {wiring.faults[0]}")
    return wiring


def _reason(findings: Findings, conflict: dict[str, Any] | None) -> str:
    if findings.refusal:
        return findings.refusal.reason
    nets = conflict["nets"] if conflict else findings.problem.names
    who = f"nets {', '.join(map(quoted, nets))}" if len(nets) <= NAMED else f"{len(nets)} of the nets"
    if findings.prices and findings.prices.bound > findings.problem.ceiling:
        return f"{who} can't be routed together: prices show that the box has less room than its nets need"
    return f"{who} can't be routed together: an exhaustive search found that they always collide"
