"""Where a wire lies within its cell. Wires that would hide each other get lanes side by side."""

from __future__ import annotations

from collections import defaultdict
from itertools import count
from statistics import fmean
from typing import Any

from stprouter.views.scene import Node, Scene

Spot = tuple[float, float]  # in cells

SPREAD = 0.6  # cells over which the lanes are spread


def _lane(number: int, lanes: int) -> float:
    return SPREAD * ((number + 0.5) / lanes - 0.5)


class Lanes:
    def __init__(self, scene: Scene) -> None:
        self.ways = ways = scene.box.layers
        # For x and for y: the layers whose wires have a place of their own on that axis.
        self.along = [[layer for layer, way in enumerate(ways) if axis in way] for axis in "vh"]
        self.of_net = {} if ways else _lanes_of_nets(scene)
        self.lane_count = max(self.of_net.values(), default=0) + 1
        self.via_spots: dict[tuple[str, Node], list[Spot]] = defaultdict(list)
        for name, wires in scene.wires.items():
            for x, y, layer in wires.vias:
                for own in (layer, layer + 1):
                    self.via_spots[name, (x, y, own)].append(self.via((x, y, layer)))

    def shift(self, name: str, layer: int) -> Spot:
        if not self.ways:
            return (own := _lane(self.of_net[name], self.lane_count)), own
        return self._between([layer])

    def via(self, node: Node) -> Spot:
        """Where the lanes of its two layers meet."""
        dx, dy = self._between([node[2], node[2] + 1])
        return node[0] + dx, node[1] + dy

    def centre(self, name: str, node: Node) -> Spot:
        """Where the net's wires meet at this node: on its via, if it has one."""
        dx, dy = self.shift(name, node[2])
        return self.via_spots.get((name, node), [(node[0] + dx, node[1] + dy)])[0]

    def _between(self, layers: list[int]) -> Spot:
        dx, dy = (fmean([_lane(own.index(z), len(own)) for z in layers if z in own] or [0]) for own in self.along)
        return dx, dy


def _lanes_of_nets(scene: Scene) -> dict[str, int]:
    held: dict[Any, set[int]] = defaultdict(set)
    found = {}
    for name, wires in scene.wires.items():
        edges = [held[node, arm] for node, arms in wires.arms.items() for arm in arms]
        found[name] = next(lane for lane in count() if not any(lane in edge for edge in edges))
        for edge in edges:
            edge.add(found[name])
    return found
