"""The manufacturing grid: all edges lie on multiples of one step.

The LEF states ``MANUFACTURINGGRID step ;`` once for the whole library, and the reader adds the rule to each layer.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stprouter.chip.drc.markers import NO_MARKERS, Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.rule import Rule


@dataclass(frozen=True)
class ManufacturingGrid(Rule):
    """Each edge on the layer lies at a multiple of this step."""

    kind = "grid"
    description = "an edge off the manufacturing grid"

    step: int

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        """Return a marker for each shape that has an edge off the grid on the boundary of its polygon."""
        shapes = metal.shapes
        step = np.ones(len(metal.layers), np.int64)
        for level, rule in metal.stated(cls):
            step[level] = rule.step
        # Dividing by one number is many times as fast as dividing by an array, and all layers have the same step.
        common_step = np.lcm.reduce(step)
        is_suspect = np.zeros(shapes.size, bool)
        is_suspect[np.flatnonzero(shapes.rect // common_step * common_step != shapes.rect) // 4] = True
        if not is_suspect.any():
            return NO_MARKERS
        all_edges = [*metal.outline(is_suspect, 0), *metal.outline(is_suspect, 1)]
        off_grid = [edges.shape[edges.position % step[shapes.level[edges.shape]] != 0] for edges in all_edges]
        shape = np.unique(np.concatenate(off_grid))
        return metal.markers_of_pairs(shapes.rect[shape], shape, shape)
