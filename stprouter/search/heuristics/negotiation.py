"""Negotiation: nets may overlap at a growing penalty, while the prices follow the overuse."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from stprouter.model.graph import Floats, Ints, Problem, Trees
from stprouter.trees.router import Router
from stprouter.trees.workspace import Steering

FORBIDDING = 8  # times a net's whole cost: a penalty that no detour is worth more than


@dataclass(frozen=True)
class Temper:
    """The course of one negotiation. Penalties and noise are in typical weights."""

    sweeps: int  # over which the penalty grows
    first_penalty: float
    last_penalty: float
    drift: float  # a price's move for one net too many or too few, as a share of the penalty
    noise: float
    overtime: int = 0  # further sweeps at the last penalty
    calm_share: float = 1.0  # of the nets with no conflict, the share that a sweep reroutes too
    decay: float = 1.0  # a price's move down, as a share of its move up
    greed: float = 1.0
    work: float = math.inf  # after which it gives up


HASTY = Temper(12, 0.3, 6.0, 0.3, 0.1, overtime=12, calm_share=0.1, decay=0.2, greed=1.01)  # for a first routing


def steering(rng: Generator, noise: float, greed: float = 1.0) -> Steering:
    return Steering(float(noise), float(greed), int(rng.integers(2**31)))


def negotiate(
    router: Router, price: Floats, temper: Temper, rng: Generator, start: Trees | None = None, first: Ints | None = None
) -> tuple[Trees, int]:
    """The trees with the fewest overlaps that were met, and that number. Moves `price` in place.

    The first sweep takes up the nets `first` of `start`, by default all, and lays them anew.
    """
    problem = router.problem
    resources, everyone = problem.resources, np.arange(problem.nets, dtype=np.int32)
    capacity = problem.graph.capacity[resources]
    trees, restless = start or Trees.empty(problem.nets), everyone if first is None else first
    closest, fewest, limit = trees, -1, router.work + temper.work
    growth = (temper.last_penalty / temper.first_penalty) ** (1 / max(1, temper.sweeps - 1))
    for sweep in range(temper.sweeps + temper.overtime):
        penalty = problem.scale * temper.first_penalty * growth ** min(sweep, temper.sweeps - 1)
        router.set_costs(problem.weight + price)
        steer = steering(rng, temper.noise * problem.scale, temper.greed)
        trees, clashes = router.reroute(
            trees, rng.permutation(restless), penalty, steer, first is not None and not sweep
        )
        router.work += problem.size // 300
        overlap = int(clashes.sum())
        if not 0 <= fewest <= overlap:
            closest, fewest = trees, overlap
        if not overlap or router.work > limit:
            break
        overuse = problem.use(trees)[resources] - capacity
        move = np.maximum(overuse, temper.decay * overuse)
        price[resources] = np.maximum(0, price[resources] + temper.drift * penalty * move)
        if temper.calm_share < 1:
            restless = everyone[(clashes > 0) | (rng.random(problem.nets) < temper.calm_share)]
    return closest, fewest


def forbidding(problem: Problem, trees: Trees) -> float:
    return FORBIDDING * (problem.cost(trees) + problem.scale)


def polish(router: Router, trees: Trees, rng: Generator, nets: Ints | None = None) -> Trees:
    """Shorten these nets of a routing, by default all, one by one until a sweep gains nothing."""
    problem = router.problem
    router.set_costs(problem.weight)
    cost = problem.cost(trees)
    while True:
        steer = steering(rng, 1e-4, 1 + 2e-4)
        order = rng.permutation(np.arange(problem.nets) if nets is None else nets)
        shorter, clashes = router.reroute(trees, order, forbidding(problem, trees), steer)
        if clashes.any() or problem.cost(shorter) >= cost:
            return trees
        trees, cost = shorter, problem.cost(shorter)
