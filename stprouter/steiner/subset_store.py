"""The sparse table of pruned_program.py: the subsets of the terminals that occur, and the labels of each.

A subset is created when two finished subsets are disjoint and have labels at a common node. Such a pair is a *split*
of their union. All arrays have a fixed size, and the store reports when one of them is full.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_int64, helper, inlined
from stprouter.steiner.instance import NONE

Words = NDArray[np.int64]

WORD_BITS = 64
HASH_FACTOR = 0x2545F4914F6CDD1D  # An odd number with well mixed bits.
WORDS_PER_STEP = 100  # Combining this many words of two bit sets takes about as long as scanning one node.

# These are the indices of ``SubsetStore.counts``.
NUM_SUBSETS = 0
NUM_SPLITS = 1
NUM_LABELS = 2
NUM_COLUMNS = 3
IS_FULL = 4

# These are the columns of ``SubsetStore.splits``.
ONE_PART = 0
OTHER_PART = 1
NEXT_SPLIT = 2


class SubsetStore(NamedTuple):
    """The subsets, their splits and their labels. Subset number t < k holds only terminal number t."""

    members: Words  # For each subset, its terminals as a bit set. The row after the last subset is a scratch row.
    size: Ints  # For each subset, its number of terminals.
    slots: Ints  # A hash table of the subsets, with linear probing. It holds their numbers plus 1, or 0.
    first_of_size: Ints  # For each size, the start of a linked list of the subsets that are not finished.
    next_of_size: Ints
    first_split: Ints  # For each subset, the start of the linked list of its splits.
    splits: Ints
    label_start: Ints  # The labels of a finished subset are those from ``label_start`` up to ``label_end``.
    label_end: Ints
    label_node: Ints
    label_cost: Floats
    label_origin: Ints  # For each label, two numbers that say how it was made, which pruned_program.py explains.
    # The finished subsets that can be the smaller part of a split have a column in the next two bit matrices.
    subset_of_column: Ints
    has_label: Words  # Row v has the columns with a label at the node v.
    has_terminal: Words  # Row t has the columns that contain terminal number t.
    partners: Words  # A scratch row.
    counts: NDArray[np.int64]


def new_store(num_nodes: int, num_terminals: int, max_subsets: int, max_labels: int, max_columns: int) -> SubsetStore:
    """Return a store with these capacities, which holds the single terminals as subsets that are not finished."""
    max_subsets += num_terminals
    column_words = max_columns // WORD_BITS + 1
    store = SubsetStore(
        members=np.zeros((max_subsets + 1, num_terminals // WORD_BITS + 1), np.int64),
        size=np.empty(max_subsets, np.int32),
        slots=np.zeros(2 ** (2 * max_subsets).bit_length(), np.int32),
        first_of_size=np.full(num_terminals + 1, NONE, np.int32),
        next_of_size=np.empty(max_subsets, np.int32),
        first_split=np.empty(max_subsets, np.int32),
        splits=np.empty((2 * max_subsets, 3), np.int32),
        label_start=np.empty(max_subsets, np.int32),
        label_end=np.empty(max_subsets, np.int32),
        label_node=np.empty(max_labels + num_nodes, np.int32),
        label_cost=np.empty(max_labels + num_nodes),
        label_origin=np.empty((max_labels + num_nodes, 2), np.int32),
        subset_of_column=np.empty(WORD_BITS * column_words, np.int32),
        has_label=np.zeros((num_nodes, column_words), np.int64),
        has_terminal=np.zeros((num_terminals, column_words), np.int64),
        partners=np.empty(column_words, np.int64),
        counts=np.zeros(5, np.int64),
    )
    singles = np.arange(num_terminals)
    store.members[singles, singles // WORD_BITS] = 1 << (singles % WORD_BITS)
    store.size[singles] = 1
    store.first_split[singles] = NONE
    store.first_of_size[1] = num_terminals - 1
    store.next_of_size[singles] = singles - 1
    store.counts[NUM_SUBSETS] = num_terminals
    return store


@inlined
def contains(store: SubsetStore, subset: int, terminal: int) -> bool:
    """Return whether the subset contains the terminal with this number."""
    return bool((store.members[subset, terminal // WORD_BITS] >> (terminal % WORD_BITS)) & 1)


@helper
def complement_of(store: SubsetStore, subset: int) -> int:
    """Return the subset of all other terminals, or NONE if it has not been created."""
    num_terminals = len(store.has_terminal)
    if num_terminals == 2:
        return 1 - subset  # The single terminals are not in the hash table.
    wanted = store.members[store.counts[NUM_SUBSETS]]
    for word in range(len(wanted)):
        wanted[word] = ~store.members[subset, word]
    wanted[-1] &= (1 << (num_terminals % WORD_BITS)) - 1
    return as_int64(store.slots[_find_slot(store, wanted)] - 1)


@helper
def add_splits(store: SubsetStore, subset: int, terminals: Ints) -> int:
    """Pair a subset that has just been finished with the earlier ones, and return the number of steps that this took.

    ``terminals`` lists the numbers of its terminals. A pair is needed only if the terminals outside it are at least as
    many as those of its larger part.
    """
    max_partner_size = len(store.has_terminal) - 2 * len(terminals)
    nodes = store.label_node[store.label_start[subset] : store.label_end[subset]]
    partners = store.partners[: (store.counts[NUM_COLUMNS] + WORD_BITS - 1) // WORD_BITS]
    for word in range(len(partners)):
        partners[word] = 0
    for node in nodes:
        row = store.has_label[node]
        for word in range(len(partners)):
            partners[word] |= row[word]
    for terminal in terminals:
        row = store.has_terminal[terminal]
        for word in range(len(partners)):
            partners[word] &= ~row[word]

    steps = len(partners) * (len(nodes) + len(terminals)) // WORDS_PER_STEP
    for word in range(len(partners)):
        if partners[word] == 0:
            continue
        for bit in range(WORD_BITS):
            if (partners[word] >> bit) & 1:
                partner = as_int64(store.subset_of_column[WORD_BITS * word + bit])
                if store.size[partner] <= max_partner_size:
                    _add_split(store, subset, partner)
                    steps += 2
    if len(terminals) <= max_partner_size:
        _add_column(store, subset, nodes, terminals)
    return steps


@helper
def _add_column(store: SubsetStore, subset: int, nodes: Ints, terminals: Ints) -> None:
    column = store.counts[NUM_COLUMNS]
    if column == len(store.subset_of_column):
        store.counts[IS_FULL] = True
        return
    store.counts[NUM_COLUMNS] += 1
    store.subset_of_column[column] = subset
    for node in nodes:
        store.has_label[node, column // WORD_BITS] |= 1 << (column % WORD_BITS)
    for terminal in terminals:
        store.has_terminal[terminal, column // WORD_BITS] |= 1 << (column % WORD_BITS)


@helper
def _add_split(store: SubsetStore, one: int, other: int) -> None:
    """Record two disjoint subsets as a split of their union, which is created if it is new."""
    new_subset = store.counts[NUM_SUBSETS]
    split = store.counts[NUM_SPLITS]
    if new_subset == len(store.size) or split == len(store.splits):
        store.counts[IS_FULL] = True
        return
    wanted = store.members[new_subset]
    for word in range(len(wanted)):
        wanted[word] = store.members[one, word] | store.members[other, word]
    slot = _find_slot(store, wanted)
    if store.slots[slot] == 0:
        size = store.size[one] + store.size[other]
        store.slots[slot] = new_subset + 1
        store.size[new_subset] = size
        store.first_split[new_subset] = NONE
        store.next_of_size[new_subset] = store.first_of_size[size]
        store.first_of_size[size] = new_subset
        store.counts[NUM_SUBSETS] += 1

    union = store.slots[slot] - 1
    store.splits[split, ONE_PART] = one
    store.splits[split, OTHER_PART] = other
    store.splits[split, NEXT_SPLIT] = store.first_split[union]
    store.first_split[union] = split
    store.counts[NUM_SPLITS] += 1


@helper
def _find_slot(store: SubsetStore, wanted: Words) -> int:
    """Return the slot of the hash table that holds the subset with these members, or the free slot where it belongs."""
    hashed = 0
    for bits in wanted:
        hashed = (hashed ^ bits ^ (bits >> 32)) * HASH_FACTOR
        hashed ^= hashed >> 29
    slot = (hashed >> 8) & (len(store.slots) - 1)
    while store.slots[slot] != 0:
        is_equal = True
        for word in range(len(wanted)):
            is_equal &= store.members[store.slots[slot] - 1, word] == wanted[word]
        if is_equal:
            break
        slot = (slot + 1) & (len(store.slots) - 1)
    return slot
