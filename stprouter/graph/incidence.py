"""The element-resource incidence matrix, for problems in which several elements share one resource.

For example, a grid node and its direction copy share one cell, and on a chip, shapes that lie too close together
share one resource. The usage of a resource is the sum of the coefficients of the elements that the trees contain.

A node has the coefficient +1 for each of its resources. An edge between two nodes of the same resource has the
coefficient -1, so a wire that runs through both nodes uses the resource once. Therefore the coefficients of an edge and
of the node that it enters never add up to less than 0, and shortest-path searches see no negative costs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Indices, Ints, csr_entries, csr_offsets

ADDED = -1  # The origin of an element of a subproblem that corresponds to no element of the full problem.


class IncidenceEntries(NamedTuple):
    """The nonzero coefficients of a list of elements. Each array has one item for each coefficient."""

    position: Indices  # The position of the element in the list.
    resource: Indices  # The resource index.
    sign: NDArray[np.int8]  # The coefficient, which is +1 or -1.


class Incidence(NamedTuple):
    """The incidence matrix in CSR form, both by element and by resource.

    The resource indices follow those of the elements: the shared resource k has the index `num_elements + k`.
    If no resources are shared, all arrays are empty, and each element is the only member of a resource with its index.
    """

    start: Ints  # The offset of each element's entries in `resource` and `sign`.
    resource: Ints  # The resource index of each entry.
    sign: NDArray[np.int8]  # The coefficient of each entry.
    member_start: Ints  # The offset of the members of the shared resource k in `member`.
    member: Ints  # The elements that have a coefficient for each resource.

    def of(self, elements: Indices) -> IncidenceEntries:
        """Return the resources that these elements use, with their coefficients."""
        if not len(self.start):
            return IncidenceEntries(np.arange(len(elements)), elements, np.ones(len(elements), np.int8))
        position, entry = csr_entries(self.start, elements)
        return IncidenceEntries(position, self.resource[entry], self.sign[entry])

    def for_subproblem(self, origin: Ints, whole_only: bool = False) -> tuple[Incidence, Ints]:
        """Return the incidence matrix of a subproblem, and the index in this problem of each of its shared resources.

        `origin` gives, for each element of the subproblem, its number in this problem, or `ADDED` if it has none.
        With `whole_only`, a resource is dropped unless all of its members are in the subproblem.
        """
        inherited = np.flatnonzero(origin != ADDED)
        position, resource, sign = self.of(origin[inherited])
        if whole_only:
            is_kept = self._has_all_members(resource)
            position = position[is_kept]
            resource = resource[is_kept]
            sign = sign[is_kept]
        resource_origin, renumbered = np.unique(resource, return_inverse=True)
        incidence = make_incidence(len(origin), len(resource_origin), inherited[position], renumbered, sign)
        return incidence, resource_origin.astype(np.int32)

    def _has_all_members(self, resource: Indices) -> NDArray[np.bool_]:
        """Return, for each of these resource indices, whether it is listed as often as the resource has members."""
        num_elements = len(self.start) - 1
        distinct, inverse, counts = np.unique(resource - num_elements, return_inverse=True, return_counts=True)
        num_members = self.member_start[distinct + 1] - self.member_start[distinct]
        return (counts == num_members)[inverse]


NO_INCIDENCE = Incidence(
    start=np.zeros(0, np.int32),
    resource=np.zeros(0, np.int32),
    sign=np.zeros(0, np.int8),
    member_start=np.zeros(0, np.int32),
    member=np.zeros(0, np.int32),
)


def make_incidence(
    num_elements: int, num_resources: int, element: Indices, resource: Indices, sign: Indices
) -> Incidence:
    """Return the matrix in which `element[i]` has the coefficient `sign[i]` for `resource[i]`, counted from 0."""
    by_element = np.argsort(element, kind="stable")
    by_resource = np.argsort(resource, kind="stable")
    return Incidence(
        start=csr_offsets(np.bincount(element, minlength=num_elements)),
        resource=(resource[by_element] + num_elements).astype(np.int32),
        sign=sign[by_element].astype(np.int8),
        member_start=csr_offsets(np.bincount(resource, minlength=num_resources)),
        member=element[by_resource].astype(np.int32),
    )
