"""Type aliases for numpy arrays, and operations on tables in compressed sparse row (CSR) form.

A CSR table stores a list of lists in one flat array. A second array holds the offsets: the entries of row `i` are at
the positions from `offsets[i]` up to, but not including, `offsets[i + 1]`.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Indices = NDArray[np.integer]  # Integers of any width.
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


def concatenate_ints(arrays: Iterable[Sequence[int] | Indices]) -> Ints:
    """Return the concatenation of the arrays as 32-bit integers. It is empty if there are no arrays."""
    return np.concatenate([np.zeros(0, np.int32), *arrays]).astype(np.int32)


def csr_offsets(sizes: Sequence[int] | Indices) -> Ints:
    """Return the offsets of a CSR table whose rows have these sizes. The last offset is the total size."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)


def csr_entries(offsets: Ints, rows: Indices) -> tuple[Indices, Indices]:
    """List the entries of some rows of a CSR table.

    Return two arrays with one item for each entry: the position of the entry's row in `rows`, and the position of the
    entry in the table. With the offsets [0, 2, 3, 5] and the rows [2, 0], they are [0, 0, 1, 1] and [3, 4, 0, 1].
    """
    row_ends = offsets[rows + 1]
    sizes = row_ends - offsets[rows]
    position = np.repeat(np.arange(len(rows)), sizes)
    shift_of_row = row_ends - np.cumsum(sizes)
    return position, shift_of_row[position] + np.arange(len(position))


def connected_components(nodes: int, ends: Indices) -> Ints:
    """Return, for each node of an undirected graph, the smallest node of its connected component.

    `nodes` is the number of nodes, and `ends` has one row with two nodes for each edge. The method is hooking and
    pointer jumping, as in the parallel algorithm of Shiloach and Vishkin, so each step is one array operation.
    """
    label = np.arange(nodes, dtype=np.int32)
    one, other = ends.T.astype(np.int32, order="C")  # `minimum.at` is fast only if the types agree.
    while len(one):
        np.minimum.at(label, np.maximum(one, other), np.minimum(one, other))
        jumped = label[label]
        while (jumped != label).any():
            label = jumped
            jumped = label[label]
        # Contract the components found so far, and keep only the edges between them.
        one = label[one]
        other = label[other]
        joins_components = one != other
        one = one[joins_components]
        other = other[joins_components]
    return label
