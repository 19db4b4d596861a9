"""Reading an instance from a file in any format, from a QOBLIB folder, or from Python data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from stprouter.base.errors import InputError, NotABox
from stprouter.formats.box_reader import parse_box
from stprouter.formats.designs import USE_ROUTE, looks_like_design
from stprouter.formats.document.node import node_from_data
from stprouter.formats.files import STDIN, name_file_in_errors, read_text
from stprouter.formats.registry import FILE_FORMATS, choose_reader, format_of_suffix
from stprouter.formats.source import Source
from stprouter.model.box import Box, Instance
from stprouter.model.input_warnings import box_warnings
from stprouter.model.options import ModelOptions

# Files with these suffixes often hold an instance, but only their content tells the format.
GENERIC_SUFFIXES = (".txt", ".in", ".gr")
# These are the suffixes of all files that may hold an instance.
INSTANCE_SUFFIXES = (*(suffix for file_format in FILE_FORMATS for suffix in file_format.suffixes), *GENERIC_SUFFIXES)


def read_instance(path: Path, options: ModelOptions) -> Instance:
    """Return the instance in a file, in a QOBLIB folder or on standard input, with the model options applied.

    Raise an InputError that names the file if the instance cannot be read.
    """
    with name_file_in_errors(path):
        if path is not STDIN and path.is_dir():
            if options != ModelOptions():
                raise InputError("the model options don't apply to a QOBLIB folder, which is a plain graph")
            from stprouter.formats.qoblib import read_qoblib_folder

            return read_qoblib_folder(path)
        warnings: list[str] = []
        text = ""  # A compressed design cannot be read as text, and is recognised by its name alone.
        try:
            text = read_text(path, warnings)
            return parse_instance(text, path, options, warnings)
        except InputError:
            if looks_like_design(path, text) and (text or path.is_file()):
                raise NotABox(f"this is LEF or DEF, and not a box; {USE_ROUTE}") from None
            raise


def parse_instance(text: str, path: Path, options: ModelOptions, warnings: Sequence[str] = ()) -> Instance:
    """Return the instance that the text of the file ``path`` describes, with the model options applied.

    ``warnings`` are those that arose when the text was decoded. They come first among the instance's warnings.
    """
    source = Source(text, path, options, format_of_suffix(path))
    reader = choose_reader(source)
    instance = reader(source)
    all_warnings = [*warnings, *instance.warnings]
    if isinstance(instance, Box) and not instance.tiles:
        all_warnings.extend(box_warnings(instance))
    return replace(instance, warnings=tuple(all_warnings), files=(path.absolute(), *instance.files))


def box_from_data(data: Mapping[str, Any], options: ModelOptions) -> Box:
    """Return the box that a mapping with the keys of a box file describes, with the model options applied."""
    if options.format:
        raise InputError("format is for files, and this box is a mapping")
    box = parse_box(node_from_data(data, "box"), "box", options)
    if box.tiles:
        return box
    return replace(box, warnings=(*box.warnings, *box_warnings(box)))
