"""Minimum step: the outline of a polygon may not have too many short sides in a row.

The LEF forms, which may also stand in the property LEF58_MINSTEP, are::

    MINSTEP length [MAXEDGES count] ;
    MINSTEP length {INSIDECORNER | OUTSIDECORNER | STEP} [LENGTHSUM total] ;

A *run* is a maximal sequence of sides that are shorter than the length. In the second form, only those runs count
over which the outline turns as it does at an inside corner, at an outside corner, or not at all.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import connected_components
from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.patch_shapes import (
    NOTCH_FILL,
    WIDE_BRIDGE,
    PatchProposal,
    patch_within_nets,
)
from stprouter.chip.drc.rule import Rule, Statement
from stprouter.chip.drc.sides import Sides
from stprouter.chip.rects import (
    boxes_by_group,
    expanded,
)
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer

LEFT_TURNS = {"INSIDECORNER": -1, "OUTSIDECORNER": 1, "STEP": 0}


@dataclass(frozen=True)
class MinStep(Rule):
    """No run of sides shorter than ``length`` has both more than ``max_edges`` sides and more than ``max_total``."""

    kind = "step"
    description = "a step too short"

    length: int
    max_edges: int = 0
    left_turns: int | None = None  # If given, only the runs count whose left turns exceed their right ones by this.
    max_total: int = 0

    @classmethod
    def parse(cls, statement: Statement) -> list[Rule] | None:
        length = statement.leading_size("MINSTEP")
        if length is None:
            return None
        tokens = statement.tokens
        left_turns = LEFT_TURNS[tokens.keyword()] if tokens.peek() in LEFT_TURNS else None
        max_total = tokens.size() if tokens.accept("LENGTHSUM") else 0
        max_edges = 1 if left_turns else 0  # A corner takes at least two short sides.
        if tokens.accept("MAXEDGES"):
            max_edges = tokens.count()
        return [cls(length, max_edges, left_turns, max_total)] if tokens.peek() == ";" else None

    @property
    def reach(self) -> int:
        return self.length * (self.max_edges + 2) + self.max_total

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        return Markers.concatenate(rule._check_sides(metal, metal.sides(level)) for level, rule in metal.stated(cls))

    def _check_sides(self, metal: Metal, sides: Sides) -> Markers:
        """Return a marker around each run that violates the rule. A ring of short sides alone is no run."""
        length = sides.length
        is_short = length < self.length
        short = np.flatnonzero(is_short)
        links = np.column_stack([short, sides.following[short]])
        _, run = np.unique(connected_components(len(length), links[is_short[links[:, 1]]])[short], return_inverse=True)
        num_runs = run.max(initial=-1) + 1

        is_first = ~is_short[sides.preceding[short]]
        violated = np.bincount(run, is_first) > 0
        violated &= (np.bincount(run) > self.max_edges) & (np.bincount(run, length[short]) > self.max_total)
        if self.left_turns is not None:
            turn = np.where(sides.ends_convex, 1, -1)
            turn_before = np.where(is_first, turn[sides.preceding[short]], 0)
            violated &= np.bincount(run, turn[short] + turn_before) == self.left_turns

        shape = np.zeros(num_runs, np.int64)
        np.maximum.at(shape, run, np.maximum(sides.shape[short], sides.shape_at_end[short]))
        np.maximum.at(shape, run, sides.shape_at_end[sides.preceding[short]])
        boxes = boxes_by_group(sides.rect[short], run, num_runs)
        return metal.markers_of_pairs(boxes[violated], shape[violated], shape[violated])

    @classmethod
    def patches(cls, markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
        """Propose to fill the bounding box of a run, or else to cover it with a margin of one step."""
        step = np.array([max((rule.length for rule in layer.rules_of(cls)), default=0) for layer in layers])
        covers = expanded(markers.rect, step[shapes.level[markers.shape]])
        return [
            patch_within_nets(NOTCH_FILL, markers, shapes, markers.rect),
            patch_within_nets(WIDE_BRIDGE, markers, shapes, covers),
        ]
