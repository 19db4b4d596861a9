"""Draw a box in a terminal with box-drawing characters: one line for each row, and three characters for each column.

The first of the three characters shows the node, and the other two show the edge to its right.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from stprouter.base.errors import printable
from stprouter.model.box import OUTWARD, Box
from stprouter.views.bands import even_bands
from stprouter.views.net_order import sorted_names
from stprouter.views.scene import Cell, Direction, Scene
from stprouter.views.short_names import short_names

COLUMN_WIDTH = 3  # characters
EDGE_WIDTH = COLUMN_WIDTH - 1
MAX_SIDE_LABEL_WIDTH = 10
MAX_NODES = 10_000  # The picture of a larger box would fill many pages.

LEFT = OUTWARD["left"]
RIGHT = OUTWARD["right"]
DIRECTION_BITS = {OUTWARD["top"]: 1, OUTWARD["bottom"]: 2, LEFT: 4, RIGHT: 8}
WIRE_SYMBOLS = " ╵╷│╴┘┐┤╶└┌├─┴┬┼"  # The index is the sum of the bits of the directions in which wire leaves a node.

VIA = "■"  # As in the SVG picture, a via is a square and a pin is a dot.
PIN = "●"
BLOCKED = "░"
FREE = "·"
MARKER = "×"
HINT_MARKER = "?"
HORIZONTAL = "─"
VERTICAL = "│"
SHARED_HORIZONTAL = "═"
SHARED_VERTICAL = "║"
SHARED_BOTH = "╬"
RISING_KNOCK_KNEE = "╱"
FALLING_KNOCK_KNEE = "╲"
VERTICAL_CUT = "┊"
HORIZONTAL_CUT = "┈"
ENTRY_SEPARATOR = "   "
AXES_LABEL = "y\\x"
MAX_HEAT_DIGIT = 9  # A terminal without colour shows the heat map in digits up to this one.
ALERT_STYLE = "bold red"  # for a fault or a proof
HINT_STYLE = "bold"

SYMBOLS_BY_MEANING = {
    "knock-knee": RISING_KNOCK_KNEE + FALLING_KNOCK_KNEE,
    "via": VIA,
    "pin": PIN,
    "blocked": BLOCKED,
    "several nets": SHARED_HORIZONTAL + SHARED_VERTICAL + SHARED_BOTH,
}
TO_ASCII = str.maketrans("╵╷│╴┘┐┤╶└┌├─┴┬┼╱╲●■░·×═║╬┊┈", "|||-+++-+++-+++/\\o@#.X=H*:~")


class _Glyph(NamedTuple):
    """A few characters of the picture, with their style in the notation of rich."""

    characters: str
    style: str = ""


@dataclass(frozen=True)
class _Terminal:
    """What the terminal can show."""

    width: int  # in characters
    has_colour: bool
    ascii_only: bool

    def encodable(self, symbols: str) -> str:
        """Return the symbols, or their substitutes if the terminal knows only ASCII."""
        return symbols.translate(TO_ASCII) if self.ascii_only else symbols


def fits_terminal(box: Box) -> bool:
    """Return whether the box is small enough to be drawn in a terminal."""
    return box.width * box.height * box.depth <= MAX_NODES


def picture_text(scene: Scene, console: Console) -> str:
    """Return the picture and its legend, in the width, the colours and the characters that the console supports."""
    has_colour = console.color_system is not None and not console.no_color
    terminal = _Terminal(console.width, has_colour, console.options.ascii_only)
    labels = _Labels(scene.box, terminal.ascii_only)
    layers_by_panel = _layers_by_panel(scene.box)
    lines: list[Text] = []
    drawn_symbols: set[str] = set()
    for layers in layers_by_panel:
        if len(layers_by_panel) > 1:
            lines.append(Text(scene.layer_name(layers[0]), "dim"))
        panel = _Panel(scene, layers, labels, terminal)
        lines += panel.lines()
        drawn_symbols |= panel.drawn_symbols

    lines += legend_lines(map(terminal.encodable, _symbol_legend(scene, drawn_symbols)), terminal.width)
    if scene.heat:
        lines += legend_lines(_heat_legend(scene, has_colour), terminal.width)
    lines += legend_lines(labels.legend(), terminal.width)

    for line in lines:
        line.rstrip()  # Unlike a string, a `Text` is stripped in place.
    with console.capture() as captured:
        console.print(Text("\n").join(lines))
    return captured.get()


def _layers_by_panel(box: Box) -> list[list[int]]:
    """Return the layers of each panel. They share one panel, unless two have the same direction and would overlap."""
    layers = list(range(box.depth))
    directions = "".join(box.layers)
    if len(set(directions)) == len(directions):
        return [layers]
    return [[layer] for layer in layers]


def _symbol_legend(scene: Scene, drawn_symbols: set[str]) -> list[str]:
    """Return an explanation for each special symbol that was drawn."""
    symbols_by_meaning = dict(SYMBOLS_BY_MEANING)
    cut = scene.content.conflict.cut
    if cut:
        symbols_by_meaning[cut.meaning] = VERTICAL_CUT + HORIZONTAL_CUT
    symbols_by_meaning[scene.content.marker_meaning] = MARKER + HINT_MARKER
    entries = []
    for meaning, symbols in symbols_by_meaning.items():
        drawn = [symbol for symbol in symbols if symbol in drawn_symbols]
        if drawn:
            entries.append(f"{' '.join(drawn)} {meaning}")
    return entries


def legend_lines(entries: Iterable[str | Text], width: int) -> list[Text]:
    """Return the entries of a legend side by side, in lines of at most this width that break only between entries."""
    lines: list[Text] = []
    for entry in entries:
        text = Text(entry, "dim") if isinstance(entry, str) else entry
        if lines and lines[-1].cell_len + len(ENTRY_SEPARATOR) + text.cell_len <= width:
            lines[-1] = Text.assemble(lines[-1], ENTRY_SEPARATOR, text)
        else:
            lines.append(text)
    return lines


def _heat_background(heat: float) -> str:
    """Return the words to append to a style for an orange background that deepens with the heat, or "" for 0."""
    if not heat:
        return ""
    green = 255 - round(150 * heat)
    blue = green // 2 + 60
    return f" on #ff{green:02x}{blue:02x}"


def _heat_digit(heat: float) -> str:
    """Return the nearest digit for a heat, or "" if that is 0."""
    digit = round(heat * MAX_HEAT_DIGIT)
    return str(digit) if digit else ""


def _heat_legend(scene: Scene, has_colour: bool) -> list[Text]:
    """Return the title of the heat map, and an entry for each of a few heats."""
    entries = [Text(f"{scene.heat_meaning}:", "dim")]
    for heat, multiplier in scene.heat_legend:
        sample = (" ", _heat_background(heat)) if has_colour else f"{_heat_digit(heat)} ="
        entries.append(Text.assemble(sample, f" {multiplier}"))
    return entries


class _Labels:
    """The labels of the nets.

    Attributes:
        side: The label of each net that has a pin on a side of the box.
        inner: The label of each net that has a pin inside the box, where there is room for only two characters.
    """

    def __init__(self, box: Box, ascii_only: bool) -> None:
        self._ascii_only = ascii_only
        side_nets = [net for net, pins in box.nets.items() if any(pin.side for pin in pins)]
        inner_nets = [net for net, pins in box.nets.items() if not all(pin.side for pin in pins)]
        self.side = short_names(side_nets, MAX_SIDE_LABEL_WIDTH, ascii_only)
        # The short names on the sides are included, so that none of them becomes the code of another net.
        short_side_nets = [net for net in self.side if len(net) <= EDGE_WIDTH]
        self.inner = short_names(dict.fromkeys(inner_nets + short_side_nets), EDGE_WIDTH, ascii_only)

    def legend(self) -> list[str]:
        """Return an entry with the full name for each label that differs from it, sorted by the labels."""
        labelled_nets = [*self.side.items(), *self.inner.items()]
        entries = sorted_names({f"{label} = {printable(net)}": None for net, label in labelled_nets if label != net})
        if self._ascii_only:
            return [entry.encode("ascii", "backslashreplace").decode() for entry in entries]
        return entries


class _CellGlyphs:
    """The glyphs for the nodes and the edges of some layers of a scene, seen from above.

    Attributes:
        inner_pins: The net of each cell that holds a pin which is not on a side.
    """

    def __init__(self, scene: Scene, layers: Sequence[int]) -> None:
        self._colours = scene.colours
        self._blocked: set[Cell] = set()
        for block in scene.box.blocked:
            if block.layer is None or block.layer in layers:
                self._blocked.update(product(range(block.x0, block.x1 + 1), range(block.y0, block.y1 + 1)))
        # For each cell and net, these are the directions in which wire leaves the cell.
        self._directions: dict[Cell, dict[str, set[Direction]]] = defaultdict(lambda: defaultdict(set))
        # Vias, pins and markers are drawn in place of the wire.
        self._overlays: dict[Cell, _Glyph] = {}
        self.inner_pins: dict[Cell, str] = {}
        for net in scene.wires:
            self._add_net(scene, net, layers)
        marker = _Glyph(HINT_MARKER, HINT_STYLE) if scene.content.markers_are_hints else _Glyph(MARKER, ALERT_STYLE)
        for cell in scene.markers:
            self._overlays[cell] = marker

    def _add_net(self, scene: Scene, net: str, layers: Sequence[int]) -> None:
        wires = scene.wires[net]
        for (x, y, layer), directions in wires.directions.items():
            if layer in layers:
                self._directions[x, y][net] |= directions
        for x, y, layer in wires.vias:
            if layer in layers or layer + 1 in layers:
                self._overlays[x, y] = _Glyph(VIA, self._colours[net])
        for pin in scene.box.nets[net]:
            if not pin.side and (pin.layer is None or pin.layer in layers):
                self._overlays[pin.x, pin.y] = _Glyph(PIN, self._colours[net])
                self.inner_pins[pin.x, pin.y] = net

    def edge(self, cell: Cell, direction: Direction) -> _Glyph:
        """Return the glyph of the edge to the left or to the right of a cell."""
        nets = [net for net, directions in self._directions.get(cell, {}).items() if direction in directions]
        if not nets:
            return _Glyph(" " * EDGE_WIDTH)
        if len(nets) > 1:
            return _Glyph(SHARED_HORIZONTAL * EDGE_WIDTH)
        return _Glyph(HORIZONTAL * EDGE_WIDTH, self._colours[nets[0]])

    def node(self, cell: Cell) -> _Glyph:
        """Return the glyph of the node of a cell."""
        if cell in self._overlays:
            return self._overlays[cell]
        if cell in self._directions:
            return self._wire_glyph(self._directions[cell])
        if cell in self._blocked:
            return _Glyph(BLOCKED)
        return _Glyph(FREE, "dim")

    def _wire_glyph(self, directions_by_net: dict[str, set[Direction]]) -> _Glyph:
        """Return the glyph of a node at which one or more nets have wire."""
        symbol_of_net = {net: _wire_symbol(directions) for net, directions in directions_by_net.items()}
        symbols = set(symbol_of_net.values())
        all_directions = [direction for directions in directions_by_net.values() for direction in directions]
        nets_share_an_edge = len(all_directions) > len(set(all_directions))
        if nets_share_an_edge:
            if symbols == {HORIZONTAL}:
                return _Glyph(SHARED_HORIZONTAL)
            if symbols == {VERTICAL}:
                return _Glyph(SHARED_VERTICAL)
            return _Glyph(SHARED_BOTH)
        if symbols == {"┘", "┌"}:
            return _Glyph(RISING_KNOCK_KNEE)
        if symbols == {"┐", "└"}:
            return _Glyph(FALLING_KNOCK_KNEE)
        # At a crossing the vertical net is shown, because the horizontal one is visible on both sides of it anyway.
        front = max(symbol_of_net, key=lambda net: (len(directions_by_net[net]), symbol_of_net[net] == VERTICAL))
        return _Glyph(symbol_of_net[front], self._colours[front])


def _wire_symbol(directions: set[Direction]) -> str:
    return WIRE_SYMBOLS[sum(DIRECTION_BITS[direction] for direction in directions)]


def _column_numbers(columns: range) -> str:
    """Return the numbers of the columns, each starting at its column. If they are too long, some are skipped."""
    step = len(str(columns[-1])) // COLUMN_WIDTH + 1
    end = max(1, len(columns) - step + 1)
    return "".join(str(x).ljust(step * COLUMN_WIDTH) for x in columns[:end:step])


class _Panel:
    """The picture of some layers, with the coordinates and the names of the pins around it.

    Attributes:
        drawn_symbols: The characters of the nodes, the edges and the cut in the lines that were produced so far.
    """

    def __init__(self, scene: Scene, layers: Sequence[int], labels: _Labels, terminal: _Terminal) -> None:
        self._scene = scene
        self._box = scene.box
        self._labels = labels
        self._terminal = terminal
        self._glyphs = _CellGlyphs(scene, layers)
        self._side_nets = {side: scene.box.side(side) for side in OUTWARD}
        self._cut = scene.content.conflict.cut
        self._cut_style = ALERT_STYLE if self._cut and self._cut.is_proof else HINT_STYLE
        self.drawn_symbols: set[str] = set()

    def lines(self) -> Iterator[Text]:
        """Yield the lines of the panel. A box that is wider than the terminal is split into bands of columns."""
        box = self._box
        number_width = max(len(AXES_LABEL), len(str(box.height - 1)))
        left_label_width = self._label_width("left")
        indent = number_width + 1 + left_label_width + COLUMN_WIDTH
        room = self._terminal.width - indent - COLUMN_WIDTH - self._label_width("right")
        for columns in even_bands(box.width, max(1, room // COLUMN_WIDTH)):
            if columns.start > 0:
                yield Text()
            yield Text(AXES_LABEL.rjust(number_width).ljust(indent) + _column_numbers(columns), "dim")
            yield from self._pin_lines("top", columns, indent)
            for y in range(box.height):
                number = Text.assemble((f"{y:>{number_width}} ", "dim"))
                yield number + self._row(y, columns, left_label_width)
                if self._is_cut_after("y", y):
                    line = Text(" " * indent)
                    length = COLUMN_WIDTH * len(columns) - EDGE_WIDTH
                    self._append(line, _Glyph(HORIZONTAL_CUT * length, self._cut_style))
                    yield line
            yield from self._pin_lines("bottom", columns, indent)

    def _is_cut_after(self, axis: str, line: int) -> bool:
        """Return whether the cut of the conflict is drawn just after this column ("x") or row ("y")."""
        return self._cut is not None and self._cut.axis == axis and self._cut.first == line

    def _side_label(self, net: str | None) -> str:
        return self._labels.side[net] if net else ""

    def _label_width(self, side: str) -> int:
        return max(cell_len(self._side_label(net)) for net in self._side_nets[side])

    def _label_style(self, net: str | None) -> str:
        """Return the style of a net's label: its colour, in reverse video if the net is in the conflict."""
        if net is None:
            return ""
        colour = self._scene.colours[net]
        return f"{colour} reverse" if net in self._scene.content.conflict_nets else colour

    def _pin_lines(self, side: str, columns: range, indent: int) -> Iterator[Text]:
        """Yield the lines with the labels of the top or the bottom. A label too wide for its column runs downward."""
        nets = [self._side_nets[side][x] for x in columns]
        labels = [self._side_label(net) for net in nets]
        if not any(labels):
            return
        stacks = [[label] if cell_len(label) < COLUMN_WIDTH else list(label) for label in labels]
        height = max(map(len, stacks))
        for stack in stacks:
            # The padding goes on the far side, so that every label touches the box.
            padding = [""] * (height - len(stack))
            if side == "top":
                stack[:0] = padding
            else:
                stack.extend(padding)
        for pieces in zip(*stacks, strict=True):
            line = Text(" " * indent)
            for net, piece in zip(nets, pieces, strict=True):
                line.append(piece, self._label_style(net))
                line.append(" " * (COLUMN_WIDTH - cell_len(piece)))
            yield line

    def _row(self, y: int, columns: range, left_label_width: int) -> Text:
        """Return the part of a row that lies in a band of columns, with the labels of the sides that it touches."""
        left_net = self._side_nets["left"][y] if columns[0] == 0 else None
        left_label = self._side_label(left_net)
        line = Text(" " * (left_label_width - cell_len(left_label)))
        line.append(left_label, self._label_style(left_net))
        line.append(" ")
        self._append(line, self._glyphs.edge((columns[0], y), LEFT))
        for x in columns:
            self._append_cell(line, (x, y))
        if columns[-1] == self._box.width - 1:
            right_net = self._side_nets["right"][y]
            line.append(" ")
            line.append(self._side_label(right_net), self._label_style(right_net))
        return line

    def _append_cell(self, line: Text, cell: Cell) -> None:
        """Append a node and the edge to its right. A label, a digit of the heat map or the cut may cover that edge."""
        heat = self._scene.heat.get(cell, 0)
        node = self._glyphs.node(cell)
        self._append(line, _Glyph(node.characters, node.style + _heat_background(heat)))

        edge, edge_style = self._glyphs.edge(cell, RIGHT)
        if cell in self._glyphs.inner_pins:
            net = self._glyphs.inner_pins[cell]
            label = self._labels.inner[net]
            line.append(label, self._label_style(net))
            edge = edge[cell_len(label) :]
        elif _heat_digit(heat) and not self._terminal.has_colour:
            edge = _heat_digit(heat) + edge[1:]
        if edge and self._is_cut_after("x", cell[0]):
            self._append(line, _Glyph(edge[:-1], edge_style))
            self._append(line, _Glyph(VERTICAL_CUT, self._cut_style))
        else:
            self._append(line, _Glyph(edge, edge_style))

    def _append(self, line: Text, glyph: _Glyph) -> None:
        self.drawn_symbols.update(glyph.characters)
        line.append(self._terminal.encodable(glyph.characters), glyph.style)
