"""The picture in box-drawing characters: a line a row, and three characters a column."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from stprouter.model.box import OUTWARD, Box
from stprouter.model.errors import printable
from stprouter.views.scene import Cell, Scene

STEP = 3  # characters from column to column
LONGEST_LABEL = 10
LARGEST = 10_000  # nodes; a larger picture is pages of characters
UP, DOWN, LEFT, RIGHT = OUTWARD.values()
JOINTS = " ╵╷│╴┘┐┤╶└┌├─┴┬┼"  # by the bits up, down, left, right
VIA, PIN, BLOCKED, FREE, COLLISION, SHARED = "●■░·×═"
KEY = {
    "╱╲": "knock-knee",
    VIA: "via",
    PIN: "pin",
    BLOCKED: "blocked",
    COLLISION: "collision",
    SHARED + "║╬": "several nets",
}
ASCII = str.maketrans("╵╷│╴┘┐┤╶└┌├─┴┬┼╱╲●■░·×═║╬", "|||-+++-+++-+++/\\o@#.X=H*")
SHADES = "123456789"  # prices, where there is no colour

Glyph = tuple[str, str]  # characters and their style


def fits_terminal(box: Box) -> bool:
    return box.width * box.height * box.depth <= LARGEST


def picture_text(scene: Scene, console: Console) -> str:
    """Layers that run in the same direction would hide each other, so those get a panel each."""
    box, lines = scene.box, list[Text]()
    together = len("".join(box.layers)) == len(set("".join(box.layers)))
    coloured = console.color_system is not None and not console.no_color
    drawn = ""
    for layers in [range(box.depth)] if together else [[layer] for layer in range(box.depth)]:
        panel = _Panel(scene, layers, coloured, console.options.ascii_only)
        if not together:
            lines.append(Text(f"layer {layers[0]} ({box.layers[layers[0]]})", "dim"))
        lines += panel.lines(console.width)
        drawn += "".join(panel.used)
    key = [f"{marks[0]} {meaning}" for marks, meaning in KEY.items() if any(mark in drawn for mark in marks)]
    if scene.heat:
        key.append("shaded by price" if coloured else "1-9 price")
    if key:
        legend = "   ".join(key)
        lines.append(Text(legend.translate(ASCII) if console.options.ascii_only else legend, "dim"))
    for line in lines:
        line.rstrip()
    with console.capture() as captured:
        console.print(Text("\n").join(lines))
    return captured.get()


def _joint(arms: set[Cell]) -> str:
    return JOINTS[sum(1 << bit for bit, step in enumerate((UP, DOWN, LEFT, RIGHT)) if step in arms)]


class _Panel:
    def __init__(self, scene: Scene, layers: Sequence[int], coloured: bool, plain: bool) -> None:
        self.scene, self.box, self.coloured, self.plain = scene, scene.box, coloured, plain
        self.used: set[str] = set()
        self.arms: dict[Cell, dict[str, set[Cell]]] = defaultdict(lambda: defaultdict(set))
        self.marks: dict[Cell, Glyph] = {}
        self.blocked = {
            cell
            for block in self.box.blocked
            if block.layer is None or block.layer in layers
            for cell in product(range(block.x0, block.x1 + 1), range(block.y0, block.y1 + 1))
        }
        self.inner: dict[Cell, str] = {}
        for name, wires in scene.wires.items():
            for (x, y, layer), arms in wires.arms.items():
                if layer in layers:
                    self.arms[x, y][name] |= arms
            for x, y, layer in wires.vias:
                if layer in layers or layer + 1 in layers:
                    self.marks[x, y] = VIA, scene.colours[name]
            for pin in self.box.nets[name]:
                if not pin.side and (pin.layer is None or pin.layer in layers):
                    self.marks[pin.x, pin.y], self.inner[pin.x, pin.y] = (PIN, scene.colours[name]), name
        self.marks |= dict.fromkeys(scene.collisions, (COLLISION, "bold red"))
        self.sides = {side: self.box.side(side) for side in OUTWARD}

    def lines(self, window: int) -> Iterator[Text]:
        """A box wider than the window comes in bands of columns."""
        left, right = (max(cell_len(self._label(name)) for name in self.sides[s]) for s in ("left", "right"))
        band = max(1, (window - left - right - 2 * STEP) // STEP)
        for start in range(0, self.box.width, band):
            columns = range(start, min(start + band, self.box.width))
            if band < self.box.width:
                yield Text(f"columns {columns[0]} to {columns[-1]}", "dim")
            margin = Text(" " * (left + STEP))
            yield from (margin + line for line in self._pin_rows("top", columns))
            for y in range(self.box.height):
                yield self._row(y, columns, left)
            yield from (margin + line for line in self._pin_rows("bottom", columns))

    def _label(self, name: str | None) -> str:
        label = printable(name or "")
        if self.plain:
            label = label.encode("ascii", "replace").decode()
        return label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "~"

    def _style(self, name: str | None) -> str:
        return self.scene.colours.get(name or "", "") + (" reverse" if name in self.scene.conflict else "")

    def _pin_rows(self, side: str, columns: range) -> Iterator[Text]:
        """Names that are too long for a column run downward."""
        names = [self.sides[side][x] for x in columns]
        labels = [self._label(name) for name in names]
        parts = [[label] if cell_len(label) < STEP else list(label) for label in labels]
        depth = max(map(len, parts)) if any(labels) else 0
        for line in range(depth):
            text = Text()
            for name, own in zip(names, parts, strict=True):
                at = line - (depth - len(own) if side == "top" else 0)
                part = own[at] if 0 <= at < len(own) else ""
                text.append(part, self._style(name)).append(" " * (STEP - cell_len(part)))
            yield text

    def _row(self, y: int, columns: range, margin: int) -> Text:
        name = self.sides["left"][y] if columns[0] == 0 else None
        text = Text(" " * (margin - cell_len(self._label(name))))
        text.append(self._label(name), self._style(name)).append(" ")
        self._add(text, self._edge((columns[0], y), LEFT))
        for x in columns:
            heat = self.scene.heat.get((x, y), 0)
            shade = f" on #ff{(pale := 255 - round(150 * heat)):02x}{pale // 2 + 60:02x}" if heat else ""
            self._add(text, self._node((x, y)), shade)
            edge = self._edge((x, y), RIGHT)
            if (x, y) in self.inner:
                label = self._label(self.inner[x, y])
                if cell_len(label) < STEP:
                    text.append(label, self._style(self.inner[x, y]))
                    edge = edge[0][cell_len(label) :], edge[1]
                else:
                    text.append(set_cell_size(label, STEP - 1), self._style(self.inner[x, y]))
                    edge = "", ""
            elif heat and not self.coloured:
                edge = SHADES[int(heat * (len(SHADES) - 1))] + edge[0][1:], edge[1]
            self._add(text, edge)
        if columns[-1] == self.box.width - 1:
            name = self.sides["right"][y]
            text.append(" ").append(self._label(name), self._style(name))
        return text

    def _add(self, text: Text, glyph: Glyph, shade: str = "") -> None:
        self.used.update(glyph[0])
        text.append(glyph[0].translate(ASCII) if self.plain else glyph[0], glyph[1] + shade)

    def _edge(self, cell: Cell, step: Cell) -> Glyph:
        names = [name for name, arms in self.arms.get(cell, {}).items() if step in arms]
        if len(names) == 1:
            return "─" * (STEP - 1), self.scene.colours[names[0]]
        return (SHARED if names else " ") * (STEP - 1), ""

    def _node(self, cell: Cell) -> Glyph:
        nets = self.arms.get(cell, {})
        if cell in self.marks:
            return self.marks[cell]
        if not nets:
            return (BLOCKED, "") if cell in self.blocked else (FREE, "dim")
        joints = {name: _joint(arms) for name, arms in nets.items()}
        front = max(nets, key=lambda name: (len(nets[name]), joints[name] == "│"))
        shapes = set(joints.values())
        if sum(map(len, nets.values())) > len(set().union(*nets.values())):
            return SHARED if shapes == {"─"} else "║" if shapes == {"│"} else "╬", ""
        if shapes in ({"┘", "┌"}, {"┐", "└"}):
            return "╱" if "┘" in shapes else "╲", ""
        return joints[front], self.scene.colours[front]
