"""Ways for the tests to make a picture and to read it."""

import io
from xml.etree import ElementTree

from rich.console import Console

from stprouter.views.content import PictureContent
from stprouter.views.scene import Scene
from stprouter.views.terminal import picture_text


def scene_of(subject):
    """Return the scene of a result or an instance."""
    return Scene(PictureContent.of(subject))


def terminal_picture(scene, encoding="utf-8", **console_options):
    """Return what a terminal with this encoding receives. A character that it cannot encode raises an error."""
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    stream.write(picture_text(scene, Console(file=stream, **console_options)))
    return stream.buffer.getvalue().decode(encoding)


def svg_texts(svg):
    """Return the visible texts of an SVG picture."""
    return [element.text for element in ElementTree.fromstring(svg).iter() if element.tag.endswith("}text")]


def svg_words(svg):
    """Return the visible texts of an SVG picture as one string, in which a wrapped sentence is whole again."""
    return " ".join(svg_texts(svg))
