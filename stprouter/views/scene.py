"""What a picture shows, whatever it is drawn on."""

from __future__ import annotations

import colorsys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from stprouter.checker.ground import Grid
from stprouter.checker.wiring import inspect
from stprouter.model.box import OUTWARD, Box, Instance
from stprouter.model.result import Nets, Result
from stprouter.views.network_grid import NetworkGrid

Cell = tuple[int, int]
Node = tuple[int, int, int]

GOLDEN = 0.381966  # of a turn between hues, which keeps neighbours in the order of nets far apart
LIGHTNESS = (0.45, 0.36, 0.58)
BRIGHTEST = 0.52  # luma, so that a label can be read on white


@dataclass(frozen=True)
class Wires:
    """One net's wire."""

    arms: dict[Node, set[Cell]]  # node -> the steps in which wire leaves it, a step out to a side pin included
    vias: list[Node]  # the lower node of each


@dataclass(frozen=True)
class Scene:
    box: Box
    caption: str
    nets: Nets = field(default_factory=dict)
    conflict: list[str] = field(default_factory=list)  # nets that can't be routed together
    collisions: set[Cell] = field(default_factory=set)
    heat: dict[Cell, float] = field(default_factory=dict)  # from 0 to 1, where there is a price
    locate: Callable[[Any], Any] = lambda places: places  # from the subject's own places, in lists, to points

    @classmethod
    def of(cls, subject: Result | Instance) -> Scene:
        box = subject.box if isinstance(subject, Result) else subject
        if isinstance(box, Box):
            scene = cls(box, f"{box.name}: {box.width} x {box.height}, {len(box.nets)} nets")
        else:
            grid = NetworkGrid(box)
            scene = replace(cls.of(grid.box), locate=grid.at)
        return scene._with_result(subject) if isinstance(subject, Result) else scene

    def _with_result(self, result: Result) -> Scene:
        caption, partial = f"{self.box.name}: {result.status}", result.partial
        if result.routed:
            caption += f", cost {result.cost}"
        elif partial:
            caption += f"; a partial routing, without {len(partial['left_out'])} of {len(self.box.nets)} nets"
        routed = result.nets if result.routed else partial["nets"] if partial else {}
        conflict = result.conflict or {"nets": [], "places": []}
        places = {(p[0], p[1]) for p in self.locate(conflict["places"]) if isinstance(p, list) and len(p) > 1}
        nets = {name: self.locate(paths) for name, paths in routed.items()}
        return replace(self, caption=caption, nets=nets, conflict=conflict["nets"], collisions=places)

    def with_prices(self, prices: list[list[Any]]) -> Scene:
        """From the entries of a certificate, each of which is a node or an edge's ends, and then its price."""
        total: dict[Cell, float] = defaultdict(float)
        for *places, price in prices:
            for point in self.locate(places):
                total[point[0], point[1]] += price
        highest = max(total.values(), default=0)
        return replace(self, heat={cell: price / highest for cell, price in total.items() if price > 0})

    @cached_property
    def colours(self) -> dict[str, str]:
        def colour(number: int) -> str:
            rgb = colorsys.hls_to_rgb((0.6 + number * GOLDEN) % 1, LIGHTNESS[number // 3 % 3], 0.75)
            dimming = min(1, BRIGHTEST / colorsys.rgb_to_yiq(*rgb)[0])
            return "#" + "".join(f"{round(255 * part * dimming):02x}" for part in rgb)

        return {name: colour(number) for number, name in enumerate(self.box.nets)}

    @cached_property
    def wires(self) -> dict[str, Wires]:
        grid, found = Grid(self.box), {}
        wiring = inspect(grid, self.nets)
        for name, pins in self.box.nets.items():
            arms: dict[Node, set[Cell]] = defaultdict(set)
            vias = []
            for low, high in sorted(wiring.edges[name]):
                dx, dy = high[0] - low[0], high[1] - low[1]
                if dx or dy:
                    arms[_node(low)].add((dx, dy))
                    arms[_node(high)].add((-dx, -dy))
                else:
                    vias.append(low)
            for pin, (_, points) in zip(pins, grid.pins(name), strict=True):
                reached = next((point for point in points if point in wiring.nodes[name]), None)
                if pin.side and reached:
                    arms[_node(reached)].add(OUTWARD[pin.side])
            found[name] = Wires(dict(arms), vias)
        return found


def _node(point: tuple[int, ...]) -> Node:
    return point[0], point[1], point[2] if len(point) > 2 else 0
