"""The metal that stays, and what it leaves to each net."""

from __future__ import annotations

from itertools import pairwise, product

import numpy as np

from stprouter.base.arrays import Ints, Mask
from stprouter.chip.design import Design
from stprouter.chip.graph.track_grid import CUTS, Crossings
from stprouter.chip.rects import Longs, gaps, grown, inside, joinings, meet, meeting, sides, too_close
from stprouter.chip.shapes import NO_NET, Shapes
from stprouter.chip.technology import Layer, Rect
from stprouter.graph.problem import ANYONE, NOBODY

BEYOND_THE_DIE = -2  # as a part
MARGIN = 3  # pitches around the frame whose metal is looked at


def spacing_of(layers: list[Layer], shapes: Shapes) -> Longs:
    """What each shape may ask of the metal beside it."""
    spacing, size = np.array([layer.spacing for layer in layers])[shapes.level], np.sort(sides(shapes.rect))
    for level, layer in enumerate(layers):
        for width, run, wide in layer.wide:
            spacing[(shapes.level == level) & (size[:, 0] > width) & (size[:, 1] > run) & (spacing < wide)] = wide
    return np.asarray(spacing, np.int64)


def close_pairs(layers: list[Layer], one: Shapes, other: Shapes) -> tuple[Longs, Longs]:
    """The positions of the shapes that two nets couldn't have."""
    reach = np.array([layer.most_spacing for layer in layers])[one.level]
    near = np.flatnonzero(np.isin(other.level, np.unique(one.level)))
    first, second = meeting(grown(one.rect, reach), other.rect[near], one.level, other.level[near])
    a, b = one.where(first), other.where(second := near[second])
    close = too_close(gaps(a.rect, b.rect), np.maximum(spacing_of(layers, a), spacing_of(layers, b)))
    return first[close], second[close]


class Obstacles:
    def __init__(self, design: Design, frame: Rect, *tables: Shapes) -> None:
        self.layers, self.frame = design.technology.layers, frame
        around = grown(frame, max(layer.reach + MARGIN * (layer.spacing + layer.width) for layer in self.layers))
        shapes = Shapes.joined(own.where(meet(own.rect, around)) for own in (*tables, _beyond_the_die(design)))
        self.shapes = Shapes.joined([shapes, _wide_together(self.layers, shapes)])

    def owners(self, crossings: Crossings) -> Ints:
        """Element -> the one net whose metal is near it, or ANYONE, or NOBODY."""
        least, most = np.full(crossings.size, 2**30, np.int32), np.full(crossings.size, NO_NET - 1, np.int32)
        by_level = {
            level: self.shapes.where(self.shapes.level == level) for level in {own.level for own in crossings.blocks}
        }
        spacings = {level: spacing_of(self.layers, own) for level, own in by_level.items()}
        for block in crossings.blocks:
            shape, element = block.near(by_level[block.level].rect, spacings[block.level])
            net = np.where(block.kind == CUTS, NO_NET, by_level[block.level].net[shape]).astype(np.int32)
            np.minimum.at(least, element, net)
            np.maximum.at(most, element, net)
        return np.where(most < NO_NET, ANYONE, np.where((least == most) & (most >= 0), most, NOBODY)).astype(np.int32)

    def allow(self, shapes: Shapes) -> Mask:
        """Whether each shape may be added to its net."""
        allowed = inside(shapes.rect, self.frame)
        new, old = close_pairs(self.layers, shapes, self.shapes)
        cut = np.array([layer.cut for layer in self.layers])[shapes.level[new]]
        allowed[new[cut | (shapes.net[new] != self.shapes.net[old])]] = False
        return allowed


def _wide_together(layers: list[Layer], shapes: Shapes) -> Shapes:
    """Metal that is drawn in slices, and is wide only as a whole."""
    least = np.array([min((rule.width for rule in layer.wide), default=np.inf) for layer in layers])
    slices = shapes.where(sides(shapes.rect).max(axis=1) > least[shapes.level])
    origin, rects = joinings(slices.rect, slices.level)
    return slices.where(origin)._replace(rect=rects).where(sides(rects).min(axis=1) > least[slices.level[origin]])


def _beyond_the_die(design: Design) -> Shapes:
    """The notches of a die that is no rectangle, drawn back so that metal may lie up to their edge."""
    xs, ys = (sorted({own[side] for own in design.die for side in (axis, axis + 2)}) for axis in (0, 1))
    tiles = [(x0, y0, x1, y1) for (x0, x1), (y0, y1) in product(pairwise(xs), pairwise(ys))]
    notches = [tile for tile in tiles if not inside(tile, design.die).any()]
    layers = design.technology.layers
    figures = [
        [level, *grown(tile, -max(1, layers[level].spacing))] for level in design.technology.metals for tile in notches
    ]
    shapes = Shapes.of(np.array(figures), NO_NET, BEYOND_THE_DIE)
    return shapes.where((sides(shapes.rect) >= 0).all(axis=1))
