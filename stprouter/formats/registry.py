"""The table of the file formats in which an instance can be read.

The format of a file is the one that ``--format`` names, or else the one that its suffix stands for, or else the first
one that recognises its content. Text that no format recognises is read as a box file or as a table of pins.

To add a format, write a module with a function that takes a ``Source`` and returns a ``Box`` or a ``Network``, and add
a line to ``FILE_FORMATS``. ``maze/infile.py`` is a short example. The function raises ``InputError`` with the line
and the cause, and its caller adds the name of the file. For ``--format`` to accept the new name, also list it in
``model.options.FORMATS``; a test checks that the two agree.

A QOBLIB instance is a folder rather than a file, so it is not in the table.
"""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stprouter.formats.source import Source
from stprouter.model.box import Instance

Reader = Callable[[Source], Instance]


@dataclass(frozen=True)
class FileFormat:
    """One format in which an instance can be written.

    A function is given as ``module:name`` within this package, so that a run imports only the readers that it uses.

    Attributes:
        name: The value of ``--format`` that selects this format.
        suffixes: The suffixes that stand for this format, in lower case. ``batch`` looks for files with these.
        reader: The function that returns the instance that a source describes, with the model options applied.
        recognises: The function that returns whether a text is in this format. It is asked only if no format is
            declared.
    """

    name: str
    suffixes: tuple[str, ...]
    reader: str
    recognises: str | None = None


DEFAULT_READER = "detection:parse_box_file_or_table"

FILE_FORMATS = (
    FileFormat("yaml", (".yaml", ".yml"), "box_reader:parse_yaml_box"),
    FileFormat("json", (".json",), "box_reader:parse_json_box"),
    FileFormat("sb", (".sb",), "tabular.reader:parse_table"),
    FileFormat("csv", (".csv",), DEFAULT_READER),
    FileFormat("tsv", (".tsv",), DEFAULT_READER),
    FileFormat("infile", (".infile",), "maze.infile:parse_infile", "maze.infile:looks_like_infile"),
    FileFormat("grid", (".grid", ".nl"), "maze.grid:parse_grid"),
    FileFormat("stp", (".stp",), "steinlib:parse_steiner_file", "steinlib:looks_like_steiner_file"),
    FileFormat(
        "global",
        (),
        "global_routing.instances:parse_global_routing",
        "global_routing.instances:looks_like_global_routing",
    ),
    FileFormat("channel", (".ch", ".chan", ".pin"), DEFAULT_READER),
    FileFormat("rows", (), "tabular.reader:parse_table"),
    FileFormat("columns", (), "tabular.reader:parse_table"),
    FileFormat("stepped", (), "tabular.reader:parse_table"),
)


def format_of_suffix(path: Path) -> str | None:
    """Return the name of the format that the path's suffix stands for, or None if it stands for none."""
    for file_format in FILE_FORMATS:
        if path.suffix.lower() in file_format.suffixes:
            return file_format.name
    return None


def choose_reader(source: Source) -> Reader:
    """Return the reader of the source's declared format, or else that of the format which its content shows."""
    for file_format in FILE_FORMATS:
        if file_format.name == source.declared_format:
            return import_function(file_format.reader)
    for file_format in FILE_FORMATS:
        if file_format.recognises and import_function(file_format.recognises)(source.text):
            return import_function(file_format.reader)
    return import_function(DEFAULT_READER)


def import_function(name: str) -> Callable[..., Any]:
    """Import and return the function of this package that ``name`` gives as ``module:name``."""
    return pkgutil.resolve_name(f"stprouter.formats.{name}")
