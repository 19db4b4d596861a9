"""The picture of a fractional point, the plot of a log, and the rulers of a plot."""

from dataclasses import replace

import pytest

import stprouter
from stprouter.base.search_log import LogRow
from stprouter.model.result import Bound
from stprouter.views.log_svg import log_picture
from stprouter.views.rulers import Ruler
from tests.helpers import box_of
from tests.views.helpers import svg_texts, svg_words

BOUND = Bound(
    relaxation="cut",
    status="bounded",
    stop="converged",
    value=2,
    lower_bound=2,
    converged=True,
    box=box_of({"width": 2, "left": ["n10", "n9"], "right": ["n10", "n9"]}),
    point={"n10": [[[0, 0], [1, 0], 1.0]], "n9": [[[0, 1], [1, 1], 1.0]]},
)


def test_the_panels_are_sorted_by_the_names_of_their_nets():
    titles = [text for text in svg_texts(stprouter.draw(BOUND)) if text.startswith("net ")]
    assert titles == ["net n9: total 1", "net n10: total 1"]


@pytest.mark.parametrize("converged", [True, False])
def test_a_stored_point_says_so_if_it_had_not_converged(tmp_path, converged):
    stprouter.save(replace(BOUND, converged=converged), tmp_path / "bound.json")
    assert ("not converged" in svg_words(stprouter.draw(tmp_path / "bound.json"))) != converged


@pytest.mark.parametrize("rows", [[(0, 0, None)], [(0, 5, 5)], [(1e-9, 1e15, None), (1e6, 1e15, 1e15 + 1)]])
def test_each_value_of_a_degenerate_log_lies_inside_the_plot(rows):
    log = [LogRow(seconds, "bound", lower_bound=bound, cost=cost) for seconds, bound, cost in rows]
    root = log_picture("log", log).root
    assert {"seconds", "cost"} <= {text.text for text in root.iter("text")}
    assert all(0 <= float(dot.get("cx")) < 640 and 0 < float(dot.get("cy")) < 400 for dot in root.iter("circle"))


def test_a_ruler_is_labelled_at_round_values_that_are_far_enough_apart():
    assert Ruler(0.1, 0.7, length=400).ticks() == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7])
    assert Ruler(-3, 47, length=200).ticks() == [0, 20, 40]
    assert Ruler(-0.5, 2.5, length=900, min_step=1).ticks() == [0, 1, 2]
