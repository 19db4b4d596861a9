"""Draw what lies under the wires of a box: the costs of its cells and edges, the heat map, the grid and the blocks."""

from __future__ import annotations

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.model.box import Block, Box, EdgeRun, plain_number
from stprouter.views.box_canvas import CELL_BORDER, CELL_SIZE, Canvas, pixels
from stprouter.views.colours import BLACK, DARK_GREY, GRID_GREY, LIGHT_GREY
from stprouter.views.scene import Scene
from stprouter.views.svg_document import Legend, Style, add_element, cells_outline

HEAT_COLOUR = "#ff8c00"
MAX_HEAT_OPACITY = 0.7
CELL_COST_COLOURS = ("#eaf0f7", "#d5e0ee", "#bfd0e6")  # for the equal thirds of the range of the cells' costs
BLOCK_STYLE: Style = {"fill": "#ababab", "stroke": "#ababab"}  # The stroke closes the seams between blocks.
LAYER_BLOCK_STYLE: Style = {"fill": DARK_GREY, "fill_opacity": 0.2, "stroke": DARK_GREY, "stroke_dasharray": "3 2"}
SPECIAL_EDGE_OPACITY = 0.4


class BackgroundPainter:
    """Draws the background of a scene, and explains it in the legend."""

    def __init__(self, scene: Scene, canvas: Canvas) -> None:
        self._scene = scene
        self._box = scene.box
        self._canvas = canvas
        self._cell_costs = _cell_costs(scene.box)
        # A cell whose cost exceeds k of these limits gets the k-th colour, and the cheapest cells get none.
        self._cost_limits = np.linspace(self._cell_costs.min(), self._cell_costs.max(), len(CELL_COST_COLOURS) + 1)
        self._cost_levels = np.searchsorted(self._cost_limits, self._cell_costs)

    def draw(self) -> None:
        self._draw_cell_costs()
        for (x, y), heat in sorted(self._scene.heat.items()):
            self._canvas.draw_cells(x, x, y, y, **_heat_style(heat))
        for run in self._box.edges:
            self._draw_special_edges(run)
        for columns, group in self._canvas.bands:
            rows = "".join(self._line(columns, 0, self._box.width - 1, y, y) for y in range(self._box.height))
            verticals = "".join(f"M{pixels(x, 0)}V{(self._box.height - 1) * CELL_SIZE}" for x in columns)
            add_element(group, "path", d=rows + verticals, stroke=GRID_GREY, stroke_width=0.7, fill="none")
        for block in self._box.blocked:
            self._draw_block(block)

    @staticmethod
    def _line(columns: range, x0: int, x1: int, y0: int, y1: int) -> str:
        """Return the path data of the part of a horizontal or vertical line that lies in these columns."""
        left = max(x0, columns[0] - CELL_BORDER)
        right = min(x1, columns[-1] + CELL_BORDER)
        return f"M{pixels(left, y0)}L{pixels(right, y1)}"

    def _draw_cell_costs(self) -> None:
        for columns, group in self._canvas.bands:
            levels = self._cost_levels[:, columns.start : columns.stop]
            transform = f"scale({CELL_SIZE}) translate({columns.start - CELL_BORDER} {-CELL_BORDER})"
            for level in np.unique(levels[levels > 0]).tolist():
                outline = cells_outline(levels == level)
                add_element(group, "path", d=outline, transform=transform, fill=CELL_COST_COLOURS[level - 1])

    def _draw_special_edges(self, run: EdgeRun) -> None:
        """Draw a grey stripe along edges with their own weight or capacity, and give those values in its tooltip."""
        values = {"weight": run.weight, "capacity": run.capacity}
        tooltip = ", ".join(f"{name} {plain_number(value)}" for name, value in values.items() if value is not None)
        for columns, group in self._canvas.split(run.x0, run.x1):
            line = self._line(columns, run.x0, run.x1, run.y0, run.y1)
            stripe = add_element(
                group, "path", d=line, stroke=LIGHT_GREY, stroke_width=12, stroke_opacity=SPECIAL_EDGE_OPACITY
            )
            add_element(stripe, "title", tooltip)

    def _draw_block(self, block: Block) -> None:
        """Draw a blocked rectangle. One that lies on a single layer is pale, and is labelled with that layer."""
        if block.layer is None:
            self._canvas.draw_cells(block.x0, block.x1, block.y0, block.y1, **BLOCK_STYLE)
            return
        self._canvas.draw_cells(block.x0, block.x1, block.y0, block.y1, **LAYER_BLOCK_STYLE, data_layer=block.layer)
        y = (block.y0 - 0.2) * CELL_SIZE
        for columns, group in self._canvas.split(block.x0, block.x1):
            x = (columns.start - 0.45) * CELL_SIZE
            add_element(group, "text", f"L{block.layer}", font_size=8, fill=BLACK, x=x, y=y, data_layer=block.layer)

    def explain(self, legend: Legend) -> None:
        """Add entries to the legend for the blocks, the special edges, the costs of the cells and the heat map."""
        box = self._box
        if any(block.layer is not None for block in box.blocked):
            legend.add_swatch("blocked on one layer (L0 is layer 0)", **LAYER_BLOCK_STYLE)
        if any(block.layer is None for block in box.blocked):
            legend.add_swatch("blocked", **BLOCK_STYLE)
        if box.edges:
            legend.add_swatch("other weight or capacity", fill=LIGHT_GREY, fill_opacity=SPECIAL_EDGE_OPACITY)
        for level, colour in enumerate(CELL_COST_COLOURS, 1):
            costs = self._cell_costs[self._cost_levels == level]
            if len(costs) > 0:
                legend.add_swatch(f"cell cost up to {costs.max():g}", fill=colour)
        if self._scene.heat:
            legend.add_paragraph(f"{self._scene.heat_meaning}:")
            for heat, multiplier in self._scene.heat_legend:
                legend.add_swatch(multiplier, **_heat_style(heat))


def _cell_costs(box: Box) -> Floats:
    """Return `costs[y, x]`, the cost of using a cell on its most expensive layer."""
    costs = np.full((box.depth, box.height, box.width), float(box.cell_cost))
    for region in box.cells:
        layers = slice(None) if region.layer is None else region.layer
        values = np.array(region.costs, float)
        if len(values) > 1:
            values = values.reshape(-1, region.x1 - region.x0 + 1)
        costs[layers, region.y0 : region.y1 + 1, region.x0 : region.x1 + 1] = values
    return np.asarray(costs.max(axis=0))


def _heat_style(heat: float) -> Style:
    return {"fill": HEAT_COLOUR, "fill_opacity": MAX_HEAT_OPACITY * heat}
