"""Help where there is no routing: nets that can't be routed together, and a routing of most."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from stprouter.model.box import Instance
from stprouter.model.build import build_problem
from stprouter.model.graph import Problem, Trees
from stprouter.model.paths import locate, routing_paths
from stprouter.search.refusals.checks import unwirable
from stprouter.search.runtime.clock import Clock, Stopped
from stprouter.search.runtime.ledger import Ledger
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

    def investigate(self, run: Run, ledger: Ledger) -> None:
        """Explain a ledger that is proved unroutable."""
        self.conflict = _conflict(ledger)
        with run.statistics.timing("diagnosis"):
            with contextlib.suppress(Stopped):
                self._route_most(ledger, run.clock.child(PARTIAL_SECONDS))
            if not ledger.refusal:
                self._shrink(run, ledger, run.clock.child(LEAST_SECONDS + PROOF_SHARE * run.clock.elapsed()))

    def _route_most(self, ledger: Ledger, clock: Clock) -> None:
        from stprouter.search.heuristics.salvage import route_most  # loads numba

        problem = ledger.problem
        instance = _source(problem)
        if ledger.closest:
            self.partial = partial_routing(instance, problem, ledger.closest)
        while cut_off := {refusal.nets[0] for refusal in unwirable(problem)}:
            problem = build_problem(instance.only([net for net in _source(problem).nets if net not in cut_off]))
        trees = route_most(problem, ledger.closest, clock) if problem.nets else Trees.empty(0)
        self.partial = partial_routing(instance, problem, trees)

    def _shrink(self, run: Run, ledger: Ledger, clock: Clock) -> None:
        """Leave out nets, the least involved first and many at a time, while the rest stay unroutable."""
        problem, instance = ledger.problem, _source(ledger.problem)
        involved = dict.fromkeys(instance.nets, 0.0)
        if trees := ledger.closest:
            blame = problem.overused(trees) + (
                ledger.prices.price / problem.ceiling if ledger.prices and problem.ceiling else 0
            )
            involved |= zip(problem.names, np.bincount(trees.nets_of_items(), blame[trees.items]), strict=False)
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
                self.conflict = _conflict(trial)
                if trial.refusal:
                    return
                del doubtful[:count]
            elif count == 1:
                needed.append(doubtful.pop(0))
            else:
                count //= 2


def partial_routing(instance: Instance, problem: Problem, trees: Trees) -> dict[str, Any]:
    """The trees without the nets that overlap. `problem` may lack some nets of the instance."""
    trees = problem.disentangled(trees)
    dropped = {name for name, tree in zip(problem.names, trees.split(), strict=True) if not len(tree)}
    nets = {name: paths for name, paths in routing_paths(problem, trees).items() if name not in dropped}
    return {"nets": nets, "left_out": [name for name in instance.nets if name not in nets]}


def _source(problem: Problem) -> Instance:
    assert problem.source is not None
    return problem.source


def _conflict(ledger: Ledger) -> dict[str, Any]:
    problem = ledger.problem
    if ledger.refusal:
        return {"nets": ledger.refusal.nets, "places": ledger.refusal.places}
    clashes = np.flatnonzero(problem.overused(ledger.closest or Trees.empty(0)))
    nodes = clashes if problem.node_disjoint else np.unique(problem.ends[clashes - problem.nodes])
    return {"nets": list(_source(problem).nets), "places": locate(problem, nodes.astype(np.int32))}
