"""Turn the outcome of a job into the result for the user. This is the only place that decides the status."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from stprouter.base.errors import counted, listed
from stprouter.chip.design import Design
from stprouter.chip.drc.rules import checked_rule_names
from stprouter.chip.rects import inside
from stprouter.chip.repair.conflict import Conflict
from stprouter.chip.repair.job import Job
from stprouter.chip.repair.outcome import Outcome
from stprouter.chip.result import RouteResult
from stprouter.chip.technology import microns
from stprouter.engine.run import STILL_COMPILING

WINDOWS_IN_A_SENTENCE = 2
HOW_TO_GO_ON = {
    "time-limit": "the time limit is too short for this design; to go on from here, route the output file again, "
    "with a longer --time-limit or with --time-limit 0 for none",
    "interrupted": "the routing is not finished; to go on from here, route the output file again",
}


def make_result(job: Job, outcome: Outcome) -> RouteResult:
    """Return the result of a finished job. Its cost and its lower bound are the sums over the outcome's windows."""
    design = job.design
    cost = sum(window.cost for window in outcome.bounds)
    bound = sum(window.bound for window in outcome.bounds)
    gap = (cost - bound) / cost if cost else 0.0
    status = _status(outcome, gap)
    is_infeasible = status == "infeasible"
    changed = [net.name for net, old in zip(design.nets, design.source.nets, strict=True) if net.paths != old.paths]
    stop = _stop_reason(job, status, gap)
    warnings = [*design.warnings, *job.stack.warnings, *job.run.warnings]
    if status == "unknown" and stop in HOW_TO_GO_ON and STILL_COMPILING not in warnings:
        warnings.append(HOW_TO_GO_ON[stop])
    return RouteResult(
        status=status,
        stop=stop,
        cost=microns(cost) if outcome.clean else None,
        lower_bound=microns(bound) if outcome.clean else None,
        gap=round(gap, 9) if outcome.clean else None,
        gain=None if outcome.gain is None else microns(outcome.gain),
        reason=_reason(outcome.conflicts) if is_infeasible else None,
        changed=changed,
        before=job.initial_report.totals(),
        after=job.report.totals(),
        via_cost=microns(job.stack.via_cost),
        covers=_covers_data(job, outcome, changed),
        conflict=_conflict_data(outcome.conflicts) if is_infeasible else None,
        warnings=warnings,
        seconds=round(job.deadline.elapsed(), 3),
        statistics=job.statistics.data(),
    )


def _status(outcome: Outcome, gap: float) -> str:
    if outcome.clean:
        return "optimal" if gap == 0 else "feasible"
    return "infeasible" if outcome.conflicts else "unknown"


def _stop_reason(job: Job, status: str, gap: float) -> str:
    if status in ("optimal", "infeasible"):
        return "proved"
    if status == "feasible" and gap <= job.run.options.gap:
        return "gap"
    return job.deadline.stop_reason() or "finished"


def _reason(conflicts: list[Conflict]) -> str:
    if len(conflicts) == 1:
        return conflicts[0].reason
    return f"{conflicts[0].reason} (and {len(conflicts) - 1} more like it)"


def _conflict_data(conflicts: list[Conflict]) -> dict[str, Any]:
    """Return the nets, pins, obstacles and places of all conflicts together."""
    return {
        "nets": list(dict.fromkeys(net for conflict in conflicts for net in conflict.nets)),
        "pins": [asdict(pin) for conflict in conflicts for pin in conflict.pins],
        "obstacles": [asdict(obstacle) for conflict in conflicts for obstacle in conflict.obstacles],
        "places": [asdict(place) for conflict in conflicts for place in conflict.places],
    }


def _covers_data(job: Job, outcome: Outcome, changed: list[str]) -> dict[str, Any]:
    """Return the windows, nets, layers and rules for which the status and the lower bound hold."""
    design = job.design
    partial_windows = [bound.window for bound in outcome.bounds if not inside(job.stack.die, bound.window)]
    windows = [[microns(coordinate) for coordinate in window] for window in partial_windows]
    nets = [design.nets[net].name for net in sorted(_covered_nets(design, outcome))]
    layers = [design.technology.layers[level].name for level in job.stack.levels]
    jogs = all(bound.allows_jogs for bound in outcome.bounds)
    if outcome.clean and not nets:
        summary = _summary_without_bounds(job, changed)
    else:
        summary = _summary(windows, nets, layers, jogs)
    return {
        "windows": windows,
        "nets": nets,
        "layers": layers,
        "jogs": jogs,
        "rules": checked_rule_names(),
        "summary": summary,
    }


def _covered_nets(design: Design, outcome: Outcome) -> set[int]:
    """Return the nets for which the status and the lower bound hold.

    A successful run leaves out a net that had no wire free to change, such as one whose wire is all FIXED.
    Its cost of 0 is trivially optimal, which says nothing about its wiring.
    """
    covered = set()
    for bound in outcome.bounds:
        for net in bound.nets:
            paths = design.nets[net].paths
            has_changed = paths != design.source.nets[net].paths
            has_free_wire = bound.cost > 0 and not all(path.fixed for path in paths)
            if has_changed or has_free_wire or not outcome.clean:
                covered.add(net)
    return covered


def _summary_without_bounds(job: Job, changed: list[str]) -> str:
    """Return ``covers.summary`` for a run that succeeded, but that bounds the cost of no net."""
    condition = "the design still has faults" if job.report.num_faults else "the design is clean"
    action = "the repaired nets were not shortened" if changed else "nothing was free to change"
    return f"no net: {condition} and {action}, so nothing is claimed about the cost of its wiring"


def _summary(windows: list[list[float]], nets: list[str], layers: list[str], jogs: bool) -> str:
    """Return ``covers.summary``, which says in words what the status and the lower bound hold for."""
    subject = counted(len(nets), "net") if nets else "the signal nets"
    if windows:
        corners = [",".join(f"{coordinate:.10g}" for coordinate in window) for window in windows]
        subject += f" within {listed(corners, WINDOWS_IN_A_SENTENCE)}"
    layer_range = layers[0] if len(layers) == 1 else f"{layers[0]} to {layers[-1]}"
    direction = "in either direction" if jogs else "in each layer's direction"
    return f"{subject}, on the present wires or on the tracks of {layer_range} {direction}, with all other shapes fixed"
