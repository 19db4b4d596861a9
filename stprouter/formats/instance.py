"""Reading a box in whichever format it has."""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from stprouter.base.errors import InputError
from stprouter.formats.boxfile import KEYS, parse_box
from stprouter.formats.channel import is_labelled, parse_labelled, parse_two_rows
from stprouter.formats.columns import is_columns, parse_columns
from stprouter.formats.detection import check_titles, split_titles
from stprouter.formats.document import parse_document, parse_json_file
from stprouter.formats.files import STDIN, naming, read_text
from stprouter.formats.maze import INFILE, parse_infile, read_grid
from stprouter.formats.maze_pictures import refuse_maze_picture
from stprouter.formats.net_lists import refuse_net_list
from stprouter.formats.node import from_data
from stprouter.formats.overrides import apply_options
from stprouter.formats.qoblib import read_network
from stprouter.formats.rows import read_sheet
from stprouter.formats.sb import is_sb, parse_sb
from stprouter.formats.stepped import is_stepped, parse_stepped
from stprouter.model.box import SIDES, Box, Instance
from stprouter.model.input_warnings import box_warnings
from stprouter.model.options import ModelOptions

SUFFIXES = {".yaml": "yaml", ".yml": "yaml", ".json": "json", ".sb": "sb", ".csv": "csv", ".tsv": "tsv"}
SUFFIXES |= {".infile": "infile", ".grid": "grid", ".nl": "grid"}
SUFFIXES |= dict.fromkeys((".ch", ".chan", ".pin"), "channel") | dict.fromkeys((".txt", ".in"), "")
SEPARATORS = {"csv": ",", "tsv": "\t"}
BOX_KEY = re.compile(rf"(?im)^[ \t]*(\{{|({'|'.join(key for key in KEYS if key != 'name')})[ \t]*:)")


def read_instance(path: Path, options: ModelOptions) -> Instance:
    with naming(path):
        if path is STDIN or not path.is_dir():
            warnings: list[str] = []
            return parse_instance(read_text(path, warnings), path, options, warnings)
        if options != ModelOptions():
            raise InputError("the model options don't apply to a QOBLIB folder, which is a plain graph")
        return read_network(path)


def parse_instance(text: str, path: Path, options: ModelOptions, warnings: list[str] | None = None) -> Box:
    """`warnings` are those of reading the text."""
    warnings = list(warnings or ())
    box = _parse(text, path, options, warnings)
    return replace(box, warnings=(*warnings, *box.warnings, *box_warnings(box)), files=(path.absolute(), *box.files))


def box_from_data(data: Mapping[str, Any], options: ModelOptions) -> Box:
    if options.format:
        raise InputError("format is for files, and this box is a mapping")
    box = parse_box(from_data(data, "box"), "box", options)
    return replace(box, warnings=(*box.warnings, *box_warnings(box)))


def is_document(text: str, path: Path, kind: str | None = None) -> bool:
    """Whether the file is YAML or JSON: by the format given, its suffix, or else its first lines."""
    if kind:
        return kind in ("yaml", "json")
    kind = SUFFIXES.get(path.suffix.lower())
    return kind in ("yaml", "json") or (kind != "sb" and bool(BOX_KEY.search(text[:10_000])))


def _parse(text: str, path: Path, options: ModelOptions, warnings: list[str]) -> Box:
    name = path.stem.encode(errors="replace").decode()  # a file's name need not be valid text
    by_suffix = SUFFIXES.get(path.suffix.lower(), "")
    kind = options.format or by_suffix
    if kind == "grid":
        return apply_options(read_grid(text, path, name), options)
    if kind == "infile" or (not kind and INFILE.match(text) and text.strip().count("\n") > 2):
        try:
            return apply_options(parse_infile(text, name), options)
        except InputError:
            if not kind:  # A picture below its size and a count starts just like an .infile.
                refuse_maze_picture(text)
            raise
    if kind == "json":
        return parse_json_file(text, lambda document: parse_box(document, name, options), warnings)
    if not is_document(text, path, options.format):
        return apply_options(_parse_rows(text, name, kind, by_suffix, options.format is not None), options)
    keys = {found[2].lower() for found in BOX_KEY.finditer(text[:10_000]) if found[2]}
    try:
        box = parse_box(parse_document(text), name, options)
    except InputError:
        if kind == "yaml":
            raise
        # `top: 1 2 0` is a labelled row too, and `{1, 2, 0}` a list.
        if keys and keys <= set(SIDES):
            return apply_options(_parse_rows(text, name, kind, by_suffix, False), options)
        with contextlib.suppress(InputError):
            if not keys and ":" not in text:
                return apply_options(_parse_rows(text, name, kind, by_suffix, False), options)
        raise
    if not kind and not box.nets:  # A picture below `width: 5` and `height: 3` is all comments to YAML.
        refuse_maze_picture(text)
    return box


def _parse_rows(text: str, name: str, kind: str, by_suffix: str, told: bool) -> Box:
    """Read a channel or a switchbox from rows of words. `told` says that the user gave the format."""
    if not told and kind != "sb":
        refuse_maze_picture(text)
    sheet = read_sheet(text, SEPARATORS.get(kind) or SEPARATORS.get(by_suffix))
    titles, data = split_titles(sheet.rows)
    if not told and kind != "sb" and not (is_sb(data) or is_stepped(data) or is_labelled(data)):
        refuse_net_list(titles, data, suffix_says_channel=kind == "channel")
    check_titles(titles, None)
    trust = 2 if told else int(kind == "channel")
    if (kind == "sb" and not is_labelled(data)) or (kind in ("", "sb", *SEPARATORS) and is_sb(data)):
        return parse_sb(sheet, name)
    if kind == "stepped" or (kind not in ("rows", "columns") and is_stepped(data)):
        return parse_stepped(sheet, titles, data, name)
    if kind == "columns" or (kind != "rows" and len(data) > 1 and is_columns(sheet, data)):
        return parse_columns(sheet, titles, data, name, trust)
    if is_labelled(data):
        return parse_labelled(sheet, titles, data, name)
    return parse_two_rows(sheet, titles, data, name, trust)
