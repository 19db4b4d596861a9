import contextlib

import pytest
from hypothesis import given, settings, strategies

import stprouter
from stprouter import InputError
from stprouter.formats.boxfile import box_text
from stprouter.model.box import Pin
from tests.helpers import CASES, box_of

INFILE = "4 3\n1\n1 1\n2\n2 0 0 3 0\n3 0 2 3 2 2 1\n"
GRID = "3 2 5 7\n1 1 -1\n1 4 1\n\n-1 -1 -1\n2 2 2\n"
NL = "1\nclk 1 0 0 1 2 1\n"
STEPPED = (CASES / "stepped.in").read_text()


def test_an_infile_is_one_layer_whose_pins_keep_their_cells():
    expected = "width: 4\nheight: 3\nlayers: hv\nblocked: [{x: 1, y: 1}]\n"
    nets = "nets: {1: [[0, 0, 0], [3, 0, 0]], 2: [[0, 2, 0], [3, 2, 0], [2, 1, 0]]}"
    assert box_of(INFILE, "box.infile") == box_of(expected + nets) == box_of(INFILE, "box")


@pytest.mark.parametrize("given_file", ["m.grid", "m.nl"])
def test_a_grid_pays_for_its_cells_and_bends(write, given_file):
    folder = write("m.grid", GRID).parent
    write("m.nl", NL)
    result = stprouter.solve(folder / given_file)
    assert (result.status, result.cost) == ("optimal", 1 + 1 + 4 + 1 + 5)
    assert stprouter.check(result).ok
    assert box_of(box_text(result.box)) == result.box


def test_a_blocked_cell_with_a_pin_costs_one(write):
    write("m.grid", GRID)
    assert stprouter.solve(write("m.nl", "1\nn 1 1 0 1 2 0\n")).cost == 2


@pytest.mark.parametrize(
    ("name", "text", "line", "words"),
    [
        ("m.infile", INFILE + "7\n", 7, "more after the 2 nets"),
        ("m.infile", INFILE[:-4], 6, "ends before"),
        ("m.infile", INFILE.replace("1 1", "4 1"), 3, "x of a blocked cell is 4"),
        ("m.grid", GRID.replace("4", "-2"), 3, "negative"),
        ("m.nl", NL.replace("clk 1", "clk 3"), 2, "layer"),
        ("m.in", STEPPED.replace("T0 2 3", "T0 2 4"), 2, "columns 0 to 3"),
        ("m.in", STEPPED.replace("T0 2 3", "T0 2 2"), 4, "no T step covers column 3"),
    ],
)
def test_a_fault_names_its_own_file_and_line(write, name, text, line, words):
    write("m.grid", GRID)
    write("m.nl", NL)
    with pytest.raises(InputError, match=f"{name}, line {line}: .*{words}"):
        stprouter.load(write(name, text))


def test_a_column_that_two_steps_share_has_the_smaller_height():
    box = box_of(STEPPED, "c.in", tracks=2)
    assert (box.height, box.extra_rows, [block[:4] for block in box.blocked]) == (3, (1, 0), [(2, 3, 0, 0)])
    assert box.nets == {"1": (Pin(0, 0, 1), Pin(2, 1, 1)), "2": (Pin(1, 2, 1), Pin(3, 2, 1))}


def test_a_net_may_use_the_rows_of_a_step():
    result = stprouter.solve(box_of("T1 0 3\nB0 0 3\n1 0 1 0\n0 2 0 2\n", "c.in"))
    assert (result.status, result.tracks, result.extra_rows) == ("optimal", 1, [1, 0])
    assert "no routing has fewer than 1 tracks" in stprouter.check(result).confirmed


@settings(max_examples=200)
@given(strategies.sampled_from([("m.infile", INFILE), ("m.in", STEPPED)]), strategies.data())
def test_a_damaged_file_gives_a_box_or_a_message(sample, data):
    name, text = sample
    at, cut = data.draw(strategies.integers(0, len(text))), data.draw(strategies.integers(0, 3))
    with contextlib.suppress(InputError):
        box = box_of(text[:at] + data.draw(strategies.text("0123456789 -\nTBx.", max_size=4)) + text[at + cut :], name)
        assert all(0 <= pin.x < box.width and 0 <= pin.y < box.height for pins in box.nets.values() for pin in pins)
