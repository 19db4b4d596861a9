"""Mazes in a .grid file and the .nl file beside it."""

import pytest

import stprouter
from stprouter.formats.box_writer import box_text
from tests.helpers import box_of

GRID = "3 2 5 7\n1 1 -1\n1 4 1\n\n-1 -1 -1\n2 2 2\n"
NETS = "1\nclk 1 0 0 1 2 1\n"


@pytest.mark.parametrize("given_file", ["m.grid", "m.nl"])
def test_a_routing_pays_for_its_cells_and_bends(write, tmp_path, given_file):
    write("m.grid", GRID)
    write("m.nl", NETS)
    result = stprouter.solve(tmp_path / given_file)
    assert result.status == "optimal"
    assert result.cost == 1 + 1 + 4 + 1 + 5
    assert stprouter.check(result).ok
    assert box_of(box_text(result.box)) == result.box


def test_a_blocked_cell_with_a_pin_costs_one(write):
    write("m.grid", GRID)
    assert stprouter.solve(write("m.nl", "1\nn 1 1 0 1 2 0\n")).cost == 2


@pytest.mark.parametrize(
    ("name", "text", "line", "words"),
    [
        ("m.grid", GRID.replace("4", "-2"), 3, "negative"),
        ("m.nl", NETS.replace("clk 1", "clk 3"), 2, "layer"),
    ],
)
def test_an_error_names_the_file_of_the_pair_and_the_line(write, name, text, line, words):
    write("m.grid", GRID)
    write("m.nl", NETS)
    with pytest.raises(stprouter.InputError, match=f"{name}, line {line}: .*{words}"):
        stprouter.load(write(name, text))
