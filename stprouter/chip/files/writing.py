"""New wiring as DEF, and the file with nothing else changed."""

from __future__ import annotations

import gzip
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path as FilePath

from stprouter.chip.design import NEW_ENTRY, Design, Entry, Patch, Path, Piece, Span, ViaAt, Wire, plain_wire
from stprouter.chip.files.def_nets import read_net
from stprouter.chip.files.wiring import Wiring
from stprouter.chip.files.words import Words
from stprouter.formats.files import replacing

Edit = tuple[Span, str]


def new_paths(design: Design, pieces: list[Piece]) -> list[Path]:
    """They are read back from their text, so that what is checked is what is written."""
    technology = design.technology
    technology.vias |= {own.via.name: own.via for own in pieces if isinstance(own, ViaAt) and own.via.definition}
    if not design.source.has_patches:
        pieces = [each for own in pieces for each in (_squares(design, own) if isinstance(own, Patch) else [own])]
    words = Words(f"net {' '.join(_clauses([_text(design, own) for own in pieces]))} ;", design.unit)
    return read_net(Wiring(words, technology), False, NEW_ENTRY).paths


def _squares(design: Design, patch: Patch) -> list[Wire]:
    """As wires of no length, which are squares of the wire width."""
    level, x0, y0, x1, y1 = patch.figure
    width, unit = design.technology.layers[level].width, design.unit
    ranges = (
        (-(-(low + width // 2) // unit) * unit, (high - width // 2) // unit * unit)
        for low, high in ((x0, x1), (y0, y1))
    )
    xs, ys = ([*range(first, last, max(unit, width // unit * unit)), last] for first, last in ranges)
    return [plain_wire(design.technology, level, x, y, x, y) for x in xs for y in ys]


def _text(design: Design, piece: Piece) -> str:
    def point(*values: int) -> str:
        return f"( {' '.join(str(value // design.unit) for value in values)} )"

    layers = design.technology.layers
    if isinstance(piece, Wire):
        low, high = ([own] * (own != piece.width // 2) for own in piece.extensions)
        return f"{layers[piece.level].name} {point(piece.x0, piece.y0, *low)} {point(piece.x1, piece.y1, *high)}"
    if isinstance(piece, ViaAt):
        turn = f" {piece.orientation}" * (piece.orientation != "N")
        return f"{layers[piece.via.levels[0]].name} {point(piece.x, piece.y)} {piece.via.name}{turn}"
    level, x0, y0, x1, y1 = piece.figure

    return f"{layers[level].name} {point(x0, y0)} RECT {point(0, 0, x1 - x0, y1 - y0)}"


def _clauses(texts: list[str]) -> list[str]:
    """A shape of a special net has its own plus."""
    wires = [text for text in texts if not text.startswith("+")]
    lines = [f"{'  NEW' if at else '+ ROUTED'} {text}" for at, text in enumerate(wires)]
    return lines + [text for text in texts if text.startswith("+")]


def design_text(design: Design) -> str:
    source, parts, done = design.source, [], 0
    newline = found[0] if (found := re.search(r"\r\n|\n|\r", source.text)) else "\n"
    for (start, end), text in sorted(_edits(design, newline), key=lambda edit: edit[0]):
        parts += [source.text[done:start], text]
        done = end
    return "".join([*parts, source.text[done:]])


def write_design(design: Design, path: FilePath) -> None:
    data = design_text(design).encode(design.source.encoding, "surrogateescape")
    with replacing(path) as draft:
        draft.write_bytes(gzip.compress(data, mtime=0) if path.suffix == ".gz" else data)


def _edits(design: Design, newline: str) -> Iterator[Edit]:
    source, entries = design.source, defaultdict[int, dict[int, Entry]](dict)
    for number, entry in enumerate(source.entries):
        entries[entry.net][number] = entry
    changed = [net for net, own in enumerate(design.nets) if own.paths != source.nets[net].paths]
    for net in changed:
        home = next(number for number, entry in entries[net].items() if not entry.special)
        texts, before = defaultdict[int, list[str]](list), defaultdict[int, list[str]](list)
        for paths, found in ((design.nets[net].paths, texts), (source.nets[net].paths, before)):
            for path in (path for path in paths if not path.fixed):
                found[home if path.entry == NEW_ENTRY else path.entry].append(path.text)
        for number, entry in entries[net].items():
            if texts[number] != before[number]:
                yield from ((span, "") for span in entry.movable)
                indent = newline + _indent(source.text, entry)
                yield (entry.end, entry.end), "".join(indent + line for line in _clauses(texts[number]))

    vias = (own.via for net in changed for own in design.nets[net].pieces if isinstance(own, ViaAt))
    if definitions := sorted({via.definition for via in vias} - {""}):
        yield from _add_vias(design, definitions, newline)


def _indent(text: str, entry: Entry) -> str:
    """That of its old wiring, or else of its last line."""
    if entry.movable and (found := re.compile(r"\s*[\r\n]([ \t]*)").match(text, entry.movable[0][0])):
        return found[1]
    line = re.split(r"[\r\n]", text[max(0, entry.end - 1000) : entry.end])[-1]
    return line[: len(line) - len(line.lstrip())] + "  " * line.lstrip().startswith("-")


def _add_vias(design: Design, entries: list[str], newline: str) -> Iterator[Edit]:
    source, text = design.source, "".join(entry + newline for entry in entries)
    if "VIAS" in source.counts:
        (start, end), last = source.counts["VIAS"]
        yield (start, end), str(int(float(source.text[start:end])) + len(entries))
        yield (last, last), text
    else:
        at = min(source.starts.values())
        yield (at, at), f"VIAS {len(entries)} ;{newline}{text}END VIAS{newline}"
