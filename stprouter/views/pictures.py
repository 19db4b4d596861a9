"""Writing a picture, in the form that the file's suffix asks for."""

from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element

from stprouter.formats.files import check_apart, check_writable, write_text
from stprouter.model.errors import InputError
from stprouter.views.paper import document


def check_picture(path: Path, inputs: Iterable[Path]) -> None:
    if path.suffix.lower() not in ("", ".svg"):
        raise InputError("pictures are written as .svg", str(path))
    check_apart(path, inputs)
    check_writable(path)


def write_picture(path: Path, picture: Element) -> None:
    write_text(path, document(picture))
