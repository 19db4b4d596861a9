"""The shapes that stay fixed in and around a window, and the elements of the graph that they block."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise, product

import numpy as np

from stprouter.base.arrays import Ints, Mask
from stprouter.chip.design import NO_NET, Design
from stprouter.chip.drc.rules.spacing import min_spacing
from stprouter.chip.drc.rules.wide_spacing import wide_metal
from stprouter.chip.graph.conflicts import line_end_pairs_with_grid
from stprouter.chip.graph.keepouts import close_pairs, keepouts_of, line_end_zones
from stprouter.chip.graph.settings import GraphSettings
from stprouter.chip.graph.stack import Stack
from stprouter.chip.graph.track_grid import BlockKind, TrackGrid
from stprouter.chip.rects import between, expanded, inside, side_lengths, touches
from stprouter.chip.shapes import ROUTED, Shapes, lie_on_pins
from stprouter.chip.technology import Layer, Rect
from stprouter.graph.problem import ANYONE, NOBODY

OUTSIDE_THE_DIE = -2  # The part of the shapes that fill the notches of a die that is not rectangular.


class Obstacles:
    """Those shapes of some tables that lie in or near a window. A shape is no obstacle to the metal of its own net.

    Attributes:
        shapes: These shapes.
        keepout_shapes: The same, with the maximal rectangles of wide metal and the notches of the die.
    """

    def __init__(
        self, design: Design, layers: Sequence[Layer], window: Rect, tables: Iterable[Shapes], settings: GraphSettings
    ) -> None:
        """``layers`` holds the rules whose keep-outs apply."""
        self.layers = layers
        self.window = window
        margin = max(
            layer.reach + settings.obstacle_margin * (min_spacing(layer) + layer.width)
            for layer in design.technology.layers
        )
        surroundings = expanded(window, margin)
        self.shapes = Shapes.concatenate(
            table.where(touches(expanded(table.rect, np.maximum(table.spacing, 0)), surroundings)) for table in tables
        )
        # A keep-out sees one rectangle at a time, so it needs the wide metal that is drawn in narrow slices.
        self.keepout_shapes = Shapes.concatenate(
            [self.shapes, wide_metal(layers, self.shapes), _notches_of_die(design)]
        )

    def owners(self, grid: TrackGrid) -> Ints:
        """Return for each element of the grid who may use it.

        That is ANYONE if no obstacle is too close to it, a net if only that net's metal is, and otherwise NOBODY.
        """
        lowest_net = np.full(grid.num_elements, np.iinfo(np.int32).max, np.int32)
        highest_net = np.full(grid.num_elements, np.iinfo(np.int32).min, np.int32)
        for level in range(len(self.layers)):
            blocks = [block for block in grid.blocks if block.level == level]
            if not blocks:
                continue
            shapes = self.keepout_shapes.where(self.keepout_shapes.level == level)
            keepouts = keepouts_of(self.layers, shapes)
            for block in blocks:
                shape, element = block.elements_near(shapes.rect, keepouts)
                # A cut must keep its distance even from the cuts of its own net.
                net = np.where(block.kind is BlockKind.CUTS, NO_NET, shapes.net[shape]).astype(np.int32)
                np.minimum.at(lowest_net, element, net)
                np.maximum.at(highest_net, element, net)

        # A via that stays keeps others out of its line-end zone, just as it would if it were in the graph.
        pads = self.via_pads(grid.stack)
        pad, element = line_end_pairs_with_grid(grid, self.layers, pads)
        np.minimum.at(lowest_net, element, pads.net[pad].astype(np.int32))
        np.maximum.at(highest_net, element, pads.net[pad].astype(np.int32))

        owner = np.full(grid.num_elements, NOBODY, np.int32)
        owner[highest_net < lowest_net] = ANYONE
        near_one_net = (lowest_net == highest_net) & (highest_net != NO_NET)
        owner[near_one_net] = highest_net[near_one_net]
        return owner

    def via_pads(self, stack: Stack) -> Shapes:
        """Return the obstacles that are signal wiring, and have the layer and the size of a pad of the stack's vias."""
        wiring = self.shapes.where(self.shapes.part == ROUTED)
        width, height = side_lengths(wiring.rect).T
        figures = [figure for vias in stack.vias.values() for via in vias for figure in via.figures]
        is_pad = np.zeros(wiring.size, bool)
        for level, pad_width, pad_height in {(level, x1 - x0, y1 - y0) for level, x0, y0, x1, y1 in figures}:
            if line_end_zones(self.layers[level]):
                is_pad |= (wiring.level == level) & (width == pad_width) & (height == pad_height)
        return wiring.where(is_pad)

    def allows(self, shapes: Shapes) -> Mask:
        """Return for each new shape whether it lies in the window and keeps its distance from the obstacles."""
        return inside(shapes.rect, self.window) & keep_clear(self.layers, shapes, self.keepout_shapes)


def keep_clear(layers: Sequence[Layer], shapes: Shapes, obstacles: Shapes) -> Mask:
    """Return for each new shape whether it keeps its distance from the obstacles that are not metal of its net.

    A shape may come close to a fixed obstacle where a pin of its net fills the space between the two, because it is
    then no closer than the pin. That is how a wire enters a pin in the side of a macro.
    """
    new, obstacle = close_pairs(layers, shapes, obstacles)
    is_cut = np.array([layer.is_cut for layer in layers])[shapes.level[new]]
    is_foreign = is_cut | (shapes.net[new] != obstacles.net[obstacle])
    new = new[is_foreign]
    obstacle = obstacle[is_foreign]
    spaces = shapes.where(new)._replace(rect=between(shapes.rect[new], obstacles.rect[obstacle]))
    is_shielded = (obstacles.part[obstacle] != ROUTED) & lie_on_pins(spaces, obstacles)
    is_clear = np.ones(shapes.size, bool)
    is_clear[new[~is_shielded]] = False
    return is_clear


def _notches_of_die(design: Design) -> Shapes:
    """Return obstacles on all routing layers for the parts of the die's bounding box that lie outside the die.

    They ask for no spacing, and are shrunk a little, so that metal may extend right up to the edge of the die.
    """
    xs = sorted({x for x0, _, x1, _ in design.die for x in (x0, x1)})
    ys = sorted({y for _, y0, _, y1 in design.die for y in (y0, y1)})
    tiles = [(x0, y0, x1, y1) for (x0, x1), (y0, y1) in product(pairwise(xs), pairwise(ys))]
    notches = [tile for tile in tiles if not inside(tile, design.die).any()]
    figures = [[level, *expanded(notch, -1)] for level in design.technology.metals for notch in notches]
    shapes = Shapes.from_figures(np.array(figures), NO_NET, OUTSIDE_THE_DIE)
    return shapes._replace(spacing=np.zeros_like(shapes.spacing))
