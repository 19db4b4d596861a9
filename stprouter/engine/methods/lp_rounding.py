"""The primal heuristic of branch-and-cut: trees that follow an LP point, and then negotiate."""

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Floats
from stprouter.engine.state import Ledger
from stprouter.graph.problem import Problem, Trees
from stprouter.pathfinder.negotiation import NO_NETS, Schedule, negotiate, polish, steering
from stprouter.pathfinder.rip_up import Pressure
from stprouter.pathfinder.router import Router
from stprouter.steiner.future_costs import make_guides

PULL = 4.0  # typical weights that an element costs more for a net that the LP keeps off it
SHUFFLE = 0.5  # how far chance may scale a net's doubt, by which the nets are ordered
NOISE = 0.01  # on an edge, to break ties
SETTLE = Schedule(15, 0.2, 2.0, 0.3, 0.05, overtime=5, calm_share=0.1)


class Rounding:
    def __init__(self, problem: Problem) -> None:
        self.router = Router(problem, make_guides(problem, problem.weight))

    def offer(self, ledger: Ledger, x: Floats, price: Floats, rng: Generator) -> None:
        problem, router = ledger.problem, self.router
        router.check, trees = ledger.clock.check, Trees.empty(problem.nets)
        doubt = (x * (1 - x)).sum(axis=1) * rng.uniform(1 - SHUFFLE, 1 + SHUFFLE, problem.nets)
        for net in np.argsort(doubt):
            cost = problem.weight.copy()
            cost[problem.nodes :] += PULL * problem.scale * (1 - x[net, problem.nodes :])
            router.set_weights(cost)
            trees, _ = router.reroute(trees, [net], Pressure(2 * PULL * problem.scale), steering(rng, NOISE))
        router.set_weights(problem.weight)
        if problem.overused(trees).any():
            router.set_prices(price[problem.resources])
            trees, _ = negotiate(router, SETTLE, rng, trees, NO_NETS)
        ledger.offer_overlapping(trees)
        if not problem.overused(trees).any():
            ledger.offer(polish(router, trees, rng, keep=ledger.offer))
