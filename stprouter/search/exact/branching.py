"""A proof that `check` can confirm: a tree of branchings, with prices at its leaves.

A resource for one net is closed either to one net or to all the others. At a leaf, the price bound with those closures
reaches the claim.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from stprouter.model.graph import Floats, Mask, Problem
from stprouter.search.lp.columns import ColumnPrices
from stprouter.search.prices.barred import BarredPrices
from stprouter.search.prices.bound import on_grid
from stprouter.search.prices.certificate import denominator, places_of, priced_places
from stprouter.search.runtime.clock import Clock
from stprouter.search.runtime.findings import Findings, Witness
from stprouter.trees.plans import make_plan
from stprouter.trees.router import SECOND, exact_plan
from stprouter.trees.tables import inside_table, tree_cost

SMALL, BUDGET = 200, 2.5 * SECOND  # the resources of a box that is small, and the ticks that it gets unasked
TRIAL, HOPELESS = 0.6, 4  # after this share of that, it gives up once the tree looks to take this many budgets
CROSSED_GAP = 3  # typical weights above the prices, beyond which the tree of crossed layers is never small
MOST_LABELS = 2_000_000  # nets x elements
TRIED = 6  # branchings that are judged at a node
MARGIN, LEAST_GAIN = 0.01, 0.02  # above the target, for rounding the prices; what a judged branching gains at least

Node = tuple[Mask, Floats]  # [net, resource] of what is closed, and the prices to start from


def branching_proof(findings: Findings, clock: Clock, insist: bool) -> Witness | None:
    """For the findings' bound. Unless it insists, only where the box and the tree are small."""
    problem = findings.problem
    small = problem.resources.stop - problem.resources.start <= SMALL
    if problem.rounded or problem.shared or problem.nets * problem.size > MOST_LABELS or not (small or insist):
        return None
    if not all(exact_plan(problem, net) for net in range(problem.nets)):
        return None
    target = min(problem.ceiling, findings.bound - 1)
    crossed = problem.lattice and problem.lattice.turning and findings.trees
    if (
        crossed
        and not insist
        and findings.prices
        and findings.bound - findings.prices.bound > CROSSED_GAP * problem.scale
    ):
        return None
    search = (ColumnPrices if small else BarredPrices)(problem, clock, target + MARGIN)
    start = findings.prices.price[problem.resources] if findings.prices else search.best
    waiting, steps, done = [((search.barred, start), 1.0)], list[dict[str, Any]](), 0.0
    while waiting:
        if not insist and search.ticks > BUDGET * max(TRIAL, min(1, HOPELESS * done)):
            return None
        (barred, price), share = waiting.pop()
        if (use := search.settle(barred, price)) is None:
            price = on_grid(problem, search.price)
            if _bound(problem, barred, price) <= target:
                return None
            steps.append({"prices": priced_places(problem, price)})
            done += share
        elif split := _split(search, barred, use):
            resource, net, children = split
            steps.append({"at": places_of(problem, np.array([problem.resources.start + resource]))[0], "closed": [net]})
            waiting += [(child, share / 2) for child in reversed(children)]
        else:
            return None
    certificate = {"kind": "branching", "denominator": denominator(problem), "nets": list(problem.names)}
    return Witness(findings.bound, certificate | {"steps": steps})


def _bound(problem: Problem, barred: Mask, price: Floats) -> float:
    """Exact, as the trees that steer the search need not be."""
    total = -float((price * problem.graph.capacity).sum())
    for net in range(problem.nets):
        plan, cost = exact_plan(problem, net), problem.priced(price)
        assert plan
        cost[problem.resources][barred[net]] = np.inf
        total += tree_cost(problem.graph, net, inside_table(problem.graph, net, make_plan(*plan), cost))
    return total


def _split(search: BarredPrices, barred: Mask, use: Floats) -> tuple[int, int, list[Node]] | None:
    """The resource, the net, and the two children."""
    problem, value, price = search.problem, search.estimate, search.best
    contested = np.minimum(use.max(axis=0), use.sum(axis=0) - use.max(axis=0))
    contested[problem.graph.capacity[problem.resources] != 1] = 0
    ranked = np.argsort(-contested * (np.minimum(price, problem.ceiling) + problem.scale), kind="stable")
    best, most = None, 0.0
    for resource in ranked[contested[ranked] > 1e-6][:TRIED].tolist():
        alone, children, gains = np.arange(problem.nets) == (net := int(use[:, resource].argmax())), [], []
        for nets in (alone, ~alone):
            (closed := barred.copy())[nets, resource] = True
            guess, start = search.judge(closed, price)
            children.append((closed, start))
            gains.append(max(LEAST_GAIN, min(guess, search.target + problem.scale) - value))
        if math.prod(gains) > most:
            best, most = (resource, net, children), math.prod(gains)
    return best
