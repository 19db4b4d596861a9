"""From how a search stands to a result. Every claim of `solve` is made here."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from typing import Any

from stprouter.base.errors import quoted
from stprouter.channel.construction import ChannelRouting
from stprouter.checker.area import area_of
from stprouter.checker.certificates import fewest_tracks_proved
from stprouter.checker.tracks import Channel
from stprouter.checker.wiring import Wiring, inspect_wiring
from stprouter.engine.lagrangian.certificate import box_half_perimeter, certificate_of, half_perimeter_bound
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.graph.build import unit_of
from stprouter.graph.paths import routing_paths
from stprouter.model.box import Box, Instance, plain
from stprouter.model.certificates import parse_certificate
from stprouter.model.result import Nets, Result
from stprouter.solving.diagnosis import Diagnosis
from stprouter.solving.most_nets import partial_routing
from stprouter.solving.snapshot import SolveSnapshot
from stprouter.solving.start import Start

NAMED = 8  # the most nets that a reason lists


def answer(
    standing: SolveSnapshot, diagnosis: Diagnosis, stop: str, wanted_gap: float, start: Start | None = None
) -> Result:
    """It is never worse than a valid start."""
    result = _about_tracks(_found(standing, diagnosis, stop, wanted_gap), standing, stop)
    if not start:
        return result
    if start.beats(result):
        if result.status == "infeasible":
            raise RuntimeError("the search refuted a box that has a routing, which is a bug")
        if standing.search and standing.search.incumbent and standing.instance == start.instance:
            kept = _with_routing(
                start.nets, start.wiring, standing.search.lower_bound, _grounds(standing.search), stop, wanted_gap
            )
        else:
            kept = _unsearched(start.instance, start.nets, start.wiring, stop, wanted_gap)
        result = _about_tracks(kept, replace(standing, instance=start.instance), stop)
    return replace(result, start=start.grade(result))


def _found(standing: SolveSnapshot, diagnosis: Diagnosis, stop: str, wanted_gap: float) -> Result:
    snapshot, built = standing.search, standing.constructed
    if built and not (snapshot and snapshot.incumbent):
        return _unsearched(built.box, built.nets, built, stop, wanted_gap)
    if snapshot is None:
        return Result(status="unknown", stop=stop, lower_bound=0, box=standing.instance)
    if snapshot.incumbent:
        return _routed(snapshot, stop, wanted_gap)
    if standing.fewest_tracks and not snapshot.is_infeasible:
        # No count is reported, so the bound must hold for all: the spans only grow with the tracks.
        snapshot = replace(
            snapshot, bound=half_perimeter_bound(snapshot.problem), lagrangian=None, certified_bound=None
        )
    return _unrouted(snapshot, diagnosis, stop)


def _about_tracks(result: Result, standing: SolveSnapshot, stop: str) -> Result:
    if not (isinstance(box := standing.instance, Box) and box.channel):
        return result
    tracks = box.tracks if result.routed or not standing.fewest_tracks else None
    if standing.fewest_tracks and result.routed and tracks != standing.tracks_lower_bound:
        result = replace(result, status="feasible", stop=stop)
    fewest = standing.tracks_lower_bound
    result = replace(result, extra_rows=list(box.extra_rows) if any(box.extra_rows) else None)
    return replace(result, tracks=tracks, tracks_lower_bound=fewest, fewest_tracks=standing.fewest_tracks)


def _routed(snapshot: SearchSnapshot, stop: str, wanted_gap: float) -> Result:
    """The cost is the checker's, from the true weights, so rounded ones leave their error in the gap."""
    assert snapshot.incumbent
    nets = routing_paths(snapshot.problem, snapshot.incumbent)
    wiring = _checked(snapshot.instance, nets)
    return _with_routing(nets, wiring, snapshot.lower_bound, _grounds(snapshot), stop, wanted_gap)


def _unsearched(box: Instance, nets: Nets, wiring: Wiring | ChannelRouting, stop: str, wanted_gap: float) -> Result:
    """With the bound that needs no graph."""
    if not isinstance(box, Box):
        return _with_routing(nets, wiring, Fraction(0), {"box": box, "proof": "certificate"}, stop, wanted_gap)
    unit, grounds = unit_of(box)[0], {"box": box, "certificate": {"kind": "spans"}, "proof": "certificate"}
    return _with_routing(nets, wiring, box_half_perimeter(box, unit, box.nets) * unit, grounds, stop, wanted_gap)


def _with_routing(
    nets: Nets,
    wiring: Wiring | ChannelRouting,
    lower_bound: Fraction,
    grounds: dict[str, Any],
    stop: str,
    wanted_gap: float,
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


def _unrouted(snapshot: SearchSnapshot, diagnosis: Diagnosis, stop: str) -> Result:
    partial, conflict = (diagnosis.partial, diagnosis.conflict) if snapshot.is_infeasible else (None, None)
    trees = snapshot.least_overflow if stop == "finished" else snapshot.draft or snapshot.least_overflow
    if not partial and trees:
        partial = partial_routing(snapshot.problem, trees)
    if partial:
        _checked(snapshot.instance, partial["nets"], partial["left_out"])
    known: dict[str, Any] = _grounds(snapshot) | {"partial": partial}
    if not snapshot.is_infeasible:
        return Result(status="unknown", stop=stop, lower_bound=plain(snapshot.lower_bound), **known)
    return Result(status="infeasible", stop="proved", reason=_reason(snapshot, conflict), conflict=conflict, **known)


def _grounds(snapshot: SearchSnapshot) -> dict[str, Any]:
    certificate, proof = certificate_of(snapshot)
    if snapshot.infeasibility and snapshot.infeasibility.any_tracks:
        channel = Channel.of(snapshot.instance)
        if channel is None or fewest_tracks_proved(channel, parse_certificate(certificate)) < math.inf:
            proof = "search"  # a single track was refuted by a search of its own
    return {"box": snapshot.instance, "certificate": certificate, "proof": proof}


def _checked(instance: Instance, nets: Nets, left_out: Collection[str] = ()) -> Wiring:
    wiring = inspect_wiring(area_of(instance), nets, left_out)
    if wiring.faults:
        raise RuntimeError(f"the search made a faulty routing, which is a bug: {wiring.faults[0]}")
    return wiring


def _reason(snapshot: SearchSnapshot, conflict: dict[str, Any] | None) -> str:
    if snapshot.infeasibility:
        return snapshot.infeasibility.reason
    nets = conflict["nets"] if conflict else snapshot.problem.names
    who = f"nets {', '.join(map(quoted, nets))}" if len(nets) <= NAMED else f"{len(nets)} of the nets"
    if snapshot.lagrangian and snapshot.lagrangian.bound > snapshot.problem.max_cost:
        return f"{who} can't be routed together: prices show that the box has less room than its nets need"
    return f"{who} can't be routed together: an exhaustive search found that they always collide"
