"""Minimum area: each polygon on a layer must have some area. The LEF form is ``AREA area ;``, in square microns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.chip.drc.markers import NO_MARKERS, NO_SHAPE, Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.outline import Edges, Outline
from stprouter.chip.drc.patch_shapes import FIRST_EXTENSION, PatchProposal, enlarged, patch_within_nets
from stprouter.chip.drc.rule import Rule, Statement
from stprouter.chip.rects import Longs, boxes_by_group, expanded, point_rects, side_lengths
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer

LOW_SHARES = (0.5, 0.0, 1.0)  # A bounding box is enlarged on both sides, on its high side only, or on its low side.


@dataclass(frozen=True)
class MinArea(Rule):
    """Each polygon on the layer has at least this area."""

    kind = "area"
    description = "metal too small"

    area: int

    @classmethod
    def parse(cls, statement: Statement) -> list[Rule] | None:
        if statement.keyword != "AREA":
            return None
        return [cls(statement.tokens.area())]

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        """Return a marker around each polygon that is too small. Its ``deficit`` is the missing area."""
        shapes = metal.shapes
        required = np.array([min_area(layer) for layer in metal.layers])[shapes.level]
        is_suspect = _suspects(metal, required)
        if not is_suspect.any():
            return NO_MARKERS
        facing_x = metal.outline(is_suspect, 0)
        deficit = required - _polygon_areas(metal, facing_x)
        last_shape = _last_shapes_on_boundary(metal, [*facing_x, *metal.outline(is_suspect, 1)])
        too_small = np.flatnonzero((deficit > 0) & (last_shape >= metal.first_checked))
        members = np.flatnonzero(np.isin(metal.polygon, too_small))
        boxes = boxes_by_group(shapes.rect[members], np.searchsorted(too_small, metal.polygon[members]), len(too_small))
        return Markers.create(boxes, last_shape[too_small], deficit=deficit[too_small])

    @classmethod
    def patches(cls, markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
        """Propose a stub of wire on one side of the polygon, or else to fill and enlarge its bounding box.

        Both forms are tried along the layer's preferred direction first, and then across it.
        """
        level = shapes.level[markers.shape]
        width = np.array([layer.width for layer in layers])[level]
        area = np.array([min_area(layer) for layer in layers])[level]
        vertical = np.array([layer.vertical for layer in layers])[level]
        preferred = np.column_stack([~vertical, vertical])
        candidates: list[Longs] = []
        for direction in (preferred, ~preferred):
            candidates += _stubs(markers, shapes, width, direction)
        for direction in (preferred, ~preferred):
            candidates += _enlarged_boxes(markers.rect, area, direction)
        return [
            patch_within_nets(FIRST_EXTENSION + index, markers, shapes, rects) for index, rects in enumerate(candidates)
        ]


def min_area(layer: Layer) -> int:
    """Return the smallest area that a polygon on a layer may have, or 0 if the LEF states none."""
    return max((rule.area for rule in layer.rules_of(MinArea)), default=0)


def _suspects(metal: Metal, required: Longs) -> Mask:
    """Return for each shape whether its polygon has a checked shape, but no single shape with the required area."""
    rects = metal.shapes.rect
    area = (rects[:, 2] - rects[:, 0]).astype(float) * (rects[:, 3] - rects[:, 1])  # An integer could overflow.
    is_suspect_polygon = np.zeros(metal.shapes.size, bool)
    is_suspect_polygon[metal.polygon[metal.first_checked :]] = True
    is_suspect_polygon[metal.polygon[area > required]] = False
    return is_suspect_polygon[metal.polygon]


def _polygon_areas(metal: Metal, facing_x: Outline) -> Longs:
    """Return the area of each polygon at the index of its first shape. It is the integral of x along the boundary."""
    area = np.zeros(metal.shapes.size, np.int64)
    for edges, sign in ((facing_x.low, -1), (facing_x.high, 1)):
        np.add.at(area, metal.polygon[edges.shape], sign * edges.position * (edges.end - edges.start))
    return area


def _last_shapes_on_boundary(metal: Metal, all_edges: list[Edges]) -> Longs:
    """Return at the index of each polygon's first shape the last shape that has an edge on its boundary."""
    last_shape = np.full(metal.shapes.size, NO_SHAPE)
    for edges in all_edges:
        np.maximum.at(last_shape, metal.polygon[edges.shape], edges.shape)
    return last_shape


def _stubs(markers: Markers, shapes: Shapes, width: Longs, direction: Mask) -> Iterator[Longs]:
    """Yield stubs of wire that add the missing area: first beyond each polygon's high side, and then its low side.

    ``direction`` has a row for each marker, which is true for the axis along which the stub runs.
    """
    rects = shapes.rect[markers.shape]
    centres = (rects[:, :2] + rects[:, 2:]) // 2
    cross_section = expanded(point_rects(centres), width // 2)
    length = -(-markers.deficit // width)
    box_low = markers.rect[:, :2]
    box_high = markers.rect[:, 2:]
    high_tip = box_high + length[:, None]
    low_tip = box_low - length[:, None]
    # A stub that is shorter than a wire is wide starts inside the polygon.
    high_stub = np.concatenate([np.minimum(box_high, high_tip - width[:, None]), high_tip], axis=1)
    low_stub = np.concatenate([low_tip, np.maximum(box_low, low_tip + width[:, None])], axis=1)
    for stub in (high_stub, low_stub):
        yield np.where(np.tile(direction, 2), stub, cross_section)


def _enlarged_boxes(boxes: Longs, area: Longs, direction: Mask) -> Iterator[Longs]:
    """Yield the boxes, lengthened in the given direction until they have the area, once for each of ``LOW_SHARES``."""
    size = side_lengths(boxes)
    missing_area = np.maximum(0, area - size.prod(axis=1))
    breadth = size[~direction]
    missing_length = -(-missing_area // breadth)
    growth = np.where(direction, missing_length[:, None], 0)
    for low_share in LOW_SHARES:
        yield enlarged(boxes, growth, low_share)
