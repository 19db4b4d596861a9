"""The augmented Lagrangian of a `Problem`, which PathFinder's router minimises for the method of multipliers."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from stprouter.base.arrays import Floats, Indices
from stprouter.engine.lagrangian.augmented import Steps, subgradient_step
from stprouter.graph.problem import Trees
from stprouter.pathfinder.rip_up import Penalties
from stprouter.pathfinder.router import Router
from stprouter.steiner.workspace import Perturbation


class PenalisedRouting:
    """An `AugmentedLagrangian` that starts from λ = 0. `next_perturbation` gives the noise that breaks ties in a pass.

    Attributes:
        multipliers: The multiplier of each resource.
    """

    def __init__(self, router: Router, next_perturbation: Callable[[], Perturbation]) -> None:
        problem = router.problem
        self._router = router
        self._next_perturbation = next_perturbation
        self._capacity = problem.graph.capacity[problem.resources]
        self.multipliers: Floats = np.zeros(len(self._capacity))
        self._trees = Trees.empty(problem.num_nets)
        self._has_overflow = np.ones(problem.num_nets, bool)  # A net without a tree counts as having overflow.
        self._least_costs = np.full(problem.num_nets, np.inf)  # Of any tree that each net has had.
        self._random = np.random.default_rng(0)

    def minimise(self, penalty: float) -> Steps:
        """Reroute the nets that may have a cheaper tree, in a random order."""
        router = self._router
        router.set_history_costs(self.multipliers)
        order = self._random.permutation(self._due_nets())
        penalties = Penalties(present=penalty)
        self._trees, overflow = router.reroute(self._trees, order, penalties, self._next_perturbation())
        self._has_overflow = overflow > 0
        self._least_costs = np.minimum(self._least_costs, self._tree_costs(router.problem.weight))
        yield

    def update_multipliers(self, penalty: float) -> None:
        """Take a subgradient step whose size is the penalty."""
        excess = self._router.problem.usage(self._trees.elements) - self._capacity
        self.multipliers = subgradient_step(self.multipliers, excess, penalty)

    def _due_nets(self) -> Indices:
        """Return the nets that have overflow, or whose tree with its multipliers costs more than their shortest."""
        problem = self._router.problem
        expanded = np.zeros(problem.num_resource_indices)
        expanded[problem.resources] = self.multipliers
        pays_more = self._tree_costs(problem.weights_with_multipliers(expanded)) > self._least_costs
        return np.flatnonzero(pays_more | self._has_overflow)

    def _tree_costs(self, costs: Floats) -> Floats:
        """Return the cost of each net's tree, given the cost of each element."""
        trees = self._trees
        return np.asarray(np.bincount(trees.net_of_elements(), costs[trees.elements], len(self._least_costs)), float)
