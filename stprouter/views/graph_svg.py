"""Draw a network as SVG, at its coordinates or else in the spring layout of Fruchterman and Reingold."""

from collections.abc import Iterable
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from stprouter.base.errors import InputError
from stprouter.model.box import Network
from stprouter.views.content import PictureContent
from stprouter.views.net_style import NetStyle
from stprouter.views.svg_document import (
    DARK_GREY,
    LIGHT_GREY,
    LINE_HEIGHT,
    MARGIN,
    Picture,
    Position,
    Sheet,
    add_element,
    add_ring,
    text_width,
)

MAX_NODES = 499  # For a larger graph networkx needs scipy, and little could be seen anyway.
NODE_SPACING = 90  # On average, each node gets a square with sides of this many pixels.
LAYOUT_ITERATIONS = 200
MAX_SIDE = 1_400  # A picture at given coordinates is at most this many pixels wide and high.
MIN_SIDE = 300
LABELLED_EDGE_LENGTH = 36  # The nodes get labels if the median edge can be drawn this many pixels long.


class _Layout(NamedTuple):
    """The positions of the nodes, in a rectangle around the origin."""

    positions: dict[int, Position]
    half_width: float
    half_height: float
    has_labels: bool  # whether there is room to mark and name each node


def graph_picture(network: Network, content: PictureContent) -> Picture:
    """Return the picture of a network, which is the instance of `content`. Raise InputError if it is too large."""
    layout = network_layout(network)
    positions = layout.positions
    labels = [str(label) for label in network.labels or range(1, network.nodes + 1)] if layout.has_labels else []
    sheet = Sheet(content.caption)
    style = NetStyle(content)

    add_element(sheet.root, "path", d=_edges_path(network.edges, positions), stroke=LIGHT_GREY)
    for node, label in enumerate(labels, 1):
        x, y = positions[node]
        add_element(sheet.root, "circle", cx=x, cy=y, r=2.5, fill=DARK_GREY)
        add_element(sheet.root, "text", label, x=x + 7, y=y + 14, fill=DARK_GREY, font_size=9)
    _draw_nets(sheet.root, network, content, style, positions)
    for point, explanation in content.markers:
        if point in positions:
            x, y = positions[point]
            add_ring(sheet.root, x, y, explanation)

    right = layout.half_width + max(map(text_width, [*labels, *network.nets]), default=0)
    legend = sheet.add_legend(-layout.half_width, layout.half_height + 2 * LINE_HEIGHT, right, content.notes)
    style.explain_symbols(legend, has_markers=bool(content.markers))
    sheet.finish(-layout.half_width - MARGIN, -layout.half_height - 2 * MARGIN, legend)
    return Picture(sheet.root, content.caption, list(content.net_summaries.items()), layers=[], axes=None)


def network_layout(network: Network) -> _Layout:
    """Return the positions of the nodes in pixels. Raise InputError for a large network that has no coordinates."""
    if network.coordinates:
        return _given_layout(network)
    if network.nodes > MAX_NODES:
        raise InputError(
            f"this graph is not a grid and has no coordinates, and such a graph is only drawn up to {MAX_NODES} nodes"
        )
    return _spring_layout(network)


def _given_layout(network: Network) -> _Layout:
    """Return the layout at the network's coordinates, with one scale for both axes and with y growing upward."""
    points = np.array(network.coordinates) * [0.5, -0.5]  # Halving keeps the differences of huge coordinates finite.
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    points /= 2 * np.abs(points).max() or 1.0
    ends = np.array(list(network.edges), int).reshape(-1, 2) - 1
    lengths = np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T)
    typical_length = np.median(lengths[lengths > 0]) if lengths.any() else 1.0
    labelled_side = LABELLED_EDGE_LENGTH / typical_length
    points *= np.clip(labelled_side, MIN_SIDE, MAX_SIDE)
    half_width, half_height = points.max(axis=0).tolist()
    positions = {node: (x, y) for node, (x, y) in enumerate(points.tolist(), 1)}
    return _Layout(positions, half_width, half_height, has_labels=bool(labelled_side <= MAX_SIDE))


def _spring_layout(network: Network) -> _Layout:
    """Return a layout in a square whose area is proportional to the number of nodes."""
    import networkx as nx

    radius = NODE_SPACING / 2 * network.nodes**0.5
    graph = nx.empty_graph(range(1, network.nodes + 1))
    graph.add_edges_from(network.edges)
    layout = nx.spring_layout(graph, iterations=LAYOUT_ITERATIONS, scale=radius, seed=0)
    positions = {node: (float(x), float(y)) for node, (x, y) in layout.items()}
    return _Layout(positions, radius, radius, has_labels=True)


def _draw_nets(
    root: Element, network: Network, content: PictureContent, style: NetStyle, positions: dict[int, Position]
) -> None:
    """Draw the wire of each net, and its pins, which carry its name unless it is the only net."""
    for net, pins in network.nets.items():
        group = style.add_group(root, net)
        add_element(
            group,
            "path",
            d=_edges_path(content.wiring.edges[net], positions),
            stroke=content.colours[net],
            stroke_width=3,
            stroke_linecap="round",
            stroke_opacity=style.opacity(net),
        )
        for pin in pins:
            x, y = positions[pin]
            style.add_pin(group, net, x, y)
            if len(network.nets) > 1:
                add_element(group, "text", net, x=x + 8, y=y - 7, font_weight="bold")


def _edges_path(edges: Iterable[tuple[int, int]], positions: dict[int, Position]) -> str:
    """Return the SVG path data of a straight line for each edge."""
    return "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*positions[u], *positions[v]) for u, v in sorted(edges))
