"""The planar subset relaxation, compared with known routings and with the optima of small mazes."""

import random
from dataclasses import replace
from itertools import product

from hypothesis import assume, given, settings

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.engine.budget import Budget
from stprouter.engine.methods.planar_subset import PlanarSubsetSearch
from stprouter.engine.presolve.infeasibility import find_infeasibility
from stprouter.engine.run import Run
from stprouter.engine.search import Search
from stprouter.engine.settings import DEFAULT_SETTINGS
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import Role, Strategy
from stprouter.graph.build import build_problem
from stprouter.model.options import Options
from tests.engine.unreserved_boxes import random_unreserved_box
from tests.enumeration import optimum_of
from tests.helpers import SEEDS, box_of

CROSS = {"a": [[0, 3, 0], [6, 3, 0]], "b": [[3, 1, 0], [3, 5, 0]]}


def bound_of(box, **limits):
    """Return the bound of the relaxation in the user's units, with these limits on its search for paths."""
    methods = replace(DEFAULT_SETTINGS.methods, planar_subset=replace(DEFAULT_SETTINGS.methods.planar_subset, **limits))
    all_settings = replace(DEFAULT_SETTINGS, methods=methods)
    problem = build_problem(box)
    state = SearchState(problem, Deadline(), Statistics(), settings=all_settings)
    PlanarSubsetSearch(Strategy(problem, Options(), Role.MAIN, all_settings)).search(state, 10, state.offer)
    return state.bound * problem.unit


def maze(side, nets, **costs):
    return box_of({"width": side, "height": side, "layers": "hv,hv", "nets": nets, **costs})


def disjoint_walks(rng, side, count):
    """Return up to so many random walks in a square grid that visit no cell twice."""
    free = set(product(range(side), range(side)))
    walks = []
    for _ in range(count):
        walk = []
        choices = sorted(free)
        while choices and len(walk) < 2 * side:
            x, y = rng.choice(choices)
            walk.append((x, y))
            free.remove((x, y))
            choices = sorted(free & {(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)})
        walks.append(walk)
    return [walk for walk in walks if len(walk) > 1]


@settings(max_examples=60)
@given(SEEDS)
def test_the_bound_never_exceeds_the_optimum(seed):
    box, state = random_unreserved_box(seed)
    assume(state.problem.via_weight > 0)
    limits = random.Random(seed).choice([{}, {"max_paths": 1}, {"max_labels": 12}])
    assert bound_of(box, **limits) <= optimum_of(box)


@settings(max_examples=40)
@given(SEEDS)
def test_nets_that_fit_on_one_layer_pay_for_no_via(seed):
    walks = disjoint_walks(random.Random(seed), side=7, count=6)
    nets = {f"n{number}": [[*walk[0], 0], [*walk[-1], 0]] for number, walk in enumerate(walks)}
    box = maze(7, nets, via_cost=1000)
    assert find_infeasibility(build_problem(box)) is None
    assert bound_of(box) <= sum(len(walk) - 1 for walk in walks)


def test_a_crossing_costs_two_vias_or_the_way_around_a_pin():
    assert bound_of(maze(7, CROSS, via_cost=1)) == 10 + 2
    assert bound_of(maze(7, CROSS, via_cost=20)) == 10 + 6
    assert bound_of(maze(7, CROSS, via_cost=20, bend_cost=5)) == 10 + 6 + 2 * 5


def test_pins_on_both_layers_let_two_nets_cross_for_free():
    nets = {name: [pin[:2] for pin in pins] for name, pins in CROSS.items()}
    assert bound_of(maze(7, nets, via_cost=20)) == 10


def test_a_large_maze_of_crossings_with_bend_costs_is_proved():
    nets = {
        f"{name}{x}-{y}": [[x + dx, y + dy, layer] for dx, dy, layer in pins]
        for x, y in product(range(2, 100, 20), repeat=2)
        for name, pins in CROSS.items()
    }
    run = Run(Options(threads=1))
    state = run.presolve(maze(100, nets, via_cost=5, bend_cost=5))
    Search(state, run, budget=Budget(rounds=3)).run()
    assert (state.cost, state.bound, state.bound_by) == (25 * 20, 25 * 20, "planar-subset")
