"""The method of multipliers, for instances so large that only a few passes over their nets can be afforded.

The subgradient methods of dual.py route each net without regard to the others. Many nets then choose the same one of
their equally cheap trees, and it takes hundreds of iterations to average that out. The method of Hestenes and Powell
adds a penalty for overflow to the Lagrangian function. We minimise that function only roughly, by one pass of rip-up
and reroute, so nets with equally cheap trees avoid each other at once. Multipliers then arise only at true bottlenecks,
and a net whose tree has neither a multiplier nor overflow is skipped.
"""

from __future__ import annotations

import numpy as np

from stprouter.base.arrays import Floats, Indices
from stprouter.engine.settings.lagrangian import AugmentedSettings
from stprouter.graph.problem import Trees
from stprouter.pathfinder.rip_up import Penalties
from stprouter.pathfinder.router import Router
from stprouter.steiner.workspace import Perturbation


class MethodOfMultipliers:
    """The iterates of the method. It starts from λ = 0, and can be continued at any time.

    Attributes:
        average: A moving average of the multipliers of the resources, which gives a better bound than the latest.
    """

    def __init__(self, router: Router, settings: AugmentedSettings) -> None:
        problem = router.problem
        self._router = router
        self._settings = settings
        self._capacity = problem.graph.capacity[problem.resources]
        self._multipliers = np.zeros(len(self._capacity))
        self.average = self._multipliers
        self._trees = Trees.empty(problem.num_nets)
        self._least_costs = np.full(problem.num_nets, np.inf)  # Of any tree that each net has had.
        self._due_nets: Indices = np.arange(problem.num_nets)
        self._step = settings.first_step * problem.typical_weight
        self._random = np.random.default_rng(0)

    def iterate(self, perturbation: Perturbation) -> int:
        """Reroute the nets that may have a cheaper tree, update the multipliers, and return the work units spent."""
        router = self._router
        problem = router.problem
        settings = self._settings
        router.work = 0
        router.set_history_costs(self._multipliers)
        order = self._random.permutation(self._due_nets)
        self._trees, overflow = router.reroute(self._trees, order, Penalties(present=self._step), perturbation)

        excess = problem.usage(self._trees.elements) - self._capacity
        self._multipliers = np.maximum(0, self._multipliers + self._step * excess)
        self.average = self.average + settings.averaging_weight * (self._multipliers - self.average)
        self._step = max(settings.min_step * problem.typical_weight, self._step * settings.step_decay)

        self._least_costs = np.minimum(self._least_costs, self._tree_costs(problem.weight))
        expanded = np.zeros(problem.num_resource_indices)
        expanded[problem.resources] = self._multipliers
        pays_more = self._tree_costs(problem.weights_with_multipliers(expanded)) > self._least_costs
        self._due_nets = np.flatnonzero(pays_more | (overflow > 0))
        return router.work

    def _tree_costs(self, costs: Floats) -> Floats:
        """Return the cost of each net's tree, given the cost of each element."""
        trees = self._trees
        return np.asarray(np.bincount(trees.net_of_elements(), costs[trees.elements], len(self._least_costs)), float)
