"""One attempt to rip up and reroute some nets in one window.

The graph cannot express every design rule, so the trees of a feasible routing may still violate one. An attempt
enforces such rules lazily: it checks and patches the new wiring, forbids an edge at each remaining violation, and
reroutes. A lower bound or a proof of infeasibility counts only if it was found before any edge was forbidden.
"""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from stprouter.base.arrays import concatenate_ints
from stprouter.base.deadline import Deadline, Stopped
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.window_graph import AllowedWiring, WindowGraph
from stprouter.chip.graph.wires import rewire
from stprouter.chip.repair.conflict import Conflict
from stprouter.chip.repair.job import Job
from stprouter.chip.repair.reachability import unreachable_nets
from stprouter.chip.technology import Rect
from stprouter.engine.budget import Budget, Phase
from stprouter.engine.search import Search
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import Role
from stprouter.graph.problem import Trees
from stprouter.model.progress import Progress
from stprouter.steiner.prune import prune_to_tree

ONE_ROUND = Budget(rounds=1)
ANY_GAP = 1.0  # With this gap, a search ends at its first feasible routing.
NO_TIME = 1e-9  # The shortest time limit, in seconds. A limit of 0 would mean none at all.


class Attempt:
    """The graph of a window, and the current trees in it. The trees start as the nets' existing wiring.

    Attributes:
        unreachable: The nets that cannot be routed even alone, each with the reason. They are not ripped up.
        problem: The problem of the graph, without the edges that have been forbidden.
        trees: The best trees so far. If none are feasible, these have the least overflow.
        broken: The nets of the problem whose trees do not connect their pins, or use a forbidden edge.
        is_routed: Whether ``trees`` are a feasible routing.
        bound: A lower bound on the cost of the graph's problem, in units of the graph.
        infeasibility: The search that has proved the graph's problem infeasible, if there is one.
    """

    def __init__(self, job: Job, window: Rect, nets: Collection[int], allowed_wiring: AllowedWiring) -> None:
        job.announce("building the graph")
        self.job = job
        self.unreachable: dict[int, Conflict] = {}
        started = time.monotonic()
        with job.statistics.timing("graph", announce=False):
            self.graph = self._build_graph(window, nets, allowed_wiring)
        self._reserved_seconds = job.settings.time_reserve * (time.monotonic() - started)

        self.problem = self.graph.problem
        self.broken: list[int] = []
        self.trees = self._existing_trees()
        self.is_routed = not (
            self.broken
            or len(self.problem.nets_on_forbidden_nodes(self.trees))
            or self.problem.overused(self.trees).any()
        )
        self.bound = float(self.graph.rip_up.lower_bound() // self.graph.unit)
        self.infeasibility: SearchSnapshot | None = None
        self._unfinished_trees: Trees | None = None  # From a PathFinder pass that the deadline has cut short.

    @property
    def quick_budget(self) -> Budget:
        """The budget for a search that a more promising one will follow if it fails."""
        size = self.problem.num_nets * self.problem.num_nodes
        return ONE_ROUND if size < self.job.settings.large_problem_size else Budget(Phase.FIRST_ROUTING)

    def find_routing(self, budget: Budget, *, incremental: bool, deadline: Deadline | None = None) -> bool:
        """Search for any feasible routing, unless there is one already, and return ``is_routed``.

        With ``incremental``, the search first tries to reroute as few nets as possible.
        """
        if not self.is_routed:
            job = self.job
            weight = self.problem.weight * np.where(self.graph.jog_mask(), job.settings.jog_penalty, 1)
            problem = replace(self.problem, weight=weight)
            state = SearchState(problem, deadline or self._deadline(), job.statistics, ANY_GAP, job.run.settings)
            self._search(state, budget, incremental=incremental and self._has_intact_tree, show_cost=False)
        return self.is_routed

    def minimise_cost(self, budget: Budget) -> None:
        """Search for a cheaper routing, and for a better lower bound."""
        job = self.job
        gap = job.run.options.gap
        state = SearchState(self.problem, self._deadline(), job.statistics, gap, job.run.settings)
        state.raise_bound(self.bound, "half-perimeter")
        snapshot = self._search(state, budget, incremental=False, show_cost=gap < ANY_GAP)
        if not self._has_forbidden_edges:
            self.bound = snapshot.bound

    def commit(self, *, incremental: bool, budget: Budget | None = None) -> bool:
        """Offer the routing to the job, rerouting around any illegal edges first. Return whether the job took it.

        With ``incremental``, a net whose old wiring is legal keeps it even if its tree is cheaper. With a budget, the
        cost is minimised again after each rerouting.
        """
        job = self.job
        grace_period = None
        for _ in range(job.settings.max_forbidding_rounds):
            if self._offer_or_forbid(self.trees, incremental=incremental):
                return job.design is not self.graph.design
            # Giving up at the deadline would lose the whole routing, so the last reroutings may run a little longer.
            is_late = job.must_stop() or job.deadline.seconds_left() < 2 * self._reserved_seconds
            if is_late and grace_period is None:
                grace_period = Deadline(job.settings.grace_seconds + self._reserved_seconds)
            if not self.find_routing(ONE_ROUND, incremental=True, deadline=grace_period):
                return False
            if budget is not None and grace_period is None:
                self.minimise_cost(budget)
        return False

    def commit_partial_routing(self) -> None:
        """Route as many of the nets as fit together, and offer those to the job."""
        trees = self._largest_partial_routing()
        for _ in range(self.job.settings.max_forbidding_rounds):
            if self._offer_or_forbid(trees, incremental=True):
                return
            trees = Trees.of([tree[:0] if net in self.broken else tree for net, tree in enumerate(trees.split())])

    @property
    def _has_forbidden_edges(self) -> bool:
        return self.problem is not self.graph.problem

    @property
    def _has_intact_tree(self) -> bool:
        return len(self.broken) < self.problem.num_nets

    def _build_graph(self, window: Rect, nets: Collection[int], allowed_wiring: AllowedWiring) -> WindowGraph:
        """Return the graph for the nets that can be routed alone, and add the others to ``unreachable``.

        The wiring of an unreachable net stays as an obstacle, which may cut off further nets, so this repeats.
        """
        job = self.job
        while True:
            rip_up = RipUp(job.design, job.fixed, job.stack, window, set(nets) - set(self.unreachable))
            graph = WindowGraph(rip_up, job.fixed, allowed_wiring)
            unreachable = unreachable_nets(graph, job.settings)
            if not unreachable:
                return graph
            self.unreachable |= unreachable

    def _existing_trees(self) -> Trees:
        """Return a tree within each net's existing wiring. A net without one gets an empty tree, and is ``broken``."""
        trees = []
        for net, edges in enumerate(self.graph.existing_edges):
            tree = prune_to_tree(self.problem, net, edges) if len(edges) else None
            if tree is None:
                self.broken.append(net)
                tree = concatenate_ints([])
            trees.append(tree)
        return Trees.of(trees)

    def _deadline(self) -> Deadline:
        """Return a deadline for a search that leaves time to convert and check its trees."""
        seconds = self.job.deadline.seconds_left() - self._reserved_seconds
        if seconds == math.inf:
            return self.job.deadline.child()
        return self.job.deadline.child(max(seconds, NO_TIME))

    def _search(self, state: SearchState, budget: Budget, *, incremental: bool, show_cost: bool) -> SearchSnapshot:
        """Run the engine from the current trees, adopt the best trees that it finds, and return its final state."""
        if self._has_intact_tree or self.problem.num_nets == 0:
            state.suggest(self.trees, self.broken)
        if not state.deadline.stop_reason():
            _run_engine(self.job, state, budget, incremental=incremental, show_cost=show_cost)

        snapshot = state.snapshot()
        if snapshot.is_infeasible and not self._has_forbidden_edges:
            self.infeasibility = snapshot
        self._unfinished_trees = snapshot.unfinished_trees
        best = snapshot.least_overflow if snapshot.incumbent is None else snapshot.incumbent
        if best is not None:
            self.trees = best
            self.broken = []
            self.is_routed = snapshot.incumbent is not None
        # The search's deadline is earlier than the job's, but the time between the two is reserved.
        if state.deadline.stop_reason() == "time-limit" and not state.is_solved:
            self.job.deadline.stop("time-limit")
        return snapshot

    def _largest_partial_routing(self) -> Trees:
        """Return trees without overflow for as many nets as the heuristic can route. The other trees are empty."""
        from stprouter.pathfinder.routable_subset import route_most_nets  # This loads numba.

        job = self.job
        latest: deque[Trees] = deque(maxlen=1)
        try:
            job.deadline.check()
            with job.statistics.timing("salvage"):
                return route_most_nets(self.problem, None if self.broken else self.trees, job.deadline, latest.append)
        except Stopped:
            known = [trees for trees in (self.trees, self._unfinished_trees, *latest) if trees is not None]
            candidates = [self.problem.without_overflow(trees) for trees in known]
            return max(candidates, key=lambda trees: np.count_nonzero(np.diff(trees.start)))

    def _offer_or_forbid(self, trees: Trees, *, incremental: bool) -> bool:
        """Offer the wiring of these trees to the job and return True, or forbid its illegal edges and return False."""
        job = self.job
        with job.statistics.timing("wires", announce=False):
            rewiring = rewire(self.graph, trees, job.report.violations, incremental)
        if not rewiring.illegal_edges:
            job.offer(rewiring.nets)
            return True
        job.statistics.count("bans", len(rewiring.illegal_edges))
        self.problem = self.problem.without_edges(list(rewiring.illegal_edges))
        self.broken = sorted(set(rewiring.illegal_edges.values()))
        self.is_routed = False
        return False


def _run_engine(job: Job, state: SearchState, budget: Budget, *, incremental: bool, show_cost: bool) -> None:
    """Run a search under the supervisor, and report its progress."""

    def search() -> None:
        if incremental:
            from stprouter.engine.heuristics.incremental import reroute_incrementally  # This loads numba.

            reroute_incrementally(state, job.run.options.seed)
        Search(state, job.run, Role.CHIP, budget).run()

    def report_progress() -> None:
        if job.watch:
            job.watch(_progress(job, state, show_cost))

    job.statistics.stage = "starting"
    job.run.supervise(search, report_progress, lambda: True, state.deadline)


def _progress(job: Job, state: SearchState, show_cost: bool) -> Progress:
    """Return the progress of a search: its cost and its bound in microns, or its overflow if it has no incumbent."""
    stage = job.run.stage
    seconds = job.deadline.elapsed()
    if state.incumbent and show_cost:
        unit = float(state.problem.unit)
        return Progress(stage, seconds, round(state.cost * unit, 3), round(min(state.cost, state.bound) * unit, 3))
    if state.least_overflow and not state.incumbent:
        return Progress(stage, seconds, overlaps=int(state.overflow))
    return Progress(stage, seconds)
