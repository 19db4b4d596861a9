"""Switchboxes in the .sb format."""

import pytest

from stprouter import InputError, load
from tests.helpers import box_of

SB = "3\n1 0 2\n2 1 0\n2\n3 0\n0 3\n"


def test_an_sb_file_is_a_knock_knee_box():
    assert box_of(SB, "box.sb") == box_of("top: 1 0 2\nbottom: 2 1 0\nleft: 3 0\nright: 0 3")


@pytest.mark.parametrize(
    ("text", "line", "words"), [(SB[:-4], 5, "six lines"), (SB.replace("1 0 2", "1 2"), 2, "top row has 2 entries")]
)
def test_a_missing_line_or_pin_is_refused(write, text, line, words):
    with pytest.raises(InputError, match=f"b.sb, line {line}: .*{words}"):
        load(write("b.sb", text))
