"""A picture as a file, in the form that its suffix asks for."""

from collections.abc import Iterable
from pathlib import Path

from stprouter.base.errors import InputError
from stprouter.formats.files import check_apart, check_writable, write_text
from stprouter.model.box import Network
from stprouter.model.lattice import lattice_of
from stprouter.views.page import page_text
from stprouter.views.paper import Picture, document
from stprouter.views.scene import Scene
from stprouter.views.story import Story
from stprouter.views.svg import box_picture

PAGES = (".html", ".htm")


def picture_of(story: Story) -> Picture:
    if isinstance(story.instance, Network) and not lattice_of(story.instance):
        from stprouter.views.graph_svg import graph_picture

        return graph_picture(story.instance, story)
    return box_picture(Scene(story))


def check_picture(path: Path, inputs: Iterable[Path]) -> None:
    if path.suffix.lower() not in ("", ".svg", *PAGES):
        raise InputError("pictures are written as .svg or .html", str(path))
    check_apart(path, inputs)
    check_writable(path)


def write_picture(path: Path, picture: Picture) -> None:
    write_text(path, page_text(picture) if path.suffix.lower() in PAGES else document(picture.root))
