"""The main loop of PathFinder (McMurchie and Ebeling, 1995), which routes by negotiated congestion.

Nets may overuse resources at first. Each pass rips up and reroutes nets in a random order, at a present-congestion
penalty that grows from pass to pass. After each pass, the history costs of the overused resources rise. A net that has
a cheap alternative therefore gives way to one that has none. congestion_costs.py gives the cost function, and says how
it differs from the paper's.
"""

from __future__ import annotations

import sys
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Ints
from stprouter.graph.problem import Trees
from stprouter.pathfinder.rip_up import Penalties
from stprouter.pathfinder.router import Router
from stprouter.pathfinder.settings import PenaltySchedule
from stprouter.steiner.workspace import Perturbation

NO_NETS = np.zeros(0, np.int32)  # Pass this as ``first_nets`` to continue from the given trees as they are.


def negotiate(
    router: Router,
    schedule: PenaltySchedule,
    rng: Generator,
    start: Trees | None = None,
    first_nets: Ints | None = None,
) -> tuple[Trees, int]:
    """Run PathFinder until there is no overflow, or until the schedule's passes or its `max_work` are spent.

    It begins with the trees ``start``, or with empty trees, and with the router's history costs, which it changes.
    If ``first_nets`` is given, the first pass rips up all these nets at once and reroutes only them. Otherwise it
    reroutes every net.

    Return the trees with the least total overflow after any pass, and that overflow. If it is 0, they are a routing.
    """
    problem = router.problem
    all_nets = np.arange(problem.num_nets, dtype=np.int32)
    nets = all_nets if first_nets is None else first_nets
    trees = Trees.empty(problem.num_nets) if start is None else start
    best_trees = trees
    least_overflow = sys.maxsize
    work_limit = router.work + schedule.max_work

    for pass_number in range(schedule.passes + schedule.extra_passes):
        penalties = _penalties_of_pass(router, schedule, pass_number)
        perturbation = random_perturbation(rng, schedule.noise * problem.typical_weight, schedule.heuristic_weight)
        rip_up_all = pass_number == 0 and first_nets is not None
        trees, overflow = router.reroute(trees, rng.permutation(nets), penalties, perturbation, rip_up_all)
        total_overflow = int(overflow.sum())
        if total_overflow < least_overflow:
            best_trees = trees
            least_overflow = total_overflow
        if total_overflow == 0 or router.work > work_limit:
            break
        if schedule.reroute_probability < 1:
            is_drawn = rng.random(problem.num_nets) < schedule.reroute_probability
            nets = all_nets[(overflow > 0) | is_drawn]
    return best_trees, least_overflow


def polish(
    router: Router,
    trees: Trees,
    rng: Generator,
    nets: Ints | None = None,
    keep: Callable[[Trees], None] = lambda _: None,
) -> Trees:
    """Improve a routing by local search, and return a routing that costs no more.

    Each pass reroutes the given nets, or all nets, around the others, until a pass gains nothing, or in a large problem
    too little. The router's history costs are cleared. ``keep`` receives the improved routing before each further pass,
    so that it is not lost if the deadline interrupts that pass.
    """
    problem = router.problem
    settings = router.settings
    router.set_history_costs(None)
    cost = problem.cost(trees)
    while True:
        # The future costs don't include the noise. A slightly larger weight on them keeps the search as fast as before.
        perturbation = random_perturbation(rng, settings.polishing_noise, 1 + 2 * settings.polishing_noise)
        order = rng.permutation(np.arange(problem.num_nets) if nets is None else nets)
        penalties = prohibitive_penalties(router, trees)._replace(keeps_better_trees=True)
        new_trees, overflow = router.reroute(trees, order, penalties, perturbation)
        new_cost = problem.cost(new_trees)
        if overflow.any() or new_cost >= cost:
            return trees
        if problem.uses_regions and cost - new_cost < settings.min_polishing_gain * cost:
            return new_trees
        trees = new_trees
        cost = new_cost
        keep(trees)


def prohibitive_penalties(router: Router, trees: Trees) -> Penalties:
    """Return penalties at which a net among these trees prefers any detour to overflow. They have no history step."""
    problem = router.problem
    return Penalties(present=router.settings.prohibitive_factor * (problem.cost(trees) + problem.typical_weight))


def random_perturbation(rng: Generator, noise: float, heuristic_weight: float = 1.0) -> Perturbation:
    """Return a perturbation with a new random seed. ``noise`` is in units of weight."""
    # numba would compile the kernels again for fields of other types.
    return Perturbation(float(noise), float(heuristic_weight), int(rng.integers(2**31)))


def _penalties_of_pass(router: Router, schedule: PenaltySchedule, pass_number: int) -> Penalties:
    """Return the schedule's penalties for a pass, counted from 0, in the units of the router's problem."""
    problem = router.problem
    scale = max(problem.typical_weight, problem.detour_cost / router.settings.max_plain_detour)
    growth = (schedule.last_penalty / schedule.first_penalty) ** (1 / max(1, schedule.passes - 1))
    present = scale * schedule.first_penalty * growth ** min(pass_number, schedule.passes - 1)
    return Penalties(
        present=present,
        history_increase=schedule.history_step * present,
        history_decrease=schedule.history_decay * schedule.history_step * present,
    )
