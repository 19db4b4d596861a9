"""Spacing beside wide metal: metal above some width needs more than the minimum spacing.

The LEF forms are::

    SPACING distance RANGE minWidth maxWidth ;
    SPACINGTABLE PARALLELRUNLENGTH length ... WIDTH width distance ... WIDTH width distance ... ;

The width of metal is the shorter side of a maximal rectangle within it, however it was drawn. A shape with a
DESIGNRULEWIDTH has that width instead, and under ``USEMINSPACING OBS ON`` an obstruction is never wide.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Mask, connected_components
from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.outline import Edges, merged_edges
from stprouter.chip.drc.patch_shapes import (
    PatchProposal,
)
from stprouter.chip.drc.rule import Rule, Statement
from stprouter.chip.drc.rules.spacing import Spacing, min_spacing
from stprouter.chip.rects import (
    FAR,
    Longs,
    boxes_by_group,
    covered_by,
    expanded,
    intersection,
    maximal_rects,
    overlaps,
    side_lengths,
    touching_pairs,
    touching_pairs_within_groups,
)
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import NO_SPACING, Layer


@dataclass(frozen=True)
class WideSpacing(Rule):
    """Metal wider than ``width`` keeps ``distance`` from whatever runs beside it for more than ``run_length``."""

    kind = Spacing.kind
    description = Spacing.description

    width: int
    run_length: int | None  # None if the rule holds whatever the run length.
    distance: int
    max_width: int = FAR  # The rule does not hold for metal that is wider than this.

    @classmethod
    def parse(cls, statement: Statement) -> list[Rule] | None:
        if statement.keyword == "SPACING":
            return cls._parse_range(statement)
        if statement.keyword == "SPACINGTABLE" and statement.tokens.accept("PARALLELRUNLENGTH"):
            return cls._parse_table(statement)
        return None

    @classmethod
    def _parse_range(cls, statement: Statement) -> list[Rule] | None:
        """Read SPACING with a RANGE. A range that includes the default wire width gives a plain minimum spacing."""
        tokens = statement.tokens
        distance = tokens.size()
        if not (tokens.accept("RANGE") and tokens.peek(2) == ";"):
            return None
        smallest_width = tokens.size()
        largest_width = tokens.size()
        if smallest_width <= statement.layer.width <= largest_width:
            return [Spacing(distance)]
        if distance <= min_spacing(statement.layer):
            return []
        return [cls(smallest_width - 1, None, distance, largest_width)]

    @classmethod
    def _parse_table(cls, statement: Statement) -> list[Rule] | None:
        """Read a spacing table. Its first entry is the minimum spacing, and each larger entry becomes one rule."""
        tokens = statement.tokens
        run_lengths: list[int | None] = []
        while tokens.at_number():
            run_lengths.append(tokens.length())
        if not run_lengths:
            return None
        run_lengths[0] = None  # The first column also holds for shorter runs.
        entries: list[WideSpacing] = []
        while tokens.accept("WIDTH"):
            width = tokens.size()
            distances = tokens.sizes()
            if len(distances) != len(run_lengths):
                raise tokens.error(
                    f"this row of the SPACINGTABLE has {len(distances)} spacings for {len(run_lengths)} run lengths"
                )
            for run_length, distance in zip(run_lengths, distances, strict=True):
                is_implied = bool(entries) and entries[-1].width == width and entries[-1].distance >= distance
                if not is_implied:
                    entries.append(cls(width, run_length, distance))
        if not entries:
            raise tokens.error("the SPACINGTABLE has no rows")
        minimum = max(min_spacing(statement.layer), entries[0].distance)
        return [Spacing(minimum), *(entry for entry in entries if entry.distance > minimum)]

    @property
    def reach(self) -> int:
        return self.distance + self.width

    def applies_to(self, shapes: Shapes) -> Mask:
        """Return for each shape whether it has a width for which this rule holds."""
        width = np.where(shapes.rule_width > 0, shapes.rule_width, side_lengths(shapes.rect).min(axis=1))
        return (self.width < width) & (width <= self.max_width)

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        is_checked = np.arange(metal.shapes.size) >= metal.first_checked
        wide = wide_metal(metal.layers, metal.shapes.where(metal.is_metal))
        widened, cause = _widened_parts(metal, wide, is_checked)
        found: list[Markers] = []
        for level, rule in metal.stated(cls):
            rects = wide.rect[(wide.level == level) & rule.applies_to(wide)]
            if len(rects):
                found += rule._check_beside(metal, level, rects, np.zeros(len(rects), np.int64))
            chosen = (widened.level == level) & rule.applies_to(widened)
            if chosen.any():
                found += rule._check_beside(metal, level, widened.rect[chosen], cause[chosen])
        return metal.without_filled_gaps(Markers.concatenate(found))

    def _check_beside(self, metal: Metal, level: int, wide_rects: Longs, cause: Longs) -> Iterator[Markers]:
        """Yield the markers on each of the four sides of the wide rectangles. ``_edges_on`` explains ``cause``."""
        limits = np.full(len(metal.layers), self.distance)
        for axis in (0, 1):
            low = metal.low_edges[axis]
            high = metal.high_edges[axis]
            wide_low = _edges_on(metal, low, axis, level, wide_rects, cause)
            wide_high = _edges_on(metal, high, axis, level, wide_rects, cause)
            yield metal.close_edges(axis, wide_high, low, limits, run_length=self.run_length)
            yield metal.close_edges(axis, high, wide_low, limits, run_length=self.run_length)

    def keepouts(self, shapes: Shapes) -> Longs:
        is_long = side_lengths(shapes.rect).max(axis=1) > (self.run_length or 0)
        return np.where(self.applies_to(shapes) & is_long, self.distance, 0)

    @property
    def max_keepout(self) -> int:
        return self.distance

    @property
    def is_conservative(self) -> bool:
        """A keep-out sees neither how long a wire runs beside a shape, nor whether the shape is part of a wider one."""
        return self.run_length is not None or self.max_width < FAR

    @classmethod
    def patches(cls, markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
        return Spacing.patches(markers, shapes, layers)


def wide_metal(layers: Sequence[Layer], shapes: Shapes) -> Shapes:
    """Return the maximal rectangles of each net's metal that are wide enough for some rule of this class.

    Each one has the other columns of a shape of its polygon. A shape with a stated width is returned as it is.
    """
    thresholds = np.array([min((rule.width for rule in layer.rules_of(WideSpacing)), default=FAR) for layer in layers])
    shapes = shapes.where((thresholds[shapes.level] < FAR) & (shapes.spacing == NO_SPACING))
    drawn = shapes.where(shapes.rule_width == 0)
    one, other = touching_pairs_within_groups(drawn.rect, (drawn.net + 1) * len(layers) + drawn.level)
    polygon = connected_components(drawn.size, np.column_stack([one, other])[one < other]).astype(np.int64)

    # Only a polygon whose bounding box is wide can hold a wide rectangle.
    box_width = side_lengths(boxes_by_group(drawn.rect, polygon, drawn.size)[polygon]).min(axis=1)
    is_candidate = box_width > thresholds[drawn.level]
    origin, rects = maximal_rects(drawn.rect[is_candidate], polygon[is_candidate])
    merged = drawn.where(origin)._replace(rect=rects)
    is_wide = side_lengths(rects).min(axis=1) > thresholds[merged.level]
    return Shapes.concatenate([merged.where(is_wide), shapes.where(shapes.rule_width > thresholds[shapes.level])])


def _widened_parts(metal: Metal, wide: Shapes, is_checked: Mask) -> tuple[Shapes, Longs]:
    """Return the parts of the wide metal that are wide only because of a checked shape, and for each that shape.

    The edges there may all belong to pins, and yet the wiring is responsible for their violations.
    """
    shapes = metal.shapes
    checked = np.flatnonzero(is_checked)
    rect, index = touching_pairs(wide.rect, shapes.rect[checked], wide.level, shapes.level[checked])
    cause = checked[index]
    parts = wide.where(rect)
    takes_part = (parts.net == shapes.net[cause]) & overlaps(parts.rect, shapes.rect[cause])
    surroundings = expanded(shapes.rect[cause], side_lengths(parts.rect).min(axis=1))
    parts = parts._replace(rect=intersection(parts.rect, surroundings))

    old = wide_metal(metal.layers, shapes.where(~is_checked & np.isin(metal.polygon, metal.polygon[cause])))
    is_new = takes_part & ~covered_by(parts.rect, parts.level, old.rect, old.level)
    return parts.where(is_new), cause[is_new]


def _edges_on(metal: Metal, edges: Edges, axis: int, level: int, rects: Longs, cause: Longs) -> Edges:
    """Return the parts of the edges that lie on these rectangles of one level.

    ``cause`` holds a shape for each rectangle. An edge is attributed to it if it is later than the edge's own shape.
    """
    edge_rects = edges.rects(axis)
    edge, rect = touching_pairs(edge_rects, rects, metal.shapes.level[edges.shape], np.full(len(rects), level))
    shared = intersection(edge_rects[edge], rects[rect])
    shape = np.maximum(edges.shape[edge], cause[rect])
    clipped = Edges(shape, edges.position[edge], shared[:, 1 - axis], shared[:, 3 - axis])
    clipped = clipped.where(np.flatnonzero(clipped.start < clipped.end))
    # Overlapping rectangles would repeat an edge, which would then count twice in a run length.
    return merged_edges(clipped)
