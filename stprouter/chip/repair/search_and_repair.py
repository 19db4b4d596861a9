"""Search and repair: remove the opens and violations of a design by rerouting windows around them.

The first pass rips up only the faulty nets, and keeps them on the tracks. The second pass uses the same margin, but
also rips up the other nets in its windows, and allows jogs and more access points. Each further pass enlarges the
windows, until the design is clean or one window covers the die. An unrouted design is the special case in which every
net is open. If it is large, its first pass is preceded by one on a sparse stack (graph/sparse_stack.py).
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from stprouter.base.deadline import Stopped
from stprouter.base.errors import listed
from stprouter.chip.drc.report import Violation
from stprouter.chip.graph.sparse_stack import sparse_stack
from stprouter.chip.graph.stack import Stack
from stprouter.chip.graph.track_grid import count_nodes
from stprouter.chip.graph.window_graph import AllowedWiring
from stprouter.chip.rects import expanded, inside
from stprouter.chip.repair.attempt import ONE_ROUND, Attempt, attempt_with_all_wiring
from stprouter.chip.repair.conflict import Conflict, immovable_violation
from stprouter.chip.repair.fault_clusters import Cluster, fault_clusters, merge_clusters
from stprouter.chip.repair.infeasible_subset import explain_infeasibility
from stprouter.chip.repair.job import Job
from stprouter.chip.repair.min_cost import bound_without_search, reroute_at_min_cost
from stprouter.chip.repair.outcome import Outcome, WindowBound
from stprouter.chip.technology import Rect
from stprouter.engine.budget import UNLIMITED, Budget


class SearchAndRepair:
    """Repairs the design of a job. A fault that is proved impossible to repair is *abandoned*, and gets a conflict."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._conflicts: list[Conflict] = []
        self._abandoned_nets = {number for number, net in enumerate(job.design.nets) if net.locked}
        self._abandoned_violations: set[Violation] = set()
        self._changes: list[Cluster] = []  # The windows in which nets have been rerouted.
        self._is_exhausted = False  # Whether another pass would have nothing new to try.
        self._abandon_faults_of_the_input()

    def run(self) -> Outcome:
        """Repair as many faults as possible. The outcome has no bounds; ``minimise_changes`` provides those."""
        job = self._job
        with suppress(Stopped):
            job.deadline.check()
            self._route_on_sparse_stack()
            self._run_passes()
        return Outcome(clean=not job.report.num_faults, conflicts=self._conflicts)

    def _route_on_sparse_stack(self) -> None:
        """Route the large clusters whose nets have no wiring yet, on fewer layers and tracks."""
        job = self._job
        for window, nets in fault_clusters(job, job.settings.margin, self._abandoned_nets, self._abandoned_violations):
            if job.count_nodes(window) <= job.settings.sparse_stack_nodes or any(
                job.design.nets[net].paths for net in nets
            ):
                continue
            if inside(job.stack.die, window):
                window = job.whole_design
            technology = job.design.technology
            stack = sparse_stack(technology, job.stack, job.fixed.where(np.isin(job.fixed.net, list(nets))))
            if count_nodes(technology, stack, window) <= job.settings.max_nodes_by_choice:
                self._negotiate_with_growing_access(window, nets, stack)

    def _negotiate_with_growing_access(self, window: Rect, nets: frozenset[int], stack: Stack) -> None:
        """Run PathFinder. Whenever it stalls, keep what fits, add access points at the overflow and go on."""
        congested: list[Rect] = []
        for _ in range(self._job.settings.sparse_attempts):
            attempt = Attempt(self._job, window, nets, AllowedWiring.TRACKS, stack, congested)
            is_committed = attempt.negotiate() and attempt.commit(incremental=True)
            stalled_at = attempt.congested_areas()
            if not is_committed:
                attempt.commit_partial_routing()
            self._record_changes(attempt)
            if not stalled_at:
                return
            congested += stalled_at
            del attempt  # Two large graphs would otherwise be in memory at once.

    def _run_passes(self) -> None:
        job = self._job
        pass_number = 0
        while not self._is_exhausted and not job.must_stop():
            margin = job.settings.margin * job.settings.margin_growth ** max(0, pass_number - 1)
            clusters = fault_clusters(job, margin, self._abandoned_nets, self._abandoned_violations)
            if not clusters:
                break
            for cluster in clusters:
                if not job.must_stop():
                    self._repair_cluster(cluster, is_first_pass=pass_number == 0)
            pass_number += 1

    def minimise_changes(self) -> list[WindowBound]:
        """Lower the cost of the rerouted nets in each window that has only a few. Return a bound for every window."""
        job = self._job
        bounds = []
        for window, nets in merge_clusters(self._changes):
            if len(nets) <= job.settings.max_nets_to_minimise and not job.must_stop() and job.is_within_limit(window):
                size = len(nets) * job.count_nodes(window)
                rounds = next(rounds for max_size, rounds in job.settings.rounds_by_size if size <= max_size)
                bounds += reroute_at_min_cost(job, window, nets, Budget(rounds=rounds)).bounds
            else:
                bounds.append(bound_without_search(job, window, nets))
        return bounds

    def _abandon_faults_of_the_input(self) -> None:
        """Abandon the faults that need no search: pins without a shape, and the faults of locked nets."""
        job = self._job
        design = job.design
        parts_with_shapes = set(job.fixed.part.tolist()) if job.report.opens else set()
        for number in job.report.opens:
            net = design.nets[number]
            missing = [design.fixed.label(pin) for pin in net.pins if pin not in parts_with_shapes]
            if missing:
                reason = f"net {net.name} has no shape or no place for {listed(missing)}"
                self._abandon_net(number, Conflict(reason, [net.name]))
            elif net.locked:
                reason = f"net {net.name} is open, and stays as it is, as it has {net.locked}"
                self._abandon_net(number, Conflict(reason, [net.name]))
        for violation in job.report.violations:
            if all(design.nets[number].locked for number in violation.nets):
                why = f"a net with {design.nets[violation.nets[0]].locked} stays as it is"
                self._abandon_violation(violation, immovable_violation(design, violation, why))

    def _abandon_net(self, net: int, conflict: Conflict) -> None:
        self._abandoned_nets.add(net)
        self._conflicts.append(conflict)

    def _abandon_violation(self, violation: Violation, conflict: Conflict) -> None:
        self._abandoned_violations.add(violation)
        self._conflicts.append(conflict)

    def _count_abandoned(self) -> int:
        return len(self._abandoned_nets) + len(self._abandoned_violations)

    def _repair_cluster(self, cluster: Cluster, is_first_pass: bool) -> None:
        """Reroute one cluster, and record which of its nets have changed."""
        job = self._job
        covers_die = bool(inside(job.stack.die, cluster.window))
        window = job.whole_design if covers_die else cluster.window
        if not job.is_within_limit(window):
            self._is_exhausted = True
            return

        faulty = set(cluster.nets)
        others = job.movable_nets(window) - self._abandoned_nets - faulty
        if is_first_pass:
            attempt = self._reroute_faulty_nets(window, faulty, others)
        else:
            attempt = self._reroute_all_nets(window, faulty, others, covers_die)
        self._record_changes(attempt)

    def _record_changes(self, attempt: Attempt) -> None:
        """Note the window of a finished attempt, and those of its nets that have changed."""
        rip_up = attempt.graph.rip_up
        changed = [net for net in rip_up.nets if self._job.design.nets[net] is not rip_up.design.nets[net]]
        if changed:
            self._changes.append(Cluster(rip_up.window, frozenset(changed)))

    def _reroute_faulty_nets(self, window: Rect, faulty: set[int], others: set[int]) -> Attempt:
        """Reroute only the faulty nets of a window, or as many of them as fit. Return the finished attempt."""
        job = self._job
        attempt = Attempt(job, window, faulty, AllowedWiring.TRACKS)
        # If no other net has wiring to rip up, the next pass will not have more room, so this one gets a full round.
        others_have_wiring = any(job.design.nets[net].paths for net in others)
        budget = attempt.quick_budget if others_have_wiring else ONE_ROUND
        if not (attempt.find_routing(budget, incremental=True) and attempt.commit(incremental=True)):
            attempt.commit_partial_routing()
        return attempt

    def _reroute_all_nets(self, window: Rect, faulty: set[int], others: set[int], covers_die: bool) -> Attempt:
        """Reroute all nets of a window, and abandon the faults that a larger window cannot help. Return the attempt."""
        job = self._job

        def search(attempt: Attempt) -> None:
            attempt.find_routing(attempt.quick_budget, incremental=True)
            if covers_die and not attempt.infeasibility:
                attempt.find_routing(UNLIMITED, incremental=False)

        attempt = attempt_with_all_wiring(job, window, faulty | others, search)
        is_routed = attempt.is_routed
        abandoned_before = self._count_abandoned()
        x0, y0, x1, y1 = window if covers_die else expanded(window, -job.settings.border * job.stack.pitch).tolist()
        interior = (x0, y0, x1, y1)
        for net, conflict in attempt.unreachable.items():
            if net in faulty and (covers_die or inside(conflict.reachable_area or window, interior)):
                self._abandon_net(net, conflict)

        if is_routed and attempt.commit(incremental=True):
            self._abandon_remaining_violations(job.violations_in(interior, attempt.graph.rip_up.nets))
        elif covers_die:
            if attempt.infeasibility:
                self._conflicts.append(explain_infeasibility(job, attempt.graph, attempt.infeasibility))
            attempt.commit_partial_routing()

        # The window cannot grow any more, so another pass differs only if this one has abandoned some fault.
        if covers_die and (not is_routed or self._count_abandoned() == abandoned_before):
            self._is_exhausted = True
        return attempt

    def _abandon_remaining_violations(self, violations: list[Violation]) -> None:
        """Abandon violations that have survived a successful rerouting, if they lie in wiring that can never move."""
        job = self._job
        for violation in violations:
            is_new = violation not in self._abandoned_violations and self._abandoned_nets.isdisjoint(violation.nets)
            if is_new and job.is_fixed_by_input(violation, job.whole_design, violation.nets):
                self._abandon_violation(violation, immovable_violation(job.design, violation))
