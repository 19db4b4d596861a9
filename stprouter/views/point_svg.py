"""Draw the fractional point of a bound as SVG: a panel for each net, in which the width of a line shows its value."""

from __future__ import annotations

import math
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from stprouter.base.errors import InputError
from stprouter.checker.area import Point, area_of, as_point
from stprouter.model.box import Box, Instance, Network, global_box
from stprouter.model.lattice import lattice_of
from stprouter.model.result import Bound
from stprouter.views.colours import BLACK, DARK_GREY, LIGHT_GREY
from stprouter.views.graph_layout import network_layout
from stprouter.views.graph_svg import edges_path
from stprouter.views.net_order import sorted_names
from stprouter.views.svg_document import MARGIN, SAMPLE_LINE, Legend, Picture, Position, Sheet, add_element, text_width

FULL_WIDTH = 7.0  # The width of a line with the value 1, in pixels.
MIN_WIDTH = 0.3  # A thinner line could not be seen.
PANEL_SIZE = 300  # A grid is scaled to about this many pixels, within the next two limits on its pitch.
MIN_PITCH = 8
MAX_PITCH = 56
LAYER_SHIFT = 0.22  # The highest layer is drawn so many pitches to the right of the lowest, and above it.
SHEET_ASPECT_RATIO = 1.6  # Many panels are arranged to a sheet that is about so many times as wide as high.
MIN_SHEET_WIDTH = 1000  # Panels that fit into this width stand in one row.
PANEL_GAP = 64
TITLE_DISTANCE = 30  # from the top of a panel to the baseline of its title
MIN_COORDINATE_SPACING = 36
MAX_LABELLED_EDGES = 40  # With a wide pitch and so few fractional edges, a panel also prints their values.
MAX_BACKGROUND_EDGES = 1_000_000  # The most edges of the graph in all panels together.
LAYER_COLOURS = ("#1f66b3", "#d9541e", "#2a9247", "#8a4fb5", "#b58a00", "#1b9aaa")


def point_picture(bound: Bound) -> Picture:
    """Return the picture of the bound's fractional point. Raise InputError if it has none, or is too large."""
    if bound.point is None:
        raise InputError(f"this bound has no fractional point to draw, because {_why_no_point(bound)}")
    nets = {net: bound.point[net] for net in sorted_names(bound.point) if bound.point[net]}
    layout = _Layout(bound.box, len(nets))
    caption = f"{bound.box.name}: a fractional point of the {bound.relaxation} relaxation"
    if bound.value is not None:
        caption += f", with the bound {round(bound.value, 4):.10g}"
    sheet = Sheet(caption)

    summaries = [(net, f"total {sum(value for *_, value in edges):.4g}") for net, edges in nets.items()]
    titles = [f"net {net}: {summary}" for net, summary in summaries]
    panel_width = max([layout.width, *map(text_width, titles)]) + PANEL_GAP
    panel_height = layout.height + PANEL_GAP + MARGIN
    num_columns = _num_columns(len(nets), panel_width, panel_height)
    for number, (net, title) in enumerate(zip(nets, titles, strict=True)):
        row, column = divmod(number, num_columns)
        shift = f"translate({column * panel_width:.1f} {row * panel_height:.1f})"
        panel = add_element(sheet.root, "g", transform=shift, data_net=number)
        add_element(panel, "text", title, x=0, y=-TITLE_DISTANCE, font_weight="bold")
        if isinstance(bound.box, Box):
            _draw_coordinates(panel, layout, bound.box)
        _draw_net(panel, layout, net, nets[net])

    notes = ["The total of a net is the sum of its values."]
    if not bound.converged:
        notes.append(
            "The computation had not converged, so this point may still violate inequalities of the relaxation."
        )
    bottom = math.ceil(len(nets) / num_columns) * panel_height - PANEL_GAP
    legend = sheet.add_legend(0, bottom, num_columns * panel_width - PANEL_GAP, notes)
    _explain(legend, layout.depth)
    sheet.finish(-3 * MARGIN, -TITLE_DISTANCE - 2 * MARGIN, legend)
    return Picture(sheet.root, caption, summaries, layers=[], axes=[])


def _why_no_point(bound: Bound) -> str:
    if bound.status == "infeasible":
        return "its relaxation is infeasible"
    if global_box(bound.box):
        return "none is kept in global routing"
    return "it was stopped before it had one"


def _num_columns(num_panels: int, panel_width: float, panel_height: float) -> int:
    """Return how many panels stand side by side."""
    sheet_width = math.sqrt(SHEET_ASPECT_RATIO * num_panels * panel_width * panel_height)
    return max(1, min(num_panels, round(max(MIN_SHEET_WIDTH, sheet_width) / panel_width)))


class _Layout:
    """Where the points of an instance lie in a panel.

    Attributes:
        position: The position of each point in pixels, from (0, 0) to (`width`, `height`).
        layer: The layer of each point, which is below `depth`.
        background: The SVG path data of all edges.
    """

    def __init__(self, instance: Instance, num_panels: int) -> None:
        self.area = area_of(instance)
        edges = self.area.edges
        if len(edges.low) * num_panels > MAX_BACKGROUND_EDGES:
            raise InputError(f"{num_panels:,} nets on {len(edges.low):,} edges are too many to draw net by net")
        coordinates = self._coordinates(instance)
        table = np.array(list(coordinates.values()), float).reshape(-1, 3)
        table[:, :2] -= table[:, :2].min(axis=0, initial=math.inf)
        self.depth = int(table[:, 2].max(initial=0)) + 1
        self.pitch = float(np.clip(PANEL_SIZE / table[:, :2].max(initial=1), MIN_PITCH, MAX_PITCH))
        shift = LAYER_SHIFT * table[:, 2] / max(1, self.depth - 1)
        x = self.pitch * (table[:, 0] + shift)
        y = self.pitch * (table[:, 1] + shift.max(initial=0) - shift)
        self.width = float(x.max(initial=0))
        self.height = float(y.max(initial=0))
        self.position: dict[Point, Position] = dict(zip(coordinates, zip(x, y, strict=True), strict=True))
        self.layer = {point: int(layer) for point, (_, _, layer) in coordinates.items()}
        ends = zip(self.area.points(edges.low), self.area.points(edges.high), strict=True)
        self.background = edges_path(ends, self.position)

    def _coordinates(self, instance: Instance) -> dict[Point, tuple[float, ...]]:
        """Return (x, y, layer) for each point, on a scale on which neighbours are about 1 apart."""
        if isinstance(instance, Box):
            return {point: (*point, 0)[:3] for point in self.area.points(np.arange(self.area.size))}
        return _network_coordinates(instance)


def _network_coordinates(network: Network) -> dict[Point, tuple[float, ...]]:
    """Return (x, y, layer) for each node, at the same place as in a picture of the network itself."""
    lattice = None if network.coordinates else lattice_of(network)
    if lattice:
        return dict(enumerate(map(tuple, lattice.points(np.arange(network.nodes)).tolist()), start=1))
    layout = network_layout(network)
    return {node: (x / layout.edge_length, y / layout.edge_length, 0) for node, (x, y) in layout.positions.items()}


def _draw_coordinates(panel: Element, layout: _Layout, box: Box) -> None:
    """Number some of the columns and the rows of a box, along the top and the left of a panel."""
    step = next(step for step in (1, 2, 5) if step * layout.pitch >= MIN_COORDINATE_SPACING)
    group = add_element(panel, "g", fill=DARK_GREY, font_size=9)
    for column in range(0, box.width, step):
        add_element(group, "text", str(column), x=column * layout.pitch, y=-12, text_anchor="middle")
    for row in range(0, box.height, step):
        y = layout.height - (box.height - 1 - row) * layout.pitch
        add_element(group, "text", str(row), x=-11, y=y + 3, text_anchor="end")


def _draw_net(panel: Element, layout: _Layout, net: str, edges: list[list[Any]]) -> None:
    """Draw the graph, the edges of one net with their values, and its pins."""
    add_element(panel, "path", d=layout.background, stroke=LIGHT_GREY, stroke_width=0.5, fill="none")
    labels = []
    for one, other, value in edges:
        ends = (as_point(one), as_point(other))
        if not all(end in layout.position for end in ends):
            raise InputError(f"the fractional point has an edge from {one} to {other}, which is outside the instance")
        layers = {layout.layer[end] for end in ends}
        colour = LAYER_COLOURS[min(layers) % len(LAYER_COLOURS)] if len(layers) == 1 else BLACK
        line = _add_line(panel, edges_path([ends], layout.position), value, colour)
        add_element(line, "title", f"{one} to {other}: {value:.4g}")
        if round(value, 2) < 1:
            labels.append((np.mean([layout.position[end] for end in ends], axis=0), value))
    if layout.pitch == MAX_PITCH and len(labels) <= MAX_LABELLED_EDGES:
        for (x, y), value in labels:
            add_element(panel, "text", f"{value:.2g}", x=x + 4, y=y - 4, font_size=10)
    used_points = {as_point(end) for edge in edges for end in edge[:2]}
    for points in layout.area.pin_points(net):
        # A pin may be reached on several layers. It is drawn on one that the net uses.
        for point in sorted(points, key=lambda point: point not in used_points)[:1]:
            _add_pin(panel, *layout.position[point])


def _add_line(parent: Element, path: str, value: float, colour: str) -> Element:
    width = max(MIN_WIDTH, FULL_WIDTH * value)
    return add_element(parent, "path", d=path, stroke=colour, stroke_width=width, stroke_linecap="round")


def _add_pin(parent: Element, x: float, y: float) -> None:
    add_element(parent, "circle", cx=x, cy=y, r=5, fill="white", stroke=BLACK, stroke_width=2)


def _explain(legend: Legend, depth: int) -> None:
    """Explain the pins, the widths of the lines, and their colours if there are several layers."""
    _add_pin(legend.add_entry("pin"), 0, 0)
    for value in (1, 0.5, 0.25):
        symbol = legend.add_entry(f"value {value}", symbol_width=32)
        # A sample must be as wide as the lines in the panels, even if the legend is magnified.
        _add_line(symbol, SAMPLE_LINE, value / legend.magnification, LAYER_COLOURS[0])
    if depth > 1:
        for layer in range(depth):
            legend.add_swatch(f"layer {layer}", fill=LAYER_COLOURS[layer % len(LAYER_COLOURS)])
        legend.add_swatch("via", fill=BLACK)
