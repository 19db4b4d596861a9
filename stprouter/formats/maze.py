"""Mazes from courses on routing: an .infile, and a .grid with the .nl beside it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from pathlib import Path

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import check_nets, check_nodes
from stprouter.formats.files import STDIN, naming, read_text
from stprouter.model.box import Block, Box, Cells, Pin
from stprouter.model.options import parse_cost

INFILE = re.compile(r"\s*[0-9]+ +[0-9]+ *\n\s*[0-9]+ *\n")  # how one starts, and no channel does
COMMENT = re.compile(r"(?m)(?<!\S)(#|//).*")
BLOCKED, PIN_COST = Fraction(-1), Fraction(1)  # a cell's cost in a .grid; that of a blocked one with a pin
LONG_RUN = 8  # the mean length of a row's runs of one cost, below which its cells are listed one by one


class _Words:
    """The words of a file in turn. These formats count their entries, so lines mean nothing but in a message."""

    def __init__(self, text: str) -> None:
        self.text = COMMENT.sub("", text).replace(",", " ")
        self.words, self.taken = self.text.split(), 0

    def error(self, cause: str, back: int = 1) -> InputError:
        left, line = self.taken - back, 1
        for number, content in enumerate(self.text.split("\n"), 1):
            if words := content.split():
                left, line = left - len(words), number
                if left < 0:
                    break
        return InputError(cause, line=line)

    def take(self, count: int, what: str) -> list[str]:
        self.taken += count
        if self.taken > len(self.words):
            raise self.error(f"the file ends before {what}")
        return self.words[self.taken - count : self.taken]

    def whole(self, what: str, least: int = 0, beyond: int = 10**9) -> int:
        (word,) = self.take(1, what)
        if not re.fullmatch("[0-9]{1,9}", word):
            raise self.error(f"expected {what}, a whole number, not {quoted(word)}")
        if not least <= int(word) < beyond:
            raise self.error(f"{what} is {word}, but must be from {least} to {beyond - 1}")
        return int(word)

    def costs(self, count: int, what: str, blocking: bool = False) -> list[Fraction]:
        words, known = self.take(count, what), {"-1": BLOCKED} if blocking else {}
        for word in dict.fromkeys(words).keys() - known.keys():
            try:
                known[word] = parse_cost(word, what)
            except InputError as error:
                raise self.error(error.cause, count - words.index(word)) from None
        return [known[word] for word in words]

    def size(self, depth: int) -> tuple[int, int]:
        width, height = self.whole("the width", 1), self.whole("the height", 1)
        check_nodes(width * height * depth, self.error("").line)
        return width, height

    def count_of_nets(self) -> int:
        count = self.whole("the number of nets")
        check_nets(count, self.error("").line)
        return count

    def end(self, what: str) -> None:
        if self.taken < len(self.words):
            raise self.error(f"there is more after {what}: {quoted(self.words[self.taken])}", 0)


def parse_infile(text: str, name: str) -> Box:
    words = _Words(text)
    width, height = words.size(1)

    def cell(what: str) -> tuple[int, int]:
        return words.whole(f"x of {what}", 0, width), words.whole(f"y of {what}", 0, height)

    blocked = {cell("a blocked cell") for _ in range(words.whole("the number of blocked cells"))}
    nets = {
        str(net): tuple(
            dict.fromkeys(Pin(*cell(f"a pin of net {net}"), 0) for _ in range(words.whole(f"the pins of net {net}")))
        )
        for net in range(1, words.count_of_nets() + 1)
    }
    words.end(f"the {len(nets)} nets")
    by_row = groupby(enumerate(sorted(blocked, key=lambda own: own[::-1])), lambda own: (own[1][1], own[1][0] - own[0]))
    runs = [(cells[0][1][0], cells[-1][1][0], y) for (y, _), group in by_row for cells in [list(group)]]
    return Box(name, width, height, nets, ("hv",), blocked=tuple(Block(*own) for own in _rectangles(runs)))


def read_grid(text: str, path: Path, name: str) -> Box:
    """`text` is that of `path`, which is either file of the pair."""
    if path is STDIN:
        raise InputError("a .grid needs the .nl beside it, so it can't come from standard input")
    is_nets = path.suffix.lower() == ".nl"
    wanted = ".grid" if is_nets else ".nl"
    other = next((own for own in map(path.with_suffix, (wanted, wanted.upper())) if own.is_file()), None)
    if other is None:
        raise InputError(
            f"there is no {path.with_suffix(wanted).name} beside it, which has the {'cells' if is_nets else 'nets'}"
        )
    (grid_path, grid_text), (nets_path, nets_text) = [(path, text), (other, read_text(other))][:: -1 if is_nets else 1]
    with naming(grid_path):
        words = _Words(grid_text)
        width, height = words.size(2)
        (bend,), (via,) = words.costs(1, "the cost of a bend"), words.costs(1, "the cost of a via")
        costs = words.costs(2 * width * height, "the cost of a cell", blocking=True)
        words.end(f"the {width} x {height} cells of both layers")
    with naming(nets_path):
        nets = _parse_nets(_Words(nets_text), width, height)
    for pin in (pin for pins in nets.values() for pin in pins):
        at = ((pin.layer or 0) * height + pin.y) * width + pin.x
        costs[at] = PIN_COST if costs[at] is BLOCKED else costs[at]
    usual, blocked, cells = _regions(costs, width, height)
    return Box(
        name,
        width,
        height,
        nets,
        ("hv", "hv"),
        via,
        blocked=blocked,
        cells=cells,
        files=(other.absolute(),),
        edge_weight=Fraction(0),
        bend_cost=bend,
        cell_cost=usual,
    )


def _parse_nets(words: _Words, width: int, height: int) -> dict[str, tuple[Pin, ...]]:
    def pin(what: str) -> Pin:
        layer = words.whole(f"the layer of {what}", 1, 3) - 1
        return Pin(words.whole(f"x of {what}", 0, width), words.whole(f"y of {what}", 0, height), layer)

    nets: dict[str, tuple[Pin, ...]] = {}
    for number in range(words.count_of_nets()):
        (name,) = words.take(1, f"net {number + 1}")
        if name in nets:
            raise words.error(f"there are two nets named {quoted(name)}")
        nets[name] = tuple(dict.fromkeys(pin(f"a pin of net {quoted(name)}") for _ in range(2)))
    words.end(f"the {len(nets)} nets")
    return nets


def _regions(costs: list[Fraction], width: int, height: int) -> tuple[Fraction, tuple[Block, ...], tuple[Cells, ...]]:
    """The usual cost of a cell, and the rectangles that differ from it. Equal words have made the same object."""
    counts, objects = Counter(map(id, costs)), {id(cost): cost for cost in costs}
    usual = next((objects[own] for own, _ in counts.most_common() if objects[own] is not BLOCKED), PIN_COST)
    blocked, cells = list[Block](), list[Cells]()
    for layer in range(2):
        runs: dict[Fraction, list[tuple[int, int, int]]] = {}
        for y in range(height):
            row = costs[(layer * height + y) * width : (layer * height + y + 1) * width]
            found = list(_runs(row))
            if LONG_RUN * sum(cost is not usual and cost is not BLOCKED for cost, *_ in found) > width:
                cells.append(
                    Cells(0, width - 1, y, y, layer, tuple(usual if cost is BLOCKED else cost for cost in row))
                )
                found = [own for own in found if own[0] is BLOCKED]
            for cost, x0, x1 in found:
                if cost is not usual:
                    runs.setdefault(cost, []).append((x0, x1, y))
        blocked += [Block(*own, layer) for own in _rectangles(runs.pop(BLOCKED, []))]
        cells += [Cells(*own, layer, (cost,)) for cost, same in runs.items() for own in _rectangles(same)]
    return usual, tuple(blocked), tuple(cells)


def _runs(row: list[Fraction]) -> Iterator[tuple[Fraction, int, int]]:
    """(cost, x0, x1)"""
    x = 0
    for _, group in groupby(row, id):
        same = list(group)
        yield same[0], x, x + len(same) - 1
        x += len(same)


def _rectangles(runs: Sequence[tuple[int, int, int]]) -> Iterator[tuple[int, int, int, int]]:
    """(x0, x1, y0, y1), from runs (x0, x1, y) of which those that lie on each other are merged."""
    for (x0, x1, _), group in groupby(enumerate(sorted(runs)), lambda own: (*own[1][:2], own[1][2] - own[0])):
        rows = [y for _, (_, _, y) in group]
        yield x0, x1, rows[0], rows[-1]
