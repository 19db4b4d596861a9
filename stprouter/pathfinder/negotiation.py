"""Negotiation: nets may overlap at a growing penalty, while the prices follow the overuse."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Ints
from stprouter.graph.problem import Problem, Trees
from stprouter.pathfinder.rip_up import Penalties
from stprouter.pathfinder.router import Router
from stprouter.steiner.workspace import Perturbation

FORBIDDING = 8  # times a net's whole cost: a penalty that no detour is worth more than
DETOUR = 4  # the typical weights that passing under a wire may cost before the penalties grow with it
SMALL_GAIN = 0.01  # of the cost; in a large box, a sweep of polishing that gains less is the last
TIE_NOISE = 1e-4  # so little that it only picks among the cheapest trees


@dataclass(frozen=True)
class PenaltySchedule:
    """The course of one negotiation. Penalties and noise are in typical weights."""

    passes: int  # over which the penalty grows
    first_penalty: float
    last_penalty: float
    drift: float  # a price's move for one net too many or too few, as a share of the penalty
    noise: float
    overtime: int = 0  # further sweeps at the last penalty
    calm_share: float = 1.0  # of the nets with no conflict, the share that a sweep reroutes too
    decay: float = 1.0  # a price's move down, as a share of its move up
    greed: float = 1.0
    work: float = math.inf  # after which it gives up


INITIAL = PenaltySchedule(
    12, 0.3, 6.0, 0.3, 0.1, overtime=12, calm_share=0.1, decay=0.2, greed=1.01
)  # for a first routing
LEGALISE = PenaltySchedule(60, 0.5, 10.0, 0.3, 0.1, overtime=100, calm_share=0.02, decay=0.05)  # for the last overlaps
NO_NETS = np.zeros(0, np.int32)  # as `first`: go on from the trees as they are


def random_perturbation(rng: Generator, noise: float, greed: float = 1.0) -> Perturbation:
    return Perturbation(float(noise), float(greed), int(rng.integers(2**31)))


def negotiate(
    router: Router,
    schedule: PenaltySchedule,
    rng: Generator,
    start: Trees | None = None,
    first: Ints | None = None,
) -> tuple[Trees, int]:
    """The trees with the fewest overlaps that were met, and that number. It moves the router's prices.

    The first sweep takes up the nets `first` of `start`, by default all, and lays them anew.
    """
    problem = router.problem
    everyone, stiffness = (
        np.arange(problem.num_nets, dtype=np.int32),
        max(problem.typical_weight, problem.detour_cost / DETOUR),
    )
    trees, restless = start or Trees.empty(problem.num_nets), everyone if first is None else first
    closest, fewest, limit = trees, -1, router.work + schedule.work
    growth = (schedule.last_penalty / schedule.first_penalty) ** (1 / max(1, schedule.passes - 1))
    for sweep in range(schedule.passes + schedule.overtime):
        penalty = stiffness * schedule.first_penalty * growth ** min(sweep, schedule.passes - 1)
        pressure = Penalties(penalty, schedule.drift * penalty, schedule.decay * schedule.drift * penalty)
        steer, lift = (
            random_perturbation(rng, schedule.noise * problem.typical_weight, schedule.greed),
            first is not None and not sweep,
        )
        trees, clashes = router.reroute(trees, rng.permutation(restless), pressure, steer, lift)
        overlap = int(clashes.sum())
        if not 0 <= fewest <= overlap:
            closest, fewest = trees, overlap
        if not overlap or router.work > limit:
            break
        if schedule.calm_share < 1:
            restless = everyone[(clashes > 0) | (rng.random(problem.num_nets) < schedule.calm_share)]
    return closest, fewest


def prohibitive_penalties(problem: Problem, trees: Trees) -> Penalties:
    return Penalties(FORBIDDING * (problem.cost(trees) + problem.typical_weight))


def polish(
    router: Router,
    trees: Trees,
    rng: Generator,
    nets: Ints | None = None,
    keep: Callable[[Trees], None] = lambda _: None,
) -> Trees:
    """Shorten these nets of a routing, by default all, one by one until a sweep gains nothing.

    `keep` gets the shorter routing between two sweeps, so that it is not lost if the clock stops the next one.
    """
    problem = router.problem
    router.set_history_costs(None)
    cost = problem.cost(trees)
    while True:
        steer = random_perturbation(rng, TIE_NOISE, 1 + 2 * TIE_NOISE)
        order = rng.permutation(np.arange(problem.num_nets) if nets is None else nets)
        shorter, clashes = router.reroute(trees, order, prohibitive_penalties(problem, trees), steer)
        if clashes.any() or problem.cost(shorter) >= cost:
            return trees
        if problem.uses_regions and cost - problem.cost(shorter) < SMALL_GAIN * cost:
            return shorter
        trees, cost = shorter, problem.cost(shorter)
        keep(trees)
