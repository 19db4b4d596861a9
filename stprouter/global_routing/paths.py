"""Convert between the trees of the search, which are lists of edges, and the paths of a result."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from stprouter.base.arrays import csr_offsets
from stprouter.base.garbage import garbage_collector_paused
from stprouter.checker.tile_wiring import TileWiring
from stprouter.graph.problem import Trees
from stprouter.model.box import Box
from stprouter.model.result import Nets
from stprouter.model.tile_grid import AXES, TileGrid


def paths_of_trees(box: Box, grid: TileGrid, trees: Trees) -> Nets:
    """Return the routing with one path for each straight wire and each stack of vias. Every net of the box is a key."""
    assert box.tiles is not None
    lower, upper = grid.ends(trees.elements.astype(np.int64))
    axis = trees.elements % AXES
    net = trees.net_of_elements()
    # In this order, the edges of a straight wire follow each other.
    line = lower - lower // grid.stride[axis] % grid.size[axis] * grid.stride[axis]
    order = np.lexsort((lower, (net.astype(np.int64) * AXES + axis) * grid.num_nodes + line))
    is_first = np.ones(len(order) + 1, bool)
    is_first[1:-1] = (np.diff(net[order]) != 0) | (np.diff(axis[order]) != 0) | (upper[order[:-1]] != lower[order[1:]])
    first = order[is_first[:-1]]
    last = order[is_first[1:]]

    ends = np.stack([grid.points(lower[first]), grid.points(upper[last])], axis=1)
    offsets = csr_offsets(np.bincount(net[first], minlength=grid.num_nets)).tolist()
    with garbage_collector_paused():
        wires = ends[:, :, : box.tiles.dimensions].tolist()
        nets: Nets = {name: [] for name in box.nets}
        for name, (start, end) in zip(grid.names, pairwise(offsets), strict=True):
            nets[name] = wires[start:end]
    return nets


def trees_of_wiring(wiring: TileWiring) -> Trees:
    """Return the trees of a routing that was made elsewhere.

    A net gets an empty tree unless its edges form a tree that contains its pins, and has no leaf but pins.
    """
    grid = wiring.grid
    net_of_position = np.full(len(wiring.box.nets), -1)
    net_of_position[grid.positions] = np.arange(grid.num_nets)
    nets = net_of_position[wiring.nets]
    num_edge_numbers = len(grid.capacity)
    nets, edges = np.divmod(np.unique((nets * num_edge_numbers + wiring.edges)[nets >= 0]), num_edge_numbers)

    lower, upper = grid.ends(edges)
    nodes, degree = np.unique(np.tile(nets * grid.num_nodes, 2) + np.concatenate([lower, upper]), return_counts=True)
    is_loose_end = (degree == 1) & ~np.isin(nodes, grid.net_of_pin * grid.num_nodes + grid.pin_node)
    lengths = np.bincount(nets, minlength=grid.num_nets)
    is_tree = wiring.is_connected[grid.positions]
    is_tree &= np.bincount(nodes // grid.num_nodes, minlength=grid.num_nets) == lengths + 1
    is_tree[nodes[is_loose_end] // grid.num_nodes] = False
    return Trees(csr_offsets(np.where(is_tree, lengths, 0)), edges[is_tree[nets]].astype(np.int32))
