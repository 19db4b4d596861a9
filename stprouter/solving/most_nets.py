"""Find a largest routable subset of the nets of an infeasible instance, and an upper bound on its size.

This is an implicit hitting set method. Each subset that a probe refutes becomes a constraint on the choice of nets.
The largest subset that meets all constraints gives the upper bound, and is probed next. The nets that are left out
keep the nodes of their pins.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from stprouter.backends.cp_sat import program_text, solve_text
from stprouter.backends.lp_solver import solve_program
from stprouter.backends.program import Program, ProgramBuilder
from stprouter.base.deadline import Deadline, Stopped
from stprouter.engine.presolve.connectivity import disconnected_nets
from stprouter.engine.presolve.tracks import is_infeasible_for_all_tracks
from stprouter.engine.run import Run
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.engine.state import SearchState
from stprouter.graph.build import build_problem
from stprouter.graph.paths import routing_paths
from stprouter.graph.problem import Problem, Trees
from stprouter.model.result import Nets
from stprouter.solving.probes import Prober, smaller_conflicts
from stprouter.solving.settings import DIAGNOSIS


@dataclass(frozen=True)
class PartialRouting:
    """A routing of some of the nets."""

    nets: Nets
    left_out: list[str]
    upper_bound: int | None = None  # on the number of nets that fit together

    def data(self) -> dict[str, Any]:
        """Return the partial routing as a result has it."""
        data: dict[str, Any] = {"nets": self.nets, "left_out": self.left_out}
        if self.upper_bound is not None:
            data["upper_bound"] = self.upper_bound
        return data


@dataclass(frozen=True)
class PlacedNets:
    """Trees that may overlap or be empty. The partial routing in them is worked out only on demand."""

    problem: Problem
    trees: Trees
    left_out: Collection[str] = ()  # the nets that are not in the problem

    @cached_property
    def disjoint_trees(self) -> Trees:
        return self.problem.without_overflow(self.trees)

    @cached_property
    def names(self) -> set[str]:
        """The nets that are routed. Those that need no wire are among them."""
        assert self.problem.source is not None
        without_tree = compress(self.problem.names, np.diff(self.disjoint_trees.start) == 0)
        return set(self.problem.source.nets).difference(self.left_out, without_tree)

    def partial_routing(self) -> PartialRouting:
        paths = routing_paths(self.problem, self.disjoint_trees)
        routed = {net: net_paths for net, net_paths in paths.items() if net in self.names}
        return PartialRouting(routed, [net for net in paths if net not in self.names])


class MostNets:
    """The search for the largest routable subset. Its routing and its bound are true at every moment."""

    def __init__(self, snapshot: SearchSnapshot) -> None:
        self._snapshot = snapshot
        self._names = list(snapshot.instance.nets)
        self._tracks_are_free = snapshot.infeasibility is not None and snapshot.infeasibility.any_tracks
        self._best: PlacedNets | None = None
        self._upper_bound = len(self._names) - 1
        # Each constraint is a set of nets, and how many of them fit.
        self._constraints: list[tuple[Collection[str], int]] = [(self._names, self._upper_bound)]
        self._constraints_are_proved = True  # Once one is not, they only steer the search, and give no bound.
        self._running_probe: tuple[SearchState, Collection[str]] | None = None  # with the nets that it leaves out

    def partial_routing(self) -> PartialRouting | None:
        """Return the best partial routing so far. Any thread may call this at any time."""
        running = self._running_probe
        candidates = [self._best] if self._best else []
        if running:
            state, left_out = running
            found = state.snapshot()
            trees = found.incumbent or found.unfinished_trees or found.least_overflow
            if trees:
                candidates.append(PlacedNets(found.problem, trees, left_out))
        if not candidates:
            return None
        best = max(candidates, key=lambda placed: len(placed.names))
        return replace(best.partial_routing(), upper_bound=self._upper_bound)

    def search(self, run: Run) -> None:
        """Improve the partial routing and its bound. Raise `Stopped` at the deadline, or when the budget is spent.

        It also gives up after `max_undecided_subsets` probes that were neither routed nor refuted.
        """
        self._route_greedily(run.deadline)
        work = DIAGNOSIS.min_subset_work + DIAGNOSIS.subset_work_per_node * self._snapshot.problem.num_nodes
        prober = Prober(run, min(DIAGNOSIS.max_subset_work, work))
        undecided = 0
        while len(self._routed_nets()) < self._upper_bound and undecided < DIAGNOSIS.max_undecided_subsets:
            chosen = self._largest_allowed_subset(run)
            if self._constraints_are_proved:
                self._upper_bound = len(chosen)
            if len(chosen) <= len(self._routed_nets()):
                return
            found = self._probe(prober, chosen)
            if found.is_infeasible and found.infeasibility is None:
                # Each smaller infeasible subset adds a stronger constraint.
                for _ in smaller_conflicts(least_involved(found), lambda nets: self._probe(prober, nets)):
                    pass
            elif not found.is_infeasible and found.incumbent is None:
                self._constraints.append((chosen, len(chosen) - 1))
                self._constraints_are_proved = False
                undecided += 1

    def _routed_nets(self) -> set[str]:
        return self._best.names if self._best else set()

    def _route_greedily(self, deadline: Deadline) -> None:
        """Find a first partial routing by rip-up and reroute. A stop at any moment loses nothing."""
        problem = self._snapshot.problem
        left_out: set[str] = set()
        while cut_off := {proof.nets[0] for proof in disconnected_nets(problem)} - left_out:
            left_out |= cut_off
            problem = build_problem(self._snapshot.instance, left_out)

        def keep(trees: Trees) -> None:
            self._best = PlacedNets(problem, trees, left_out)

        keep(self._snapshot.least_overflow or Trees.empty(problem.num_nets))
        if problem.num_nets > 0:
            from stprouter.pathfinder.routable_subset import route_most_nets  # This loads numba.

            route_most_nets(problem, self._snapshot.least_overflow, deadline, keep)

    def _probe(self, prober: Prober, chosen: set[str]) -> SearchSnapshot:
        """Probe a subset. Keep its routing if that is the best, or add a constraint if it is infeasible."""
        left_out = set(self._names) - chosen
        state = prober.presolve(self._snapshot.instance, left_out)
        self._running_probe = (state, left_out)
        found = prober.probe(state)
        trees = found.incumbent or found.least_overflow
        if trees:
            placed = PlacedNets(found.problem, trees, left_out)
            if len(placed.names) > len(self._routed_nets()):
                self._best = placed
        self._running_probe = None
        if found.is_infeasible:
            self._add_constraint(chosen, found)
        return found

    def _add_constraint(self, chosen: set[str], found: SearchSnapshot) -> None:
        proof = found.infeasibility
        if proof and proof.overfull_line:
            self._constraints.append(proof.overfull_line)
        else:
            core = chosen.intersection(proof.nets) if proof else chosen
            self._constraints.append((core, len(core) - 1))
        if self._tracks_are_free and not is_infeasible_for_all_tracks(found):
            self._constraints_are_proved = False

    def _largest_allowed_subset(self, run: Run) -> set[str]:
        """Return a largest subset that meets all constraints, with as many nets of the best routing as possible.

        Raise `Stopped` if this hitting set problem is not solved within its budget.
        """
        routed = self._routed_nets()
        count = len(self._names)
        builder = ProgramBuilder()
        costs = np.array([count + 2 if net in routed else count + 1 for net in self._names], float)
        is_dropped = dict(zip(self._names, builder.add_variables(costs, integer=True), strict=True))
        for nets, room in self._constraints:
            builder.add_entries(builder.add_rows([len(nets) - room]), [is_dropped[net] for net in nets], 1)
        values = _solve_binary_program(builder.build(), run)
        return {net for net, is_left_out in zip(self._names, values, strict=True) if not is_left_out}


def _solve_binary_program(program: Program, run: Run) -> list[bool]:
    """Return an optimal solution, or raise `Stopped` if none is proved within the budget.

    CP-SAT is the faster solver for this, but with `--no-lagrangian` the LP solver must do all exact work.
    """
    if run.options.lagrangian:
        parameters = f"max_deterministic_time: {DIAGNOSIS.subset_choice_time}"
        response = solve_text(program_text(program), parameters, run.deadline)
        if response.status.name == "OPTIMAL":
            return list(map(bool, response.solution))
    else:
        solution = solve_program(program, run.options.solver, run.deadline, DIAGNOSIS.subset_choice_nodes)
        if solution.status == "optimal":
            return [value > 0.5 for value in solution.values.tolist()]
    raise Stopped


def least_involved(snapshot: SearchSnapshot) -> list[str]:
    """Return the nets that need wire, by rising share in the overflow and in the Lagrangian multipliers.

    The deletion filter tries the nets in this order.
    """
    problem = snapshot.problem
    trees = snapshot.least_overflow
    if trees is None:
        return list(problem.names)
    congestion = problem.overused(trees).astype(float)
    if snapshot.lagrangian and problem.max_cost > 0:
        congestion += snapshot.lagrangian.multipliers / problem.max_cost
    position, resource, _ = problem.incidence.of(trees.elements)
    shares = np.bincount(trees.net_of_elements()[position], congestion[resource], problem.num_nets)
    return [problem.names[net] for net in np.argsort(shares, kind="stable")]
