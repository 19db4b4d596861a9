"""The primal heuristic of branch-and-cut: trees that follow an LP point, and then negotiate."""

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Floats
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Problem, Trees
from stprouter.pathfinder.negotiation import NO_NETS, PenaltySchedule, negotiate, polish, random_perturbation
from stprouter.pathfinder.rip_up import Penalties
from stprouter.pathfinder.router import Router
from stprouter.steiner.future_costs import make_future_costs

PULL = 4.0  # typical weights that an element costs more for a net that the LP keeps off it
SHUFFLE = 0.5  # how far chance may scale a net's doubt, by which the nets are ordered
NOISE = 0.01  # on an edge, to break ties
SETTLE = PenaltySchedule(15, 0.2, 2.0, 0.3, 0.05, overtime=5, calm_share=0.1)


class LPRounding:
    def __init__(self, problem: Problem) -> None:
        self.router = Router(problem, make_future_costs(problem, problem.weight))

    def offer(self, state: SearchState, x: Floats, price: Floats, rng: Generator) -> None:
        problem, router = state.problem, self.router
        router.check, trees = state.deadline.check, Trees.empty(problem.num_nets)
        doubt = (x * (1 - x)).sum(axis=1) * rng.uniform(1 - SHUFFLE, 1 + SHUFFLE, problem.num_nets)
        for net in np.argsort(doubt):
            cost = problem.weight.copy()
            cost[problem.num_nodes :] += PULL * problem.typical_weight * (1 - x[net, problem.num_nodes :])
            router.set_weights(cost)
            trees, _ = router.reroute(
                trees, [net], Penalties(2 * PULL * problem.typical_weight), random_perturbation(rng, NOISE)
            )
        router.set_weights(problem.weight)
        if problem.overused(trees).any():
            router.set_history_costs(price[problem.resources])
            trees, _ = negotiate(router, SETTLE, rng, trees, NO_NETS)
        state.offer_with_overflow(trees)
        if not problem.overused(trees).any():
            state.offer(polish(router, trees, rng, keep=state.offer))
