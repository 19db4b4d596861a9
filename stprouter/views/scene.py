"""A story on a grid, whatever that is drawn on."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from stprouter.base.errors import InputError
from stprouter.checker.area import GridArea, as_point
from stprouter.model.box import OUTWARD, Box
from stprouter.views.network_grid import NetworkGrid
from stprouter.views.story import Story

Cell = tuple[int, int]
Node = tuple[int, int, int]

SCALE = (0.25, 0.5, 0.75, 1)  # the shares of the highest price that a key shows


@dataclass(frozen=True)
class Wires:
    """One net's wire."""

    arms: dict[Node, set[Cell]]  # node -> the steps in which wire leaves it, a step out to a side pin included
    vias: list[Node]  # the lower node of each
    pins: list[Node | None]  # where each pin is reached


class Scene:
    def __init__(self, story: Story) -> None:
        self.story, self.colours = story, story.colours
        shown = story.instance if isinstance(story.instance, Box) else NetworkGrid(story.instance)
        self.box = shown if isinstance(shown, Box) else shown.box
        self.grid = None if isinstance(shown, Box) else shown
        self.heat: dict[Cell, float] = {}  # from 0 to 1, where there is a price
        self.highest_price = 0.0

    def node(self, point: Any) -> Node | None:
        """None for what lies nowhere in the picture."""
        if self.grid:
            return self.grid.node(point)
        if not (isinstance(point, tuple) and len(point) > 1):
            return None
        x, y, layer = (*point, 0)[:3]
        return (x, y, layer) if 0 <= x < self.box.width and 0 <= y < self.box.height else None

    def shade(self, certificate: dict[str, Any]) -> None:
        """Each of its prices follows a node, or an edge's ends."""
        total: dict[Cell, float] = defaultdict(float)
        try:
            for *places, price in certificate["prices"]:
                for node in filter(None, (self.node(as_point(place)) for place in places)):
                    total[node[:2]] += price / certificate["denominator"]
        except (LookupError, TypeError, ValueError, ArithmeticError):
            raise InputError("the certificate's prices don't fit the box") from None
        self.highest_price = max(total.values(), default=0)
        self.heat = {cell: price / self.highest_price for cell, price in total.items() if price > 0}

    @property
    def price_scale(self) -> list[tuple[float, str]]:
        """Some heats, each with its price."""
        return [(heat, f"{heat * self.highest_price:.3g}") for heat in SCALE]

    @property
    def price_meaning(self) -> str:
        return "price of a node, over its layers" if self.box.layers else "price of a node's edges together"

    @cached_property
    def marks(self) -> dict[Cell, list[str]]:
        """Where the collisions are just the tracks of an overfull cut, the cut says it better."""
        found = defaultdict(list)
        for point, meaning in self.story.marks:
            if node := self.node(point):
                found[node[:2]].append(meaning)
        cut = self.story.conflict.get("cut")
        if cut and cut["nets"] > cut["tracks"] and all(cell[cut["axis"] == "y"] == cut["lines"][0] for cell in found):
            return {}
        return dict(found)

    @cached_property
    def wires(self) -> dict[str, Wires]:
        wiring, grid, found = self.story.wiring, GridArea(self.box) if self.grid else self.story.wiring.area, {}
        for name, pins in self.box.nets.items():
            arms: dict[Node, set[Cell]] = defaultdict(set)
            vias, used = [], set(map(self.node, wiring.nodes[name]))
            for low, high in (map(self.node, edge) for edge in sorted(wiring.edges[name])):
                assert low and high
                dx, dy = high[0] - low[0], high[1] - low[1]
                if dx or dy:
                    arms[low].add((dx, dy))
                    arms[high].add((-dx, -dy))
                else:
                    vias.append(low)
            choices = ([(*point, 0)[:3] for point in points] for _, points in grid.pins(name))
            reached = [next((node for node in nodes if node in used), None) for nodes in choices]
            for pin, node in zip(pins, reached, strict=True):
                if pin.side and node:
                    arms[node].add(OUTWARD[pin.side])
            found[name] = Wires(dict(arms), vias, reached)
        return found
