"""The picture of a chip design."""

import math
import random
from itertools import combinations

import networkx as nx
import pytest

from stprouter.chip.drc.report import check_design
from stprouter.chip.shapes import fixed_shapes
from stprouter.views import design_annotations, design_layers
from stprouter.views.design_annotations import flight_lines
from stprouter.views.design_svg import design_picture
from stprouter.views.design_viewport import from_microns
from stprouter.views.svg_document import svg_text
from tests.chip.designs import PLACED, design_of, make_def
from tests.views.helpers import svg_words

# The nets a and b have a short circuit with each of c and d, and the via of e has too little metal on top.
SHORTED = make_def(
    [
        "a + ROUTED metal1 ( 1000 4500 ) ( 7000 4500 )",
        "b + ROUTED metal1 ( 1000 6500 ) ( 6000 6500 )",
        "c + ROUTED metal1 ( 2000 3500 ) ( 2000 7500 )",
        "d + ROUTED metal1 ( 5000 3700 ) ( 5000 7300 )",
        "e + ROUTED metal1 ( 1000 1500 ) ( 3000 1500 ) V12",
    ],
    [],
)


def picture_of(text, **options):
    design = design_of(text)
    fixed = fixed_shapes(design)
    return design_picture(design, fixed, check_design(design, fixed), **options)


def words_of(picture):
    return svg_words(svg_text(picture.root))


def marked_rings(picture):
    return [ring for ring in picture.root.findall(".//*[@class='ring']") if len(ring) > 0]


def test_the_vias_are_drawn_over_the_metal():
    picture = picture_of(SHORTED)
    drawn_layers = [picture.layers[int(group.get("data-layer"))] for group in picture.root.findall("g[@data-layer]")]
    assert drawn_layers == ["metal1", "metal2", picture.layers[1]]


def test_a_window_lists_its_own_violations_and_gives_the_totals_of_the_design():
    words = words_of(picture_of(SHORTED, window=tuple(from_microns([1, 4, 3, 5]).tolist())))
    assert "which in all has" in words
    assert "5 violations" in words
    assert words.count("violation: ") == 1
    assert "on metal1 at (2, 4.5)" in words


def test_a_cell_is_named_only_if_it_is_drawn_large():
    assert "cell carry (" in words_of(picture_of(PLACED, window=tuple(from_microns([17, 1, 27, 11]).tolist())))
    assert "cell n1 (" not in words_of(picture_of(PLACED))


def test_a_place_of_a_conflict_is_only_a_hint_unless_it_is_a_violation():
    places = [{"layer": "metal1", "x": 2, "y": 4.5}, {"layer": "metal2", "x": 7, "y": 7}]
    rings = marked_rings(picture_of(SHORTED, conflict={"places": places}))
    hints = [ring[0].text for ring in rings if ring.get("stroke-dasharray")]
    assert hints == ["metal2: overlap in the best attempt (a hint, not a proof)"]


def test_an_overview_keeps_the_longest_wires_and_all_violations(monkeypatch):
    monkeypatch.setattr(design_layers, "MAX_SHAPES", 3)
    picture = picture_of(SHORTED)
    assert [path[0].text for path in picture.root.findall("g/path[@data-net]")] == ["a", "b", "c"]
    assert len(marked_rings(picture)) == 5
    assert "This overview leaves out the vias" in words_of(picture)


def test_many_violations_share_their_rings(monkeypatch):
    monkeypatch.setattr(design_annotations, "MAX_RINGS", 3)
    picture = picture_of(SHORTED, window=tuple(from_microns([0, 0, 1000, 1000]).tolist()))
    assert len(marked_rings(picture)) == 1
    assert "one or more violations" in words_of(picture)


@pytest.mark.parametrize("seed", range(5))
def test_the_flight_lines_are_a_minimum_spanning_tree_over_the_components(seed):
    rng = random.Random(seed)
    components = [[(rng.random(), rng.random()) for _ in range(rng.randint(1, 3))] for _ in range(6)]
    graph = nx.Graph()
    for one, other in combinations(range(6), 2):
        graph.add_edge(one, other, weight=min(math.dist(p, q) for p in components[one] for q in components[other]))
    lines = flight_lines([[], *components])
    assert len(lines) == 5
    assert sum(math.dist(*line) for line in lines) == pytest.approx(nx.minimum_spanning_tree(graph).size("weight"))
