"""DRC markers, each of which locates one violation of one design rule."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.chip.rects import Longs

NO_SHAPE = -1
NO_AXIS = -1  # The axis of a marker that is not about a distance between two edges.


class Markers(NamedTuple):
    """A table of DRC markers, stored as one array for each column."""

    rect: Longs  # A rectangle around the violation.
    shape: Longs  # A shape that takes part in it, and that is among those being checked.
    other: Longs  # The second shape that takes part, or the same shape again if there is none.
    axis: Longs  # The axis along which two edges are too close, or NO_AXIS.
    gap: Longs  # The rectangle between these two edges. Its width or its height may be 0.
    deficit: Longs  # The amount that is lacking, for rules whose patches need to know it.
    rule: Longs  # The index of the violated rule in ``RULE_CLASSES``. The checker fills this in.

    @classmethod
    def create(
        cls,
        rect: Longs,
        shape: Longs,
        other: Longs | None = None,
        axis: int = NO_AXIS,
        gap: Longs | None = None,
        deficit: Longs | None = None,
    ) -> Markers:
        """Return a table with these columns, and with neutral values in the columns that are not given."""
        zeros = np.zeros(len(shape), np.int64)
        return cls(
            rect=rect,
            shape=shape,
            other=shape if other is None else other,
            axis=zeros + axis,
            gap=rect if gap is None else gap,
            deficit=zeros if deficit is None else deficit,
            rule=zeros,
        )

    @classmethod
    def concatenate(cls, tables: Iterable[Markers]) -> Markers:
        """Return one table with the rows of all these tables, in order."""
        with_rows = [table for table in tables if table.size]
        if not with_rows:
            return NO_MARKERS
        return cls(*(np.concatenate(columns) for columns in zip(NO_MARKERS, *with_rows, strict=True)))

    @property
    def size(self) -> int:
        """The number of markers."""
        return len(self.shape)

    def where(self, chosen: Mask | Longs) -> Markers:
        """Return the rows that a mask or an array of indices selects."""
        return Markers(*(column[chosen] for column in self))


NO_MARKERS = Markers.create(np.zeros((0, 4), np.int64), np.zeros(0, np.int64))
