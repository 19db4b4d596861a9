"""`route`: make a design clean, or reroute a part of it at the least cost, and say what is proved."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import asdict
from itertools import pairwise, product
from typing import Any

import numpy as np

from stprouter.base.deadline import Deadline
from stprouter.base.errors import InputError, counted, listed
from stprouter.chip.design import Design
from stprouter.chip.graph.rip_up import nets_in
from stprouter.chip.graph.track_grid import node_count
from stprouter.chip.graph.window_graph import AllowedWiring
from stprouter.chip.rects import common, grown, hull, inside, meet
from stprouter.chip.repair.claims import Outcome
from stprouter.chip.repair.conflict import immovable
from stprouter.chip.repair.job import Job
from stprouter.chip.repair.least_cost import as_it_is, least_cost, violations_in
from stprouter.chip.repair.search_and_repair import GROWTH, MARGIN, SearchAndRepair, fits, too_large
from stprouter.chip.request import Request, matching
from stprouter.chip.result import RULES, RouteResult
from stprouter.chip.shapes import wire_shapes
from stprouter.chip.technology import Rect, microns
from stprouter.engine.budget import Budget
from stprouter.model.options import Options
from stprouter.model.progress import Watcher

SMALL_DIE = 300_000  # crossings up to which `--nets` looks at all of it
TILE, TILE_ROUNDS = 1_000_000, 3  # crossings in a part of a design that is too large to improve at once


def route(
    design: Design, request: Request, options: Options, deadline: Deadline, watch: Watcher | None = None
) -> tuple[Job, RouteResult]:
    """The job holds the best design."""
    job = Job(design, request, options, deadline, watch)
    with closing(job.run.threads):
        if request.window:
            outcome = _window(job, request, request.window)
        elif request.nets:
            outcome = _nets(job, _named(job, request.nets))
        else:
            outcome = (mending := SearchAndRepair(job)).repair()
            if outcome.clean:
                outcome.claims = _improve(job).claims if request.improve else mending.claims()
    return job, _result(job, outcome)


def _named(job: Job, patterns: tuple[str, ...]) -> set[int]:
    nets = matching([net.name for net in job.design.nets], patterns)
    if all(job.design.nets[net].locked for net in nets):
        first = job.design.nets[min(nets)]
        raise InputError(f"net {first.name} has {first.locked}, and so stays as it is")
    return {net for net in nets if not job.design.nets[net].locked}


def _window(job: Job, request: Request, window: Rect) -> Outcome:
    if not meet(window, job.stack.die):
        die = ",".join(f"{microns(own):.10g}" for own in job.stack.die)
        raise InputError(f"the window lies outside the die, which is {die} in microns")
    if not fits(job, window):
        raise too_large(job, window)
    nets = nets_in(job.design, job.fixed, window)
    outcome = least_cost(job, window, nets & _named(job, request.nets) if request.nets else nets)
    if not request.nets and outcome.clean:
        left = violations_in(job, window, range(len(job.design.nets)))
        outcome.conflicts += [immovable(job.design, own, "those nets stay as they are") for own in left]
        outcome.clean = not left
    return outcome


def _nets(job: Job, nets: set[int]) -> Outcome:
    """In a frame around them, which grows until they fit."""
    metal = np.concatenate([job.fixed.rect[np.isin(job.fixed.net, list(nets))], wire_shapes(job.design, nets).rect])
    small, margin = node_count(job.design.technology, job.stack, job.everything) <= SMALL_DIE, 2 * MARGIN
    outcome = None
    while True:
        frame = (
            job.everything
            if small or not len(metal)
            else hull(common(grown(hull(metal), margin * job.stack.pitch), job.everything))
        )
        if not fits(job, frame):
            if outcome:
                return Outcome()
            raise too_large(job, frame)
        outcome, margin = least_cost(job, frame, nets, last=(last := frame == job.everything)), margin * GROWTH
        outcome.clean &= nets.isdisjoint(job.report.opens)
        if outcome.clean or last:
            return outcome
        if job.deadline.stop_reason():
            return Outcome()


def _improve(job: Job) -> Outcome:
    nets = nets_in(job.design, job.fixed, job.everything)
    if fits(job, job.everything) and not job.deadline.stop_reason():
        return least_cost(job, job.everything, nets, freedom=AllowedWiring.JOGS)
    side = math.ceil(math.sqrt(node_count(job.design.technology, job.stack, job.everything) / TILE))
    lines = [
        np.linspace(job.everything[axis], job.everything[axis + 2], side + 1).astype(int).tolist() for axis in (0, 1)
    ]
    for (x0, x1), (y0, y1) in product(*map(pairwise, lines)):
        if not job.deadline.stop_reason() and (own := nets_in(job.design, job.fixed, tile := (x0, y0, x1, y1))):
            least_cost(job, tile, own, Budget(rounds=TILE_ROUNDS))
    return Outcome(True, [as_it_is(job, job.everything, nets)])


def _covered_nets(design: Design, outcome: Outcome) -> set[int]:
    """Return the nets for which the status and the lower bound hold.

    A successful run leaves out a net that had no wire free to change, such as one whose wire is all FIXED.
    Its cost of 0 is trivially optimal, which says nothing about its wiring.
    """
    covered = set()
    for claim in outcome.claims:
        for net in claim.nets:
            paths = design.nets[net].paths
            has_changed = paths != design.source.nets[net].paths
            has_free_wire = claim.cost > 0 and not all(path.fixed for path in paths)
            if has_changed or has_free_wire or not outcome.clean:
                covered.add(net)
    return covered


def _summary_without_claims(job: Job, changed: list[str]) -> str:
    """Return `covers.summary` for a run that succeeded, but that bounds the cost of no net."""
    state = "the design still has faults" if job.report.faults else "the design is clean"
    work = "the repaired nets were not shortened" if changed else "nothing was free to change"
    return f"no net: {state} and {work}, so nothing is claimed about the cost of its wiring"


def _summary(covers: dict[str, Any]) -> str:
    windows = listed([",".join(f"{own:.10g}" for own in window) for window in covers["windows"]], 2)
    nets = counted(len(covers["nets"]), "net") if covers["nets"] else "the signal nets"
    layers = " to ".join(dict.fromkeys([covers["layers"][0], covers["layers"][-1]]))
    way = "in either direction" if covers["jogs"] else "in each layer's direction"
    place = f" within {windows}" if windows else ""
    return f"{nets}{place}, on the present wires or on the tracks of {layers} {way}, with all other shapes fixed"


def _result(job: Job, outcome: Outcome) -> RouteResult:
    design, stack, options = job.design, job.stack, job.run.options
    cost, bound = sum(own.cost for own in outcome.claims), sum(own.bound for own in outcome.claims)
    gap = (cost - bound) / cost if cost else 0.0
    failed = "infeasible" if outcome.conflicts else "unknown"
    status = ("feasible" if gap else "optimal") if outcome.clean else failed
    reached = "gap" if outcome.clean and gap <= options.gap else None
    stop = "proved" if status in ("optimal", "infeasible") else reached or job.deadline.stop_reason() or "finished"
    conflicts = outcome.conflicts if status == "infeasible" else []
    conflict = {
        key: [each for own in conflicts for each in asdict(own)[key]] for key in ("nets", "pins", "obstacles", "places")
    }
    frames = [own.window for own in outcome.claims if not inside(stack.die, own.window)]
    covers = {
        "windows": [list(map(microns, frame)) for frame in frames],
        "nets": [design.nets[net].name for net in sorted(_covered_nets(design, outcome))],
        "layers": [design.technology.layers[level].name for level in stack.levels],
        "jogs": all(own.jogs for own in outcome.claims),
        "rules": list(RULES),
    }
    changed = [net.name for net, old in zip(design.nets, design.source.nets, strict=True) if net.paths != old.paths]
    if outcome.clean and not covers["nets"]:
        covers["summary"] = _summary_without_claims(job, changed)
    else:
        covers["summary"] = _summary(covers)
    return RouteResult(
        status=status,
        stop=stop,
        cost=microns(cost) if outcome.clean else None,
        lower_bound=microns(bound) if outcome.clean else None,
        gap=round(gap, 9) if outcome.clean else None,
        reason=conflicts[0].reason + f" (and {len(conflicts) - 1} more like it)" * (len(conflicts) > 1)
        if conflicts
        else None,
        changed=changed,
        before=job.before.totals(),
        after=job.report.totals(),
        via_cost=microns(stack.via_cost),
        covers=covers,
        conflict=conflict | {"nets": list(dict.fromkeys(conflict["nets"]))} if conflicts else None,
        warnings=[*design.warnings, *stack.warnings, *job.run.warnings],
        seconds=round(job.deadline.elapsed(), 3),
        statistics=job.statistics.data(),
    )
