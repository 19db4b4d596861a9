"""The content of a picture, placed on a grid. The SVG picture and the terminal picture are both drawn from a scene."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from stprouter.base.errors import InputError
from stprouter.checker.area import GridArea, Point, as_point
from stprouter.model.box import OUTWARD, Box
from stprouter.views.colours import net_colours
from stprouter.views.content import PictureContent
from stprouter.views.network_grid import NetworkGrid

Cell = tuple[int, int]  # (x, y)
Node = tuple[int, int, int]  # (x, y, layer), where the layer is 0 in the knock-knee model
Direction = tuple[int, int]  # a step (dx, dy) of length 1

LEGEND_HEATS = (1 / 3, 2 / 3, 1)  # The legend of the heat map shows these fractions of the largest multiplier.


@dataclass(frozen=True)
class NetWires:
    """The wire of one net."""

    directions: dict[Node, set[Direction]]  # in which wire leaves each node, including the stub to a pin on a side
    vias: list[Node]  # the lower node of each via
    pin_nodes: list[Node | None]  # the node at which each pin is reached, or None if it is not reached


class Scene:
    """A box with its wires, its markers and, optionally, a heat map of Lagrangian multipliers.

    Attributes:
        box: The box that is drawn. For a network, this is its grid.
        heat: For each cell with a positive multiplier, that multiplier as a fraction of the largest.
    """

    def __init__(self, content: PictureContent) -> None:
        """Place the content on a grid. Raise InputError for a network that is not a grid."""
        self.content = content
        self._network_grid: NetworkGrid | None = None
        if isinstance(content.instance, Box):
            self.box = content.instance
        else:
            self._network_grid = NetworkGrid(content.instance)
            self.box = self._network_grid.box
        self.heat: dict[Cell, float] = {}
        self._max_multiplier = 0.0

    def _node(self, point: Point) -> Node | None:
        """Return the node at which a point of the instance is drawn, or None if it lies outside the picture."""
        if self._network_grid:
            return self._network_grid.node(point)
        if not isinstance(point, tuple) or len(point) < 2:
            return None
        x, y, layer = _with_layer(point)
        if 0 <= x < self.box.width and 0 <= y < self.box.height:
            return x, y, layer
        return None

    def layer_name(self, layer: int) -> str:
        """Return a name such as "layer 0 (h)"."""
        return f"layer {layer} ({self.box.layers[layer]})"

    def set_heat_map(self, certificate: dict[str, Any]) -> None:
        """Set the heat map from the Lagrangian multipliers of a certificate, which is given as in a result file.

        A cell gets the sum of the multipliers of its nodes on all layers, or of the edges that end in it. Raise
        InputError if the multipliers cannot be read.
        """
        totals: dict[Cell, float] = defaultdict(float)
        try:
            for *points, multiplier in certificate["prices"]:
                for point in points:
                    node = self._node(as_point(point))
                    if node:
                        totals[node[:2]] += multiplier / certificate["denominator"]
        except (LookupError, TypeError, ValueError, ArithmeticError):
            raise InputError("the certificate's multipliers (`prices`) do not fit the box") from None
        self._max_multiplier = max(totals.values(), default=0)
        self.heat = {cell: total / self._max_multiplier for cell, total in totals.items() if total > 0}

    @property
    def heat_legend(self) -> list[tuple[float, str]]:
        """A few heats, each with the multiplier that it stands for, in the units of the instance's costs."""
        return [(heat, f"{heat * self._max_multiplier:.3g}") for heat in LEGEND_HEATS]

    @property
    def heat_meaning(self) -> str:
        """The title of the heat map's legend."""
        parts = "the layers" if self.box.layers else "a node's edges"
        return f"Lagrangian multipliers, summed over {parts}"

    @cached_property
    def markers(self) -> dict[Cell, list[str]]:
        """The cells of the content's markers, each with its explanations."""
        markers = defaultdict(list)
        for point, explanation in self.content.markers:
            node = self._node(point)
            if node:
                markers[node[:2]].append(explanation)
        return dict(markers)

    @cached_property
    def wires(self) -> dict[str, NetWires]:
        """The wire of each net."""
        area = GridArea(self.box) if self._network_grid else self.content.wiring.area
        return {net: self._net_wires(net, area.pin_points(net)) for net in self.box.nets}

    @cached_property
    def colours(self) -> dict[str, str]:
        """The colour of each net, which differs from those of the nets beside it."""
        cells_by_net = {net: [(pin.x, pin.y) for pin in pins] for net, pins in self.box.nets.items()}
        for net, wires in self.wires.items():
            cells_by_net[net] += [node[:2] for node in wires.directions]
        return net_colours(cells_by_net)

    def _net_wires(self, net: str, pin_points: list[list[Point]]) -> NetWires:
        """Return the wire of a net, given the points of the drawn box at which each of its pins may be reached."""
        wiring = self.content.wiring
        directions: dict[Node, set[Direction]] = defaultdict(set)
        vias = []
        for edge in sorted(wiring.edges[net]):
            low, high = map(self._node, edge)
            assert low and high, "the checker keeps only the edges that lie in the instance"
            dx = high[0] - low[0]
            dy = high[1] - low[1]
            if dx or dy:
                directions[low].add((dx, dy))
                directions[high].add((-dx, -dy))
            else:
                vias.append(low)

        used_nodes = set(map(self._node, wiring.nodes[net]))
        pin_nodes = []
        for pin, points in zip(self.box.nets[net], pin_points, strict=True):
            pin_node = next((node for node in map(_with_layer, points) if node in used_nodes), None)
            pin_nodes.append(pin_node)
            if pin.side and pin_node:
                directions[pin_node].add(OUTWARD[pin.side])
        return NetWires(dict(directions), vias, pin_nodes)


def _with_layer(point: tuple[int, ...]) -> Node:
    """Return a point of a box as (x, y, layer). A point without a layer lies on layer 0."""
    layer = point[2] if len(point) > 2 else 0
    return point[0], point[1], layer
