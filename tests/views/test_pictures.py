import io
import json
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given, strategies
from rich.cells import cell_len
from rich.console import Console

import stprouter
from stprouter.views.lanes import Lanes
from stprouter.views.scene import Scene
from stprouter.views.short_names import short_names
from stprouter.views.story import Story
from stprouter.views.terminal import picture_text
from tests.helpers import INSTANCES, ODD_NAMES, box_of, odd_box, run

BOX = box_of("top: 0 a 0\nbottom: 0 b 0\nleft: 0 a 0\nright: 0 b 0")
KNOCK_KNEE = Scene(Story(BOX, "", {"a": [[[1, 0], [1, 1], [0, 1]]], "b": [[[2, 1], [1, 1], [1, 2]]]}))


def scene_of(subject):
    return Scene(Story.of(subject))


def printed(scene, encoding="utf-8", **settings):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    stream.write(picture_text(scene, Console(file=stream, **settings)))
    return stream.buffer.getvalue().decode(encoding)


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter() if element.tag.endswith("}text")]


def test_a_knock_knee_has_its_own_mark():
    assert printed(KNOCK_KNEE).splitlines() == [
        "y\\x     0  1  2",
        "           a",
        "  0     ·  │  ·",
        "  1 a ─────╱───── b",
        "  2     ·  │  ·",
        "           b",
        "╱ knock-knee",
    ]


def test_an_ascii_terminal_gets_ascii():
    assert "a -----/----- b" in printed(KNOCK_KNEE, "ascii")


def test_colour_is_used_unless_it_is_unwanted():
    assert "\x1b[38" in printed(KNOCK_KNEE, force_terminal=True, color_system="truecolor", no_color=False)
    assert "\x1b[38" not in printed(KNOCK_KNEE, force_terminal=True, color_system="truecolor", no_color=True)


def test_a_wide_box_comes_in_bands_that_fit():
    lines = printed(scene_of(stprouter.load(INSTANCES / "difficult.yaml")), width=40).splitlines()
    assert max(map(cell_len, lines)) <= 40
    assert [int(word) for line in lines if line.startswith("y\\x") for word in line.split()[1:]] == list(range(23))


def test_layers_of_one_direction_get_a_panel_each():
    result = stprouter.solve(stprouter.load(INSTANCES / "first.yaml", layers="h,v,h"), gap=1)
    assert [line for line in printed(scene_of(result)).splitlines() if line.startswith("layer")] == [
        "layer 0 (h)",
        "layer 1 (v)",
        "layer 2 (h)",
    ]


def test_names_stay_text():
    box = box_of({"name": "[red]\x1b<", "width": 2, "left": ODD_NAMES, "right": ODD_NAMES})
    assert all(f"{name} " in printed(scene_of(box)) for name in ODD_NAMES)
    assert {*ODD_NAMES, "[red]\\x1b<: 2 x 4, 4 nets"} <= set(texts(stprouter.draw(box)))


def test_the_svg_has_a_colour_a_net_and_a_key_to_the_layers():
    scene = scene_of(result := stprouter.solve(box_of(odd_box())))
    svg = stprouter.draw(result)
    assert len(set(scene.colours.values())) == 4 and all(colour in svg for colour in scene.colours.values())
    assert {"layer 0 (h)", "layer 1 (v)", "via"} <= set(texts(svg))
    assert "href" not in svg and "<script" not in svg


def test_a_conflict_is_drawn_and_its_routing_called_partial():
    found = texts(stprouter.draw(stprouter.solve(INSTANCES / "overfull.yaml")))
    assert {"the cut", "overfull: infeasible; a partial routing, without 1 of 4 nets"} <= set(found)
    assert any(re.fullmatch("left out: [abcd]", text) for text in found)


def test_the_cut_is_drawn_between_its_columns():
    lines = printed(scene_of(stprouter.solve(INSTANCES / "overfull.yaml"))).splitlines()
    assert {line.index("┊") for line in lines[2:5]} == {lines[0].index("1") - 1}


def test_the_svg_has_each_coordinate_on_both_sides():
    found = texts(stprouter.draw({"width": 12, "height": 3, "nets": {"a": [[0, 0]]}}))
    assert [found.count(str(value)) for value in (0, 2, 3, 11, 12)] == [4, 4, 2, 2, 0]


def test_a_routing_made_elsewhere_has_its_faults_marked(write, tmp_path):
    box = write("box.yaml", "layers: hv\ntop: 0 a 0\nbottom: 0 a 0\nleft: 0 b c\nright: 0 b c")
    nets = {"a": [[[1, 0, 0], [1, 1, 0]]], "b": [[[0, 1, 0], [2, 1, 0]], [[7, 7, 0]]], "c": [[[0, 2, 0], [2, 2, 0]]]}
    routing = write("mine.json", json.dumps({"nets": nets}))
    shown = run("draw", "--box", box, routing).stdout
    assert shown.startswith("box: 3 faults") and "fault: [1, 1, 0] is shared by nets 'a' and 'b'" in shown
    assert [line.index("×") for line in shown.splitlines()[4:6]] == [11, 11]
    assert run("draw", "--box", box, routing, "-o", tmp_path / "p.svg").returncode == 0
    rings = [own for own in ElementTree.parse(tmp_path / "p.svg").iter() if own.get("class") == "ring" and len(own)]
    assert [(own.get("cx"), own.get("cy")) for own in rings] == [("28", "28"), ("28", "56")]


def test_a_wire_breaks_off_where_it_passes_a_pin_on_another_layer():
    box = {"layers": "h,v", "top": "0 a 0", "bottom": "0 a 0", "left": "0 b 0", "nets": {"b": [[1, 1, 0]]}}
    assert "passes on another layer" in texts(svg := stprouter.draw(stprouter.solve(box)))
    assert '<circle cx="28" cy="28" r="11" fill="white"' in svg


@pytest.mark.parametrize("layers", ["h,v,h", "v,h,v", "h,v,h,v"])
def test_a_via_sits_on_the_lanes_of_both_its_layers(layers):
    scene = scene_of(stprouter.solve(stprouter.load(INSTANCES / "pedagogical.yaml", layers=layers), gap=1))
    lanes, vias = Lanes(scene), [(name, via) for name, wires in scene.wires.items() for via in wires.vias]
    assert {via[2] for _, via in vias} >= {0, 1}
    for name, via in vias:
        for layer in (via[2], via[2] + 1):
            across = scene.box.layers[layer] == "h"
            assert lanes.via(via)[across] == via[across] + lanes.shift(name, layer)[across]


@given(strategies.lists(strategies.text("ab~2 é界\n", min_size=1, max_size=14), unique=True), strategies.booleans())
def test_no_two_names_get_the_same_label(names, ascii_only):
    names = list(dict.fromkeys(names + [f"top/alu/{own}/carry_out" for own in "xyz"]))
    for width in (2, 10):
        labels = short_names(names, width, ascii_only)
        assert len(set(labels.values())) == len(names) and max(map(cell_len, labels.values())) <= width


def test_short_labels_are_explained():
    box = box_of({"width": 3, "left": ["memory_address_1", "memory_address_2"], "nets": {"clock": [[1, 1]]}})
    assert printed(scene_of(box), width=200).splitlines()[-1].split("   ") == [
        "memo~ess_1 = memory_address_1",
        "memo~ess_2 = memory_address_2",
        "ck = clock",
    ]


def test_the_scale_of_prices_is_in_the_box_s_costs():
    (scene := scene_of(BOX)).shade({"denominator": 4, "prices": [[[0, 0], [1, 0], 8], [[1, 0], [2, 0], 4]]})
    assert (
        printed(scene).splitlines()[-1] == "price of a node's edges together:   3 = 0.75   5 = 1.5   7 = 2.25   9 = 3"
    )


@pytest.mark.parametrize("name", ["pedagogical.yaml", "channel.ch"])
def test_prices_shade_a_box_that_was_never_solved(tmp_path, name):
    assert run("draw", INSTANCES / name, "--prices", "-o", tmp_path / "box.svg").returncode == 0
    assert any(text.startswith("price of") for text in texts((tmp_path / "box.svg").read_text()))
