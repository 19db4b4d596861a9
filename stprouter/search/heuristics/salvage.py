"""Routing as many nets as possible, where not all fit."""

import numpy as np

from stprouter.model.graph import Problem, Trees
from stprouter.search.heuristics.negotiation import HASTY, forbidding, negotiate, steering
from stprouter.search.runtime.clock import Clock
from stprouter.trees.router import Router, make_guides

TICKS = 60_000  # for trying again with nets pushed aside
TRIES = 200  # at most, within those ticks
NOISE = 0.1  # on an edge, for the nets that are pushed aside


def route_most(problem: Problem, start: Trees | None, clock: Clock) -> Trees:
    """Trees that don't overlap; those of the nets left out are empty."""
    rng, router = np.random.default_rng(0), Router(problem, make_guides(problem, None), clock.check)
    trees = start or negotiate(router, HASTY, rng)[0]
    router.set_prices(None)
    penalty, best, limit = forbidding(problem, trees), problem.disentangled(trees), router.ticks + TICKS
    for _ in range(TRIES):
        missing = np.flatnonzero(np.diff(best.first) == 0)
        if not len(missing) or router.ticks > limit:
            break
        # Lay one more net, and give those that it crosses a chance to move.
        trees, clashes = router.reroute(best, [rng.choice(missing)], penalty, steering(rng, problem.scale))
        order = rng.permutation(np.flatnonzero(clashes))
        trees = problem.disentangled(router.reroute(trees, order, penalty, steering(rng, NOISE))[0])
        if np.count_nonzero(np.diff(trees.first)) >= np.count_nonzero(np.diff(best.first)):
            best = trees
    return best
