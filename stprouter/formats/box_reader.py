"""Reading the box file, which is stprouter's native format. It is written in YAML or JSON::

    top: [a, b, 0, c]
    bottom: [0, c, a, b]
    height: 4
    layers: [h, v]
    nets:
      clk: [[1, 1], [3, 2]]
    blocked:
      - {x: [2, 3], y: 1, layer: 0}

docs/box-file.md describes every key, and box.schema.json is the JSON Schema of the format.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from stprouter.base.errors import InputError, NotABox, quoted
from stprouter.base.limits import MAX_NUMBER, check_nets, check_nodes
from stprouter.formats.document.node import MAX_COMPARED_LENGTH, Node, normalise_key
from stprouter.formats.document.reader import read_document, read_json_document
from stprouter.formats.overrides import apply_options, with_warning
from stprouter.formats.source import Source
from stprouter.formats.tabular.words import NO_PIN_MARKS, pin_names, split_words, trim_empty_cells
from stprouter.model.box import SIDES, Block, Box, CellCosts, EdgeRun, Pin, side_nets
from stprouter.model.options import ModelOptions, parse_layers

# These keys are also the names of the fields of Box that they set.
DEFAULT_COSTS = {"edge_weight": 1, "bend_cost": 0, "cell_cost": 0}
# A message about a file that is not a box lists these keys as examples.
MAIN_KEYS = ("width", "height", *SIDES, "nets", "blocked")
BOX_KEYS = ("name", *MAIN_KEYS, "capacity", "edges", "layers", "via_cost", *DEFAULT_COSTS, "cells", "tiles")
# These keys hold a list of mappings, which may have the keys given here.
ITEM_KEYS = {
    "blocked": ("x", "y", "layer"),
    "edges": ("from", "to", "weight", "capacity"),
    "cells": ("x", "y", "layer", "cost"),
}
KEYS_THAT_NEED_LAYERS = ("bend_cost", "cell_cost", "cells")
SIDES_ALONG = {"width": ("top", "bottom"), "height": ("left", "right")}
# A key counts as a misspelling of a known key if difflib rates them at least this similar.
MIN_KEY_SIMILARITY = 0.75

Fields = dict[str, Node]
# This maps each side that the file gives to its net names, with None where there is no pin.
Sides = dict[str, list[str | None]]


def parse_yaml_box(source: Source) -> Box:
    """Return the box in a box file that is written in YAML or in JSON."""
    return read_document(source.text, lambda document: parse_box(document, source.default_name, source.options))


def parse_json_box(source: Source) -> Box:
    """Return the box in a box file that is declared to be JSON."""
    box, warnings = read_json_document(
        source.text, lambda document: parse_box(document, source.default_name, source.options)
    )
    return replace(box, warnings=(*warnings, *box.warnings))


def parse_box(document: Node, default_name: str, options: ModelOptions) -> Box:
    """Return the box that a parsed document describes, with the model options applied.

    Raise NotABox if the document is clearly something else, and InputError if it is a box with a mistake.
    """
    fields = _box_fields(document)
    if "tiles" in fields:
        from stprouter.formats.global_routing.box_file import parse_global_box

        return parse_global_box(Node(fields, document.line), default_name, options)
    sides = {side: _read_side(fields[side], side) for side in SIDES if side in fields}
    width = _read_size("width", fields, sides, document)
    height = _read_size("height", fields, sides, document)
    name = fields["name"].as_text("the name") if "name" in fields else default_name
    layers = _read_layers(fields["layers"]) if "layers" in fields else ()

    # The options come first, because they decide which layers the pins and regions may use.
    box = Box(name, width, height, {}, layers)
    box = _with_via_cost_and_options(box, fields, options, size_line=fields.get("width", document).line)
    box = _with_costs(box, fields)

    nets = _read_nets(fields, sides, box)
    check_nets(len(nets), fields.get("nets", document).line)
    return replace(
        box,
        nets=nets,
        capacity=_read_capacity(fields["capacity"], box) if "capacity" in fields else 1,
        blocked=tuple(_read_blocked(item, box) for item in _optional_list(fields, "blocked")),
        cells=tuple(_read_cells(item, box) for item in _optional_list(fields, "cells")),
        edges=tuple(_read_run(item, box) for item in _optional_list(fields, "edges")),
    )


def without_unknown_keys(node: Node, unknown_keys: list[str], known_keys: Sequence[str] = BOX_KEYS) -> Node:
    """Return the document of a box without the keys that the format lacks, and append those to ``unknown_keys``."""
    if not isinstance(node.value, dict):
        return node
    unknown_keys.extend(key for key in node.value if normalise_key(key) not in known_keys)
    entries = {key: child for key, child in node.value.items() if normalise_key(key) in known_keys}
    for key, child in entries.items():
        item_keys = ITEM_KEYS.get(normalise_key(key))
        if item_keys and isinstance(child.value, list):
            items = [without_unknown_keys(item, unknown_keys, item_keys) for item in child.value]
            entries[key] = Node(items, child.line)
    return Node(entries, node.line)


def _box_fields(document: Node) -> Fields:
    """Return the top-level entries of a box file. Raise NotABox if the document is something else."""
    entries: Fields = {}
    if isinstance(document.value, dict):
        # Editors use the key `$schema` to find the JSON Schema.
        entries = {key: node for key, node in document.value.items() if key != "$schema"}
    if not any(map(_resembles_known_key, entries)):
        raise NotABox(f"this is not a box: a box file has keys such as {', '.join(MAIN_KEYS)}", line=document.line)
    if "status" in entries:
        raise NotABox("this is a result, not a box; see `stprouter check` and `stprouter draw`", line=document.line)
    return Node(entries, document.line).as_fields("the box", BOX_KEYS)


def _resembles_known_key(key: str) -> bool:
    """Return whether a key, perhaps misspelled, shows that its document is a box or a result. ``name`` does not."""
    telling_keys = [known for known in (*BOX_KEYS, "status") if known != "name"]
    return bool(get_close_matches(key.lower()[:MAX_COMPARED_LENGTH], telling_keys, n=1, cutoff=MIN_KEY_SIMILARITY))


def _optional_list(fields: Fields, key: str) -> list[Node]:
    return fields[key].as_list(key) if key in fields else []


def _read_side(node: Node, side: str) -> list[str | None]:
    """Return the net names along a side, which is a list or one string of words. None stands for no pin."""
    if isinstance(node.value, str):
        return _split_pins(node.value, node.line)
    names: list[str | None] = []
    for item in node.as_list(side):
        # In a block list, YAML reads the item `- -` as a list that holds null, but its dash means "no pin".
        if item.value is None or item.value == [Node(None, item.line)]:
            names.append(None)
        else:
            name = item.as_text(f"a pin of {side}")
            names.append(None if name in NO_PIN_MARKS else name)
    return names


def _split_pins(text: str, line: int | None) -> list[str | None]:
    return pin_names(trim_empty_cells(split_words(text, line)))


def _read_size(key: str, fields: Fields, sides: Sides, document: Node) -> int:
    """Return the width or the height, on which ``key`` and the two sides of that length must agree.

    If a side was written as ``[a b c]`` without commas, it is split into its pins in ``sides``.
    """
    first_side, second_side = SIDES_ALONG[key]
    given_sides = [side for side in SIDES_ALONG[key] if side in sides]
    if key in fields:
        origin = key
        size = fields[key].as_integer(key)
    elif given_sides:
        origin = given_sides[0]
        size = len(sides[origin])
    else:
        raise document.error(f"the box has no {key}; add `{key}:`, or the pins of {first_side} or {second_side}")
    if size < 1:
        raise fields[origin].error(f"the {key} must be at least 1, but {origin} makes it {size}")
    check_nodes(size, fields[origin].line)

    for side in given_sides:
        node = fields[side]
        pins_without_commas = _pins_without_commas(node, sides[side])
        if pins_without_commas is not None:
            if size > 1 and len(pins_without_commas) == size:
                sides[side] = pins_without_commas
            elif key not in fields:
                raise node.error(f"{side} reads as one pin; put commas between its pins, or give {key}")
        length = len(sides[side])
        if length != size:
            expected = f"the {key} is {size}" if origin == key else f"{origin} has {size}"
            raise node.error(f"{side} has {length} entries, but {expected}; write 0 where there is no pin")
    return size


def _pins_without_commas(node: Node, names: list[str | None]) -> list[str | None] | None:
    """Return the pins of a side like ``[a b c]``, which YAML reads as one name. Return None for any other side."""
    if not isinstance(node.value, list) or len(names) != 1:
        return None
    name = names[0]
    if name is None or not re.search(r"[\s;]", name):
        return None
    return _split_pins(name, node.line)


def _read_layers(node: Node) -> tuple[str, ...]:
    """Return the direction of each layer, from a list or from one string such as ``h,v``."""
    directions: str | list[str]
    if isinstance(node.value, str):
        directions = node.value
    else:
        directions = [item.as_text("a layer") for item in node.as_list("layers")]
    try:
        return parse_layers(directions)
    except InputError as error:
        raise node.error(error.cause) from None


def _with_via_cost_and_options(box: Box, fields: Fields, options: ModelOptions, size_line: int | None) -> Box:
    """Return the box with the file's via cost, and then with the model options, which may override it."""
    if "via_cost" not in fields:
        return apply_options(box, options, size_line)
    node = fields["via_cost"]
    if not box.layers and options.layers is None:
        raise node.error("via_cost needs layers; add `layers: [h, v]`, or remove it")
    box = replace(box, via_cost=node.as_cost("via_cost"))
    box = apply_options(box, options, size_line)
    if len(box.layers) == 1 and options.via_cost is None and box.via_cost != 1:
        return with_warning(box, "via_cost has no effect, as one layer has no vias")
    return box


def _with_costs(box: Box, fields: Fields) -> Box:
    """Return the box with the file's costs of edges, bends and cells."""
    for key in fields:
        if key in KEYS_THAT_NEED_LAYERS and not box.layers:
            raise fields[key].error(f"{key} needs layers; add `layers: [hv]`, or remove it")
    costs: dict[str, Any] = {key: fields[key].as_cost(key) for key in DEFAULT_COSTS if key in fields}
    box = replace(box, **costs)
    if box.bend_cost and not box.has_bend_cost:
        return with_warning(box, "bend_cost has no effect, as no layer runs both ways")
    return box


def _read_nets(fields: Fields, sides: Sides, box: Box) -> dict[str, tuple[Pin, ...]]:
    """Return the distinct pins of each net: first those on the sides, and then those under the key ``nets``."""
    nets = side_nets(box.width, box.height, sides)
    listed_nets = fields["nets"].as_mapping("nets") if "nets" in fields else {}
    for name, node in listed_nets.items():
        if not name:
            raise node.error("a net has an empty name")
        pins = nets.setdefault(name, [])
        if node.value is None:
            continue
        quoted_name = quoted(name)
        for point in node.as_list(f"the pins of net {quoted_name}"):
            pins.append(_read_point(point, f"a pin of net {quoted_name}", box))
    return {name: tuple(dict.fromkeys(pins)) for name, pins in nets.items()}


def _read_point(node: Node, what: str, box: Box) -> Pin:
    """Return a point ``[x, y]`` or ``[x, y, layer]`` of the box, in the form of a pin at that point."""
    coordinates = node.value
    if not isinstance(coordinates, list) or len(coordinates) not in (2, 3):
        raise node.error(f"{what} must be a point [x, y] or [x, y, layer]")
    coordinate_of = f"a coordinate of {what}"
    x = coordinates[0].as_integer(coordinate_of)
    y = coordinates[1].as_integer(coordinate_of)
    if not (0 <= x < box.width and 0 <= y < box.height):
        ranges = f"x runs from 0 to {box.width - 1} and y from 0 to {box.height - 1}"
        raise node.error(f"{what} is off the grid at [{x}, {y}]: {ranges}")
    if len(coordinates) == 2:
        return Pin(x, y)
    return Pin(x, y, _read_layer_index(coordinates[2], what, box))


def _read_layer_index(node: Node, what: str, box: Box) -> int:
    layer = node.as_integer(f"the layer of {what}")
    if not 0 <= layer < len(box.layers):
        available = f"its layers are 0 to {len(box.layers) - 1}" if box.layers else "it has no layers"
        raise node.error(f"{what} is on layer {layer}, which the box lacks: {available}")
    return layer


def _read_capacity(node: Node, box: Box) -> int:
    if box.layers:
        raise node.error("a box with layers has no capacity, as a node holds one net; remove one or the other")
    capacity = node.as_integer("a capacity")
    if not 0 <= capacity <= MAX_NUMBER:
        raise node.error(f"a capacity must be from 0 to {MAX_NUMBER:,}, not {capacity}")
    return capacity


def _read_blocked(node: Node, box: Box) -> Block:
    """Return an item of ``blocked``, such as ``{x: [2, 3], y: 1}``."""
    return _read_rectangle(node, box, "a blocked region", "blocked")


def _read_cells(node: Node, box: Box) -> CellCosts:
    """Return an item of ``cells``, such as ``{x: [2, 3], y: 1, cost: [4, 5]}``."""
    what = "a region of cells"
    rectangle = _read_rectangle(node, box, what, "cells")
    area = (rectangle.x1 - rectangle.x0 + 1) * (rectangle.y1 - rectangle.y0 + 1)
    cost_node = node.as_fields(what, ITEM_KEYS["cells"]).get("cost")
    if cost_node is None:
        costs = []
    elif isinstance(cost_node.value, list):
        costs = cost_node.value
    else:
        costs = [cost_node]
    if len(costs) not in (1, area):
        raise node.error(f"{what} needs a `cost`: one number, or a list with one for each of its {area} cells")
    return CellCosts(*rectangle, tuple(cost.as_cost("a cell's cost") for cost in costs))


def _read_rectangle(node: Node, box: Box, what: str, key: str) -> Block:
    """Return the rectangle that ``x``, ``y`` and ``layer`` give in an item of the list under ``key``."""
    fields = node.as_fields(what, ITEM_KEYS[key])

    def read_range(axis: str, size: int) -> tuple[int, int]:
        if axis not in fields:
            raise node.error(f"{what} needs {axis}; for all of it write `{axis}: [0, {size - 1}]`")
        given = fields[axis]
        ends = given.value if isinstance(given.value, list) else [given, given]
        if len(ends) != 2:
            raise given.error(f"{axis} of {what} is one number or a range [first, last]")
        first, last = (end.as_integer(f"{axis} of {what}") for end in ends)
        if first > last:
            raise given.error(f"the {key} range {axis}: [{first}, {last}] is reversed; write [{last}, {first}]")
        if first < 0 or last >= size:
            raise given.error(f"{what} is off the grid: {axis} runs from 0 to {size - 1}")
        return first, last

    x0, x1 = read_range("x", box.width)
    y0, y1 = read_range("y", box.height)
    layer = _read_layer_index(fields["layer"], what, box) if "layer" in fields else None
    return Block(x0, x1, y0, y1, layer)


def _read_run(node: Node, box: Box) -> EdgeRun:
    """Return an item of ``edges``, such as ``{from: [0, 1], to: [5, 1], weight: 2}``."""
    fields = node.as_fields("a run of edges", ITEM_KEYS["edges"])
    if "from" not in fields or "to" not in fields or fields.keys().isdisjoint(("weight", "capacity")):
        raise node.error("a run of edges needs `from`, `to`, and a `weight` or a `capacity`")
    start = _read_point(fields["from"], "a run's end", box)
    end = _read_point(fields["to"], "a run's end", box)
    is_horizontal = start.y == end.y and start.x != end.x
    is_vertical = start.x == end.x and start.y != end.y
    if not (is_horizontal or is_vertical) or start.layer != end.layer:
        raise node.error("a run of edges must be straight: two points in one row or column, on one layer")
    layer = start.layer
    direction = "h" if is_horizontal else "v"
    if layer is not None and direction not in box.layers[layer]:
        raise node.error(f"layer {layer} has no edges along this run: its direction is {box.layers[layer]}")
    weight = fields["weight"].as_cost("a weight") if "weight" in fields else None
    capacity = _read_capacity(fields["capacity"], box) if "capacity" in fields else None
    x0, x1 = sorted((start.x, end.x))
    y0, y1 = sorted((start.y, end.y))
    return EdgeRun(x0, y0, x1, y1, layer, weight, capacity)
