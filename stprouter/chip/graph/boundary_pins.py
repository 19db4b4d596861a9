"""Boundary pins: the places at which the nets of a tile leave it toward a tile that has not been routed yet.

The global routing says only through which gcell a net leaves. So a boundary pin is a terminal that the last node of any
of several tracks can serve, and the search chooses the track. The edge from such a node to the terminal draws no metal.
Its weight estimates what that choice will cost in the following tiles.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.chip.graph.off_grid import OffGridElements
from stprouter.chip.graph.track_grid import TrackGrid
from stprouter.chip.rects import FAR, Longs
from stprouter.chip.technology import Rect
from stprouter.graph.problem import ANYONE

MAX_LAYER_CHANGE = 2  # A net may leave this many layers above or below the planned one.


class BoundaryPin(NamedTuple):
    """The demand that a net reach the right or the upper side of a window."""

    net: int
    axis: int  # 0 for the right side, and 1 for the upper side.
    span: tuple[int, int]  # The lowest and the highest coordinate of the tracks that it may use.
    level: int  # The layer that the global routing has planned.
    target: int  # The coordinate, across those tracks, of the next pin of the net beyond the side.


class BoundaryEdges:
    """Adds the virtual nodes and the edges of some boundary pins to the off-grid elements.

    Attributes:
        nodes: The virtual node of each boundary pin.
        costs: The cost of each edge, as a length.
    """

    def __init__(
        self, pins: Sequence[BoundaryPin], off_grid: OffGridElements, owner: Ints, window: Rect, first_terminal: int
    ) -> None:
        """The virtual nodes are numbered like terminals, from ``first_terminal`` on."""
        self.nodes = [off_grid.terminal_node(pin.net, number) for number, pin in enumerate(pins, first_terminal)]
        self.costs: dict[int, int] = {}
        # A tree with two edges at one boundary pin would be open. At this cost, any wire is cheaper than a second edge.
        x0, y0, x1, y1 = window
        base_cost = x1 - x0 + y1 - y0
        for pin, virtual_node in zip(pins, self.nodes, strict=True):
            nodes, costs = _candidates(pin, off_grid.grid, owner)
            edges = off_grid.bare_edges(pin.net, nodes.tolist(), virtual_node)
            self.costs.update(zip(edges, (base_cost + costs).tolist(), strict=True))


def _candidates(pin: BoundaryPin, grid: TrackGrid, owner: Ints) -> tuple[Longs, Longs]:
    """Return the nodes that can serve a boundary pin, and for each how much more than the best it will cost beyond."""
    stack = grid.stack
    metals = grid.technology.metals
    tables = [np.zeros((2, 0), np.int64)]
    for level, block in grid.nodes.items():
        layer_change = abs(metals.index(level) - metals.index(pin.level))
        if grid.technology.layers[level].axis != pin.axis or layer_change > MAX_LAYER_CHANGE or not block.size:
            continue
        tracks = grid.lines[level][1 - pin.axis]
        chosen = np.flatnonzero((pin.span[0] <= tracks) & (tracks <= pin.span[1]))
        last = np.full(len(chosen), len(grid.lines[level][pin.axis]) - 1)
        nodes = block.element(last, chosen) if pin.axis == 0 else block.element(chosen, last)
        costs = np.abs(tracks[chosen] - pin.target) + layer_change * (stack.via_cost + stack.pitch // 2)
        tables.append(np.stack([nodes, costs]))
    table = np.concatenate(tables, axis=1)
    nodes, costs = table[:, np.isin(owner[table[0]], (ANYONE, pin.net))]
    return nodes, costs - costs.min(initial=FAR)
