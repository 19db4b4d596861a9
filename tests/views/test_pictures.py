import io
from xml.etree import ElementTree

import pytest
from rich.cells import cell_len
from rich.console import Console

import stprouter
from stprouter.views.scene import Scene
from stprouter.views.svg import svg_text
from stprouter.views.terminal import picture_text
from tests.helpers import INSTANCES, ODD_NAMES, box_of, odd_box, run

BOX = box_of("top: 0 a 0\nbottom: 0 b 0\nleft: 0 a 0\nright: 0 b 0")
KNOCK_KNEE = Scene(BOX, "", {"a": [[[1, 0], [1, 1], [0, 1]]], "b": [[[2, 1], [1, 1], [1, 2]]]})


def printed(scene, encoding="utf-8", **settings):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    stream.write(picture_text(scene, Console(file=stream, **settings)))
    return stream.buffer.getvalue().decode(encoding)


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter() if element.tag.endswith("}text")]


def test_a_knock_knee_has_its_own_mark():
    assert printed(KNOCK_KNEE).splitlines() == [
        "       a",
        "    ·  │  ·",
        "a ─────╱───── b",
        "    ·  │  ·",
        "       b",
        "╱ knock-knee",
    ]


def test_an_ascii_terminal_gets_ascii():
    assert "a -----/----- b" in printed(KNOCK_KNEE, "ascii")


def test_colour_is_used_unless_it_is_unwanted():
    assert "\x1b[38" in printed(KNOCK_KNEE, force_terminal=True, color_system="truecolor", no_color=False)
    assert "\x1b[38" not in printed(KNOCK_KNEE, force_terminal=True, color_system="truecolor", no_color=True)


def test_a_wide_box_comes_in_bands_that_fit():
    lines = printed(Scene.of(stprouter.load(INSTANCES / "difficult.yaml")), width=40).splitlines()
    assert max(map(cell_len, lines)) <= 40
    assert [line for line in lines if "columns" in line] == ["columns 0 to 9", "columns 10 to 19", "columns 20 to 22"]


def test_layers_of_one_direction_get_a_panel_each():
    result = stprouter.solve(stprouter.load(INSTANCES / "first.yaml", layers="h,v,h"), gap=1)
    assert [line for line in printed(Scene.of(result)).splitlines() if line.startswith("layer")] == [
        "layer 0 (h)",
        "layer 1 (v)",
        "layer 2 (h)",
    ]


def test_names_stay_text():
    box = box_of({"name": "[red]\x1b<", "width": 2, "left": ODD_NAMES, "right": ODD_NAMES})
    assert all(f"{name} " in printed(Scene.of(box)) for name in ODD_NAMES)
    assert {*ODD_NAMES, "[red]\\x1b<: 2 x 4, 4 nets"} <= set(texts(svg_text(Scene.of(box))))


def test_the_svg_has_a_colour_a_net_and_a_key_to_the_layers():
    scene = Scene.of(stprouter.solve(box_of(odd_box())))
    svg = svg_text(scene)
    assert len(set(scene.colours.values())) == 4 and all(colour in svg for colour in scene.colours.values())
    assert {"layer 0 (h)", "layer 1 (v)", "via"} <= set(texts(svg))
    assert "href" not in svg and "<script" not in svg


def test_a_conflict_is_drawn_and_its_routing_called_partial():
    found = texts(svg_text(Scene.of(stprouter.solve(INSTANCES / "overfull.yaml"))))
    assert {"collision", "overfull: infeasible; a partial routing, without 1 of 4 nets"} <= set(found)


@pytest.mark.parametrize("name", ["pedagogical.yaml", "channel.ch"])
def test_prices_shade_a_box_that_was_never_solved(tmp_path, name):
    assert run("draw", INSTANCES / name, "--prices", "-o", tmp_path / "box.svg").returncode == 0
    assert "price" in texts((tmp_path / "box.svg").read_text())
