"""Read a design from a DEF and its LEFs. This module reads the top level of the DEF, and def_sections.py the rest."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from stprouter.base.errors import InputError, listed, quoted
from stprouter.base.garbage import garbage_collector_paused
from stprouter.base.limits import MAX_COPIES
from stprouter.chip.design import Design, SourceFile
from stprouter.chip.files.def_geometry import DefReader
from stprouter.chip.files.def_sections import ENTRY_READERS, SectionReader
from stprouter.chip.files.lef import read_lefs
from stprouter.chip.files.netlist import NetlistBuilder
from stprouter.chip.files.source_text import read_source_text
from stprouter.chip.files.tokens import Lengths, Tokens
from stprouter.chip.technology import PER_MICRON, Rect, Technology, rect_from_corners
from stprouter.formats.files import name_file_in_errors

IGNORED_STATEMENTS = {
    "NAMESCASESENSITIVE", "DIVIDERCHAR", "BUSBITCHARS", "TECHNOLOGY", "HISTORY", "ROW", "ARRAY", "COMPONENTMASKSHIFT",
    "FLOORPLAN", "SITE", "CANPLACE", "CANNOTOCCUPY",
}  # fmt: skip
IGNORED_SECTIONS = {
    "PROPERTYDEFINITIONS", "STYLES", "REGIONS", "PINPROPERTIES", "SLOTS", "SCANCHAINS", "GROUPS", "CONSTRAINTS",
    "IOTIMINGS", "ASSERTIONS", "DEFAULTCAP", "FLOORPLANCONSTRAINTS", "TIMINGDISABLES", "PARTITIONS",
}  # fmt: skip
LEF_KEYWORDS = ("UNITS", "LAYER", "MACRO", "MANUFACTURINGGRID")


def read_design(path: Path, lefs: Sequence[Path]) -> Design:
    """Return the design of a DEF file, with the technology and the cells of these LEF files.

    Bad input raises an InputError that names the file and the line. The warnings are in ``Design.warnings``.
    """
    if not lefs:
        raise InputError("a design needs its LEF: give the technology's and the cells' with --lef", str(path))
    text, encoding = read_source_text(path)
    with garbage_collector_paused():
        technology, lef_warnings = read_lefs(lefs)
        with name_file_in_errors(path):
            design = parse_design(text, encoding, technology)
    design.warnings = lef_warnings + [f"{path}: {warning}" for warning in design.warnings]
    return design


def parse_design(text: str, encoding: str, technology: Technology) -> Design:
    """Return the design with this DEF text. It gets its own copy of the technology.

    The text is first read with its wiring folded (see tokens.py), which is much faster. That result counts only if
    there was no error and all folded tokens were indeed read as the wiring of nets. Otherwise the text is read again
    token by token, so that the design or the error is always that of the full reader.
    """
    with suppress(InputError):
        return _parse(text, encoding, technology, fold_wiring=True)
    return _parse(text, encoding, technology, fold_wiring=False)


def _parse(text: str, encoding: str, technology: Technology, fold_wiring: bool) -> Design:
    design = Design(_changeable_copy(technology), SourceFile(text, encoding))
    tokens = Tokens(text, scale=0, fold_wiring=fold_wiring)  # The UNITS statement sets the scale.
    reader = DefReader(tokens, design.technology)
    _read_def(reader, design)
    if tokens.folded:
        raise tokens.error("this is not the wiring of a net", min(tokens.folded))
    design.warnings = reader.warnings()
    return design


def _changeable_copy(technology: Technology) -> Technology:
    """Return a technology with copies of all that a DEF can change: the layers, the vias and the non-default rules."""
    return replace(
        technology,
        layers=[replace(layer, rules=list(layer.rules)) for layer in technology.layers],
        vias=dict(technology.vias),
        non_default_rules=dict(technology.non_default_rules),
    )


def _read_def(reader: DefReader, design: Design) -> None:
    tokens = reader.tokens
    if tokens.at_end:
        raise InputError("the file is empty")
    sections = SectionReader(reader, design)
    while not tokens.accept("END"):
        if tokens.at_end:
            raise tokens.error("END DESIGN is missing; is the file cut short?")
        keyword = tokens.keyword()
        is_section = keyword in ENTRY_READERS
        if not design.unit and (is_section or keyword in ("DIEAREA", "TRACKS", "GCELLGRID")):
            raise tokens.error(f"UNITS DISTANCE MICRONS must come before {keyword}")
        if is_section:
            sections.read_section(keyword)
        elif keyword in IGNORED_SECTIONS:
            tokens.skip_block(keyword)
        elif keyword in IGNORED_STATEMENTS:
            tokens.skip_statement()
        elif keyword == "BEGINEXT":
            tokens.skip_past("ENDEXT")
        elif keyword != ";":
            _read_statement(reader, design, keyword)
    tokens.expect("DESIGN")
    if not tokens.at_end:
        raise tokens.error("the file goes on after END DESIGN", tokens.position)
    if not design.unit:
        raise tokens.error("the design has no UNITS DISTANCE MICRONS")

    NetlistBuilder(reader, design, sections.io_pins, sections.nets).build()
    for level, layer in enumerate(design.technology.layers):
        layer.tracks = design.tracks.get((level, 1 - layer.axis), [])
    unplaced = [cell.name for cell in design.fixed.cells if not cell.placement]
    if unplaced:
        reader.warn(f"these components are not placed: {listed(unplaced)}")


def _read_statement(reader: DefReader, design: Design, keyword: str) -> None:
    """Read the rest of a statement outside the sections."""
    tokens = reader.tokens
    if keyword == "VERSION":
        design.source.allows_patches = tokens.number() >= 5.8
    elif keyword == "DESIGN":
        design.name = tokens.name("the design's name")
    elif keyword == "UNITS" and not design.unit:
        design.unit = _read_unit(tokens)
        tokens.lengths = Lengths(design.unit)
    elif keyword == "DIEAREA":
        design.die = _read_die(reader)
    elif keyword == "TRACKS":
        _read_tracks(reader, design)
    elif keyword == "GCELLGRID":
        axis, lines = _read_parallel_lines(tokens, "a GCELLGRID")
        design.gcell_lines.setdefault(axis, []).append(lines)
    else:
        hint = "; this looks like a LEF" if keyword in LEF_KEYWORDS else ""
        raise tokens.error(f"{quoted(tokens.previous)} begins no statement of DEF here{hint}")
    tokens.expect(";")


def _read_unit(tokens: Tokens) -> int:
    """Return the length of one database unit."""
    tokens.expect("DISTANCE", "MICRONS")
    units_per_micron = tokens.count(minimum=1)
    if PER_MICRON % (2 * units_per_micron):
        raise tokens.error(f"DEF allows no {units_per_micron} units to the micron; 1000 and 2000 are usual")
    return PER_MICRON // units_per_micron


def _read_die(reader: DefReader) -> list[Rect]:
    """Return the die area, which is given as two corners or as a polygon."""
    points = reader.points()
    if len(points) == 2:
        return [rect_from_corners(*points[0], *points[1])]
    return reader.polygon_rects(points)


def _read_parallel_lines(tokens: Tokens, what: str) -> tuple[int, range]:
    """Take ``X|Y start DO count STEP step``. Return the axis, which is 0 for X, and the coordinates of the lines.

    ``what`` names the lines in an error.
    """
    axis_name = tokens.keyword()
    if axis_name not in ("X", "Y"):
        raise tokens.unexpected("X or Y")
    start = tokens.length()
    tokens.expect("DO")
    count = tokens.count(0, MAX_COPIES)
    tokens.expect("STEP")
    step = tokens.size()
    if step == 0 and count > 1:
        raise tokens.error(f"the STEP of {what} must be above 0")
    step = max(step, 1)
    return "XY".index(axis_name), range(start, start + count * step, step)


def _read_tracks(reader: DefReader, design: Design) -> None:
    """Add the tracks of one statement to the layers that it names, or to all routing layers if it names none."""
    tokens = reader.tokens
    axis, tracks = _read_parallel_lines(tokens, "tracks")
    reader.skip_mask()
    tokens.accept("SAMEMASK")

    levels = [] if tokens.accept("LAYER") else reader.technology.metals
    while tokens.peek() != ";":
        level = reader.level()
        if level is not None:
            levels.append(level)
    for level in levels:
        design.tracks.setdefault((level, axis), []).append(tracks)
