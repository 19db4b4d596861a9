"""The map of congestion of a global routing."""

import io

from rich.console import Console

from stprouter.model.result import Routing
from stprouter.views.congestion import CongestionMap
from stprouter.views.congestion_svg import congestion_picture
from stprouter.views.congestion_terminal import congestion_text
from tests.helpers import box_of


def map_of(paths, width=3, height=2):
    """Return the map of nets with one path each, on a grid in which each edge has the capacity 2."""
    nets = {name: [path[0], path[-1]] for name, path in paths.items()}
    tiles = {"horizontal_capacity": 2, "vertical_capacity": 2}
    box = box_of({"width": width, "height": height, "tiles": tiles, "nets": nets})
    return CongestionMap.of(box, Routing({name: [path] for name, path in paths.items()}))


def terminal_lines(content):
    return congestion_text(content, Console(file=io.StringIO(), width=80)).splitlines()


THREE_NETS = {"a": [[0, 0], [2, 0], [2, 1]], "b": [[0, 0], [2, 0]], "c": [[1, 0], [2, 0]]}


def test_the_terminal_shows_full_and_overflowing_edges_with_y_upward():
    assert terminal_lines(map_of(THREE_NETS))[:4] == ["  +------+", "1 |      |", "0 |##XX::|", "  +------+"]


def test_a_square_of_tiles_is_full_only_if_all_its_tiles_are():
    nearly_full = {f"{y}{copy}": [[0, y], [2 - y * copy, y]] for y in (0, 1) for copy in (0, 1)}
    overflowing = {name: [[4, 0], [5, 0]] for name in "abc"}
    lowest_row = terminal_lines(map_of(nearly_full | overflowing, width=6, height=64))[32]
    assert lowest_row == " 0 |**  XX|"


def test_each_edge_of_a_small_grid_has_a_bar_between_its_two_tiles():
    root = congestion_picture(map_of(THREE_NETS)).root
    starts = {path[0].text: path.get("d").split("m")[0] for path in root.iter("path") if len(path) > 0}
    assert starts == {"up to 50 %": "M2 1", "full": "M1 0", "overflow": "M2 0"}


def test_nets_that_share_a_tile_are_drawn_apart():
    nets = congestion_picture(map_of(THREE_NETS)).root.findall(".//*[@data-net]")
    assert len({net.get("transform") for net in nets}) == 3


def test_the_scale_of_the_multipliers_is_in_the_units_of_the_costs():
    prices = [[[0, 0], [1, 0], 8], [[2, 0], [2, 1], 2]]
    unused = dict.fromkeys(["margins", "targets", "ascents"], [0] * 3)
    certificate = {"kind": "tiles", "denominator": 4, "prices": prices, **unused}
    lines = terminal_lines(map_of(THREE_NETS).with_multipliers(certificate))
    assert lines[2] == "0 |##  ::|"
    assert lines[-1] == ". up to 0.2   : up to 0.5   + up to 1   * up to 1.5   # up to 2"
