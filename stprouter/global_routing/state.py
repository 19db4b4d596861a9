"""The state of a search for a global routing. As in the engine, it is valid at every moment."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from stprouter.base.errors import counted
from stprouter.graph.problem import Trees
from stprouter.model.tile_grid import Longs, TileGrid

if TYPE_CHECKING:
    from stprouter.checker.window_kernel import Windows

DENOMINATOR = 2**10  # The multipliers of a certificate are fractions with this denominator.


@dataclass(frozen=True)
class CostBound:
    """A Lagrangian bound on the cost, with the arguments from which `Projection.tree_bounds` gives it."""

    value: Fraction
    multipliers: Longs
    windows: Windows


@dataclass(frozen=True)
class Region:
    """A set of tiles, with the demand and the capacity of its boundary, in tracks."""

    columns: tuple[int, int]  # The first and the last column of its bounding box.
    rows: tuple[int, int]
    tiles: int
    demand: int
    capacity: int

    def text(self) -> str:
        """Return a sentence that compares the demand with the capacity."""
        if self.tiles == 1:
            place = f"the tile [{self.columns[0]}, {self.rows[0]}]"
        else:
            place = f"a region of {self.tiles} tiles within x = {self.columns[0]} to {self.columns[1]}"
            place += f" and y = {self.rows[0]} to {self.rows[1]}"
        return f"the nets that leave {place} need {counted(self.demand, 'track')}, but its boundary has {self.capacity}"


@dataclass(frozen=True)
class OverflowBound:
    """A positive bound on the total overflow, with the multipliers from which `Projection.overflow_bound` gives it."""

    value: int
    multipliers: Longs
    regions: tuple[Region, ...] = ()  # The overfull regions that were found, the worst first.


@dataclass(frozen=True)
class GlobalSnapshot:
    """What a search has established.

    Attributes:
        bound: A lower bound on the cost of the routings without overflow. It is infinite if there is none.
        bound_by: The name of the method that gave this bound.
        trees: The best routing so far, or None. Less overflow is better, and at equal overflow a lower cost is.
        overflow: Its total overflow.
        cost: Its cost.
        cost_bound: The best Lagrangian bound on the cost.
        overflow_bound: The best bound on the overflow, if one is positive.
    """

    bound: float
    bound_by: str
    trees: Trees | None = None
    overflow: float = math.inf
    cost: float = math.inf
    cost_bound: CostBound | None = None
    overflow_bound: OverflowBound | None = None

    @property
    def is_infeasible(self) -> bool:
        return self.bound == math.inf

    @property
    def has_result(self) -> bool:
        """Whether there is a routing, if only with overflow, or a proof that every routing has overflow."""
        return self.trees is not None or self.is_infeasible

    @property
    def least_overflow(self) -> int:
        """A lower bound on the total overflow of every routing."""
        if self.overflow_bound:
            return self.overflow_bound.value
        return 1 if self.is_infeasible else 0

    def is_within(self, gap: float) -> bool:
        """Return whether there is a routing without overflow whose relative gap is at most `gap`."""
        return self.overflow == 0 and self.cost - self.bound <= gap * self.cost


class GlobalState:
    """Collects the results of the methods. Any thread may read `snapshot` at any time."""

    def __init__(self, grid: TileGrid, log_event: Callable[..., None]) -> None:
        """`log_event` gets each better routing without overflow and each better bound, as `Statistics.log_event`."""
        self.snapshot = GlobalSnapshot(int(grid.pin_spans.sum()), "half-perimeter")
        self._lock = threading.RLock()
        self._log_event = log_event
        log_event("bound", lower_bound=self.snapshot.bound, bound_by=self.snapshot.bound_by)

    def offer(self, trees: Trees, overflow: int) -> None:
        """Keep a tree for each net, with their total overflow, if they are the best so far."""
        cost = len(trees.elements)
        with self._lock:
            if (overflow, cost) < (self.snapshot.overflow, self.snapshot.cost):
                self._update(trees=trees, overflow=overflow, cost=cost)
                if overflow == 0:
                    self._log_event("routing", cost=cost)

    def raise_bound(self, bound: float, method: str) -> None:
        """Record a valid lower bound on the cost, which is an integer or infinite."""
        with self._lock:
            if bound > self.snapshot.bound:
                self._update(bound=bound, bound_by=method)
                self._log_event("bound", lower_bound=bound, bound_by=method)

    def offer_cost_bound(self, bound: CostBound) -> None:
        with self._lock:
            best = self.snapshot.cost_bound
            if best is None or bound.value > best.value:
                # The certificate comes first, so that no reader sees a bound that it does not prove.
                self._update(cost_bound=bound)
                self.raise_bound(math.ceil(bound.value), "lagrangian")

    def offer_overflow_bound(self, bound: OverflowBound) -> None:
        with self._lock:
            best = self.snapshot.overflow_bound
            if bound.value > (best.value if best else 0):
                self._update(overflow_bound=bound, bound=math.inf, bound_by="overflow")
                self._log_event("bound", lower_bound=math.inf, bound_by="overflow")

    def _update(self, **changes: Any) -> None:
        self.snapshot = replace(self.snapshot, **changes)
