"""The pairs of elements that lie too close for two nets. Two cuts are too close for one net as well.

A pair is left out where a node of one of its edges is in a pair already.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from stprouter.base.arrays import Ints, Mask
from stprouter.chip.graph.obstacles import close_pairs, spacing_of
from stprouter.chip.graph.track_grid import CUTS, NODES, PADS, WIRES, Block, Crossings
from stprouter.chip.rects import Longs, spread
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer, Rect

Pairs = tuple[Longs, Longs, bool]  # and whether they are too close for one net


def between_crossings(crossings: Crossings) -> Iterator[Pairs]:
    """A wire is never nearer to a shape at a node than one of its ends is."""
    blocks = [block for block in crossings.blocks if block.kind != WIRES]
    for one, other in combinations_with_replacement(blocks, 2):
        if one.level == other.level:
            layer = crossings.technology.layers[one.level]
            yield *_close(one, other, layer), one.kind == CUTS


def _close(one: Block, other: Block, layer: Layer) -> tuple[Longs, Longs]:
    spacing = int(max(1, *spacing_of([layer], Shapes.of([(0, *one.around), (0, *other.around)], 0))))
    indices = []
    for axis in (0, 1):
        (low, high), (other_low, other_high) = one.extent(axis), other.extent(axis)
        start = np.searchsorted(other_high, low - spacing, "right")
        mine, step = spread(np.searchsorted(other_low, high + spacing) - start)
        indices.append((mine, start[mine] + step))

    def close(a: Rect, b: Rect) -> Mask:
        squares = []
        for axis, (mine, theirs) in enumerate(indices):
            shift = other.low[axis][theirs] - one.low[axis][mine]
            squares.append(np.maximum(0, np.maximum(shift + b[axis] - a[axis + 2], a[axis] - shift - b[axis + 2])) ** 2)
        return np.asarray(squares[1] < spacing**2 - squares[0][:, None])

    found, node = close(one.around, other.around), (-(half := layer.width // 2), -half, half, half)
    if one.kind == PADS:
        found &= ~close(node, other.around)
    if other.kind == PADS:
        found &= ~close(one.around, node)
    across, up = np.nonzero(found)
    first, second = (own.element(indices[0][at][across], indices[1][at][up]) for at, own in enumerate((one, other)))
    once = first < second if one is other else first != second
    return first[once], second[once]


def of_extras(crossings: Crossings, shapes: Shapes, ends: Ints) -> Iterator[Pairs]:
    """`shapes` have their edges as parts, and `ends` gives each element's two nodes."""
    layers = crossings.technology.layers
    one, other = close_pairs(layers, shapes, shapes)
    cut = np.array([layer.cut for layer in layers])[shapes.level[one]]
    once = shapes.part[one] < shapes.part[other]
    yield shapes.part[one[once & cut]], shapes.part[other[once & cut]], True
    once &= ~cut & (shapes.net[one] != shapes.net[other])
    yield shapes.part[one[once]], shapes.part[other[once]], False
    spacing, keys = spacing_of(layers, shapes), {False: [one[:0]], True: [one[:0]]}
    for block in crossings.blocks:
        here = np.flatnonzero(shapes.level == block.level)
        at, element = block.near(shapes.rect[here], spacing[here])
        edge = shapes.part[here[at]]
        if block.kind == CUTS:
            yield edge, element, True
        else:
            keys[block.kind == NODES].append(edge << 32 | element)
    edge = np.unique(shapes.part)
    own = np.concatenate([edge << 32 | ends[edge, side] for side in (0, 1)])
    nodes, others = np.setdiff1d(np.concatenate(keys[True]), own), np.unique(np.concatenate(keys[False]))
    taken, (edge, element) = np.concatenate([nodes, own]), np.divmod(others, 2**32)
    implied = np.isin(edge << 32 | ends[element, 0], taken) | np.isin(edge << 32 | ends[element, 1], taken)
    edge, element = np.divmod(np.concatenate([nodes, others[~implied]]), 2**32)
    yield edge, element, False
