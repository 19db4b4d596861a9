"""The bounds for layers that run both ways, against the flow model and enumeration."""

import math
import random
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.base.threads import ONE_THREAD
from stprouter.checker.area import area_of
from stprouter.checker.vias import _least_groups, via_bound
from stprouter.engine.lagrangian.via_count import _fewest_groups, bound_by_vias, fewest_vias
from stprouter.engine.methods import maxsat_trees
from stprouter.engine.methods.maxsat_flow import Counting
from stprouter.engine.presolve.infeasibility import find_infeasibility
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import is_tiny
from stprouter.graph.build import build_problem
from stprouter.model.box import Network
from stprouter.model.certificates import parse_certificate
from stprouter.model.lattice import lattice_of
from stprouter.model.options import Options
from tests.enumeration import optimum_of
from tests.helpers import SEEDS, box_of, partitions

SHAPES = [(3, 2, "hv,hv"), (3, 2, "hv,hv"), (3, 3, "hv,h"), (3, 3, "v,hv"), (2, 2, "hv,hv,hv"), (4, 3, "hv")]


def crossed(seed):
    """Pins on the rim and inside, on one layer or on any, beside obstacles."""
    rng = random.Random(seed)
    width, height, layers = rng.choice(SHAPES)
    cells, depth = rng.sample(list(product(range(width), range(height))), width * height), layers.count(",") + 1
    nets = {}
    for number, cell in enumerate(cells[: rng.randint(4, 6)]):
        nets.setdefault("abcabc"[number] if len(cells) > 5 and seed % 2 else "ab"[number % 2], []).append(
            [*cell, *rng.choice([[], [0], [0], [0], [rng.randrange(depth)]])]
        )
    blocked = [{"x": x, "y": y, "layer": rng.randrange(depth)} for x, y in cells[-1:] if rng.random() < 0.3]
    costs = {"via_cost": rng.choice([1, 1, 2, 5]), "bend_cost": rng.choice([0, 0, 0, 1])}
    box = box_of({"width": width, "height": height, "layers": layers, "nets": nets, "blocked": blocked, **costs})
    problem = build_problem(box)
    assume(problem.num_nets and not find_infeasibility(problem))
    return box, SearchState(problem, Deadline(), Statistics())


@settings(max_examples=60)
@given(SEEDS)
def test_the_detours_give_the_optimum(seed):
    box, state = crossed(seed)
    assert maxsat_trees.applies(state.problem)

    def take(trees):
        if np.diff(trees.start).all():
            state.offer_with_overflow(trees)

    maxsat_trees.Detours(state).search(state, 10, 0, take)
    best = optimum_of(box) / state.problem.unit
    assert state.bound <= best <= state.cost
    assert state.is_proved or box.bends  # whose trees may pass a cell twice


@settings(max_examples=40)
@given(SEEDS)
def test_counting_gives_the_optimum(seed):
    box, state = crossed(seed)
    assume(is_tiny(state.problem))
    Counting(state).search(state, 10, 0, state.offer)
    assert state.bound == state.cost == optimum_of(box) / state.problem.unit


@settings(max_examples=80)
@given(SEEDS)
def test_the_count_of_vias_is_a_bound_that_the_checker_confirms(seed):
    box, state = crossed(seed)
    bound_by_vias(state, ONE_THREAD, Options())
    if witness := state.certified_bound:
        assert (
            witness.bound * state.problem.unit
            <= via_bound(area_of(box), parse_certificate(witness.certificate))
            <= optimum_of(box)
        )


@given(SEEDS)
def test_both_programs_find_the_fewest_groups_that_do_not_cross(seed):
    rng = random.Random(seed)
    order, flat, least = rng.choices(range(3), k=7), set(rng.sample(range(3), rng.randrange(4))), math.inf
    for labels in partitions(len(order)).tolist():
        crossing = any(a == c != b == d for a, b, c, d in combinations(labels, 4))
        if not crossing and len(set(zip(labels, order, strict=True))) == len(set(labels)):
            groups = {net: len({label for label, own in zip(labels, order) if own == net}) for net in order}  # noqa: B905
            least = min(least, sum(count - (count == 1 and net in flat) for net, count in groups.items()))
    assert _fewest_groups(order, flat) == _least_groups(order, flat) == least


def grid_network(more_edges=()):
    """5 x 5 x 2, in which nets 1 and 2 must cross."""
    points = {point: number for number, point in enumerate(product(range(2), range(5), range(5)), 1)}
    near = (pair for pair in combinations(points, 2) if np.abs(np.subtract(*pair)).sum() == 1)
    edges = dict.fromkeys([*((points[a], points[b]) for a, b in near), *more_edges], 1)
    return Network("grid", "grid", 50, edges, {"1": (3, 23), "2": (11, 15)})


def counted_vias():
    state = SearchState(build_problem(grid_network()), Deadline(), Statistics())
    bound_by_vias(state, ONE_THREAD, Options())
    return state.certified_bound


def test_a_network_that_is_a_grid_gets_its_vias_counted_and_checked():
    witness = counted_vias()
    assert witness.bound == via_bound(area_of(grid_network()), parse_certificate(witness.certificate)) == 10


@pytest.mark.parametrize("edge", [(5, 6), (11, 15), (21, 26)])
def test_one_edge_off_the_grid_ends_that_argument(edge):
    network, certificate = grid_network([edge]), counted_vias().certificate
    assert lattice_of(network) is None and fewest_vias(build_problem(network)) == 0
    with pytest.raises(Exception, match="does not lie in its grid"):
        via_bound(area_of(network), parse_certificate(certificate))


def test_prices_on_a_network_are_checked(ring):
    result = stprouter.solve(ring)
    assert result.certificate["kind"] == "prices" and "the routing is optimal" in stprouter.check(result).confirmed
