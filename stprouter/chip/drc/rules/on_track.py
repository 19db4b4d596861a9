"""Wires on the tracks only. The property LEF58_RIGHTWAYONGRIDONLY states ``RIGHTWAYONGRIDONLY ;``.

Metal of the default width that runs in the layer's preferred direction must be centred on one of the DEF's tracks.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.rule import Rule, Statement
from stprouter.chip.rects import (
    side_lengths,
)
from stprouter.chip.shapes import ROUTED, lie_on_pins


@dataclass(frozen=True)
class OnTrack(Rule):
    """Wires in the preferred direction lie on ``Layer.tracks``. A layer without tracks is not checked."""

    kind = "off-track"
    description = "a wire off the tracks"
    allows_jogs = False

    @classmethod
    def parse(cls, statement: Statement) -> list[Rule] | None:
        return [cls()] if statement.keyword == "RIGHTWAYONGRIDONLY" else None

    @classmethod
    def check(cls, metal: Metal) -> Markers:
        shapes = metal.shapes
        found = []
        for level, _ in metal.stated(cls):
            layer = metal.layers[level]
            if not layer.tracks:
                continue
            across = 1 - layer.axis
            size = side_lengths(shapes.rect)
            is_wire = (shapes.level == level) & (size[:, across] == layer.width) & (size[:, layer.axis] > layer.width)
            wires = np.flatnonzero(is_wire & (shapes.part == ROUTED))
            centre = shapes.rect[wires, across] + layer.width // 2
            is_on_track = lie_on_pins(shapes.where(wires), shapes)
            for tracks in layer.tracks:
                is_on_track |= (
                    (tracks.start <= centre) & (centre < tracks.stop) & ((centre - tracks.start) % tracks.step == 0)
                )
            off_track = wires[~is_on_track]
            found.append(metal.markers_of_pairs(shapes.rect[off_track], off_track, off_track))
        return Markers.concatenate(found)
