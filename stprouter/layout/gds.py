"""GDSII, through gdstk: a rectangle for each wire, via and pin, and the net's name as text on each pin."""

from datetime import datetime
from pathlib import Path

from stprouter.base.errors import InputError, printable
from stprouter.formats.files import check_writable, replacing
from stprouter.layout.geometry import Layout, Shape, plain_name
from stprouter.layout.process import PER_MICRON

TIMESTAMP = datetime(2000, 1, 1)  # fixed, so that the same routing gives the same bytes


def write_gds(layout: Layout, path: Path) -> list[Path]:
    try:
        import gdstk
    except ImportError:
        raise InputError("GDSII needs the extra `gds`: run `pip install gdstk`, or export DEF") from None
    numbers = layout.process.gds
    library = gdstk.Library("stprouter", unit=1e-6, precision=1e-6 / PER_MICRON)
    cell = library.new_cell(plain_name(layout.box.name))

    def add(shape: Shape, level: int) -> None:
        corners = [(x / PER_MICRON, y / PER_MICRON) for x, y in layout.corners(shape.start, shape.end, level)]
        cell.add(gdstk.rectangle(*corners, *numbers[level]))

    for name, net in layout.nets.items():
        for wire in net.wires:
            add(wire, 2 * wire.layer)
        for via in net.vias:
            for level in range(2 * via.layer, 2 * via.layer + 3):
                add(via, level)
        for pin in filter(None, net.pins):
            add(pin, 2 * pin.layer)
            place = (pin.start[0] / PER_MICRON, pin.start[1] / PER_MICRON)
            layer, datatype = numbers[2 * pin.layer]
            cell.add(gdstk.Label(printable(name), place, layer=layer, texttype=datatype))
    check_writable(path)
    with replacing(path) as draft:
        library.write_gds(str(draft), timestamp=TIMESTAMP)
    return [path]
