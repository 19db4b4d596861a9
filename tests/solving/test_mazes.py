"""Bends, cell costs, one layer, and many small nets."""

import math
import random
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.methods.hanani_tutte import solve_parity_relaxation
from stprouter.engine.presolve.connectivity import disconnected_nets
from stprouter.engine.state import SearchState
from stprouter.graph import problem
from stprouter.graph.build import build_problem
from tests.enumeration import optimum_of
from tests.helpers import CASES, SEEDS, all_routings, box_of


def maze(seed, width, height, layers, nets, walls=1, **costs):
    rng = random.Random(seed)
    cells = [[x, y] for x in range(width) for y in range(height)]
    depth = len(layers.split(","))
    rng.shuffle(cells)
    pins = {
        f"n{net}": [[*cells.pop(), rng.randrange(depth)] for _ in range(rng.choice([2, 2, 3]))] for net in range(nets)
    }
    blocked = [{"x": x, "y": y} for x, y in cells[: rng.randint(0, walls)]]
    return {"width": width, "height": height, "layers": layers, "nets": pins, "blocked": blocked, **costs}


@pytest.mark.parametrize("method", ["auto", "branch-and-cut"])
@settings(max_examples=25)
@given(SEEDS)
def test_bends_and_cells_are_paid_as_enumeration_pays_them(method, seed):
    rng = random.Random(seed)
    costs = {key: rng.choice([0, 1, 2.5, 7]) for key in ("bend_cost", "cell_cost", "edge_weight")}
    costs["cells"] = [{"x": [0, 2], "y": 1, "cost": rng.choices([0, 1, 4], k=3)}]
    box = box_of(maze(seed, 3, *rng.choice([(2, "hv,hv"), (4, "hv"), (2, "hv,v")]), 2, **costs))
    result = stprouter.solve(box, method=method)
    assert (result.cost if result.routed else math.inf) == optimum_of(box)
    assert result.stop == "proved" and stprouter.check(result).ok


def is_refuted_by_hanani_tutte(box):
    state = SearchState(build_problem(box), Deadline(), Statistics())
    solve_parity_relaxation(state, 10)
    return state.snapshot().is_infeasible


@settings(max_examples=120)
@given(SEEDS)
def test_the_hanani_tutte_relaxation_refutes_no_box_that_has_a_routing(seed):
    box = box_of(maze(seed, 5, 4, "hv", 2 + seed % 2, walls=3))
    if not any(disconnected_nets(build_problem(box))):
        assert not is_refuted_by_hanani_tutte(box) or optimum_of(box) == math.inf


@pytest.mark.parametrize(("second", "refuted"), [("abc", True), ("acb", False)])
def test_three_wires_between_two_walls_must_go_round_them_in_opposite_orders(second, refuted):
    nets = {name: [[5 + at, 4, 0], [17 + second.index(name), 4, 0]] for at, name in enumerate("abc")}
    walls = [{"x": [x, x + 2], "y": [5, 7]} for x in (5, 17)]
    box = box_of({"width": 25, "height": 13, "layers": "hv", "nets": nets, "blocked": walls})
    assert is_refuted_by_hanani_tutte(box) == refuted
    assert stprouter.solve(box, gap=1).routed != refuted


def test_pins_that_alternate_behind_walls_are_infeasible_for_that_reason():
    result = stprouter.solve(CASES / "crossing-behind-walls.yaml")
    assert "must cross" in result.reason and "no routing exists" in stprouter.check(result).confirmed


def test_two_wires_that_both_need_a_long_way_round_are_found():
    nets = {"a": [[20, 3, 0], [28, 0, 0]], "b": [[25, 0, 0], [24, 3, 0], [22, 8, 0]]}
    box = box_of({"width": 30, "height": 9, "layers": "hv", "nets": nets, "blocked": [{"x": [3, 26], "y": 4}]})
    assert stprouter.solve(box, gap=1).routed


@settings(max_examples=25)
@given(SEEDS)
def test_the_most_nets_that_fit_are_found_and_bounded(seed):
    box = box_of(maze(seed, 4, 4, "hv", 4))
    result = stprouter.solve(box)

    def fits(chosen):
        problem = build_problem(box, box.nets.keys() - chosen)
        pins_have_nodes = all(len(pin) for net in range(problem.num_nets) for pin in problem.pins(net))
        return pins_have_nodes and len(all_routings(problem)) > 0

    most = next(count for count in range(4, -1, -1) if any(map(fits, combinations(box.nets, count))))
    if most == 4:
        assert result.routed
    else:
        assert len(result.partial["nets"]) == result.partial["upper_bound"] == most
    assert stprouter.check(result).ok


@settings(max_examples=15)
@given(SEEDS)
def test_a_bound_from_each_nets_region_is_that_from_the_whole_grid(seed):
    data = maze(seed, 14, 12, "hv,hv", 8, walls=20, bend_cost=seed % 3, via_cost=2)
    whole = build_problem(box_of(data))
    multipliers = np.zeros(whole.num_resource_indices)
    multipliers[whole.resources] = np.random.default_rng(seed).choice([0, 0, 0.5, 3], len(multipliers[whole.resources]))
    expected = evaluate_bound(whole, multipliers, Deadline(), ONE_THREAD).net_bounds
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(problem, "MIN_SIZE_FOR_REGIONS", 0)
        assert whole.uses_regions and evaluate_bound(whole, multipliers, Deadline(), ONE_THREAD).net_bounds == expected
