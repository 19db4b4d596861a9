"""GDSII, through gdstk: a rectangle for each wire, via and pin, and the net's name as text on each pin."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from stprouter.formats.files import check_writable, replacing
from stprouter.layout.geometry import PER_MICRON, Layout, Shape, plain_name
from stprouter.model.errors import InputError, printable

MAX_LAYER = 32_767
TIMESTAMP = datetime(2000, 1, 1)  # fixed, so that the same routing gives the same bytes


def write_gds(layout: Layout, path: Path, numbers: Sequence[int] | None = None) -> list[Path]:
    """`numbers` are the GDSII layers from the bottom up: metal, via, metal and so on."""
    try:
        import gdstk
    except ImportError:
        raise InputError("GDSII needs the extra `gds`: run `pip install gdstk`, or export DEF") from None
    count = 2 * layout.box.depth - 1
    numbers = range(1, count + 1) if numbers is None else numbers
    if not len(numbers) == len(set(numbers)) == count or not all(0 <= n <= MAX_LAYER for n in numbers):
        raise InputError(f"--gds-layers needs {count} different numbers up to {MAX_LAYER}: metal, via, metal...")
    library = gdstk.Library("stprouter", unit=1e-6, precision=1e-6 / PER_MICRON)
    cell = library.new_cell(plain_name(layout.box.name))

    def add(shape: Shape, level: int) -> None:
        corners = [(x / PER_MICRON, y / PER_MICRON) for x, y in layout.corners(shape.start, shape.end)]
        cell.add(gdstk.rectangle(*corners, layer=numbers[level]))

    for name, net in layout.nets.items():
        for wire in net.wires:
            add(wire, 2 * wire.layer)
        for via in net.vias:
            for level in range(2 * via.layer, 2 * via.layer + 3):
                add(via, level)
        for pin in filter(None, net.pins):
            add(pin, 2 * pin.layer)
            place = (pin.start[0] / PER_MICRON, pin.start[1] / PER_MICRON)
            cell.add(gdstk.Label(printable(name), place, layer=numbers[2 * pin.layer]))
    check_writable(path)
    with replacing(path) as draft:
        library.write_gds(str(draft), timestamp=TIMESTAMP)
    return [path]
