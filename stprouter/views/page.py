"""Wrap an SVG picture in one interactive HTML page, which loads nothing from outside.

page.html is the template, and page.js adds panning, zooming, layer switches and the search for nets.
"""

import html
import json
from dataclasses import asdict
from importlib.resources import files
from string import Template
from xml.etree.ElementTree import tostring

from stprouter.base.errors import printable
from stprouter.views.svg_document import Picture


def page_text(picture: Picture) -> str:
    """Return the HTML page that shows a picture."""
    folder = files("stprouter.views")
    data = {
        "nets": [{"name": printable(name), "summary": summary} for name, summary in picture.net_summaries],
        "layers": [printable(layer) for layer in picture.layers],
        "axes": [asdict(axes) for axes in picture.axes],
    }
    template = Template((folder / "page.html").read_text("utf-8"))
    return template.substitute(
        title=html.escape(printable(picture.title)),
        picture=tostring(picture.root, "unicode"),
        # Without this escape, a net named "</script>" would end the element that holds the data.
        data=json.dumps(data).replace("<", "\\u003c"),
        script=(folder / "page.js").read_text("utf-8"),
    )
