"""The GDSII writer, which uses the optional library gdstk.

The file has one cell. It holds a rectangle for each wire and each pin, three for each via, and a text label with the
net's name on each pin.
"""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from stprouter.base.errors import InputError, printable
from stprouter.formats.files import atomic_write, check_writable
from stprouter.layout.geometry import Layout, NetLayout, Point, Shape, escaped_name
from stprouter.layout.process import UNITS_PER_MICRON, metal_level, via_levels

TIMESTAMP = datetime(2000, 1, 1)  # It is fixed, so that the same routing always gives the same bytes.
MICRON = 1e-6  # In metres.


def write_gds(layout: Layout, path: Path) -> list[Path]:
    """Write the layout as GDSII, and return a list with the path. Raise InputError if gdstk is not installed."""
    try:
        import gdstk
    except ImportError:
        raise InputError("GDSII needs the extra `gds`: run `pip install gdstk`, or export DEF") from None
    gds_layers = layout.process.gds_layers
    library = gdstk.Library("stprouter", unit=MICRON, precision=MICRON / UNITS_PER_MICRON)
    cell = library.new_cell(escaped_name(layout.box.name))
    for name, net in layout.nets.items():
        for shape, level in _shapes_with_levels(net):
            lower_left, upper_right = layout.rectangle(shape.start, shape.end, level)
            layer, datatype = gds_layers[level]
            cell.add(gdstk.rectangle(_in_microns(lower_left), _in_microns(upper_right), layer, datatype))
        for pin in net.placed_pins:
            layer, datatype = gds_layers[metal_level(pin.layer)]
            cell.add(gdstk.Label(printable(name), _in_microns(pin.start), layer=layer, texttype=datatype))
    check_writable(path)
    with atomic_write(path) as temporary_path:
        library.write_gds(str(temporary_path), timestamp=TIMESTAMP)
    return [path]


def _shapes_with_levels(net: NetLayout) -> Iterator[tuple[Shape, int]]:
    """Yield each shape of the net with each level of the layer stack on which it is drawn."""
    for wire in net.wires:
        yield wire, metal_level(wire.layer)
    for via in net.vias:
        for level in via_levels(via.layer):
            yield via, level
    for pin in net.placed_pins:
        yield pin, metal_level(pin.layer)


def _in_microns(point: Point) -> tuple[float, float]:
    x, y = point
    return x / UNITS_PER_MICRON, y / UNITS_PER_MICRON
