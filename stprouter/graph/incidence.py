"""Resources that several elements share: the two directions of a cell, or shapes that lie too close together.

Each element needs some resources, with a sign. A node counts 1. An edge between two nodes of one resource counts -1, so
a wire that runs on through it takes it once. Thus an edge and the node that it enters never sum to less than 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Ints, csr_entries, csr_offsets

ADDED = -1  # the origin of an element that a part has, and the whole hasn't


class Incidence(NamedTuple):
    """Resources are numbered on from the elements. All arrays are empty where the elements are the resources."""

    start: Ints  # element -> its first entry
    resource: Ints
    sign: NDArray[np.int8]
    member_start: Ints  # resource, counted from 0 -> its first member
    member: Ints

    def of(self, elements: NDArray[np.integer]) -> tuple[NDArray[np.integer], NDArray[np.integer], NDArray[np.int8]]:
        """For each need of these elements: the element's position, the resource, and the sign."""
        if not len(self.start):
            return np.arange(len(elements)), elements, np.ones(len(elements), np.int8)
        position, entry = csr_entries(self.start, elements)
        return position, self.resource[entry], self.sign[entry]

    def within(self, origin: Ints, whole_only: bool = False) -> tuple[Incidence, Ints]:
        """The needs of a part whose elements have these origins, and the origins of its resources."""
        present = np.flatnonzero(origin != ADDED)
        position, resource, sign = self.of(origin[present])
        if whole_only:
            found, place, counts = np.unique(resource - len(self.start) + 1, return_inverse=True, return_counts=True)
            whole = (counts == self.member_start[found + 1] - self.member_start[found])[place]
            position, resource, sign = position[whole], resource[whole], sign[whole]
        found, place = np.unique(resource, return_inverse=True)
        return make_incidence(len(origin), len(found), present[position], place, sign), found.astype(np.int32)


NO_INCIDENCE = Incidence(*(np.zeros(0, kind) for kind in (np.int32, np.int32, np.int8, np.int32, np.int32)))  # type: ignore[arg-type]


def make_incidence(
    size: int, count: int, element: NDArray[np.integer], resource: NDArray[np.integer], sign: NDArray[np.integer]
) -> Incidence:
    """From entries whose resources count from 0."""
    by_element, by_resource = np.argsort(element, kind="stable"), np.argsort(resource, kind="stable")
    return Incidence(
        csr_offsets(np.bincount(element, minlength=size)),
        (resource[by_element] + size).astype(np.int32),
        sign[by_element].astype(np.int8),
        csr_offsets(np.bincount(resource, minlength=count)),
        element[by_resource].astype(np.int32),
    )
