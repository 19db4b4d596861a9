"""Draw a box as a self-contained SVG picture.

In the knock-knee model, bends are rounded. Two nets that bend at the same node thus pass each other without touching,
while a crossing is two straight lines. With layers, each layer has its own stroke, and a wire is interrupted where it
passes the pin of another net on another layer.

Positions are computed in cells, with the node (x, y) at the position (x, y), and converted to pixels for writing.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any
from xml.etree.ElementTree import Element

from stprouter.model.box import OUTWARD, Block, Box, EdgeRun, Pin, plain_number
from stprouter.views.net_style import FADED_OPACITY, NetStyle
from stprouter.views.scene import Cell, Direction, Node, Scene
from stprouter.views.svg_document import (
    BLACK,
    BORDER_GREY,
    DARK_GREY,
    FONT_SIZE,
    LIGHT_GREY,
    LINE_HEIGHT,
    MARGIN,
    RED,
    SAMPLE_LINE,
    Axes,
    Legend,
    Picture,
    Position,
    Sheet,
    Style,
    add_element,
    add_ring,
    text_width,
)
from stprouter.views.wire_offsets import WireOffsets

CELL_SIZE = 28  # pixels from one node to the next
VIA_SIZE = 8  # pixels
PIN_CLEARANCE = 11  # The wires of other nets are hidden within this many pixels of a pin.

# These are distances from a node, in cells.
CELL_BORDER = 0.5
BEND_START = 0.42
SIDE_PIN_DISTANCE = 0.6

# These are the strokes of the layers 0, 1 and 2. Further layers repeat them with dashes.
STROKE_WIDTHS = (3.0, 5.5, 1.6)
STROKE_OPACITIES = (1.0, 0.5, 1.0)

BLOCK_COLOUR = "#8a8a8a"
GRID_COLOUR = "#e4e4e4"
HEAT_COLOUR = "#ff8c00"
MAX_HEAT_OPACITY = 0.7
CUT_STYLE = {"stroke": RED, "stroke_width": 2.5, "stroke_dasharray": "7 4"}
INNER_LABEL_STYLE = {"font_weight": "bold", "stroke": "white", "stroke_width": 2.5, "paint_order": "stroke"}
KNOCK_KNEE_SYMBOLS = {"knock-knee": "M-9 0Q0 0 0 -9M9 0Q0 0 0 9", "crossing": "M-9 0H9M0 -9V9"}


def box_picture(scene: Scene) -> Picture:
    """Return the picture of a scene. What is drawn later covers what was drawn earlier."""
    content = scene.content
    sheet = Sheet(content.caption)
    nets = _NetPainter(scene, sheet.root)
    _draw_background(add_element(sheet.root, "g"), scene)
    nets.draw_wires()
    nets.draw_pins_and_vias()
    _draw_cut_and_markers(sheet.root, scene)

    (left, top), (right, bottom) = _draw_coordinates(sheet.root, scene.box, nets.label_widths)
    right = max(right, _right_edge_of_inner_labels(scene.box))
    legend = sheet.add_legend(left - MARGIN / 2, bottom + LINE_HEIGHT + MARGIN / 2, right, content.notes)
    nets.explain_wires(legend)
    _explain_background(legend, scene)
    nets.style.explain_symbols(legend, has_markers=bool(scene.markers))
    _explain_heat_map(legend, scene)
    sheet.finish(left - 2 * MARGIN, top - MARGIN, legend)

    layers = [scene.layer_name(layer) for layer in range(len(scene.box.layers))]
    axes = Axes(origin_x=0, origin_y=0, scale_x=CELL_SIZE, scale_y=CELL_SIZE, decimals=0)
    return Picture(sheet.root, content.caption, list(content.net_summaries.items()), layers, axes)


def _pixels(x: float, y: float) -> str:
    """Return a position in cells as a pair of pixel coordinates for SVG path data."""
    return f"{round(x * CELL_SIZE, 1):.9g} {round(y * CELL_SIZE, 1):.9g}"


def _draw_background(group: Element, scene: Scene) -> None:
    """Draw the heat map, the edges with their own weight or capacity, the grid, the blocks and the outline."""
    box = scene.box
    for (x, y), heat in sorted(scene.heat.items()):
        _draw_cells(group, (x, y), (x, y), **_heat_style(heat))
    for run in box.edges:
        _draw_special_edges(group, run)
    rows = "".join(f"M{_pixels(0, y)}H{(box.width - 1) * CELL_SIZE}" for y in range(box.height))
    columns = "".join(f"M{_pixels(x, 0)}V{(box.height - 1) * CELL_SIZE}" for x in range(box.width))
    add_element(group, "path", d=rows + columns, stroke=GRID_COLOUR, stroke_width=0.7, fill="none")
    for block in box.blocked:
        _draw_block(group, block)
    _draw_cells(group, (-0.1, -0.1), (box.width - 0.9, box.height - 0.9), fill="none", stroke=BORDER_GREY)


def _draw_cells(group: Element, first: Position, last: Position, **style: Any) -> None:
    """Draw the rectangle that covers all cells from the upper left one, `first`, to the lower right one, `last`."""
    x0, y0 = first
    x1, y1 = last
    corner = {"x": (x0 - CELL_BORDER) * CELL_SIZE, "y": (y0 - CELL_BORDER) * CELL_SIZE}
    add_element(group, "rect", **corner, width=(x1 - x0 + 1) * CELL_SIZE, height=(y1 - y0 + 1) * CELL_SIZE, **style)


def _draw_special_edges(group: Element, run: EdgeRun) -> None:
    """Draw a grey band along edges with their own weight or capacity, and give those values in its tooltip."""
    line = f"M{_pixels(run.x0, run.y0)}L{_pixels(run.x1, run.y1)}"
    band = add_element(group, "path", d=line, stroke=LIGHT_GREY, stroke_width=12, stroke_opacity=0.4)
    values = {"weight": run.weight, "capacity": run.capacity}
    tooltip = ", ".join(f"{name} {plain_number(value)}" for name, value in values.items() if value is not None)
    add_element(band, "title", tooltip)


def _draw_block(group: Element, block: Block) -> None:
    """Draw a blocked rectangle. One that lies on a single layer is pale, and is labelled with that layer."""
    first = (block.x0, block.y0)
    last = (block.x1, block.y1)
    if block.layer is None:
        _draw_cells(group, first, last, **_block_style(on_all_layers=True))
        return
    _draw_cells(group, first, last, **_block_style(on_all_layers=False), data_layer=block.layer)
    x = (block.x0 - 0.45) * CELL_SIZE
    y = (block.y0 - 0.2) * CELL_SIZE
    add_element(group, "text", f"L{block.layer}", font_size=8, fill=BLACK, x=x, y=y, data_layer=block.layer)


def _block_style(on_all_layers: bool) -> Style:
    if on_all_layers:
        return {"fill": BLOCK_COLOUR}
    return {"fill": BLOCK_COLOUR, "fill_opacity": 0.25, "stroke": BLOCK_COLOUR, "stroke_dasharray": "3 2"}


def _heat_style(heat: float) -> Style:
    return {"fill": HEAT_COLOUR, "fill_opacity": MAX_HEAT_OPACITY * heat}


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


def _fits_in_column(side: str, label_width: float) -> bool:
    """Return whether the side is the top or the bottom, and its labels fit side by side without being rotated."""
    return side in ("top", "bottom") and label_width < CELL_SIZE


class _NetPainter:
    """Draws the wires, the vias and the pins of all nets.

    Attributes:
        label_widths: The width in pixels of the longest name on each side of the box.
    """

    def __init__(self, scene: Scene, root: Element) -> None:
        self._scene = scene
        self._box = scene.box
        self._root = root
        self._offsets = WireOffsets(scene)
        self._passed_pins = _find_passed_pins(scene)
        self.style = NetStyle(scene.content)
        self.label_widths = {side: max(map(text_width, scene.box.side(side))) for side in OUTWARD}

    def draw_wires(self) -> None:
        """Draw all wires, the widest strokes first, so that they do not hide the others.

        At a pin that another net passes, a white disc interrupts that net, and the pin's net is drawn over the disc.
        """
        layers = sorted(range(self._box.depth), key=lambda layer: -_wire_style(layer)["stroke_width"])
        for layer in layers:
            for net, wires in self._scene.wires.items():
                nodes = [node for node in wires.directions if node[2] == layer]
                self._draw_wire(net, [node for node in nodes if (net, node[:2]) not in self._passed_pins])
        for x, y in sorted({cell for _, cell in self._passed_pins}):
            add_element(self._root, "circle", cx=x * CELL_SIZE, cy=y * CELL_SIZE, r=PIN_CLEARANCE, fill="white")
        for net, (x, y) in sorted(self._passed_pins):
            for layer in layers:
                if (x, y, layer) in self._scene.wires[net].directions:
                    self._draw_wire(net, [(x, y, layer)])

    def _draw_wire(self, net: str, nodes: list[Node]) -> None:
        """Draw the wire of a net in the cells of these nodes, which lie on one layer. A branch gets a dot."""
        if not nodes:
            return
        layer = nodes[0][2]
        group = self.style.add_group(self._root, net)
        if self._box.layers:
            group.set("data-layer", str(layer))
        if self.style.is_faded(net):
            group.set("opacity", str(FADED_OPACITY))
        path = "".join(self._path_in_cell(net, node) for node in nodes)
        add_element(group, "path", d=path, stroke=self._scene.colours[net], **_wire_style(layer))
        for node in nodes:
            if len(self._scene.wires[net].directions[node]) > 2:
                x, y = self._offsets.junction(net, node)
                add_element(group, "circle", cx=x * CELL_SIZE, cy=y * CELL_SIZE, r=4)

    def _path_in_cell(self, net: str, node: Node) -> str:
        """Return the SVG path data of a net's wire around one node, up to the borders of its cell."""
        x, y, layer = node
        directions = sorted(self._scene.wires[net].directions[node])
        offset = self._offsets.offset(net, layer)
        junction = self._offsets.junction(net, node)
        centre = _pixels(*junction)
        ends = [_pixels(*_along_wire((x, y), direction, CELL_BORDER, offset)) for direction in directions]
        # The junction lies on the first via. A second via may lie elsewhere in the cell, and is joined to it.
        to_second_via = "".join(f"M{centre}L{_pixels(*via)}" for via in self._offsets.vias_at(net, node)[1:])
        if len(directions) != 2:
            return "".join(f"M{centre}L{end}" for end in ends) + to_second_via
        is_straight = directions[0][0] == -directions[1][0]
        if is_straight and junction == (x + offset[0], y + offset[1]):
            return f"M{ends[0]}L{ends[1]}{to_second_via}"
        if self._box.layers:  # There are no knock-knees to show, and a via must sit on the corner.
            return f"M{ends[0]}L{centre}L{ends[1]}{to_second_via}"
        before, after = (_pixels(*_along_wire((x, y), direction, BEND_START, offset)) for direction in directions)
        return f"M{ends[0]}L{before}Q{centre} {after}L{ends[1]}"

    def draw_pins_and_vias(self) -> None:
        for net, wires in self._scene.wires.items():
            group = self.style.add_group(self._root, net)
            for pin, node in zip(self._box.nets[net], wires.pin_nodes, strict=True):
                x, y = self._pin_position(net, pin, node)
                self.style.add_pin(group, net, x * CELL_SIZE, y * CELL_SIZE)
                self._draw_pin_label(group, net, pin, x * CELL_SIZE, y * CELL_SIZE)
            for via in wires.vias:
                x, y = self._offsets.via_position(via)
                layers = f"{via[2]} {via[2] + 1}"
                _draw_via(group, x * CELL_SIZE, y * CELL_SIZE, data_layer=layers, fill_opacity=self.style.opacity(net))

    def _pin_position(self, net: str, pin: Pin, node: Node | None) -> Position:
        """Return the position of a pin in cells. If the net reaches it at `node`, it lies in line with that wire."""
        if pin.side:
            offset = self._offsets.offset(net, node[2]) if node else (0, 0)
            return _along_wire((pin.x, pin.y), OUTWARD[pin.side], SIDE_PIN_DISTANCE, offset)
        return self._offsets.junction(net, node) if node else (pin.x, pin.y)

    def _draw_pin_label(self, group: Element, net: str, pin: Pin, x: float, y: float) -> None:
        """Write the name of the net beside a pin whose position is given in pixels."""
        if not pin.side:
            add_element(group, "text", net, x=x + 8, y=y - 7, **INNER_LABEL_STYLE)
            return
        if _fits_in_column(pin.side, self.label_widths[pin.side]):
            baseline = y - 9 if pin.side == "top" else y + 18
            add_element(group, "text", net, x=x, y=baseline, text_anchor="middle")
            return
        if pin.side in ("top", "left"):
            label = add_element(group, "text", net, x=x - 9, y=y + 4, text_anchor="end")
        else:
            label = add_element(group, "text", net, x=x + 9, y=y + 4, text_anchor="start")
        if pin.side in ("top", "bottom"):
            label.set("transform", f"rotate(90 {x:.1f} {y:.1f})")

    def explain_wires(self, legend: Legend) -> None:
        """Add an entry to the legend for each kind of wire and via that the picture may show."""
        scene = self._scene
        if scene.content.nets:
            for layer in range(len(self._box.layers)):
                symbol = legend.add_entry(scene.layer_name(layer))
                add_element(symbol, "path", d=SAMPLE_LINE, stroke=BLACK, **_wire_style(layer))
        if any(wires.vias for wires in scene.wires.values()):
            _draw_via(legend.add_entry("via"), 0, 0, fill=LIGHT_GREY)
        if self._passed_pins:
            symbol = legend.add_entry("passes on another layer")
            add_element(symbol, "path", d="M-12 0H-7M7 0H12", stroke=BLACK, stroke_width=2)
            add_element(symbol, "circle", r=4, fill=LIGHT_GREY)
        if scene.content.nets and not self._box.layers:
            for meaning, path in KNOCK_KNEE_SYMBOLS.items():
                add_element(legend.add_entry(meaning), "path", d=path, stroke=BLACK, stroke_width=2, fill="none")


def _find_passed_pins(scene: Scene) -> set[tuple[str, Cell]]:
    """Return the net and the cell of each pin inside the box that another net passes on another layer.

    A cell with a fault is left out, so that a short circuit is drawn as one.
    """
    if not scene.box.layers:
        return set()
    nets_in_cell: dict[Cell, set[str]] = defaultdict(set)
    for net, wires in scene.wires.items():
        for node in (*wires.directions, *wires.vias):
            nets_in_cell[node[:2]].add(net)
    faulty_cells = scene.markers if scene.content.faults else {}
    passed = set()
    for net, pins in scene.box.nets.items():
        for pin in pins:
            cell = (pin.x, pin.y)
            if not pin.side and nets_in_cell[cell] - {net} and cell not in faulty_cells:
                passed.add((net, cell))
    return passed


def _draw_cut_and_markers(root: Element, scene: Scene) -> None:
    """Draw the cut of the conflict as a dashed line, and a ring around each fault and collision."""
    cut = scene.content.cut
    if cut:
        middle = (cut.first + cut.last) / 2
        if cut.axis == "x":
            line = f"M{_pixels(middle, -CELL_BORDER)}L{_pixels(middle, scene.box.height - CELL_BORDER)}"
        else:
            line = f"M{_pixels(-CELL_BORDER, middle)}L{_pixels(scene.box.width - CELL_BORDER, middle)}"
        add_element(root, "path", d=line, **CUT_STYLE)
    for (x, y), explanations in sorted(scene.markers.items()):
        add_ring(root, x * CELL_SIZE, y * CELL_SIZE, "; ".join(dict.fromkeys(explanations)))


def _draw_coordinates(root: Element, box: Box, label_widths: dict[str, float]) -> tuple[Position, Position]:
    """Number the columns and the rows on all four sides, outside the names of the pins.

    Return the upper left and the lower right corner, in pixels, of the rectangle on which the numbers stand.
    """
    distance = {side: _coordinates_distance(side, width) for side, width in label_widths.items()}
    left = -distance["left"]
    top = -distance["top"]
    right = (box.width - 1) * CELL_SIZE + distance["right"]
    bottom = (box.height - 1) * CELL_SIZE + distance["bottom"]
    group = add_element(root, "g", fill=DARK_GREY, font_size=9, text_anchor="middle")
    for column in range(box.width):
        for y in (top + 4, bottom + 3):
            add_element(group, "text", str(column), x=column * CELL_SIZE, y=y)
    num_digits = len(str(box.height))
    for row in range(box.height):
        for x in (left - num_digits, right + num_digits):
            add_element(group, "text", str(row), x=x, y=row * CELL_SIZE + 3)
    add_element(group, "text", "y\\x", x=left, y=top + 4)
    return (left, top), (right, bottom)


def _coordinates_distance(side: str, label_width: float) -> float:
    """Return the pixels between the outermost nodes of a side and its coordinates, which leave room for the labels."""
    label_extent = label_width
    if label_width and _fits_in_column(side, label_width):
        label_extent = FONT_SIZE
    return label_extent + CELL_SIZE + MARGIN / 2


def _right_edge_of_inner_labels(box: Box) -> float:
    """Return the x in pixels up to which the names of the pins inside the box extend, or 0 if there are none."""
    inner_pins = [(net, pin) for net, pins in box.nets.items() for pin in pins if not pin.side]
    return max((pin.x * CELL_SIZE + text_width(net) + CELL_SIZE / 3 for net, pin in inner_pins), default=0)


def _explain_background(legend: Legend, scene: Scene) -> None:
    """Add entries to the legend for the blocks, the special edges and the cut."""
    box = scene.box
    if any(block.layer is not None for block in box.blocked):
        legend.add_swatch("blocked on one layer", **_block_style(on_all_layers=False))
    if any(block.layer is None for block in box.blocked):
        legend.add_swatch("blocked", **_block_style(on_all_layers=True))
    if box.edges:
        legend.add_swatch("other weight or capacity", fill=LIGHT_GREY, fill_opacity=0.4)
    if scene.content.cut:
        add_element(legend.add_entry("the cut"), "path", d=SAMPLE_LINE, **CUT_STYLE)


def _explain_heat_map(legend: Legend, scene: Scene) -> None:
    if not scene.heat:
        return
    legend.add_line(f"{scene.heat_meaning}:")
    for heat, multiplier in scene.heat_legend:
        legend.add_swatch(multiplier, **_heat_style(heat))
