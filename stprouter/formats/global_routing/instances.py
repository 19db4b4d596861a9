"""Reading a global routing instance. docs/global-routing.md describes the three formats.

All three start with `grid`. ISPD's format has three numbers there. Of the other two, the format with one capacity has
`capacity` on its second line, and Labyrinth's has `vertical capacity`.
"""

import re
from dataclasses import replace

from stprouter.base.errors import InputError, counted, quoted
from stprouter.base.garbage import garbage_collector_paused
from stprouter.base.limits import MAX_LAYERS, MAX_NUMBER, check_nets, check_nodes
from stprouter.formats.global_routing.lines import Lines
from stprouter.formats.source import Source
from stprouter.model.box import Box, Pin
from stprouter.model.options import ModelOptions
from stprouter.model.tiles import HORIZONTAL, ISPD, ONE_CAPACITY, VERTICAL, Adjustment, Tiles

FIRST_LINES = re.compile(
    r"(?i)\s*grid[ \t]+\S.*\n\s*((vertical|horizontal)[ \t]+)?capacity\b|\s*grid([ \t]+\d+){2,3}\s*\Z"
)


def looks_like_global_routing(text: str) -> bool:
    """Return whether the text starts with the size of a grid and a capacity."""
    return bool(FIRST_LINES.match(text))


def parse_global_routing(source: Source) -> Box:
    """Return the global routing instance in a file of any of the three formats."""
    reject_model_options(source.options)
    lines = Lines(source.text)
    has_layers = len(lines.peek()) > len(["grid", "X", "Y"])
    width, height, *layers = lines.labelled_numbers("grid", 3 if has_layers else 2)
    depth = layers[0] if has_layers else 1
    check_size(width, height, depth, lines.number)
    box = Box(source.default_name, width, height, {})
    with garbage_collector_paused():
        if has_layers:
            return _read_ispd(lines, box, depth)
        if [word.lower() for word in lines.peek()[:1]] == ["capacity"]:
            return _read_one_capacity(lines, box)
        return _read_labyrinth(lines, box)


def reject_model_options(options: ModelOptions) -> None:
    if options != ModelOptions(format=options.format):
        raise InputError("the model options don't apply to a global routing instance, which states its own layers")


def check_size(width: int, height: int, depth: int, line: int | None) -> None:
    """Raise InputError unless a grid of this size has a tile, and is within the limits."""
    if min(width, height, depth) < 1:
        raise InputError("the grid needs at least one column, one row and one layer", line=line)
    if depth > MAX_LAYERS:
        raise InputError(f"the grid has {depth} layers; the limit is {MAX_LAYERS}", line=line)
    check_nodes(width * height * depth, line)


def adjustment_between(box: Box, depth: int, one: list[int], other: list[int], capacity: int) -> Adjustment:
    """Return the adjustment of the edge between two points [x, y, layer]. Raise InputError if there is no such edge."""
    for x, y, layer in (one, other):
        if not (0 <= x < box.width and 0 <= y < box.height and 0 <= layer < depth):
            raise InputError(f"the adjusted edge lies outside the grid of {box.width} x {box.height} x {depth}")
    if abs(one[0] - other[0]) + abs(one[1] - other[1]) != 1 or one[2] != other[2]:
        raise InputError("an adjusted edge must join two adjacent tiles on one layer")
    x, y, layer = min(one, other)
    return Adjustment(x, y, layer, HORIZONTAL if one[1] == other[1] else VERTICAL, capacity)


def _read_one_capacity(lines: Lines, box: Box) -> Box:
    capacity = tuple(lines.labelled_numbers("capacity", 1))
    count = _read_net_count(lines)
    nets: dict[str, tuple[Pin, ...]] = {}
    for position in range(count):
        net_id, x1, y1, x2, y2 = lines.numbers(f"net {position + 1} of {count}, as `id x1 y1 x2 y2`", 5)
        name = str(net_id)
        _check_new_name(lines, name, nets)
        pins = (Pin(x1, y1), Pin(x2, y2))
        for pin in pins:
            if not (0 <= pin.x < box.width and 0 <= pin.y < box.height):
                raise _outside_error(lines, box, name, [pin.x, pin.y])
        nets[name] = tuple(dict.fromkeys(pins))
    lines.expect_end(counted(count, "net"))
    return replace(box, nets=nets, tiles=Tiles(capacity, capacity, route_format=ONE_CAPACITY))


def _read_labyrinth(lines: Lines, box: Box) -> Box:
    horizontal, vertical = _read_capacities(lines, 1)
    box = _read_nets(lines, box, Tiles(horizontal, vertical))
    lines.expect_end(counted(len(box.nets), "net"))
    return box


def _read_ispd(lines: Lines, box: Box, depth: int) -> Box:
    horizontal, vertical = _read_capacities(lines, depth)
    wire_width = tuple(lines.labelled_numbers("minimum width", depth))
    wire_spacing = tuple(lines.labelled_numbers("minimum spacing", depth))
    lines.labelled_numbers("via spacing", depth)  # The contest's evaluator ignores it too.
    left, bottom, tile_width, tile_height = lines.numbers("the origin and the size of a tile", 4)
    for coordinate in (left, bottom):
        lines.check_range(coordinate, "a coordinate of the origin", least=-MAX_NUMBER)
    lines.check_range(tile_width, "the width of a tile", least=1)
    lines.check_range(tile_height, "the height of a tile", least=1)
    tiles = Tiles(horizontal, vertical, wire_width, wire_spacing, route_format=ISPD)
    box = _read_nets(lines, box, replace(tiles, origin=(left, bottom), tile_size=(tile_width, tile_height)))
    assert box.tiles is not None

    what = f"the count of adjusted edges, which follows the {counted(len(box.nets), 'net')}"
    (count,) = lines.numbers(what, 1)
    lines.check_range(count, "the count of adjusted edges")
    adjustments = tuple(_read_adjustment(lines, box, f"adjusted edge {index + 1} of {count}") for index in range(count))
    lines.expect_end(counted(count, "adjusted edge"))
    return replace(box, tiles=replace(box.tiles, adjustments=adjustments))


def _read_capacities(lines: Lines, depth: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Read the two lines of capacities, in either order. Return the horizontal and the vertical ones."""
    directions = ["vertical", "horizontal"]
    if [word.lower() for word in lines.peek()[:1]] == ["horizontal"]:
        directions.reverse()
    capacities = {name: tuple(lines.labelled_numbers(f"{name} capacity", depth)) for name in directions}
    return capacities["horizontal"], capacities["vertical"]


def _read_net_count(lines: Lines) -> int:
    (count,) = lines.labelled_numbers("num net", 1)
    check_nets(count, lines.number)
    return count


def _read_nets(lines: Lines, box: Box, tiles: Tiles) -> Box:
    """Read the nets of Labyrinth's or of ISPD's format, and return the box with them and with the tiles."""
    count = _read_net_count(lines)
    fields = ["id", "pins", "width"] if tiles.route_format == ISPD else ["id", "pins"]
    nets: dict[str, tuple[Pin, ...]] = {}
    net_ids = {}
    net_widths = {}
    for position in range(count):
        what = f"net {position + 1} of {count}"
        name, *words = lines.words(what)
        net_id, pin_count, *width = lines.as_numbers(
            words, f"`{' '.join(fields)}` after the name of {what}", len(fields)
        )
        _check_new_name(lines, name, nets)
        lines.check_range(net_id, "the id of a net")
        lines.check_range(pin_count, "the number of pins")
        if net_id != position:
            net_ids[name] = net_id
        # The width 0 means the same as 1, unless a layer has no least width.
        if width and width[0] != 1 and (width[0] != 0 or min(tiles.wire_width) == 0):
            lines.check_range(width[0], "the width of a net", least=1)
            net_widths[name] = width[0]
        nets[name] = _read_pins(lines, box, tiles, name, pin_count)
    return replace(box, nets=nets, tiles=replace(tiles, net_ids=net_ids, net_widths=net_widths))


def _read_pins(lines: Lines, box: Box, tiles: Tiles, name: str, count: int) -> tuple[Pin, ...]:
    """Read the pins of a net, and return the distinct ones in tiles, with layers from 0."""
    what = f"one of the {counted(count, 'pin')} of net {quoted(name)}"
    left, bottom = tiles.origin
    tile_width, tile_height = tiles.tile_size
    dimensions = tiles.dimensions
    depth = tiles.depth
    pins = []
    for _ in range(count):
        point = lines.numbers(what, dimensions)
        x = (point[0] - left) // tile_width
        y = (point[1] - bottom) // tile_height
        layer = point[2] - 1 if dimensions == 3 else None
        if not (0 <= x < box.width and 0 <= y < box.height):
            raise _outside_error(lines, box, name, point)
        if layer is not None and not 0 <= layer < depth:
            raise lines.error(f"a pin of net {quoted(name)} is on layer {point[2]}, but the layers are 1 to {depth}")
        pins.append(Pin(x, y, layer))
    return tuple(dict.fromkeys(pins))


def _read_adjustment(lines: Lines, box: Box, what: str) -> Adjustment:
    x1, y1, layer1, x2, y2, layer2, capacity = lines.numbers(what, 7)
    lines.check_range(capacity, "a capacity")
    try:
        return adjustment_between(box, box.depth, [x1, y1, layer1 - 1], [x2, y2, layer2 - 1], capacity)
    except InputError as error:
        raise lines.error(error.cause) from None


def _check_new_name(lines: Lines, name: str, nets: dict[str, tuple[Pin, ...]]) -> None:
    if name in nets:
        raise lines.error(f"there are two nets named {quoted(name)}")


def _outside_error(lines: Lines, box: Box, name: str, point: list[int]) -> InputError:
    place = f"({point[0]}, {point[1]})"
    return lines.error(f"the pin {place} of net {quoted(name)} is outside the grid of {box.width} x {box.height} tiles")
