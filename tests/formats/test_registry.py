"""The table of formats agrees with the options, and the examples in the readers' docstrings are valid."""

import re
import textwrap

import pytest

from stprouter import load
from stprouter.formats import box_reader
from stprouter.formats.maze import grid, infile
from stprouter.formats.registry import FILE_FORMATS, import_function
from stprouter.formats.tabular import columns, rows, sb, stepped
from stprouter.model.options import FORMATS


def examples(module):
    """Return the indented blocks that follow `::` in the docstring of a module."""
    blocks = re.findall(r"::\n\n((?: +.*\n)+)", module.__doc__)
    return [textwrap.dedent(block) for block in blocks]


def test_the_format_option_accepts_exactly_the_formats_of_the_table():
    assert sorted(file_format.name for file_format in FILE_FORMATS) == sorted(FORMATS)


@pytest.mark.parametrize("file_format", FILE_FORMATS, ids=lambda file_format: file_format.name)
def test_the_functions_of_a_format_can_be_imported(file_format):
    assert callable(import_function(file_format.reader))
    if file_format.recognises:
        assert import_function(file_format.recognises)("") is False


def test_no_suffix_stands_for_two_formats():
    suffixes = [suffix for file_format in FILE_FORMATS for suffix in file_format.suffixes]
    assert len(suffixes) == len(set(suffixes))


@pytest.mark.parametrize(
    ("module", "name", "net_counts"),
    [
        (box_reader, "example.yaml", [4]),
        (rows, "example.txt", [3, 4]),
        (columns, "example.txt", [2, 2]),
        (sb, "example.sb", [3]),
        (stepped, "example.in", [2]),
        (infile, "example.infile", [2]),
    ],
)
def test_the_examples_of_a_reader_are_valid(write, module, name, net_counts):
    boxes = [load(write(name, text)) for text in examples(module)]
    assert [len(box.nets) for box in boxes] == net_counts


def test_the_example_of_a_grid_is_valid(write):
    cells, nets = examples(grid)
    write("example.nl", nets)
    assert list(load(write("example.grid", cells)).nets) == ["clk"]
