"""The kinds of array that all share, and tables of ranges over them."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Indices = NDArray[np.integer]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


def concatenate_ints(arrays: Iterable[Sequence[int] | NDArray[np.integer]]) -> Ints:
    return np.concatenate([np.zeros(0, np.int32), *arrays]).astype(np.int32)


def csr_offsets(sizes: Sequence[int] | NDArray[np.integer]) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)


def csr_entries(first: Ints, owners: NDArray[np.integer]) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
    """All entries of these owners in a table of ranges, and before that each one's position among the owners."""
    counts = first[owners + 1] - first[owners]
    position = np.repeat(np.arange(len(owners)), counts)
    return position, (first[owners + 1] - np.cumsum(counts))[position] + np.arange(len(position))


def connected_components(nodes: int, ends: NDArray[np.integer]) -> Ints:
    """Node -> the least node of its connected component, by hooking and pointer jumping."""
    label = np.arange(nodes, dtype=np.int32)
    one, other = ends.T
    while len(one):
        np.minimum.at(label, np.maximum(one, other), np.minimum(one, other))
        while ((above := label[label]) != label).any():
            label = above
        one, other = label[one], label[other]
        one, other = one[one != other], other[one != other]
    return label
