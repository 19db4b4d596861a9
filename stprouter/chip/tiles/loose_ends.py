"""Cut back the wires that lead nowhere.

They are left when a net's route was begun in one tile, but the net was finished along another way. That happens after a
tile has failed, or after an earlier run was stopped.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from stprouter.chip.design import Design, Net, Piece, PlacedVia, Wire
from stprouter.chip.files.writing import new_paths
from stprouter.chip.graph.rip_up import is_patch, wire_segment
from stprouter.chip.rects import touching_pairs_within_groups
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Figure

Contact = tuple[
    Figure, Piece | None
]  # A figure that touches a piece, and the piece that it belongs to. A pin has none.


def without_loose_ends(design: Design, fixed: Shapes, nets: Collection[int]) -> dict[int, Net]:
    """Return those of the nets that have loose ends, without them. This may leave a violation at the new end."""
    pins = fixed.where(np.isin(fixed.net, list(nets)))
    pieces = {net: list(design.nets[net].pieces) for net in nets}
    kept = {
        piece for net in nets for path in design.nets[net].paths if path.fixed or path.special for piece in path.pieces
    }
    active = sorted(nets)
    while active:
        entries = [(net, piece) for net in active for piece in pieces[net]]
        contacts = _contacts(design, entries, pins.where(np.isin(pins.net, active)))
        trimmed: dict[int, list[Piece]] = defaultdict(list)
        for index, (net, piece) in enumerate(entries):
            trimmed[net] += [piece] if piece in kept else _needed_part(piece, contacts[index])
        active = [net for net in active if trimmed[net] != pieces[net]]
        pieces |= trimmed
    return {
        net: with_pieces(design, design.nets[net], pieces[net])
        for net in nets
        if pieces[net] != design.nets[net].pieces
    }


def with_pieces(design: Design, net: Net, pieces: list[Piece]) -> Net:
    """Return a net whose wiring is these pieces. Its paths keep their text wherever all their pieces stay."""
    wanted = set(pieces)
    paths = [path for path in net.paths if wanted.issuperset(path.pieces)]
    covered = {piece for path in paths for piece in path.pieces}
    return replace(net, paths=(*paths, *new_paths(design, [piece for piece in pieces if piece not in covered])))


def _contacts(design: Design, entries: Sequence[tuple[int, Piece]], pins: Shapes) -> dict[int, list[Contact]]:
    """Return for the index of each entry the metal of its net that touches it. A patch counts only on a pin."""
    layers = design.technology.layers
    figures = [figure for _, piece in entries for figure in piece.figures]
    owners = [index for index, (_, piece) in enumerate(entries) for _ in piece.figures]
    nets = np.array([entries[index][0] for index in owners], np.int64)
    shapes = Shapes.concatenate([Shapes.from_figures(figures, nets), pins])
    one, other = touching_pairs_within_groups(shapes.rect, shapes.net * len(layers) + shapes.level)
    both_ways = np.concatenate([np.column_stack([one, other]), np.column_stack([other, one])])
    pairs = both_ways[both_ways[:, 0] < len(figures)].tolist()
    on_pins = {owners[shape] for shape, neighbour in pairs if neighbour >= len(figures)}

    all_figures = np.column_stack([shapes.level, shapes.rect]).tolist()
    contacts: dict[int, list[Contact]] = defaultdict(list)
    for shape, neighbour in pairs:
        if neighbour >= len(figures):
            contacts[owners[shape]].append((tuple(all_figures[neighbour]), None))
        elif owners[neighbour] != owners[shape]:
            piece = entries[owners[neighbour]][1]
            if not is_patch(piece):
                contacts[owners[shape]].append((figures[neighbour], piece))
            elif owners[neighbour] in on_pins:
                contacts[owners[shape]].append((figures[neighbour], None))
    return contacts


def _needed_part(piece: Piece, contacts: list[Contact]) -> list[Piece]:
    """Return a list with the part of a piece that lies between its contacts, or an empty list if there is none."""
    if isinstance(piece, PlacedVia):
        touched_levels = {figure[0] for figure, _ in contacts}
        return [piece] if touched_levels.issuperset(piece.via.levels) else []
    if not isinstance(piece, Wire) or piece.length == 0:
        return [piece] if any(other is not None for _, other in contacts) else []
    if not contacts:
        return []
    low, high = piece.interval
    intervals = [_interval_of_contact(piece, contact) for contact in contacts]
    start = max(low, min(first for first, _ in intervals))
    end = min(high, max(last for _, last in intervals))
    # An end that is within a wire's width of a contact is no loose end, and may be what makes that contact legal.
    start = low if start - low <= piece.width else start
    end = high if high - end <= piece.width else end
    if start >= end or (len(contacts) == 1 and end - start <= piece.width):
        return []
    return [wire_segment(piece, start, end)]


def _interval_of_contact(wire: Wire, contact: Contact) -> tuple[int, int]:
    """Return the coordinates along a wire between which it may end on a contact."""
    figure, piece = contact
    axis = wire.axis
    if isinstance(piece, PlacedVia):
        centre = (piece.x, piece.y)[axis]
        return centre, centre
    if isinstance(piece, Wire):
        return (piece.x0, piece.y0)[axis], (piece.x1, piece.y1)[axis]
    return figure[1 + axis] + wire.width // 2, figure[3 + axis] - wire.width // 2
