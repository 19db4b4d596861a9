"""The box file: YAML or JSON, as docs/box-file.md describes it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from fractions import Fraction
from typing import Any, TypeVar

import yaml

from stprouter.base.errors import InputError, NotABox, quoted
from stprouter.base.limits import MAX_NUMBER, check_nets, check_nodes
from stprouter.formats.node import Node, spelling
from stprouter.formats.overrides import apply_options
from stprouter.formats.pins import NO_PIN, pin_names, split_words, trimmed
from stprouter.model.box import SIDES, Block, Box, Cells, Pin, Run, plain, side_nets
from stprouter.model.options import ModelOptions, parse_cost, parse_layers

COSTS = {"edge_weight": 1, "bend_cost": 0, "cell_cost": 0}  # and their defaults
KEYS = (
    "name",
    "width",
    "height",
    *SIDES,
    "nets",
    "blocked",
    "capacity",
    "edges",
    "layers",
    "via_cost",
    *COSTS,
    "cells",
)
INNER_KEYS = {"blocked": ("x", "y", "layer"), "edges": ("from", "to", "weight", "capacity")}
INNER_KEYS |= {"cells": ("x", "y", "layer", "cost")}
T = TypeVar("T")


def parse_box(document: Node, default_name: str, options: ModelOptions) -> Box:
    """The box that a document describes, with the options applied."""
    if isinstance(document.value, dict):  # editors find the schema by this key
        document = document._replace(value={k: v for k, v in document.value.items() if k != "$schema"})
    if not _names_a_key(document):
        raise NotABox(f"this is no box: a box file has keys such as {', '.join(KEYS[1:9])}", line=document.line)
    if isinstance(document.value, dict) and "status" in document.value:
        raise NotABox("this is a result, not a box; see `stprouter check` and `stprouter draw`", line=document.line)
    fields = document.fields("the box", KEYS)
    sides = {side: _side(fields[side], side) for side in SIDES if side in fields}
    width = _extent(fields, sides, "width", ("top", "bottom"), document)
    height = _extent(fields, sides, "height", ("left", "right"), document)
    name = fields["name"].text("the name") if "name" in fields else default_name
    size_line = fields.get("width", document).line
    box = Box(name, width, height, {}, _layers(fields["layers"]) if "layers" in fields else ())
    if "via_cost" in fields:
        if not box.layers and options.layers is None:
            raise fields["via_cost"].error("via_cost needs layers; add `layers: [h, v]`, or remove it")
        box = replace(box, via_cost=_cost(fields["via_cost"], "via_cost"))
    box = apply_options(box, options, size_line)
    if "via_cost" in fields and len(box.layers) == 1 and options.via_cost is None and box.via_cost != 1:
        box = replace(box, warnings=(*box.warnings, "via_cost has no effect, as one layer has no vias"))

    for key in fields.keys() & {"bend_cost", "cell_cost", "cells"} if not box.layers else ():
        raise fields[key].error(f"{key} needs layers; add `layers: [hv]`, or remove it")
    costs: dict[str, Any] = {key: _cost(fields[key], key) for key in COSTS if key in fields}
    box = replace(box, **costs)
    if box.bend_cost and not box.bends:
        box = replace(box, warnings=(*box.warnings, "bend_cost has no effect, as no layer runs both ways"))

    nets = side_nets(width, height, sides)
    for net, node in fields["nets"].entries("nets").items() if "nets" in fields else ():
        if not net:
            raise node.error("a net has an empty name")
        what = f"a pin of net {quoted(net)}"
        points = [] if node.value is None else node.items(f"the pins of net {quoted(net)}")
        nets.setdefault(net, []).extend(Pin(*_point(point, what, box)) for point in points)
    check_nets(len(nets), fields.get("nets", document).line)
    return replace(
        box,
        nets={net: tuple(dict.fromkeys(pins)) for net, pins in nets.items()},
        capacity=_capacity(fields["capacity"], box) if "capacity" in fields else 1,
        blocked=tuple(_block(node, box, "a blocked region", "blocked") for node in _listed(fields, "blocked")),
        cells=tuple(_cells(node, box) for node in _listed(fields, "cells")),
        edges=tuple(_run(node, box) for node in _listed(fields, "edges")),
    )


def known_part(node: Node, unknown: list[str], keys: Sequence[str] = KEYS) -> Node:
    """A box's document without the keys that it may not have, which are added to `unknown`."""
    if not isinstance(node.value, dict):
        return node
    unknown += [key for key in node.value if spelling(key) not in keys]
    kept = {key: value for key, value in node.value.items() if spelling(key) in keys}
    for key, value in kept.items():
        if spelling(key) in INNER_KEYS and isinstance(value.value, list):
            kept[key] = value._replace(
                value=[known_part(own, unknown, INNER_KEYS[spelling(key)]) for own in value.value]
            )
    return node._replace(value=kept)


def _names_a_key(document: Node) -> bool:
    """Whether any key is that of a box or a result, though perhaps misspelled."""
    keys = document.value if isinstance(document.value, dict) else ()
    return any(get_close_matches(key.lower()[:40], (*KEYS[1:], "status"), 1, 0.75) for key in keys)


def box_data(box: Box) -> dict[str, Any]:
    """The box as the plain data of its file."""
    data: dict[str, Any] = {"name": box.name, "width": box.width, "height": box.height}
    for side in SIDES:
        if any(names := box.side(side)):
            data[side] = [name or 0 for name in names]
    placed = {
        name: [_coordinates(pin.x, pin.y, pin.layer) for pin in pins if not pin.side]
        for name, pins in box.nets.items()
        if not pins or not all(pin.side for pin in pins)
    }
    blocked = [_present(x=[b.x0, b.x1], y=[b.y0, b.y1], layer=b.layer) for b in box.blocked]
    edges = [
        {"from": _coordinates(run.x0, run.y0, run.layer), "to": _coordinates(run.x1, run.y1, run.layer)}
        | _present(weight=None if run.weight is None else plain(run.weight), capacity=run.capacity)
        for run in box.edges
    ]
    data |= _present(nets=placed or None, blocked=blocked or None, edges=edges or None)
    data |= {key: plain(getattr(box, key)) for key, default in COSTS.items() if getattr(box, key) != default}
    if box.cells:
        data["cells"] = [
            _present(x=[c.x0, c.x1], y=[c.y0, c.y1], layer=c.layer, cost=costs if costs[1:] else costs[0])
            for c in box.cells
            for costs in [list(map(plain, c.costs))]
        ]
    if box.layers:
        data |= {"layers": list(box.layers), "via_cost": plain(box.via_cost)}
    elif box.capacity != 1:
        data["capacity"] = box.capacity
    return data


def box_text(box: Box) -> str:
    """The box as YAML for people to edit, with names that are plain numbers unquoted."""
    data = box_data(box)
    for side in data.keys() & SIDES:
        data[side] = [int(n) if re.fullmatch("[1-9][0-9]{0,8}", str(n)) else n for n in data[side]]
    return yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True, width=10**6)


def _present(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _coordinates(x: int, y: int, layer: int | None) -> list[int]:
    return [x, y] if layer is None else [x, y, layer]


def _listed(fields: dict[str, Node], key: str) -> list[Node]:
    return fields[key].items(key) if key in fields else []


def _at(node: Node, parse: Callable[..., T], *arguments: Any) -> T:
    """Call a parser that knows no lines, and put the node's line on its error."""
    try:
        return parse(*arguments)
    except InputError as error:
        raise node.error(error.cause) from None


def _cost(node: Node, what: str) -> Fraction:
    return _at(node, parse_cost, node.text(what), what)


def _layers(node: Node) -> tuple[str, ...]:
    if isinstance(node.value, str):
        return _at(node, parse_layers, node.value)
    return _at(node, parse_layers, [item.text("a layer") for item in node.items("layers")])


def _side(node: Node, side: str) -> list[str | None]:
    if isinstance(node.value, str):
        return pin_names(trimmed(split_words(node.value, node.line)))
    items = node.items(side)
    # In block style, YAML reads the no-pin mark of `- -` as a list that holds null.
    marks = [item.value is None or item.value == [Node(None, item.line)] for item in items]
    names = ["" if mark else item.text(f"a pin of {side}") for item, mark in zip(items, marks, strict=True)]
    return [None if name in NO_PIN else name for name in names]


def _extent(
    fields: dict[str, Node], sides: dict[str, list[str | None]], key: str, pair: tuple[str, str], top: Node
) -> int:
    """The width or the height, on which the key and both its sides must agree."""
    sizes = [(key, fields[key].whole(key))] if key in fields else []
    sizes += [(side, len(sides[side])) for side in pair if side in sides]
    if not sizes:
        raise top.error(f"the box has no {key}; add `{key}:`, or the pins of {pair[0]} or {pair[1]}")
    source, size = sizes[0]
    if size < 1:
        raise fields[source].error(f"the {key} must be at least 1, but {source} makes it {size}")
    check_nodes(size, fields[source].line)
    for side, length in sizes:
        if side == key:
            continue
        if length == 1 and isinstance(fields[side].value, list) and re.search(r"[\s;]", sides[side][0] or ""):
            words = pin_names(trimmed(split_words(sides[side][0] or "", fields[side].line)))
            if size > 1 and len(words) == size:  # `[a b c]` can only have meant three pins
                sides[side] = words
                continue
            if key not in fields:
                raise fields[side].error(f"{side} reads as one pin; put commas between its pins, or give {key}")
        if length != size:
            given = f"the {key} is {size}" if source == key else f"{source} has {size}"
            raise fields[side].error(f"{side} has {length} entries, but {given}; write 0 where there is no pin")
    return size


def _layer(node: Node, what: str, box: Box) -> int:
    layer = node.whole(f"the layer of {what}")
    if not 0 <= layer < len(box.layers):
        has = f"its layers are 0 to {len(box.layers) - 1}" if box.layers else "it has no layers"
        raise node.error(f"{what} is on layer {layer}, which the box lacks: {has}")
    return layer


def _point(node: Node, what: str, box: Box) -> tuple[int, int, int | None]:
    if not isinstance(node.value, list) or len(node.value) not in (2, 3):
        raise node.error(f"{what} must be a point [x, y] or [x, y, layer]")
    x, y = (item.whole(f"a coordinate of {what}") for item in node.value[:2])
    if not (0 <= x < box.width and 0 <= y < box.height):
        grid = f"x runs from 0 to {box.width - 1} and y from 0 to {box.height - 1}"
        raise node.error(f"{what} is off the grid at [{x}, {y}]: {grid}")
    return x, y, _layer(node.value[2], what, box) if len(node.value) == 3 else None


def _capacity(node: Node, box: Box) -> int:
    if box.layers:
        raise node.error("a box with layers has no capacity, as a node holds one net; remove one or the other")
    capacity = node.whole("a capacity")
    if not 0 <= capacity <= MAX_NUMBER:
        raise node.error(f"a capacity must be from 0 to {MAX_NUMBER:,}, not {capacity}")
    return capacity


def _block(node: Node, box: Box, what: str, key: str) -> Block:
    fields = node.fields(what, INNER_KEYS[key])
    ends = []
    for axis, size in (("x", box.width), ("y", box.height)):
        if axis not in fields:
            raise node.error(f"{what} needs {axis}; for all of it write `{axis}: [0, {size - 1}]`")
        given = fields[axis]
        pair = given.value if isinstance(given.value, list) else [given, given]
        if len(pair) != 2:
            raise given.error(f"{axis} of {what} is one number or a range [first, last]")
        low, high = (item.whole(f"{axis} of {what}") for item in pair)
        if low > high:
            raise given.error(f"the {key} range {axis}: [{low}, {high}] is reversed; write [{high}, {low}]")
        if low < 0 or high >= size:
            raise given.error(f"{what} is off the grid: {axis} runs from 0 to {size - 1}")
        ends += [low, high]
    layer = _layer(fields["layer"], what, box) if "layer" in fields else None
    return Block(ends[0], ends[1], ends[2], ends[3], layer)


def _cells(node: Node, box: Box) -> Cells:
    block = _block(node, box, what := "a region of cells", "cells")
    given, area = (
        node.fields(what, INNER_KEYS["cells"]).get("cost"),
        (block.x1 - block.x0 + 1) * (block.y1 - block.y0 + 1),
    )
    costs = given.value if given and isinstance(given.value, list) else [given] if given else []
    if len(costs) not in (1, area):
        raise node.error(f"{what} needs a `cost`: one number, or a list with one for each of its {area} cells")
    return Cells(*block, tuple(_cost(own, "a cell's cost") for own in costs))


def _run(node: Node, box: Box) -> Run:
    fields = node.fields("a run of edges", INNER_KEYS["edges"])
    if not fields.keys() >= {"from", "to"} or len(fields) < 3:
        raise node.error("a run of edges needs `from`, `to`, and a `weight` or a `capacity`")
    (x0, y0, layer), (x1, y1, last_layer) = (_point(fields[end], "a run's end", box) for end in ("from", "to"))
    if (x0 == x1) == (y0 == y1) or layer != last_layer:
        raise node.error("a run of edges must be straight: two points in one row or column, on one layer")
    if layer is not None and ("h" if y0 == y1 else "v") not in box.layers[layer]:
        raise node.error(f"layer {layer} has no edges along this run: its direction is {box.layers[layer]}")
    weight = _cost(fields["weight"], "a weight") if "weight" in fields else None
    capacity = _capacity(fields["capacity"], box) if "capacity" in fields else None
    return Run(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1), layer, weight, capacity)
