"""Read a MACRO of a LEF."""

from __future__ import annotations

from pathlib import Path

from stprouter.base.errors import InputError
from stprouter.chip.files.lef_geometry import read_geometry, read_point
from stprouter.chip.files.reader import Reader, UnknownLayerError
from stprouter.chip.technology import Macro, place_figures

IGNORED_STATEMENTS = {
    "CLASS", "FIXEDMASK", "FOREIGN", "EEQ", "LEQ", "SYMMETRY", "SITE", "SOURCE", "POWER", "PROPERTY",
}  # fmt: skip


def read_macro(reader: Reader, path: Path) -> None:
    """Read a macro from its name to its END, and add it to the technology. ``path`` is the file being read.

    A macro with shapes on an unknown layer is stored with that error, which is raised only if the design uses it.
    """
    tokens = reader.tokens
    macro = Macro(tokens.name("a macro's name"))
    start = tokens.position
    try:
        _read_body(reader, macro)
    except UnknownLayerError as error:
        macro.error = InputError(error.cause, str(path), error.line)
        tokens.position = start
        tokens.skip_block(macro.name)
    first_definition = reader.technology.macros.setdefault(macro.name, macro)
    if first_definition != macro:
        reader.warn(f"the macro {macro.name} is defined anew, and differently; the first one counts")


def _read_body(reader: Reader, macro: Macro) -> None:
    tokens = reader.tokens
    origin = (0, 0)
    has_size = False
    for keyword in tokens.block(macro.name):
        if keyword == "ORIGIN":
            origin = read_point(tokens)
            tokens.expect(";")
        elif keyword == "SIZE":
            width = tokens.size()
            tokens.expect("BY")
            macro.size = (width, tokens.size())
            has_size = True
            tokens.expect(";")
        elif keyword == "PIN":
            _read_pin(reader, macro)
        elif keyword == "OBS":
            macro.obstructions += read_geometry(reader, None)
        elif keyword in ("DENSITY", "TIMING"):
            for _ in tokens.block("TIMING" if keyword == "TIMING" else None):
                tokens.skip_statement()
        elif keyword in IGNORED_STATEMENTS:
            tokens.skip_statement()
        else:
            raise tokens.unexpected(f"a statement of the macro {macro.name}, or its END")
    if not has_size:
        raise tokens.error(f"the macro {macro.name} has no SIZE")
    macro.pins = {name: place_figures(figures, *origin) for name, figures in macro.pins.items()}
    macro.obstructions = place_figures(macro.obstructions, *origin)


def _read_pin(reader: Reader, macro: Macro) -> None:
    tokens = reader.tokens
    name = tokens.name("a pin's name")
    figures = macro.pins.setdefault(name, [])
    for keyword in tokens.block(name):
        if keyword == "PORT":
            figures += read_geometry(reader, None)
            continue
        if keyword in ("PIN", "OBS", "RECT", "POLYGON", "LAYER"):
            raise tokens.unexpected(f"PORT or END {name}")
        if keyword == "USE" and tokens.peek() in ("POWER", "GROUND"):
            macro.supply_pins.add(name)
        elif keyword in ("MUSTJOIN", "TAPERRULE"):
            reader.warn_unmodelled(f"{keyword} of a pin", macro.name)

        # Without this test, a missing semicolon would silently swallow the pin's shapes.
        start = tokens.position
        tokens.skip_statement()
        skipped = tokens.items[start : tokens.position]
        if "PORT" in skipped or "END" in skipped:
            raise tokens.error(f"{keyword} lacks its ';'", start)
