"""`check --reprove`: search anew for each claim that a certificate doesn't carry."""

from __future__ import annotations

import math
from dataclasses import replace

from stprouter.checker.ground import ground_of
from stprouter.checker.tracks import channel_ends
from stprouter.checker.verdict import Claim, check_result
from stprouter.checker.wiring import inspect
from stprouter.model.box import Box, Instance, Shore, plain
from stprouter.model.options import Options
from stprouter.model.progress import Progress, Watcher
from stprouter.model.result import Result, Routing, Verdict
from stprouter.search.runtime.clock import Clock
from stprouter.search.solve import solve


def reprove_result(
    result: Result, options: Options, clock: Clock | None = None, watch: Watcher | None = None
) -> Verdict:
    """A claim that is neither proved nor refuted when the clock stops stays unconfirmed."""
    verdict, clock = check_result(result), clock or Clock(options.time_limit)
    for claim in [own for own in verdict.unconfirmed if isinstance(own, Claim) and verdict.ok]:
        holds, instead = _decide(result, claim, options, clock.child(), watch)
        if holds or instead:
            verdict.unconfirmed.remove(claim)
        if instead:
            verdict.faults.append(f"the result claims that {claim}, but {instead}")
        elif holds:
            verdict.confirmed.append(f"{claim}, by a new search")
            if claim.about == "cost" and result.status == "optimal":
                tracks = "" if result.tracks is None else f" for {result.tracks} tracks"
                verdict.confirmed.append(f"the routing is optimal{tracks}")
    return verdict


def _decide(result: Result, claim: Claim, options: Options, clock: Clock, watch: Watcher | None) -> tuple[bool, str]:
    """Whether it holds, or what was found that refutes it."""
    box, least = result.box, claim.value if claim.about == "cost" else math.inf
    if isinstance(box, Box):
        if not (fixed := _with_tracks(box, int(claim.value) - 1) if claim.about == "tracks" else box):
            return False, ""
        box = replace(fixed, channel=False)

    def look(progress: Progress) -> None:
        if watch:
            watch(progress)
        if (progress.cost is not None and progress.cost < least) or (progress.lower_bound or 0) >= least:
            clock.halt("proved")

    start = Routing(result.nets) if result.routed and claim.about == "cost" else None
    found = solve(box, options, clock, look, start=start, diagnose=claim.about == "nets")
    if claim.about == "nets":
        fit = len(box.nets if found.routed else found.partial["nets"] if found.partial else ())
        most = (found.partial or {}).get("upper_bound", math.inf)
        return most <= claim.value, f"{fit} do" * (fit > claim.value)
    if found.routed and _is_cheaper(box, found, result, least):
        return (
            False,
            f"one costs {plain(found.cost or 0)}" if claim.about == "cost" else f"{int(claim.value) - 1} are enough",
        )
    exact = found.status == "optimal" or claim.value != result.cost  # a float may hide a difference
    return found.status == "infeasible" or (exact and (found.lower_bound or 0) >= least), ""


def _is_cheaper(box: Instance, found: Result, result: Result, least: float) -> bool:
    if result.routed and least == result.cost:
        return inspect(ground_of(box), found.nets).cost < inspect(ground_of(box), result.nets).cost
    return (found.cost or 0) < least


def _with_tracks(box: Box, tracks: int) -> Box | None:
    """A result's box has lost its steps, which the ends of its columns give back."""
    if (ends := channel_ends(box)) and any(pin.side is None for pins in box.nets.values() for pin in pins):
        inner = box.extra_rows[0], box.height - 1 - box.extra_rows[1]
        top, bottom = (
            Shore(tuple(abs(end.row - row) for end in own), tuple(end.net for end in own))
            for own, row in zip(ends, inner, strict=True)
        )
        stepped = replace(box, shores=(top, bottom))
        same = stepped.with_tracks(box.tracks)
        pins = [{name: set(own) for name, own in each.nets.items()} for each in (same, box)]
        return stepped.with_tracks(tracks) if pins[0] == pins[1] and same.height == box.height else None
    return None if box.blocked or any(box.extra_rows) else box.with_tracks(tracks)
