"""The manufacturing grid: all edges lie on multiples of one step.

The LEF states ``MANUFACTURINGGRID step ;`` once for the whole library, and the reader adds the rule to each layer.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stprouter.chip.drc.markers import Markers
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
        step = np.ones(len(metal.layers), np.int64)
        for level, rule in metal.stated(cls):
            step[level] = rule.step
        all_edges = [*metal.low_edges, *metal.high_edges]
        off_grid = [edges.shape[edges.position % step[metal.shapes.level[edges.shape]] != 0] for edges in all_edges]
        shape = np.unique(np.concatenate(off_grid))
        return metal.markers_of_pairs(metal.shapes.rect[shape], shape, shape)
