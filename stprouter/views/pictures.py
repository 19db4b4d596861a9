"""Choose how to draw an instance, and write a picture to a file as SVG, HTML, PNG or PDF."""

from collections.abc import Iterable
from pathlib import Path
from typing import TypeGuard

from stprouter.base.errors import InputError
from stprouter.base.search_log import LogFile
from stprouter.formats.files import atomic_write, check_not_an_input, check_writable, write_text
from stprouter.model.box import Instance, Network, global_box
from stprouter.model.lattice import lattice_of
from stprouter.model.result import Bound, Result, Routing
from stprouter.views.box_svg import box_picture
from stprouter.views.congestion import CongestionMap
from stprouter.views.congestion_svg import congestion_picture
from stprouter.views.content import PictureContent
from stprouter.views.graph_layout import check_has_layout
from stprouter.views.graph_svg import graph_picture
from stprouter.views.image_files import pdf_bytes, png_bytes, png_scale
from stprouter.views.log_svg import log_picture
from stprouter.views.page import page_text
from stprouter.views.point_svg import point_picture
from stprouter.views.scene import Scene
from stprouter.views.svg_document import Picture, svg_text

SUFFIXES = ("", ".svg", ".html", ".htm", ".png", ".pdf")  # A path without a suffix, such as /dev/stdout, gets SVG.
MIN_LEGIBLE_SCALE = 0.6  # In a PNG image that is scaled down further, the labels cannot be read.


def content_of(subject: Result | Instance, routing: Routing | None = None) -> PictureContent | CongestionMap:
    """Return what the picture of a result shows, or that of an instance with or without another program's routing."""
    if isinstance(subject, Result):
        box = global_box(subject.box)
        return CongestionMap.of(box, subject) if box else PictureContent.of(subject)
    box = global_box(subject)
    if box:
        return CongestionMap.of(box, routing)
    return PictureContent.of_routing(subject, routing) if routing else PictureContent.of(subject)


def picture_of(content: PictureContent | CongestionMap) -> Picture:
    """Draw a box, or a network that is a grid and has no coordinates, as a grid. Draw any other network as a graph."""
    if isinstance(content, CongestionMap):
        return congestion_picture(content)
    if _is_drawn_as_graph(content.instance):
        return graph_picture(content.instance, content)
    return box_picture(Scene(content))


def check_drawable(instance: Instance) -> None:
    """Raise InputError if no picture of the instance can be made. A command calls this before it starts to search."""
    if _is_drawn_as_graph(instance):
        check_has_layout(instance)


def _is_drawn_as_graph(instance: Instance) -> TypeGuard[Network]:
    return isinstance(instance, Network) and bool(instance.coordinates or not lattice_of(instance))


def plot_of(subject: Bound | LogFile) -> Picture:
    """Draw the fractional point of a bound, or plot a log over time."""
    return point_picture(subject) if isinstance(subject, Bound) else log_picture(subject.path.stem, subject.rows)


def check_picture_path(path: Path, inputs: Iterable[Path]) -> None:
    """Raise InputError unless the path has the suffix of a picture, can be written, and is none of the input files."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError("pictures are written as .svg, .html, .png or .pdf", str(path))
    check_not_an_input(path, inputs)
    check_writable(path)


def write_picture(path: Path, picture: Picture) -> list[str]:
    """Write a picture in the format of the path's suffix, and return any warnings about it.

    Raise InputError if the file cannot be written, or if the picture is too large for its format.
    """
    suffix = path.suffix.lower()
    if suffix in (".png", ".pdf"):
        convert = png_bytes if suffix == ".png" else pdf_bytes
        with atomic_write(path) as temporary:
            temporary.write_bytes(convert(picture.root))
    elif suffix in (".html", ".htm"):
        write_text(path, page_text(picture))
    else:
        write_text(path, svg_text(picture.root))
    if suffix == ".png" and png_scale(picture.root) < MIN_LEGIBLE_SCALE:
        return ["the picture is so large that it was scaled down; .svg, .html and .pdf keep all details"]
    return []
