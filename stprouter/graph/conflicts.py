"""Pairs of elements that two nets can't both use, as shapes that lie too close together.

One net may use both, unless the pair is *strict*. No sum over elements says that, so a pair has no price in a bound.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Indices, Ints, Mask, csr_entries, csr_offsets
from stprouter.graph.incidence import ADDED


class ConflictGraph(NamedTuple):
    """Each pair stands at both its elements. All arrays are empty where there is none."""

    start: Ints  # element -> its first entry
    other: Ints
    same_net: Mask

    def of(self, elements: Indices) -> tuple[Indices, Ints, Mask]:
        """For each rival of these elements: the element's position, the rival, and whether the pair is strict."""
        position, entry = csr_entries(self.start, elements) if len(self.start) else (elements[:0], elements[:0])
        return position, self.other[entry], self.same_net[entry]

    def in_conflict(self, elements: Indices, nets: Indices) -> Mask:
        """For each of these, which these nets use: whether a rival is in the way."""
        (position, rival, strict), order = self.of(elements), np.argsort(elements)
        low, high = (np.searchsorted(elements[order], rival, side) for side in ("left", "right"))
        lone_user = nets[order[np.minimum(low, len(order) - 1)]]
        clash = (high > low) & (strict | (high > low + 1) | (lone_user != nets[position]))
        return np.bincount(position[clash], minlength=len(elements)) > 0

    def within(self, origin: Ints) -> ConflictGraph:
        """Those of a part whose elements have these origins."""
        if not len(self.start):
            return self
        present = np.flatnonzero(origin != ADDED)
        (position, rival, strict), order = self.of(origin[present]), np.argsort(origin)
        other = order[np.minimum(np.searchsorted(origin[order], rival), len(order) - 1)]
        kept = (origin[other] == rival) & (present[position] < other)
        one = present[position]
        return make_conflict_graph(
            len(origin), [(one[own], other[own], bool(kind)) for kind in (0, 1) for own in [kept & (strict == kind)]]
        )


NO_CONFLICTS = ConflictGraph(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, bool))


def make_conflict_graph(size: int, groups: Iterable[tuple[Indices, Indices, bool]]) -> ConflictGraph:
    """From groups of pairs, each strict or not. A pair with a negative element is left out."""
    keys = [np.zeros(0, np.int64)]
    for one, other, strict in groups:
        a, b = (own[(one >= 0) & (other >= 0)].astype(np.int64) for own in (one, other))
        keys += [a << 32 | b << 1 | strict, b << 32 | a << 1 | strict]
    if not len(key := np.sort(np.concatenate(keys))):
        return NO_CONFLICTS
    key = key[np.append(key[:-1] >> 1 != key[1:] >> 1, True)]
    first = csr_offsets(np.bincount(key >> 32, minlength=size))
    return ConflictGraph(first, ((key & 0xFFFFFFFF) >> 1).astype(np.int32), (key & 1).astype(bool))
