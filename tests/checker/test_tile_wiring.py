"""The checker's reading of a global routing."""

import pytest

import stprouter
from stprouter.checker.supplied_routing import check_routing
from stprouter.model.result import Routing

TILES = {"horizontal_capacity": [4, 0], "vertical_capacity": [0, 4], "wire_spacing": 1, "net_widths": {"wide": 2}}
NETS = {"a": [[0, 0, 0], [1, 1, 0]], "wide": [[0, 1, 0], [1, 1, 0]]}
BOX = stprouter.load({"width": 2, "height": 2, "tiles": TILES, "nets": NETS})
LEGAL = {"a": [[[0, 0, 0], [1, 0, 0], [1, 0, 1], [1, 1, 1], [1, 1, 0]]], "wide": [[[0, 1, 0], [1, 1, 0]]]}


def test_the_cost_counts_steps_and_vias():
    assert check_routing(BOX, Routing(LEGAL, claims={"length": 3, "vias": 2})).cost == 5


@pytest.mark.parametrize(
    "paths, fault",
    [
        ([], "net 'a' is not routed"),
        ([[[0, 0, 0], [1, 0, 0]]], "its pins and wires form 2 pieces"),
        ([*LEGAL["a"], [[0, 0, 1], [0, 1, 1]]], "its pins and wires form 2 pieces"),
        ([[[0, 0, 0], [1, 1, 0]]], "which is not straight"),
        ([[[0, 0, 0], [2, 0, 0]]], "[2, 0, 0], which is not in the grid"),
        ([[[0, 0], [1, 0]]], "[0, 0], which is not in the grid"),
        ([[3, [0, 0, 10**30]]], "the point 3, which is not in the grid"),
        ([[[0, 0, 0], [1, 0, 0], [1, 1, 0]]], "a total overflow of 2"),
        ([[[0, 0, 0], [0, 0, 1], [0, 1, 1], [0, 1, 0], [1, 1, 0]]], "a total overflow of 1"),
    ],
)
def test_each_fault_is_named(paths, fault):
    assert fault in check_routing(BOX, Routing(LEGAL | {"a": paths})).faults[0]
