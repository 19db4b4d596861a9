"""A global routing instance as numpy arrays.

The node of the tile (x, y) on a layer has the number (y * width + x) * depth + layer. The edge that leaves the node v
in the positive direction of an axis has the number 3 * v + axis. So an array over the edges can be reshaped to
(height, width, depth, 3). The numbers of the edges that would leave the grid are unused.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Indices, Ints, Mask, csr_offsets
from stprouter.model.box import Box
from stprouter.model.tiles import HORIZONTAL, VERTICAL, VIA

Longs = NDArray[np.int64]

AXES = 3
UNLIMITED = 2**60  # The capacity of a via, and of an unused edge number.


@dataclass(frozen=True)
class TileGrid:
    """The grid graph of a global routing instance, with those nets that have pins in more than one tile.

    Attributes:
        width: The number of columns of tiles.
        height: The number of rows of tiles.
        depth: The number of layers.
        capacity: The capacity of each edge.
        names: The name of each net.
        positions: The position of each net among all nets of the instance.
        demand: `demand[net, layer]` is the capacity that a wire of the net takes on an edge of the layer.
        pin_start: The offset of each net's pins in `pin_node`.
        pin_node: The distinct nodes of the pins of each net, in increasing order.
    """

    width: int
    height: int
    depth: int
    capacity: Longs
    names: list[str]
    positions: Longs
    demand: Longs
    pin_start: Ints
    pin_node: Ints

    @classmethod
    def of(cls, box: Box) -> TileGrid:
        """Return the arrays of a box that has `tiles`."""
        tiles = box.tiles
        assert tiles is not None
        names = []
        positions = []
        nodes: list[int] = []
        pin_counts = []
        for position, (name, pins) in enumerate(box.nets.items()):
            distinct = sorted({(pin.y * box.width + pin.x) * tiles.depth + (pin.layer or 0) for pin in pins})
            if distinct and distinct[0] // tiles.depth != distinct[-1] // tiles.depth:
                names.append(name)
                positions.append(position)
                nodes += distinct
                pin_counts.append(len(distinct))
        net_widths = np.array([tiles.net_widths.get(name, 1) for name in names], np.int64)
        return cls(
            width=box.width,
            height=box.height,
            depth=tiles.depth,
            capacity=_capacities(box),
            names=names,
            positions=np.array(positions, np.int64),
            demand=np.maximum.outer(net_widths, np.array(tiles.wire_width)) + np.array(tiles.wire_spacing),
            pin_start=csr_offsets(pin_counts),
            pin_node=np.array(nodes, np.int32),
        )

    @property
    def num_nodes(self) -> int:
        return self.width * self.height * self.depth

    @property
    def num_nets(self) -> int:
        return len(self.names)

    @property
    def size(self) -> Longs:
        """The number of nodes along each axis."""
        return np.array([self.width, self.height, self.depth])

    @property
    def stride(self) -> Longs:
        """For each axis, the difference between the numbers of two adjacent nodes."""
        return np.array([self.depth, self.width * self.depth, 1])

    @cached_property
    def net_of_pin(self) -> Indices:
        """The net of each entry of `pin_node`."""
        return np.repeat(np.arange(self.num_nets), np.diff(self.pin_start))

    @cached_property
    def pitch(self) -> Longs:
        """For each layer, the capacity that its narrowest wire takes. That much capacity is one track."""
        return self.demand.min(axis=0) if self.num_nets else np.ones(self.depth, np.int64)

    @cached_property
    def has_capacity(self) -> Mask:
        """For each edge number, whether it is an edge between two tiles."""
        return self.capacity < UNLIMITED

    @cached_property
    def directions(self) -> Mask:
        """`directions[layer, axis]` tells whether a wire fits on any horizontal or any vertical edge of the layer."""
        fits = self.has_capacity & (self.capacity >= self.per_edge(self.pitch))
        return np.asarray(fits.reshape(-1, self.depth, AXES).any(axis=0))[:, :VIA]

    @cached_property
    def pin_spans(self) -> Longs:
        """For each net and axis, the extent of the bounding box of the net's pins."""
        points = self.points(self.pin_node)
        first_pins = self.pin_start[:-1]
        return np.maximum.reduceat(points, first_pins) - np.minimum.reduceat(points, first_pins)

    def per_edge(self, per_layer: Longs) -> Longs:
        """Return an array that gives each edge the value of its layer."""
        return np.tile(np.repeat(per_layer, AXES), self.width * self.height)

    def points(self, nodes: Indices) -> Longs:
        """Return a row (x, y, layer) for each node."""
        return nodes[:, np.newaxis] // self.stride % self.size

    def ends(self, edges: Indices) -> tuple[Indices, Indices]:
        """Return the lower and the upper node of each edge."""
        lower = edges // AXES
        return lower, lower + self.stride[edges % AXES]

    def usage(self, edges: Indices, nets: Indices) -> Longs:
        """Return the capacity that wires take on each edge, where the net `nets[i]` has a wire on `edges[i]`."""
        usage = np.zeros(len(self.capacity), np.int64)
        np.add.at(usage, edges, self.demand[nets, edges // AXES % self.depth])
        return usage

    def overflow(self, usage: Longs) -> Longs:
        """Return for each edge the usage beyond its capacity."""
        return np.maximum(0, usage - self.capacity)


def _capacities(box: Box) -> Longs:
    tiles = box.tiles
    assert tiles is not None
    capacity = np.full((box.height, box.width, tiles.depth, AXES), UNLIMITED, np.int64)
    capacity[:, :-1, :, HORIZONTAL] = tiles.horizontal_capacity
    capacity[:-1, :, :, VERTICAL] = tiles.vertical_capacity
    for edge in tiles.adjustments:
        capacity[edge.y, edge.x, edge.layer, edge.axis] = edge.capacity
    return capacity.ravel()
