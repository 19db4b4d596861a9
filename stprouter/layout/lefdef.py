"""The writer of DEF 5.8, and of the LEF file that defines its layers.

The DEF file declares its vias and tracks itself, so a viewer can open it without the LEF file.
"""

import os
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from stprouter.formats.files import check_writable, file_descriptor, write_text
from stprouter.layout.geometry import Layout, NetLayout, Point, Rectangle, Shape, escaped_name
from stprouter.layout.process import UNITS_PER_MICRON, Process, metal_level, via_levels

HEADER = ("VERSION 5.8 ;", 'BUSBITCHARS "[]" ;', 'DIVIDERCHAR "/" ;')  # Both files start with these lines.
ORIGIN = (0, 0)


def write_def(layout: Layout, path: Path) -> list[Path]:
    """Write the layout as a DEF file with a LEF file beside it, and return their paths in this order.

    If `path` is a stream such as the standard output, only the DEF is written. If the user has another LEF file of that
    name, ours gets a name such as NAME.stprouter.lef.
    """
    text_by_file = {path: _file_text(_def_lines(layout))}
    if file_descriptor(path) is None:
        lef = _file_text(_lef_lines(layout))
        text_by_file[_lef_path(path, lef)] = _with_checksum(lef)
    for file in text_by_file:
        check_writable(file)
    for file, text in text_by_file.items():
        write_text(file, text)
    return list(text_by_file)


def _file_text(lines: Iterable[str]) -> str:
    return "\n".join([*HEADER, *lines]) + "\n"


# The LEF file.


def _lef_path(def_path: Path, lef: str) -> Path:
    """Return the path for the LEF text `lef`.

    The user has named only the DEF file, and may have a LEF file of the same name that must not be lost. So this is the
    first of NAME.lef, NAME.stprouter.lef, NAME.stprouter1.lef and so on that may be overwritten.
    """
    path = def_path.with_suffix(".lef")
    attempt = 0
    while not _may_overwrite(path, lef):
        number = str(attempt) if attempt > 0 else ""
        path = def_path.with_suffix(f".stprouter{number}.lef")
        attempt += 1
    return path


def _may_overwrite(path: Path, lef: str) -> bool:
    """Return whether the file does not exist, has the text `lef`, or is an unedited file that we have written."""
    try:
        text = path.read_text(encoding="utf-8")
    except (OSError, UnicodeError):
        return not os.path.lexists(path)
    _, _, after_first_line = text.partition("\n")
    return text in (lef, _with_checksum(after_first_line))


def _with_checksum(lef: str) -> str:
    """Return the LEF text with a first line by which a later export can tell that nobody has edited it."""
    return f"# Written by stprouter; checksum {zlib.crc32(lef.encode()):08x}\n{lef}"


def _lef_lines(layout: Layout) -> Iterator[str]:
    process = layout.process
    yield "UNITS"
    yield f"  DATABASE MICRONS {UNITS_PER_MICRON} ;"
    yield "END UNITS"
    for layer, direction in enumerate(layout.box.layers):
        if layer > 0:
            cut_name = process.cut_names[layer - 1]
            yield f"LAYER {cut_name}"
            yield "  TYPE CUT ;"
            yield f"END {cut_name}"
        yield from _lef_routing_layer(process, layer, direction)
    for layer, via_name in enumerate(process.via_names):
        yield f"VIA {via_name} DEFAULT"
        for layer_name, (lower_left, upper_right) in _via_rectangles(layout, layer):
            yield f"  LAYER {layer_name} ;"
            yield f"    RECT {_microns(*lower_left, *upper_right)} ;"
        yield f"END {via_name}"
    yield "END LIBRARY"


def _lef_routing_layer(process: Process, layer: int, direction: str) -> Iterator[str]:
    """Yield the definition of a metal layer. LEF needs a direction, so an unreserved layer is declared horizontal."""
    name = process.metal_names[layer]
    pitch = process.pitches[layer]
    width = process.widths[layer]
    spacing = min(pitch, process.column_pitch, process.row_pitch) - width
    yield f"LAYER {name}"
    yield "  TYPE ROUTING ;"
    yield f"  DIRECTION {'VERTICAL' if direction == 'v' else 'HORIZONTAL'} ;"
    yield f"  SPACING {_microns(spacing)} ;"
    yield f"  PITCH {_microns(pitch)} ;"
    yield f"  WIDTH {_microns(width)} ;"
    yield f"END {name}"


def _microns(*lengths: int) -> str:
    """Return the lengths in microns, separated by spaces."""
    return " ".join(str(length / UNITS_PER_MICRON) for length in lengths)


def _via_rectangles(layout: Layout, layer: int) -> list[tuple[str, Rectangle]]:
    """Return the layer name and the rectangle of each of the three levels of a via from `layer` to the next."""
    process = layout.process
    names = [process.metal_names[layer], process.cut_names[layer], process.metal_names[layer + 1]]
    rectangles = [layout.rectangle(ORIGIN, ORIGIN, level) for level in via_levels(layer)]
    return list(zip(names, rectangles, strict=True))


# The DEF file.


def _def_lines(layout: Layout) -> Iterator[str]:
    yield f"DESIGN {escaped_name(layout.box.name)} ;"
    yield f"UNITS DISTANCE MICRONS {UNITS_PER_MICRON} ;"
    yield f"DIEAREA {_points(ORIGIN, layout.die_corner)} ;"
    yield from _track_lines(layout)
    if layout.process.via_names:
        yield from _section("VIAS", _via_entries(layout))
    yield from _section("PINS", _pin_entries(layout))
    blockages = _blockage_entries(layout)
    if blockages:
        yield from _section("BLOCKAGES", blockages)
    nets = [_net_entry(layout.process, name, net) for name, net in layout.nets.items()]
    yield from _section("NETS", nets)
    yield "END DESIGN"


def _section(keyword: str, entries: list[str]) -> Iterator[str]:
    yield f"{keyword} {len(entries)} ;"
    for entry in entries:
        yield f"  - {entry} ;"
    yield f"END {keyword}"


def _points(*points: Point) -> str:
    return " ".join(f"( {x} {y} )" for x, y in points)


def _track_lines(layout: Layout) -> Iterator[str]:
    """Yield the TRACKS statements for the columns and the rows of the box, which all layers share."""
    box = layout.box
    process = layout.process
    left, bottom = layout.position(0, box.height - 1)
    layer_names = " ".join(process.metal_names)
    yield f"TRACKS X {left} DO {box.width} STEP {process.column_pitch} LAYER {layer_names} ;"
    yield f"TRACKS Y {bottom} DO {box.height} STEP {process.row_pitch} LAYER {layer_names} ;"


def _via_entries(layout: Layout) -> list[str]:
    entries = []
    for layer, via_name in enumerate(layout.process.via_names):
        entry = via_name
        for layer_name, rectangle in _via_rectangles(layout, layer):
            entry += f"\n    + RECT {layer_name} {_points(*rectangle)}"
        entries.append(entry)
    return entries


def _pin_names(net_name: str, net: NetLayout) -> list[str]:
    """Return the names NET.1, NET.2 and so on for the pins of a net, whose name is already escaped."""
    return [f"{net_name}.{number}" for number in range(1, len(net.pins) + 1)]


def _pin_entries(layout: Layout) -> list[str]:
    entries = []
    for name, net in layout.nets.items():
        net_name = escaped_name(name)
        for pin_name, pin in zip(_pin_names(net_name, net), net.pins, strict=True):
            entry = f"{pin_name} + NET {net_name} + DIRECTION INOUT + USE SIGNAL"
            if pin is not None:
                entry += f"\n    {_pin_placement(layout, pin)}"
            entries.append(entry)
    return entries


def _pin_placement(layout: Layout, pin: Shape) -> str:
    """Return the shape and the location of a pin. DEF gives the shape relative to the location."""
    relative_end = (pin.end[0] - pin.start[0], pin.end[1] - pin.start[1])
    rectangle = layout.rectangle(ORIGIN, relative_end, metal_level(pin.layer))
    layer_name = layout.process.metal_names[pin.layer]
    return f"+ LAYER {layer_name} {_points(*rectangle)} + PLACED {_points(pin.start)} N"


def _blockage_entries(layout: Layout) -> list[str]:
    entries = []
    for block in layout.box.blocked:
        corner = layout.position(block.x0, block.y0)
        opposite_corner = layout.position(block.x1, block.y1)
        for layer, layer_name in enumerate(layout.process.metal_names):
            if block.layer in (None, layer):
                rectangle = layout.rectangle(corner, opposite_corner, metal_level(layer))
                entries.append(f"LAYER {layer_name} RECT {_points(*rectangle)}")
    return entries


def _net_entry(process: Process, name: str, net: NetLayout) -> str:
    """Return the entry of a net, with its pins and its wiring."""
    net_name = escaped_name(name)
    entry = net_name + "".join(f" ( PIN {pin_name} )" for pin_name in _pin_names(net_name, net))
    wiring = []
    for wire in net.wires:
        wiring.append(f"{process.metal_names[wire.layer]} {_points(wire.start, wire.end)}")
    for via in net.vias:
        wiring.append(f"{process.metal_names[via.layer]} {_points(via.start)} {process.via_names[via.layer]}")
    if wiring:
        entry += "\n    + ROUTED " + "\n    NEW ".join(wiring)
    return entry
