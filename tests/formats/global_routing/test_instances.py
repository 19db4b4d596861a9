"""The three formats of global routing, and their routings."""

import pytest

from stprouter import InputError
from stprouter.formats.box_writer import box_data
from stprouter.formats.global_routing.routes import parse_route, route_text
from stprouter.formats.result_writer import check_destination
from stprouter.model.box import Pin
from stprouter.model.tiles import VERTICAL, Adjustment
from tests.helpers import box_of

LABYRINTH = "grid 3 2\nvertical capacity 1\nhorizontal capacity 2\nnum net 1\nclk 7 3\n0 0\n2 0\n2 0\n"
ONE_CAPACITY = "grid 3 2\ncapacity 4\nnum net 1\n5 0 0 2 0\n"
ISPD = """grid 3 2 2
vertical capacity 0 4
horizontal capacity 6 0
minimum width 1 2
minimum spacing 1 0
via spacing 0 0
100 200 10 20

num net 1
clk 7 2 3
100 219 1
129 200 2
1
1 1 2 1 0 2 3
"""


def test_labyrinth_has_a_capacity_for_each_direction_and_pins_may_repeat():
    box = box_of(LABYRINTH, name="a.txt")
    assert (box.tiles.horizontal_capacity, box.tiles.vertical_capacity) == ((2,), (1,))
    assert box.nets == {"clk": (Pin(0, 0), Pin(2, 0))}


def test_ispd_pins_are_converted_to_tiles_and_layers_from_zero():
    box = box_of(ISPD, name="a.gr")
    assert box.nets == {"clk": (Pin(0, 0, 0), Pin(2, 0, 1))}
    assert box.tiles.adjustments == (Adjustment(1, 0, 1, VERTICAL, 3),)
    assert box.tiles.net_widths == {"clk": 3}


@pytest.mark.parametrize("text", [LABYRINTH, ONE_CAPACITY, ISPD])
def test_a_box_file_can_state_the_same_instance(text):
    box = box_of(text, name="a.txt")
    assert box_of(box_data(box)) == box


@pytest.mark.parametrize(
    "text, line, cause",
    [
        (LABYRINTH.replace("0 0\n", "3 0\n"), 6, "outside the grid"),
        (LABYRINTH.replace("0 0\n", "0 -1\n"), 6, "outside the grid"),
        (LABYRINTH.replace("7 3", "7 4"), 8, "the file ends before one of the 4 pins"),
        (LABYRINTH.replace("7 3", "7 2"), 8, "expected the end of the file after 1 net"),
        (LABYRINTH.replace("net 1", "net 2"), 8, "the file ends before net 2 of 2"),
        (LABYRINTH.replace("net 1", "net 1000001"), 4, "more than 1,000,000 nets"),
        (LABYRINTH.replace("net 1", "net 2") + "clk 8 0\n", 9, "two nets named 'clk'"),
        (ONE_CAPACITY.replace("2 0\n", "2\n"), 4, "expected 5 whole numbers"),
        (ISPD.replace("spacing 1 0", "width 1 0"), 5, "expected the line `minimum spacing`"),
        (ISPD.replace("100 200 10", "-100000000000 200 10"), 7, "a coordinate of the origin"),
        (ISPD.replace("100 219", "99 219"), 11, "outside the grid"),
        (ISPD.replace("200 2\n", "200 3\n"), 12, "the layers are 1 to 2"),
        (ISPD.replace("1 1 2 1 0 2", "1 1 2 0 0 2"), 14, "two adjacent tiles"),
        (ISPD[: ISPD.index("1\n1 1 2")], 12, "the file ends before the count of adjusted edges"),
    ],
)
def test_a_mistake_is_refused_with_its_line(text, line, cause):
    with pytest.raises(InputError, match=cause) as raised:
        box_of(text, name="a.txt")
    assert raised.value.line == line


STEPS = [[[0, 0], [1, 0]], [[1, 0], [2, 0]]]
WIRES = [[[0, 0, 0], [2, 0, 0]], [[2, 0, 0], [2, 0, 1]]]


@pytest.mark.parametrize(
    "text, paths, written, read",
    [
        (LABYRINTH, [[[2, 0], [0, 0]]], "clk 7\n(0, 0, 1)-(1, 0, 1)\n(1, 0, 1)-(2, 0, 1)\n!\n", STEPS),
        (ONE_CAPACITY, [[[0, 0], [2, 0]]], "5 2\n0 0 1 0\n1 0 2 0\n", STEPS),
        (ISPD, WIRES, "clk 7\n(105,210,1)-(125,210,1)\n(125,210,1)-(125,210,2)\n!\n", WIRES),
    ],
)
def test_a_routing_is_written_and_read_in_the_format_of_its_instance(text, paths, written, read):
    box = box_of(text, name="a.txt")
    (name,) = box.nets
    assert route_text(box, {name: paths}) == written
    assert parse_route(written, box.tiles).nets == {name: read}


def test_a_routing_that_is_cut_short_is_refused():
    with pytest.raises(InputError, match="line 2: the file ends before the line `!`"):
        parse_route("clk 7\n(0, 0, 1)-(1, 0, 1)\n", box_of(LABYRINTH, name="a.txt").tiles)


def test_a_blank_within_a_number_of_a_wire_is_refused():
    with pytest.raises(InputError, match="line 2: expected a wire"):
        parse_route("clk 7\n(0, 0, 1)-(0 1, 0, 1)\n!\n", box_of(LABYRINTH, name="a.txt").tiles)


def test_a_route_file_is_refused_for_a_net_whose_name_has_a_blank(tmp_path):
    tiles = {"horizontal_capacity": 1, "vertical_capacity": 1}
    box = box_of({"width": 2, "height": 1, "tiles": tiles, "nets": {"a 1": [[0, 0], [1, 0]]}})
    with pytest.raises(InputError, match="cannot name the net 'a 1'"):
        check_destination(tmp_path / "a.route", box)
