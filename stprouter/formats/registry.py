"""The table of the file formats in which an instance can be read.

The format of a file is the one that ``--format`` names, or else the one that its suffix stands for, or else the first
one that recognises its content. Text that no format recognises is read as a box file or as a table of pins.

To add a format, write a module with a function that takes a ``Source`` and returns a ``Box`` or a ``Network``, and add
a line to ``FILE_FORMATS``. ``maze/infile.py`` is a short example. The function raises ``InputError`` with the line
and the cause, and its caller adds the name of the file. For ``--format`` to accept the new name, also list it in
``model.options.FORMATS``; a test checks that the two agree.

A QOBLIB instance is a folder rather than a file, so it is not in the table.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from stprouter.formats.box_reader import parse_json_box, parse_yaml_box
from stprouter.formats.detection import parse_box_file_or_table
from stprouter.formats.global_routing.instances import looks_like_global_routing, parse_global_routing
from stprouter.formats.maze.grid import parse_grid
from stprouter.formats.maze.infile import looks_like_infile, parse_infile
from stprouter.formats.source import Source
from stprouter.formats.steinlib import looks_like_steiner_file, parse_steiner_file
from stprouter.formats.tabular.reader import parse_table
from stprouter.model.box import Instance

Reader = Callable[[Source], Instance]


@dataclass(frozen=True)
class FileFormat:
    """One format in which an instance can be written.

    Attributes:
        name: The value of ``--format`` that selects this format.
        suffixes: The suffixes that stand for this format, in lower case. ``batch`` looks for files with these.
        reader: Returns the instance that a source describes, with the model options applied.
        recognises: Returns whether a text is in this format. It is asked only if no format is declared.
    """

    name: str
    suffixes: tuple[str, ...]
    reader: Reader
    recognises: Callable[[str], bool] | None = None


FILE_FORMATS = (
    FileFormat("yaml", (".yaml", ".yml"), parse_yaml_box),
    FileFormat("json", (".json",), parse_json_box),
    FileFormat("sb", (".sb",), parse_table),
    FileFormat("csv", (".csv",), parse_box_file_or_table),
    FileFormat("tsv", (".tsv",), parse_box_file_or_table),
    FileFormat("infile", (".infile",), parse_infile, recognises=looks_like_infile),
    FileFormat("grid", (".grid", ".nl"), parse_grid),
    FileFormat("stp", (".stp",), parse_steiner_file, recognises=looks_like_steiner_file),
    FileFormat("global", (), parse_global_routing, recognises=looks_like_global_routing),
    FileFormat("channel", (".ch", ".chan", ".pin"), parse_box_file_or_table),
    FileFormat("rows", (), parse_table),
    FileFormat("columns", (), parse_table),
    FileFormat("stepped", (), parse_table),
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
            return file_format.reader
    for file_format in FILE_FORMATS:
        if file_format.recognises and file_format.recognises(source.text):
            return file_format.reader
    return parse_box_file_or_table
