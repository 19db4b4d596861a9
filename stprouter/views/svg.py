"""A scene as a self-contained SVG.

Bends are rounded, so the two nets of a knock-knee pass each other without touching, while a crossing is two
straight lines. A layer has its own stroke, and a wire breaks off where it passes another net's pin.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any
from xml.etree.ElementTree import Element

from stprouter.model.box import OUTWARD, Pin, plain
from stprouter.views.lanes import Lanes, Spot
from stprouter.views.paper import (
    FAINT,
    FONT,
    GREY,
    INK,
    LINE,
    MARGIN,
    RED,
    Legend,
    Picture,
    Sheet,
    add,
    ring,
    text_length,
)
from stprouter.views.scene import Cell, Node, Scene
from stprouter.views.symbols import ASIDE, Symbols

CELL = 28  # pixels from node to node
BEND = 0.42  # cells before a node at which a bend starts
STUB = 0.6  # cells from a boundary node to its side pin
WIDTHS = (3.0, 5.5, 1.6)  # of the wires on layers 0, 1, 2; further layers repeat them, dashed
OPACITIES = (1.0, 0.5, 1.0)
HEAT, HOTTEST = "#ff8c00", 0.7  # the colour of prices, and the opacity of the highest
VIA, HALO = 8, 11  # pixels: the side of a via, and the radius within which no other wire shows at a pin
CUT = {"stroke": RED, "stroke_width": 2.5, "stroke_dasharray": "7 4"}


def box_picture(scene: Scene) -> Picture:
    canvas = _Canvas(scene)
    canvas.draw()
    layers = [f"layer {layer} ({way})" for layer, way in enumerate(scene.box.layers)]
    return Picture(canvas.root, scene.story.caption, list(scene.story.facts.items()), layers, (0, 0, CELL, CELL, 0))


def _xy(x: float, y: float) -> str:
    return f"{round(x * CELL, 1):.9g} {round(y * CELL, 1):.9g}"


def _stroke(layer: int) -> dict[str, Any]:
    style = layer % len(WIDTHS)
    dashes = {"stroke_dasharray": f"{12 // (layer // len(WIDTHS) + 1) + 1} 2"} if layer != style else {}
    return {"stroke_width": WIDTHS[style], "stroke_opacity": OPACITIES[style], "fill": "none", **dashes}


def _blocked(everywhere: bool) -> dict[str, Any]:
    if everywhere:
        return {"fill": "#8a8a8a"}
    return {"fill": "#8a8a8a", "fill_opacity": 0.25, "stroke": "#8a8a8a", "stroke_dasharray": "3 2"}


def _via(parent: Element, x: float, y: float, **style: Any) -> None:
    add(parent, "rect", x=x - VIA / 2, y=y - VIA / 2, width=VIA, height=VIA, stroke=INK, **style)


class _Canvas:
    def __init__(self, scene: Scene) -> None:
        self.scene, self.story, self.box, self.lanes = scene, scene.story, scene.box, Lanes(scene)
        self.sheet, self.symbols = Sheet(scene.story.caption), Symbols(scene.story)
        self.root = self.sheet.root
        self.room = {side: max(map(text_length, self.box.side(side))) for side in OUTWARD}
        self.users: dict[Cell, set[str]] = defaultdict(set)
        for name, wires in scene.wires.items():
            for node in (*wires.arms, *wires.vias):
                self.users[node[:2]].add(name)
        self.passed = [
            (name, pin) for name, pins in self.box.nets.items() for pin in pins if self._is_passed(name, pin)
        ]

    def draw(self) -> None:
        box, wires = self.box, self.scene.wires
        self._ground(add(self.root, "g"))
        layers = sorted(range(box.depth), key=lambda layer: -WIDTHS[layer % len(WIDTHS)])
        later = {(name, pin.x, pin.y) for name, pin in self.passed}
        for layer in layers:
            for name in box.nets:
                self._wire(name, [own for own in wires[name].arms if own[2] == layer and (name, *own[:2]) not in later])
        for x, y in sorted({own[1:] for own in later}):
            add(self.root, "circle", cx=x * CELL, cy=y * CELL, r=HALO, fill="white")
        for name, x, y in sorted(later):
            for node in ((x, y, layer) for layer in layers):
                self._wire(name, [node] * (node in wires[name].arms))
        for name, pins in box.nets.items():
            group = self.symbols.group(self.root, name)
            for pin, reached in zip(pins, wires[name].pins, strict=True):
                self._pin(group, name, pin, reached)
            for node in wires[name].vias:
                across, down = self.lanes.via(node)
                _via(
                    group,
                    across * CELL,
                    down * CELL,
                    data_layer=f"{node[2]} {node[2] + 1}",
                    fill_opacity=self.symbols.opacity(name),
                )
        self._marks()
        self._frame()

    def _is_passed(self, name: str, pin: Pin) -> bool:
        """By another net on another layer. Where it is a fault, the wire is drawn as touching."""
        cell = pin.x, pin.y
        faulty = self.story.faults and cell in self.scene.marks
        return bool(self.box.layers and not pin.side and self.users.get(cell, set()) - {name} and not faulty)

    def _upright(self, side: str) -> bool:
        """Whether the labels of the top or the bottom fit side by side."""
        return side in ("top", "bottom") and self.room[side] < CELL

    def _ground(self, group: Element) -> None:
        box = self.box

        def region(x0: float, y0: float, x1: float, y1: float, **style: Any) -> None:
            size = {"width": (x1 - x0 + 1) * CELL, "height": (y1 - y0 + 1) * CELL}
            add(group, "rect", x=(x0 - 0.5) * CELL, y=(y0 - 0.5) * CELL, **size, **style)

        for (x, y), heat in sorted(self.scene.heat.items()):
            region(x, y, x, y, fill=HEAT, fill_opacity=HOTTEST * heat)
        for run in box.edges:
            line = f"M{_xy(run.x0, run.y0)}L{_xy(run.x1, run.y1)}"
            path = add(group, "path", d=line, stroke=GREY, stroke_width=12, stroke_opacity=0.4)
            given = {"weight": run.weight, "capacity": run.capacity}
            add(path, "title", ", ".join(f"{k} {plain(v)}" for k, v in given.items() if v is not None))
        rows = "".join(f"M{_xy(0, y)}H{(box.width - 1) * CELL}" for y in range(box.height))
        columns = "".join(f"M{_xy(x, 0)}V{(box.height - 1) * CELL}" for x in range(box.width))
        add(group, "path", d=rows + columns, stroke="#e4e4e4", stroke_width=0.7, fill="none")
        for block in box.blocked:
            layer = {} if block.layer is None else {"data_layer": block.layer}
            region(block.x0, block.y0, block.x1, block.y1, **_blocked(block.layer is None), **layer)
            if block.layer is not None:
                corner = {"x": (block.x0 - 0.45) * CELL, "y": (block.y0 - 0.2) * CELL}
                add(group, "text", f"L{block.layer}", font_size=8, fill=INK, **corner, **layer)
        region(-0.1, -0.1, box.width - 0.9, box.height - 0.9, fill="none", stroke="#888888")

    def _wire(self, name: str, nodes: list[Node]) -> None:
        """The nodes are on one layer."""
        if not nodes:
            return
        layer, colour, arms = nodes[0][2], self.scene.colours[name], self.scene.wires[name].arms
        group = self.symbols.group(self.root, name, **({"data_layer": layer} if self.box.layers else {}))
        if self.symbols.opacity(name) == ASIDE:
            group.attrib["opacity"] = str(ASIDE)
        add(group, "path", d="".join(self._joint(name, node) for node in nodes), stroke=colour, **_stroke(layer))
        for x, y in (self.lanes.centre(name, node) for node in nodes if len(arms[node]) > 2):
            add(group, "circle", cx=x * CELL, cy=y * CELL, r=4)

    def _joint(self, name: str, node: Node) -> str:
        """The wire in one cell: from its lane at each border to the centre, and on to a second via."""
        (x, y, layer), arms = node, sorted(self.scene.wires[name].arms[node])
        (sx, sy), (cx, cy) = self.lanes.shift(name, layer), self.lanes.centre(name, node)
        ends, centre = [_xy(x + (dx / 2 or sx), y + (dy / 2 or sy)) for dx, dy in arms], _xy(cx, cy)
        links = "".join(f"M{centre}L{_xy(*via)}" for via in self.lanes.via_spots.get((name, node), [])[1:])
        if len(arms) != 2:
            return "".join(f"M{centre}L{end}" for end in ends) + links
        if arms[0][0] == -arms[1][0] and (cx, cy) == (x + sx, y + sy):
            return f"M{ends[0]}L{ends[1]}{links}"
        if self.box.layers:  # no two nets meet, and a via must sit on its corner
            return f"M{ends[0]}L{centre}L{ends[1]}{links}"
        before, after = (_xy(x + (dx * BEND or sx), y + (dy * BEND or sy)) for dx, dy in arms)
        return f"M{ends[0]}L{before}Q{centre} {after}L{ends[1]}"

    def _pin_spot(self, name: str, pin: Pin, reached: Node | None) -> Spot:
        if not pin.side:
            return self.lanes.centre(name, reached) if reached else (pin.x, pin.y)
        (dx, dy), (sx, sy) = OUTWARD[pin.side], self.lanes.shift(name, reached[2]) if reached else (0, 0)
        return pin.x + (dx * STUB or sx), pin.y + (dy * STUB or sy)

    def _pin(self, group: Element, name: str, pin: Pin, reached: Node | None) -> None:
        dx, dy = OUTWARD.get(pin.side or "", (0, 0))
        x, y = (own * CELL for own in self._pin_spot(name, pin, reached))
        self.symbols.pin(group, name, x, y)
        if not pin.side:
            add(
                group,
                "text",
                name,
                x=x + 8,
                y=y - 7,
                font_weight="bold",
                stroke="white",
                stroke_width=2.5,
                paint_order="stroke",
            )
        elif self._upright(pin.side):
            add(group, "text", name, x=x, y=y + (-9 if dy < 0 else 18), text_anchor="middle")
        else:
            turn = {"transform": f"rotate(90 {x:.1f} {y:.1f})"} if dy else {}
            anchor = "end" if dx + dy < 0 else "start"
            add(group, "text", name, x=x + 9 * (dx + dy), y=y + 4, text_anchor=anchor, **turn)

    def _marks(self) -> None:
        if cut := self.story.conflict.get("cut"):
            at, far = sum(cut["lines"]) / 2, (self.box.height if cut["axis"] == "x" else self.box.width) - 0.5
            ends = [(at, own) if cut["axis"] == "x" else (own, at) for own in (-0.5, far)]
            add(self.root, "path", d=f"M{_xy(*ends[0])}L{_xy(*ends[1])}", **CUT)
        for (x, y), meanings in sorted(self.scene.marks.items()):
            ring(self.root, x * CELL, y * CELL, "; ".join(dict.fromkeys(meanings)))

    def _frame(self) -> None:
        """The coordinates lie outside the names, on all four sides."""
        box, group = self.box, add(self.root, "g", fill=FAINT, font_size=9, text_anchor="middle")
        reach = {
            side: (FONT * bool(room) if self._upright(side) else room) + CELL + MARGIN / 2
            for side, room in self.room.items()
        }
        left, top = -reach["left"], -reach["top"]
        right, bottom = (box.width - 1) * CELL + reach["right"], (box.height - 1) * CELL + reach["bottom"]
        for x in range(box.width):
            for y in (top + 4, bottom + 3):
                add(group, "text", str(x), x=x * CELL, y=y)
        for row in range(box.height):
            for side in (left - len(str(box.height)), right + len(str(box.height))):
                add(group, "text", str(row), x=side, y=row * CELL + 3)
        add(group, "text", "y\\x", x=left, y=top + 4)
        inner = [p.x * CELL + text_length(n) + CELL / 3 for n, pins in box.nets.items() for p in pins if not p.side]
        legend = self.sheet.legend(
            left - MARGIN / 2, bottom + LINE + MARGIN / 2, max([right, *inner]), self.story.notes
        )
        self._key(legend)
        self.sheet.close(left - 2 * MARGIN, top - MARGIN, legend)

    def _key(self, legend: Legend) -> None:
        scene, box, entry, swatch = self.scene, self.box, legend.entry, legend.swatch
        for layer, way in enumerate(box.layers if self.story.nets else ()):
            add(entry(f"layer {layer} ({way})"), "path", d="M-11 0H11", stroke=INK, **_stroke(layer))
        if any(wires.vias for wires in scene.wires.values()):
            _via(entry("via"), 0, 0, fill=GREY)
        if self.passed:
            add(symbol := entry("passes on another layer"), "path", d="M-12 0H-7M7 0H12", stroke=INK, stroke_width=2)
            add(symbol, "circle", r=4, fill=GREY)
        if self.story.nets and not box.layers:
            marks = {"knock-knee": "M-9 0Q0 0 0 -9M9 0Q0 0 0 9", "crossing": "M-9 0H9M0 -9V9"}
            for meaning, line in marks.items():
                add(entry(meaning), "path", d=line, stroke=INK, stroke_width=2, fill="none")
        for everywhere in sorted({block.layer is None for block in box.blocked}):
            swatch("blocked" if everywhere else "blocked on one layer", **_blocked(everywhere))
        if box.edges:
            swatch("other weight or capacity", fill=GREY, fill_opacity=0.4)
        if "cut" in self.story.conflict:
            add(entry("the cut"), "path", d="M-11 0H11", **CUT)
        self.symbols.key(legend, bool(scene.marks))
        if scene.heat:
            legend.line(f"{scene.price_meaning}:")
            for heat, price in scene.price_scale:
                swatch(price, fill=HEAT, fill_opacity=HOTTEST * heat)
