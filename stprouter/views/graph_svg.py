"""Draw a network that is not a grid as SVG, in the spring layout of Fruchterman and Reingold."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

import networkx as nx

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


def graph_picture(network: Network, content: PictureContent) -> Picture:
    """Return the picture of a network, which is the instance of `content`. Raise InputError if it is too large."""
    if network.nodes > MAX_NODES:
        raise InputError(f"this graph is not a grid, and such a graph is only drawn up to {MAX_NODES} nodes")
    radius = NODE_SPACING / 2 * network.nodes**0.5
    positions = _spring_layout(network, radius)
    labels = [str(label) for label in network.labels or range(1, network.nodes + 1)]
    sheet = Sheet(content.caption)
    style = NetStyle(content)

    add_element(sheet.root, "path", d=_edges_path(network.edges, positions), stroke=LIGHT_GREY)
    for node, (x, y) in positions.items():
        add_element(sheet.root, "circle", cx=x, cy=y, r=2.5, fill=DARK_GREY)
        add_element(sheet.root, "text", labels[node - 1], x=x + 7, y=y + 14, fill=DARK_GREY, font_size=9)
    _draw_nets(sheet.root, network, content, style, positions)
    for point, explanation in content.markers:
        if point in positions:
            x, y = positions[point]
            add_ring(sheet.root, x, y, explanation)

    right = radius + max(map(text_width, [*labels, *network.nets]), default=0)
    legend = sheet.add_legend(-radius, radius + 2 * LINE_HEIGHT, right, content.notes)
    style.explain_symbols(legend, has_markers=bool(content.markers))
    sheet.finish(-radius - MARGIN, -radius - 2 * MARGIN, legend)
    return Picture(sheet.root, content.caption, list(content.net_summaries.items()), layers=[], axes=None)


def _spring_layout(network: Network, radius: float) -> dict[int, Position]:
    """Return a position for each node, with both coordinates between -radius and radius."""
    graph = nx.empty_graph(range(1, network.nodes + 1))
    graph.add_edges_from(network.edges)
    layout = nx.spring_layout(graph, iterations=LAYOUT_ITERATIONS, scale=radius, seed=0)
    return {node: (float(x), float(y)) for node, (x, y) in layout.items()}


def _draw_nets(
    root: Element, network: Network, content: PictureContent, style: NetStyle, positions: dict[int, Position]
) -> None:
    """Draw the wire of each net, and its pins with its name."""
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
            add_element(group, "text", net, x=x + 8, y=y - 7, font_weight="bold")


def _edges_path(edges: Iterable[tuple[int, int]], positions: dict[int, Position]) -> str:
    """Return the SVG path data of a straight line for each edge."""
    return "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*positions[u], *positions[v]) for u, v in sorted(edges))
