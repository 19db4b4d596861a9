"""Which sets of pins a Steiner tree program considers, and how they join.

A *state* is a set of the pins other than the root. State i is sink i alone, the last state holds all sinks,
and a union comes after its parts.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, csr_offsets


class SubsetFamily(NamedTuple):
    """The joins of state s are the rows first[s] to first[s + 1] of `joins`: (s, partner, their union)."""

    first: Ints
    merges: Ints


@cache
def subset_masks(sinks: int, intervals: bool) -> list[int]:
    """Each state as a bit mask of sinks."""
    if intervals:
        return [(2**size - 1) << start for size in range(1, sinks + 1) for start in range(sinks - size + 1)]
    return sorted(range(1, 2**sinks), key=int.bit_count)


@cache
def make_subset_family(sinks: int, intervals: bool) -> SubsetFamily:
    """All subsets (Dreyfus and Wagner), or only runs of consecutive sinks (Erickson, Monma and Veinott).

    Runs suffice when the pins lie in order on the outer face of a plane graph. Elsewhere they give a good
    tree, but no bound.
    """
    masks = np.array(subset_masks(sinks, intervals), np.int64)
    by_mask = np.argsort(masks)
    joins = []
    for state, mask in enumerate(masks):
        partners = np.flatnonzero(masks & mask == 0)
        unions = by_mask[np.searchsorted(masks, masks[partners] | mask, sorter=by_mask)]
        rows = np.stack([np.full(len(partners), state), partners, unions], 1)
        joins.append(rows[masks[unions] == masks[partners] | mask])
    return SubsetFamily(csr_offsets([len(rows) for rows in joins]), np.concatenate(joins).astype(np.int32))


def subset_count(sinks: int, intervals: bool) -> int:
    return sinks * (sinks + 1) // 2 if intervals else 2 ** min(sinks, 100) - 1


def merge_count(sinks: int, intervals: bool) -> int:
    return sinks**3 // 6 if intervals else 3 ** min(sinks, 100) // 2
