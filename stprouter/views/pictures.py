"""Choose how to draw an instance, and write a picture to a file as SVG or as HTML."""

from collections.abc import Iterable
from pathlib import Path

from stprouter.base.errors import InputError
from stprouter.base.search_log import LogFile
from stprouter.formats.files import check_not_an_input, check_writable, write_text
from stprouter.model.box import Instance, Network, global_box
from stprouter.model.lattice import lattice_of
from stprouter.model.result import Bound, Result, Routing
from stprouter.views.box_svg import box_picture
from stprouter.views.congestion import CongestionMap
from stprouter.views.congestion_pictures import congestion_picture
from stprouter.views.content import PictureContent
from stprouter.views.log_svg import log_picture
from stprouter.views.page import page_text
from stprouter.views.point_svg import point_picture
from stprouter.views.scene import Scene
from stprouter.views.svg_document import Picture, svg_text

SVG_SUFFIXES = ("", ".svg")
HTML_SUFFIXES = (".html", ".htm")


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
    if isinstance(content.instance, Network) and (content.instance.coordinates or not lattice_of(content.instance)):
        from stprouter.views.graph_svg import graph_picture

        return graph_picture(content.instance, content)
    return box_picture(Scene(content))


def plot_of(subject: Bound | LogFile) -> Picture:
    """Draw the fractional point of a bound, or plot a log over time."""
    return point_picture(subject) if isinstance(subject, Bound) else log_picture(subject.path.stem, subject.rows)


def check_picture_path(path: Path, inputs: Iterable[Path]) -> None:
    """Raise InputError unless the path has the suffix of a picture, can be written, and is none of the input files."""
    if path.suffix.lower() not in SVG_SUFFIXES + HTML_SUFFIXES:
        raise InputError("pictures are written as .svg or .html", str(path))
    check_not_an_input(path, inputs)
    check_writable(path)


def write_picture(path: Path, picture: Picture) -> None:
    """Write a picture as an interactive HTML page if the suffix asks for one, and otherwise as SVG."""
    if path.suffix.lower() in HTML_SUFFIXES:
        write_text(path, page_text(picture))
    else:
        write_text(path, svg_text(picture.root))
