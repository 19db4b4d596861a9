"""The conflict graph, which lists the pairs of elements that two different nets cannot use together.

On a chip, such a pair stands for two shapes that would violate a spacing rule. One net may use both elements of a pair,
unless the pair is a same-net conflict. A capacity constraint cannot express that. So the Lagrangian bound has no
multiplier for a conflict, and ignores it.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Indices, Ints, Mask, csr_entries, csr_offsets
from stprouter.graph.incidence import ADDED


class ConflictEntries(NamedTuple):
    """The conflicts of a list of elements. Each array has one item for each conflict."""

    position: Indices  # The position of the element in the list.
    other: Ints  # The element that it conflicts with.
    same_net: Mask  # Whether even a single net may not use both.


class ConflictGraph(NamedTuple):
    """The adjacency lists of the conflict graph, in CSR form.

    Each pair is listed at both of its elements. If there are no conflicts, all arrays are empty.
    """

    start: Ints  # The offset of each element's entries.
    other: Ints  # For each entry, the other element of the pair.
    same_net: Mask  # For each entry, whether even a single net may not use both elements.

    def of(self, elements: Indices) -> ConflictEntries:
        """Return all conflicts of these elements."""
        if len(self.start):
            position, entry = csr_entries(self.start, elements)
        else:
            position = entry = elements[:0]
        return ConflictEntries(position, self.other[entry], self.same_net[entry])

    def in_conflict(self, elements: Indices, nets: Indices) -> Mask:
        """Return, for each used element, whether it is in conflict with another used element.

        The net `nets[i]` uses the element `elements[i]`. An element that several nets use is listed once for each. Only
        the pairs of the conflict graph count, so sharing one element is not a conflict.
        """
        position, other, same_net = self.of(elements)
        order = np.argsort(elements)
        sorted_elements = elements[order]
        first_use = np.searchsorted(sorted_elements, other, side="left")
        num_users = np.searchsorted(sorted_elements, other, side="right") - first_use
        first_user = nets[order[np.minimum(first_use, len(order) - 1)]]
        involves_another_net = (num_users > 1) | (first_user != nets[position])
        is_violated = (num_users > 0) & (same_net | involves_another_net)
        return np.bincount(position[is_violated], minlength=len(elements)) > 0

    def for_subproblem(self, origin: Ints) -> ConflictGraph:
        """Return the conflict graph of a subproblem, in the numbering of that subproblem.

        `origin` gives, for each element of the subproblem, its number in this problem, or `ADDED` if it has none.
        """
        if not len(self.start):
            return self
        inherited = np.flatnonzero(origin != ADDED)
        position, original_other, same_net = self.of(origin[inherited])
        one = inherited[position]
        order = np.argsort(origin)
        rank = np.searchsorted(origin[order], original_other)
        other = order[np.minimum(rank, len(order) - 1)]
        # Keep the pairs whose second element is in the subproblem too, and keep each of them once.
        is_kept = (origin[other] == original_other) & (one < other)
        groups = []
        for is_same_net in (False, True):
            chosen = is_kept & (same_net == is_same_net)
            groups.append((one[chosen], other[chosen], is_same_net))
        return make_conflict_graph(len(origin), groups)


NO_CONFLICTS = ConflictGraph(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, bool))


def make_conflict_graph(size: int, groups: Iterable[tuple[Indices, Indices, bool]]) -> ConflictGraph:
    """Return the conflict graph on `size` elements that has these groups of pairs.

    A group has the first elements of its pairs, their second elements, and whether they are same-net conflicts.
    A pair with a negative element is ignored. A repeated pair is a same-net conflict if any of its copies is.
    """
    # An entry is packed into one integer, so that a single sort orders the entries and brings duplicates together.
    # The element is in the upper 32 bits, the other element in the next 31, and the same-net flag in the lowest.
    packed = [np.zeros(0, np.int64)]
    for first_elements, second_elements, is_same_net in groups:
        exists = (first_elements >= 0) & (second_elements >= 0)
        one = first_elements[exists].astype(np.int64)
        other = second_elements[exists].astype(np.int64)
        packed.append((one << 32) | (other << 1) | is_same_net)
        packed.append((other << 32) | (one << 1) | is_same_net)
    keys = np.sort(np.concatenate(packed))
    if not len(keys):
        return NO_CONFLICTS
    pairs = keys >> 1
    is_last_copy = np.append(pairs[:-1] != pairs[1:], True)
    keys = keys[is_last_copy]
    return ConflictGraph(
        start=csr_offsets(np.bincount(keys >> 32, minlength=size)),
        other=((keys & 0xFFFFFFFF) >> 1).astype(np.int32),
        same_net=(keys & 1).astype(bool),
    )
