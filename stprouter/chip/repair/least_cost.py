"""Rerouting some nets in a frame at the least cost, with a proof where the time allows."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from stprouter.chip.drc.report import Violation
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.window_graph import AllowedWiring
from stprouter.chip.rects import inside, meet
from stprouter.chip.repair.attempt import QUICK, Attempt
from stprouter.chip.repair.claims import Claim, Outcome, explain
from stprouter.chip.repair.conflict import Conflict, immovable, stranded
from stprouter.chip.repair.job import Job
from stprouter.chip.technology import Rect
from stprouter.engine.budget import UNLIMITED, Budget


def least_cost(
    job: Job,
    frame: Rect,
    nets: Collection[int],
    budget: Budget = UNLIMITED,
    last: bool = True,
    freedom: AllowedWiring = AllowedWiring.TRACKS,
) -> Outcome:
    """Unless this frame is the last to be tried, it gives up early where it finds no routing."""
    attempt = Attempt(job, frame, nets, freedom)
    sound, rich = _is_sound(attempt), False
    if sound and not attempt.find(QUICK, True):  # what the graph can't hold of a clean part stays as it is
        attempt = _without_misfits(Attempt(job, frame, nets, freedom))
    elif not sound and (attempt.cut_off or not attempt.find(attempt.quick, False)) and not job.deadline.stop_reason():
        attempt, rich = Attempt(job, frame, nets, AllowedWiring.ALL), True
        if last or not attempt.cut_off:
            attempt.find(UNLIMITED if last else attempt.quick, False)
    part, total = attempt.part, _total(job)
    conflicts = [own for net, own in attempt.cut_off.items() if rich and _is_faulty(job, frame, net)]
    whole, done = not any(_is_faulty(job, frame, net) for net in attempt.cut_off), False
    if attempt.routed and (whole or last):
        attempt.shorten(budget)
        done = attempt.finish(False, budget) and whole
    elif last and not sound:
        conflicts += [explain(attempt)] if attempt.refutation and rich else []
        attempt.salvage()
    conflicts += _stranded(attempt)
    left = violations_in(job, frame, nets)
    conflicts += [immovable(job.design, own, "that wire is not free to move") for own in left if done and not conflicts]
    cost = part.rip_up.cost + _total(job) - total
    claim = Claim(
        frame,
        list(part.rip_up.nets),
        cost,
        int(min(cost, attempt.bound * part.unit)),
        part.allowed_wiring >= AllowedWiring.JOGS,
    )
    return Outcome((sound or done) and not (conflicts or left), [claim], conflicts)


def as_it_is(job: Job, frame: Rect, nets: Collection[int]) -> Claim:
    """With a bound that needs no search."""
    cut = RipUp(job.design, job.fixed, job.stack, frame, nets)
    return Claim(frame, list(cut.nets), cut.cost, min(cut.cost, cut.least_cost()), True)


def violations_in(job: Job, frame: Rect, nets: Collection[int]) -> list[Violation]:
    return [own for own in job.report.violations if inside(own.rect, frame) and not set(own.nets).isdisjoint(nets)]


def _total(job: Job) -> int:
    return job.report.length + job.stack.via_cost * job.report.vias


def _is_faulty(job: Job, frame: Rect, net: int) -> bool:
    return net in job.report.opens or any(net in own.nets and meet(own.rect, frame) for own in job.report.violations)


def _is_sound(attempt: Attempt) -> bool:
    """Whether the present wire is a clean routing of the part."""
    job, part = attempt.job, attempt.part
    faulty = any(_is_faulty(job, part.rip_up.window, net) for net in attempt.cut_off)
    return (
        not faulty
        and all(map(part.is_joined, part.nets))
        and not violations_in(job, part.rip_up.window, part.rip_up.nets)
    )


def _without_misfits(attempt: Attempt) -> Attempt:
    while not attempt.routed:
        part, problem = attempt.part, attempt.problem
        misfits = [
            *attempt.broken,
            *problem.nets_on_forbidden_nodes(attempt.trees),
            *np.flatnonzero(problem.overflow_by_net(attempt.trees)),
        ]
        attempt = Attempt(
            attempt.job,
            part.rip_up.window,
            set(part.rip_up.nets) - {part.nets[own] for own in misfits},
            part.allowed_wiring,
        )
    return attempt


def _stranded(attempt: Attempt) -> list[Conflict]:
    job, part, found = attempt.job, attempt.part, []
    for net in job.report.opens.keys() & part.terminals.keys():
        terminals = [part.rip_up.terminals[own] for own in part.terminals[net]]
        beyond = set(job.design.nets[net].pins).difference(*(own.pins for own in terminals))
        if beyond and all(own.enclosed for own in terminals):
            found.append(stranded(part.rip_up, part.terminals[net], sorted(beyond)))
    return found
