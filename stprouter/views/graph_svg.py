"""Draw a network as SVG, with a straight line for each edge."""

from collections.abc import Iterable, Mapping
from typing import Any
from xml.etree.ElementTree import Element

from stprouter.model.box import Network
from stprouter.views.colours import DARK_GREY, LIGHT_GREY, net_colours
from stprouter.views.content import PictureContent
from stprouter.views.graph_layout import LABELLED_EDGE_LENGTH, GraphLayout, network_layout
from stprouter.views.net_style import PIN_RADIUS, NetStyle
from stprouter.views.svg_document import HALO_STYLE, MARGIN, Picture, Position, Sheet, add_element, add_ring, text_width

WIRE_WIDTH = 3  # pixels
FULL_SIZE_EDGE_LENGTH = 10  # If the edges are shorter than so many pixels, all lines and pins shrink with them,
MIN_SIZE = 0.4  # but at most to this share of their size.


def graph_picture(network: Network, content: PictureContent) -> Picture:
    """Return the picture of a network, which is the instance of `content`. Raise InputError if it is too large."""
    layout = network_layout(network)
    positions = layout.positions
    has_room_for_labels = layout.edge_length >= LABELLED_EDGE_LENGTH
    labels = [str(label) for label in network.labels or range(1, network.nodes + 1)] if has_room_for_labels else []
    sheet = Sheet(content.caption)
    style = NetStyle(content, _colours(network, content, layout))

    edges = edges_path(sorted(network.edges), positions)
    add_element(sheet.root, "path", d=edges, stroke=LIGHT_GREY, stroke_width=_symbol_size(layout))
    if has_room_for_labels:
        for x, y in positions.values():
            add_element(sheet.root, "circle", cx=x, cy=y, r=2, fill=DARK_GREY)
    _draw_nets(sheet.root, network, content, style, layout)
    label_group = add_element(sheet.root, "g", fill=DARK_GREY, font_size=9, **HALO_STYLE)
    for node, label in enumerate(labels, 1):
        x, y = positions[node]
        add_element(label_group, "text", label, x=x + 5, y=y + 14)
    for point, explanation in content.markers:
        if point in positions:
            x, y = positions[point]
            add_ring(sheet.root, x, y, explanation, content.markers_are_hints)

    right = layout.half_width + max(map(text_width, [*labels, *network.nets]), default=0)
    legend = sheet.add_legend(-layout.half_width, layout.half_height + 1.5 * MARGIN, right, content.notes)
    style.explain_symbols(legend, has_markers=bool(content.markers))
    sheet.finish(-layout.half_width - 2 * MARGIN, -layout.half_height - 2 * MARGIN, legend)
    return Picture(sheet.root, content.caption, list(content.net_summaries.items()), layers=[], axes=[])


def edges_path(edges: Iterable[tuple[Any, Any]], positions: Mapping[Any, Position]) -> str:
    """Return the SVG path data of a straight line for each edge."""
    return "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*positions[u], *positions[v]) for u, v in edges)


def _colours(network: Network, content: PictureContent, layout: GraphLayout) -> dict[str, str]:
    """Return the colour of each net. Nets count as neighbours if their nodes lie about a short edge apart."""
    cells_by_net = {}
    for net, pins in network.nets.items():
        positions = [layout.positions[node] for node in (*pins, *content.wiring.nodes[net])]
        cells_by_net[net] = [(round(x / layout.edge_length), round(y / layout.edge_length)) for x, y in positions]
    return net_colours(cells_by_net)


def _symbol_size(layout: GraphLayout) -> float:
    """Return the factor by which the lines and the pins are scaled."""
    return min(1, max(MIN_SIZE, layout.edge_length / FULL_SIZE_EDGE_LENGTH))


def _draw_nets(root: Element, network: Network, content: PictureContent, style: NetStyle, layout: GraphLayout) -> None:
    """Draw the wire of each net, and its pins, which carry its name unless it is the only net."""
    positions = layout.positions
    size = _symbol_size(layout)
    for net in network.nets:
        add_element(
            style.add_group(root, net),
            "path",
            d=edges_path(sorted(content.wiring.edges[net]), positions),
            stroke=style.colours[net],
            stroke_width=size * WIRE_WIDTH,
            stroke_linecap="round",
            stroke_opacity=style.opacity(net),
        )
    for net, pins in network.nets.items():
        group = style.add_group(root, net)
        for pin in pins:
            x, y = positions[pin]
            style.add_pin(group, net, x, y, size * PIN_RADIUS)
            if len(network.nets) > 1:
                add_element(group, "text", net, x=x + 8, y=y - 7, font_weight="bold", **HALO_STYLE)
