"""Make the inputs of the chip benchmark by changing a design. Each public function returns the text of a DEF file."""

import random
import re
from collections.abc import Iterable
from dataclasses import replace

from stprouter.chip.design import Design, PlacedVia, Wire, default_wire
from stprouter.chip.files.writing import design_text, new_paths


def with_obstructions(def_text: str, qrouter_script: str) -> str:
    """Return the design with a blockage for each `obstruction` line of a qrouter script."""
    units_per_micron = float(re.search(r"UNITS DISTANCE MICRONS (\d+)", def_text)[1])
    entries = []
    for line in qrouter_script.splitlines():
        if line.startswith("obstruction"):
            _, *corners, layer = line.split()
            x0, y0, x1, y1 = (round(float(coordinate) * units_per_micron) for coordinate in corners)
            entries.append(f"- LAYER {layer} RECT ( {x0} {y0} ) ( {x1} {y1} ) ;\n")
    section = f"BLOCKAGES {len(entries)} ;\n{''.join(entries)}END BLOCKAGES\n"
    return def_text.replace("\nNETS ", f"\n{section}\nNETS ", 1)


def without_wires(design: Design, nets: Iterable[int]) -> str:
    """Return the design with all wires of these nets ripped up."""
    return design_text(design.with_nets({net: replace(design.nets[net], paths=()) for net in nets}))


def with_shorts(design: Design, count: int, rng: random.Random) -> str:
    """Return the design with `count` shorts added.

    Each short is a vertical wire from the start of a random horizontal wire to the nearest horizontal wire of another
    net on the same layer.
    """
    horizontal_wires = []
    for net_index, net in enumerate(design.nets):
        for piece in net.pieces:
            if isinstance(piece, Wire) and piece.y0 == piece.y1 and not net.locked:
                horizontal_wires.append((net_index, piece))

    while count:
        net_index, wire = rng.choice(horizontal_wires)
        neighbour_ys = [
            other.y0
            for other_net, other in horizontal_wires
            if other_net != net_index and other.level == wire.level and other.x0 < wire.x0 < other.x1
        ]
        if not neighbour_ys:
            continue
        nearest_y = min(neighbour_ys, key=lambda y: abs(y - wire.y0))
        short = default_wire(design.technology, wire.level, wire.x0, wire.y0, wire.x0, nearest_y)
        net = design.nets[net_index]
        paths = (*net.paths, *new_paths(design, [short]))
        design = design.with_nets({net_index: replace(net, paths=paths)})
        count -= 1
    return design_text(design)


def with_moved_pieces(design: Design, count: int, rng: random.Random) -> str:
    """Return the design with `count` random wires or vias moved by up to two wire widths, in steps of its grid."""
    for net_index in rng.choices([index for index, net in enumerate(design.nets) if net.paths], k=count):
        net = design.nets[net_index]
        pieces = list(net.pieces)
        index = rng.randrange(len(pieces))
        piece = pieces[index]
        steps = 2 * design.technology.layers[piece.figures[0][0]].width // design.grid
        dx = design.grid * rng.randint(-steps, steps)
        dy = design.grid * rng.randint(-steps, steps)
        if isinstance(piece, Wire):
            pieces[index] = piece._replace(x0=piece.x0 + dx, y0=piece.y0 + dy, x1=piece.x1 + dx, y1=piece.y1 + dy)
        elif isinstance(piece, PlacedVia):
            pieces[index] = piece._replace(x=piece.x + dx, y=piece.y + dy)
        design = design.with_nets({net_index: replace(net, paths=tuple(new_paths(design, pieces)))})
    return design_text(design)
