"""Reading text files in any common encoding, and writing files atomically."""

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

# Compare a path with this by `is`, because a real file could have the same name.
STDIN = Path("standard input")
STDOUT = Path("/dev/stdout")
DESCRIPTOR_PATH = re.compile(r"/(?:dev|proc/(?:self|[0-9]+))/fd/([0-9]+)")
# Linux follows no longer chain of symbolic links than this.
MAX_SYMLINKS = 40

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# This many bytes are examined to recognise UTF-16 without a byte-order mark.
ENCODING_SAMPLE_BYTES = 4096
# These are the bytes in which Windows-1252 differs from Latin-1. The five bytes that it leaves undefined become
# letters, because YAML refuses control characters.
WINDOWS_1252 = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte + 0x100) for byte in range(0x80, 0xA0)}
# This matches the control characters that no text file holds.
CONTROL_CHARACTER = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f]")
DOS_END_OF_FILE = "\x1a"


@contextmanager
def name_file_in_errors(path: Path | str) -> Iterator[None]:
    """Add the file's name to any InputError of the block, and turn any OSError into such an InputError.

    An error that already names a file keeps that name. A BrokenPipeError passes unchanged.
    """
    try:
        yield
    except InputError as error:
        raise type(error)(error.cause, error.file or str(path), error.line) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = error.strerror or str(error)
        raise InputError(cause.lower(), str(path)) from None


def read_text(path: Path, warnings: list[str] | None = None) -> str:
    """Return the text of a file or of ``STDIN``, with every line ending turned into a newline.

    The file may be in UTF-8, UTF-16 or UTF-32. Anything else is read as Windows-1252, and a warning is appended to
    ``warnings``. Raise NotABox if the file is binary.
    """
    if warnings is None:
        warnings = []
    with name_file_in_errors(path):
        text = _decode(_read_bytes(path), warnings).rstrip(DOS_END_OF_FILE)
        for line_ending in ("\r\r\n", "\r\n", "\r"):
            text = text.replace(line_ending, "\n")
        control = CONTROL_CHARACTER.search(text)
        if control:
            line = text.count("\n", 0, control.start()) + 1
            raise NotABox(f"this is not text: it holds the control character {control[0]!r}", line=line)
        # Form feeds, stray byte-order marks and no-break spaces are invisible in an editor.
        return text.replace("\f", " ").replace("\ufeff", "").replace("\xa0", " ")


def _read_bytes(path: Path) -> bytes:
    """Return the content of a file or of ``STDIN``, without reading on past the size limit."""
    with open(0, "rb", closefd=False) if path is STDIN else path.open("rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    return data


def _decode(data: bytes, warnings: list[str]) -> str:
    """Return the data as text, in the encoding that it shows, or else in UTF-8, or else in Windows-1252."""
    encoding = _detect_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the file looks like {encoding} but is not ({error.reason})") from None
    # A wrong guess of the code page only misspells names, because distinct bytes remain distinct characters.
    warnings.append("the file is not UTF-8, and is read as Windows-1252")
    return data.decode("latin-1").translate(WINDOWS_1252)


def _detect_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark or the zero bytes of UTF-16 reveal, or None if there are neither."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:ENCODING_SAMPLE_BYTES]
    if sample.count(0) <= len(sample) // 4:
        return None
    zeros_come_first = sample[::2].count(0) > sample[1::2].count(0)
    return "utf-16-be" if zeros_come_first else "utf-16-le"


def check_not_an_input(output: Path, inputs: Iterable[Path]) -> None:
    """Raise an InputError if writing ``output`` would overwrite one of the input files."""
    with name_file_in_errors(output):
        if output.is_file() and any(path.is_file() and output.samefile(path) for path in inputs):
            raise InputError("this would overwrite the input; give the output another name")


def file_descriptor(path: Path) -> int | None:
    """Return the number of the open file that a path such as /dev/stdout stands for, or None for any other path.

    Such a path must be written through its descriptor. Opening it again would empty the file behind it.
    """
    for _ in range(MAX_SYMLINKS):
        if path == STDOUT:
            return 1
        match = DESCRIPTOR_PATH.fullmatch(os.path.abspath(path))
        if match:
            return int(match[1])
        if not os.path.islink(path):
            break
        path = path.parent / path.readlink()
    return None


def check_writable(path: Path) -> None:
    """Raise an InputError if the path cannot be written. Commands call this before they start a long computation."""
    with name_file_in_errors(path):
        file_number = file_descriptor(path)
        if file_number is not None:
            os.fstat(file_number)
            return
        if path.is_dir():
            raise InputError("cannot write here: it is a folder")
        if not path.parent.is_dir():
            raise InputError(f"cannot write here: there is no folder {path.parent}")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("cannot write here: the file is read-only")
        if not _is_device_or_pipe(path):
            temporary = _temporary_path(path.resolve())
            temporary.touch(exist_ok=False)
            temporary.unlink()


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Write a file atomically: yield a temporary path, which replaces ``path`` if the block ends without an error.

    If ``path`` stands for an open file such as /dev/stdout, the finished content is copied there instead. Any other
    device or pipe cannot be replaced, so it is yielded itself.
    """
    with name_file_in_errors(path):
        file_number = file_descriptor(path)
        if file_number is not None:
            with tempfile.NamedTemporaryFile() as content:
                yield Path(content.name)
                sys.stdout.flush()
                with open(file_number, "wb", closefd=False) as stream:
                    shutil.copyfileobj(content, stream)
            return
        if _is_device_or_pipe(path):
            yield path
            return
        target = path.resolve()
        temporary = _temporary_path(target)
        try:
            yield temporary
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write the text atomically in UTF-8, with its line endings unchanged."""
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def _is_device_or_pipe(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _temporary_path(target: Path) -> Path:
    """Return an unused path in the target's folder, because a rename is atomic only within one file system."""
    return target.with_name(f".stprouter-{secrets.token_hex(6)}.part")
