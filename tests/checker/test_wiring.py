"""The checker names each fault of a routing, with its place."""

import pytest

from stprouter.checker.area import area_of
from stprouter.checker.wiring import inspect_wiring
from tests.helpers import box_of

# Net a runs along row 0 and net b along row 1. The middle of row 2 is blocked.
TWO_ROWS = "width: 3\nheight: 3\nnets: {a: [[0, 0], [2, 0]], b: [[0, 1], [2, 1]]}\nblocked: [{x: 1, y: 2}]"
ROW_0 = [[[0, 0], [2, 0]]]
ROW_1 = [[[0, 1], [2, 1]]]

# Net a runs down the middle on the vertical layer, and net b crosses it on the horizontal layer.
CROSSING = "layers: h,v\ntop: 0 a 0\nbottom: 0 a 0\nleft: 0 b 0\nright: 0 b 0"
DOWN = [[[1, 0, 1], [1, 2, 1]]]
ACROSS = [[[0, 1, 0], [2, 1, 0]]]


def wiring_of(box, nets):
    return inspect_wiring(area_of(box_of(box)), nets)


@pytest.mark.parametrize(
    ("box", "nets", "fault"),
    [
        (TWO_ROWS, {"a": [[[0, 0], [1, 0]]], "b": ROW_1}, "net 'a': its pin at [2, 0] is missed"),
        (TWO_ROWS, {"b": ROW_1}, "net 'a': its pin at [0, 0] is missed"),
        (TWO_ROWS, {"a": [[[0, 0], [1, 0]], [[2, 0]]], "b": ROW_1}, "2 pieces: [0, 0] is not joined to [2, 0]"),
        (TWO_ROWS, {"a": [[[0, 0], [0, 1], [1, 1], [1, 0], [2, 0]]], "b": ROW_1}, "from [0, 1] to [1, 1] is overused"),
        (TWO_ROWS, {"a": [[[0, 0], [2, 0], [3, 0]]], "b": ROW_1}, "[3, 0], which is off the grid"),
        (TWO_ROWS, {"a": ROW_0, "b": [[[0, 1], [0, 2], [2, 2], [2, 1]]]}, "[1, 2], which is blocked"),
        (TWO_ROWS, {"a": [[[0, 0], [1, 1], [2, 0]]], "b": ROW_1}, "no straight run"),
        (TWO_ROWS, {"a": ROW_0, "b": ROW_1, "c": []}, "no net 'c'"),
        (CROSSING, {"a": [[[1, 0, 0], [1, 2, 0]]], "b": ACROSS}, "there is no such edge"),
        (CROSSING, {"a": [*DOWN, [[1, 1, 1], [1, 1, 0]]], "b": ACROSS}, "[1, 1, 0] is shared by nets 'a' and 'b'"),
    ],
)
def test_a_fault_is_named_with_its_place(box, nets, fault):
    assert any(fault in sentence for sentence in wiring_of(box, nets).faults)


def test_two_nets_may_cross_on_different_layers():
    wiring = wiring_of(CROSSING, {"a": DOWN, "b": ACROSS})
    assert wiring.faults == []
    assert wiring.cost == 4
    assert wiring.vias == 0


def test_an_edge_that_a_net_lists_twice_is_paid_once():
    wiring = wiring_of(TWO_ROWS, {"a": [*ROW_0, [[1, 0], [0, 0]]], "b": ROW_1})
    assert wiring.faults == []
    assert wiring.costs == {"a": 2, "b": 2}


def test_a_pin_does_not_conduct_between_layers():
    box = "layers: h,v\nwidth: 2\nheight: 2\nnets: {a: [[0, 0], [1, 0], [0, 1]]}"
    without_a_via = {"a": [[[0, 0, 0], [1, 0, 0]], [[0, 0, 1], [0, 1, 1]]]}
    assert "2 pieces" in wiring_of(box, without_a_via).faults[0]
