"""A binary min-heap with a decrease-key operation, for Dijkstra's algorithm in numba kernels.

The items are the integers below a fixed limit. Positions in the heap count from 1, so the children of position ``p``
are ``2p`` and ``2p + 1``.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_index, as_int64, inlined

SIZE = 0  # ``Heap.item[SIZE]`` is the number of items in the heap, since a kernel can't assign to a field of a tuple.
TOP = 1  # The position of the item with the least key.

UNSEEN = 0  # The value of ``Heap.position`` for an item that has not been pushed.
SETTLED = -1  # The value of ``Heap.position`` for an item that has been popped.


class Heap(NamedTuple):
    """The arrays of a heap."""

    key: Floats  # The key at each position.
    item: Ints  # The item at each position.
    position: Ints  # The position of each item, or UNSEEN or SETTLED.


def new_heap(num_items: int) -> Heap:
    """Return an empty heap for the items from 0 to ``num_items - 1``."""
    return Heap(
        key=np.empty(num_items + 2),
        item=np.zeros(num_items + 2, np.int32),
        position=np.zeros(num_items, np.int32),
    )


@inlined
def _place(heap: Heap, position: int, item: int, key: float) -> None:
    heap.key[as_index(position)] = key
    heap.item[as_index(position)] = item
    heap.position[as_index(item)] = position


@inlined
def push(heap: Heap, item: int, key: float) -> None:
    """Insert the item, or lower its key if it is in the heap already.

    The key must not be larger than the old one, and a settled item is inserted again.
    """
    position = as_int64(heap.position[item])
    if position <= UNSEEN:
        heap.item[SIZE] += 1
        position = as_int64(heap.item[SIZE])
    while position > TOP and heap.key[as_index(position >> 1)] > key:
        parent = position >> 1
        _place(heap, position, as_int64(heap.item[parent]), heap.key[parent])
        position = parent
    _place(heap, position, as_int64(item), key)


@inlined
def pop(heap: Heap) -> int:
    """Remove the item with the least key from a heap that is not empty, mark it as settled, and return it."""
    least = as_index(heap.item[TOP])
    size = as_index(heap.item[SIZE] - 1)
    last_key = heap.key[size + 1]
    last_item = heap.item[size + 1]
    heap.key[size + 1] = np.inf  # With this sentinel, a left child always has a sibling to be compared with.
    heap.item[SIZE] = size

    position = as_int64(TOP)
    while 2 * position <= size:
        left = as_index(2 * position)
        # An addition is faster here than a branch, which the processor could not predict.
        child = left + int(heap.key[left + 1] < heap.key[left])
        if heap.key[child] >= last_key:
            break
        _place(heap, position, as_int64(heap.item[child]), heap.key[child])
        position = child
    _place(heap, position, as_int64(last_item), last_key)
    heap.position[least] = SETTLED
    return least


@inlined
def clear(heap: Heap) -> None:
    """Remove all items from the heap. Items that have been popped stay marked as settled."""
    for position in range(TOP, heap.item[SIZE] + 1):
        heap.position[heap.item[position]] = UNSEEN
    heap.item[SIZE] = 0
