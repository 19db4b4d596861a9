"""A grid whose nodes are numbered row by row and layer by layer: that of a box, or of a network such as QOBLIB's."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.limits import MAX_LAYERS
from stprouter.model.box import Network


class Lattice(NamedTuple):
    width: int
    height: int
    depth: int
    has_unreserved_layer: bool = True  # some layer runs both ways

    def points(self, nodes: NDArray[np.integer]) -> NDArray[np.int32]:
        """The rows (x, y, layer) of these nodes, which count from 0."""
        rows = nodes // self.width
        return np.stack([nodes % self.width, rows % self.height, rows // self.height % self.depth], -1).astype(np.int32)


def lattice_of(network: Network) -> Lattice | None:
    """It is taken from the edges alone, and only if each of them is one step in it."""
    ends = np.array(list(network.edges), np.int32).reshape(-1, 2) - 1
    strides = np.unique(np.append(ends[:, 1] - ends[:, 0], 1)).tolist()
    if not 2 <= len(strides) <= 3:
        return None
    width, area = [*strides, network.nodes][1:3]
    if area % width or network.nodes % area:
        return None
    lattice = Lattice(width, area // width, network.nodes // area)
    if lattice.depth > MAX_LAYERS:
        return None
    return lattice if (np.abs(np.diff(lattice.points(ends), axis=1)).sum(axis=2) == 1).all() else None
