"""Reading text as people save it, and writing files atomically."""

import codecs
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from stprouter.base.errors import InputError, NotABox
from stprouter.base.limits import MAX_FILE_BYTES

STDIN = Path("standard input")  # told from a file of that name by `is`
STDOUT = Path("/dev/stdout")
DESCRIPTOR = re.compile(r"/(?:dev|proc/(?:self|[0-9]+))/fd/([0-9]+)")
MOST_LINKS = 40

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
        raise type(error)(error.cause, error.file or str(path), error.line) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError((error.strerror or str(error)).lower(), str(path)) from None


def read_text(path: Path, warnings: list[str] | None = None) -> str:
    """The file's text with plain newlines, whatever its encoding."""
    with naming(path):
        with open(0, "rb", closefd=False) if path is STDIN else path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
        text = _decode(data, [] if warnings is None else warnings).rstrip("\x1a")  # DOS ends a file with Ctrl-Z
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\f", " ")
        if found := CONTROL.search(text):
            line = text.count("\n", 0, found.start()) + 1
            raise NotABox(f"this is not text: it holds the control character {found[0]!r}", line=line)
        return text.replace("\ufeff", "").replace("\xa0", " ")


def _decode(data: bytes, warnings: list[str]) -> str:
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
    warnings.append("the file is not UTF-8, and is read as Windows-1252")
    return data.decode("latin-1").translate(WINDOWS_1252)


def check_apart(output: Path, inputs: Iterable[Path]) -> None:
    with naming(output):
        if output.is_file() and any(source.is_file() and output.samefile(source) for source in inputs):
            raise InputError("this would overwrite the input; give the output another name")


def descriptor(path: Path) -> int | None:
    """The open file that the path stands for, as /dev/stdout does. Opening that anew would empty it."""
    for _ in range(MOST_LINKS):
        if path == STDOUT:
            return 1
        if found := DESCRIPTOR.fullmatch(os.path.abspath(path)):
            return int(found[1])
        if not os.path.islink(path):
            break
        path = path.parent / path.readlink()
    return None


def check_writable(path: Path) -> None:
    """Refuse now a path that `replacing` would refuse later."""
    with naming(path):
        if (number := descriptor(path)) is not None:
            os.fstat(number)
            return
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
        if (number := descriptor(path)) is not None:
            with tempfile.NamedTemporaryFile() as whole:
                yield Path(whole.name)
                sys.stdout.flush()
                with open(number, "wb", closefd=False) as stream:
                    shutil.copyfileobj(whole, stream)
            return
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
