"""Where not all nets fit: the most that do, and a bound on that number. Those left out keep their pins.

Each set that is refuted limits the choice. The largest set within all limits is a bound, and is tried next.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from stprouter.model.build import build_problem
from stprouter.model.graph import Problem, Trees
from stprouter.model.paths import routing_paths
from stprouter.model.program import ProgramBuilder
from stprouter.search.exact.cp_sat import program_text, solve_text
from stprouter.search.refusals.checks import unwirable
from stprouter.search.runtime.clock import Clock
from stprouter.search.runtime.findings import Findings
from stprouter.search.solving.run import Run
from stprouter.search.solving.trials import smaller_conflicts, trial

FIRST_SECONDS = 30  # for the first routing, which may have to compile the kernels
LEAST_SECONDS, MORE_SECONDS, NODES_A_SECOND = 1, 5, 200  # for the rest, by the size of the box
MOST_UNDECIDED = 3  # sets that were neither routed nor refuted


class MostNets:
    def __init__(self, findings: Findings) -> None:
        self.findings, self.names = findings, list(findings.instance.nets)
        self.limits: list[tuple[Collection[str], int]] = [(self.names, len(self.names) - 1)]  # (nets, how many fit)
        self.best: dict[str, Any] | None = None
        self.most = len(self.names) - 1

    def read(self) -> dict[str, Any] | None:
        return self.best and self.best | {"upper_bound": self.most}

    def search(self, run: Run) -> None:
        self._route_many(run.clock.child(FIRST_SECONDS))
        clock = run.clock.child(min(MORE_SECONDS, LEAST_SECONDS + self.findings.problem.nodes / NODES_A_SECOND))
        instance, undecided = self.findings.instance, 0

        def try_nets(chosen: set[str]) -> Findings:
            found = trial(run, instance, clock, left_out := set(self.names) - chosen)
            if trees := found.trees or found.closest:
                self._take(found.problem, trees, left_out)
            if found.refuted:
                crowd = found.refusal and found.refusal.crowd
                core = chosen.intersection(found.refusal.nets) if found.refusal else chosen
                self.limits.append(crowd or (core, len(core) - 1))
            return found

        while self._routed() < self.most and undecided < MOST_UNDECIDED:
            chosen = self._largest(clock)
            if not undecided:
                self.most = len(chosen)
            if len(chosen) <= self._routed():
                return
            if (found := try_nets(chosen)).refuted and not found.refusal:
                list(smaller_conflicts(least_involved(found), try_nets))
            elif not (found.refuted or found.trees):
                self.limits.append((chosen, len(chosen) - 1))
                undecided += 1

    def _routed(self) -> int:
        return len(self.best["nets"]) if self.best else -1

    def _take(self, problem: Problem, trees: Trees, left_out: Collection[str]) -> None:
        if len((found := partial_routing(problem, trees, left_out))["nets"]) > self._routed():
            self.best = found

    def _route_many(self, clock: Clock) -> None:
        from stprouter.search.heuristics.salvage import route_most  # loads numba

        problem, left_out = self.findings.problem, set[str]()
        while cut_off := {refusal.nets[0] for refusal in unwirable(problem)} - left_out:
            left_out |= cut_off
            problem = build_problem(self.findings.instance, left_out)
        trees = route_most(problem, self.findings.closest, clock) if problem.nets else Trees.empty(0)
        self._take(problem, trees, left_out)

    def _largest(self, clock: Clock) -> set[str]:
        """Of the largest sets within the limits, one with as many nets of the best routing as can be."""
        builder, count, kept = ProgramBuilder(), len(self.names), self.best["nets"] if self.best else {}
        costs = np.array([count + 1 + (name in kept) for name in self.names], float)
        dropped = dict(zip(self.names, builder.variables(costs), strict=True))
        for nets, room in self.limits:
            builder.put(builder.rows([len(nets) - room]), [dropped[name] for name in nets], 1)
        response = solve_text(program_text(builder.build()), "", clock)
        clock.check()
        return {name for name, out in zip(self.names, response.solution, strict=True) if not out}


def least_involved(findings: Findings) -> list[str]:
    """The nets that need wire, by their share in the overlaps and the prices."""
    problem, blame = findings.problem, np.zeros(findings.problem.nets)
    if trees := findings.closest:
        price = findings.prices.price / problem.ceiling if findings.prices and problem.ceiling else 0
        position, resource, _ = problem.needs.of(trees.items)
        blame += np.bincount(trees.nets_of_items()[position], (problem.overused(trees) + price)[resource], problem.nets)
    return [problem.names[net] for net in np.argsort(blame, kind="stable")]


def partial_routing(problem: Problem, trees: Trees, left_out: Collection[str] = ()) -> dict[str, Any]:
    """The trees without the nets that overlap. The nets `left_out` are not in the problem."""
    trees = problem.disentangled(trees)
    dropped = {*left_out, *(name for name, tree in zip(problem.names, trees.split(), strict=True) if not len(tree))}
    paths = routing_paths(problem, trees)
    nets = {name: own for name, own in paths.items() if name not in dropped}
    return {"nets": nets, "left_out": [name for name in paths if name in dropped]}
