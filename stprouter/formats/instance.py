"""Reading a box in whichever format it has."""

import re
from pathlib import Path

from stprouter.formats.boxfile import KEYS, parse_box
from stprouter.formats.channel import parse_channel
from stprouter.formats.document import parse_document
from stprouter.formats.files import naming, read_text
from stprouter.formats.overrides import apply_options
from stprouter.formats.qoblib import read_network
from stprouter.formats.sb import parse_sb
from stprouter.model.box import Box, Instance
from stprouter.model.errors import InputError
from stprouter.model.options import ModelOptions

DOCUMENT_SUFFIXES = (".yaml", ".yml", ".json")
BOX_KEY = re.compile(rf"(?im)^[ \t]*(\{{|({'|'.join(key for key in KEYS if key != 'name')})[ \t]*:)")


def read_instance(path: Path, options: ModelOptions) -> Instance:
    with naming(path):
        if not path.is_dir():
            return parse_instance(read_text(path), path, options)
        if options != ModelOptions():
            raise InputError("the model options don't apply to a QOBLIB folder, which is a plain graph")
        return read_network(path)


def parse_instance(text: str, path: Path, options: ModelOptions) -> Box:
    name = path.stem.encode(errors="replace").decode()  # a file's name need not be valid text
    if is_document(text, path):
        return parse_box(parse_document(text), name, options)
    parse = parse_sb if path.suffix.lower() == ".sb" else parse_channel
    return apply_options(parse(text, name), options)


def is_document(text: str, path: Path) -> bool:
    """Whether the file is YAML or JSON: by its suffix, or else by its first lines."""
    suffix = path.suffix.lower()
    return suffix in DOCUMENT_SUFFIXES or (suffix != ".sb" and bool(BOX_KEY.search(text[:10_000])))
