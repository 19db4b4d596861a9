"""The boundary of a union of rectangles, in straight pieces."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stprouter.chip.rects import Longs


class Edges(NamedTuple):
    """Those that face one way."""

    shape: Longs  # whose side it is a piece of
    line: Longs
    start: Longs
    end: Longs

    def rects(self, axis: int) -> Longs:
        line, start, end = self[1:]
        return np.stack([start, line, end, line] if axis else [line, start, line, end], 1)

    def where(self, chosen: Longs) -> Edges:
        return Edges(*(column[chosen] for column in self))


def boundary(rects: Longs, one: Longs, other: Longs, axis: int, high: bool) -> Edges:
    """The edges that face along an axis. `one` and `other` are all pairs that meet, both ways round.

    Where sides coincide, the edge belongs to the earlier rectangle.
    """
    line, start, end = rects[:, axis + 2 * high], rects[:, 1 - axis], rects[:, 3 - axis]
    beyond = (line[other] - line[one]) * (1 if high else -1)
    hiding = (beyond > 0) | ((beyond == 0) & (other < one))
    shape, cover, everyone = one[hiding], other[hiding], np.arange(len(rects))
    lengths = end - start
    origin = np.cumsum(lengths + 1) - lengths  # lays all sides end to end, so that one running maximum serves
    low = np.concatenate([np.maximum(start[cover] - start[shape], 0), lengths])
    top = np.concatenate([np.minimum(end[cover] - start[shape], lengths[shape]), lengths + 1])
    shape = np.concatenate([shape, everyone])
    order = np.argsort(low + origin[shape], kind="stable")
    shape, low, top = shape[order], (low + origin[shape])[order], (top + origin[shape])[order]
    reached = np.concatenate([origin[:1], np.maximum.accumulate(top)[:-1]])
    bare = reached < low
    shift = (start - origin)[shape := shape[bare]]
    return Edges(shape, line[shape], reached[bare] + shift, low[bare] + shift)
