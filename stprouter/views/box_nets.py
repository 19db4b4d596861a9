"""Draw the wires, the vias and the pins of a box as SVG.

In the knock-knee model, bends are rounded. Two nets that bend at the same node thus pass each other without touching,
while a crossing is two straight lines. With layers, each layer has its own stroke, and a wire is interrupted where it
passes the pin of another net on another layer.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import groupby
from typing import Any
from xml.etree.ElementTree import Element

from stprouter.model.box import OUTWARD, Pin
from stprouter.views.box_canvas import BOX_BORDER, CELL_BORDER, CELL_SIZE, Canvas, pixels
from stprouter.views.colours import BLACK, LIGHT_GREY
from stprouter.views.net_style import FADED_OPACITY, PIN_RADIUS, NetStyle
from stprouter.views.scene import Cell, Direction, Node, Scene
from stprouter.views.svg_document import HALO_STYLE, SAMPLE_LINE, Legend, Position, Style, add_element
from stprouter.views.wire_offsets import WireOffsets

# These lengths are in pixels.
VIA_SIZE = 8
PIN_WITH_VIA_RADIUS = 8.5  # A pin under a via is enlarged, so that both can be seen.
PIN_CLEARANCE = 3  # The wires of other nets are hidden within this distance of a pin's symbol.
LABEL_GAP = 9  # from the centre of a pin to its label

BEND_START = 0.42  # cells from the node

# These are the strokes of the layers 0, 1 and 2. Further layers repeat them with dashes.
STROKE_WIDTHS = (3.0, 5.5, 1.6)
STROKE_OPACITIES = (1.0, 0.5, 1.0)

INNER_LABEL_STYLE = {"font_weight": "bold", **HALO_STYLE}
KNOCK_KNEE_SYMBOLS = {"knock-knee": "M-9 0Q0 0 0 -9M9 0Q0 0 0 9", "crossing": "M-9 0H9M0 -9V9"}


class NetPainter:
    """Draws all nets of a scene, and explains their symbols in the legend."""

    def __init__(self, scene: Scene, canvas: Canvas) -> None:
        self._scene = scene
        self._box = scene.box
        self._canvas = canvas
        self._style = NetStyle(scene.content, scene.colours)
        self._offsets = WireOffsets(scene)
        self._passed_pins = _find_passed_pins(scene)

    def draw(self) -> None:
        self._draw_wires()
        for net in self._scene.wires:
            self._draw_pins_and_vias(net)
        if len(self._canvas.bands) > 1:
            self._name_wires_between_bands()

    def _draw_wires(self) -> None:
        """Draw all wires, the widest strokes first, so that they do not hide the others.

        At a pin that another net passes, a white disc interrupts that net, and the pin's net is drawn over the disc.
        """
        layers = sorted(range(self._box.depth), key=lambda layer: -_wire_style(layer)["stroke_width"])
        for layer in layers:
            for net, wires in self._scene.wires.items():
                nodes = [node for node in wires.directions if node[2] == layer]
                uncovered_nodes = sorted(node for node in nodes if (net, node[:2]) not in self._passed_pins)
                for band, nodes_in_band in groupby(uncovered_nodes, key=lambda node: self._canvas.band(node[0])):
                    self._draw_wire(band.group, net, list(nodes_in_band))
        for (net, cell), node in self._passed_pins.items():
            x, y = self._offsets.junction(net, node) if node else cell
            radius = self._pin_radius(net, node) + PIN_CLEARANCE
            group = self._canvas.band(cell[0]).group
            add_element(group, "circle", cx=x * CELL_SIZE, cy=y * CELL_SIZE, r=radius, fill="white")
        for net, (x, y) in self._passed_pins:
            for layer in layers:
                if (x, y, layer) in self._scene.wires[net].directions:
                    self._draw_wire(self._canvas.band(x).group, net, [(x, y, layer)])

    def _draw_wire(self, parent: Element, net: str, nodes: list[Node]) -> None:
        """Draw the wire of a net in the cells of these nodes, which lie on one layer.

        A branch in all four directions gets a small diamond, so that it differs from a crossing even without colours.
        """
        layer = nodes[0][2]
        group = self._style.add_group(parent, net)
        if self._box.layers:
            group.set("data-layer", str(layer))
        if self._style.is_faded(net):
            group.set("opacity", str(FADED_OPACITY))
        path = "".join(self._path_in_cell(net, node) for node in nodes)
        add_element(group, "path", d=path, stroke=self._style.colours[net], **_wire_style(layer))
        for node in nodes:
            if len(self._scene.wires[net].directions[node]) == len(OUTWARD):
                add_element(group, "path", d=f"M{pixels(*self._offsets.junction(net, node))}m-6 0l6 6 6-6-6-6z")

    def _path_in_cell(self, net: str, node: Node) -> str:
        """Return the SVG path data of a net's wire around one node, up to the borders of its cell."""
        x, y, layer = node
        directions = sorted(self._scene.wires[net].directions[node])
        offset = self._offsets.offset(net, layer)
        junction = self._offsets.junction(net, node)
        centre = pixels(*junction)
        ends = [pixels(*_along_wire((x, y), direction, CELL_BORDER, offset)) for direction in directions]
        # The junction lies on the first via. A second via may lie elsewhere in the cell, and is joined to it.
        to_second_via = "".join(f"M{centre}L{pixels(*via)}" for via in self._offsets.vias_at(net, node)[1:])
        if len(directions) != 2:
            return "".join(f"M{centre}L{end}" for end in ends) + to_second_via
        is_straight = directions[0][0] == -directions[1][0]
        if is_straight and junction == (x + offset[0], y + offset[1]):
            return f"M{ends[0]}L{ends[1]}{to_second_via}"
        if self._box.layers:  # There are no knock-knees to show, and a via must sit on the corner.
            return f"M{ends[0]}L{centre}L{ends[1]}{to_second_via}"
        before, after = (pixels(*_along_wire((x, y), direction, BEND_START, offset)) for direction in directions)
        return f"M{ends[0]}L{before}Q{centre} {after}L{ends[1]}"

    def _draw_pins_and_vias(self, net: str) -> None:
        wires = self._scene.wires[net]
        columns = [pin.x for pin in self._box.nets[net]] + [x for x, _, _ in wires.vias]
        bands = dict.fromkeys(map(self._canvas.band, columns))
        groups = {band: self._style.add_group(band.group, net) for band in bands}
        for pin, node in zip(self._box.nets[net], wires.pin_nodes, strict=True):
            group = groups[self._canvas.band(pin.x)]
            x, y = self._pin_position(net, pin, node)
            radius = PIN_RADIUS if pin.side else self._pin_radius(net, node)
            self._style.add_pin(group, net, x * CELL_SIZE, y * CELL_SIZE, radius)
            self._draw_pin_label(group, net, pin, x * CELL_SIZE, y * CELL_SIZE)
        for via in wires.vias:
            x, y = self._offsets.via_position(via)
            style = {"data_layer": f"{via[2]} {via[2] + 1}", "fill_opacity": self._style.opacity(net)}
            _draw_via(groups[self._canvas.band(via[0])], x * CELL_SIZE, y * CELL_SIZE, **style)

    def _pin_radius(self, net: str, node: Node | None) -> float:
        """Return the radius of a pin inside the box, which the net reaches at `node`."""
        return PIN_WITH_VIA_RADIUS if node and self._offsets.vias_at(net, node) else PIN_RADIUS

    def _pin_position(self, net: str, pin: Pin, node: Node | None) -> Position:
        """Return the position of a pin in cells. If the net reaches it at `node`, it lies in line with that wire."""
        if pin.side:
            offset = self._offsets.offset(net, node[2]) if node else (0, 0)
            return _along_wire((pin.x, pin.y), OUTWARD[pin.side], BOX_BORDER, offset)
        return self._offsets.junction(net, node) if node else (pin.x, pin.y)

    def _draw_pin_label(self, group: Element, net: str, pin: Pin, x: float, y: float) -> None:
        """Write the name of the net beside a pin whose position is given in pixels."""
        if pin.side and self._canvas.labels_fit_in_columns(pin.side):
            _add_label_in_column(group, net, x, y, is_above=pin.side == "top")
        elif pin.side:
            label = _add_label_in_row(group, net, x, y, is_left=pin.side in ("top", "left"))
            if pin.side in ("top", "bottom"):
                label.set("transform", f"rotate(90 {x:.1f} {y:.1f})")
        elif self._box.channel:  # The pins of a stepped channel lie inside its box, but along its boundary.
            is_on_top = pin.y <= self._box.extra_rows[0]
            _add_label_in_column(group, net, x, y, is_above=is_on_top, **INNER_LABEL_STYLE)
        else:
            add_element(group, "text", net, x=x + 8, y=y - 7, **INNER_LABEL_STYLE)

    def _name_wires_between_bands(self) -> None:
        """Write the name of each net that runs from one band into the next, at both of its loose ends."""
        nets_at_end: dict[tuple[Cell, int], list[str]] = defaultdict(list)
        for net, wires in self._scene.wires.items():
            for (x, y, _), directions in wires.directions.items():
                for dx, _ in directions:
                    if 0 <= x + dx < self._box.width and x + dx not in self._canvas.band(x).columns:
                        nets_at_end[(x, y), dx].append(net)
        for ((x, y), dx), nets in nets_at_end.items():
            for position, net in enumerate(nets):
                group = self._style.add_group(self._canvas.band(x).group, net)
                label_x = (x + dx * CELL_BORDER / 2) * CELL_SIZE
                label_y = (y - CELL_BORDER + (position + 0.5) / len(nets)) * CELL_SIZE
                _add_label_in_row(group, net, label_x, label_y, is_left=dx < 0).set("font-style", "italic")

    def explain(self, legend: Legend) -> None:
        """Add an entry to the legend for each kind of wire, via and pin that the picture may show."""
        scene = self._scene
        if scene.content.nets:
            for layer in range(len(self._box.layers)):
                symbol = legend.add_entry(scene.layer_name(layer))
                add_element(symbol, "path", d=SAMPLE_LINE, stroke=BLACK, **_wire_style(layer))
        if any(wires.vias for wires in scene.wires.values()):
            _draw_via(legend.add_entry("via"), 0, 0, fill=LIGHT_GREY)
        if self._passed_pins:
            symbol = legend.add_entry("passes a pin on another layer")
            add_element(symbol, "path", d="M-12 0H-7M7 0H12", stroke=BLACK, stroke_width=2)
            add_element(symbol, "circle", r=4, fill=LIGHT_GREY)
        if scene.content.nets and not self._box.layers:
            for meaning, path in KNOCK_KNEE_SYMBOLS.items():
                add_element(legend.add_entry(meaning), "path", d=path, stroke=BLACK, stroke_width=2, fill="none")
        self._style.explain_symbols(legend, has_markers=bool(scene.markers))


def _wire_style(layer: int) -> Style:
    """Return the stroke of a layer. The dashes get shorter with each repetition of the basic strokes."""
    repetition, basic = divmod(layer, len(STROKE_WIDTHS))
    style: Style = {"stroke_width": STROKE_WIDTHS[basic], "stroke_opacity": STROKE_OPACITIES[basic], "fill": "none"}
    if repetition:
        style["stroke_dasharray"] = f"{12 // (repetition + 1) + 1} 2"
    return style


def _draw_via(parent: Element, x: float, y: float, **style: Any) -> None:
    """Draw the square of a via around a position in pixels."""
    corner = {"x": x - VIA_SIZE / 2, "y": y - VIA_SIZE / 2}
    add_element(parent, "rect", **corner, width=VIA_SIZE, height=VIA_SIZE, stroke=BLACK, **style)


def _along_wire(cell: Cell, direction: Direction, distance: float, offset: Position) -> Position:
    """Return the position at a distance from a node, on a wire that leaves it in this direction with this offset."""
    x, y = cell
    dx, dy = direction
    if dx:
        return x + dx * distance, y + offset[1]
    return x + offset[0], y + dy * distance


def _add_label_in_column(parent: Element, text: str, x: float, y: float, is_above: bool, **style: Any) -> None:
    """Write a text above or below a position in pixels."""
    baseline = y - LABEL_GAP if is_above else y + 2 * LABEL_GAP
    add_element(parent, "text", text, x=x, y=baseline, text_anchor="middle", **style)


def _add_label_in_row(parent: Element, text: str, x: float, y: float, is_left: bool) -> Element:
    """Write a text to the left or to the right of a position in pixels, and return its element."""
    if is_left:
        return add_element(parent, "text", text, x=x - LABEL_GAP, y=y + 4, text_anchor="end")
    return add_element(parent, "text", text, x=x + LABEL_GAP, y=y + 4, text_anchor="start")


def _find_passed_pins(scene: Scene) -> dict[tuple[str, Cell], Node | None]:
    """Return the net and the cell of each pin inside the box that another net passes on another layer.

    Each is mapped to the node at which its own net reaches it. A cell with a fault is left out, so that a short circuit
    is drawn as one.
    """
    if not scene.box.layers:
        return {}
    nets_in_cell: dict[Cell, set[str]] = defaultdict(set)
    for net, wires in scene.wires.items():
        for node in (*wires.directions, *wires.vias):
            nets_in_cell[node[:2]].add(net)
    faulty_cells = scene.markers if scene.content.faults else {}
    passed = {}
    for net, pins in scene.box.nets.items():
        for pin, pin_node in zip(pins, scene.wires[net].pin_nodes, strict=True):
            cell = (pin.x, pin.y)
            if not pin.side and nets_in_cell[cell] - {net} and cell not in faulty_cells:
                passed[net, cell] = pin_node
    return passed
