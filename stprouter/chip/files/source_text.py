"""Load the text of a LEF or a DEF so that it can be written back byte for byte."""

from __future__ import annotations

import codecs
import gzip
import zlib
from pathlib import Path

from stprouter.base.errors import InputError
from stprouter.base.limits import MAX_DESIGN_BYTES
from stprouter.formats.files import CONTROL_CHARACTER, STDIN, name_file_in_errors

GZIP_MAGIC = b"\x1f\x8b"
UTF16_ENCODINGS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
DOS_END_OF_FILE = "\x1a"
CONTROL_CHARACTERS = [chr(code) for code in range(128) if CONTROL_CHARACTER.match(chr(code))]


def read_source_text(path: Path) -> tuple[str, str]:
    """Return the text of a file, which may be compressed with gzip, and its encoding.

    Bytes that are not valid in the encoding become surrogates, so encoding the text again restores them.
    """
    with name_file_in_errors(path):
        data = _read_bytes(path)
        encoding = UTF16_ENCODINGS.get(data[:2], "utf-8")
        try:
            text = data.decode(encoding, "surrogateescape")
        except UnicodeError:
            raise InputError(f"the file looks like {encoding} but is not") from None
        _refuse_control_characters(text.rstrip(DOS_END_OF_FILE))
        return text, encoding


def _refuse_control_characters(text: str) -> None:
    # Searching for each character alone is several times as fast as one search with the pattern.
    positions = [text.index(character) for character in CONTROL_CHARACTERS if character in text]
    if positions:
        first = min(positions)
        line = text.count("\n", 0, first) + 1
        raise InputError(f"this is not text: it holds the control character {text[first]!r}", line=line)


def _read_bytes(path: Path) -> bytes:
    """Return the uncompressed contents of a file or of standard input."""
    with open(0, "rb", closefd=False) if path is STDIN else path.open("rb") as file:
        try:
            if file.peek(2)[:2] == GZIP_MAGIC:
                with gzip.open(file) as uncompressed:
                    data = uncompressed.read(MAX_DESIGN_BYTES + 1)
            else:
                data = file.read(MAX_DESIGN_BYTES + 1)
        except (EOFError, zlib.error):
            raise InputError("the compressed file is damaged or cut short") from None
    if len(data) > MAX_DESIGN_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_DESIGN_BYTES // 2**20} MB")
    return data
