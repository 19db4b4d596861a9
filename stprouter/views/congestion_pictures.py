"""Draw a map of congestion in the terminal, or as SVG."""

from __future__ import annotations

import math
from itertools import groupby
from xml.etree.ElementTree import Element

import numpy as np
from rich.console import Console
from rich.text import Text

from stprouter.base.arrays import Indices
from stprouter.base.errors import printable
from stprouter.checker.tile_wiring import TileWiring
from stprouter.model.tile_grid import AXES
from stprouter.model.tiles import VIA
from stprouter.views.congestion import OVERFLOW, CongestionMap
from stprouter.views.content import net_colour
from stprouter.views.svg_document import BLACK, BORDER_GREY, FONT_SIZE, MARGIN, Axes, Picture, Sheet, add_element

MAX_TERMINAL_ROWS = 32
CHARACTERS_PER_CELL = 2  # A character is about half as wide as it is high.
LABEL_WIDTH = 8  # The columns of the terminal that the row labels and the border take.

MAP_PIXELS = 760  # The longer side of the map, unless the tiles would get too small or too large.
MIN_TILE_PIXELS = 2
MAX_TILE_PIXELS = 48
AXIS_PIXELS = 40  # The room for the labels of the rows.
MAX_DRAWN_NETS = 100  # With more nets, or with smaller tiles, the wires are not drawn.
MIN_WIRE_PIXELS = 20
WIRE_SPREAD = 0.7  # The wires of the nets are spread over this share of a tile.


def congestion_text(content: CongestionMap, console: Console) -> str:
    """Return the map for the terminal, with its legend. A cell stands for a square of tiles if the grid is large."""
    box = content.instance
    max_columns = max(1, (console.width - LABEL_WIDTH) // CHARACTERS_PER_CELL)
    side = max(math.ceil(box.width / max_columns), math.ceil(box.height / MAX_TERMINAL_ROWS))
    cells = _coarsened(content.levels, side)
    styles = [f"black on {level.colour}" for level in content.scale]
    label_width = len(str(box.height - 1))
    map_width = CHARACTERS_PER_CELL * cells.shape[1]
    border = f"{'':{label_width}} +{'-' * map_width}+\n"

    text = Text(border)
    for row in reversed(range(len(cells))):
        text.append(f"{row * side:{label_width}} |")
        for level in cells[row]:
            text.append(content.scale[level].character * CHARACTERS_PER_CELL, styles[level])
        text.append("|\n")
    text.append(f"{border}{'':{label_width}}  0{box.width - 1:{map_width - 1}}\n{content.subject}:")
    for level, style in list(zip(content.scale, styles, strict=True))[1:]:
        text.append("  ")
        text.append(level.character, style)
        text.append(f" {level.meaning}")
    if side > 1:
        text.append(f"\nA cell shows the mean of {side} x {side} tiles, or the overflow of any of them.")
    with console.capture() as capture:
        console.print(text, soft_wrap=True)
    return capture.get()


def _coarsened(levels: Indices, side: int) -> Indices:
    """Return the mean level of each square of tiles, rounded up. A square with any overflow gets that level."""
    rows = np.arange(0, levels.shape[0], side)
    columns = np.arange(0, levels.shape[1], side)

    def sums(values: Indices) -> Indices:
        return np.add.reduceat(np.add.reduceat(values, rows, axis=0), columns, axis=1)

    mean = -(-sums(levels) // sums(np.ones_like(levels)))
    return np.where(sums((levels == OVERFLOW).astype(int)) > 0, OVERFLOW, mean)


def congestion_picture(content: CongestionMap) -> Picture:
    """Return the map as SVG. A small instance also shows its wires and pins."""
    box = content.instance
    pixels = min(MAX_TILE_PIXELS, max(MIN_TILE_PIXELS, MAP_PIXELS // max(box.width, box.height)))
    width = box.width * pixels
    height = box.height * pixels
    sheet = Sheet(content.caption)
    # In this group, the tile (x, y) is the unit square whose lower left corner is (x, y).
    tiles = add_element(sheet.root, "g", transform=f"translate(0 {height}) scale({pixels} {-pixels})")
    _draw_tiles(tiles, content)
    net_summaries = []
    if content.wiring and len(box.nets) <= MAX_DRAWN_NETS and pixels >= MIN_WIRE_PIXELS:
        net_summaries = _draw_nets(tiles, content.wiring, pixels)
    add_element(sheet.root, "rect", x=0, y=0, width=width, height=height, fill="none", stroke=BORDER_GREY)

    labels = add_element(sheet.root, "g", fill=BLACK)
    step = next(step for power in range(8) for step in (10**power, 5 * 10**power) if step * pixels >= AXIS_PIXELS)
    for x in range(0, box.width, step):
        add_element(labels, "text", str(x), x=(x + 0.5) * pixels, y=height + MARGIN, text_anchor="middle")
    for y in range(0, box.height, step):
        baseline = height - (y + 0.5) * pixels + FONT_SIZE / 3
        add_element(labels, "text", str(y), x=-FONT_SIZE / 3, y=baseline, text_anchor="end")

    legend = sheet.add_legend(0, height + 3 * MARGIN, width, content.notes)
    legend.add_line(f"{content.subject}:")
    for level in content.scale:
        legend.add_swatch(level.meaning, fill=level.colour, stroke=BORDER_GREY)
    sheet.finish(-AXIS_PIXELS, -MARGIN, legend)
    axes = Axes(pixels / 2, height - pixels / 2, pixels, -pixels, decimals=0)
    return Picture(sheet.root, content.caption, net_summaries, [], axes)


def _draw_tiles(group: Element, content: CongestionMap) -> None:
    """Draw one path for each level, in which adjacent tiles of a row share a rectangle."""
    outlines: list[list[str]] = [[] for _ in content.scale]
    for y, row in enumerate(content.levels.tolist()):
        x = 0
        for level, run in groupby(row):
            length = len(list(run))
            outlines[level].append(f"M{x} {y}h{length}v1h{-length}z")
            x += length
    for level, outline in zip(content.scale, outlines, strict=True):
        if outline:
            path = add_element(group, "path", d="".join(outline), fill=level.colour, shape_rendering="crispEdges")
            add_element(path, "title", level.meaning)


def _draw_nets(group: Element, wiring: TileWiring, pixels: int) -> list[tuple[str, str]]:
    """Draw the wires and the pins of each net, at its own place within the tiles. Return each net's name and cost."""
    summaries = []
    for net, (name, pins) in enumerate(wiring.box.nets.items()):
        offset = round(0.5 + WIRE_SPREAD * ((net + 0.5) / len(wiring.box.nets) - 0.5), 3)
        edges = wiring.edges[wiring.nets == net]
        summaries.append((name, f"cost {len(edges)}"))
        colour = net_colour(net)
        net_group = add_element(group, "g", data_net=net, transform=f"translate({offset} {offset})", fill=colour)
        add_element(net_group, "title", f"net {printable(name)}: cost {len(edges)}")
        edges = edges[edges % AXES != VIA]
        steps = zip(wiring.grid.points(edges // AXES).tolist(), (edges % AXES).tolist(), strict=True)
        outline = "".join(f"M{x} {y}{'hv'[axis]}1" for (x, y, _), axis in steps)
        add_element(net_group, "path", d=outline, stroke=colour, stroke_width=2 / pixels, stroke_linecap="round")
        for pin in pins:
            add_element(net_group, "circle", cx=pin.x, cy=pin.y, r=4 / pixels)
    return summaries
