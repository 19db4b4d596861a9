"""The restricted master LP of the Dantzig-Wolfe decomposition, which has one variable for each known tree.

    minimise    Σ_t cost(t) x(t)
    subject to  Σ_{t of net k} x(t) = 1        for each net k       (convexity rows)
                Σ_{t that uses r} x(t) <= c(r)   for each resource r  (capacity rows)
                x >= 0

Each row also has an artificial variable with a high cost, so that the LP is feasible with any set of trees. The LP
stays in memory, because branch-and-price solves it hundreds of times with small changes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from stprouter.backends.glop import IncrementalLP
from stprouter.base.arrays import Floats, Ints, Mask
from stprouter.graph.problem import Problem

# An artificial variable costs this multiple of the largest cost that a routing can have.
ARTIFICIAL_COST_FACTOR = 10


@dataclass(frozen=True)
class Column:
    """One tree in the master LP."""

    net: int
    tree: Ints  # its elements
    uses: Mask  # for each resource, whether the tree uses it
    variable: int  # its number in the LP


@dataclass(frozen=True)
class MasterDuals:
    """A dual solution of the master LP."""

    multipliers: Floats  # for each resource, the nonnegative Lagrange multiplier of its capacity row
    convexity: Floats  # for each net; a tree that costs less under the multipliers has a negative reduced cost


class MasterLP:
    """The restricted master LP of a problem whose resources are nodes or edges. It starts without any tree."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.lp = IncrementalLP()
        self.convexity_rows = [self._add_elastic_row(1, 1, sign=1) for _ in range(problem.num_nets)]
        capacities = problem.graph.capacity[problem.resources].tolist()
        self.capacity_rows = [self._add_elastic_row(-math.inf, capacity, sign=-1) for capacity in capacities]
        self.columns: list[Column] = []
        self._known_trees: set[tuple[int, bytes]] = set()
        self._disabled_columns: set[int] = set()
        # The last basis stays primal feasible when columns are added, and dual feasible when columns are disabled.
        self._use_dual_simplex = False

    def add_tree(self, net: int, tree: Ints) -> bool:
        """Add a column for a tree of the net unless the LP has it already, and return whether it was added."""
        key = (net, np.sort(tree).tobytes())
        if key in self._known_trees:
            return False
        self._known_trees.add(key)
        uses = self.problem.usage(tree) > 0
        entries = [(self.convexity_rows[net], 1)]
        entries += [(self.capacity_rows[resource], 1) for resource in np.flatnonzero(uses).tolist()]
        variable = self.lp.add_column(float(self.problem.weight[tree].sum()), entries)
        self.columns.append(Column(net, tree, uses, variable))
        self._use_dual_simplex = False
        return True

    def apply_branching(self, forbidden: Mask) -> None:
        """Fix to zero the trees that violate ``forbidden[net, resource]``, and release all others."""
        uses = np.array([column.uses for column in self.columns], bool)
        nets = [column.net for column in self.columns]
        is_violating = (uses & forbidden[nets]).any(axis=1)
        disabled = set(np.flatnonzero(is_violating).tolist())
        for position in sorted(disabled ^ self._disabled_columns):
            upper_bound = 0 if position in disabled else math.inf
            self.lp.set_upper_bound(self.columns[position].variable, upper_bound)
        self._disabled_columns = disabled
        self._use_dual_simplex = True

    def solve(self) -> float | None:
        """Solve the LP, and return its optimal value, or None if the solver fails."""
        return self.lp.solve(self._use_dual_simplex)

    def duals(self) -> MasterDuals:
        """Return the duals of the last solution."""
        multipliers = np.maximum(0, -self.lp.duals(self.capacity_rows))
        return MasterDuals(multipliers, self.lp.duals(self.convexity_rows))

    def resource_usage(self) -> Floats:
        """Return the last solution as ``usage[net, resource]``."""
        usage = np.zeros((len(self.convexity_rows), len(self.capacity_rows)))
        for column in self.columns:
            value = self.lp.value(column.variable)
            if value != 0:
                usage[column.net, column.uses] += value
        return usage

    def _add_elastic_row(self, lower: float, upper: float, sign: int) -> int:
        """Add a row with an artificial variable whose coefficient is `sign`, and return the number of the row."""
        row = self.lp.add_row(lower, upper)
        self.lp.add_column(ARTIFICIAL_COST_FACTOR * (self.problem.max_cost + 1), [(row, sign)])
        return row
