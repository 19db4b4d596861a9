"""Routing as many nets as possible, where not all fit."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Ints
from stprouter.base.deadline import Deadline
from stprouter.graph.problem import Problem, Trees
from stprouter.pathfinder.negotiation import INITIAL, negotiate, prohibitive_penalties, random_perturbation
from stprouter.pathfinder.router import Router
from stprouter.pathfinder.unfinished_pass import Draft
from stprouter.steiner.future_costs import make_future_costs

TICKS = 60_000  # for trying again with nets pushed aside
TRIES = 200  # at most, within those ticks
NOISE = 0.1  # on an edge, for the nets that are pushed aside


def route_most(problem: Problem, start: Trees | None, deadline: Deadline, keep: Callable[[Trees], None]) -> Trees:
    """Return trees that don't overlap, for as many nets as rip-up and reroute can place. The others are empty.

    If the clock stops, this raises `Stopped`. So `keep` gets the best trees whenever they change. Those may still
    overlap, and `Problem.disentangled` makes a partial routing of them.
    """
    rng = np.random.default_rng(0)
    router = Router(problem, make_future_costs(problem, None), deadline.check)
    trees = start or _first_trees(router, rng, keep)
    router.set_history_costs(None)
    penalty = prohibitive_penalties(problem, trees)
    best = problem.without_overflow(trees)
    keep(best)
    limit = router.work + TICKS
    for _ in range(TRIES):
        missing = np.flatnonzero(np.diff(best.start) == 0)
        if not len(missing) or router.work > limit:
            break
        # Lay one more net, and give those that it crosses a chance to move.
        trees, clashes = router.reroute(
            best, [rng.choice(missing)], penalty, random_perturbation(rng, problem.typical_weight)
        )
        order = rng.permutation(np.flatnonzero(clashes))
        trees = problem.without_overflow(router.reroute(trees, order, penalty, random_perturbation(rng, NOISE))[0])
        if np.count_nonzero(np.diff(trees.start)) >= np.count_nonzero(np.diff(best.start)):
            best = trees
            keep(best)
    return best


def _first_trees(router: Router, rng: Generator, keep: Callable[[Trees], None]) -> Trees:
    """Return a tree for each net, with few overlaps, by negotiated congestion. `keep` gets the best on the way."""
    draft = Draft()

    def on_progress(trees: Trees, clashes: Ints) -> None:
        draft.offer(trees, clashes)
        if draft.trees is trees:
            keep(trees)

    router.on_progress = on_progress
    trees, _ = negotiate(router, INITIAL, rng)
    router.on_progress = None
    return trees
