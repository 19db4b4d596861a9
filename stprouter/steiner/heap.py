"""A binary heap whose keys can be lowered, in arrays that the caller owns.

`slot[item]` is the item's position, counted from 1, or UNSEEN or SETTLED.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_int64, inlined

UNSEEN = 0
SETTLED = -1


class Heap(NamedTuple):
    key: Floats
    item: Ints  # item[0] is the heap's size
    slot: Ints


def new_heap(items: int) -> Heap:
    return Heap(np.empty(items + 2), np.zeros(items + 2, np.int32), np.zeros(items, np.int32))


@inlined
def push(heap: Heap, item: int, key: float) -> None:
    """Insert an item, or lower its key."""
    at = as_int64(heap.slot[item])
    if at <= UNSEEN:
        heap.item[0] += 1
        at = as_int64(heap.item[0])
    while at > 1 and heap.key[at >> 1] > key:
        heap.key[at] = heap.key[at >> 1]
        heap.item[at] = heap.item[at >> 1]
        heap.slot[heap.item[at]] = at
        at >>= 1
    heap.key[at] = key
    heap.item[at] = item
    heap.slot[item] = at


@inlined
def pop(heap: Heap) -> int:
    """Remove the item with the least key, and mark it settled."""
    least = heap.item[1]
    size = heap.item[0] - 1
    key, item = heap.key[size + 1], heap.item[size + 1]
    heap.key[size + 1] = np.inf  # so that a last child needs no test for its sibling
    heap.item[0] = size
    at = 1
    while 2 * at <= size:
        child = 2 * at + (heap.key[2 * at + 1] < heap.key[2 * at])
        if heap.key[child] >= key:
            break
        heap.key[at] = heap.key[child]
        heap.item[at] = heap.item[child]
        heap.slot[heap.item[at]] = at
        at = child
    heap.key[at] = key
    heap.item[at] = item
    heap.slot[item] = at
    heap.slot[least] = SETTLED
    return int(least)
