"""Spacing beside wide metal: metal above some width needs more than the minimum spacing.

The LEF forms are::

    SPACING distance RANGE minWidth maxWidth ;
    SPACINGTABLE PARALLELRUNLENGTH length ... WIDTH width distance ... WIDTH width distance ... ;

The upper limit of a RANGE is ignored. Metal counts as wide if one rectangle, or two touching rectangles together,
contain a rectangle whose shorter side exceeds the width.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.outline import Edges
from stprouter.chip.drc.patch_shapes import PatchProposal
from stprouter.chip.drc.rule import Rule, Statement
from stprouter.chip.drc.rules.spacing import Spacing, min_spacing
from stprouter.chip.rects import Longs, inside, intersection, side_lengths, spanning_rects, touching_pairs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer


@dataclass(frozen=True)
class WideSpacing(Rule):
    """Metal wider than ``width`` keeps ``distance`` from whatever runs beside it for more than ``run_length``."""

    kind = Spacing.kind
    description = Spacing.description

    width: int
    run_length: int
    distance: int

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
        tokens.size()
        if smallest_width <= statement.layer.width:
            return [Spacing(distance)]
        return [cls(width=smallest_width - 1, run_length=0, distance=distance)]

    @classmethod
    def _parse_table(cls, statement: Statement) -> list[Rule]:
        """Read a spacing table. Its first entry is the minimum spacing, and each larger entry becomes one rule."""
        tokens = statement.tokens
        run_lengths = tokens.sizes()
        entries = []
        while tokens.accept("WIDTH"):
            width = tokens.size()
            distances = tokens.sizes()
            if len(distances) != len(run_lengths):
                raise tokens.error(
                    f"this row of the SPACINGTABLE has {len(distances)} spacings for {len(run_lengths)} run lengths"
                )
            for run_length, distance in zip(run_lengths, distances, strict=True):
                entries.append(cls(width, run_length, distance))
        if not entries:
            raise tokens.error("the SPACINGTABLE has no rows")
        minimum = max(min_spacing(statement.layer), entries[0].distance)
        return [Spacing(minimum), *(entry for entry in entries if entry.distance > minimum)]

    @property
    def reach(self) -> int:
        return self.distance + self.width

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        found: list[Markers] = []
        for level, layer in enumerate(metal.layers):
            rules = layer.rules_of(cls)
            if not rules:
                continue
            rects = metal.shapes.rect[metal.shapes.level == level]
            _, spanning = spanning_rects(rects, group=np.zeros(len(rects), np.int64))
            rects = np.concatenate([rects, spanning])
            for rule in rules:
                wide_rects = rects[side_lengths(rects).min(axis=1) > rule.width]
                if len(wide_rects):
                    found += rule._check_beside(metal, level, wide_rects)
        return Markers.concatenate(found)

    def _check_beside(self, metal: Metal, level: int, wide_rects: Longs) -> Iterator[Markers]:
        """Yield the markers on each of the four sides of the wide rectangles."""
        limits = np.full(len(metal.layers), self.distance)
        for axis in (0, 1):
            low = metal.low_edges[axis]
            high = metal.high_edges[axis]
            wide_low = _edges_on(metal, low, axis, level, wide_rects)
            wide_high = _edges_on(metal, high, axis, level, wide_rects)
            yield metal.close_edges(axis, wide_high, low, limits, run_length=self.run_length)
            yield metal.close_edges(axis, high, wide_low, limits, run_length=self.run_length)

    def keepouts(self, rects: Longs) -> Longs:
        size = side_lengths(rects)
        applies = (size.min(axis=1) > self.width) & (size.max(axis=1) > self.run_length)
        return np.where(applies, self.distance, 0)

    @property
    def max_keepout(self) -> int:
        return self.distance

    @classmethod
    def patches(cls, markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
        return Spacing.patches(markers, shapes, layers)


def wide_rects_across_shapes(layers: Sequence[Layer], shapes: Shapes) -> Shapes:
    """Return the rectangles that reach across two touching shapes, and are wide enough for this rule to apply.

    ``keepouts`` sees one rectangle at a time, so it needs these for wide metal that is drawn in narrow slices.
    """
    thresholds = [min((rule.width for rule in layer.rules_of(WideSpacing)), default=np.inf) for layer in layers]
    threshold = np.array(thresholds)
    slices = shapes.where(side_lengths(shapes.rect).max(axis=1) > threshold[shapes.level])
    origin, rects = spanning_rects(slices.rect, slices.level)
    spanning = slices.where(origin)._replace(rect=rects)
    return spanning.where(side_lengths(rects).min(axis=1) > threshold[spanning.level])


def _edges_on(metal: Metal, edges: Edges, axis: int, level: int, rects: Longs) -> Edges:
    """Return the parts of the edges that lie on these rectangles of one level."""
    edge_rects = edges.rects(axis)
    edge, rect = touching_pairs(edge_rects, rects, metal.shapes.level[edges.shape], np.full(len(rects), level))
    shared = intersection(edge_rects[edge], rects[rect])
    clipped = edges.where(edge)._replace(start=shared[:, 1 - axis], end=shared[:, 3 - axis])
    return clipped.where(np.flatnonzero((clipped.start < clipped.end) & inside(shared, rects[rect])))
