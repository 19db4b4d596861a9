"""The primal heuristic of branch-and-cut, which turns an LP solution into a routing.

The nets are routed one after another, starting with the one whose LP solution is nearest to integral. Each net pays
extra for the edges that the LP does not give it. If the trees overlap, a short run of PathFinder (negotiated
congestion) tries to separate them. Its history costs start from the Lagrangian multipliers.
"""

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Floats
from stprouter.engine.settings.branch_and_cut import LPRoundingSettings
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Problem, Trees
from stprouter.pathfinder.negotiation import NO_NETS, negotiate, polish, random_perturbation
from stprouter.pathfinder.rip_up import Penalties
from stprouter.pathfinder.router import Router
from stprouter.steiner.future_costs import make_future_costs


class LPRounding:
    """The heuristic for one problem. It keeps its router between calls, because the future costs are slow to build."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.router = Router(problem, make_future_costs(problem, problem.weight))

    def offer(self, state: SearchState, x: Floats, multipliers: Floats, rng: Generator) -> Trees:
        """Build trees that follow `x[net, element]`, offer them to `state` even if they overlap, and return them."""
        problem = self.problem
        settings = state.settings.branch_and_cut.rounding
        self.router.check = state.deadline.check
        trees = self._follow_lp_solution(x, rng, settings)
        if problem.overused(trees).any():
            self.router.set_history_costs(multipliers[problem.resources])
            trees, _ = negotiate(self.router, settings.negotiation, rng, trees, NO_NETS)
        state.offer_with_overflow(trees)
        if not problem.overused(trees).any():
            trees = polish(self.router, trees, rng, keep=state.offer)
            state.offer(trees)
        return trees

    def _follow_lp_solution(self, x: Floats, rng: Generator, settings: LPRoundingSettings) -> Trees:
        """Route each net once, along the edges that it uses in x, and return the trees."""
        problem = self.problem
        edges = slice(problem.num_nodes, problem.num_elements)
        fractionality = (x * (1 - x)).sum(axis=1)
        noise = rng.uniform(1 - settings.order_noise, 1 + settings.order_noise, problem.num_nets)
        penalties = Penalties(settings.overflow_penalty * problem.typical_weight)

        trees = Trees.empty(problem.num_nets)
        for net in np.argsort(fractionality * noise):
            weight = problem.weight.copy()
            weight[edges] += settings.unused_edge_penalty * problem.typical_weight * (1 - x[net, edges])
            self.router.set_weights(weight)
            trees, _ = self.router.reroute(trees, [net], penalties, random_perturbation(rng, settings.tie_noise))
        self.router.set_weights(problem.weight)
        return trees
