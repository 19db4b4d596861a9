"""One attempt to rip up and reroute some nets in one window.

The graph cannot express every design rule, so the trees of a feasible routing may still violate one. An attempt
enforces such rules lazily, as TritonRoute does (Kahng, Wang and Xu, 2021): it checks and patches the new wiring, adds a
*marker cost* to the edges at each remaining violation, and reroutes their nets. A lower bound counts only if it was
found in the whole graph at its true weights.
"""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from stprouter.base.arrays import Floats, concatenate_ints
from stprouter.base.deadline import Deadline, Stopped
from stprouter.chip.graph.off_grid import VIRTUAL
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.stack import Stack
from stprouter.chip.graph.window_graph import AllowedWiring, WindowGraph
from stprouter.chip.graph.wires import Rewirer, Rewiring, net_with_wiring
from stprouter.chip.rects import bounding_box, expanded, point_rects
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
MAX_MARKER_GROWTH = 2**10  # A marker cost grows by at most this factor, so that sums of weights stay exact.
ANY_GAP = 1.0  # With this gap, a search ends at its first feasible routing.
NO_TIME = 1e-9  # The shortest time limit, in seconds. A limit of 0 would mean none at all.


class Attempt:
    """The graph of a window, and the current trees in it. The trees start as the nets' existing wiring.

    Attributes:
        unreachable: The nets that cannot be routed even alone, each with the reason. They are not ripped up.
        problem: The problem of the graph.
        trees: The best trees so far. If none are feasible, these have the least overflow.
        broken: The nets of the problem whose trees do not connect their pins, or violate a design rule.
        is_routed: Whether ``trees`` are a feasible routing.
        bound: A lower bound on the cost of the graph's problem, in units of the graph.
        infeasibility: The search that has proved the graph's problem infeasible, if there is one.
    """

    def __init__(
        self,
        job: Job,
        window: Rect,
        nets: Collection[int],
        allowed_wiring: AllowedWiring,
        stack: Stack | None = None,
        congested: Sequence[Rect] = (),
    ) -> None:
        """Build the graph, by default on the job's stack. Raise ``Stopped`` if the time runs out meanwhile.

        The pins in the ``congested`` areas get more access points.
        """
        self.job = job
        self.unreachable: dict[int, Conflict] = {}
        started = time.monotonic()
        with job.statistics.timing("graph", announce=False):
            build = partial(self._build_graph, window, nets, allowed_wiring, stack or job.stack, congested)
            self.graph = job.compute("building the graph", build, job.deadline)
        self._reserved_seconds = max(job.settings.time_reserve * (time.monotonic() - started), job.legalising_seconds)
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
        self._rewirer = Rewirer(self.graph, job.report.violations)
        self._marker_costs: dict[int, float] = {}  # By edge.
        self._illegal_edges: list[int] = []  # Those that the last check has found.
        self._finishing_deadline = Deadline(max(job.deadline.seconds_left() + job.settings.grace_seconds, NO_TIME))

    @property
    def quick_budget(self) -> Budget:
        """The budget for a search that a more promising one will follow if it fails."""
        size = self.problem.num_nets * self.problem.num_nodes
        return ONE_ROUND if size < self.job.settings.large_problem_size else Budget(Phase.FIRST_ROUTING)

    def find_routing(self, budget: Budget, *, incremental: bool) -> bool:
        """Search for any feasible routing, unless there is one already, and return ``is_routed``.

        With ``incremental``, the search first tries to reroute as few nets as possible.
        """
        if not self.is_routed:
            self._search_with_weights(self._penalised_weights(), budget, self._deadline(), incremental=incremental)
        return self.is_routed

    def negotiate(self) -> bool:
        """Run PathFinder alone until it stalls, and return ``is_routed``."""
        job = self.job

        def search(state: SearchState) -> None:
            from stprouter.chip.repair.negotiation import negotiate_until_stalled  # This loads numba.

            with job.statistics.timing("first routing"):
                negotiate_until_stalled(state, job.run.options.seed, job.settings)

        if not self.is_routed:
            problem = replace(self.problem, weight=self._penalised_weights())
            self._search(SearchState(problem, self._deadline(), job.statistics, ANY_GAP, job.run.settings), search)
        return self.is_routed

    def polish(self) -> None:
        """Reroute each net of a feasible routing around the others, several times, and keep every cheaper tree."""

        def search(state: SearchState) -> None:
            from stprouter.chip.repair.negotiation import polish_incumbent  # This loads numba.

            with self.job.statistics.timing("polishing"):
                polish_incumbent(state, self.job.run.options.seed, self.job.settings.polishing_rounds)

        self._search(SearchState(self.problem, self._deadline(), self.job.statistics, 0, self.job.run.settings), search)

    def congested_areas(self) -> list[Rect]:
        """Return a small square around each place at which the present trees have overflow or a violation."""
        illegal_edges = np.array(self._illegal_edges, np.int64)
        ends = self.graph.position[self.problem.ends[illegal_edges - self.problem.num_nodes].ravel()]
        position = np.concatenate(
            [self.graph.overflow_positions(self.problem, self.trees), ends[ends[:, 2] != VIRTUAL]]
        )
        squares = expanded(point_rects(position), self.job.settings.congestion_margin * self.job.stack.pitch)
        return [bounding_box(square) for square in squares]

    def minimise_cost(self, budget: Budget) -> None:
        """Search for a cheaper routing that avoids the edges with a marker cost, and for a better lower bound."""
        job = self.job
        gap = job.run.options.gap
        forbidden = np.setdiff1d(list(self._marker_costs), self.trees.elements).tolist()
        problem = self.problem.without_edges(forbidden) if forbidden else self.problem
        state = SearchState(problem, self._deadline(), job.statistics, gap, job.run.settings)
        state.raise_bound(self.bound, "half-perimeter")
        snapshot = self._search(state, partial(_run_engine, job, budget, False))
        if not forbidden:
            self.bound = snapshot.bound

    def commit(self, *, incremental: bool, budget: Budget | None = None) -> bool:
        """Offer the routing to the job, rerouting around any violations first. Return whether the job took it.

        With ``incremental``, a net whose old wiring is legal keeps it even if its tree is cheaper. With a budget, the
        cost is minimised again for as long as the rerouting has raised it.
        """
        job = self.job
        for _ in range(job.settings.max_minimising_rounds):
            cost = self.problem.cost(self.trees)
            if not self._legalise_and_offer(incremental) or budget is None or job.must_stop():
                break
            legal_cost = self.problem.cost(self.trees)
            if legal_cost <= cost:
                break
            self.minimise_cost(budget)
            if self.problem.cost(self.trees) >= legal_cost:
                break
        return job.design is not self.graph.design

    def commit_legal_trees(self, legal_trees: Trees) -> None:
        """Offer the present trees, but go back to some earlier legal trees for the nets that have violations.

        A net that has taken the place of such a net goes back too.
        """
        earlier = legal_trees.split()
        trees = self.trees.split()
        while not self._offer_or_mark(Trees.of(trees), incremental=False):
            nets = [net for net in self.broken if trees[net] is not earlier[net]]
            if not nets:
                return
            while nets:
                for net in nets:
                    trees[net] = earlier[net]
                with_overflow = np.flatnonzero(self.problem.overflow_by_net(Trees.of(trees))).tolist()
                nets = [net for net in with_overflow if trees[net] is not earlier[net]]

    def _legalise_and_offer(self, incremental: bool) -> bool:
        """Reroute around violations until there are none, and then offer the wiring. Return whether it came to that."""
        job = self.job
        started = time.monotonic()
        num_broken: list[int] = []
        with suppress(Stopped):
            for _ in range(job.settings.max_legalising_rounds):
                if self._offer_or_mark(self.trees, incremental=incremental):
                    job.legalising_seconds = max(job.legalising_seconds, time.monotonic() - started)
                    return True
                num_broken.append(len(self.broken))
                has_stalled = len(num_broken) - np.argmin(num_broken) > job.settings.legalising_patience
                if has_stalled or not self._reroute_around_markers():
                    break
        return False

    def _reroute_around_markers(self) -> bool:
        """Reroute the broken nets, close to their present trees and clear of patches. Return whether that succeeds."""
        weight = self._penalised_weights()
        is_new = np.ones(len(weight), bool)
        is_new[self.trees.elements] = False
        weight[is_new] *= self.job.settings.rerouting_penalty
        weight[self.graph.nodes_near(self._rewirer.patches)] += self._first_marker_cost
        weight[list(self._marker_costs)] += list(self._marker_costs.values())

        # Giving up at once would lose these nets, so this search may use the reserved time, also after an interrupt.
        # The grace period is kept for the other nets, in case it fails.
        grace_seconds = self.job.settings.grace_seconds
        if self.job.must_stop() and self._finishing_deadline.seconds_left() > self._reserved_seconds + grace_seconds:
            self._finishing_deadline = Deadline(self._reserved_seconds + grace_seconds)
        deadline = Deadline(max(self._finishing_deadline.seconds_left() - grace_seconds, NO_TIME))
        trees = self.trees
        broken = self.broken
        self._search_with_weights(weight, self.quick_budget, deadline, incremental=True)
        if not self.is_routed:
            self.trees = trees
            self.broken = broken
        return self.is_routed

    def commit_partial_routing(self) -> None:
        """Route as many of the nets as fit together, and offer those to the job."""
        # Trees that have violations were a feasible routing, and lose only their broken nets.
        trees = self.trees if self._marker_costs else self._largest_partial_routing()
        left_out = set(self.broken) if self._marker_costs else set()
        with suppress(Stopped):
            for _ in range(self.job.settings.max_legalising_rounds):
                trees = Trees.of([tree[:0] if net in left_out else tree for net, tree in enumerate(trees.split())])
                if self._offer_or_mark(trees, incremental=True):
                    return
                left_out = set(self.broken)

    def commit_with_violations(self) -> None:
        """Offer the present trees to the job as they are, with any overflow and violations. Only a tile takes those."""
        with self.job.statistics.timing("wires", announce=False):
            self._offer(self._rewirer.rewire(self.trees, incremental=True, allow_violations=True))

    def _offer(self, rewiring: Rewiring) -> None:
        self.job.offer({net: net_with_wiring(self.graph, net, pieces) for net, pieces in rewiring.pieces.items()})

    @property
    def _first_marker_cost(self) -> float:
        detour = max(self.problem.detour_cost, self.problem.typical_weight)
        return math.ceil(self.job.settings.marker_cost * detour)

    def _penalised_weights(self) -> Floats:
        """Return a copy of the weights in which jogs are more expensive."""
        return self.problem.weight * np.where(self.graph.jog_mask, self.job.settings.jog_penalty, 1)

    def _search_with_weights(self, weight: Floats, budget: Budget, deadline: Deadline, *, incremental: bool) -> None:
        """Search for any feasible routing, guided by these weights."""
        job = self.job
        state = SearchState(replace(self.problem, weight=weight), deadline, job.statistics, ANY_GAP, job.run.settings)
        self._search(state, partial(_run_engine, job, budget, incremental and self._has_intact_tree))

    @property
    def _has_intact_tree(self) -> bool:
        return len(self.broken) < self.problem.num_nets

    def _build_graph(
        self,
        window: Rect,
        nets: Collection[int],
        allowed_wiring: AllowedWiring,
        stack: Stack,
        congested: Sequence[Rect],
    ) -> WindowGraph:
        """Return the graph for the nets that can be routed alone, and add the others to ``unreachable``.

        The wiring of an unreachable net stays as an obstacle, which may cut off further nets, so this repeats.
        """
        job = self.job
        while True:
            rip_up = RipUp(
                job.design, job.fixed, stack, window, set(nets) - set(self.unreachable), job.report.violations
            )
            library = job.access_library(stack.levels)
            graph = WindowGraph(rip_up, job.fixed, library, allowed_wiring, congested, job.boundary_pins)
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

    def _search(self, state: SearchState, search: Callable[[SearchState], None]) -> SearchSnapshot:
        """Run a search from the current trees, adopt the best trees that it finds, and return its final state."""
        if self._has_intact_tree or self.problem.num_nets == 0:
            state.suggest(self.trees, self.broken)
        if not state.deadline.stop_reason():
            _supervise(self.job, state, search)

        snapshot = state.snapshot()
        if snapshot.is_infeasible and state.problem.graph is self.problem.graph:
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

    def _offer_or_mark(self, trees: Trees, *, incremental: bool) -> bool:
        """Offer the wiring of these trees to the job and return True, or mark its illegal edges and return False."""
        job = self.job
        with job.statistics.timing("wires", announce=False):
            rewire = partial(self._rewirer.rewire, trees, incremental)
            rewiring = job.compute("checking the new wires", rewire, self._finishing_deadline)
        self._illegal_edges = list(rewiring.illegal_edges)
        if not rewiring.illegal_edges:
            self._offer(rewiring)
            return True
        job.statistics.count("bans", len(rewiring.illegal_edges))
        first_cost = self._first_marker_cost
        for edge in rewiring.illegal_edges:
            self._marker_costs[edge] = min(
                max(2 * self._marker_costs.get(edge, 0), first_cost), MAX_MARKER_GROWTH * first_cost
            )
        self.broken = sorted(set(rewiring.illegal_edges.values()))
        self.is_routed = False
        return False


def attempt_with_all_wiring(
    job: Job, window: Rect, nets: Collection[int], search: Callable[[Attempt], object]
) -> Attempt:
    """Run a search on an attempt that allows all wiring, and return that attempt.

    If conservative keep-outs may be why a faulty net is unreachable or the nets do not fit, the search is repeated
    without them. So these two failures are conclusive in the attempt that is returned.
    """
    attempt = Attempt(job, window, nets, AllowedWiring.ALL)
    is_conclusive = attempt.graph.is_conclusive
    if is_conclusive or not any(job.is_faulty(net, window) for net in attempt.unreachable):
        search(attempt)
        if is_conclusive or not attempt.infeasibility:
            return attempt
    attempt = Attempt(job, window, nets, AllowedWiring.EXACT)
    search(attempt)
    return attempt


def _run_engine(job: Job, budget: Budget, incremental: bool, state: SearchState) -> None:
    """Run the engine's search on a state. With ``incremental``, first try to reroute as few nets as possible."""
    if incremental:
        from stprouter.engine.heuristics.incremental import reroute_incrementally  # This loads numba.

        with job.statistics.timing("first routing"):
            reroute_incrementally(state, job.run.options.seed)
    Search(state, job.run, Role.CHIP, budget).run()


def _supervise(job: Job, state: SearchState, search: Callable[[SearchState], None]) -> None:
    """Run a search under the supervisor, and report its progress."""

    def report_progress() -> None:
        if job.watch:
            job.watch(_progress(job, state))

    job.statistics.stage = "starting"
    job.run.supervise(partial(search, state), report_progress, lambda: True, state.deadline)


def _progress(job: Job, state: SearchState) -> Progress:
    """Return the progress of a search: its cost and its bound in microns, or its overflow if it has no incumbent."""
    stage = job.run.stage
    seconds = job.deadline.elapsed()
    if state.incumbent and state.gap < ANY_GAP:  # Otherwise the weights are not the true costs.
        unit = float(state.problem.unit)
        return Progress(stage, seconds, round(state.cost * unit, 3), round(min(state.cost, state.bound) * unit, 3))
    if state.least_overflow and not state.incumbent:
        return Progress(stage, seconds, overlaps=int(state.overflow))
    return Progress(stage, seconds)
