"""Vias that topology forces, on layers that run both ways.

Group the pins on the rim of one layer by the pieces of wire that join them within it. The groups can't cross. A net in
g groups has g - 1 vias, and one more if they all lie on one layer and g > 1. So the bound with free vias, plus the
least such count, is a bound.
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from stprouter.base.threads import Threads
from stprouter.base.work import WORK_PER_SECOND
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.lagrangian.certificate import prices_certificate
from stprouter.engine.lagrangian.dual import LagrangianDual
from stprouter.engine.snapshot import CertifiedBound
from stprouter.engine.state import SearchState, credited
from stprouter.graph.build import boundary_position
from stprouter.graph.problem import Problem
from stprouter.model.options import Options
from stprouter.steiner.future_costs import make_future_costs

STEPS, TICKS = 150, WORK_PER_SECOND  # for the prices with free vias, which mostly add little
MOST_PINS = 1_500  # on the rims; the table has their square


class Landing(NamedTuple):
    """A layer on which a pin of the rim may be reached."""

    layer: int
    position: int
    net: int
    pin: int
    alone: bool  # the pin has no other


def landings(problem: Problem) -> list[Landing]:
    """In order around each layer."""
    lattice, found = problem.lattice, list[Landing]()
    for net in range(problem.num_nets) if lattice and lattice.has_unreserved_layer and lattice.depth > 1 else ():
        assert lattice
        for pin, nodes in enumerate(problem.pins(net)):
            points = set(map(tuple, lattice.points(nodes).tolist()))
            places = [(z, boundary_position(lattice, x, y)) for x, y, z in points]
            found += [Landing(z, at, net, pin, len(points) == 1) for z, at in places if at is not None]
    return sorted(found) if len(found) <= MOST_PINS else []


def bound_by_vias(state: SearchState, threads: Threads, options: Options) -> None:
    problem = state.problem
    if problem.has_small_nets or not (forced := fewest_vias(problem) * problem.via_weight):
        return
    free = problem.with_via_weight(0)
    search = LagrangianDual(free, make_future_costs(free, free.weight, threads.map), state.deadline, threads)
    search.run_volume_algorithm(STEPS, state.cutoff - forced, TICKS)
    if math.ceil(search.bound_estimate) + forced > state.bound:
        prices = evaluate_bound(free, search.multipliers, state.deadline, threads)
        assert problem.lattice
        certificate = prices_certificate(free, prices) | {"kind": "vias", "grid": list(problem.lattice[:3])}
        bound = math.ceil(prices.bound) + forced
        state.raise_bound(credited(bound, options), witness=CertifiedBound(bound, certificate))


def fewest_vias(problem: Problem) -> int:
    """From the pins that have but one layer."""
    rims, layers = defaultdict(list), defaultdict(set)
    for own in landings(problem):
        if own.alone:
            rims[own.layer].append(own.net)
            layers[own.net].add(own.layer)
    flat = {net for net, own in layers.items() if len(own) == 1}
    return sum(_fewest_groups(nets, flat) for nets in rims.values()) - (len(layers) - len(flat))


def _fewest_groups(nets: list[int], flat: set[int]) -> int:
    """A net of `flat` that is in one group counts for none."""
    count = len(nets)
    least, joined = np.zeros(
        (2, count + 1, count + 1), np.int16
    )  # [i, j]: of pins i to j - 1; the same, i's group paid
    for first in reversed(range(count)):
        later = [at for at in range(first + 1, count) if nets[at] == nets[first]]
        joined[first] = least[first + 1]
        for at in later:
            joined[first, at + 1 :] = np.minimum(joined[first, at + 1 :], least[first + 1, at] + joined[at, at + 1 :])
        least[first, first + 1 :] = 1 + joined[first, first + 1 :]
        if nets[first] in flat and nets.index(nets[first]) == first:
            between = sum(int(least[a + 1, b]) for a, b in zip([first, *later], later, strict=False))
            beyond = max([first, *later]) + 1
            least[first, beyond:] = np.minimum(least[first, beyond:], between + least[beyond, beyond:])
    return int(least[0, count])
