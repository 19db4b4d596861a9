"""Read a MACRO of a LEF."""

from __future__ import annotations

from pathlib import Path

from stprouter.base.errors import InputError
from stprouter.chip.files.lef_geometry import read_geometry, read_point
from stprouter.chip.files.reader import Reader, UnknownLayerError
from stprouter.chip.technology import Macro

IGNORED_STATEMENTS = {
    "CLASS", "FIXEDMASK", "FOREIGN", "EEQ", "LEQ", "SYMMETRY", "SITE", "SOURCE", "POWER",
}  # fmt: skip


def read_macro(reader: Reader, path: Path) -> None:
    """Read a macro from its name to its END, and add it to the technology. ``path`` is the file being read.

    A macro without a SIZE, or with shapes on an unknown layer, is stored with that error. It is raised only if the
    design uses the macro.
    """
    tokens = reader.tokens
    macro = Macro(tokens.name("a macro's name"))
    start = tokens.position
    try:
        _read_body(reader, macro, path)
    except UnknownLayerError as error:
        macro.error = InputError(error.cause, str(path), error.line)
        tokens.position = start
        tokens.skip_block(macro.name)
    first_definition = reader.technology.macros.setdefault(macro.name, macro)
    if first_definition != macro:
        reader.warn(f"the macro {macro.name} is defined anew, and differently; the first one counts")


def _read_body(reader: Reader, macro: Macro, path: Path) -> None:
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
        elif keyword == "PROPERTY":
            reader.warn_of_rule_properties(tokens.rest_of_statement(), macro.name)
        elif keyword in IGNORED_STATEMENTS:
            tokens.skip_statement()
        else:
            raise tokens.unexpected(f"a statement of the macro {macro.name}, or its END")
    if not has_size:
        macro.error = InputError(f"the macro {macro.name} has no SIZE", str(path), tokens.line())
    macro.pins = {name: [group.placed(*origin) for group in groups] for name, groups in macro.pins.items()}
    macro.obstructions = [group.placed(*origin) for group in macro.obstructions]


def _read_pin(reader: Reader, macro: Macro) -> None:
    tokens = reader.tokens
    name = tokens.name("a pin's name")
    groups = macro.pins.setdefault(name, [])
    for keyword in tokens.block(name):
        if keyword == "PORT":
            port = len(groups)
            groups += [group._replace(port=port) for group in read_geometry(reader, None)]
            continue
        if keyword in ("PIN", "OBS", "RECT", "POLYGON", "LAYER"):
            raise tokens.unexpected(f"PORT or END {name}")
        if keyword == "USE" and tokens.peek() in ("POWER", "GROUND"):
            macro.supply_pins.add(name)
        elif keyword == "MUSTJOIN":
            macro.must_join.append((name, tokens.name("a pin's name")))
        elif keyword == "TAPERRULE":
            reader.warn_unmodelled(f"{keyword} of a pin", macro.name)

        # Without this test, a missing semicolon would silently swallow the pin's shapes.
        start = tokens.position
        tokens.skip_statement()
        skipped = tokens.items[start : tokens.position]
        if "PORT" in skipped or "END" in skipped:
            raise tokens.error(f"{keyword} lacks its ';'", start)
        reader.warn_of_rule_properties(skipped, macro.name)
