"""The routing stack: the layers that new wires may use, their tracks, and the vias between them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from stprouter.base.errors import InputError, quoted
from stprouter.chip.design import Design
from stprouter.chip.drc.rules.min_area import MinArea
from stprouter.chip.drc.rules.spacing import min_spacing
from stprouter.chip.files.via_array import ViaArray
from stprouter.chip.graph.settings import DEFAULT_GRAPH_SETTINGS, GraphSettings
from stprouter.chip.rects import Longs, bounding_box, expanded
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import PER_MICRON, Figure, Layer, Rect, Technology, Via, ViaRule

SINGLE_CUT_FIGURES = 3  # A via with one cut has this many figures: the cut and two pads.


@dataclass(frozen=True)
class Stack:
    """The routing resources of a design. They are the same for all its windows."""

    levels: list[int]  # The routing layers for new wires, from the bottom up.
    tracks: dict[int, Longs]  # For each of them, the sorted coordinates of the tracks in its preferred direction.
    vias: dict[int, list[Via]]  # The vias from a routing layer to the next. The track grid uses only the first.
    pitch: int  # The finest track pitch.
    via_cost: int  # The cost of a via, as a length of wire.
    die: Rect  # The bounding box of the die.
    layers_for_patching: list[Layer]  # All layers of the technology, with an assumed minimum area where they lack one.
    warnings: list[str]
    settings: GraphSettings
    is_for_proofs: bool = True  # Otherwise its graphs leave out some edges that seldom matter, to save time.


def build_stack(
    design: Design,
    fixed: Shapes,
    layers: tuple[str, str] | None,
    via_cost: float | None,
    settings: GraphSettings = DEFAULT_GRAPH_SETTINGS,
) -> Stack:
    """Return the routing stack of a design.

    ``layers`` names the first and the last routing layer, and ``via_cost`` is in microns. By default all layers but
    a local interconnect layer are used, and a via costs two pitches.
    """
    technology = design.technology
    levels = _default_levels(technology, settings) if layers is None else _levels_between(technology, layers)
    die = _die_box(design, fixed, settings)
    warnings = []

    tracks = {}
    for level in levels:
        layer = technology.layers[level]
        tracks[level] = _def_tracks(design, level, 1 - layer.axis)
        if not len(tracks[level]):
            tracks[level] = _tracks_from_pitch(design, layer, die)
            warnings.append(f"{layer.name} has no TRACKS in its direction, so they are laid at the LEF's PITCH")
    pitch = _finest_pitch(design, tracks)

    vias = {low: _best_vias(design, low, high)[: settings.max_via_kinds] for low, high in pairwise(technology.metals)}
    for low, high in pairwise(levels):
        if not vias[low]:
            warnings.append(f"no via joins {technology.layers[low].name} and {technology.layers[high].name}")

    return Stack(
        levels=levels,
        tracks=tracks,
        vias=vias,
        pitch=pitch,
        via_cost=2 * pitch if via_cost is None else round(via_cost * PER_MICRON),
        die=die,
        layers_for_patching=_with_assumed_areas(technology.layers, vias, pitch),
        warnings=warnings,
        settings=settings,
    )


def default_via_cost(design: Design, fixed: Shapes) -> int:
    """Return the cost that ``route`` gives a via by default, or 0 for a design that has no tracks to route on."""
    try:
        return build_stack(design, fixed, None, None).via_cost
    except InputError:
        return 0


def via_pad(via: Via, level: int) -> Rect:
    """Return the bounding box of a via's metal on one level, relative to the via's position."""
    return bounding_box([figure[1:] for figure in via.figures if figure[0] == level])


def _default_levels(technology: Technology, settings: GraphSettings) -> list[int]:
    """Return all routing layers, except a highly resistive lowest one such as li1 of sky130."""
    metals = technology.metals
    if len(metals) > 2:
        lowest = technology.layers[metals[0]]
        second = technology.layers[metals[1]]
        if 0 < settings.local_layer_resistance_ratio * second.resistance < lowest.resistance:
            return metals[1:]
    return metals


def _levels_between(technology: Technology, names: tuple[str, str]) -> list[int]:
    """Return the routing layers from one named layer to the other."""
    metals = technology.metals
    known = [technology.layers[level].name for level in metals]
    for name in names:
        if name not in known:
            raise InputError(f"--routing-layers: {quoted(name)} is no routing layer; the LEF has {', '.join(known)}")
    first, last = sorted(known.index(name) for name in names)
    return metals[first : last + 1]


def _die_box(design: Design, fixed: Shapes, settings: GraphSettings) -> Rect:
    """Return the bounding box of the die area, or else of the fixed shapes with a margin."""
    if design.die:
        return bounding_box(design.die)
    if not fixed.size:
        return 0, 0, 0, 0
    margin = settings.die_margin * max(layer.pitch for layer in design.technology.layers)
    return bounding_box(expanded(fixed.rect, margin))


def _def_tracks(design: Design, level: int, axis: int) -> Longs:
    """Return the sorted x or y coordinates of the DEF's tracks on a level, rounded down to the design's grid."""
    statements = [np.arange(lines.start, lines.stop, lines.step) for lines in design.tracks.get((level, axis), [])]
    coordinates = np.concatenate([np.zeros(0, np.int64), *statements])
    return np.unique(coordinates // design.grid * design.grid)


def _tracks_from_pitch(design: Design, layer: Layer, die: Rect) -> Longs:
    """Return tracks across the whole die at the layer's pitch and offset."""
    if layer.pitch < design.unit:
        raise InputError(f"{layer.name} has neither TRACKS nor a PITCH; give it one, or set --routing-layers")
    across = 1 - layer.axis
    offset = layer.pitch // 2 if layer.offset is None else layer.offset
    return np.arange(die[across] + offset, die[across + 2] + 1, layer.pitch) // design.grid * design.grid


def _finest_pitch(design: Design, tracks: dict[int, Longs]) -> int:
    """Return the smallest median distance between neighbouring tracks, over these tracks and all those of the DEF."""
    track_sets = [*tracks.values(), *(_def_tracks(design, level, axis) for level, axis in design.tracks)]
    pitches = [int(np.median(np.diff(coordinates))) for coordinates in track_sets if len(coordinates) > 1]
    lowest_layer = design.technology.layers[min(tracks)]
    return min(pitches, default=2 * lowest_layer.width)


def _best_vias(design: Design, low: int, high: int) -> list[Via]:
    """Return the distinct vias between two routing layers, with the best one first.

    These are the defined vias with a single cut, or else vias generated from a rule, or else those with several cuts.
    A DEFAULT via is preferred, then one whose pads extend least toward the neighbouring tracks, and then a small one.
    """
    technology = design.technology

    def preference(via: Via) -> tuple[bool, int, int]:
        overhang = 0
        area = 0
        for level in (low, high):
            pad = via_pad(via, level)
            across = 1 - technology.layers[level].axis
            overhang += max(-pad[across], pad[across + 2])
            area += (pad[2] - pad[0]) * (pad[3] - pad[1])
        return not via.default, overhang, area

    defined = [via for via in technology.vias.values() if via.levels == (low, high)]
    candidates = [via for via in defined if len(via.figures) == SINGLE_CUT_FIGURES]
    if not candidates:
        candidates = [_via_from_rule(design, rule) for rule in technology.via_rules if rule.levels[::2] == (low, high)]
    if not candidates:
        candidates = [via for via in defined if len(via.figures) > SINGLE_CUT_FIGURES]
    distinct: dict[tuple[Figure, ...], Via] = {}
    for via in sorted(candidates, key=preference):
        distinct.setdefault(via.figures, via)

    # Pin access tries only the first few, so those should differ in the shape of the pad that lies on a pin.
    first_by_pad: dict[tuple[int, int], Via] = {}
    for via in distinct.values():
        x0, y0, x1, y1 = via_pad(via, low)
        first_by_pad.setdefault((x1 - x0, y1 - y0), via)
    return list(dict.fromkeys([*first_by_pad.values(), *distinct.values()]))


def _via_from_rule(design: Design, rule: ViaRule) -> Via:
    """Return a via with one cut whose corners lie on the grid, and whose pads are at least as wide as a wire."""
    layers = design.technology.layers
    unit = design.unit
    name = f"{rule.name}_1x1"
    while name in design.technology.vias:
        name += "_"

    bottom, _, top = rule.levels
    cut_size = [_round_up(size, 2 * design.grid) for size in rule.cut_size]
    enclosures = []
    for level, required in ((bottom, rule.enclosures[:2]), (top, rule.enclosures[2:])):
        for axis in (0, 1):
            to_wire_width = (layers[level].width - cut_size[axis]) // 2
            enclosures.append(_round_up(max(required[axis], to_wire_width), design.grid))
    figures = tuple(sorted(ViaArray(rule.levels, cut_size, enclosures).figures()))

    rects = [
        f"+ RECT {layers[level].name} ( {x0 // unit} {y0 // unit} ) ( {x1 // unit} {y1 // unit} )"
        for level, x0, y0, x1, y1 in figures
    ]
    return Via(name, figures, definition=f"- {name} {' '.join(rects)} ;")


def _round_up(length: int, step: int) -> int:
    return -(-length // step) * step


def _with_assumed_areas(layers: list[Layer], vias: dict[int, list[Via]], pitch: int) -> list[Layer]:
    """Return copies of the layers in which each one has a minimum area.

    Old LEFs state no AREA although their process has that rule. We then require the area of the narrowest via pad,
    lengthened to one pitch less the spacing, for which there is always room around a node.
    """
    grid_vias = [choices[0] for choices in vias.values() if choices]
    result = []
    for level, layer in enumerate(layers):
        if layer.rules_of(MinArea):
            result.append(layer)
            continue
        pads = [via_pad(via, level) for via in grid_vias if level in via.levels]
        narrowest = min((min(x1 - x0, y1 - y0) for x0, y0, x1, y1 in pads), default=0)
        assumed = MinArea(narrowest * max(0, pitch - min_spacing(layer)))
        result.append(replace(layer, rules=[*layer.rules, assumed]))
    return result
