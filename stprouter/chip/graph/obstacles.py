"""The shapes that stay fixed in and around a window, and the elements of the graph that they block."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise, product

import numpy as np

from stprouter.base.arrays import Ints, Mask
from stprouter.chip.design import NO_NET, Design
from stprouter.chip.drc.rules.spacing import min_spacing
from stprouter.chip.drc.rules.wide_spacing import wide_rects_across_shapes
from stprouter.chip.graph.keepouts import close_pairs, keepouts_on_layer
from stprouter.chip.graph.settings import GraphSettings
from stprouter.chip.graph.track_grid import BlockKind, TrackGrid
from stprouter.chip.rects import expanded, inside, side_lengths, touches
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Rect
from stprouter.graph.problem import ANYONE, NOBODY

OUTSIDE_THE_DIE = -2  # The part of the shapes that fill the notches of a die that is not rectangular.


class Obstacles:
    """Those shapes of some tables that lie in or near a window. A shape is no obstacle to the metal of its own net."""

    def __init__(self, design: Design, window: Rect, tables: Iterable[Shapes], settings: GraphSettings) -> None:
        self.layers = design.technology.layers
        self.window = window
        margin = max(
            layer.reach + settings.obstacle_margin * (min_spacing(layer) + layer.width) for layer in self.layers
        )
        surroundings = expanded(window, margin)
        tables = [*tables, _notches_of_die(design)]
        shapes = Shapes.concatenate(table.where(touches(table.rect, surroundings)) for table in tables)
        self.shapes = Shapes.concatenate([shapes, wide_rects_across_shapes(self.layers, shapes)])

    def owners(self, grid: TrackGrid) -> Ints:
        """Return for each element of the grid who may use it.

        That is ANYONE if no obstacle is too close to it, a net if only that net's metal is, and otherwise NOBODY.
        """
        lowest_net = np.full(grid.num_elements, np.iinfo(np.int32).max, np.int32)
        highest_net = np.full(grid.num_elements, np.iinfo(np.int32).min, np.int32)
        for level, layer in enumerate(self.layers):
            blocks = [block for block in grid.blocks if block.level == level]
            if not blocks:
                continue
            shapes = self.shapes.where(self.shapes.level == level)
            keepouts = keepouts_on_layer(layer, shapes.rect)
            for block in blocks:
                shape, element = block.elements_near(shapes.rect, keepouts)
                # A cut must keep its distance even from the cuts of its own net.
                net = np.where(block.kind is BlockKind.CUTS, NO_NET, shapes.net[shape]).astype(np.int32)
                np.minimum.at(lowest_net, element, net)
                np.maximum.at(highest_net, element, net)

        owner = np.full(grid.num_elements, NOBODY, np.int32)
        owner[highest_net < lowest_net] = ANYONE
        near_one_net = (lowest_net == highest_net) & (highest_net != NO_NET)
        owner[near_one_net] = highest_net[near_one_net]
        return owner

    def allows(self, shapes: Shapes) -> Mask:
        """Return for each new shape whether it lies in the window and keeps its distance from the obstacles."""
        allowed = inside(shapes.rect, self.window)
        new, obstacle = close_pairs(self.layers, shapes, self.shapes)
        is_cut = np.array([layer.is_cut for layer in self.layers])[shapes.level[new]]
        blocked = is_cut | (shapes.net[new] != self.shapes.net[obstacle])
        allowed[new[blocked]] = False
        return allowed


def _notches_of_die(design: Design) -> Shapes:
    """Return obstacles on all routing layers for the parts of the die's bounding box that lie outside the die.

    They are shrunk by the spacing, so that metal may extend right up to the edge of the die.
    """
    xs = sorted({x for x0, _, x1, _ in design.die for x in (x0, x1)})
    ys = sorted({y for _, y0, _, y1 in design.die for y in (y0, y1)})
    tiles = [(x0, y0, x1, y1) for (x0, x1), (y0, y1) in product(pairwise(xs), pairwise(ys))]
    notches = [tile for tile in tiles if not inside(tile, design.die).any()]
    figures = []
    for level in design.technology.metals:
        spacing = max(1, min_spacing(design.technology.layers[level]))
        figures += [[level, *expanded(notch, -spacing)] for notch in notches]
    shapes = Shapes.from_figures(np.array(figures), NO_NET, OUTSIDE_THE_DIE)
    return shapes.where((side_lengths(shapes.rect) >= 0).all(axis=1))
