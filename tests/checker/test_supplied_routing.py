"""A routing from another program has its claims checked, and is told if it was made for another model."""

from dataclasses import replace

import pytest

import stprouter
from stprouter.checker.supplied_routing import check_routing
from stprouter.model.result import Routing
from tests.helpers import INSTANCES, box_of

ROW = "top: a 0 a\nheight: 1"
FLAT = {"a": [[[0, 0], [2, 0]]]}
BENT = "top: a 0 0\nbottom: 0 0 a\nheight: 2"


def on_layers(vertical, horizontal):
    """Return a routing of `BENT` with its vertical and its horizontal wire on these layers."""
    path = [[0, 0, vertical], [0, 0, horizontal], [2, 0, horizontal], [2, 0, vertical], [2, 1, vertical]]
    return Routing({"a": [path]})


def test_the_figures_claimed_for_a_routing_must_be_right():
    box = box_of(ROW)
    assert check_routing(box, Routing(FLAT, claims={"cost": 2, "vias": 0})).ok
    verdict = check_routing(box, Routing(FLAT, claims={"cost": 5}))
    assert verdict.faults == ["wrong cost: the file says 5, but the wires add up to 2"]


def test_only_a_routing_made_elsewhere_may_have_added_its_cost_in_floats():
    box = box_of("top: a 0 0 a\nheight: 1\nedges: [{from: [0, 0], to: [3, 0], weight: 0.1}]")
    result = stprouter.solve(box)
    inexact_cost = 0.1 + 0.1 + 0.1
    assert check_routing(box, Routing(result.nets, claims={"cost": inexact_cost})).ok
    assert not stprouter.check(replace(result, cost=inexact_cost)).ok


@pytest.mark.parametrize(
    ("routing", "option", "value"),
    [
        (on_layers(vertical=1, horizontal=0), "model", "manhattan"),
        (on_layers(vertical=0, horizontal=1), "layers", "v,h"),
        (on_layers(vertical=1, horizontal=2), "layers", "h,v,h"),
        (on_layers(vertical=0, horizontal=0), "layers", "hv"),
    ],
)
def test_a_routing_with_layers_names_the_option_with_which_it_is_legal(routing, option, value):
    (fault,) = check_routing(box_of(BENT), routing).faults
    assert fault.startswith(f"the routing has layers, but the box has none; the option --{option} {value} was")
    assert check_routing(box_of(BENT, **{option: value}), routing).ok


def test_a_routing_without_layers_names_the_knock_knee_model():
    (fault,) = check_routing(box_of(ROW, model="manhattan"), Routing(FLAT)).faults
    assert fault.startswith("the box has the layers h,v, but the routing has none; the option --model knock-knee")


def test_no_option_is_named_if_the_pins_need_their_layers():
    box = box_of("width: 3\nheight: 1\nlayers: h,v\nnets: {a: [[0, 0, 0], [2, 0, 0]]}")
    (fault,) = check_routing(box, Routing(FLAT)).faults
    assert fault.endswith("but the routing has none; write each point as [x, y, layer]")


def test_one_point_with_a_layer_is_only_a_fault_of_its_net():
    faults = check_routing(box_of(ROW), Routing({"a": [[[0, 0], [2, 0, 0]]]})).faults
    assert faults[0] == "net 'a': its wire touches [2, 0, 0], which is not of the form [x, y]"


def test_a_start_with_layers_is_told_the_same():
    (fault,) = stprouter.solve(box_of(BENT), start=on_layers(1, 0).nets).start["faults"]
    assert "--model manhattan" in fault


def test_a_global_routing_with_layers_gets_one_fault():
    box = stprouter.load(INSTANCES / "global.txt")
    (fault,) = check_routing(box, Routing({name: [[[0, 0, 0], [1, 0, 0]]] for name in box.nets})).faults
    assert fault.startswith("the routing has layers, but the instance has none")


def test_a_routing_with_another_number_of_tracks_gets_one_fault():
    box = stprouter.load(INSTANCES / "channel.ch", tracks=6)
    verdict = stprouter.check(INSTANCES / "class" / "optimal.out", box=box)
    assert verdict.faults == ["the routing has 5 tracks, but the box has 6"]
