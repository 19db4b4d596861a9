"""Keep the best intermediate trees of rip-up and reroute, so that a stopped run can report a partial routing."""

from __future__ import annotations

import math
import threading

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.graph.problem import Trees


def unrouted_nets(trees: Trees) -> Ints:
    """Return the nets whose trees are empty."""
    return np.flatnonzero(np.diff(trees.start) == 0).astype(np.int32)


class BestUnfinishedTrees:
    """The best trees seen so far that are not a routing. Several threads may share this record.

    Trees are compared by their number of unrouted nets, and then by their total overflow. The search never reads
    them, so the order in which the threads offer them can't change its course.
    """

    def __init__(self) -> None:
        self.trees: Trees | None = None
        self.defects = (math.inf, math.inf)  # The number of unrouted nets and the total overflow of ``trees``.
        self._lock = threading.Lock()

    def offer(self, trees: Trees, overflow: Ints) -> None:
        """Keep these trees if they are the best so far and not a routing. ``overflow`` holds each net's overflow."""
        defects = (len(unrouted_nets(trees)), int(overflow.sum()))
        with self._lock:
            if (0, 0) < defects < self.defects:
                self.trees = trees
                self.defects = defects

    def if_better_than(self, overflow: float) -> Trees | None:
        """Return the trees if they are better than trees for all nets with this total overflow, and otherwise None.

        An infinite overflow means that there is nothing to compare with.
        """
        with self._lock:
            is_better = overflow == math.inf or self.defects < (0, overflow)
            return self.trees if is_better else None
