"""Turn a network that is a grid, such as an instance of QOBLIB, into a box that can be drawn."""

from __future__ import annotations

from typing import Any

import numpy as np

from stprouter.base.errors import InputError
from stprouter.model.box import Block, Box, Network, Pin
from stprouter.model.lattice import lattice_of

ALL_LAYERS = -1  # This stands for the layer of a cell that is blocked on every layer. It sorts before the others.


class NetworkGrid:
    """The coordinates of the nodes of a network.

    Attributes:
        box: A box with the same size and pins, in which the nodes without an edge or a pin are blocked. It is only fit
            for drawing, because it has neither the weights of the network nor its missing edges.
    """

    def __init__(self, network: Network) -> None:
        """Find the grid of the network. Raise InputError if it is not one."""
        lattice = lattice_of(network)
        if not lattice:
            raise InputError("this graph is not a grid, so it cannot be drawn in a terminal or with --prices")
        self._coordinates: list[list[int]] = lattice.points(np.arange(network.nodes)).tolist()
        nets = {net: tuple(map(self._pin, nodes)) for net, nodes in network.nets.items()}
        layers = ("hv",) * lattice.depth
        blocked = self._blocks(network, lattice.depth)
        self.box = Box(network.name, lattice.width, lattice.height, nets, layers, blocked=blocked)

    def node(self, number: Any) -> tuple[int, int, int] | None:
        """Return (x, y, layer) for the number of a node, or None for anything that is not such a number."""
        if not isinstance(number, int) or not 1 <= number <= len(self._coordinates):
            return None
        x, y, layer = self._coordinates[number - 1]
        return x, y, layer

    def _pin(self, number: int) -> Pin:
        x, y, layer = self._coordinates[number - 1]
        return Pin(x, y, layer)

    def _blocks(self, network: Network, depth: int) -> tuple[Block, ...]:
        """Return the nodes that have neither an edge nor a pin, merged into blocks along the rows."""
        in_use = {number for numbers in (*network.edges, *network.nets.values()) for number in numbers}
        unused = {tuple(node) for number, node in enumerate(self._coordinates, 1) if number not in in_use}
        cells = set()
        for x, y, layer in unused:
            is_unused_on_all_layers = all((x, y, other) in unused for other in range(depth))
            cells.add((ALL_LAYERS if is_unused_on_all_layers else layer, y, x))

        blocks: list[Block] = []
        for layer, y, x in sorted(cells):
            if (layer, y, x - 1) in cells:
                blocks[-1] = blocks[-1]._replace(x1=x)
            else:
                blocks.append(Block(x, x, y, y, None if layer == ALL_LAYERS else layer))
        return tuple(blocks)
