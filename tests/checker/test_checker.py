import copy
from dataclasses import replace

import pytest

import stprouter
from stprouter.checker.verdict import check_routing
from tests.helpers import INSTANCES, box_of

BOX = "width: 3\nheight: 3\nnets: {a: [[0, 0], [2, 0]], b: [[0, 1], [2, 1]]}\nblocked: [{x: 1, y: 2}]"
A, B = [[[0, 0], [2, 0]]], [[[0, 1], [2, 1]]]
LAYERED = "layers: h,v\ntop: 0 a 0\nbottom: 0 a 0\nleft: 0 b 0\nright: 0 b 0"
UPRIGHT, ACROSS = [[[1, 0, 1], [1, 2, 1]]], [[[0, 1, 0], [2, 1, 0]]]


@pytest.mark.parametrize(
    ("box", "nets", "fault"),
    [
        (BOX, {"a": [[[0, 0], [1, 0]]], "b": B}, "net 'a': its pin at [2, 0] is missed"),
        (BOX, {"b": B}, "net 'a': its pin at [0, 0] is missed"),
        (BOX, {"a": [[[0, 0], [1, 0]], [[2, 0]]], "b": B}, "2 pieces: [0, 0] is not joined to [2, 0]"),
        (BOX, {"a": [[[0, 0], [0, 1], [1, 1], [1, 0], [2, 0]]], "b": B}, "from [0, 1] to [1, 1] is overused"),
        (BOX, {"a": [[[0, 0], [2, 0], [3, 0]]], "b": B}, "[3, 0], which is off the grid"),
        (BOX, {"a": A, "b": [[[0, 1], [0, 2], [2, 2], [2, 1]]]}, "[1, 2], which is blocked"),
        (BOX, {"a": [[[0, 0], [1, 1], [2, 0]]], "b": B}, "no straight run"),
        (BOX, {"a": A, "b": B, "c": []}, "no net 'c'"),
        (LAYERED, {"a": [[[1, 0, 0], [1, 2, 0]]], "b": ACROSS}, "there is no such edge"),
        (LAYERED, {"a": [*UPRIGHT, [[1, 1, 1], [1, 1, 0]]], "b": ACROSS}, "[1, 1, 0] is shared by nets 'a' and 'b'"),
    ],
)
def test_a_fault_is_named_with_its_place(box, nets, fault):
    assert any(fault in found for found in check_routing(box_of(box), nets).faults)


def test_a_good_routing_passes_unless_its_cost_is_wrong():
    assert check_routing(box_of(LAYERED), {"a": UPRIGHT, "b": ACROSS}, cost=4, vias=0).ok
    assert check_routing(box_of(BOX), {"a": A, "b": B}, cost=5).faults == [
        "wrong cost: the file says 5, but the wires add up to 4"
    ]


def test_a_pin_does_not_conduct_between_layers():
    box = box_of("layers: h,v\nwidth: 2\nheight: 2\nnets: {a: [[0, 0], [1, 0], [0, 1]]}")
    assert "2 pieces" in check_routing(box, {"a": [[[0, 0, 0], [1, 0, 0]], [[0, 0, 1], [0, 1, 1]]]}).faults[0]


@pytest.fixture(scope="module")
def priced():
    return stprouter.solve(INSTANCES / "pedagogical.yaml")


def test_prices_confirm_an_optimum(priced):
    verdict = stprouter.check(priced)
    assert (priced.certificate["kind"], verdict.faults, verdict.unconfirmed) == ("prices", [], [])
    assert "no routing costs less than 331" in verdict.confirmed


@pytest.mark.parametrize("factor", [0, -1, 50])
def test_tampered_prices_fail(priced, factor):
    certificate = copy.deepcopy(priced.certificate)
    for entry in certificate["prices"]:
        entry[-1] *= factor
    assert not stprouter.check(replace(priced, certificate=certificate)).ok


def test_a_tampered_bound_fails(priced):
    early = stprouter.solve(priced.box, gap=1)
    assert stprouter.check(early).ok
    assert not stprouter.check(replace(early, status="optimal", lower_bound=early.cost, gap=0)).ok
    assert not stprouter.check(replace(priced, lower_bound=332)).ok
    assert not stprouter.check(replace(priced, status="infeasible", cost=None, nets={})).ok


def test_an_overfull_line_is_confirmed_only_on_its_own_box():
    result = stprouter.solve(INSTANCES / "overfull.yaml")
    assert "no routing exists" in stprouter.check(result).confirmed
    assert not stprouter.check(replace(result, box=replace(result.box, capacity=2))).ok


def test_what_rests_on_the_search_is_told_apart():
    verdict = stprouter.check(replace(stprouter.solve(INSTANCES / "crossing.yaml"), proof="search", certificate=None))
    assert (verdict.ok, verdict.unconfirmed) == (True, ["no routing exists", "at most 1 of the nets fit together"])
