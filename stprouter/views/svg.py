"""The picture as a self-contained SVG.

Bends are rounded, so the two nets of a knock-knee pass each other without touching, while a crossing is two
straight lines. A layer has its own stroke, and layers that run in one direction lie side by side.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import count
from typing import Any
from xml.etree.ElementTree import Element

from stprouter.model.box import OUTWARD, Pin, plain
from stprouter.views.paper import (
    CHARACTER,
    FONT,
    GREY,
    INK,
    LINE,
    MARGIN,
    RED,
    Legend,
    add,
    document,
    set_frame,
    text_length,
)
from stprouter.views.scene import Cell, Scene

CELL = 28  # pixels from node to node
BEND = 0.42  # cells before a node at which a bend starts
STUB = 0.6  # cells from a boundary node to its side pin
SPREAD = 0.44  # cells over which the wires on one edge are spread
WIDTHS = (3.0, 5.5, 1.6)  # of the wires on layers 0, 1, 2; further layers repeat them, dashed
OPACITIES = (1.0, 0.5, 1.0)
HEAT = "#ff8c00"


def svg_text(scene: Scene) -> str:
    canvas = _Canvas(scene)
    canvas.draw()
    return document(canvas.root)


def _xy(x: float, y: float) -> str:
    return f"{round(x * CELL, 1):.9g} {round(y * CELL, 1):.9g}"


def _stroke(layer: int) -> dict[str, Any]:
    style = layer % len(WIDTHS)
    dashes = {"stroke_dasharray": f"{12 // (layer // len(WIDTHS) + 1) + 1} 2"} if layer != style else {}
    return {"stroke_width": WIDTHS[style], "stroke_opacity": OPACITIES[style], "fill": "none", **dashes}


def _joint(x: float, y: float, arms: set[Cell], bend: float) -> str:
    """The wire in one cell. It starts to turn `bend` cells before the node."""
    ends = sorted(arms)
    if len(ends) != 2:
        return "".join(f"M{_xy(x, y)}L{_xy(x + dx / 2, y + dy / 2)}" for dx, dy in ends)
    (ax, ay), (bx, by) = ends
    turn = f"L{_xy(x + ax * bend, y + ay * bend)}Q{_xy(x, y)} {_xy(x + bx * bend, y + by * bend)}"
    return f"M{_xy(x + ax / 2, y + ay / 2)}{'' if ax == -bx else turn}L{_xy(x + bx / 2, y + by / 2)}"


class _Canvas:
    def __init__(self, scene: Scene) -> None:
        self.scene, self.box = scene, scene.box
        self.root = Element("svg", xmlns="http://www.w3.org/2000/svg")
        self.room = {side: max(map(text_length, self.box.side(side))) for side in OUTWARD}
        self.lanes = self._lanes()
        self.lane_count = max(self.lanes.values(), default=0) + 1

    def draw(self) -> None:
        scene, box, root = self.scene, self.box, self.root
        add(root, "title", scene.caption)
        paper = add(root, "rect", fill="white")
        self._ground(add(root, "g"))
        for layer in sorted(range(box.depth), key=lambda layer: -WIDTHS[layer % len(WIDTHS)]):
            for name in box.nets:
                self._wire(name, layer)
        for name, pins in box.nets.items():
            group = add(root, "g", fill=scene.colours[name])
            add(group, "title", name)
            for x, y, layer in scene.wires[name].vias:
                shift = (self._shift(name, layer) + self._shift(name, layer + 1)) / 2
                self._via(group, (x + shift) * CELL, (y + shift) * CELL)
            for pin in pins:
                self._pin(group, name, pin)
        for x, y in sorted(scene.collisions):
            self._collision(root, x * CELL, y * CELL)
        reach = {side: (FONT if self._upright(side) else self.room[side]) + CELL for side in OUTWARD}
        inner = [p.x * CELL + text_length(n) + CELL / 3 for n, pins in box.nets.items() for p in pins if not p.side]
        left, top = -reach["left"] - MARGIN / 2, -reach["top"] - MARGIN / 2
        right = max((box.width - 1) * CELL + reach["right"], left + MARGIN + text_length(scene.caption), *inner)
        right = max(right, left + 2 * MARGIN + CELL + 24 * CHARACTER)
        bottom = self._legend(left + MARGIN, (box.height - 1) * CELL + reach["bottom"] + LINE, right)
        set_frame(root, paper, left, top, right + MARGIN, bottom + MARGIN)

    def _lanes(self) -> dict[tuple[str, int], int]:
        """(net, layer) -> its lane: wires that would hide each other get different ones."""
        if self.box.layers:
            ways = self.box.layers
            lanes = [sum(bool(set(low) & set(way)) for low in ways[:layer]) for layer, way in enumerate(ways)]
            return {(name, layer): lane for name in self.box.nets for layer, lane in enumerate(lanes)}
        held: dict[Any, set[int]] = defaultdict(set)
        found = {}
        for name, wires in self.scene.wires.items():
            edges = [held[node, arm] for node, arms in wires.arms.items() for arm in arms]
            found[name, 0] = next(lane for lane in count() if not any(lane in edge for edge in edges))
            for edge in edges:
                edge.add(found[name, 0])
        return found

    def _shift(self, name: str, layer: int) -> float:
        return SPREAD * ((self.lanes[name, layer] + 0.5) / self.lane_count - 0.5)

    def _upright(self, side: str) -> bool:
        """Whether the labels of the top or the bottom fit side by side."""
        return side in ("top", "bottom") and self.room[side] < CELL

    def _ground(self, group: Element) -> None:
        box = self.box

        def region(x0: float, y0: float, x1: float, y1: float, **style: Any) -> None:
            size = {"width": (x1 - x0 + 1) * CELL, "height": (y1 - y0 + 1) * CELL}
            add(group, "rect", x=(x0 - 0.5) * CELL, y=(y0 - 0.5) * CELL, **size, **style)

        for (x, y), heat in sorted(self.scene.heat.items()):
            region(x, y, x, y, fill=HEAT, fill_opacity=0.7 * heat)
        for run in box.edges:
            line = f"M{_xy(run.x0, run.y0)}L{_xy(run.x1, run.y1)}"
            path = add(group, "path", d=line, stroke=GREY, stroke_width=12, stroke_opacity=0.4)
            given = {"weight": run.weight, "capacity": run.capacity}
            add(path, "title", ", ".join(f"{k} {plain(v)}" for k, v in given.items() if v is not None))
        rows = "".join(f"M{_xy(0, y)}H{(box.width - 1) * CELL}" for y in range(box.height))
        columns = "".join(f"M{_xy(x, 0)}V{(box.height - 1) * CELL}" for x in range(box.width))
        add(group, "path", d=rows + columns, stroke="#e4e4e4", stroke_width=0.7, fill="none")
        for block in box.blocked:
            region(block.x0, block.y0, block.x1, block.y1, **_blocked(block.layer is None))
            if block.layer is not None:
                corner = {"x": (block.x0 - 0.45) * CELL, "y": (block.y0 - 0.2) * CELL}
                add(group, "text", f"L{block.layer}", font_size=8, fill=INK, **corner)
        region(-0.1, -0.1, box.width - 0.9, box.height - 0.9, fill="none", stroke="#888888")

    def _wire(self, name: str, layer: int) -> None:
        shift, colour = self._shift(name, layer), self.scene.colours[name]
        own = [(x + shift, y + shift, arms) for (x, y, z), arms in self.scene.wires[name].arms.items() if z == layer]
        if not own:
            return
        bend = 0 if self.box.layers else BEND  # with layers no two nets meet, and a via must sit on its corner
        parts = (_joint(x, y, arms, bend) for x, y, arms in own)
        add(add(self.root, "path", d="".join(parts), stroke=colour, **_stroke(layer)), "title", name)
        for x, y, arms in own:
            if len(arms) > 2:
                add(self.root, "circle", cx=x * CELL, cy=y * CELL, r=4, fill=colour)

    def _via(self, parent: Element, x: float, y: float, **style: Any) -> None:
        add(parent, "rect", x=x - 4.5, y=y - 4.5, width=9, height=9, stroke=INK, **style)

    def _collision(self, parent: Element, x: float, y: float) -> None:
        add(parent, "circle", cx=x, cy=y, r=9, fill=RED, fill_opacity=0.15, stroke=RED, stroke_width=2)

    def _pin(self, group: Element, name: str, pin: Pin) -> None:
        dx, dy = OUTWARD.get(pin.side or "", (0, 0))
        x, y = (pin.x + dx * STUB) * CELL, (pin.y + dy * STUB) * CELL
        across = (self._shift(name, z) for z in range(self.box.depth) if self._reaches(name, pin, z))
        shift = next(across, 0.0) * CELL
        x, y = x + shift * (not dx), y + shift * (not dy)
        ring = {"stroke": RED, "stroke_width": 2.5} if name in self.scene.conflict else {"stroke": "white"}
        add(group, "circle", cx=x, cy=y, r=5.5, **ring)
        if not pin.side:
            add(group, "text", name, x=x + 7, y=y - 6, font_weight="bold")
        elif self._upright(pin.side):
            add(group, "text", name, x=x, y=y + (-9 if dy < 0 else 18), text_anchor="middle")
        else:
            turn = {"transform": f"rotate(90 {x:.1f} {y:.1f})"} if dy else {}
            anchor = "end" if dx + dy < 0 else "start"
            add(group, "text", name, x=x + 9 * (dx + dy), y=y + 4, text_anchor=anchor, **turn)

    def _reaches(self, name: str, pin: Pin, layer: int) -> bool:
        arms = self.scene.wires[name].arms.get((pin.x, pin.y, layer))
        return bool(arms and (not pin.side or OUTWARD[pin.side] in arms))

    def _legend(self, left: float, y: float, right: float) -> float:
        """The caption, and a key to what the picture holds. Returns where it ends."""
        scene, box, legend = self.scene, self.box, Legend(self.root, self.scene.caption, left, y, right)
        entry, swatch = legend.entry, legend.swatch
        for layer, way in enumerate(box.layers if scene.nets else ()):
            add(entry(f"layer {layer} ({way})"), "path", d="M-11 0H11", stroke=INK, **_stroke(layer))
        if any(wires.vias for wires in scene.wires.values()):
            self._via(entry("via"), 0, 0, fill=GREY)
        if scene.nets and not box.layers:
            marks = {"knock-knee": "M-9 0Q0 0 0 -9M9 0Q0 0 0 9", "crossing": "M-9 0H9M0 -9V9"}
            for meaning, line in marks.items():
                add(entry(meaning), "path", d=line, stroke=INK, stroke_width=2, fill="none")
        for everywhere in sorted({block.layer is None for block in box.blocked}):
            swatch("blocked" if everywhere else "blocked on one layer", **_blocked(everywhere))
        if box.edges:
            swatch("other weight or capacity", fill=GREY, fill_opacity=0.4)
        if scene.heat:
            swatch("price", fill=HEAT, fill_opacity=0.7)
        if scene.conflict:
            add(entry("net in the conflict"), "circle", r=5.5, fill=GREY, stroke=RED, stroke_width=2.5)
        if scene.collisions:
            self._collision(entry("collision"), 0, 0)
        return legend.y


def _blocked(everywhere: bool) -> dict[str, Any]:
    if everywhere:
        return {"fill": "#8a8a8a"}
    return {"fill": "#8a8a8a", "fill_opacity": 0.25, "stroke": "#8a8a8a", "stroke_dasharray": "3 2"}
