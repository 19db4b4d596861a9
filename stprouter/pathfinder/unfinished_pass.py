"""The work of a rip-up and reroute that has not ended yet."""

from __future__ import annotations

import math
import threading

import numpy as np

from stprouter.base.arrays import Ints
from stprouter.graph.problem import Trees


class Draft:
    """The best trees seen so far that are no routing: first by the nets that have no tree, and then by the overlaps.

    A run that is stopped makes its partial routing of them. The search never reads them, so they don't change it.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.trees: Trees | None = None
        self.defects = (math.inf, math.inf)  # the nets without a tree, and the overlaps

    def offer(self, trees: Trees, clashes: Ints) -> None:
        """Keep these trees if they are the best yet. `clashes` has the number of overlaps of each net."""
        defects = (int(np.count_nonzero(np.diff(trees.start) == 0)), int(clashes.sum()))
        with self.lock:
            if (0, 0) < defects < self.defects:
                self.trees = trees
                self.defects = defects

    def if_better_than(self, overlaps: float) -> Trees | None:
        """Return the trees, unless a full set of trees with so many overlaps is as good. Infinity stands for none."""
        with self.lock:
            return self.trees if overlaps == math.inf or self.defects < (0, overlaps) else None
