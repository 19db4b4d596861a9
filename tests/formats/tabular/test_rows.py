"""Channels and switchboxes with one row for each side."""

import pytest

from stprouter import InputError, load
from tests.formats.helpers import CHANNEL, lines, sides
from tests.helpers import CASES, box_of


@pytest.mark.parametrize(
    "text",
    [
        "4\n" + CHANNEL,
        "My channel\n4\n" + CHANNEL,
        "a title of 4\n\n" + CHANNEL,
        "# note\n" + CHANNEL.replace("\n", " # more\n"),
        CHANNEL.replace(" ", "\t").rstrip(),
        CHANNEL.replace(" ", ","),
        CHANNEL.replace(" ", "; "),
        "1,2,,3\n,1,3,2\n,,,\n",
    ],
)
def test_a_channel_reads_the_same_however_it_was_typed(text):
    assert box_of(text, "c.ch") == box_of(CHANNEL, "c.txt")


def test_a_channel_has_two_layers_and_one_row_for_each_track():
    box = box_of(CHANNEL, "c.pin", tracks=5)
    assert box.layers == ("h", "v")
    assert box.height == 5
    assert box.side("bottom") == [None, "1", "3", "2"]


@pytest.mark.parametrize("name", ["c.csv", "c"])
def test_four_labelled_rows_are_a_knock_knee_switchbox(name):
    box = box_of((CASES / "labelled-sides.csv").read_text(), name)
    assert sides(box) == sides(box_of("top: a b 0 c\nbottom: c 0 a b\nleft: 0 d 0\nright: d 0 0"))
    assert box.layers == ()


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("1 2 0 3\n2 0 3\n", 2, "bottom row has 3 entries"),
        ("5\n" + CHANNEL, 2, "says 5"),
        ("1 2 0 3\n", 1, "bottom row is missing"),
        (CHANNEL + "1 1 1 1\n", 3, "more than two rows"),
    ],
)
def test_rows_that_do_not_fit_together_are_refused(write, text, line, words):
    with pytest.raises(InputError, match=f"c.ch, line {line}: .*{words}"):
        load(write("c.ch", text))


def test_an_unknown_column_is_blamed_on_the_header():
    with pytest.raises(InputError, match="line 1: this header has other columns"):
        box_of(lines("top,bottom,notes / 1,2,first / 2,1,second"), "c.csv")
