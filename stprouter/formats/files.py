"""Reading text as people save it, and writing files atomically."""

import codecs
import logging
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stprouter.model.errors import InputError
from stprouter.model.limits import MAX_FILE_BYTES

log = logging.getLogger("stprouter")

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Where it differs from Latin-1. The five bytes that it lacks become letters, as YAML refuses control characters.
WINDOWS_1252 = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte + 0x100) for byte in range(0x80, 0xA0)}
CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f]")


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Put the file's name on any error of reading or writing it."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.file or str(path), error.line) from None
    except OSError as error:
        raise InputError((error.strerror or str(error)).lower(), str(path)) from None


def read_text(path: Path) -> str:
    """The file's text with plain newlines, whatever its encoding."""
    with naming(path):
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
        text = _decode(data, path).rstrip("\x1a")  # DOS ends a file with Ctrl-Z
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\f", " ")
        if found := CONTROL.search(text):
            line = text.count("\n", 0, found.start()) + 1
            raise InputError(f"this is not text: it holds the control character {found[0]!r}", line=line)
        return text.replace("\ufeff", "").replace("\xa0", " ")


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), None)
    start = data[:4096]
    if encoding is None and start.count(0) > len(start) // 4:
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the file looks like {encoding} but is not ({error.reason})") from None
    # Another code page would only spell the names differently: distinct bytes stay distinct.
    if 0 not in start:
        log.warning("%s is not UTF-8; reading it as Windows-1252", path)
    return data.decode("latin-1").translate(WINDOWS_1252)


def check_writable(path: Path) -> None:
    """Refuse now a path that `replacing` would refuse later."""
    with naming(path):
        if path.is_dir():
            raise InputError("cannot write here: it is a folder")
        if not path.parent.is_dir():
            raise InputError(f"cannot write here: there is no folder {path.parent}")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("cannot write here: the file is read-only")
        if not _is_special(path):
            draft = _draft(path.resolve())
            draft.touch(exist_ok=False)
            draft.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to; it takes the place of `path` only once it is whole."""
    with naming(path):
        if _is_special(path):
            yield path
            return
        target = path.resolve()
        draft = _draft(target)
        try:
            yield draft
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def _is_special(path: Path) -> bool:
    """A device or a pipe, which must be written to and not replaced."""
    return path.exists() and not path.is_file()


def _draft(path: Path) -> Path:
    return path.with_name(f".stprouter-{secrets.token_hex(6)}.part")
