"""The patches that design rules propose, and the forms of patch that several rules share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stprouter.chip.drc.markers import Markers
from stprouter.chip.rects import Longs, expanded, intersection, side_lengths, spanned_rects
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer

# The priorities of the forms of patch. Patches are tried in the order of their priority, and then of their marker.
NOTCH_FILL = 0
WIDE_BRIDGE = 1
NARROW_BRIDGE = 2
FIRST_EXTENSION = 3  # The ways to enlarge a polygon are numbered from here on.


class PatchProposal(NamedTuple):
    """One way to repair some markers: a rectangle for each, on the marker's layer and for the marker's net."""

    priority: int
    marker: Longs  # The indices of the markers.
    rect: Longs


def fill_notches(markers: Markers, shapes: Shapes) -> PatchProposal:
    """Propose to fill the space between the two shapes of each marker, unless they lie corner to corner."""
    between = intersection(shapes.rect[markers.shape], shapes.rect[markers.other])
    side_by_side = np.flatnonzero((side_lengths(between) > 0).any(axis=1))
    return PatchProposal(NOTCH_FILL, side_by_side, spanned_rects(between[side_by_side, :2], between[side_by_side, 2:]))


def bridge_gaps(markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
    """Propose to cover the gap of each marker with a margin of one wire width, or else of half a width.

    Such a patch widens a neck, or joins two corners that are too close.
    """
    width = np.array([layer.width for layer in layers])[shapes.level[markers.shape]]
    every_marker = np.arange(markers.size)
    return [
        PatchProposal(WIDE_BRIDGE, every_marker, expanded(markers.gap, width)),
        PatchProposal(NARROW_BRIDGE, every_marker, expanded(markers.gap, width // 2)),
    ]


def enlarged(rects: Longs, growth: Longs, low_share: float) -> Longs:
    """Return the rectangles with ``growth`` added to width and height, this share of it on the left or lower side."""
    low = (growth * low_share).astype(np.int64)
    return rects + np.concatenate([-low, growth - low], axis=1)
