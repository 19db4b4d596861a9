"""Route the connections of a design on its gcells, with the search of the package ``global_routing``."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import csr_offsets
from stprouter.chip.rects import Longs
from stprouter.chip.tiles.connections import Connections
from stprouter.chip.tiles.gcells import Gcells
from stprouter.engine.run import Run
from stprouter.global_routing.settings import DEFAULT_GLOBAL_SETTINGS
from stprouter.global_routing.state import GlobalState
from stprouter.model.tile_grid import TileGrid


class GlobalRoutes(NamedTuple):
    """A tree for each connection. The trees are stored as one graph, in which each has nodes of its own."""

    connection: Longs  # The connection of each node.
    cell: Longs  # The column and the row of each node.
    ends: Longs  # The two nodes of each edge. The first is the left or the lower one. Those of a via share a gcell.
    levels: Longs  # The levels of the two ends of each edge.
    terminal_node: Longs  # The node of each terminal.

    @classmethod
    def of_edges(cls, edges: Longs, terminals: Longs, levels: Longs) -> GlobalRoutes:
        """Return the routes for some edges and terminals, whose nodes are rows of connection, column, row and layer.

        ``edges`` has two such rows for each edge. The layer only tells nodes apart, and ``levels`` is as in the class.
        """
        rows = np.concatenate([terminals, edges.reshape(-1, 4)])
        sizes = rows.max(axis=0, initial=0) + 1
        _, first, node = np.unique(np.ravel_multi_index(tuple(rows.T), sizes), return_index=True, return_inverse=True)
        ends = node[len(terminals) :].reshape(-1, 2)
        return cls(rows[first, 0], rows[first, 1:3], ends, levels, node[: len(terminals)])


class RouteEdges(NamedTuple):
    """The edges of the routes of some connections, and the nodes of all terminals, as ``of_edges`` takes them."""

    edges: Longs
    terminals: Longs
    levels: Longs


def route_globally(
    gcells: Gcells, levels: list[int], capacity: Longs, connections: Connections, run: Run
) -> RouteEdges:
    """Return routes on these levels by negotiated congestion. They have overflow if it finds none without.

    A terminal below or above the levels counts as lying on the nearest of them.
    """
    columns, rows = gcells.shape
    depth = len(levels)
    cell = gcells.cells_at(connections.position)
    layer = np.minimum(np.searchsorted(levels, connections.position[:, 2]), depth - 1)
    terminals = np.column_stack([connections.connection, cell, layer])

    num_nodes = columns * rows * depth
    pins = np.unique(connections.connection * num_nodes + (cell[:, 1] * columns + cell[:, 0]) * depth + layer)
    connection_of_pin, pin_node = np.divmod(pins, num_nodes)
    pin_counts = np.bincount(connection_of_pin, minlength=connections.size)
    routed = np.flatnonzero(pin_counts > 1)
    if not len(routed):
        return RouteEdges(np.zeros((0, 2, 4), np.int64), terminals, np.zeros((0, 2), np.int64))
    grid = TileGrid(
        width=columns,
        height=rows,
        depth=depth,
        capacity=capacity,
        names=[str(connection) for connection in routed.tolist()],
        positions=routed,
        demand=np.ones((len(routed), depth), np.int64),
        pin_start=csr_offsets(pin_counts[routed]),
        pin_node=pin_node[pin_counts[connection_of_pin] > 1].astype(np.int32),
    )

    from stprouter.global_routing.search import GlobalSearch  # This loads numba.

    state = GlobalState(grid, log_event=run.statistics.log_event)
    GlobalSearch(grid, state, run, DEFAULT_GLOBAL_SETTINGS).find_first_routing()
    trees = state.snapshot.trees
    assert trees is not None
    connection = routed[trees.net_of_elements()]
    ends = [np.column_stack([connection, grid.points(nodes)]) for nodes in grid.ends(trees.elements.astype(np.int64))]
    edges = np.stack(ends, axis=1)
    return RouteEdges(edges, terminals, np.array(levels)[edges[:, :, 3]])
