"""Stepped channels."""

import pytest

import stprouter
from stprouter.model.box import Pin
from tests.helpers import CASES, box_of

STEPPED = (CASES / "stepped.in").read_text()


def test_a_column_that_two_steps_share_has_the_smaller_height():
    box = box_of(STEPPED, "c.in", tracks=2)
    assert box.height == 3
    assert box.extra_rows == (1, 0)
    assert [block[:4] for block in box.blocked] == [(2, 3, 0, 0)]
    assert box.nets == {"1": (Pin(0, 0, 1), Pin(2, 1, 1)), "2": (Pin(1, 2, 1), Pin(3, 2, 1))}


def test_a_net_may_use_the_rows_of_a_step():
    result = stprouter.solve(box_of("T1 0 3\nB0 0 3\n1 0 1 0\n0 2 0 2\n", "c.in"))
    assert (result.status, result.tracks, result.extra_rows) == ("optimal", 1, [1, 0])
    assert "no routing has fewer than 1 tracks" in stprouter.check(result).confirmed


@pytest.mark.parametrize(
    ("step", "line", "words"), [("T0 2 4", 2, "columns 0 to 3"), ("T0 2 2", 4, "no T step covers column 3")]
)
def test_the_steps_must_cover_exactly_the_columns(write, step, line, words):
    with pytest.raises(stprouter.InputError, match=f"c.in, line {line}: .*{words}"):
        stprouter.load(write("c.in", STEPPED.replace("T0 2 3", step)))
