"""Which shapes of a net conduct to which."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from stprouter.base.arrays import Ints, connected_components
from stprouter.chip.rects import common, meeting, sides
from stprouter.chip.shapes import ROUTED, Shapes
from stprouter.chip.technology import Layer


def conductors(layers: Sequence[Layer], shapes: Shapes) -> Ints:
    """Shape -> the least shape that it is joined to within its net. The shapes of one pin count as joined."""
    count, cuts = len(shapes.level), np.flatnonzero(np.array([layer.cut for layer in layers])[shapes.level])
    asking = np.concatenate([np.arange(count), cuts, cuts])
    level = np.concatenate([shapes.level, shapes.level[cuts] - 1, shapes.level[cuts] + 1])
    first, other = meeting(shapes.rect[asking], shapes.rect, level + 1, shapes.level + 1)
    overlap = sides(common(shapes.rect[one := asking[first]], shapes.rect[other])) > 0
    joined = (shapes.net[one] == shapes.net[other]) & np.where(first < count, overlap.any(axis=1), overlap.all(axis=1))
    pins = np.flatnonzero(shapes.part != ROUTED)
    _, leader, pin = np.unique(shapes.part[pins], return_index=True, return_inverse=True)
    links = np.concatenate([np.stack([one, other], 1)[joined], np.stack([pins, pins[leader][pin]], 1)])
    return connected_components(count, links[links[:, 0] != links[:, 1]])


def pin_groups(shapes: Shapes, conductor: Ints) -> dict[int, int]:
    """Each pin that has a shape -> its conductor."""
    pins = shapes.part != ROUTED
    return dict(zip(shapes.part[pins].tolist(), conductor[pins].tolist(), strict=True))


def is_open(pins: Sequence[int], groups: dict[int, int]) -> bool:
    return len({groups.get(pin, ~pin) for pin in pins}) > 1
