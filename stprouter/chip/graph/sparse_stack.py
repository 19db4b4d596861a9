"""A sparse routing stack, with which a large design gets its first routing in less time and memory.

Most designs need only a few of their layers, and far from all pins they need only some of the tracks. Nothing is proved
with this stack: a net that does not fit on it is routed on the full stack afterwards.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.chip.graph.stack import Stack
from stprouter.chip.rects import Longs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Technology


def sparse_stack(technology: Technology, stack: Stack, pins: Shapes) -> Stack:
    """Return the stack with fewer layers and tracks for routing the nets that have these pins."""
    settings = stack.settings
    levels = without_pin_layer(stack, pins).levels
    levels = [
        level for index, level in enumerate(levels) if index < settings.sparse_layers or level <= pins.level.max()
    ]

    tracks = {}
    for level in levels:
        across = 1 - technology.layers[level].axis
        margin = settings.sparse_margin * stack.pitch
        is_kept = _covered(stack.tracks[level], pins.rect[:, across] - margin, pins.rect[:, across + 2] + margin)
        is_kept[:: settings.sparse_step] = True
        tracks[level] = stack.tracks[level][is_kept]
    return replace(stack, levels=levels, tracks=tracks, is_for_proofs=False)


def without_pin_layer(stack: Stack, pins: Shapes) -> Stack:
    """Return the stack without its lowest layer, if most of these pins lie on that and enough other layers are left.

    Wires between the pins on their own layer gain little, and block the access to other pins.
    """
    if len(stack.levels) > stack.settings.sparse_layers and pins.size and np.median(pins.level) == stack.levels[0]:
        return replace(stack, levels=stack.levels[1:])
    return stack


def _covered(coordinates: Longs, low: Longs, high: Longs) -> Mask:
    """Return for each coordinate whether it lies in one of these closed intervals."""
    return np.searchsorted(np.sort(low), coordinates, "right") > np.searchsorted(np.sort(high), coordinates)
