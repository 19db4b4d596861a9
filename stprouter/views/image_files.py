"""Convert an SVG picture to PNG or PDF.

The library vl-convert does the work, with resvg and svg2pdf inside. It brings its own font, Liberation Sans, so it
needs nothing from the system. It ends the process if it runs out of memory, so the size is limited beforehand.
"""

import copy
import math
from xml.etree.ElementTree import Element, tostring

from stprouter.base.errors import InputError
from stprouter.base.limits import check_free_memory

BUNDLED_FONT = "Liberation Sans"
PNG_SCALE = 2  # A PNG file has this many pixels for each pixel of the SVG picture, which is sharp on a slide.
MAX_PNG_PIXELS = 40_000_000
MAX_PNG_SIDE = 16_000  # pixels; many viewers open no larger image
MAX_PDF_SIDE = 14_400  # points; Acrobat opens no larger page
MAX_ELEMENTS = 250_000
MAX_SVG_BYTES = 40_000_000

# These estimate the memory of a conversion.
LIBRARY_MEGABYTES = 200
BYTES_PER_PIXEL = 12
BYTES_PER_ELEMENT = 4_000
BYTES_PER_SVG_BYTE = 15


def png_scale(root: Element) -> float:
    """Return the pixels of the PNG image for each pixel of the picture. It is `PNG_SCALE` unless that is too large."""
    width, height = _size(root)
    return min(PNG_SCALE, math.sqrt(MAX_PNG_PIXELS / (width * height)), MAX_PNG_SIDE / max(width, height))


def png_bytes(root: Element) -> bytes:
    """Return the picture as a PNG image, scaled down if it is large. Raise InputError if it has too many details."""
    scale = png_scale(root)
    width, height = _size(root)
    svg = _text_to_convert(root, scale, num_pixels=width * height * scale**2)
    import vl_convert

    return vl_convert.svg_to_png(svg)


def pdf_bytes(root: Element) -> bytes:
    """Return the picture as a PDF page of vector graphics. Raise InputError if it has too many details."""
    scale = min(1, MAX_PDF_SIDE / max(_size(root)))
    svg = _text_to_convert(root, scale, num_pixels=0)
    import vl_convert

    return vl_convert.svg_to_pdf(svg)


def _size(root: Element) -> tuple[float, float]:
    return float(root.attrib["width"]), float(root.attrib["height"])


def _text_to_convert(root: Element, scale: float, num_pixels: float) -> str:
    """Return the SVG text at this scale and in the bundled font, after checking that it can be converted.

    Raise InputError if the picture is beyond the limits, and MemoryError if `ulimit -v` leaves too little memory.
    """
    width, height = (str(max(1, math.floor(scale * side))) for side in _size(root))
    scaled = copy.copy(root)
    scaled.attrib = root.attrib | {"width": width, "height": height, "font-family": BUNDLED_FONT}
    svg = tostring(scaled, "unicode")
    num_elements = sum(element.tag != "title" for element in root.iter())
    if num_elements > MAX_ELEMENTS or len(svg) > MAX_SVG_BYTES:
        raise InputError("this picture has too many details for PNG or PDF; write it as .svg or .html")
    num_bytes = BYTES_PER_PIXEL * num_pixels + BYTES_PER_ELEMENT * num_elements + BYTES_PER_SVG_BYTE * len(svg)
    check_free_memory(LIBRARY_MEGABYTES + int(num_bytes / 2**20))
    return svg
