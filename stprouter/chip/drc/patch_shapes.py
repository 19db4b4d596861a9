"""The patches that design rules propose, and the forms of patch that several rules share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stprouter.chip.drc.markers import Markers
from stprouter.chip.rects import Longs, between, expanded, gaps, intersection, side_lengths
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer

# The priorities of the forms of patch. Patches are tried in the order of their priority, and then of their marker.
NOTCH_FILL = 0
WIDE_BRIDGE = 1
NARROW_BRIDGE = 2
FIRST_EXTENSION = 3  # The ways to enlarge a polygon are numbered from here on.


class PatchProposal(NamedTuple):
    """One way to repair some markers: a rectangle for each, on the marker's layer."""

    priority: int
    marker: Longs  # The indices of the markers.
    rect: Longs
    shape: Longs  # The shape whose net gets the patch.


def patch_within_nets(priority: int, markers: Markers, shapes: Shapes, rects: Longs) -> PatchProposal:
    """Propose one of these rectangles for each marker whose two shapes belong to the same net."""
    chosen = np.flatnonzero(shapes.net[markers.shape] == shapes.net[markers.other])
    return PatchProposal(priority, chosen, rects[chosen], markers.shape[chosen])


def fill_notches(markers: Markers, shapes: Shapes) -> PatchProposal:
    """Propose to fill the space between the two shapes of each marker, unless they lie corner to corner."""
    one = shapes.rect[markers.shape]
    other = shapes.rect[markers.other]
    is_notch = (side_lengths(intersection(one, other)) > 0).any(axis=1)
    chosen = np.flatnonzero(is_notch & (shapes.net[markers.shape] == shapes.net[markers.other]))
    return PatchProposal(NOTCH_FILL, chosen, between(one, other)[chosen], markers.shape[chosen])


def extend_line_ends(markers: Markers, shapes: Shapes, layers: Sequence[Layer], overlap: Longs) -> list[PatchProposal]:
    """Propose to lengthen either of two wires that end near each other on different tracks, until they overlap.

    ``overlap`` holds for each level the length over which the two must then run side by side.
    """
    level = shapes.level[markers.shape]
    rows = np.arange(markers.size)
    along = np.array([layer.axis for layer in layers])[level]
    width = np.array([layer.width for layer in layers])[level]
    proposals = []
    for index, (shape, other) in enumerate(((markers.shape, markers.other), (markers.other, markers.shape))):
        rects = shapes.rect[shape]
        other_rects = shapes.rect[other]
        is_before = rects[rows, along] < other_rects[rows, along]
        low = np.where(is_before, rects[rows, along + 2] - width, other_rects[rows, along + 2] - overlap[level])
        high = np.where(is_before, other_rects[rows, along] + overlap[level], rects[rows, along] + width)
        chosen = np.flatnonzero((gaps(rects, other_rects)[rows, 1 - along] > 0) & (high - low > width))
        rects[rows, along] = low
        rects[rows, along + 2] = high
        proposals.append(PatchProposal(FIRST_EXTENSION + index, chosen, rects[chosen], shape[chosen]))
    return proposals


def bridge_gaps(markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
    """Propose to cover the gap of each marker with a margin of one wire width, or else of half a width.

    Such a patch widens a neck, or joins two corners that are too close.
    """
    width = np.array([layer.width for layer in layers])[shapes.level[markers.shape]]
    return [
        patch_within_nets(WIDE_BRIDGE, markers, shapes, expanded(markers.gap, width)),
        patch_within_nets(NARROW_BRIDGE, markers, shapes, expanded(markers.gap, width // 2)),
    ]


def enlarged(rects: Longs, growth: Longs, low_share: float) -> Longs:
    """Return the rectangles with ``growth`` added to width and height, this share of it on the left or lower side."""
    low = (growth * low_share).astype(np.int64)
    return rects + np.concatenate([-low, growth - low], axis=1)
