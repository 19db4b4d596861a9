"""Why a part can't be routed, in the design's own names and in microns."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stprouter.base.arrays import connected_components
from stprouter.base.deadline import Stopped
from stprouter.base.errors import listed
from stprouter.chip.design import Design
from stprouter.chip.drc.report import Violation, centre, point_text
from stprouter.chip.graph.obstacles import BEYOND_THE_DIE
from stprouter.chip.graph.off_grid import HUB
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.window_graph import WindowGraph
from stprouter.chip.rects import Longs, gaps, grown, hull, meet, meeting
from stprouter.chip.shapes import ROUTED, Shapes
from stprouter.chip.technology import Rect, microns
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.graph.problem import ANYONE, Problem
from stprouter.solving.most_nets import least_involved
from stprouter.solving.probes import smaller_conflicts

NEAR = 1.5  # pitches within which fixed metal counts as being in the way
MOST_OBSTACLES = 12


@dataclass(frozen=True)
class Conflict:
    reason: str
    nets: list[str]
    pins: list[dict[str, Any]] = field(default_factory=list)
    obstacles: list[dict[str, Any]] = field(default_factory=list)
    places: list[dict[str, Any]] = field(default_factory=list)
    extent: Rect | None = None  # of all that a pin which is shut in can reach


def unreachable(part: WindowGraph) -> dict[int, Conflict]:
    """Each net of the design whose terminals can't be joined even with no other net in the way."""
    problem, owner, found = part.problem, part.problem.graph.owner, {}
    net = owner[problem.ends].max(axis=1)
    area = connected_components(problem.num_nodes, problem.ends[net == ANYONE])
    # Each net sees the open areas on its own, joined by its private nodes.
    keys = np.concatenate(
        [
            net[net >= 0, None].astype(np.int64) << 32 | area[problem.ends[net >= 0]],
            np.stack([owner[pins := problem.graph.pin_node].astype(np.int64) << 32 | pins] * 2, 1),
        ]
    )
    names, links = np.unique(keys, return_inverse=True)
    label = connected_components(len(names), links := links.reshape(-1, 2))
    reach = label[links[len(links) - len(pins) :, 0]]
    sizes = np.bincount(label, np.bincount(area)[names & 0xFFFFFFFF])
    for number, own in enumerate(np.split(reach, problem.graph.net_start[1:-1])):
        if len(set(own.tolist())) > 1:
            worst = int(sizes[own].argmin())
            nodes = np.flatnonzero(np.isin(area, names[label == own[worst]] & 0xFFFFFFFF))
            found[part.nets[number]] = _shut_in(part, part.terminals[part.nets[number]][worst], nodes)
    return found


def _shut_in(part: WindowGraph, terminal: int, nodes: Longs) -> Conflict:
    cut, place = part.rip_up, part.place[nodes][part.place[nodes, 2] != HUB]
    net, own = (
        cut.terminals[terminal].net,
        cut.shapes.where((cut.terminal == terminal) & meet(cut.shapes.rect, cut.window)),
    )
    rects, levels = np.concatenate([own.rect, place[:, [0, 1, 0, 1]]]), np.concatenate([own.level, place[:, 2]])
    name, pin = part.design.nets[net].name, _terminal(cut, terminal)
    obstacles = _obstacles(part, rects, levels, [net])
    around = (
        f": it is shut in by {_names(obstacles)}" if obstacles else ": no track leads from it to the rest of the net"
    )
    return Conflict(f"{_where(pin)} can't be reached{around}", [name], [pin], obstacles, [], hull(rects))


def crowded(part: WindowGraph, snapshot: SearchSnapshot, try_problem: Callable[[Problem], SearchSnapshot]) -> Conflict:
    """For nets that can't all be routed: as few of them as can be found, and where they collide."""
    problem, layers = snapshot.problem, part.design.technology.layers

    def try_nets(chosen: set[str]) -> SearchSnapshot:
        return try_problem(problem.only([net for net, name in enumerate(problem.names) if name in chosen]))

    with contextlib.suppress(Stopped):
        for smaller in smaller_conflicts(least_involved(snapshot), try_nets):
            snapshot = smaller
    names = list(snapshot.problem.names)
    nets = [net for net, name in zip(part.nets, problem.names, strict=True) if name in names]
    over = (
        np.flatnonzero(snapshot.problem.overused(snapshot.least_overflow))
        if snapshot.least_overflow
        else np.zeros(0, np.int64)
    )
    place = np.unique(part.place[problem.node_of(over)], axis=0)
    place = place[place[:, 2] != HUB]
    places = [{"layer": layers[level].name, "x": microns(x), "y": microns(y)} for x, y, level in place.tolist()]
    pins = [_terminal(part.rip_up, terminal) for net in nets for terminal in part.terminals[net]]
    obstacles = _obstacles(part, place[:, [0, 1, 0, 1]], place[:, 2], nets)
    reason = (
        f"the nets {listed(names)} can't all be routed" if len(names) > 1 else f"the net {names[0]} is in its own way"
    )
    if places:
        reason += f": they collide on {places[0]['layer']} at {point_text(hull(place[0, [0, 1, 0, 1]]))}"
        reason += f", beside {_names(obstacles)}" * bool(obstacles)
    return Conflict(reason, names, pins, obstacles, places)


def stranded(cut: RipUp, terminals: list[int], beyond: list[int]) -> Conflict:
    """A net whose pins in a window have no wire to those beyond it."""
    pins, name = [_terminal(cut, own) for own in terminals], cut.design.nets[cut.terminals[terminals[0]].net].name
    outside = listed([cut.design.fixed.label(pin) for pin in beyond])
    return Conflict(
        f"{_where(pins[0])} must be joined to {outside}, from which no wire leads into the window", [name], pins
    )


def immovable(design: Design, violation: Violation, why: str) -> Conflict:
    x, y = centre(violation.rect)
    nets = [design.nets[net].name for net in violation.nets]
    return Conflict(f"there is {violation}; {why}", nets, places=[{"layer": violation.layer, "x": x, "y": y}])


def _terminal(cut: RipUp, terminal: int) -> dict[str, Any]:
    """By its pin in the frame, or else by where its wire comes in."""
    design, shapes = cut.design, cut.shapes.where((cut.terminal == terminal) & meet(cut.shapes.rect, cut.window))
    shape = int(np.argmax(shapes.part != ROUTED))
    rect, layer = (
        np.clip(shapes.rect[shape], cut.window[:2] * 2, cut.window[2:] * 2),
        design.technology.layers[shapes.level[shape]],
    )
    name = "the wire" if shapes.part[shape] == ROUTED else shapes.label(design, shape)
    x, y = centre(hull(rect))
    return {"net": design.nets[shapes.net[shape]].name, "name": name, "layer": layer.name, "x": x, "y": y}


def _where(pin: dict[str, Any]) -> str:
    return "{name} of net {net}, on {layer} at ({x:.10g}, {y:.10g}),".format_map(pin)


def _names(obstacles: list[dict[str, Any]]) -> str:
    return listed([f"{own['name']} on {own['layer']}" for own in obstacles], 4)


def _obstacles(part: WindowGraph, rects: Longs, levels: Longs, nets: list[int]) -> list[dict[str, Any]]:
    """The nearest fixed metal around these places, on their layers and on those a via away."""
    layers, allowed = part.design.technology.layers, np.array(part.stack.levels)
    shapes: Shapes = part.obstacles.shapes
    shapes = shapes.where(np.isin(shapes.level, allowed) & ~np.isin(shapes.net, nets))
    at = np.searchsorted(allowed, levels)
    beside = [np.clip(own, 0, len(allowed) - 1) for own in (np.searchsorted(allowed, levels, "right"), at, at - 1)]
    rects, levels = np.tile(rects, (3, 1)), allowed[np.concatenate(beside)]
    one, other = meeting(grown(rects, int(NEAR * part.stack.pitch)), shapes.rect, levels, shapes.level)
    found: dict[tuple[str, str], dict[str, Any]] = {}
    for shape in dict.fromkeys(
        other[np.argsort(gaps(rects[one], shapes.rect[other]).sum(axis=1), kind="stable")].tolist()
    ):
        name = "the edge of the die" if shapes.part[shape] == BEYOND_THE_DIE else shapes.label(part.design, shape)
        layer = layers[shapes.level[shape]].name
        found.setdefault((name, layer), {"name": name, "layer": layer, "rect": list(map(microns, shapes.rect[shape]))})
        if len(found) == MOST_OBSTACLES:
            break
    return list(found.values())
