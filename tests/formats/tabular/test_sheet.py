"""Cells as spreadsheets and numerical libraries write them."""

import pytest

import stprouter
from stprouter import InputError, load
from tests.formats.helpers import lines, sides, top_and_bottom
from tests.helpers import CASES, box_of


@pytest.mark.parametrize("name", ["empty-cells.tsv", "spaces-in-names.csv"])
def test_an_empty_cell_is_no_pin_with_or_without_the_suffix(name):
    box = load(CASES / name)
    assert (box.width, len(box.nets), stprouter.solve(box).cost) == (4, 2, 10)
    assert sides(box_of((CASES / name).read_text(), "c")) == sides(box)


def test_empty_cells_count_at_the_end_and_as_a_whole_row():
    assert sides(box_of("a,b,\nb,a,", "c.csv")) == {"top": ["a", "b", "0"], "bottom": ["b", "a", "0"]}
    assert sides(box_of("a,,a\n,,", "c.csv")) == {"top": ["a", "0", "a"], "bottom": ["0", "0", "0"]}
    assert sides(box_of("a,b\n,\nb,a", "c.csv")) == {"top": ["a", "0", "b"], "bottom": ["b", "0", "a"]}


def test_empty_cells_on_the_last_line_are_a_column_with_a_warning():
    box = box_of(lines("top,bottom / a,b / b,a / ,"), "c.csv")
    assert box.width == 3
    assert "line 4 has only empty cells" in box.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "1.0,2.0,0.0 / 2.0,0.0,1.0",
        "top,bottom / 1.0,2.0 / 2.0,0.0 / 0.0,1.0",
        "1.000e+00 2.000e+00 0.000e+00 / 2.000e+00 0.000e+00 1.000e+00",
    ],
)
def test_a_floating_point_zero_is_no_pin(text):
    assert top_and_bottom(box_of(lines(text), "c.txt")) == [["1", "2", "0"], ["2", "0", "1"]]


@pytest.mark.parametrize("line", ["#N/A,1", "1,#REF!"])
def test_a_spreadsheet_error_is_neither_a_comment_nor_a_net(line):
    with pytest.raises(InputError, match="line 3: a cell holds the spreadsheet error"):
        box_of(lines(f"top,bottom / 1,2 / {line} / 2,1"), "c.csv")
