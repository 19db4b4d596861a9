"""The picture of a box in a terminal."""

from rich.cells import cell_len

import stprouter
from stprouter.views.content import PictureContent
from stprouter.views.scene import Scene
from tests.helpers import INSTANCES, ODD_NAMES, box_of
from tests.views.helpers import scene_of, terminal_picture

BOX = box_of("top: 0 a 0\nbottom: 0 b 0\nleft: 0 a 0\nright: 0 b 0")
KNOCK_KNEE = Scene(PictureContent(BOX, "", {"a": [[[1, 0], [1, 1], [0, 1]]], "b": [[[2, 1], [1, 1], [1, 2]]]}))


def test_a_knock_knee_has_its_own_symbol():
    assert terminal_picture(KNOCK_KNEE).splitlines() == [
        "y\\x     0  1  2",
        "           a",
        "  0     ·  │  ·",
        "  1 a ─────╱───── b",
        "  2     ·  │  ·",
        "           b",
        "╱ knock-knee",
    ]


def test_an_ascii_terminal_gets_only_ascii():
    assert "a -----/----- b" in terminal_picture(KNOCK_KNEE, "ascii")


def test_colour_is_used_unless_it_is_switched_off():
    set_colour = "\x1b[38"
    assert set_colour in terminal_picture(KNOCK_KNEE, force_terminal=True, color_system="truecolor", no_color=False)
    assert set_colour not in terminal_picture(KNOCK_KNEE, force_terminal=True, color_system="truecolor", no_color=True)


def test_a_wide_box_is_split_into_bands_that_fit():
    scene = scene_of(stprouter.load(INSTANCES / "difficult.yaml"))
    lines = terminal_picture(scene, width=40).splitlines()
    assert max(map(cell_len, lines)) <= 40
    headers = [line for line in lines if line.startswith("y\\x")]
    columns = [int(number) for header in headers for number in header.split()[1:]]
    assert columns == list(range(23))


def test_layers_of_the_same_direction_get_a_panel_each():
    result = stprouter.solve(stprouter.load(INSTANCES / "first.yaml", layers="h,v,h"), gap=1)
    lines = terminal_picture(scene_of(result)).splitlines()
    titles = [line for line in lines if line.startswith("layer")]
    assert titles == ["layer 0 (h)", "layer 1 (v)", "layer 2 (h)"]


def test_names_are_not_read_as_markup():
    box = box_of({"name": "[red]\x1b<", "width": 2, "left": ODD_NAMES, "right": ODD_NAMES})
    picture = terminal_picture(scene_of(box))
    assert all(f"{name} " in picture for name in ODD_NAMES)


def test_the_cut_is_drawn_between_its_columns():
    lines = terminal_picture(scene_of(stprouter.solve(INSTANCES / "overfull.yaml"))).splitlines()
    column_1 = lines[0].index("1")
    assert {row.index("┊") for row in lines[2:5]} == {column_1 - 1}


def test_shortened_labels_are_explained():
    box = box_of({"width": 3, "left": ["memory_address_1", "memory_address_2"], "nets": {"clock": [[1, 1]]}})
    legend = terminal_picture(scene_of(box), width=200).splitlines()[-1]
    assert legend.split("   ") == ["ck = clock", "memo~ess_1 = memory_address_1", "memo~ess_2 = memory_address_2"]


def test_the_legend_of_the_heat_map_is_in_the_units_of_the_costs():
    scene = scene_of(BOX)
    scene.set_heat_map({"denominator": 4, "prices": [[[0, 0], [1, 0], 8], [[1, 0], [2, 0], 4]]})
    legend = terminal_picture(scene).splitlines()[-1]
    assert legend == "Lagrangian multipliers, summed over a node's edges:   3 = 1   6 = 2   9 = 3"


def test_a_pin_is_a_dot_and_a_via_is_a_square_as_in_the_svg_picture():
    box = {"layers": "h,v", "width": 2, "height": 2, "nets": {"a": [[0, 0, 0], [1, 1, 1]]}}
    lines = terminal_picture(scene_of(stprouter.solve(box))).splitlines()
    assert lines[1:] == ["  0    ●a─■", "  1    ·  ●a", "■ via   ● pin"]
