"""The layers that new wire may use, their tracks, and the vias between them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stprouter.base.errors import InputError, quoted
from stprouter.chip.design import Design
from stprouter.chip.files.reader import generated_via
from stprouter.chip.rects import Longs, hull, sides
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import PER_MICRON, Rect, Via, ViaRule

RESISTIVE = 10  # a lowest layer with this many times the resistance of the next is for the inside of cells
VIA_KINDS = 3  # that are tried at a pin
MARGIN = 4  # pitches around all shapes, where a design has no DIEAREA


@dataclass(frozen=True)
class Stack:
    levels: list[int]
    tracks: dict[int, Longs]  # level -> the lines along its direction
    vias: dict[int, list[Via]]  # a metal's level -> the vias up from it; the first one serves all crossings
    pitch: int  # the finest
    via_cost: int
    die: Rect
    areas: list[int]  # level -> the least area of new metal
    warnings: list[str]


def stack_of(design: Design, fixed: Shapes, layers: tuple[str, str] | None, via_cost: float | None) -> Stack:
    technology, levels, warnings = design.technology, _levels(design, layers), []
    around = MARGIN * max(layer.pitch for layer in technology.layers)
    die = hull(
        design.die or fixed.rect + [-around, -around, around, around] if design.die or len(fixed.rect) else [0] * 4
    )
    tracks = {level: _lines(design, level, 1 - technology.layers[level].vertical) for level in levels}
    for level, layer in ((level, technology.layers[level]) for level in levels if not len(tracks[level])):
        if layer.pitch < design.unit:
            raise InputError(f"{layer.name} has neither TRACKS nor a PITCH; give it one, or set --routing-layers")
        low, high, offset = die[1 - layer.vertical], die[3 - layer.vertical], layer.offset
        first = low + (layer.pitch // 2 if offset is None else offset)
        tracks[level] = np.arange(first, high + 1, layer.pitch) // design.grid * design.grid
        warnings.append(f"{layer.name} has no TRACKS in its direction, so they are laid at the LEF's PITCH")
    steps = [np.diff(own) for own in (*tracks.values(), *(_lines(design, *key) for key in design.tracks))]
    pitch = min((int(np.median(own)) for own in steps if len(own)), default=2 * technology.layers[levels[0]].width)
    vias = {low: _vias(design, low, high) for low, high in pairwise(technology.metals)}
    for low, high in pairwise(levels):
        if not vias[low]:
            names = " and ".join(technology.layers[level].name for level in (low, high))
            warnings.append(f"no via joins {names}")
    cost = 2 * pitch if via_cost is None else round(via_cost * PER_MICRON)
    return Stack(levels, tracks, vias, pitch, cost, die, _areas(design, vias, pitch), warnings)


def default_via_cost(design: Design, fixed: Shapes) -> int:
    """0 for a design that has no tracks to route on."""
    try:
        return stack_of(design, fixed, None, None).via_cost
    except InputError:
        return 0


def _levels(design: Design, names: tuple[str, str] | None) -> list[int]:
    layers, metals = design.technology.layers, design.technology.metals
    if names is None:
        local = len(metals) > 2 and 0 < RESISTIVE * layers[metals[1]].resistance < layers[metals[0]].resistance
        return metals[local:]
    known = [layers[level].name for level in metals]
    for name in names:
        if name not in known:
            raise InputError(f"--routing-layers: {quoted(name)} is no routing layer; the LEF has {', '.join(known)}")
    first, last = sorted(map(known.index, names))
    return metals[first : last + 1]


def _lines(design: Design, level: int, axis: int) -> Longs:
    given = (np.arange(own.start, own.stop, own.step) for own in design.tracks.get((level, axis), []))
    return np.unique(np.concatenate([np.zeros(0, np.int64), *given]) // design.unit * design.unit)


def pad_of(via: Via, level: int) -> Rect:
    return hull([figure[1:] for figure in via.figures if figure[0] == level])


def _vias(design: Design, low: int, high: int) -> list[Via]:
    """Those that reach least far toward the next tracks come first."""
    technology = design.technology

    def bulk(via: Via) -> tuple[int, ...]:
        across = [(pad_of(via, level), 1 - technology.layers[level].vertical) for level in (low, high)]
        area = sum(int(sides(np.array(pad)).prod()) for pad, _ in across)
        return not via.default, sum(max(-pad[axis], pad[axis + 2]) for pad, axis in across), area

    found = [via for via in technology.vias.values() if via.levels == (low, high) and len(via.figures) > 2]
    rules = [_from_rule(design, rule) for rule in technology.via_rules if rule.levels[::2] == (low, high)]
    found = [via for via in found if len(via.figures) == 3] or rules or found
    distinct: dict[object, Via] = {}
    for via in sorted(found, key=bulk):
        distinct.setdefault(via.figures, via)
    return list(distinct.values())[:VIA_KINDS]


def _from_rule(design: Design, rule: ViaRule) -> Via:
    layers, unit, name = design.technology.layers, design.unit, f"{rule.name}_1x1"
    while name in design.technology.vias:
        name += "_"
    cut = [-(-size // (2 * unit)) * 2 * unit for size in rule.cut_size]
    enclosures = [
        -(-max(size, (layers[rule.levels[at // 2 * 2]].width - cut[at % 2]) // 2) // unit) * unit
        for at, size in enumerate(rule.enclosures)
    ]
    given = {"CUTSIZE": cut, "LAYERS": list(rule.levels), "CUTSPACING": [0, 0], "ENCLOSURE": enclosures}
    figures = tuple(sorted(generated_via(given)))
    corners = ([value // unit for value in figure[1:]] for figure in figures)
    rects = (
        "+ RECT {} ( {} {} ) ( {} {} )".format(layers[own[0]].name, *at)
        for own, at in zip(figures, corners, strict=True)
    )
    return Via(name, figures, definition=f"- {name} {' '.join(rects)} ;")


def _areas(design: Design, vias: dict[int, list[Via]], pitch: int) -> list[int]:
    """Old LEFs state no AREA though the process has one. There a bare pad grows by what its own node has room for."""
    areas = []
    for level, layer in enumerate(design.technology.layers):
        pads = [pad_of(own[0], level) for own in vias.values() if own and level in own[0].levels]
        narrowest = min((min(x1 - x0, y1 - y0) for x0, y0, x1, y1 in pads), default=0)
        areas.append(narrowest * max(0, pitch - layer.spacing) if layer.area is None else layer.area)
    return areas
