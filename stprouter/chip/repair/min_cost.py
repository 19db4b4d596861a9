"""Reroute some nets in a window at minimum cost, with a lower bound or a proof of infeasibility."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from stprouter.base.deadline import Stopped
from stprouter.chip.graph.rip_up import RipUp, max_overhang
from stprouter.chip.graph.stack import Stack
from stprouter.chip.graph.window_graph import AllowedWiring
from stprouter.chip.rects import boxes_by_group, expanded
from stprouter.chip.repair.attempt import ONE_ROUND, Attempt, attempt_with_all_wiring
from stprouter.chip.repair.conflict import Conflict, immovable_violation, pins_outside_window
from stprouter.chip.repair.infeasible_subset import explain_infeasibility
from stprouter.chip.repair.job import Job
from stprouter.chip.repair.outcome import Outcome, WindowBound
from stprouter.chip.technology import Rect
from stprouter.engine.budget import UNLIMITED, Budget
from stprouter.graph.geometry import half_perimeter


def reroute_at_min_cost(
    job: Job,
    window: Rect,
    nets: Collection[int],
    budget: Budget = UNLIMITED,
    *,
    is_last_window: bool = True,
    allowed_wiring: AllowedWiring = AllowedWiring.TRACKS,
) -> Outcome:
    """Reroute these nets within a window, offer the result to the job, and return what has been proved.

    ``budget`` limits the minimisation of the cost. If ``is_last_window`` is false, the caller has a larger window to
    try, so the search gives up early where it finds no routing, and leaves no partial routing behind.
    """
    try:
        attempt, was_clean = _find_first_routing(job, window, nets, is_last_window, allowed_wiring)
    except Stopped:
        is_clean = not any(job.is_faulty(net, window) for net in nets)
        return Outcome(clean=is_clean, bounds=[bound_without_search(job, window, nets)])

    graph = attempt.graph
    is_conclusive = graph.is_conclusive
    unreachable = _unreachable_faulty_nets(attempt)
    conflicts = list(unreachable) if is_conclusive else []
    cost_outside = job.cost - graph.rip_up.cost
    is_rerouted = False
    if attempt.is_routed and (is_last_window or not unreachable):
        attempt.minimise_cost(budget)
        is_rerouted = attempt.commit(incremental=False, budget=budget) and not unreachable
    elif is_last_window and not was_clean:
        if attempt.infeasibility and is_conclusive:
            conflicts.append(explain_infeasibility(job, graph, attempt.infeasibility))
        attempt.commit_partial_routing()

    conflicts += _nets_with_pins_outside(attempt)
    violations = job.violations_in(window, nets)
    if is_rerouted and not conflicts:
        fixed = [violation for violation in violations if job.is_fixed_by_input(violation, window, graph.rip_up.nets)]
        conflicts = [immovable_violation(job.design, violation) for violation in fixed]
    cost = job.cost - cost_outside
    bound = int(min(cost, attempt.bound * graph.unit))
    return Outcome(
        clean=(was_clean or is_rerouted) and not conflicts and not violations,
        bounds=[WindowBound(window, list(graph.rip_up.nets), cost, bound, graph.has_jogs)],
        conflicts=conflicts,
    )


def _find_first_routing(
    job: Job, window: Rect, nets: Collection[int], is_last_window: bool, allowed_wiring: AllowedWiring
) -> tuple[Attempt, bool]:
    """Return an attempt that has searched for a routing, and whether the existing wiring was already clean."""
    attempt = Attempt(job, window, nets, allowed_wiring)
    if _is_clean(attempt):
        if not attempt.find_routing(ONE_ROUND, incremental=True):
            attempt = attempt_with_representable_nets(job, window, nets, allowed_wiring)
        return attempt, True

    def search(attempt: Attempt) -> None:
        if is_last_window or not attempt.unreachable:
            attempt.find_routing(UNLIMITED if is_last_window else attempt.quick_budget, incremental=False)

    if not _finds_routing_quickly(attempt) and not job.must_stop():
        attempt = attempt_with_all_wiring(job, window, nets, search)
    return attempt, False


def bound_without_search(job: Job, window: Rect, nets: Collection[int]) -> WindowBound:
    """Return the cost of these nets' present wiring in a window, with the half-perimeter lower bound."""
    design = job.design
    # Dividing every wire at the window is slow, and needless for a net that is ripped up as a whole.
    whole_nets = {
        net
        for net in nets
        if window == job.whole_design and not any(path.fixed or path.special for path in design.nets[net].paths)
    }
    rip_up = RipUp(design, job.fixed, job.stack, window, set(nets) - whole_nets)
    cost = rip_up.cost + sum(design.nets[net].cost(job.stack.via_cost) for net in whole_nets)
    bound = rip_up.lower_bound() + _half_perimeters_of_pins(job, whole_nets)
    return WindowBound(window, sorted(nets), cost, min(cost, bound), allows_jogs=True)


def _half_perimeters_of_pins(job: Job, nets: set[int]) -> int:
    """Return the half-perimeter lower bound on the cost of connecting the pins of these nets."""
    design = job.design
    pins = job.fixed.where(np.isin(job.fixed.net, list(nets)))
    _, first_shape, pin = np.unique(pins.part, return_index=True, return_inverse=True)
    overhang = max_overhang(design, job.stack, (piece for net in nets for piece in design.nets[net].pieces))
    boxes = expanded(boxes_by_group(pins.rect, pin, len(first_shape)), overhang)
    net_of_pin = pins.net[first_shape]
    order = np.argsort(net_of_pin, kind="stable")
    boxes_of_nets = np.split(boxes[order], np.flatnonzero(np.diff(net_of_pin[order])) + 1)
    return sum(half_perimeter(np.array(net_boxes)) for net_boxes in boxes_of_nets)


def _is_clean(attempt: Attempt) -> bool:
    """Return whether the existing wiring of an attempt's nets is connected and free of violations in its window."""
    graph = attempt.graph
    return (
        not _unreachable_faulty_nets(attempt)
        and all(graph.was_connected(net) for net in graph.nets)
        and not attempt.job.violations_in(graph.rip_up.window, graph.rip_up.nets)
    )


def _finds_routing_quickly(attempt: Attempt) -> bool:
    """Run a quick search if all nets of an attempt are reachable, and return whether it finds a routing for them."""
    return not attempt.unreachable and attempt.find_routing(attempt.quick_budget, incremental=False)


def _unreachable_faulty_nets(attempt: Attempt) -> list[Conflict]:
    """Return the conflicts of the unreachable nets that have a fault. The other ones can keep their wiring."""
    window = attempt.graph.rip_up.window
    return [conflict for net, conflict in attempt.unreachable.items() if attempt.job.is_faulty(net, window)]


def attempt_with_representable_nets(
    job: Job, window: Rect, nets: Collection[int], allowed_wiring: AllowedWiring, stack: Stack | None = None
) -> Attempt:
    """Return an attempt for those nets of a clean window whose existing wiring is a feasible routing in the graph.

    Some legal wiring has no feasible counterpart in the graph. Such nets are left as they are.
    """
    while True:
        attempt = Attempt(job, window, nets, allowed_wiring, stack)
        if attempt.is_routed:
            return attempt
        infeasible = [
            *attempt.broken,
            *attempt.problem.nets_on_forbidden_nodes(attempt.trees),
            *np.flatnonzero(attempt.problem.overflow_by_net(attempt.trees)),
        ]
        nets = set(attempt.graph.rip_up.nets) - {attempt.graph.nets[net] for net in infeasible}


def _nets_with_pins_outside(attempt: Attempt) -> list[Conflict]:
    """Return a conflict for each open net that has pins outside the window, and no metal that leaves the window."""
    job = attempt.job
    graph = attempt.graph
    conflicts = []
    for net in job.report.opens.keys() & graph.terminals.keys():
        terminals = [graph.rip_up.terminals[index] for index in graph.terminals[net]]
        outside_pins = set(job.design.nets[net].pins).difference(*(terminal.pins for terminal in terminals))
        if outside_pins and all(terminal.enclosed for terminal in terminals):
            conflicts.append(pins_outside_window(graph.rip_up, graph.terminals[net], sorted(outside_pins)))
    return conflicts
