"""Read LEF files into a Technology. Layers and macros are read by lef_layer.py and lef_macro.py."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from stprouter.base.errors import InputError, quoted
from stprouter.chip.drc.rules.manufacturing_grid import ManufacturingGrid
from stprouter.chip.files.lef_geometry import read_geometry, read_rect
from stprouter.chip.files.lef_layer import read_layer
from stprouter.chip.files.lef_macro import read_macro
from stprouter.chip.files.reader import Reader
from stprouter.chip.files.source_text import read_source_text
from stprouter.chip.files.tokens import Tokens
from stprouter.chip.files.via_array import ViaParameters
from stprouter.chip.technology import Layer, Technology, Via, ViaRule
from stprouter.formats.files import name_file_in_errors

ROUTING_LAYER = re.compile(r"(?i)\bTYPE\s+ROUTING\b")
LAYER_DEFINITION = re.compile(r"(?i)\bLAYER\s+([^\s;]+)\s+(?:#.*\s+)*TYPE\b")
IGNORED_BLOCKS = {"UNITS", "NOISETABLE", "CORRECTIONTABLE", "IRDROP"}
IGNORED_STATEMENTS = {
    "VERSION", "NAMESCASESENSITIVE", "BUSBITCHARS", "DIVIDERCHAR", "FIXEDMASK", "DIELECTRIC",
    "UNIVERSALNOISEMARGIN", "EDGERATETHRESHOLD1", "EDGERATETHRESHOLD2", "EDGERATESCALEFACTOR", "&DEFINE",
    "CLEARANCEMEASURE",
}  # fmt: skip
UNMODELLED_RULE_PREFIXES = (
    "MAXVIASTACK", "MINFEATURE", "NOWIREEXTENSIONATPIN", "ANTENNA", "INPUTPINANT", "OUTPUTPINANT", "INOUTPINANT",
)  # fmt: skip


def read_lefs(paths: Sequence[Path]) -> tuple[Technology, list[str]]:
    """Return the technology that these files define together, and the warnings. The files may come in any order."""
    technology = Technology()
    warnings: list[str] = []
    texts = [(path, read_source_text(path)[0]) for path in paths]
    for path, text in _technology_first(texts):
        with name_file_in_errors(path):
            reader = Reader(Tokens(text), technology)
            _read_library(reader, path)
            reader.apply_default_rule()
        warnings += [f"{path}: {warning}" for warning in reader.warnings()]
    if not technology.metals:
        raise InputError("no LEF defines a routing layer; give the technology's LEF too", str(paths[0]))
    if technology.manufacturing_grid:
        for layer in technology.layers:
            layer.rules.append(ManufacturingGrid(technology.manufacturing_grid))
    return technology, warnings


def _technology_first(files: list[tuple[Path, str]]) -> list[tuple[Path, str]]:
    """Return the files, each with its text, in the order in which they must be read.

    A cell library refers to layers, so the files that define routing layers come first. The order of the layers is
    that of their first definitions, so a file that only repeats some layers of another file comes after that one.
    """
    layers = {path: set(LAYER_DEFINITION.findall(text)) for path, text in files if ROUTING_LAYER.search(text)}

    def rank(file: tuple[Path, str]) -> tuple[bool, bool]:
        names = layers.get(file[0], set())
        return file[0] not in layers, any(names < others for others in layers.values())

    return sorted(files, key=rank)


def _read_library(reader: Reader, path: Path) -> None:
    tokens = reader.tokens
    if tokens.at_end:
        raise InputError("the file is empty")
    while not tokens.at_end:
        keyword = tokens.keyword()
        if keyword == "LAYER":
            read_layer(reader)
        elif keyword == "MACRO":
            read_macro(reader, path)
        elif keyword == "VIA":
            _read_via(reader)
        elif keyword == "VIARULE":
            _read_via_rule(reader)
        elif keyword == "NONDEFAULTRULE":
            _read_non_default_rule(reader)
        elif keyword == "MANUFACTURINGGRID":
            reader.technology.manufacturing_grid = tokens.size()
            tokens.expect(";")
        elif keyword == "USEMINSPACING":
            _read_use_min_spacing(reader)
        elif keyword == "END":
            tokens.expect("LIBRARY")  # Reading goes on, because the file may be several LEFs joined together.
        elif keyword != ";":
            _skip_unused(reader, keyword)


def _skip_unused(reader: Reader, keyword: str) -> None:
    """Skip a statement or a block that the router does not use, with a warning if it is a design rule."""
    tokens = reader.tokens
    if keyword in IGNORED_BLOCKS:
        tokens.skip_block(keyword)
    elif keyword == "PROPERTYDEFINITIONS":
        for owner in tokens.block(keyword):
            arguments = tokens.rest_of_statement()
            if owner == "LIBRARY":  # A property of the library has its value here.
                reader.warn_of_rule_properties(arguments)
    elif keyword == "SPACING":
        tokens.skip_block(keyword)
        reader.warn_unmodelled("SAMENET spacing")
    elif keyword in ("SITE", "ARRAY"):
        tokens.skip_block(tokens.name("a name"))
    elif keyword == "BEGINEXT":
        tokens.skip_past("ENDEXT")
    elif keyword in IGNORED_STATEMENTS or keyword.startswith(UNMODELLED_RULE_PREFIXES):
        if tokens.peek() == "MAXXY":  # We measure all distances as Euclidean.
            reader.warn_unmodelled(f"{keyword} MAXXY")
        elif keyword not in IGNORED_STATEMENTS:
            reader.warn_unmodelled(keyword)
        tokens.skip_statement()
    else:
        hint = "; this looks like a DEF" if keyword == "DESIGN" else ""
        raise tokens.error(f"{quoted(tokens.previous)} begins no statement of LEF{hint}")


def _read_use_min_spacing(reader: Reader) -> None:
    """Read whether obstructions count as narrow metal. The same statement for pins is obsolete, and is ignored."""
    tokens = reader.tokens
    subject = tokens.keyword()
    value = tokens.keyword()
    if value not in ("ON", "OFF"):
        raise tokens.unexpected("ON or OFF")
    if subject == "OBS":
        reader.technology.narrow_obstructions = value == "ON"
    tokens.expect(";")


def _read_via(reader: Reader) -> None:
    tokens = reader.tokens
    name = tokens.name("a via's name")
    flags = set()
    while tokens.peek() in ("DEFAULT", "GENERATED", "TOPOFSTACKONLY"):
        flags.add(tokens.keyword())
    parameters = ViaParameters(reader)
    drawn = [figure for group in read_geometry(reader, name, parameters) for figure in group.figures]
    via = Via(name, parameters.via_figures(name, drawn), default="DEFAULT" in flags)
    reader.technology.vias.setdefault(name, via)


def _read_via_rule(reader: Reader) -> None:
    """Read a VIARULE, and keep it if it can generate a via: it needs one cut layer and two enclosures."""
    tokens = reader.tokens
    name = tokens.name("a rule's name")
    generates = tokens.accept("GENERATE")
    tokens.accept("DEFAULT")
    level = None
    enclosures: dict[int, tuple[int, int]] = {}
    cut_sizes: dict[int, tuple[int, int]] = {}
    for keyword in tokens.block(name):
        if keyword == "LAYER":
            level = reader.level()
        elif keyword == "ENCLOSURE" and level is not None:
            enclosures[level] = (tokens.size(), tokens.size())
        elif keyword == "OVERHANG" and level is not None:
            overhang = tokens.size()
            enclosures[level] = (overhang, overhang)
        elif keyword == "RECT" and level is not None:
            x0, y0, x1, y1 = read_rect(tokens)
            cut_sizes[level] = (x1 - x0, y1 - y0)
        tokens.skip_statement()

    if generates and len(cut_sizes) == 1 and len(enclosures) == 2:
        layers = reader.technology.layers
        (cut,) = cut_sizes
        bottom, top = sorted(enclosures)
        below = _along_layer(enclosures[bottom], layers[bottom])
        above = _along_layer(enclosures[top], layers[top])
        reader.technology.via_rules.append(ViaRule(name, (bottom, cut, top), cut_sizes[cut], (*below, *above)))


def _along_layer(enclosure: tuple[int, int], layer: Layer) -> tuple[int, int]:
    """Return the enclosure in x and in y, with the larger value in the layer's preferred direction."""
    smaller, larger = sorted(enclosure)
    return (smaller, larger) if layer.vertical else (larger, smaller)


def _read_non_default_rule(reader: Reader) -> None:
    """Read a NONDEFAULTRULE, and keep its wire widths and its vias."""
    tokens = reader.tokens
    name = tokens.name("a rule's name")
    widths = reader.technology.non_default_rules.setdefault(name, {})
    for keyword in tokens.block(name):
        if keyword == "LAYER":
            level = reader.level()
            for layer_keyword in tokens.block(tokens.previous):
                if layer_keyword == "WIDTH" and level is not None:
                    widths[level] = tokens.size()
                tokens.skip_statement()
        elif keyword == "VIA":
            _read_via(reader)
        elif keyword == "SPACING":
            tokens.skip_block(keyword)
        else:
            tokens.skip_statement()
