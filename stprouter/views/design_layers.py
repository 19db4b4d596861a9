"""Draw the cells, the metal and the vias of a chip design as SVG.

A picture holds at most `MAX_SHAPES` rectangles of metal. That bounds the size of its file, and the time to show it. A
window with more is drawn as an overview, which leaves out the details that could not be seen at its scale.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from xml.etree.ElementTree import Element

import numpy as np

from stprouter.chip.design import Design
from stprouter.chip.rects import side_lengths
from stprouter.chip.shapes import NO_NET, ROUTED, Shapes, cell_outline
from stprouter.chip.technology import microns
from stprouter.views.colours import BLACK
from stprouter.views.design_viewport import Viewport
from stprouter.views.svg_document import Legend, add_element

MAX_SHAPES = 150_000
MIN_CELL_SHAPE_PIXELS = 20  # An overview keeps a shape of a cell only if it is drawn so long, as in a large macro.

METAL_COLOURS = (
    *("#2f6fde", "#e0a100", "#1a9850", "#8e44ad", "#00a3b4"),
    *("#e0609c", "#8c6d31", "#5c6b7a", "#8fb500", "#e8701a"),
)
MAX_BOLD_OUTLINES = 300  # More cells get thinner outlines, which would otherwise hide the wires.
CELL_OUTLINE_COLOUR = "#d0d0d0"
OPACITY = {"wire": 0.7, "pin": 0.4, "fixed": 0.16}


class LayerPainter:
    """Draws the shapes that lie in a viewport.

    Attributes:
        shapes: The shapes that are drawn.
        note: The sentence that says what an overview leaves out, or None if all is drawn.
    """

    def __init__(self, design: Design, shapes: Shapes, viewport: Viewport) -> None:
        self._design = design
        self._layers = design.technology.layers
        self._viewport = viewport
        self.shapes = shapes.where(viewport.shows(shapes.rect))
        self.note: str | None = None
        if self.shapes.size > MAX_SHAPES:
            self._reduce_to_overview()
        self._levels = np.unique(self.shapes.level).tolist()
        metals = enumerate(design.technology.metals)
        self._metal_colours = {level: METAL_COLOURS[index % len(METAL_COLOURS)] for index, level in metals}

    def _reduce_to_overview(self) -> None:
        """Leave out the via cuts and the metal inside the cells, and then the shortest shapes if that is not enough."""
        shapes = self.shapes
        length = side_lengths(shapes.rect).max(axis=1)
        is_metal = np.isin(shapes.level, self._design.technology.metals)
        is_in_cell = (shapes.part != ROUTED) & (shapes.part < self._design.fixed.first_part[-1])
        is_kept = is_metal & (~is_in_cell | (length * self._viewport.scale >= MIN_CELL_SHAPE_PIXELS))
        left_out = "the vias and the metal inside the cells"
        if np.count_nonzero(is_kept) > MAX_SHAPES:
            too_short = np.sort(length[is_kept])[-MAX_SHAPES - 1]
            is_kept &= length > too_short
            left_out = f"the vias, the metal inside the cells, and all metal up to {microns(too_short):g} um long"
        self.shapes = shapes.where(is_kept)
        self.note = f"This overview leaves out {left_out}. A smaller window shows them."

    def names(self) -> list[str]:
        """Return the names of the visible layers, from the bottom up."""
        return [self._layers[level].name for level in self._levels]

    def draw(self, root: Element, outlined_nets: Collection[str]) -> None:
        """Draw the outlines of the die and the cells, and then the layers. The named nets get a dark outline.

        The via cuts are drawn last, because under the metal they would look like a crossing of two wires.
        """
        self._draw_cell_outlines(root)
        for level in sorted(self._levels, key=lambda level: self._layers[level].is_cut):
            colour = self._metal_colours.get(level, BLACK)
            index = self._levels.index(level)
            group = add_element(root, "g", fill=colour, color=colour, class_="thin-layer", data_layer=index)
            self._draw_layer(group, level, outlined_nets)

    def _draw_cell_outlines(self, root: Element) -> None:
        """Draw the outlines of the die and the cells, or of the largest of them if there are too many."""
        cells = [cell_outline(cell) for cell in self._design.fixed.cells if cell.placement]
        rects = np.array([*cells, *self._design.die], np.int64).reshape(-1, 4)
        rects = rects[self._viewport.shows(rects)]
        largest = np.argsort(-side_lengths(rects).max(axis=1), kind="stable")[:MAX_SHAPES]
        outline = "".join(self._viewport.outlines(rects[largest]))
        width = 0.5 if len(rects) <= MAX_BOLD_OUTLINES else 0.2
        add_element(root, "path", d=outline, fill="none", stroke=CELL_OUTLINE_COLOUR, stroke_width=width, class_="thin")

    def _draw_layer(self, group: Element, level: int, outlined_nets: Collection[str]) -> None:
        """Draw one layer, with a single path for all shapes of one net and one kind, which keeps the file small."""
        shapes = self.shapes.where(self.shapes.level == level)
        outlines = self._viewport.outlines(shapes.rect)
        outlines_by_path = defaultdict(list)
        for net, part, outline in zip(shapes.net.tolist(), shapes.part.tolist(), outlines, strict=True):
            outlines_by_path[net, _shape_kind(net, part)].append(outline)
        for (net, kind), members in sorted(outlines_by_path.items()):
            path = add_element(group, "path", d="".join(members), fill_opacity=self._opacity(kind))
            if net == NO_NET:
                continue
            name = self._design.nets[net].name
            add_element(path, "title", name)
            path.set("data-net", str(net))
            if name in outlined_nets and not self._layers[level].is_cut:
                path.attrib |= {"stroke": BLACK, "stroke-width": "0.6"}

    def _opacity(self, kind: str) -> float:
        """Return the opacity of a kind of shape. In an overview the wires are thinner than a pixel, and so opaque."""
        return 1 if self.note and kind == "wire" else OPACITY[kind]

    def explain(self, legend: Legend) -> None:
        """Add entries to the legend for the visible layers and for the kinds of shapes."""
        for level, name in zip(self._levels, self.names(), strict=True):
            if level in self._metal_colours:
                legend.add_swatch(name, fill=self._metal_colours[level], fill_opacity=self._opacity("wire"))
        if any(level not in self._metal_colours for level in self._levels):
            legend.add_swatch("via", fill=BLACK, fill_opacity=OPACITY["wire"])
        legend.add_swatch("paler: pin", fill=METAL_COLOURS[0], fill_opacity=OPACITY["pin"])
        legend.add_swatch("palest: power or obstacle", fill=METAL_COLOURS[0], fill_opacity=OPACITY["fixed"])


def _shape_kind(net: int, part: int) -> str:
    """Return the key of `OPACITY` for a shape."""
    if net == NO_NET:
        return "fixed"
    return "wire" if part == ROUTED else "pin"
