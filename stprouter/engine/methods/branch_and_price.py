"""A proof that `check` can confirm: a tree of branchings, with prices at its leaves.

A resource for one net is closed either to one net or to all the others. At a leaf, the price bound with those closures
reaches the claim.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from stprouter.base.deadline import Clock
from stprouter.base.work import SECOND
from stprouter.engine.lagrangian.branching import BarredPrices, can_bar
from stprouter.engine.lagrangian.certificate import denominator, places_of, priced_places
from stprouter.engine.lagrangian.column_generation import ColumnPrices
from stprouter.engine.snapshot import Findings, Witness

SMALL, BUDGET = 200, 2.5 * SECOND  # the resources of a box that is small, and the ticks that it gets unasked
TRIAL, HOPELESS = 0.6, 4  # after this share of that, it gives up once the tree looks to take this many budgets
CROSSED_SHARE = 0.2  # of that budget, to refute crossed layers, whose nodes are slow and whose tree is seldom small
CROSSED_GAP = 3  # typical weights above the prices, beyond which the tree of crossed layers is never small


def branching_proof(findings: Findings, clock: Clock, insist: bool) -> Witness | None:
    """For the findings' bound. Unless it insists, only where the box and the tree are small."""
    problem = findings.problem
    small = problem.resources.stop - problem.resources.start <= SMALL
    if problem.rounded or not (small or insist) or not can_bar(problem):
        return None
    target = min(problem.ceiling, findings.bound - 1)
    budget = BUDGET
    if problem.lattice and problem.lattice.turning and not insist:
        if findings.trees and findings.prices and findings.bound - findings.prices.bound > CROSSED_GAP * problem.scale:
            return None
        budget *= CROSSED_SHARE if findings.refuted else 1
    search = (ColumnPrices if small else BarredPrices)(problem, clock, target)
    start = findings.prices.price[problem.resources] if findings.prices else search.best
    waiting, steps, done = [((search.barred, start), 1.0)], list[dict[str, Any]](), 0.0
    while waiting:
        if not insist and search.ticks > budget * max(TRIAL, min(1, HOPELESS * done)):
            return None
        (barred, price), share = waiting.pop()
        if (use := search.settle(barred, price)) is None:
            if (prices := search.certify()).bound <= target:
                return None
            steps.append({"prices": priced_places(problem, prices.price)})
            done += share
        elif split := search.split(use):
            resource, net, children = split
            steps.append({"at": places_of(problem, np.array([problem.resources.start + resource]))[0], "closed": [net]})
            waiting += [(child, share / 2) for child in reversed(children)]
        else:
            return None
    certificate = {"kind": "branching", "denominator": denominator(problem), "nets": list(problem.names)}
    return Witness(findings.bound, certificate | {"steps": steps})
