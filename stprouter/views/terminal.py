"""The picture in box-drawing characters: a line a row, and three characters a column."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from stprouter.base.errors import printable
from stprouter.model.box import OUTWARD, Box
from stprouter.views.scene import Cell, Scene
from stprouter.views.short_names import short_names

STEP = 3  # characters from column to column
LONGEST_LABEL = 10
LARGEST = 10_000  # nodes; a larger picture is pages of characters
UP, DOWN, LEFT, RIGHT = OUTWARD.values()
JOINTS = " ╵╷│╴┘┐┤╶└┌├─┴┬┼"  # by the bits up, down, left, right
VIA, PIN, BLOCKED, FREE, COLLISION, SHARED = "●■░·×═"
CUT_DOWN, CUT_ACROSS = "┊┈"
KEY = {
    "╱╲": "knock-knee",
    VIA: "via",
    PIN: "pin",
    BLOCKED: "blocked",
    SHARED + "║╬": "several nets",
    CUT_DOWN + CUT_ACROSS: "the cut",
}
ASCII = str.maketrans("╵╷│╴┘┐┤╶└┌├─┴┬┼╱╲●■░·×═║╬┊┈", "|||-+++-+++-+++/\\o@#.X=H*:~")
SHADES = "123456789"  # prices, where there is no colour
CORNER = "y\\x"

Glyph = tuple[str, str]  # characters and their style


def fits_terminal(box: Box) -> bool:
    return box.width * box.height * box.depth <= LARGEST


def picture_text(scene: Scene, console: Console) -> str:
    """Layers that run in the same direction would hide each other, so those get a panel each."""
    box, lines = scene.box, list[Text]()
    together = len("".join(box.layers)) == len(set("".join(box.layers)))
    coloured = console.color_system is not None and not console.no_color
    drawn, labels = "", _Labels(box, plain := console.options.ascii_only)
    for layers in [range(box.depth)] if together else [[layer] for layer in range(box.depth)]:
        panel = _Panel(scene, layers, labels, coloured, plain)
        if not together:
            lines.append(Text(f"layer {layers[0]} ({box.layers[layers[0]]})", "dim"))
        lines += panel.lines(console.width)
        drawn += "".join(panel.used)
    marked = "fault" if scene.story.faults else "collision"
    shown = {
        meaning: [mark for mark in marks if mark in drawn] for marks, meaning in (KEY | {COLLISION: marked}).items()
    }
    key = [f"{marks[0]} {meaning}" for meaning, marks in shown.items() if marks]
    if key:
        lines.append(Text("   ".join(key).translate(ASCII if plain else {}), "dim"))
    if scene.heat:
        lines.append(_price_scale(scene, coloured))
    lines += [Text(line, "dim") for line in labels.explained()]
    for line in lines:
        line.rstrip()
    with console.capture() as captured:
        console.print(Text("\n").join(lines))
    return captured.get()


def _shade(heat: float) -> str:
    return f" on #ff{(pale := 255 - round(150 * heat)):02x}{pale // 2 + 60:02x}" if heat else ""


def _digit(heat: float) -> str:
    return SHADES[int(heat * (len(SHADES) - 1))]


def _price_scale(scene: Scene, coloured: bool) -> Text:
    text = Text(f"{scene.price_meaning}:")
    for heat, price in scene.price_scale:
        text.append("   ").append(" " if coloured else f"{_digit(heat)} =", _shade(heat) * coloured).append(f" {price}")
    return text


class _Labels:
    """Of the pins on the sides, and of those inside, which have far less room."""

    def __init__(self, box: Box, plain: bool) -> None:
        self.plain = plain
        self.side = short_names(
            [name for name, pins in box.nets.items() if any(pin.side for pin in pins)], LONGEST_LABEL, plain
        )
        inner = [name for name, pins in box.nets.items() if not all(pin.side for pin in pins)]
        self.inner = short_names(
            dict.fromkeys([*inner, *(own for own in self.side if len(own) < STEP)]), STEP - 1, plain
        )

    def explained(self) -> list[str]:
        pairs = [
            f"{label} = {printable(name)}"
            for own in (self.side, self.inner)
            for name, label in own.items()
            if label != name
        ]
        return [
            own.encode("ascii", "backslashreplace").decode() if self.plain else own
            for own in ["   ".join(dict.fromkeys(pairs))]
            if own
        ]


def _joint(arms: set[Cell]) -> str:
    return JOINTS[sum(1 << bit for bit, step in enumerate((UP, DOWN, LEFT, RIGHT)) if step in arms)]


def _column_numbers(columns: range) -> str:
    """Each starts at its column. Those of three digits or more leave out some."""
    every = len(str(columns[-1])) // STEP + 1
    return "".join(str(x).ljust(every * STEP) for x in columns[: max(1, len(columns) - every + 1) : every])


class _Panel:
    def __init__(self, scene: Scene, layers: Sequence[int], labels: _Labels, coloured: bool, plain: bool) -> None:
        self.labels, self.colliding = labels, set(scene.story.conflict["nets"])
        self.scene, self.box, self.coloured, self.plain = scene, scene.box, coloured, plain
        cut = scene.story.conflict.get("cut")
        self.cut = {cut["axis"]: cut["lines"][0]} if cut else {}  # it is drawn just after that column or row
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
        self.marks |= dict.fromkeys(scene.marks, (COLLISION, "bold red"))
        self.sides = {side: self.box.side(side) for side in OUTWARD}

    def lines(self, window: int) -> Iterator[Text]:
        """A box wider than the window comes in bands of columns."""
        left, right = (max(cell_len(self._label(name)) for name in self.sides[s]) for s in ("left", "right"))
        digits = max(len(CORNER), len(str(self.box.height - 1)))
        band = max(1, (window - digits - 1 - left - right - 2 * STEP) // STEP)
        for start in range(0, self.box.width, band):
            columns = range(start, min(start + band, self.box.width))
            margin = Text(" " * (digits + 1 + left + STEP))
            yield Text(CORNER.rjust(digits).ljust(len(margin)) + _column_numbers(columns), "dim")
            yield from (margin + line for line in self._pin_rows("top", columns))
            for y in range(self.box.height):
                yield Text().append(f"{y:>{digits}} ", "dim") + self._row(y, columns, left)
                if y == self.cut.get("y"):
                    self._add(line := margin.copy(), (CUT_ACROSS * (STEP * len(columns) - 2), "bold red"))
                    yield line
            yield from (margin + line for line in self._pin_rows("bottom", columns))

    def _label(self, name: str | None) -> str:
        return self.labels.side[name] if name else ""

    def _style(self, name: str | None) -> str:
        return self.scene.colours.get(name or "", "") + (" reverse" if name in self.colliding else "")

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
            self._add(text, self._node((x, y)), _shade(heat))
            edge = self._edge((x, y), RIGHT)
            if (x, y) in self.inner:
                text.append(label := self.labels.inner[self.inner[x, y]], self._style(self.inner[x, y]))
                edge = edge[0][cell_len(label) :], edge[1]
            elif heat and not self.coloured:
                edge = _digit(heat) + edge[0][1:], edge[1]
            if x == self.cut.get("x") and edge[0]:
                self._add(text, (edge[0][:-1], edge[1]))
                edge = CUT_DOWN, "bold red"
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
