"""Read and write route guides, in the format of the ISPD 2018 contest and of OpenROAD.

For each net, the file has its name, a line with ``(``, one line ``x0 y0 x1 y1 layer`` for each guide, and a line with
``)``. The coordinates are in the database units of the DEF.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import MAX_MICRONS
from stprouter.chip.design import Design
from stprouter.chip.files.netlist import canonical_name
from stprouter.chip.files.source_text import read_source_text
from stprouter.chip.files.tokens import NUMBER
from stprouter.chip.files.writing import write_source_text
from stprouter.chip.rects import spanned_rects, touches
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import PER_MICRON
from stprouter.formats.files import DOS_END_OF_FILE, name_file_in_errors

Line = tuple[int, list[str]]  # The number of a line, and its words.


def read_guides(path: Path, design: Design) -> Shapes:
    """Return the guides of a file as shapes of the design's nets. Bad input raises an InputError with its line."""
    text, _ = read_source_text(path)
    with name_file_in_errors(path):
        table = np.array(list(_rows(text, design)), np.int64).reshape(-1, 7)
        if not len(table):
            raise InputError("the file has no guides")
        line, net, level = table[:, :3].T
        rects = spanned_rects(table[:, 3:5], table[:, 5:])
        if design.die:
            is_outside = ~touches(rects[:, None], design.die).any(axis=1)
            if is_outside.any():
                cause = "this guide lies outside the die; the coordinates are in the database units of the DEF"
                raise InputError(cause, line=int(line[is_outside.argmax()]))
    return Shapes.from_figures(np.column_stack([level, rects]), net)


def write_guides(guides: Shapes, design: Design, path: Path) -> None:
    """Write guides that are sorted by net."""
    layers = design.technology.layers
    lines = []
    nets, starts = np.unique(guides.net, return_index=True)
    rows = np.column_stack([guides.rect // design.unit, guides.level])
    for net, rows_of_net in zip(nets.tolist(), np.split(rows, starts[1:]), strict=False):
        lines += [design.nets[net].name, "("]
        lines += [f"{x0} {y0} {x1} {y1} {layers[level].name}" for x0, y0, x1, y1, level in rows_of_net.tolist()]
        lines.append(")")
    write_source_text("".join(f"{line}\n" for line in lines), "utf-8", path)


def _rows(text: str, design: Design) -> Iterator[tuple[int, ...]]:
    """Yield the line, the net, the level and the four coordinates of each guide."""
    counts = Counter(canonical_name(net.name) for net in design.nets)
    numbers = {canonical_name(net.name): number for number, net in enumerate(design.nets)}
    numbers = {name: number for name, number in numbers.items() if counts[name] == 1}
    exact_numbers = {net.name: number for number, net in enumerate(design.nets)}
    levels = {design.technology.layers[level].name: level for level in design.technology.metals}

    lines = _lines(text)
    for name_line, (name, *rest) in lines:
        if rest not in ([], ["("]) or name in ("(", ")"):
            raise InputError(f"expected the name of a net, but found {quoted(' '.join([name, *rest]))}", line=name_line)
        net = exact_numbers.get(name, numbers.get(canonical_name(name)))
        if net is None:
            raise InputError(f"the design has no signal net {quoted(name)}", line=name_line)
        if not rest and next(lines, (0, []))[1] != ["("]:
            raise InputError(f"a line with ( must follow the name of the net {name}", line=name_line)
        for line, words in lines:
            if words == [")"]:
                break
            if len(words) != 5:
                raise InputError(f"expected x0 y0 x1 y1 layer, or ), but found {quoted(' '.join(words))}", line=line)
            if words[4] not in levels:
                raise InputError(f"{quoted(words[4])} is no routing layer; the LEF has {', '.join(levels)}", line=line)
            yield line, net, levels[words[4]], *(_coordinate(word, design, line) for word in words[:4])
        else:
            raise InputError(f"the guides of the net {name} have no closing ); is the file cut short?", line=name_line)


def _lines(text: str) -> Iterator[Line]:
    """Yield the lines that are neither blank nor a comment."""
    text = text.removeprefix("\ufeff").rstrip(DOS_END_OF_FILE)
    for number, line in enumerate(text.split("\n" if "\n" in text else "\r"), 1):
        words = line.split()
        if words and words[0] != "#":
            yield number, words


def _coordinate(word: str, design: Design, line: int) -> int:
    if not NUMBER.fullmatch(word):
        raise InputError(f"expected a number, but found {quoted(word)}", line=line)
    value = float(word)
    if not abs(value) * design.unit <= MAX_MICRONS * PER_MICRON:
        raise InputError(f"this lies beyond the limit of {MAX_MICRONS:,} microns", line=line)
    if not value.is_integer():
        raise InputError(f"{word} is no whole number; the coordinates are in the database units of the DEF", line=line)
    return int(value) * design.unit
