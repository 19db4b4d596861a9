"""DEF 5.8 with its own vias and tracks, and the LEF that defines its layers."""

import os
import zlib
from collections.abc import Iterator
from itertools import chain, count
from pathlib import Path

from stprouter.formats.files import check_writable, descriptor, write_text
from stprouter.layout.geometry import Layout, Shape, Spot, plain_name
from stprouter.layout.process import PER_MICRON

HEAD = ("VERSION 5.8 ;", 'BUSBITCHARS "[]" ;', 'DIVIDERCHAR "/" ;')


def write_def(layout: Layout, path: Path) -> list[Path]:
    """Returns the files written. A stream gets the DEF alone."""
    files = {path: _text(_def_lines(layout))}
    if descriptor(path) is None:
        lef = _text(_lef_lines(layout))
        names = (path.with_suffix(f".stprouter{number or ''}.lef") for number in count())
        files[next(own for own in chain([path.with_suffix(".lef")], names) if _is_ours(own, lef))] = _signed(lef)
    for file in files:
        check_writable(file)
    for file, text in files.items():
        write_text(file, text)
    return list(files)


def _text(lines: Iterator[str]) -> str:
    return "\n".join([*HEAD, *lines]) + "\n"


def _signed(lef: str) -> str:
    return f"# Written by stprouter; checksum {zlib.crc32(lef.encode()):08x}\n{lef}"


def _is_ours(path: Path, lef: str) -> bool:
    """Whether nothing is lost by writing `lef` here. The user named the DEF alone, and may have a LEF of that name."""
    try:
        text = path.read_text(encoding="utf-8")
    except (OSError, UnicodeError):
        return not os.path.lexists(path)
    return text in (lef, _signed(text.partition("\n")[2]))


def _via_shapes(layout: Layout, layer: int) -> list[tuple[str, tuple[Spot, Spot]]]:
    process = layout.process
    names = process.metals[layer], process.cuts[layer], process.metals[layer + 1]
    return [(name, layout.corners((0, 0), (0, 0), level)) for level, name in enumerate(names, 2 * layer)]


def _lef_lines(layout: Layout) -> Iterator[str]:
    process = layout.process
    yield f"UNITS\n  DATABASE MICRONS {PER_MICRON} ;\nEND UNITS"
    for layer, (name, way) in enumerate(zip(process.metals, layout.box.layers, strict=True)):
        if layer:
            yield "LAYER {0}\n  TYPE CUT ;\nEND {0}".format(process.cuts[layer - 1])
        pitch, width = process.pitches[layer], process.widths[layer]
        yield f"LAYER {name}\n  TYPE ROUTING ;\n  DIRECTION {'VERTICAL' if way == 'v' else 'HORIZONTAL'} ;"
        yield f"  SPACING {(min(pitch, *process.steps) - width) / PER_MICRON} ;"
        yield f"  PITCH {pitch / PER_MICRON} ;\n  WIDTH {width / PER_MICRON} ;\nEND {name}"
    for layer, via in enumerate(process.vias):
        yield f"VIA {via} DEFAULT"
        for name, (low, high) in _via_shapes(layout, layer):
            yield f"  LAYER {name} ;\n    RECT {' '.join(str(own / PER_MICRON) for own in (*low, *high))} ;"
        yield f"END {via}"
    yield "END LIBRARY"


def _points(*spots: Spot) -> str:
    return " ".join(f"( {x} {y} )" for x, y in spots)


def _section(title: str, entries: list[str]) -> Iterator[str]:
    yield f"{title} {len(entries)} ;"
    yield from (f"  - {entry} ;" for entry in entries)
    yield f"END {title}"


def _pin_geometry(layout: Layout, pin: Shape | None) -> str:
    if pin is None:
        return ""
    corners = layout.corners((0, 0), (pin.end[0] - pin.start[0], pin.end[1] - pin.start[1]), 2 * pin.layer)
    return f"\n    + LAYER {layout.process.metals[pin.layer]} {_points(*corners)} + PLACED {_points(pin.start)} N"


def _def_lines(layout: Layout) -> Iterator[str]:
    process, names, pins, nets = layout.process, layout.process.metals, list[str](), list[str]()
    for given, net in layout.nets.items():
        name = plain_name(given)
        own = {f"{name}.{number}": pin for number, pin in enumerate(net.pins, 1)}
        pins += [
            f"{label} + NET {name} + DIRECTION INOUT + USE SIGNAL{_pin_geometry(layout, pin)}"
            for label, pin in own.items()
        ]
        wiring = [f"{names[wire.layer]} {_points(wire.start, wire.end)}" for wire in net.wires]
        wiring += [f"{names[via.layer]} {_points(via.start)} {process.vias[via.layer]}" for via in net.vias]
        routed = "\n    + ROUTED " + "\n    NEW ".join(wiring) if wiring else ""
        nets.append(name + "".join(f" ( PIN {label} )" for label in own) + routed)
    blockages = [
        f"LAYER {name} RECT {_points(*layout.corners(layout.spot(b.x0, b.y0), layout.spot(b.x1, b.y1), 2 * layer))}"
        for b in layout.box.blocked
        for layer, name in enumerate(names)
        if b.layer in (None, layer)
    ]
    yield f"DESIGN {plain_name(layout.box.name)} ;"
    yield f"UNITS DISTANCE MICRONS {PER_MICRON} ;"
    yield f"DIEAREA {_points((0, 0), layout.die)} ;"
    box = layout.box
    for axis, start, lines, step in zip(
        "XY", layout.spot(0, box.height - 1), (box.width, box.height), process.steps, strict=True
    ):
        yield f"TRACKS {axis} {start} DO {lines} STEP {step} LAYER {' '.join(names)} ;"
    vias = [
        via + "".join(f"\n    + RECT {name} {_points(*corners)}" for name, corners in _via_shapes(layout, layer))
        for layer, via in enumerate(process.vias)
    ]
    if vias:
        yield from _section("VIAS", vias)
    yield from _section("PINS", pins)
    if blockages:
        yield from _section("BLOCKAGES", blockages)
    yield from _section("NETS", nets)
    yield "END DESIGN"
