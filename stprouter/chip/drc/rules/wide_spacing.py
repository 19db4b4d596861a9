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
from stprouter.chip.drc.outline import Edges, Outline, merged_edges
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
    overlap_lengths,
    overlaps,
    rows_of,
    shorter_sides,
    side_lengths,
    touching_pairs,
    touching_pairs_among,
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
        width = np.where(shapes.rule_width > 0, shapes.rule_width, shorter_sides(shapes.rect))
        return (self.width < width) & (width <= self.max_width)

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        wide = wide_metal(metal.layers, metal.shapes, metal.touching)
        widened, cause = _widened_parts(metal, wide)
        found = cls._check_rects(metal, wide, np.zeros(wide.size, np.int64)) + cls._check_rects(metal, widened, cause)
        return metal.without_filled_gaps(Markers.concatenate(found))

    @classmethod
    def _check_rects(cls, metal: Metal, wide: Shapes, cause: Longs) -> list[Markers]:
        """Return the markers on all four sides of some wide rectangles. ``_edges_on`` explains ``cause``."""
        if not wide.size:
            return []
        rules = [(rule, (wide.level == level) & rule.applies_to(wide)) for level, rule in metal.stated(cls)]
        distance = np.zeros(wide.size, np.int64)
        for rule, applies in rules:
            distance[applies] = np.maximum(distance[applies], rule.distance)
        shapes = metal.shapes
        rect, shape = touching_pairs(expanded(wide.rect, distance), shapes.rect, wide.level, shapes.level)
        wide_rects = rows_of(wide.rect, rect)
        neighbours = rows_of(shapes.rect, shape)

        found: list[Markers] = []
        for axis in (0, 1):
            nearest = _least_violated_distances(wide.size, rect, wide_rects, neighbours, axis)
            has_neighbour = nearest <= distance
            if not has_neighbour.any():
                continue
            is_suspect = np.zeros(shapes.size, bool)
            is_suspect[shape[has_neighbour[rect]]] = True
            outline = metal.outline(is_suspect, axis)
            for rule, applies in rules:
                chosen = np.flatnonzero(applies & (nearest <= rule.distance))
                if len(chosen):
                    found += rule._check_beside(metal, outline, axis, wide.where(chosen), cause[chosen])
        return found

    def _check_beside(self, metal: Metal, outline: Outline, axis: int, wide: Shapes, cause: Longs) -> Iterator[Markers]:
        """Yield the markers on the two sides of the wide rectangles that face along an axis."""
        limits = np.full(len(metal.layers), self.distance)
        wide_low = _edges_on(metal, outline.low, axis, wide, cause)
        wide_high = _edges_on(metal, outline.high, axis, wide, cause)
        yield metal.close_edges(axis, wide_high, outline.low, limits, run_length=self.run_length)
        yield metal.close_edges(axis, outline.high, wide_low, limits, run_length=self.run_length)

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


def wide_metal(layers: Sequence[Layer], shapes: Shapes, touching: tuple[Longs, Longs] | None = None) -> Shapes:
    """Return the maximal rectangles of each net's metal that are wide enough for some rule of this class.

    Each one has the other columns of a shape of its polygon. A shape with a stated width is returned as it is.
    ``touching`` holds all pairs of shapes that touch on a layer, if the caller has them already.
    """
    thresholds = np.array([min((rule.width for rule in layer.rules_of(WideSpacing)), default=FAR) for layer in layers])
    threshold = thresholds[shapes.level]
    has_rule = (threshold < FAR) & (shapes.spacing == NO_SPACING)
    is_drawn = has_rule & (shapes.rule_width == 0)
    drawn = np.flatnonzero(is_drawn)
    rects = rows_of(shapes.rect, drawn)
    if touching is None:
        one, other = touching_pairs_among(rects, shapes.level[drawn])
    else:
        index_in_drawn = np.cumsum(is_drawn) - 1
        are_drawn = is_drawn[touching[0]] & is_drawn[touching[1]]
        one, other = (index_in_drawn[shape[are_drawn]] for shape in touching)
    net = shapes.net[drawn]
    same_net = net[one] == net[other]
    polygon = connected_components(len(drawn), np.stack([one[same_net], other[same_net]]).T).astype(np.int64)

    # Only a polygon whose bounding box is wide can hold a wide rectangle.
    box_width = shorter_sides(boxes_by_group(rects, polygon, len(drawn)))[polygon]
    candidates = np.flatnonzero(box_width > threshold[drawn])
    origin, maximal = maximal_rects(rows_of(rects, candidates), polygon[candidates])
    is_wide = shorter_sides(maximal) > threshold[drawn[origin]]
    merged = shapes.where(drawn[origin[is_wide]])._replace(rect=maximal[is_wide])
    return Shapes.concatenate([merged, shapes.where(has_rule & (shapes.rule_width > threshold))])


def _widened_parts(metal: Metal, wide: Shapes) -> tuple[Shapes, Longs]:
    """Return the parts of the wide metal that are wide only because of a checked shape, and for each that shape.

    The edges there may all belong to pins, and yet the wiring is responsible for their violations.
    """
    shapes = metal.shapes
    first = metal.first_checked
    rect, index = touching_pairs(wide.rect, shapes.rect[first:], wide.level, shapes.level[first:])
    cause = first + index
    if not len(cause):
        return wide.where(rect), cause
    parts = wide.where(rect)
    takes_part = (parts.net == shapes.net[cause]) & overlaps(parts.rect, shapes.rect[cause])
    surroundings = expanded(shapes.rect[cause], shorter_sides(parts.rect))
    parts = parts._replace(rect=intersection(parts.rect, surroundings))

    is_old = np.isin(metal.polygon[:first], metal.polygon[cause])
    old = wide_metal(metal.layers, shapes.where(np.flatnonzero(is_old)))
    is_new = takes_part & ~covered_by(parts.rect, parts.level, old.rect, old.level)
    return parts.where(is_new), cause[is_new]


def _least_violated_distances(num_wide: int, wide: Longs, wide_rects: Longs, neighbours: Longs, axis: int) -> Longs:
    """Return for each wide rectangle a lower bound on the spacing that it can violate along an axis.

    The arrays list pairs: the index of a wide rectangle, that rectangle, and a shape near it. Only a shape that lies
    wholly beyond a side of the rectangle can have an edge that faces this side.
    """
    ahead = -overlap_lengths(wide_rects, neighbours, axis)
    aside = -overlap_lengths(wide_rects, neighbours, 1 - axis)
    distances = np.full(num_wide, FAR)
    np.minimum.at(distances, wide, np.where(ahead >= 0, np.maximum(ahead + 1, aside), FAR))
    return distances


def _edges_on(metal: Metal, edges: Edges, axis: int, wide: Shapes, cause: Longs) -> Edges:
    """Return the parts of the edges that lie on these wide rectangles.

    ``cause`` holds a shape for each rectangle. An edge is attributed to it if it is later than the edge's own shape.
    """
    edge_rects = edges.rects(axis)
    edge, rect = touching_pairs(edge_rects, wide.rect, metal.shapes.level[edges.shape], wide.level)
    shared = intersection(rows_of(edge_rects, edge), rows_of(wide.rect, rect))
    shape = np.maximum(edges.shape[edge], cause[rect])
    clipped = Edges(shape, edges.position[edge], shared[:, 1 - axis], shared[:, 3 - axis])
    # An edge that only ends on a wide rectangle stays as a point, since the corner there must keep the distance too.
    clipped = clipped.where(np.flatnonzero(clipped.start <= clipped.end))
    # Overlapping rectangles would repeat an edge, which would then count twice in a run length.
    return merged_edges(clipped)
