"""Reading and writing a .route file, in the format that belongs to the format of the instance.

The formats of Labyrinth and of ISPD have for each net a line `name id`, a line `(x1,y1,l1)-(x2,y2,l2)` for each wire,
and a line `!`. Labyrinth's wires are single steps between tiles, and ISPD's are straight runs in chip units. The format
with one capacity has for each net a line `id count`, and a line `x1 y1 x2 y2` for each step.
"""

import re
from collections.abc import Iterator
from itertools import pairwise

from stprouter.base.errors import InputError, quoted
from stprouter.base.garbage import garbage_collector_paused
from stprouter.formats.global_routing.lines import Lines
from stprouter.model.box import Box
from stprouter.model.result import Nets, Result, Routing
from stprouter.model.tiles import ISPD, ONE_CAPACITY, Tiles

Point = list[int]

NUMBER = r" ?(-?[0-9]{1,18}) ?"
POINT = rf"\({NUMBER},{NUMBER},{NUMBER}\)"
WIRE = re.compile(f"{POINT} ?- ?{POINT}")  # This matches the words of a line, joined by single blanks.
END_OF_NET = "!"


def check_net_names(box: Box) -> None:
    """Raise InputError if a .route file could not hold the name of some net, because it is not a single word."""
    for name in box.nets:
        if name.split() != [name]:
            raise InputError(f"a .route file cannot name the net {quoted(name)}; write the result as .json or .yaml")


def result_route_text(result: Result) -> str:
    """Return the text of the .route file for the routing of a result, which may be the one with overflow."""
    assert isinstance(result.box, Box)
    return route_text(result.box, result.overflow["nets"] if result.overflow else result.nets)


def route_text(box: Box, nets: Nets) -> str:
    """Return the text of the .route file for a routing of a global routing instance."""
    tiles = box.tiles
    assert tiles is not None
    blocks = []
    for position, (name, pins) in enumerate(box.nets.items()):
        wires = [wire for path in nets.get(name, ()) for wire in pairwise(path)]
        title = f"{name} {tiles.net_ids.get(name, position)}"
        if tiles.route_format == ONE_CAPACITY:
            steps = [f"{x1} {y1} {x2} {y2}" for (x1, y1), (x2, y2) in _unit_steps(wires)]
            lines = [f"{name} {len(steps)}", *steps]
        elif tiles.route_format != ISPD:
            steps = [f"({x1}, {y1}, 1)-({x2}, {y2}, 1)" for (x1, y1), (x2, y2) in _unit_steps(wires)]
            lines = [title, *steps, END_OF_NET]
        elif wires or len(pins) <= 1:
            lines = [title, *(f"{_ispd_point(tiles, one)}-{_ispd_point(tiles, other)}" for one, other in wires)]
            lines.append(END_OF_NET)
        else:
            # The contest's evaluator accepts a net on several layers of one tile without a wire only if it is omitted.
            continue
        blocks.append("\n".join(lines) + "\n")
    return "".join(blocks)


def _unit_steps(wires: list[tuple[Point, Point]]) -> Iterator[tuple[Point, Point]]:
    """Yield the steps between adjacent tiles that make up these straight wires."""
    for one, other in wires:
        (left, bottom), (right, top) = sorted([one, other])
        yield from pairwise([x, y] for x in range(left, right + 1) for y in range(bottom, top + 1))


def _ispd_point(tiles: Tiles, point: Point) -> str:
    """Return the centre of a tile in chip units, with its layer counted from 1."""
    x, y, layer = point
    left, bottom = tiles.origin
    width, height = tiles.tile_size
    return f"({left + x * width + width // 2},{bottom + y * height + height // 2},{layer + 1})"


def parse_route(text: str, tiles: Tiles) -> Routing:
    """Return the routing in a .route file, with one path for each wire. Only its form is checked, not its legality."""
    lines = Lines(text)
    nets: Nets = {}
    with garbage_collector_paused():
        while lines.peek():
            name, *words = lines.words("a net")
            if name in nets:
                raise lines.error(f"net {quoted(name)} is routed twice")
            if tiles.route_format == ONE_CAPACITY:
                nets[name] = _read_counted_steps(lines, name, words)
                continue
            # ISPD's format allows the number of wires after the id. The evaluator doesn't rely on it, and nor do we.
            lines.as_numbers(words, f"the id after the name {quoted(name)}", 2 if len(words) == 2 else 1)
            nets[name] = _read_wires(lines, name, tiles)
    return Routing(nets)


def _read_counted_steps(lines: Lines, name: str, words: list[str]) -> list[list[Point]]:
    (count,) = lines.as_numbers(words, f"the number of steps of net {quoted(name)}", 1)
    lines.check_range(count, "the number of steps")
    what = f"one of the {count} steps of net {quoted(name)}"
    steps = (lines.numbers(what, 4) for _ in range(count))
    return [[step[:2], step[2:]] for step in steps]


def _read_wires(lines: Lines, name: str, tiles: Tiles) -> list[list[Point]]:
    what = f"the line `{END_OF_NET}` that ends net {quoted(name)}"
    wires: list[list[Point]] = []
    while True:
        words = lines.words(what)
        if words == [END_OF_NET]:
            return wires
        match = WIRE.fullmatch(" ".join(words))
        if not match:
            raise lines.error(
                f"expected a wire such as (0,0,1)-(1,0,1), or {what}, but found {quoted(' '.join(words))}"
            )
        numbers = list(map(int, match.groups()))
        wires.append([_tile_point(lines, tiles, *numbers[:3]), _tile_point(lines, tiles, *numbers[3:])])


def _tile_point(lines: Lines, tiles: Tiles, x: int, y: int, layer: int) -> Point:
    """Return a point of a .route file as a result has it: in tiles, and with the layers counted from 0."""
    if tiles.route_format == ISPD:
        return [(x - tiles.origin[0]) // tiles.tile_size[0], (y - tiles.origin[1]) // tiles.tile_size[1], layer - 1]
    if layer != 1:
        raise lines.error(f"this wire is on layer {layer}, but the instance has only layer 1")
    return [x, y]
