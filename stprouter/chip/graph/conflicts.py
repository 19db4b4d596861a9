"""Find the conflict pairs of a window: elements whose shapes are too close for two different nets to use both.

Two cuts that are too close conflict even within one net. To keep the conflict graph small, a pair with an edge is left
out if one of that edge's nodes already conflicts with the other element, because a tree that uses an edge also uses
its nodes.

A wire on a track ends in the pad of a via. So the rules for line ends become *line-end conflicts* between two pads.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, Mask
from stprouter.chip.design import NO_NET
from stprouter.chip.drc.rule import LineEndZone
from stprouter.chip.graph.keepouts import close_pairs, keepouts_of, line_end_zones
from stprouter.chip.graph.track_grid import Block, BlockKind, TrackGrid
from stprouter.chip.rects import Longs, enumerate_ranges, expanded, intersection, side_lengths, touching_pairs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer, Rect

PAIR_BASE = 2**32  # A pair of elements is packed into one integer as first * PAIR_BASE + second.


class ConflictPairs(NamedTuple):
    """Pairs of conflicting elements."""

    one: Longs
    other: Longs
    same_net: bool  # Whether the conflicts also hold within one net.


def grid_conflicts(grid: TrackGrid, layers: Sequence[Layer]) -> Iterator[ConflictPairs]:
    """Yield the conflicts among the elements of the grid.

    Wire edges are left out, because a wire is never closer to a shape at a node than one of its own ends is.
    """
    blocks = [block for block in grid.blocks if block.kind is not BlockKind.WIRES]
    for one, other in combinations_with_replacement(blocks, 2):
        if one.level == other.level:
            yield _block_conflicts(one, other, layers)
            if one.kind is other.kind is BlockKind.PADS:
                for zone in line_end_zones(layers[one.level]):
                    yield _block_line_end_conflicts(one, other, layers[one.level], zone)


def off_grid_conflicts(grid: TrackGrid, layers: Sequence[Layer], shapes: Shapes, ends: Ints) -> Iterator[ConflictPairs]:
    """Yield the conflicts of the off-grid edges with each other and with the grid.

    The column ``part`` of ``shapes`` holds the off-grid edge of each shape. ``ends`` holds the two nodes of every
    element, which for a node are the node itself.
    """
    one, other = close_pairs(layers, shapes, shapes)
    is_first_occurrence = shapes.part[one] < shapes.part[other]
    is_cut = np.array([layer.is_cut for layer in layers])[shapes.level[one]]
    cuts = is_first_occurrence & is_cut
    metal = is_first_occurrence & ~is_cut & (shapes.net[one] != shapes.net[other])
    yield ConflictPairs(shapes.part[one[cuts]], shapes.part[other[cuts]], same_net=True)
    yield ConflictPairs(shapes.part[one[metal]], shapes.part[other[metal]], same_net=False)

    keepouts = keepouts_of(layers, shapes)
    with_nodes = [np.zeros(0, np.int64)]
    with_edges = [np.zeros(0, np.int64)]
    for block in grid.blocks:
        on_level = np.flatnonzero(shapes.level == block.level)
        index, element = block.elements_near(shapes.rect[on_level], keepouts[on_level])
        edge = shapes.part[on_level[index]]
        if block.kind is BlockKind.CUTS:
            yield ConflictPairs(edge, element, same_net=True)
        elif block.kind is BlockKind.NODES:
            with_nodes.append(edge * PAIR_BASE + element)
        else:
            with_edges.append(edge * PAIR_BASE + element)
    yield _without_implied_pairs(np.concatenate(with_nodes), np.concatenate(with_edges), np.unique(shapes.part), ends)


def off_grid_line_end_conflicts(grid: TrackGrid, layers: Sequence[Layer], pads: Shapes) -> Iterator[ConflictPairs]:
    """Yield the line-end conflicts of the off-grid via pads with each other and with the via pads of the grid.

    The column ``part`` of ``pads`` holds the off-grid edge of each pad.
    """
    one, other = line_end_pairs(layers, pads, pads)
    is_first_occurrence = pads.net[one] < pads.net[other]
    yield ConflictPairs(pads.part[one[is_first_occurrence]], pads.part[other[is_first_occurrence]], same_net=False)
    pad, element = line_end_pairs_with_grid(grid, layers, pads)
    yield ConflictPairs(pads.part[pad], element, same_net=False)


def line_end_pairs(layers: Sequence[Layer], pads: Shapes, other_pads: Shapes) -> tuple[Longs, Longs]:
    """Return the indices into both tables of the via pads of different nets that have a line-end conflict."""
    tables = [np.zeros((2, 0), np.int64)]
    for level, layer in enumerate(layers):
        on_level = np.flatnonzero(pads.level == level)
        for zone in line_end_zones(layer):
            surroundings = expanded(pads.rect[on_level], zone.ahead + zone.aside)
            index, other = touching_pairs(surroundings, other_pads.rect, pads.level[on_level], other_pads.level)
            one = on_level[index]
            is_close = _meet_in_zone(pads.rect[one], other_pads.rect[other], layer, zone)
            tables.append(np.stack([one, other])[:, is_close & (pads.net[one] != other_pads.net[other])])
    one, other = np.concatenate(tables, axis=1)
    return one, other


def line_end_pairs_with_grid(grid: TrackGrid, layers: Sequence[Layer], pads: Shapes) -> tuple[Longs, Longs]:
    """Return the index of a via pad and a via edge of the grid, for each line-end conflict between two such."""
    tables = [np.zeros((2, 0), np.int64)]
    for block in grid.blocks:
        if block.kind is not BlockKind.PADS:
            continue
        layer = layers[block.level]
        on_level = np.flatnonzero(pads.level == block.level)
        for zone in line_end_zones(layer):
            index, element = block.elements_near(pads.rect[on_level], np.full(len(on_level), zone.ahead + zone.aside))
            is_close = _meet_in_zone(pads.rect[on_level[index]], block.rects_of(element), layer, zone)
            tables.append(np.stack([on_level[index], element])[:, is_close])
    pad, element = np.concatenate(tables, axis=1)
    return pad, element


def _meet_in_zone(one: Longs, other: Longs, layer: Layer, zone: LineEndZone) -> Mask:
    """Return for pairs of via pads whether wires that end in them would lie in each other's zone."""
    gap = -side_lengths(intersection(one, other))
    return _is_ahead(gap[:, layer.axis], zone) & (gap[:, 1 - layer.axis] < zone.aside)


def _is_ahead(gap: Longs, zone: LineEndZone) -> Mask:
    """Return whether a zone covers these gaps along the track. A negative gap means that two pads lie side by side."""
    return (gap < zone.ahead) & ((gap >= 0) | zone.is_alongside)


def _block_line_end_conflicts(one: Block, other: Block, layer: Layer, zone: LineEndZone) -> ConflictPairs:
    """Return the line-end conflicts between two blocks of via pads on one layer. They may be the same block."""
    along = _close_lines(one, other, layer.axis, zone.ahead)
    along = along.where(_is_ahead(along.signed_gaps(one.outline, other.outline), zone))
    across = _close_lines(one, other, 1 - layer.axis, zone.aside)
    columns, rows = (across, along) if layer.vertical else (along, across)
    first = one.element(columns.one[:, None], rows.one).ravel()
    second = other.element(columns.other[:, None], rows.other).ravel()
    keep = first < second if one is other else first != second
    return ConflictPairs(first[keep], second[keep], same_net=False)


def _without_implied_pairs(with_nodes: Longs, with_edges: Longs, off_grid_edges: Longs, ends: Ints) -> ConflictPairs:
    """Return the packed conflicts of off-grid edges with grid nodes and with grid edges, less the implied ones.

    No other net can use the ends of an off-grid edge while that edge is used, so those need no pair. Neither does a
    grid edge with an end that is already excluded.
    """
    with_own_ends = np.concatenate([off_grid_edges * PAIR_BASE + ends[off_grid_edges, side] for side in (0, 1)])
    with_nodes = np.setdiff1d(with_nodes, with_own_ends)
    excluded_nodes = np.concatenate([with_nodes, with_own_ends])

    with_edges = np.unique(with_edges)
    edge, grid_edge = np.divmod(with_edges, PAIR_BASE)
    is_implied = np.isin(edge * PAIR_BASE + ends[grid_edge, 0], excluded_nodes)
    is_implied |= np.isin(edge * PAIR_BASE + ends[grid_edge, 1], excluded_nodes)
    one, other = np.divmod(np.concatenate([with_nodes, with_edges[~is_implied]]), PAIR_BASE)
    return ConflictPairs(one, other, same_net=False)


def _block_conflicts(one: Block, other: Block, layers: Sequence[Layer]) -> ConflictPairs:
    """Return the conflicts between two blocks of nodes, pads or cuts on one layer. They may be the same block."""
    layer = layers[one.level]
    outlines = Shapes.from_figures([(one.level, *one.outline), (one.level, *other.outline)], NO_NET)
    spacing = max(1, int(keepouts_of(layers, outlines).max()))
    columns = _close_lines(one, other, 0, spacing)
    rows = _close_lines(one, other, 1, spacing)

    def are_close(outline: Rect, other_outline: Rect) -> Mask:
        """Return for each pair of columns and each pair of rows whether these two outlines are too close there."""
        gap_x = np.maximum(0, columns.signed_gaps(outline, other_outline))
        gap_y = np.maximum(0, rows.signed_gaps(outline, other_outline))
        return np.asarray(gap_y**2 < spacing**2 - gap_x[:, None] ** 2)

    half = layer.width // 2
    node_outline = (-half, -half, half, half)
    conflicts = are_close(one.outline, other.outline)
    if one.kind is BlockKind.PADS:
        conflicts &= ~are_close(node_outline, other.outline)
    if other.kind is BlockKind.PADS:
        conflicts &= ~are_close(one.outline, node_outline)

    column_pair, row_pair = np.nonzero(conflicts)
    first = one.element(columns.one[column_pair], rows.one[row_pair])
    second = other.element(columns.other[column_pair], rows.other[row_pair])
    keep = first < second if one is other else first != second
    return ConflictPairs(first[keep], second[keep], same_net=one.kind is BlockKind.CUTS)


class _LinePairs(NamedTuple):
    """Pairs of a column of one block and a column of another, or the same for rows."""

    axis: int
    one: Longs
    other: Longs
    shift: Longs  # The coordinate of the second line less that of the first.

    def where(self, chosen: Mask) -> _LinePairs:
        return _LinePairs(self.axis, self.one[chosen], self.other[chosen], self.shift[chosen])

    def signed_gaps(self, outline: Rect, other_outline: Rect) -> Longs:
        """Return for each pair the gap along the axis between two rectangles with these outlines, negative if none."""
        axis = self.axis
        gap_after = self.shift + other_outline[axis] - outline[axis + 2]
        gap_before = outline[axis] - self.shift - other_outline[axis + 2]
        return np.maximum(gap_after, gap_before)


def _close_lines(one: Block, other: Block, axis: int, spacing: int) -> _LinePairs:
    """Return the pairs of columns, or of rows, whose rectangles are less than the spacing apart along that axis."""
    low, high = one.intervals(axis)
    other_low, other_high = other.intervals(axis)
    start = np.searchsorted(other_high, low - spacing, "right")
    end = np.searchsorted(other_low, high + spacing)
    line, offset = enumerate_ranges(end - start)
    other_line = start[line] + offset
    return _LinePairs(axis, line, other_line, other.low[axis][other_line] - one.low[axis][line])
