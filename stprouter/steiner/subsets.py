"""The families of sink subsets over which the Steiner tree recursion runs.

The recursion of Dreyfus and Wagner (1971) needs all subsets of the sinks. If the pins lie in order on the outer face
of a plane graph, then the intervals of consecutive sinks are enough (Erickson, Monma and Veinott, 1987). For any other
net, the intervals still give a good tree, but its cost is not a lower bound.

The subsets of a family are numbered by increasing size. So subset ``i`` holds only sink ``i``, the last subset holds
all sinks, and a union comes after its parts.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, csr_offsets

# These are the columns of ``SubsetFamily.merges``.
SUBSET = 0
PARTNER = 1
UNION = 2

MAX_EXPONENT = 100  # The counts below stop growing at this many sinks, which is far beyond any table.


class SubsetFamily(NamedTuple):
    """The ways to merge two disjoint subsets of a family into a third. Each pair is listed in both orders."""

    merge_start: Ints  # The merges of subset ``s`` are the rows from ``merge_start[s]`` to ``merge_start[s + 1] - 1``.
    merges: Ints  # Each row holds the numbers of a subset, of its partner and of their union.


@cache
def subset_masks(sinks: int, intervals: bool) -> list[int]:
    """Return the subsets of so many sinks as bit masks, in the order of their numbers.

    The family holds only the intervals if ``intervals`` is true, and otherwise all subsets that are not empty.
    """
    if not intervals:
        return sorted(range(1, 2**sinks), key=int.bit_count)
    masks = []
    for size in range(1, sinks + 1):
        first_interval = 2**size - 1
        masks += [first_interval << shift for shift in range(sinks - size + 1)]
    return masks


@cache
def make_subset_family(sinks: int, intervals: bool) -> SubsetFamily:
    """Return the merges of the family that ``subset_masks`` lists for the same arguments."""
    masks = np.array(subset_masks(sinks, intervals), np.int64)
    by_mask = np.argsort(masks)
    merges = []
    for subset, mask in enumerate(masks):
        partners = np.flatnonzero(masks & mask == 0)
        union_masks = masks[partners] | mask
        unions = by_mask[np.searchsorted(masks, union_masks, sorter=by_mask)]
        rows = np.stack([np.full(len(partners), subset), partners, unions], axis=1)
        is_in_family = masks[unions] == union_masks
        merges.append(rows[is_in_family])
    merge_start = csr_offsets([len(rows) for rows in merges])
    return SubsetFamily(merge_start, np.concatenate(merges).astype(np.int32))


def subset_count(sinks: int, intervals: bool) -> int:
    """Return the number of subsets in a family, without building it."""
    if intervals:
        return sinks * (sinks + 1) // 2
    return 2 ** min(sinks, MAX_EXPONENT) - 1


def merge_count(sinks: int, intervals: bool) -> int:
    """Return roughly the number of unordered pairs that a family merges, without building it."""
    if intervals:
        return sinks**3 // 6
    return 3 ** min(sinks, MAX_EXPONENT) // 2
