"""The SVG picture of a box."""

import json
import re
from xml.etree import ElementTree

import pytest

import stprouter
from tests.helpers import INSTANCES, ODD_NAMES, box_of, odd_box, run
from tests.views.helpers import scene_of, svg_texts


def test_names_are_not_read_as_markup():
    box = box_of({"name": "[red]\x1b<", "width": 2, "left": ODD_NAMES, "right": ODD_NAMES})
    assert {*ODD_NAMES, "[red]\\x1b<: 2 x 4, 4 nets"} <= set(svg_texts(stprouter.draw(box)))


@pytest.fixture(scope="module")
def layered_result():
    return stprouter.solve(box_of(odd_box()))


def test_each_net_has_its_own_colour(layered_result):
    colours = set(scene_of(layered_result).colours.values())
    svg = stprouter.draw(layered_result)
    assert len(colours) == 4
    assert all(colour in svg for colour in colours)


def test_the_legend_explains_the_layers_and_the_vias(layered_result):
    assert {"layer 0 (h)", "layer 1 (v)", "via"} <= set(svg_texts(stprouter.draw(layered_result)))


def test_the_picture_has_no_link_and_no_script(layered_result):
    svg = stprouter.draw(layered_result)
    assert "href" not in svg
    assert "<script" not in svg


def test_an_infeasible_box_is_drawn_with_its_cut_and_a_partial_routing():
    texts = svg_texts(stprouter.draw(stprouter.solve(INSTANCES / "overfull.yaml")))
    assert "overfull cut, 4 nets on 3 tracks (the proof)" in texts
    assert {"pin of a net left out", "overfull: infeasible; a partial routing, without 1 of 4 nets"} <= set(texts)
    assert any(re.fullmatch("left out: [abcd]", text) for text in texts)


def test_each_coordinate_is_written_on_both_sides():
    texts = svg_texts(stprouter.draw({"width": 12, "height": 3, "nets": {"a": [[0, 0]]}}))
    counts = {number: texts.count(str(number)) for number in (0, 2, 3, 11, 12)}
    assert counts == {0: 4, 2: 4, 3: 2, 11: 2, 12: 0}


def test_a_routing_made_elsewhere_has_its_faults_marked(write, tmp_path):
    box = write("box.yaml", "layers: hv\ntop: 0 a 0\nbottom: 0 a 0\nleft: 0 b c\nright: 0 b c")
    nets = {"a": [[[1, 0, 0], [1, 1, 0]]], "b": [[[0, 1, 0], [2, 1, 0]], [[7, 7, 0]]], "c": [[[0, 2, 0], [2, 2, 0]]]}
    routing = write("mine.json", json.dumps({"nets": nets}))

    printed = run("draw", "--box", box, routing).stdout
    assert printed.splitlines()[-4] == "box: 3 faults"
    assert "fault: [1, 1, 0] is shared by nets 'a' and 'b'" in printed
    assert [line.index("×") for line in printed.splitlines()[3:5]] == [11, 11]

    assert run("draw", "--box", box, routing, "-o", tmp_path / "picture.svg").returncode == 0
    rings = ElementTree.parse(tmp_path / "picture.svg").findall(".//*[@class='ring']")
    # The ring of the legend has no tooltip, and so no child.
    centres = [(ring.get("cx"), ring.get("cy")) for ring in rings if len(ring) > 0]
    assert centres == [("28", "28"), ("28", "56")]


def test_a_wire_is_interrupted_where_it_passes_a_pin_on_another_layer():
    box = {"layers": "h,v", "top": "0 a 0", "bottom": "0 a 0", "left": "0 b 0", "nets": {"b": [[1, 1, 0]]}}
    svg = stprouter.draw(stprouter.solve(box))
    assert "passes a pin on another layer" in svg_texts(svg)
    assert '<circle cx="28" cy="28" r="8.5" fill="white"' in svg


@pytest.mark.parametrize("name", ["pedagogical.yaml", "channel.ch"])
def test_a_box_that_was_never_solved_gets_a_heat_map_of_multipliers(tmp_path, name):
    assert run("draw", INSTANCES / name, "--prices", "-o", tmp_path / "box.svg").returncode == 0
    assert any("multipliers" in text for text in svg_texts((tmp_path / "box.svg").read_text()))


def test_the_caption_of_a_channel_gives_its_tracks():
    result = stprouter.solve(INSTANCES / "channel.ch")
    assert f"channel: optimal, {result.tracks} tracks, cost {result.cost}" in svg_texts(stprouter.draw(result))


def test_a_pin_shows_around_a_via_at_its_node():
    svg = stprouter.draw(
        stprouter.solve({"layers": "h,v", "width": 1, "height": 2, "nets": {"a": [[0, 0, 0], [0, 1, 1]]}})
    )
    radii = [pin.get("r") for pin in ElementTree.fromstring(svg).findall(".//*[@data-net]/{*}circle")]
    assert radii == ["8.5", "5.5"]


def test_expensive_cells_are_shaded_and_explained():
    box = {"layers": "hv", "width": 4, "height": 3, "nets": {"a": [[0, 0], [3, 0]]}}
    svg = stprouter.draw(box | {"cells": [{"x": [1, 2], "y": 1, "cost": 9}]})
    assert "cell cost up to 9" in svg_texts(svg)
    assert 'd="M1 1H3v1H1z"' in svg
    assert "cell cost" not in stprouter.draw(box)


@pytest.fixture(scope="module")
def long_box():
    """Return the SVG root of a box of 150 x 2 nodes, through which the net `through` runs from left to right."""
    box = {"width": 150, "left": ["through", 0], "right": ["through", 0], "blocked": [{"x": [40, 110], "y": 1}]}
    return ElementTree.fromstring(stprouter.draw(stprouter.solve(box)))


def test_a_long_box_is_wrapped_into_bands_that_hold_each_column_once(long_box):
    bands = long_box.findall("{*}g")[:-1]  # The last group is the legend.
    columns = [
        [int(text.text) for text in band.findall("{*}g/{*}text[@y='-31']") if text.text != "y\\x"] for band in bands
    ]
    assert columns == [list(range(50)), list(range(50, 100)), list(range(100, 150))]
    assert [float(band.find("{*}rect").get("width")) / 28 for band in bands] == [10, 50, 11]
    assert float(long_box.get("width")) < 60 * 28


def test_a_net_is_named_where_it_runs_on_into_the_next_band(long_box):
    bands = long_box.findall("{*}g")[:-1]
    assert [[text.text for text in band.findall("{*}g[@data-net]/{*}text")] for band in bands] == [["through"] * 2] * 3
