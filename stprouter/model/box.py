"""The two kinds of instance: a `Box`, which is a grid with pins, and a `Network`, which is any graph with terminals.

Coordinates count from 0: x from the left, y from the top, and layers from the lowest. docs/models.md defines the
routing models, and docs/box-file.md describes how a box is written in a file.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from stprouter.model.notebook import NotebookDisplay
from stprouter.model.tiles import Tiles

SIDES = ("top", "bottom", "left", "right")
OUTWARD = {"top": (0, -1), "bottom": (0, 1), "left": (-1, 0), "right": (1, 0)}  # The step (dx, dy) out of each side.
DIRECTIONS = ("h", "v", "hv")  # A layer is reserved for horizontal or for vertical wire, or it is unreserved.
MANHATTAN = ("h", "v")  # The layers of the two-layer Manhattan model.


class Pin(NamedTuple):
    """A terminal of a net in a box.

    Attributes:
        x: The column.
        y: The row.
        layer: The layer, if the pin lies on one. Such a pin reserves its node for its net, even without a wire.
        side: "top", "bottom", "left" or "right" for a pin that was given on a side of the box, and otherwise None.
            A wire reaches such a pin only on a layer that runs toward that side.
    """

    x: int
    y: int
    layer: int | None = None
    side: str | None = None

    def __str__(self) -> str:
        point = [self.x, self.y] if self.layer is None else [self.x, self.y, self.layer]
        return f"{self.side} pin at {point}" if self.side else f"pin at {point}"


class Block(NamedTuple):
    """A blockage: no wire may touch a node with x0 <= x <= x1 and y0 <= y <= y1."""

    x0: int
    x1: int
    y0: int
    y1: int
    layer: int | None = None  # None means all layers.


class EdgeRun(NamedTuple):
    """A straight run of edges whose weight or capacity differs from that of the box. It has x0 <= x1 and y0 <= y1."""

    x0: int
    y0: int
    x1: int
    y1: int
    layer: int | None = None  # None means all layers.
    weight: Fraction | None = None  # None leaves the weight as it is.
    capacity: int | None = None  # None leaves the capacity as it is.


class CellCosts(NamedTuple):
    """The costs of using the nodes with x0 <= x <= x1 and y0 <= y <= y1."""

    x0: int
    x1: int
    y0: int
    y1: int
    layer: int | None  # None means all layers.
    costs: tuple[Fraction, ...]  # One cost for all nodes, or one for each node, row by row.


class ChannelSide(NamedTuple):
    """The top or the bottom boundary of a channel, which may have steps."""

    rows: tuple[int, ...]  # For each column, the number of rows between the tracks and the boundary.
    pins: tuple[str | None, ...]  # For each column, the net of its pin, or None.


@dataclass(frozen=True)
class Box(NotebookDisplay):
    """A routing instance on a rectangular grid: a switchbox, a channel, a maze, or the tiles of a chip.

    Use `stprouter.load` to get one. Without layers, the model is knock-knee: nets compete for edges, and may cross or
    bend at the same node. With layers, each node belongs to at most one net.

    Only the first five attributes are part of the public API.

    Attributes:
        name: The name of the instance.
        width: The number of columns.
        height: The number of rows.
        nets: The pins of each net, by the net's name. A pin has the attributes `x`, `y`, `layer` and `side`.
        layers: The direction of each layer, from the lowest: "h", "v" or "hv". It is empty in the knock-knee model.
        via_cost: The cost of a via between two adjacent layers.
        capacity: The number of nets that an edge can carry in the knock-knee model.
        blocked: The rectangles that no wire may touch.
        edges: The runs of edges with another weight or capacity. A later run overrides an earlier one.
        edge_weight: The weight of all other edges within a layer.
        bend_cost: The cost of a node at which a net has both horizontal and vertical wire on one layer.
        cell_cost: The cost of using a node.
        cells: The rectangles of nodes with another cost. A later rectangle overrides an earlier one.
        channel: Whether the box is a channel, which has pins only at the top and the bottom, and tracks for rows.
        extra_rows: The numbers of rows above and below the tracks, in a stepped channel.
        stepped_sides: The top and the bottom of a stepped channel, from which its pins and blockages are derived.
        fewest_tracks: Whether the solver is to minimise the number of tracks of the channel.
        tiles: The capacities of a global routing instance, or None for any other box. Such an instance has no other
            attributes than its name, its size and its nets.
        warnings: Sentences about input that is valid, but probably a mistake.
        files: The files that the box was read from, which no output may overwrite.
    """

    name: str
    width: int
    height: int
    nets: Mapping[str, tuple[Pin, ...]]
    layers: tuple[str, ...] = ()
    via_cost: Fraction = Fraction(1)
    capacity: int = 1
    blocked: tuple[Block, ...] = ()
    edges: tuple[EdgeRun, ...] = ()
    edge_weight: Fraction = Fraction(1)
    bend_cost: Fraction = Fraction(0)
    cell_cost: Fraction = Fraction(0)
    cells: tuple[CellCosts, ...] = ()
    channel: bool = False
    extra_rows: tuple[int, int] = (0, 0)
    stepped_sides: tuple[ChannelSide, ChannelSide] | None = field(default=None, compare=False, repr=False)
    fewest_tracks: bool = False
    tiles: Tiles | None = None
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)
    files: tuple[Path, ...] = field(default=(), compare=False, repr=False)

    @property
    def depth(self) -> int:
        """The number of layers of the grid, which is 1 in the knock-knee model."""
        return self.tiles.depth if self.tiles else max(1, len(self.layers))

    @property
    def tracks(self) -> int:
        """The number of tracks of a channel, which are its rows without the extra rows of any steps."""
        return self.height - sum(self.extra_rows)

    @property
    def has_bend_cost(self) -> bool:
        """Whether bends add to the cost. That needs a bend cost, and an unreserved layer on which wire can bend."""
        return self.bend_cost > 0 and "hv" in self.layers

    def sides_of_channel(self) -> tuple[ChannelSide, ChannelSide]:
        """Return the top and the bottom boundary of this channel, whether or not it has steps."""
        if self.stepped_sides:
            return self.stepped_sides
        no_steps = (0,) * self.width
        top = ChannelSide(no_steps, tuple(self.side("top")))
        bottom = ChannelSide(no_steps, tuple(self.side("bottom")))
        return top, bottom

    def with_tracks(self, tracks: int) -> Box:
        """Return a copy of this channel that has exactly this number of tracks."""
        if self.stepped_sides:
            return _stepped_channel(self, self.stepped_sides, tracks)
        nets = {}
        for name, pins in self.nets.items():
            nets[name] = tuple(pin._replace(y=tracks - 1) if pin.side == "bottom" else pin for pin in pins)
        return replace(self, height=tracks, nets=nets, fewest_tracks=False)

    def only(self, names: Sequence[str]) -> Box:
        """Return a copy of this box that has only the named nets."""
        # The boundaries are dropped because they hold the pins of all nets.
        return replace(self, nets={name: self.nets[name] for name in names}, stepped_sides=None)

    def side(self, side: str) -> list[str | None]:
        """Return the name of the net at each position along a side, or None where there is no pin."""
        is_horizontal = side in ("top", "bottom")
        length = self.width if is_horizontal else self.height
        names: list[str | None] = [None] * length
        for name, pins in self.nets.items():
            for pin in pins:
                if pin.side == side:
                    position = pin.x if is_horizontal else pin.y
                    names[position] = name
        return names


@dataclass(frozen=True)
class Network(NotebookDisplay):
    """An instance of Steiner tree packing in an undirected graph.

    The trees must be node-disjoint, unless the edges have capacities.

    Use `stprouter.network` to get one from a networkx graph, or `stprouter.load` to get one from a QOBLIB folder.
    Only `name`, `nodes`, `nets` and `labels` are part of the public API.

    Attributes:
        name: The name of the instance.
        path: The QOBLIB folder that the instance was read from, or the empty string.
        nodes: The number of nodes. They are numbered from 1.
        edges: The weight of each edge. An edge is a pair of nodes, with the smaller one first.
        nets: The numbers of the terminals of each net, by the net's name.
        labels: The nodes of the networkx graph, in the order of their numbers. It is empty if a file numbers them.
        warnings: Sentences about input that is valid, but probably a mistake.
        files: The files that the instance was read from, which no output may overwrite.
        capacities: How many nets may use each edge, which is at least 1. It is None if the trees are node-disjoint.
        coordinates: The position (x, y) of each node, which serves only for pictures. It is empty if none is known.
    """

    name: str
    path: str
    nodes: int
    edges: Mapping[tuple[int, int], Fraction | int] = field(repr=False)
    nets: Mapping[str, tuple[int, ...]]
    labels: tuple[Hashable, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)
    files: tuple[Path, ...] = field(default=(), compare=False, repr=False)
    capacities: Mapping[tuple[int, int], int] | None = field(default=None, repr=False)
    coordinates: tuple[tuple[float, float], ...] = field(default=(), repr=False)

    @property
    def node_disjoint(self) -> bool:
        """Whether the nets compete for nodes. Otherwise they may share nodes, and compete for edges."""
        return self.capacities is None

    def only(self, names: Sequence[str]) -> Network:
        """Return a copy of this network that has only the named nets."""
        return replace(self, nets={name: self.nets[name] for name in names})


Instance = Box | Network


def global_box(instance: object) -> Box | None:
    """Return the instance if it is a global routing instance, and otherwise None."""
    return instance if isinstance(instance, Box) and instance.tiles else None


def _stepped_channel(box: Box, sides: tuple[ChannelSide, ChannelSide], tracks: int) -> Box:
    """Return the box of a stepped channel with this number of tracks.

    The box is the bounding rectangle of the channel, and all nodes outside the boundary are blocked. Each pin reserves
    the outermost free node of its column, on the first layer that allows vertical wire.
    """
    top, bottom = sides
    rows_above = max(top.rows)
    rows_below = max(bottom.rows)
    height = rows_above + tracks + rows_below
    first_rows = [rows_above - rows for rows in top.rows]
    last_rows = [rows_above + tracks - 1 + rows for rows in bottom.rows]

    pin_layer = next((layer for layer, direction in enumerate(box.layers) if "v" in direction), None)
    pins_by_net: dict[str, list[Pin]] = {}
    for side, pin_rows in ((top, first_rows), (bottom, last_rows)):
        for x, name in enumerate(side.pins):
            if name is not None:
                pins_by_net.setdefault(name, []).append(Pin(x, pin_rows[x], pin_layer))
    # With one track, the two pins of a column can be the same node.
    nets = {name: tuple(dict.fromkeys(pins)) for name, pins in pins_by_net.items()}

    blocked_above = _blockages([range(first_row) for first_row in first_rows])
    blocked_below = _blockages([range(last_row + 1, height) for last_row in last_rows])
    return replace(
        box,
        height=height,
        nets=nets,
        blocked=(*blocked_above, *blocked_below),
        extra_rows=(rows_above, rows_below),
        fewest_tracks=False,
    )


def _blockages(rows_by_column: Sequence[range]) -> list[Block]:
    """Return rectangles that cover these rows of each column. Adjacent columns with equal rows share a rectangle."""
    blockages = []
    for rows, group in groupby(range(len(rows_by_column)), key=lambda x: rows_by_column[x]):
        columns = list(group)
        if rows:
            blockages.append(Block(x0=columns[0], x1=columns[-1], y0=rows[0], y1=rows[-1]))
    return blockages


def side_nets(width: int, height: int, sides: Mapping[str, Sequence[str | None]]) -> dict[str, list[Pin]]:
    """Return the pins of each net, given the name of the net, or None, at each position along each side."""
    column_of_side = {"left": 0, "right": width - 1}
    row_of_side = {"top": 0, "bottom": height - 1}
    nets: dict[str, list[Pin]] = {}
    for side in SIDES:
        for position, name in enumerate(sides.get(side, ())):
            if name is not None:
                x = column_of_side.get(side, position)
                y = row_of_side.get(side, position)
                nets.setdefault(name, []).append(Pin(x, y, side=side))
    return nets


def point_text(instance: Instance | None, point: Any) -> str:
    """Return a point as a message shows it: "[2, 3]" in a box, or "node 7" in a network.

    A node of a networkx graph is shown by its label instead of its number.
    """
    if isinstance(point, list | tuple):
        return str(list(point))
    if isinstance(instance, Network) and isinstance(point, int) and 1 <= point <= len(instance.labels):
        return f"node {instance.labels[point - 1]!r}"
    return f"node {point}"


def plain_number(number: Fraction | float) -> int | float:
    """Return the number as an int if it is integral, and otherwise as a float, so that 3 is not printed as 3.0."""
    return int(number) if number == int(number) else float(number)
