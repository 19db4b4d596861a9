"""A proof that `check` can confirm: a tree of branchings, with prices at its leaves.

A resource for one net is closed either to one net or to all the others. At a leaf, the price bound with those closures
reaches the claim.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from stprouter.base.deadline import Deadline
from stprouter.base.work import WORK_PER_SECOND
from stprouter.engine.lagrangian.branching import NodeLagrangian, supports_branching
from stprouter.engine.lagrangian.certificate import denominator, multiplier_entries, places_of
from stprouter.engine.lagrangian.column_generation import ColumnGeneration
from stprouter.engine.snapshot import CertifiedBound, SearchSnapshot

SMALL, BUDGET = 200, 2.5 * WORK_PER_SECOND  # the resources of a box that is small, and the ticks that it gets unasked
TRIAL, HOPELESS = 0.6, 4  # after this share of that, it gives up once the tree looks to take this many budgets
CROSSED_SHARE = 0.2  # of that budget, to refute crossed layers, whose nodes are slow and whose tree is seldom small
CROSSED_GAP = 3  # typical weights above the prices, beyond which the tree of crossed layers is never small


def branching_proof(snapshot: SearchSnapshot, deadline: Deadline, insist: bool) -> CertifiedBound | None:
    """For the findings' bound. Unless it insists, only where the box and the tree are small."""
    problem = snapshot.problem
    small = problem.resources.stop - problem.resources.start <= SMALL
    if problem.rounded or not (small or insist) or not supports_branching(problem):
        return None
    target = min(problem.max_cost, snapshot.bound - 1)
    budget = BUDGET
    if problem.lattice and problem.lattice.has_unreserved_layer and not insist:
        if (
            snapshot.incumbent
            and snapshot.lagrangian
            and snapshot.bound - snapshot.lagrangian.bound > CROSSED_GAP * problem.typical_weight
        ):
            return None
        budget *= CROSSED_SHARE if snapshot.is_infeasible else 1
    search = (ColumnGeneration if small else NodeLagrangian)(problem, deadline, target)
    start = snapshot.lagrangian.multipliers[problem.resources] if snapshot.lagrangian else search.best_multipliers
    waiting, steps, done = [((search.forbidden, start), 1.0)], list[dict[str, Any]](), 0.0
    while waiting:
        if not insist and search.work > budget * max(TRIAL, min(1, HOPELESS * done)):
            return None
        (barred, price), share = waiting.pop()
        if (use := search.solve_node(barred, price)) is None:
            if (prices := search.evaluate_bound()).bound <= target:
                return None
            steps.append({"prices": multiplier_entries(problem, prices.multipliers)})
            done += share
        elif split := search.choose_branching(use):
            resource, net, children = split
            steps.append({"at": places_of(problem, np.array([problem.resources.start + resource]))[0], "closed": [net]})
            waiting += [(child, share / 2) for child in reversed(children)]
        else:
            return None
    certificate = {"kind": "branching", "denominator": denominator(problem), "nets": list(problem.names)}
    return CertifiedBound(snapshot.bound, certificate | {"steps": steps})
