"""Mazes in the .infile format."""

import pytest

from stprouter import InputError, load
from tests.helpers import box_of

INFILE = "4 3\n1\n1 1\n2\n2 0 0 3 0\n3 0 2 3 2 2 1\n"


@pytest.mark.parametrize("name", ["box.infile", "box"])
def test_an_infile_is_a_box_with_one_layer(name):
    grid = "width: 4\nheight: 3\nlayers: hv\nblocked: [{x: 1, y: 1}]\n"
    nets = "nets: {1: [[0, 0, 0], [3, 0, 0]], 2: [[0, 2, 0], [3, 2, 0], [2, 1, 0]]}"
    assert box_of(INFILE, name) == box_of(grid + nets)


def test_adjacent_blocked_cells_become_one_rectangle():
    box = box_of("4 3\n5\n0 0\n1 0\n0 1\n1 1\n3 1\n0\n", "box.infile")
    assert [block[:4] for block in box.blocked] == [(0, 1, 0, 1), (3, 3, 1, 1)]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (INFILE + "7\n", 7, "more after the 2 nets"),
        (INFILE[:-4], 6, "ends before"),
        (INFILE.replace("1 1", "4 1"), 3, "x of a blocked cell is 4"),
    ],
)
def test_an_error_names_the_line(write, text, line, words):
    with pytest.raises(InputError, match=f"m.infile, line {line}: .*{words}"):
        load(write("m.infile", text))
