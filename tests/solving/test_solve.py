"""`solve` returns the optimum with a proof, or the reason that there is no routing."""

from dataclasses import replace

import pytest
from hypothesis import given, settings

import stprouter
from stprouter.model.box import side_nets
from stprouter.model.generate import random_box
from stprouter.model.options import Options
from stprouter.solving.solve import solve
from tests.helpers import CASES, INSTANCES, SEEDS, box_of, optimum, random_data

CLASSICS = {"pedagogical": 331, "difficult": 464, "more-difficult": 452, "modified-dense": 452, "dense": 441}


def assert_answer(result, cost):
    assert (result.status, result.cost) == ("infeasible" if cost is None else "optimal", cost)
    assert result.lower_bound == cost
    assert stprouter.check(result).faults == []


@pytest.mark.parametrize("method", ["auto", "branch-and-cut"])
@settings(max_examples=50)
@given(SEEDS)
def test_an_exact_method_agrees_with_the_flow_model(method, seed):
    box = box_of(random_data(seed, 4))
    assert_answer(stprouter.solve(box, method=method), optimum(box))


@settings(max_examples=8)
@given(SEEDS)
def test_the_heuristic_claims_nothing_false(seed):
    box = box_of(random_data(seed, 4))
    result = stprouter.solve(box, method="heuristic", time_limit=1)
    cost = optimum(box)
    assert stprouter.check(result).ok
    if cost is None:
        assert not result.routed
    else:
        assert result.lower_bound <= cost <= (result.cost or cost)


@pytest.mark.parametrize("name", CLASSICS)
def test_the_classics_have_their_published_optima(name):
    assert_answer(stprouter.solve(INSTANCES / f"{name}.yaml", time_limit=0), CLASSICS[name])


@pytest.mark.parametrize(("name", "layers", "cost"), [("pedagogical", "h,v", 390), ("dense", "h,v", None)])
def test_the_layered_classics_have_their_published_optima(name, layers, cost):
    box = stprouter.load(INSTANCES / f"{name}.yaml", layers=layers)
    assert_answer(solve(box, Options(time_limit=0), diagnose=False), cost)


def test_a_transposed_and_renamed_box_has_the_same_optimum():
    box = stprouter.load(INSTANCES / "difficult.yaml")
    swapped = {"top": "left", "left": "top", "bottom": "right", "right": "bottom"}
    sides = {side: [name and f"n{name}" for name in box.side(old)] for side, old in swapped.items()}
    turned = replace(box, width=box.height, height=box.width, nets=side_nets(box.height, box.width, sides))
    assert_answer(stprouter.solve(turned, time_limit=0), 464)


def test_branch_and_cut_proves_with_lps_and_without_cp_sat():
    result = stprouter.solve(CASES / "gap.yaml", method="branch-and-cut", time_limit=0)
    assert (result.status, result.bound_by) == ("optimal", "branch-and-cut")
    assert result.statistics["lp_solves"] > 0
    assert "sat_solves" not in result.statistics


@pytest.mark.parametrize("method", ["auto", "branch-and-cut"])
@pytest.mark.parametrize(("name", "bound_by"), [("pedagogical", "lagrangian"), ("overfull", "presolve")])
def test_a_result_names_the_method_that_gave_its_bound(name, bound_by, method):
    result = stprouter.solve(INSTANCES / f"{name}.yaml", method=method, time_limit=0)
    assert (result.stop, result.bound_by) == ("proved", bound_by)


@pytest.mark.parametrize(
    ("box", "cost"),
    [
        ("width: 3\nheight: 2", 0),
        ("top: a b c\nheight: 1", 0),
        ("top: a 0 a\nleft: b 0 b", 4),  # two nets may share a corner
        ("top: a 0 0 a\nheight: 1", 3),
        ("top: a b 0 b a\nheight: 1\ncapacity: 2", 6),
        ("top: a 0 a\nheight: 2\nedges: [{from: [0, 0], to: [2, 0], weight: 0}]", 0),
        ("top: a 0 a\nheight: 2\nedges: [{from: [0, 0], to: [2, 0], weight: 0.1}]", 0.2),
        ("top: a 0 a\nheight: 2\nblocked: [{x: 1, y: 0}]", 4),
        ("top: a\nleft: a\nlayers: h,v\nvia_cost: 7", 7),
    ],
)
@pytest.mark.parametrize("method", ["auto", "branch-and-cut"])
def test_small_boxes_that_can_be_drawn(box, cost, method):
    assert_answer(stprouter.solve(box_of(box), method=method), cost)


@pytest.mark.parametrize(
    ("box", "words"),
    [
        ("left: a b\nright: b a\ntop: c 0 c", "3 nets must cross between columns 0 and 1, which have 2 tracks"),
        ("top: a 0 a\nheight: 2\nblocked: [{x: 1, y: [0, 1]}]", "walled in"),
        ("top: a 0 a\nheight: 2\nlayers: [h]", "no layer runs toward the top side"),
        ("top: 0 a 0\nbottom: 0 a 0\nleft: 0 b 0\nright: 0 b 0\nlayers: [hv]", "only one layer"),
    ],
)
def test_an_unroutable_box_gets_its_reason(box, words):
    result = stprouter.solve(box_of(box))
    assert_answer(result, None)
    assert words in result.reason


def test_a_conflict_leaves_out_the_nets_that_are_not_to_blame():
    text = "width: 5\nheight: 2\nblocked: [{x: 2, y: [0, 1]}]\n"
    nets = "nets: {a: [[0, 0], [1, 1]], b: [[1, 0], [0, 1]], c: [[3, 0], [4, 0]], d: [[3, 1], [4, 1]]}"
    result = stprouter.solve(box_of(text + nets))
    assert result.conflict["nets"] == ["a", "b"]
    assert result.conflict["places"] and all(x < 2 for x, _ in result.conflict["places"])
    assert result.partial["left_out"] in (["a"], ["b"])
    assert result.nets == {}


def test_the_diagnosis_repeats_whatever_the_threads():
    results = [stprouter.solve(INSTANCES / "crossing.yaml", threads=threads) for threads in (1, 2)]
    assert results[0].conflict["minimal"]
    assert results[0].conflict == results[1].conflict
    assert results[0].partial == results[1].partial


def test_a_net_of_thirty_inner_pins_gets_a_bound_that_checks():
    pins = [[x, y] for x in range(1, 12, 2) for y in range(1, 10, 2)]
    result = stprouter.solve(box_of({"width": 13, "height": 11, "nets": {"big": pins}}), gap=0.2)
    verdict = stprouter.check(result)
    assert verdict.ok and result.certificate["moats"]
    assert 45 <= result.lower_bound <= 58 <= result.cost  # a spanning tree of the 30 pins has 29 steps of 2


def test_a_channel_gets_the_fewest_tracks_and_then_the_least_cost():
    result = stprouter.solve(INSTANCES / "channel.ch")
    assert (result.status, result.tracks, result.tracks_lower_bound) == ("optimal", 5, 5)
    assert result.cost == optimum(result.box)
    assert stprouter.solve(stprouter.load(INSTANCES / "channel.ch", tracks=4)).status == "infeasible"


def test_a_channel_with_no_free_column_to_swap_in_is_infeasible():
    assert "any number of tracks" in stprouter.solve(box_of("1 2\n2 1", "c.ch")).reason


def test_a_seed_fixes_the_routing_whatever_the_threads():
    box = random_box(12, 12, 14, 5)
    results = [stprouter.solve(box, seed=3, threads=threads, time_limit=0) for threads in (1, 2, 2)]
    assert results[0].routed
    assert results[0].nets == results[1].nets == results[2].nets


def test_a_gap_ends_the_search_early():
    result = stprouter.solve(INSTANCES / "dense.yaml", gap=0.02)
    assert (result.status, result.stop) == ("feasible", "gap")
    assert result.gap <= 0.02 and result.lower_bound <= 441 <= result.cost


@pytest.mark.parametrize("seconds", [0.001, 0.1, 0.7])
def test_a_stopped_run_claims_nothing_false(seconds):
    result = stprouter.solve(INSTANCES / "dense.yaml", time_limit=seconds)
    assert result.lower_bound <= 441 <= (result.cost or 441)
    assert result.stop == "time-limit" or result.cost == 441
    assert stprouter.check(result).ok
