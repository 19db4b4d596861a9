"""The dimensions of a three-dimensional grid, and the recognition of a network that is such a grid.

QOBLIB gives its instances as plain graphs, although they are grids. Recovering the coordinates lets the search use
geometric lower bounds, and lets us draw them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Indices, Ints
from stprouter.base.limits import MAX_LAYERS
from stprouter.model.box import Network


class Lattice(NamedTuple):
    """A grid in which the node at (x, y, layer) has the number `(layer * height + y) * width + x`."""

    width: int
    height: int
    depth: int  # The number of layers.
    has_unreserved_layer: bool = True  # Whether some layer may have both horizontal and vertical wire.

    def points(self, nodes: Indices) -> Ints:
        """Return the coordinates (x, y, layer) of these nodes, along a new last axis.

        The numbers wrap around after the last layer, so the second copy of a node, which graph/build.py adds to charge
        for bends, has the coordinates of that node.
        """
        rows = nodes // self.width
        x = nodes % self.width
        y = rows % self.height
        layer = rows // self.height % self.depth
        return np.stack([x, y, layer], axis=-1).astype(np.int32)


def lattice_of(network: Network) -> Lattice | None:
    """Return a grid in which every edge of the network joins two adjacent nodes, or None if none is found.

    In a grid, the numbers of two adjacent nodes differ by 1, by the width, or by the size of a layer. So we guess the
    dimensions from the differences that occur, and then verify every edge. Edges of the grid may be missing.
    """
    ends = np.array(list(network.edges), np.int32).reshape(-1, 2) - 1
    differences = ends[:, 1] - ends[:, 0]
    strides = np.unique(np.append(differences, 1)).tolist()
    if len(strides) not in (2, 3):
        return None
    width = strides[1]
    layer_size = strides[2] if len(strides) == 3 else network.nodes
    if layer_size % width != 0 or network.nodes % layer_size != 0:
        return None
    lattice = Lattice(width, height=layer_size // width, depth=network.nodes // layer_size)
    if lattice.depth > MAX_LAYERS:
        return None
    edge_lengths = np.abs(np.diff(lattice.points(ends), axis=1)).sum(axis=2)
    return lattice if (edge_lengths == 1).all() else None
