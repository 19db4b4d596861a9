"""Write a design as DEF. The output is the input text with edits only where the wiring of a net has changed."""

from __future__ import annotations

import gzip
import pathlib
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from stprouter.chip.design import NEW_ENTRY, Design, Net, NetEntry, Patch, Path, Piece, PlacedVia, Wire, default_wire
from stprouter.chip.files.def_geometry import DefReader
from stprouter.chip.files.def_nets import read_net
from stprouter.chip.files.tokens import Lengths, Tokens
from stprouter.formats.files import atomic_write

LINE_BREAK = re.compile(r"\r\n|\n|\r")
INDENT_OF_NEXT_LINE = re.compile(r"\s*[\r\n]([ \t]*)")
MAX_LINE_LENGTH = 1000  # The number of characters that are searched backward for the start of a line.


class _Edit(NamedTuple):
    """The replacement of a range of the input text. An empty range inserts text."""

    start: int
    end: int
    text: str


def new_paths(design: Design, pieces: list[Piece]) -> list[Path]:
    """Return paths that draw these pieces, and add any generated vias among them to the technology.

    The paths are written as DEF text and parsed again, so the checker sees exactly what the file will contain.
    """
    texts = []
    for piece in pieces:
        if isinstance(piece, PlacedVia) and piece.via.definition:
            design.technology.vias[piece.via.name] = piece.via
        if isinstance(piece, Patch) and not design.source.allows_patches:
            texts += [_path_text(design, square) for square in _patch_as_squares(design, piece)]
        else:
            texts.append(_path_text(design, piece))
    tokens = Tokens(f"net + ROUTED {' NEW '.join(texts)} ;", fold_wiring=True)
    tokens.lengths = _shared_lengths(design.unit)
    return read_net(DefReader(tokens, design.technology), special=False, entry=NEW_ENTRY).paths


def design_text(design: Design) -> str:
    """Return the DEF text of a design.

    This is the text that was read, patched only where the wiring of a net has changed or a new via needs a definition.
    """
    text = design.source.text
    first_line_break = LINE_BREAK.search(text)
    newline = first_line_break[0] if first_line_break else "\n"
    parts = []
    copied_up_to = 0
    for edit in sorted(_edits(design, newline), key=lambda edit: (edit.start, edit.end)):
        parts += [text[copied_up_to : edit.start], edit.text]
        copied_up_to = edit.end
    parts.append(text[copied_up_to:])
    return "".join(parts)


def write_design(design: Design, path: pathlib.Path) -> None:
    """Write a design atomically, in the encoding of its input. A name that ends in .gz gets a compressed file."""
    write_source_text(design_text(design), design.source.encoding, path)


def write_source_text(text: str, encoding: str, path: pathlib.Path) -> None:
    """Write a text atomically, with any bytes that were invalid in the input. A name that ends in .gz is compressed."""
    data = text.encode(encoding, "surrogateescape")
    with atomic_write(path) as temporary:
        temporary.write_bytes(gzip.compress(data, mtime=0) if path.suffix == ".gz" else data)


@lru_cache(maxsize=1)
def _shared_lengths(unit: int) -> Lengths:
    """Return one table of lengths for all calls of ``new_paths``, because the nets use the same few coordinates."""
    return Lengths(unit)


def _patch_as_squares(design: Design, patch: Patch) -> list[Wire]:
    """Return wires of length zero that cover a patch. Each is a square of the default wire width."""
    level, x0, y0, x1, y1 = patch.figure
    width = design.technology.layers[level].width
    unit = design.unit
    step = max(unit, width // unit * unit)

    def centres(low: int, high: int) -> list[int]:
        first = -(-(low + width // 2) // unit) * unit
        last = (high - width // 2) // unit * unit
        return [*range(first, last, step), last]

    return [default_wire(design.technology, level, x, y, x, y) for x in centres(x0, x1) for y in centres(y0, y1)]


def _path_text(design: Design, piece: Piece) -> str:
    """Return the DEF text of a path that consists of one piece."""
    layers = design.technology.layers
    unit = design.unit
    if isinstance(piece, Wire):
        level, x0, y0, x1, y1, width, (low, high) = piece
        start_extension = "" if low == width // 2 else f" {low // unit}"
        end_extension = "" if high == width // 2 else f" {high // unit}"
        start = f"( {x0 // unit} {y0 // unit}{start_extension} )"
        return f"{layers[level].name} {start} ( {x1 // unit} {y1 // unit}{end_extension} )"
    if isinstance(piece, PlacedVia):
        via, x, y, orientation = piece
        lowest_level = min(via.figures)[0]
        text = f"{layers[lowest_level].name} ( {x // unit} {y // unit} ) {via.name}"
        return text if orientation == "N" else f"{text} {orientation}"
    level, x0, y0, x1, y1 = piece.figure
    return f"{layers[level].name} ( {x0 // unit} {y0 // unit} ) RECT ( 0 0 {(x1 - x0) // unit} {(y1 - y0) // unit} )"


def _wiring_lines(texts: list[str]) -> list[str]:
    """Return the lines of an entry's wiring. The shapes of a special net already begin with a plus, and come last."""
    lines: list[str] = []
    special_shapes = []
    for text in texts:
        if text.startswith("+"):
            special_shapes.append(text)
        elif lines:
            lines.append(f"  NEW {text}")
        else:
            lines.append(f"+ ROUTED {text}")
    return lines + special_shapes


def _edits(design: Design, newline: str) -> Iterator[_Edit]:
    """Yield the edits that replace the wiring of the changed nets, and define the generated vias that they use."""
    source = design.source
    entries_of_net = defaultdict(list)
    for number, entry in enumerate(source.entries):
        entries_of_net[entry.net].append(number)

    via_definitions: set[str] = set()
    for number, (net, original) in enumerate(zip(design.nets, source.nets, strict=True)):
        if net is original or net.paths == original.paths:
            continue
        entries = entries_of_net[number]
        regular_entry = next(entry for entry in entries if not source.entries[entry].special)
        new_texts = _movable_texts(net, regular_entry)
        old_texts = _movable_texts(original, regular_entry)
        for entry_number in entries:
            if new_texts[entry_number] != old_texts[entry_number]:
                yield from _replace_wiring(source.text, source.entries[entry_number], new_texts[entry_number], newline)
        via_definitions |= {piece.via.definition for piece in net.pieces if isinstance(piece, PlacedVia)}
    via_definitions.discard("")  # The files define these vias already.
    if via_definitions:
        yield from _add_via_definitions(design, sorted(via_definitions), newline)


def _movable_texts(net: Net, regular_entry: int) -> defaultdict[int, list[str]]:
    """Return the texts of a net's movable paths by their entry. New paths go to its entry under NETS."""
    texts = defaultdict(list)
    for path in net.paths:
        if not path.fixed:
            texts[regular_entry if path.entry == NEW_ENTRY else path.entry].append(path.text)
    return texts


def _replace_wiring(text: str, entry: NetEntry, path_texts: list[str], newline: str) -> Iterator[_Edit]:
    """Yield the edits that delete the movable wiring of an entry, and add these paths at its end."""
    for start, end in entry.movable:
        yield _Edit(start, end, "")
    prefix = newline + _indent(text, entry)
    yield _Edit(entry.end, entry.end, prefix.join(["", *_wiring_lines(path_texts)]))


def _indent(text: str, entry: NetEntry) -> str:
    """Return the indentation for new wiring in an entry: that of its old wiring, or else that of its last line."""
    if entry.movable:
        old_wiring = INDENT_OF_NEXT_LINE.match(text, entry.movable[0][0])
        if old_wiring:
            return old_wiring[1]
    last_line = LINE_BREAK.split(text[max(0, entry.end - MAX_LINE_LENGTH) : entry.end])[-1]
    content = last_line.lstrip()
    indent = last_line[: len(last_line) - len(content)]
    is_first_line = content.startswith("-")
    return indent + "  " if is_first_line else indent


def _add_via_definitions(design: Design, definitions: list[str], newline: str) -> Iterator[_Edit]:
    """Yield the edits that append these entries to VIAS, or that insert the section if the file has none."""
    source = design.source
    entries = "".join(definition + newline for definition in definitions)
    section = source.sections.get("VIAS")
    if section is None:
        position = source.first_section_start
        yield _Edit(position, position, f"VIAS {len(definitions)} ;{newline}{entries}END VIAS{newline}")
        return
    start, end = section.entry_count
    old_count = int(float(source.text[start:end]))
    yield _Edit(start, end, str(old_count + len(definitions)))
    yield _Edit(section.end, section.end, entries)
