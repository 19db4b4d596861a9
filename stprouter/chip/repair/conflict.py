"""Explanations of why a design cannot be routed, in the design's own names and in microns.

The fields of these records are the keys of ``conflict`` in the result of ``route``.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from stprouter.base.errors import listed
from stprouter.chip.design import Design
from stprouter.chip.drc.report import Violation, centre_in_microns
from stprouter.chip.graph.obstacles import OUTSIDE_THE_DIE
from stprouter.chip.graph.rip_up import RipUp
from stprouter.chip.graph.window_graph import WindowGraph
from stprouter.chip.rects import Longs, bounding_box, expanded, gaps, intersection, touching_pairs
from stprouter.chip.repair.settings import RepairSettings
from stprouter.chip.shapes import ROUTED
from stprouter.chip.technology import Rect, microns

OBSTACLES_IN_A_SENTENCE = 4


@dataclass(frozen=True)
class ConflictPin:
    """A terminal that takes part in a conflict."""

    net: str
    name: str  # The label of its pin, or "the wire" if it has no pin in the window.
    layer: str
    x: float
    y: float

    def __str__(self) -> str:
        return f"{self.name} of net {self.net}, on {self.layer} at ({self.x:.10g}, {self.y:.10g})"


@dataclass(frozen=True)
class ConflictObstacle:
    """A shape that is in the way."""

    name: str
    layer: str
    rect: list[float]


@dataclass(frozen=True)
class ConflictPlace:
    """A point at which nets collide, or at which a violation lies."""

    layer: str
    x: float
    y: float


@dataclass(frozen=True)
class Conflict:
    """A reason why some nets cannot be routed without a fault."""

    reason: str
    nets: list[str]
    pins: list[ConflictPin] = field(default_factory=list)
    obstacles: list[ConflictObstacle] = field(default_factory=list)
    places: list[ConflictPlace] = field(default_factory=list)
    reachable_area: Rect | None = None  # For an enclosed terminal, the bounding box of all that it can reach.


def immovable_violation(design: Design, violation: Violation, why: str = "that wire is not free to move") -> Conflict:
    """Return the conflict for a violation in wiring that the router may not change."""
    x, y = centre_in_microns(violation.rect)
    nets = [design.nets[net].name for net in violation.nets]
    return Conflict(f"there is {violation}; {why}", nets, places=[ConflictPlace(violation.layer, x, y)])


def pins_outside_window(rip_up: RipUp, terminals: list[int], outside_pins: list[int]) -> Conflict:
    """Return the conflict for a net whose terminals lie in the window while other pins have no wire leading into it."""
    pins = [describe_terminal(rip_up, terminal) for terminal in terminals]
    outside = listed([rip_up.design.fixed.label(pin) for pin in outside_pins])
    reason = f"{pins[0]}, must be joined to {outside}, from which no wire leads into the window"
    return Conflict(reason, [pins[0].net], pins)


def describe_terminal(rip_up: RipUp, terminal: int) -> ConflictPin:
    """Describe a terminal by its pin in the window, or else by the place where its wire enters the window."""
    design = rip_up.design
    shapes = rip_up.shapes_in_window(terminal)
    shape = int(np.argmax(shapes.part != ROUTED))
    x, y = centre_in_microns(bounding_box(intersection(shapes.rect[shape], rip_up.window)))
    return ConflictPin(
        net=design.nets[shapes.net[shape]].name,
        name="the wire" if shapes.part[shape] == ROUTED else shapes.label(design, shape),
        layer=design.technology.layers[shapes.level[shape]].name,
        x=x,
        y=y,
    )


def nearby_obstacles(
    graph: WindowGraph, rects: Longs, levels: Longs, nets: list[int], settings: RepairSettings
) -> list[ConflictObstacle]:
    """Return the obstacles nearest to some rectangles, on their layers and on the routing layers next to those.

    The metal of ``nets`` is no obstacle. Each obstacle is named only once for each layer.
    """
    routing_levels = np.array(graph.stack.levels)
    shapes = graph.obstacles.keepout_shapes
    shapes = shapes.where(np.isin(shapes.level, routing_levels) & ~np.isin(shapes.net, nets))

    above = np.searchsorted(routing_levels, levels, "right")
    same = np.searchsorted(routing_levels, levels)
    query_levels = routing_levels[np.clip(np.concatenate([above, same, same - 1]), 0, len(routing_levels) - 1)]
    queries = np.tile(rects, (3, 1))
    surroundings = expanded(queries, int(settings.obstacle_distance * graph.stack.pitch))
    query, near = touching_pairs(surroundings, shapes.rect, query_levels, shapes.level)
    distance = gaps(queries[query], shapes.rect[near]).sum(axis=1)

    obstacles: dict[tuple[str, str], ConflictObstacle] = {}
    for shape in dict.fromkeys(near[np.argsort(distance, kind="stable")].tolist()):
        name = "the edge of the die" if shapes.part[shape] == OUTSIDE_THE_DIE else shapes.label(graph.design, shape)
        layer = graph.design.technology.layers[shapes.level[shape]].name
        rect = [microns(coordinate) for coordinate in shapes.rect[shape]]
        obstacles.setdefault((name, layer), ConflictObstacle(name, layer, rect))
        if len(obstacles) == settings.max_named_obstacles:
            break
    return list(obstacles.values())


def obstacles_text(obstacles: list[ConflictObstacle]) -> str:
    """Return the first few obstacles as part of a sentence."""
    return listed([f"{obstacle.name} on {obstacle.layer}" for obstacle in obstacles], OBSTACLES_IN_A_SENTENCE)
