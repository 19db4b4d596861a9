"""Branch-and-price, which proves a known lower bound again in a form that the checker can verify.

A proof by CP-SAT or branch-and-cut leaves no certificate. This module builds a branch-and-bound tree by depth-first
search, in which each inner node forbids a resource for one net in its first child, and for all other nets in its
second. Each leaf has Lagrangian multipliers whose bound, under the branching decisions above it, reaches the claim.

The nodes of a small problem are solved by column generation, and those of a larger one by the subgradient method.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stprouter.base.arrays import Floats, Mask
from stprouter.base.deadline import Deadline
from stprouter.engine.lagrangian.branching import NodeLagrangian, supports_branching
from stprouter.engine.lagrangian.certificate import certificate_denominator, multiplier_entries, resource_points
from stprouter.engine.lagrangian.column_generation import ColumnGeneration
from stprouter.engine.settings import DEFAULT_SETTINGS, Settings
from stprouter.engine.settings.methods import BranchAndPriceSettings
from stprouter.engine.snapshot import CertifiedBound, SearchSnapshot


@dataclass(frozen=True)
class _OpenNode:
    """A node of the tree that is still to be solved."""

    forbidden: Mask  # the branching decisions, as an array [net, resource]
    multipliers: Floats  # those from which to start, with one entry for each resource
    tree_fraction: float  # 2**-depth, which estimates the node's share of the whole tree


def certify_by_branching(
    snapshot: SearchSnapshot, deadline: Deadline, is_requested: bool, settings: Settings = DEFAULT_SETTINGS
) -> CertifiedBound | None:
    """Return the lower bound of the snapshot with a `branching` certificate, or None if none was found.

    If the user has requested a certificate, only the deadline limits the search. Otherwise it runs only on a small
    problem, and gives up if the tree grows large. In either case, the weights must not be rounded and the problem must
    satisfy `supports_branching`.
    """
    problem = snapshot.problem
    limits = settings.methods.branch_and_price
    is_small = problem.resources.stop - problem.resources.start <= limits.max_small_resources
    if problem.rounded or not (is_small or is_requested) or not supports_branching(problem, settings.lagrangian):
        return None
    budget = math.inf if is_requested else _work_budget(snapshot, limits)
    if budget == 0:
        return None

    # Costs are integers, so a leaf proves the claim as soon as its bound exceeds the next lower integer.
    target = min(problem.max_cost, snapshot.bound - 1)
    solver_class = ColumnGeneration if is_small else NodeLagrangian
    solver = solver_class(problem, deadline, target, settings.lagrangian)
    multipliers = solver.best_multipliers
    if snapshot.lagrangian is not None:
        multipliers = snapshot.lagrangian.multipliers[problem.resources]
    steps = _search_tree(solver, _OpenNode(solver.forbidden, multipliers, 1.0), target, budget, limits)
    if steps is None:
        return None
    certificate = {
        "kind": "branching",
        "denominator": certificate_denominator(problem),
        "nets": list(problem.names),
        "steps": steps,
    }
    return CertifiedBound(snapshot.bound, certificate)


def _work_budget(snapshot: SearchSnapshot, limits: BranchAndPriceSettings) -> float:
    """Return the work units for a certificate that was not requested, or 0 if it is not worth trying."""
    problem = snapshot.problem
    if problem.lattice is None or not problem.lattice.has_unreserved_layer:
        return limits.work
    if snapshot.incumbent is not None and snapshot.lagrangian is not None:
        gap = snapshot.bound - snapshot.lagrangian.bound
        if gap > limits.unreserved_max_gap * problem.typical_weight:
            return 0
    if snapshot.is_infeasible:
        return limits.work * limits.unreserved_budget_fraction
    return limits.work


def _search_tree(
    solver: NodeLagrangian, root: _OpenNode, target: float, budget: float, limits: BranchAndPriceSettings
) -> list[dict[str, Any]] | None:
    """Branch until the bound of every leaf exceeds the target, and return the nodes in preorder, as in a certificate.

    Return None if the `budget` of work units is spent, if the finished share of the tree predicts that it will be, or
    if some node can be neither pruned nor branched on.
    """
    problem = solver.problem
    steps: list[dict[str, Any]] = []
    stack = [root]
    finished_fraction = 0.0
    while stack:
        budget_fraction = max(limits.trial_fraction, min(1, limits.max_estimated_budgets * finished_fraction))
        if solver.work > budget * budget_fraction:
            return None
        node = stack.pop()
        usage = solver.solve_node(node.forbidden, node.multipliers)
        if usage is None:
            lagrangian = solver.evaluate_bound()
            if lagrangian.bound <= target:
                return None
            steps.append({"prices": multiplier_entries(problem, lagrangian.multipliers)})
            finished_fraction += node.tree_fraction
            continue
        branching = solver.choose_branching(usage)
        if branching is None:
            return None
        [points] = resource_points(problem, np.array([problem.resources.start + branching.resource]))
        steps.append({"at": points, "closed": [branching.net]})
        for forbidden, multipliers in reversed(branching.children):
            stack.append(_OpenNode(forbidden, multipliers, node.tree_fraction / 2))
    return steps
