"""A picture as one HTML page, which loads nothing from outside."""

import html
import json
from importlib.resources import files
from string import Template
from xml.etree.ElementTree import tostring

from stprouter.base.errors import printable
from stprouter.views.paper import Picture


def page_text(picture: Picture) -> str:
    folder = files("stprouter.views")
    nets = [[printable(name), fact] for name, fact in picture.nets]
    data = json.dumps({"nets": nets, "layers": list(map(printable, picture.layers)), "axes": picture.axes})
    return Template((folder / "page.html").read_text("utf-8")).substitute(
        title=html.escape(printable(picture.title)),
        picture=tostring(picture.root, "unicode"),
        data=data.replace("<", "\\u003c"),  # so that no name can end the script
        script=(folder / "page.js").read_text("utf-8"),
    )
