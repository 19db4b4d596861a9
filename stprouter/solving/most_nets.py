"""Where not all nets fit: the most that do, and a bound on that number. Those left out keep their pins.

Each set that is refuted limits the choice. The largest set within all limits is a bound, and is tried next.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from stprouter.backends.cp_sat import program_text, solve_text
from stprouter.backends.program import ProgramBuilder
from stprouter.base.deadline import Deadline
from stprouter.engine.presolve.infeasibility import disconnected_nets
from stprouter.engine.presolve.tracks import holds_for_every_count
from stprouter.engine.run import Run
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.engine.state import SearchState
from stprouter.graph.build import build_problem
from stprouter.graph.paths import routing_paths
from stprouter.graph.problem import Problem, Trees
from stprouter.solving.probes import probe, smaller_conflicts

FIRST_SECONDS = 30  # for the first routing, which may have to compile the kernels
LEAST_SECONDS, MORE_SECONDS, NODES_A_SECOND = 1, 5, 200  # for the rest, by the size of the box
MOST_UNDECIDED = 3  # sets that were neither routed nor refuted


@dataclass(frozen=True)
class Placed:
    """Trees that may overlap or be empty, and the partial routing in them, which is worked out only on demand."""

    problem: Problem
    trees: Trees
    left_out: Collection[str]  # the nets that are not in the problem

    @cached_property
    def disjoint_trees(self) -> Trees:
        return self.problem.without_overflow(self.trees)

    @cached_property
    def names(self) -> set[str]:
        """The nets that are routed. Those that need no wire are among them."""
        assert self.problem.source is not None
        without_tree = compress(self.problem.names, np.diff(self.disjoint_trees.start) == 0)
        return set(self.problem.source.nets).difference(self.left_out, without_tree)

    def data(self) -> dict[str, Any]:
        """Return the paths of the nets that are routed, and the names of the others."""
        paths = routing_paths(self.problem, self.disjoint_trees)
        nets = {name: own for name, own in paths.items() if name in self.names}
        return {"nets": nets, "left_out": [name for name in paths if name not in self.names]}


class MostNets:
    def __init__(self, snapshot: SearchSnapshot) -> None:
        self.snapshot, self.names = snapshot, list(snapshot.instance.nets)
        self.limits: list[tuple[Collection[str], int]] = [(self.names, len(self.names) - 1)]  # (nets, how many fit)
        self.best: Placed | None = None
        self.trial: tuple[SearchState, Collection[str]] | None = (
            None  # one that has not ended, and the nets it leaves out
        )
        self.most = len(self.names) - 1
        self.tracks_are_free = bool(snapshot.infeasibility and snapshot.infeasibility.any_tracks)
        self.limits_are_proved = True  # Once one is not, the limits only steer the search, and give no bound.

    def read(self) -> dict[str, Any] | None:
        """Return the best partial routing as a result has it. Any thread may call this at any time."""
        running = self.trial
        candidates = [self.best] if self.best else []
        if running:
            state, left_out = running
            found = state.snapshot()
            if trees := found.incumbent or found.draft or found.least_overflow:
                candidates.append(Placed(found.problem, trees, left_out))
        if not candidates:
            return None
        best = max(candidates, key=lambda placed: len(placed.names))
        return best.data() | {"upper_bound": self.most}

    def search(self, run: Run) -> None:
        """Improve the partial routing and its bound. It raises `Stopped` when its own time or the run's is over."""
        try:
            self._search(run)
        finally:
            if (
                not run.deadline.stop_reason()
            ):  # How far a trial got depends on the machine, and a finished run must not.
                self.trial = None

    def _search(self, run: Run) -> None:
        self._route_many(run.deadline.child(FIRST_SECONDS))
        deadline = run.deadline.child(
            min(MORE_SECONDS, LEAST_SECONDS + self.snapshot.problem.num_nodes / NODES_A_SECOND)
        )
        instance, undecided = self.snapshot.instance, 0

        def try_nets(chosen: set[str]) -> SearchSnapshot:
            left_out = set(self.names) - chosen

            def follow(state: SearchState) -> None:
                self.trial = (state, left_out)

            found = probe(run, instance, deadline, left_out, follow)
            if trees := found.incumbent or found.least_overflow:
                placed = Placed(found.problem, trees, left_out)
                if len(placed.names) > self._routed():
                    self.best = placed
            self.trial = None
            if found.is_infeasible:
                crowd = found.infeasibility and found.infeasibility.crowd
                core = chosen.intersection(found.infeasibility.nets) if found.infeasibility else chosen
                self.limits.append(crowd or (core, len(core) - 1))
                if self.tracks_are_free and not holds_for_every_count(found):
                    self.limits_are_proved = False
            return found

        while self._routed() < self.most and undecided < MOST_UNDECIDED:
            chosen = self._largest(deadline)
            if self.limits_are_proved:
                self.most = len(chosen)
            if len(chosen) <= self._routed():
                return
            if (found := try_nets(chosen)).is_infeasible and not found.infeasibility:
                list(smaller_conflicts(least_involved(found), try_nets))
            elif not (found.is_infeasible or found.incumbent):
                self.limits.append((chosen, len(chosen) - 1))
                self.limits_are_proved = False
                undecided += 1

    def _routed(self) -> int:
        return len(self.best.names) if self.best else -1

    def _route_many(self, deadline: Deadline) -> None:
        """Find a first partial routing. `best` follows the work, so that a stop at any moment loses nothing."""
        problem, left_out = self.snapshot.problem, set[str]()
        while cut_off := {refusal.nets[0] for refusal in disconnected_nets(problem)} - left_out:
            left_out |= cut_off
            problem = build_problem(self.snapshot.instance, left_out)

        def keep(trees: Trees) -> None:
            self.best = Placed(problem, trees, left_out)

        keep(self.snapshot.least_overflow or Trees.empty(problem.num_nets))
        if problem.num_nets:
            from stprouter.pathfinder.routable_subset import route_most  # loads numba

            route_most(problem, self.snapshot.least_overflow, deadline, keep)

    def _largest(self, deadline: Deadline) -> set[str]:
        """Of the largest sets within the limits, one with as many nets of the best routing as can be."""
        builder, count, kept = ProgramBuilder(), len(self.names), self.best.names if self.best else set()
        costs = np.array([count + 1 + (name in kept) for name in self.names], float)
        dropped = dict(zip(self.names, builder.add_variables(costs), strict=True))
        for nets, room in self.limits:
            builder.add_entries(builder.add_rows([len(nets) - room]), [dropped[name] for name in nets], 1)
        response = solve_text(program_text(builder.build()), "", deadline)
        deadline.check()
        return {name for name, out in zip(self.names, response.solution, strict=True) if not out}


def least_involved(snapshot: SearchSnapshot) -> list[str]:
    """The nets that need wire, by their share in the overlaps and the prices."""
    problem, blame = snapshot.problem, np.zeros(snapshot.problem.num_nets)
    if trees := snapshot.least_overflow:
        price = snapshot.lagrangian.multipliers / problem.max_cost if snapshot.lagrangian and problem.max_cost else 0
        position, resource, _ = problem.incidence.of(trees.elements)
        blame += np.bincount(
            trees.net_of_elements()[position], (problem.overused(trees) + price)[resource], problem.num_nets
        )
    return [problem.names[net] for net in np.argsort(blame, kind="stable")]


def partial_routing(problem: Problem, trees: Trees, left_out: Collection[str] = ()) -> dict[str, Any]:
    """The trees without the nets that overlap. The nets `left_out` are not in the problem."""
    return Placed(problem, trees, left_out).data()
