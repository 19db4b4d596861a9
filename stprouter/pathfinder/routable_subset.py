"""A heuristic that routes as many nets as possible when not all of them fit.

It starts from trees with little overflow, and drops nets until no overflow is left. Then it repeatedly inserts a random
unrouted net, reroutes the nets that are in its way, and drops nets again. The result of such an attempt is accepted if
it routes at least as many nets as before.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Ints
from stprouter.base.deadline import Deadline
from stprouter.graph.problem import Problem, Trees
from stprouter.pathfinder.negotiation import negotiate, prohibitive_penalties, random_perturbation
from stprouter.pathfinder.router import Router
from stprouter.pathfinder.settings import DEFAULT_SUBSET_SETTINGS, INITIAL, RoutableSubsetSettings
from stprouter.pathfinder.unfinished_pass import BestUnfinishedTrees, unrouted_nets
from stprouter.steiner.future_costs import make_future_costs


def route_most_nets(
    problem: Problem,
    start: Trees | None,
    deadline: Deadline,
    keep: Callable[[Trees], None],
    settings: RoutableSubsetSettings = DEFAULT_SUBSET_SETTINGS,
) -> Trees:
    """Return trees without overflow for as many nets as the heuristic can place. The other nets get empty trees.

    It starts from the trees ``start``, or from a short run of PathFinder. It raises ``Stopped`` at the deadline, so
    ``keep`` receives the best trees whenever they change. Those may still have overflow, which
    ``Problem.without_overflow`` removes.
    """
    rng = np.random.default_rng(0)
    router = Router(problem, make_future_costs(problem, None), deadline.check)
    if start is None:
        start = _first_trees(router, rng, keep)
    router.set_history_costs(None)
    penalties = prohibitive_penalties(router, start)
    best = problem.without_overflow(start)
    keep(best)

    work_limit = router.work + settings.max_work
    for _ in range(settings.max_attempts):
        unrouted = unrouted_nets(best)
        if len(unrouted) == 0 or router.work > work_limit:
            break
        net = rng.choice(unrouted)
        trees, overflow = router.reroute(best, [net], penalties, random_perturbation(rng, problem.typical_weight))
        congested_nets = rng.permutation(np.flatnonzero(overflow))
        trees, _ = router.reroute(trees, congested_nets, penalties, random_perturbation(rng, settings.noise))
        trees = problem.without_overflow(trees)
        if len(unrouted_nets(trees)) <= len(unrouted):
            best = trees
            keep(best)
    return best


def _first_trees(router: Router, rng: Generator, keep: Callable[[Trees], None]) -> Trees:
    """Return trees with little overflow from a short run of PathFinder. ``keep`` receives the best ones on the way."""
    best_so_far = BestUnfinishedTrees()

    def keep_if_best(trees: Trees, overflow: Ints) -> None:
        best_so_far.offer(trees, overflow)
        if best_so_far.trees is trees:
            keep(trees)

    router.on_progress = keep_if_best
    trees, _ = negotiate(router, INITIAL, rng)
    router.on_progress = None
    return trees
