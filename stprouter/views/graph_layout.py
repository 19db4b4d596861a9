"""Place the nodes of a network in the plane.

A network is drawn at its coordinates if it has any, or else as a grid with holes if it is one. Any other gets the
spring layout of Fruchterman and Reingold.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.base.errors import InputError
from stprouter.model.box import Network
from stprouter.views.svg_document import Position

MAX_SPRING_NODES = 499  # For a larger graph networkx needs scipy, and little could be seen anyway.
SPRING_ITERATIONS = 200

# These lengths are in pixels.
SPRING_NODE_SPACING = 90  # On average, each node gets a square with sides of this length.
MAX_SIDE = 1_400  # A picture at given coordinates is at most so wide and high.
MIN_SIDE = 300
MIN_EDGE_LENGTH = 1  # Edges that are drawn shorter count as so long.
LABELLED_EDGE_LENGTH = 36  # The nodes get labels if the short edges can be drawn so long.
SHORT_EDGE_QUANTILE = 0.25  # This share of the edges counts as short.


class GraphLayout(NamedTuple):
    """The positions of the nodes in pixels, in a rectangle around the origin."""

    positions: dict[int, Position]
    half_width: float
    half_height: float
    edge_length: float  # the length of a short edge


def check_has_layout(network: Network) -> None:
    """Raise InputError if `network_layout` would."""
    if network.nodes > MAX_SPRING_NODES:
        network_layout(network)


def network_layout(network: Network) -> GraphLayout:
    """Return the layout of a network. Raise InputError for a large one that has no coordinates and is no grid."""
    if network.coordinates:
        return _scaled_layout(network, np.array(network.coordinates) * [1, -1])  # In the files, y grows upward.
    grid_points = _grid_with_holes(network)
    if grid_points is not None:
        return _scaled_layout(network, grid_points)
    if network.nodes > MAX_SPRING_NODES:
        raise InputError(
            "this graph has no coordinates and is not a grid that is numbered row by row, "
            f"and such a graph is only drawn up to {MAX_SPRING_NODES} nodes"
        )
    return _spring_layout(network)


def _grid_with_holes(network: Network) -> Floats | None:
    """Return (x, y) for each node if the network is a connected part of a grid, numbered row by row, or else None.

    Most VLSI graphs of SteinLib are such grids. An edge between consecutive nodes is taken to be horizontal, and any
    other to be vertical. The distances between the columns and between the rows are the median weights of those edges.
    """
    steps = {(u, v): (1, 0) if v == u + 1 else (0, 1) for u, v in network.edges}
    neighbours = defaultdict(list)
    for (u, v), (dx, dy) in steps.items():
        neighbours[u].append((v, dx, dy))
        neighbours[v].append((u, -dx, -dy))

    cells = {1: (0, 0)}
    unexplored = [1]
    while unexplored:
        node = unexplored.pop()
        x, y = cells[node]
        for neighbour, dx, dy in neighbours[node]:
            if neighbour not in cells:
                cells[neighbour] = (x + dx, y + dy)
                unexplored.append(neighbour)
            elif cells[neighbour] != (x + dx, y + dy):
                return None
    if len(set(cells.values())) != network.nodes:
        return None

    pitch = []
    for direction in ((1, 0), (0, 1)):
        weights = [float(network.edges[edge]) for edge, step in steps.items() if step == direction]
        pitch.append(np.median([weight for weight in weights if weight > 0] or [1]))
    return np.array([cells[node] for node in range(1, network.nodes + 1)]) * np.array(pitch)


def _scaled_layout(network: Network, points: Floats) -> GraphLayout:
    """Return the layout that has the nodes at these points, with one scale for both axes."""
    points = points / 2  # Halving keeps the differences of huge coordinates finite.
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    points /= 2 * np.abs(points).max() or 1.0
    ends = np.array(list(network.edges), int).reshape(-1, 2) - 1
    lengths = np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T)
    short_length = float(np.quantile(lengths[lengths > 0], SHORT_EDGE_QUANTILE)) if lengths.any() else 1.0
    side = min(MAX_SIDE, max(MIN_SIDE, LABELLED_EDGE_LENGTH / short_length))
    points *= side
    half_width, half_height = points.max(axis=0).tolist()
    positions = {node: (x, y) for node, (x, y) in enumerate(points.tolist(), 1)}
    return GraphLayout(
        positions, half_width, half_height, edge_length=max(MIN_EDGE_LENGTH, round(short_length * side, 6))
    )


def _spring_layout(network: Network) -> GraphLayout:
    """Return a layout in a square whose area is proportional to the number of nodes."""
    import networkx as nx

    radius = SPRING_NODE_SPACING / 2 * network.nodes**0.5
    graph = nx.empty_graph(range(1, network.nodes + 1))
    graph.add_edges_from(network.edges)
    layout = nx.spring_layout(graph, iterations=SPRING_ITERATIONS, scale=radius, seed=0)
    positions = {node: (float(x), float(y)) for node, (x, y) in layout.items()}
    half_width, half_height = np.abs([(0, 0), *positions.values()]).max(axis=0).tolist()
    return GraphLayout(positions, half_width, half_height, edge_length=LABELLED_EDGE_LENGTH)
