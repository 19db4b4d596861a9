"""Help where there is no routing: nets that can't be routed together, and a routing of most."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from stprouter.model.build import build_problem
from stprouter.model.graph import Problem, Trees
from stprouter.model.paths import locate, routing_paths
from stprouter.search.refusals.checks import unwirable
from stprouter.search.runtime.clock import Clock, Stopped
from stprouter.search.runtime.findings import Findings
from stprouter.search.runtime.statistics import Statistics
from stprouter.search.solving.method import stages
from stprouter.search.solving.run import Run

LEAST_SECONDS = 1.5  # for shrinking the conflict; it also gets a share of the time that the proof took
PROOF_SHARE = 0.25
PARTIAL_SECONDS = 30  # for the partial routing, which may have to compile the kernels
TRIAL_STAGES = 4  # of the search, on each smaller set of nets


class Diagnosis:
    """Both findings are true at every moment."""

    def __init__(self) -> None:
        self.conflict: dict[str, Any] | None = None
        self.partial: dict[str, Any] | None = None

    def investigate(self, run: Run, findings: Findings) -> None:
        """Explain findings that are refuted."""
        self.conflict = _conflict(findings)
        with run.statistics.timing("diagnosis"):
            with contextlib.suppress(Stopped):
                self._route_most(findings, run.clock.child(PARTIAL_SECONDS))
            if not findings.refusal:
                self._shrink(run, findings, run.clock.child(LEAST_SECONDS + PROOF_SHARE * run.clock.elapsed()))

    def _route_most(self, findings: Findings, clock: Clock) -> None:
        from stprouter.search.heuristics.salvage import route_most  # loads numba

        problem, left_out = findings.problem, set[str]()
        while cut_off := {refusal.nets[0] for refusal in unwirable(problem)} - left_out:
            left_out |= cut_off
            problem = build_problem(findings.instance, left_out)
        trees = route_most(problem, findings.closest, clock) if problem.nets else Trees.empty(0)
        self.partial = partial_routing(problem, trees, left_out)

    def _shrink(self, run: Run, findings: Findings, clock: Clock) -> None:
        """Leave out nets, the least involved first and many at a time, while the rest stay unroutable."""
        problem, instance = findings.problem, findings.instance
        involved = dict.fromkeys(instance.nets, 0.0)
        if trees := findings.closest:
            price = findings.prices.price / problem.ceiling if findings.prices and problem.ceiling else 0
            position, resource, _ = problem.needs.of(trees.items)
            blame = np.bincount(trees.nets_of_items()[position], (problem.overused(trees) + price)[resource])
            involved |= zip(problem.names, blame, strict=False)
        doubtful, needed = sorted(involved, key=involved.__getitem__), list[str]()
        options = replace(run.options, method="auto") if run.options.method == "heuristic" else run.options
        count = max(1, len(doubtful) // 2)
        while doubtful:
            clock.check()
            rest = {*needed, *doubtful[count:]}
            trial = run.open(instance.only([net for net in instance.nets if net in rest]), clock, Statistics())
            trial.gap = 1.0  # any routing settles it
            list(islice(stages(trial, options, run.threads), TRIAL_STAGES))
            if trial.bound == math.inf:
                self.conflict = _conflict(trial.read())
                if trial.refusal:
                    return
                del doubtful[:count]
            elif count == 1:
                needed.append(doubtful.pop(0))
            else:
                count //= 2


def partial_routing(problem: Problem, trees: Trees, left_out: Collection[str] = ()) -> dict[str, Any]:
    """The trees without the nets that overlap. The nets `left_out` are not in the problem."""
    trees = problem.disentangled(trees)
    dropped = {*left_out, *(name for name, tree in zip(problem.names, trees.split(), strict=True) if not len(tree))}
    paths = routing_paths(problem, trees)
    nets = {name: own for name, own in paths.items() if name not in dropped}
    return {"nets": nets, "left_out": [name for name in paths if name in dropped]}


def _conflict(findings: Findings) -> dict[str, Any]:
    problem = findings.problem
    if findings.refusal:
        return {"nets": findings.refusal.nets, "places": findings.refusal.places}
    clashes = np.flatnonzero(problem.overused(findings.closest or Trees.empty(0)))
    nodes = problem.node_of(clashes) if problem.node_disjoint else np.unique(problem.ends[clashes - problem.nodes])
    return {"nets": list(findings.instance.nets), "places": locate(problem, nodes.astype(np.int32))}
