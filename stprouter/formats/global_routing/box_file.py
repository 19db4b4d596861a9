"""A global routing instance in a box file, which is also how a result stores it::

    width: 3
    height: 3
    tiles:
      horizontal_capacity: [2, 0]
      vertical_capacity: [0, 2]
      adjustments: [[[1, 0, 0], [2, 0, 0], 0]]
    nets:
      a: [[0, 0, 0], [2, 0, 0]]

docs/global-routing.md describes every key.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from stprouter.base.errors import InputError, quoted
from stprouter.base.garbage import garbage_collector_paused
from stprouter.base.limits import MAX_NUMBER, check_nets
from stprouter.formats.document.node import Node
from stprouter.formats.global_routing.instances import adjustment_between, check_size, reject_model_options
from stprouter.model.box import Box, Pin
from stprouter.model.options import ModelOptions
from stprouter.model.tiles import HORIZONTAL, ISPD, LABYRINTH, ROUTE_FORMATS, Adjustment, Tiles

REQUIRED_KEYS = ("width", "height", "tiles", "nets")
CAPACITY_KEYS = ("horizontal_capacity", "vertical_capacity")
LAYER_KEYS = (*CAPACITY_KEYS, "wire_width", "wire_spacing")
TILE_KEYS = (*LAYER_KEYS, "adjustments", "net_widths", "route_format", "net_ids", "origin", "tile_size")

Fields = dict[str, Node]


def parse_global_box(document: Node, default_name: str, options: ModelOptions) -> Box:
    """Return the global routing instance in a box file that has the key `tiles`."""
    reject_model_options(options)
    fields = document.as_fields("a box with `tiles`", ("name", *REQUIRED_KEYS))
    _require(fields, REQUIRED_KEYS, document, "a box with `tiles`")
    tile_fields = fields["tiles"].as_fields("tiles", TILE_KEYS)
    _require(tile_fields, CAPACITY_KEYS, fields["tiles"], "`tiles`")
    tiles = _read_layers(tile_fields)
    width = fields["width"].as_integer("the width")
    height = fields["height"].as_integer("the height")
    check_size(width, height, tiles.depth, fields["width"].line)

    name = fields["name"].as_text("the name") if "name" in fields else default_name
    box = Box(name, width, height, {}, tiles=tiles)
    net_nodes = fields["nets"].as_mapping("nets")
    check_nets(len(net_nodes), fields["nets"].line)
    nets = {net: _read_pins(node, net, box) for net, node in net_nodes.items()}
    adjustments = tile_fields["adjustments"].as_list("adjustments") if "adjustments" in tile_fields else []
    tiles = replace(
        tiles,
        adjustments=tuple(_read_adjustment(node, box) for node in adjustments),
        net_widths=_read_net_numbers(tile_fields, "net_widths", nets, least=1),
        net_ids=_read_net_numbers(tile_fields, "net_ids", nets, least=0),
    )
    return replace(box, nets=nets, tiles=tiles)


def global_box_data(box: Box) -> dict[str, Any]:
    """Return a global routing instance as plain data, which `parse_global_box` reads."""
    tiles = box.tiles
    assert tiles is not None
    adjustments = []
    for x, y, layer, axis, capacity in tiles.adjustments:
        far_end = [x + 1, y, layer] if axis == HORIZONTAL else [x, y + 1, layer]
        adjustments.append([[x, y, layer][: tiles.dimensions], far_end[: tiles.dimensions], capacity])
    tile_data: dict[str, Any] = {key: list(getattr(tiles, key)) for key in (*LAYER_KEYS, "origin", "tile_size")}
    tile_data["route_format"] = tiles.route_format
    tile_data["adjustments"] = adjustments
    tile_data["net_widths"] = dict(tiles.net_widths)
    tile_data["net_ids"] = dict(tiles.net_ids)
    dimensions = tiles.dimensions
    with garbage_collector_paused():
        nets = {name: [list(pin[:dimensions]) for pin in pins] for name, pins in box.nets.items()}
    return {"name": box.name, "width": box.width, "height": box.height, "tiles": tile_data, "nets": nets}


def _require(fields: Fields, keys: tuple[str, ...], node: Node, what: str) -> None:
    for key in keys:
        if key not in fields:
            raise node.error(f"{what} needs the key `{key}`")


def _read_number(node: Node, what: str, least: int = 0) -> int:
    number = node.as_integer(what)
    if not least <= number <= MAX_NUMBER:
        raise node.error(f"{what} must be from {least} to {MAX_NUMBER:,}, not {number}")
    return number


def _read_numbers(node: Node, what: str, count: int, least: int = 0) -> tuple[int, ...]:
    """Return `count` numbers, from a list of so many or from one number that stands for all."""
    if not isinstance(node.value, list):
        return (_read_number(node, what, least),) * count
    if len(node.value) != count:
        raise node.error(f"{what} must have {count} entries, but it has {len(node.value)}")
    return tuple(_read_number(item, what, least) for item in node.value)


def _read_layers(fields: Fields) -> Tiles:
    """Return the tiles without what depends on the size of the grid or on the nets."""
    lists = [fields[key].value for key in LAYER_KEYS if key in fields]
    depth = next((len(value) for value in lists if isinstance(value, list)), 1)
    values: dict[str, Any] = {"wire_width": (1,) * depth, "wire_spacing": (0,) * depth}
    values |= {key: _read_numbers(fields[key], key, depth) for key in LAYER_KEYS if key in fields}
    if "origin" in fields:
        values["origin"] = _read_numbers(fields["origin"], "origin", 2, least=-MAX_NUMBER)
    if "tile_size" in fields:
        values["tile_size"] = _read_numbers(fields["tile_size"], "tile_size", 2, least=1)

    route_format = ISPD if depth > 1 else LABYRINTH
    if "route_format" in fields:
        route_format = fields["route_format"].as_text("route_format")
        allowed = (ISPD,) if depth > 1 else ROUTE_FORMATS
        if route_format not in allowed:
            raise fields["route_format"].error(f"route_format must be {' or '.join(allowed)} for these layers")
    return Tiles(route_format=route_format, **values)


def _read_point(node: Node, what: str, box: Box) -> list[int]:
    """Return a point of the grid as [x, y, layer]. The layer is 0 if the file omits it."""
    point = [item.as_integer("a coordinate") for item in node.as_list(what)]
    if len(point) not in (2, 3):
        raise node.error(f"{what} must be [x, y] or [x, y, layer]")
    x, y, layer = (*point, 0)[:3]
    if not (0 <= x < box.width and 0 <= y < box.height and 0 <= layer < box.depth):
        raise node.error(f"{what}, {point}, is outside the grid of {box.width} x {box.height} x {box.depth}")
    return [x, y, layer]


def _read_pins(node: Node, net: str, box: Box) -> tuple[Pin, ...]:
    assert box.tiles is not None
    what = f"a pin of net {quoted(net)}"
    points = [_read_point(item, what, box) for item in node.as_list(f"net {quoted(net)}")]
    has_layers = box.tiles.dimensions == 3
    return tuple(dict.fromkeys(Pin(x, y, layer if has_layers else None) for x, y, layer in points))


def _read_adjustment(node: Node, box: Box) -> Adjustment:
    items = node.as_list("an adjustment")
    if len(items) != 3:
        raise node.error("an adjustment is the two ends of an edge and its capacity, as in [[0, 0], [1, 0], 4]")
    one, other = (_read_point(item, "an end of an adjusted edge", box) for item in items[:2])
    capacity = _read_number(items[2], "a capacity")
    try:
        return adjustment_between(box, box.depth, one, other, capacity)
    except InputError as error:
        raise node.error(error.cause) from None


def _read_net_numbers(fields: Fields, key: str, nets: Mapping[str, object], least: int) -> dict[str, int]:
    """Return the number that an optional mapping gives each of some nets."""
    numbers = {}
    for net, node in (fields[key].as_mapping(key) if key in fields else {}).items():
        if net not in nets:
            raise node.error(f"{key} names {quoted(net)}, which is not a net")
        numbers[net] = _read_number(node, key, least)
    return numbers
