"""A network that is a grid, as the box that a picture shows."""

from __future__ import annotations

from itertools import groupby
from typing import Any

import numpy as np

from stprouter.base.errors import InputError
from stprouter.model.box import Block, Box, Network, Pin
from stprouter.model.lattice import lattice_of


class NetworkGrid:
    def __init__(self, network: Network) -> None:
        if not (lattice := lattice_of(network)):
            raise InputError("this graph is no grid, so it has no picture in a terminal, and none of its prices")
        self.points: list[list[int]] = lattice.points(np.arange(network.nodes)).tolist()
        nets = {
            name: tuple(Pin(x, y, z) for x, y, z in (self.points[pin - 1] for pin in pins))
            for name, pins in network.nets.items()
        }
        holes = self._holes(network, lattice.depth)
        self.box = Box(network.name, lattice.width, lattice.height, nets, ("hv",) * lattice.depth, blocked=holes)

    def node(self, number: Any) -> tuple[int, int, int] | None:
        if not (isinstance(number, int) and 0 < number <= len(self.points)):
            return None
        x, y, layer = self.points[number - 1]
        return x, y, layer

    def _holes(self, network: Network, depth: int) -> tuple[Block, ...]:
        """The nodes with no edge, in runs along the rows."""
        wired = {node for nodes in (*network.edges, *network.nets.values()) for node in nodes}
        bare = {tuple(point) for node, point in enumerate(self.points, 1) if node not in wired}
        through = {(x, y) for x, y, _ in bare if all((x, y, z) in bare for z in range(depth))}
        cells = sorted({(-1 if (x, y) in through else z, y, x) for x, y, z in bare})
        runs = [list(run) for _, run in groupby(enumerate(cells), lambda own: (*own[1][:2], own[1][2] - own[0]))]
        ends = ((run[0][1], run[-1][1][2]) for run in runs)
        return tuple(Block(x0, x1, y, y, None if z < 0 else z) for (z, y, x0), x1 in ends)
