"""Draw a map of congestion as SVG.

On a large grid, each tile has the colour of the fuller of two of its edges. If the tiles are drawn large enough, each
edge gets a bar of its own on the border between its two tiles, and the wires of a small instance are drawn too.
"""

from __future__ import annotations

from xml.etree.ElementTree import Element

import numpy as np

from stprouter.checker.tile_wiring import TileWiring
from stprouter.model.tile_grid import AXES
from stprouter.model.tiles import VIA
from stprouter.views.colours import BORDER_GREY, GRID_GREY, net_colours
from stprouter.views.congestion import TILE_MEANING, CongestionMap
from stprouter.views.rulers import Ruler, axes_of, draw_rulers
from stprouter.views.svg_document import MARGIN, Picture, Sheet, add_element, cells_outline
from stprouter.views.wire_offsets import assign_slots

MAP_PIXELS = 1000  # The longer side of the map, unless the tiles would get too small or too large.
MIN_TILE_PIXELS = 2
MAX_TILE_PIXELS = 64
MIN_DETAIL_PIXELS = 30  # Smaller tiles show neither single edges nor wires.
MAX_DRAWN_NETS = 100
WIRE_SPREAD = 0.7  # The wires of the nets are spread over this share of a tile.
OPACITY_UNDER_WIRES = 0.7  # The map is paler under wires, so that these stand out.


def congestion_picture(content: CongestionMap) -> Picture:
    """Return the map as SVG."""
    box = content.instance
    pixels = min(MAX_TILE_PIXELS, max(MIN_TILE_PIXELS, MAP_PIXELS // max(box.width, box.height)))
    x_ruler = Ruler(-0.5, box.width - 0.5, box.width * pixels, min_step=1)
    y_ruler = Ruler(-0.5, box.height - 0.5, box.height * pixels, min_step=1)
    shows_edges = pixels >= MIN_DETAIL_PIXELS
    wiring = content.wiring if shows_edges and len(box.nets) <= MAX_DRAWN_NETS else None
    opacity = OPACITY_UNDER_WIRES if wiring else 1

    sheet = Sheet(content.caption)
    # In this group, the tile (x, y) is the unit square whose lower left corner is (x, y).
    tiles = add_element(sheet.root, "g", transform=f"translate(0 {y_ruler.length}) scale({pixels} {-pixels})")
    if shows_edges:
        borders = [f"M{x} 0V{box.height}" for x in range(box.width)]
        borders += [f"M0 {y}H{box.width}" for y in range(box.height)]
        add_element(tiles, "path", d="".join(borders), stroke=GRID_GREY, stroke_width=1 / pixels)
    _draw_levels(add_element(tiles, "g", fill_opacity=opacity), content, shows_edges)
    net_summaries = _draw_nets(tiles, wiring, pixels) if wiring else []
    label_width = draw_rulers(sheet.root, x_ruler, y_ruler)

    legend = sheet.add_legend(0, y_ruler.length + 1.5 * MARGIN, x_ruler.length, content.notes)
    where = "on the border between two tiles" if shows_edges else TILE_MEANING
    legend.add_paragraph(f"{content.subject}, {where}:")
    for level in content.scale:
        legend.add_swatch(level.meaning, fill=level.colour, fill_opacity=opacity, stroke=BORDER_GREY)
    if wiring:
        add_element(legend.add_entry("pin"), "circle", r=4, fill=BORDER_GREY)
    sheet.finish(-label_width - MARGIN, -MARGIN, legend)
    return Picture(sheet.root, content.caption, net_summaries, [], [axes_of(x_ruler, y_ruler, decimals=0)])


def _draw_levels(group: Element, content: CongestionMap, shows_edges: bool) -> None:
    """Draw one path for each level above the lowest, which is white. It covers either edges or tiles."""
    levels = content.levels(content.values if shows_edges else content.tile_values)
    for number in np.unique(levels[levels > 0]).tolist():
        level = content.scale[number]
        if shows_edges:
            outline = "".join(_bar(x, y, axis) for y, x, axis in np.argwhere(levels == number).tolist())
            path = add_element(group, "path", d=outline, fill=level.colour)
        else:
            outline = cells_outline(levels == number)
            path = add_element(group, "path", d=outline, fill=level.colour, shape_rendering="crispEdges")
        add_element(path, "title", level.meaning)


def _bar(x: int, y: int, axis: int) -> str:
    """Return the path data of a bar along the right (axis 0) or the upper border of a tile."""
    if axis == 0:
        return f"M{x + 1} {y}m-.1 .1h.2v.8h-.2z"
    return f"M{x} {y + 1}m.1-.1h.8v.2h-.8z"


def _draw_nets(group: Element, wiring: TileWiring, pixels: int) -> list[tuple[str, str]]:
    """Draw the wires and the pins of each net, and return each net's name and cost.

    Nets that meet in a tile get different places within the tiles, so that they do not hide each other.
    """
    steps_by_net = {}
    tiles_by_net = {}
    for net, (name, pins) in enumerate(wiring.box.nets.items()):
        edges = wiring.edges[wiring.nets == net]
        points = wiring.grid.points(edges // AXES).tolist()
        steps = [(x, y, axis) for (x, y, _), axis in zip(points, (edges % AXES).tolist(), strict=True)]
        steps_by_net[name] = steps
        tiles = [(pin.x, pin.y) for pin in pins] + [(x, y) for x, y, _ in steps]
        tiles += [(x + 1, y) if axis == 0 else (x, y + 1) for x, y, axis in steps if axis != VIA]
        tiles_by_net[name] = tiles
    colours = net_colours(tiles_by_net)
    slots = assign_slots(tiles_by_net)
    num_slots = max(slots.values(), default=0) + 1

    summaries = []
    for net, (name, pins) in enumerate(wiring.box.nets.items()):
        summary = f"cost {len(steps_by_net[name])}"
        summaries.append((name, summary))
        offset = round(0.5 + WIRE_SPREAD * ((slots[name] + 0.5) / num_slots - 0.5), 3)
        net_group = add_element(group, "g", data_net=net, transform=f"translate({offset} {offset})", fill=colours[name])
        add_element(net_group, "title", f"{name}: {summary}")
        outline = "".join(f"M{x} {y}{'hv'[axis]}1" for x, y, axis in steps_by_net[name] if axis != VIA)
        add_element(net_group, "path", d=outline, stroke=colours[name], stroke_width=2 / pixels, stroke_linecap="round")
        for pin in pins:
            add_element(net_group, "circle", cx=pin.x, cy=pin.y, r=3.5 / pixels)
    return summaries
