"""The marks of an infeasible instance say whether they are the proof or only a hint."""

from xml.etree import ElementTree

import pytest

import stprouter
from stprouter.views.colours import RED
from stprouter.views.summary import result_text
from tests.helpers import INSTANCES
from tests.views.helpers import scene_of, svg_texts, terminal_picture


@pytest.fixture(scope="module")
def proved_by_search():
    return stprouter.solve(INSTANCES / "crossing.yaml")


def test_nothing_is_red_if_the_marks_are_only_hints(proved_by_search):
    svg = stprouter.draw(proved_by_search)
    assert "tightest cut, 2 nets on 2 tracks (a hint, not a proof)" in svg_texts(svg)
    assert "overlap in the best attempt (a hint, not a proof)" in svg_texts(svg)
    assert RED not in svg


def test_the_terminal_and_the_summary_call_a_hint_a_hint(proved_by_search):
    picture = terminal_picture(scene_of(proved_by_search))
    assert "? overlap in the best attempt (a hint, not a proof)" in picture
    assert "×" not in picture
    hints = [line.split()[0] for line in result_text(proved_by_search).splitlines() if "a hint, not a proof" in line]
    assert hints == ["tightest", "colliding"]


def test_a_pin_that_is_walled_in_gets_the_red_ring_of_a_proof():
    box = {"layers": "hv", "width": 5, "height": 1, "nets": {"a": [[0, 0], [4, 0]]}, "blocked": [{"x": 1, "y": 0}]}
    result = stprouter.solve(box)
    svg = stprouter.draw(result)
    assert [ring.get("stroke") for ring in ElementTree.fromstring(svg).findall(".//*[@class='ring']")] == [RED, RED]
    assert "the place that the reason names (the proof)" in svg_texts(svg)
    assert "hint" not in svg + result_text(result)


def test_the_nets_of_a_conflict_are_sorted():
    result = stprouter.solve({"width": 2, "height": 2, "nets": {"n10": [[0, 0], [1, 1]], "n9": [[1, 0], [0, 1]]}})
    assert "nets n9, n10;" in result_text(result)
