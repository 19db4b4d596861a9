"""`solve`: run the search, and turn its ledger into a checked result."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from stprouter.checker.ground import ground_of
from stprouter.checker.wiring import Wiring, inspect
from stprouter.model.box import Box, Instance, plain
from stprouter.model.errors import quoted
from stprouter.model.options import Options
from stprouter.model.paths import routing_paths
from stprouter.model.progress import Watcher
from stprouter.model.result import OPTIMAL_WITHIN, Nets, Result
from stprouter.search.prices.certificate import certificate_of
from stprouter.search.runtime.clock import Clock
from stprouter.search.runtime.ledger import Ledger
from stprouter.search.solving.channels import TrackHunt, tracks_needed
from stprouter.search.solving.diagnosis import Diagnosis, partial_routing
from stprouter.search.solving.method import stages
from stprouter.search.solving.run import Run

NAMED = 8  # the most nets that a reason lists


def solve(instance: Instance, options: Options, clock: Clock | None = None, watch: Watcher | None = None) -> Result:
    run, diagnosis = Run(options, clock), Diagnosis()
    hunt = TrackHunt(instance, run) if isinstance(instance, Box) and instance.fewest_tracks else None

    def work() -> None:
        if hunt:
            hunt.hunt()
        else:
            run.ledger = run.open(instance)
            for _ in stages(run.ledger, options, run.threads):
                pass
        if run.ledger and run.ledger.bound == math.inf:
            diagnosis.investigate(run, run.ledger)

    run.supervise(work, watch)
    stop, ledger = run.clock.why() or "finished", run.ledger
    if hunt and ledger and not ledger.refusal and ledger.bound == math.inf:  # that count alone is refuted
        ledger = None
    if ledger is None:
        box = hunt.box.with_tracks(hunt.fewest) if hunt else instance
        result = Result(status="unknown", stop=stop, lower_bound=0, box=box)
    else:
        result = _answer(ledger, diagnosis, stop)
    if isinstance(result.box, Box) and result.box.channel:
        result = _with_tracks(result, result.box, hunt, stop)
    return replace(result, seconds=round(run.clock.elapsed(), 3), statistics=run.statistics.data())


def _answer(ledger: Ledger, diagnosis: Diagnosis, stop: str) -> Result:
    problem, instance = ledger.problem, ledger.problem.source
    assert instance is not None
    with ledger.lock:
        trees, bound, settled = ledger.trees, min(ledger.bound, ledger.cost), ledger.settled
        certificate, proof = certificate_of(ledger, bound)
    known: dict[str, Any] = {"box": instance, "certificate": certificate, "proof": proof}
    if trees is None:
        partial = diagnosis.partial or (ledger.closest and partial_routing(instance, problem, ledger.closest))
        if partial:
            _checked(instance.only(list(partial["nets"])), partial["nets"])
        if bound < math.inf:
            lower = plain(int(bound) * problem.unit)
            return Result(status="unknown", stop=stop, lower_bound=lower, partial=partial, **known)
        reason, conflict = _reason(ledger, diagnosis), diagnosis.conflict
        return Result(status="infeasible", stop="proved", reason=reason, conflict=conflict, partial=partial, **known)

    nets = routing_paths(problem, trees)
    wiring, lower_bound = _checked(instance, nets), int(bound) * problem.unit
    gap = float((wiring.cost - lower_bound) / wiring.cost) if wiring.cost else 0.0
    optimal = bound == problem.cost(trees) and gap <= OPTIMAL_WITHIN
    return Result(
        status="optimal" if optimal else "feasible",
        stop="proved" if optimal else "gap" if settled and gap <= ledger.gap + 1e-12 else stop,
        cost=plain(wiring.cost),
        length=wiring.length,
        vias=wiring.vias,
        lower_bound=plain(lower_bound),
        gap=gap,
        nets=nets,
        **known,
    )


def _checked(instance: Instance, nets: Nets) -> Wiring:
    wiring = inspect(ground_of(instance), nets)
    if wiring.faults:
        raise RuntimeError(f"the search made a faulty routing, which is a bug: {wiring.faults[0]}")
    return wiring


def _reason(ledger: Ledger, diagnosis: Diagnosis) -> str:
    if ledger.refusal:
        return ledger.refusal.reason
    nets = diagnosis.conflict["nets"] if diagnosis.conflict else ledger.problem.names
    who = f"nets {', '.join(map(quoted, nets))}" if len(nets) <= NAMED else f"{len(nets)} of the nets"
    if ledger.prices and ledger.prices.bound > ledger.problem.ceiling:
        return f"{who} can't be routed together: prices show that the box has less room than its nets need"
    return f"{who} can't be routed together: an exhaustive search found that they always collide"


def _with_tracks(result: Result, box: Box, hunt: TrackHunt | None, stop: str) -> Result:
    if hunt is None:
        fewest = max(tracks_needed(box), box.height + 1 if result.status == "infeasible" else 0)
        return replace(result, tracks=box.height, tracks_lower_bound=fewest)
    if not result.routed:
        return replace(result, tracks_lower_bound=None if result.status == "infeasible" else hunt.fewest)
    result = replace(result, tracks=box.height, tracks_lower_bound=hunt.fewest)
    return result if hunt.fewest == box.height else replace(result, status="feasible", stop=stop)
