"""Negotiation with a weight for each pair of nets, which finds the routings with few vias on unreserved layers.

PathFinder raises the cost of the place at which two nets cross. On a layer that allows both directions, the crossing
then just moves to the next cell, and the choice of which net goes under the other is left to chance. Here the history
cost belongs to the pair of nets instead: a net pays the pair's weight for each resource that it shares with the other.
The weight rises while the two overlap and falls while they don't, so the search keeps trying other ways to cross.

This is constraint weighting as in the breakout method (Morris, 1993), with one constraint for each pair of nets.
"""

import numpy as np

from stprouter.base.arrays import Floats, Indices, Ints, Mask
from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.heuristics.heuristic import PrimalHeuristic, Worker
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Problem, Trees
from stprouter.pathfinder.negotiation import random_perturbation
from stprouter.pathfinder.rip_up import Penalties


class PairWeighting(PrimalHeuristic):
    """One long search, of which each run makes a few more passes."""

    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self._trees: Trees | None = None
        self._weights: Floats = np.zeros((0, 0))  # In units of `_crossing_cost`.
        self._has_overflow: Mask = np.zeros(0, bool)
        self._passes_with_overflow = 0

    def applies(self, state: SearchState) -> bool:
        problem = state.problem
        if problem.lattice is None or not problem.lattice.has_unreserved_layer or not problem.node_disjoint:
            return False
        settings = state.settings.heuristics.pair_weighting
        return 1 < problem.num_nets <= settings.max_nets and problem.num_nets * problem.num_nodes <= settings.max_size

    def run(self, context: HeuristicContext) -> None:
        """Make some passes, and offer each routing that polishing might bring down to the incumbent's cost."""
        problem = context.problem
        settings = context.settings.pair_weighting
        if self._trees is None:
            self._trees = Trees.empty(problem.num_nets)
            self._weights = np.full((problem.num_nets, problem.num_nets), settings.first_weight)
            self._has_overflow = np.ones(problem.num_nets, bool)
        for _ in range(settings.passes):
            self._trees = self._reroute(context, self._trees)
            overlaps = _overlapping_pairs(problem, self._trees)
            self._has_overflow = np.asarray(overlaps.any(axis=1))
            self._update_weights(context, overlaps)
            if not overlaps.any() and problem.cost(self._trees) <= context.state.cost + _crossing_cost(problem):
                context.offer(self._trees)
                if context.state.is_solved:
                    return

    def _reroute(self, context: HeuristicContext, trees: Trees) -> Trees:
        """Reroute the nets one after another, at the Lagrangian multipliers and the weights of their pairs."""
        problem = context.problem
        settings = context.settings.pair_weighting
        router = context.router
        rng = context.rng
        router.future_costs = context.inputs.lagrangian_future_costs
        penalties = Penalties(present=settings.present_penalty * problem.typical_weight)
        multipliers = context.inputs.multipliers[problem.resources]
        crossing_cost = _crossing_cost(problem)
        noise = settings.noise * problem.typical_weight
        is_due = self._has_overflow | (rng.random(problem.num_nets) < settings.reroute_probability)
        for net in rng.permutation(np.flatnonzero(is_due)).tolist():
            costs = crossing_cost * self._weights[net]
            costs[net] = 0
            user, resource = _resource_uses(problem, trees)
            router.set_history_costs(multipliers + np.bincount(resource, costs[user], len(multipliers)))
            perturbation = random_perturbation(rng, noise, settings.heuristic_weight)
            trees, _ = router.reroute(trees, [net], penalties, perturbation)
        return trees

    def _update_weights(self, context: HeuristicContext, overlaps: Mask) -> None:
        """Raise the weights of the pairs that overlap by random amounts, and lower the others."""
        settings = context.settings.pair_weighting
        self._passes_with_overflow = self._passes_with_overflow + 1 if overlaps.any() else 0
        # Among many nets, some pair would always be trying a cheaper way. So the weights fall only for a while.
        decrease = settings.decrease if self._passes_with_overflow < settings.max_falling_passes else 0.0
        random = context.rng.random(overlaps.shape)
        change = np.where(overlaps, settings.increase, -decrease) * (random + random.T)
        self._weights = np.maximum(0, self._weights + change)
        if not overlaps.any():
            self._weights *= settings.factor_after_routing


def _crossing_cost(problem: Problem) -> float:
    """Return about what it costs a net to get past another."""
    return max(problem.detour_cost, 2 * problem.via_weight, 2 * problem.typical_weight)


def _resource_uses(problem: Problem, trees: Trees) -> tuple[Ints, Indices]:
    """Return the net and the resource of each use of a resource. The resources are counted from 0."""
    position, resource, sign = problem.incidence.of(trees.elements)
    resources = problem.resources
    is_use = (sign > 0) & (resource >= resources.start) & (resource < resources.stop)
    return trees.net_of_elements()[position[is_use]], resource[is_use] - resources.start


def _overlapping_pairs(problem: Problem, trees: Trees) -> Mask:
    """Return a symmetric matrix that says for each two nets whether they share a resource."""
    user, resource = _resource_uses(problem, trees)
    is_shared = np.bincount(resource)[resource] > 1
    shared, column = np.unique(resource[is_shared], return_inverse=True)
    uses = np.zeros((problem.num_nets, len(shared)), np.float32)
    uses[user[is_shared], column] = 1
    overlaps = uses @ uses.T > 0
    np.fill_diagonal(overlaps, False)
    return overlaps
