"""The method of multipliers, for instances so large that only a few passes over their nets can be afforded.

The subgradient methods of dual.py route each net without regard to the others. Many nets then choose the same one of
their equally cheap trees, and it takes hundreds of iterations to average that out. The method of Hestenes and Powell
adds a penalty for overflow to the Lagrangian function. We minimise that augmented Lagrangian only roughly, by one pass
of rip-up and reroute, so nets with equally cheap trees avoid each other at once. Multipliers then arise only at true
bottlenecks, and a net whose tree has neither a multiplier nor overflow can be skipped.

The method is the same for every graph, and only the pass depends on how the graph is stored. augmented_pass.py has the
pass for a `Problem`, and global_routing/dual.py has that for a grid of tiles.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from stprouter.base.arrays import Floats, Indices

Steps = Iterator[None]  # A computation that yields whenever it may be paused or stopped.


class AugmentedLagrangian(Protocol):
    """A tree for each net and a multiplier for each resource."""

    @property
    def multipliers(self) -> Floats:
        """The present multipliers."""

    def minimise(self, penalty: float) -> Steps:
        """Run one pass of rip-up and reroute under the multipliers, with this penalty for a unit of overflow."""

    def update_multipliers(self, penalty: float) -> None:
        """Apply `subgradient_step` for the present trees, with a step size in proportion to the penalty."""


class MethodOfMultipliers:
    """The iteration of the method, which starts from the present multipliers of an augmented Lagrangian.

    Attributes:
        average: A moving average of the multipliers, which gives a better bound than the latest ones do.
    """

    def __init__(self, function: AugmentedLagrangian, averaging_weight: float) -> None:
        """The latest multipliers get the weight `averaging_weight` in the average."""
        self._function = function
        self._averaging_weight = averaging_weight
        self.average = function.multipliers.copy()

    def iterate(self, penalty: float) -> Steps:
        """Reroute the nets once, and update the multipliers and their average. The penalty should fall over time."""
        function = self._function
        yield from function.minimise(penalty)
        function.update_multipliers(penalty)
        self.average = self.average + self._averaging_weight * (function.multipliers - self.average)


def subgradient_step(
    multipliers: Floats, excess: Floats | Indices, step: Floats | float, limit: float = math.inf
) -> Floats:
    """Return the multipliers plus the step times each resource's usage beyond its capacity, between 0 and `limit`."""
    return np.asarray(np.clip(multipliers + step * excess, 0, limit))
