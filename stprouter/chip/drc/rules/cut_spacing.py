"""Cut spacing that is measured between centres, or that holds only for a cut with several adjacent cuts.

The LEF form, which may also stand in the property LEF58_SPACING, is::

    SPACING distance [CENTERTOCENTER] [ADJACENTCUTS count WITHIN within [EXCEPTSAMEPGNET]] ;

Without either option, this is the plain rule of spacing.py. The exception for power nets never concerns a signal.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.rule import Rule, Statement
from stprouter.chip.drc.rules.spacing import Spacing
from stprouter.chip.rects import (
    Longs,
    between,
    boxes_by_group,
    expanded,
    point_rects,
    side_lengths,
    too_close,
    touching_pairs,
)
from stprouter.chip.shapes import Shapes


@dataclass(frozen=True)
class CutSpacing(Rule):
    """A cut with at least ``adjacent_cuts`` other cuts nearer than ``within`` keeps ``distance`` from all cuts."""

    kind = Spacing.kind
    description = Spacing.description

    distance: int
    between_centres: bool
    adjacent_cuts: int = 0
    within: int = 0

    @classmethod
    def parse(cls, statement: Statement) -> list[Rule] | None:
        distance = statement.leading_size("SPACING")
        if distance is None:
            return None
        tokens = statement.tokens
        rule = cls(distance, between_centres=tokens.accept("CENTERTOCENTER"))
        if tokens.accept("ADJACENTCUTS"):
            rule = cls(distance, rule.between_centres, tokens.count(minimum=1), tokens.size_after("WITHIN"))
            tokens.accept("EXCEPTSAMEPGNET")
        return [rule] if tokens.peek() == ";" else None

    @property
    def reach(self) -> int:
        return self.distance + 2 * self.within

    @property
    def depends_on_third_shape(self) -> bool:
        return self.adjacent_cuts > 0

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        return Markers.concatenate(rule._check_level(metal, level) for level, rule in metal.stated(cls))

    def _check_level(self, metal: Metal, level: int) -> Markers:
        """Return a marker between each two cuts that are too close. Cuts that touch each other count as one."""
        on_level = np.flatnonzero((metal.shapes.level == level) & metal.is_metal)
        _, first, cut = np.unique(metal.polygon[on_level], return_index=True, return_inverse=True)
        shape = on_level[first]
        rects = boxes_by_group(metal.shapes.rect[on_level], cut, len(shape))
        measured = point_rects((rects[:, :2] + rects[:, 2:]) // 2) if self.between_centres else rects

        same_level = np.zeros_like(shape)
        one, other = touching_pairs(
            expanded(measured, max(self.distance, self.within)), measured, same_level, same_level
        )
        is_adjacent = (one != other) & too_close(measured[one], measured[other], self.within)
        num_adjacent = np.bincount(one[is_adjacent], minlength=len(shape))
        cause = shape.copy()
        np.maximum.at(cause, one[is_adjacent], shape[other[is_adjacent]])

        violated = (one != other) & (num_adjacent[one] >= self.adjacent_cuts)
        violated &= too_close(measured[one], measured[other], self.distance)
        one = one[violated]
        other = other[violated]
        return metal.markers_of_pairs(between(rects[one], rects[other]), shape[one], shape[other], cause[one])

    def keepouts(self, shapes: Shapes) -> Longs:
        """Return the distance between edges below which the centres of two cuts of one size are always too close."""
        diagonal = np.ceil(np.hypot(*side_lengths(shapes.rect).T)).astype(np.int64)
        return np.maximum(0, self.max_keepout - diagonal)

    @property
    def max_keepout(self) -> int:
        return 0 if self.adjacent_cuts else self.distance
