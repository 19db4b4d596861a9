"""The restricted master LP of the Dantzig-Wolfe decomposition, which has one variable for each known tree.

    minimise    Σ_t cost(t) x(t)
    subject to  Σ_{t of net k} x(t) = 1          for each net k       (convexity rows)
                Σ_{t that uses r} x(t) <= c(r)   for each resource r  (capacity rows)
                x >= 0

Artificial variables with a high cost make the LP feasible for any set of trees. It is solved in two ways.

- `IncrementalMasterLP` stays in memory in GLOP. Branch-and-price solves a small master LP hundreds of times with small
  changes, so each solve must start from the last basis.
- `solve_master_lp` builds the LP anew for the user's LP solver. The command `bound` solves a large master LP a few
  times, so it leaves out the capacity rows that cannot be violated, and needs a solver that a deadline can stop.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from stprouter.backends.glop import IncrementalLP
from stprouter.backends.lp_solver import solve_program
from stprouter.backends.program import ProgramBuilder
from stprouter.base.arrays import Floats, Indices, Ints, Mask
from stprouter.base.deadline import Deadline
from stprouter.cuts.capacity import add_scarce_capacity_rows
from stprouter.cuts.rows import ZERO
from stprouter.graph.problem import Problem, Trees

# A net, and the elements of one of its trees.
NetTree = tuple[int, Ints]

# In the incremental LP, an artificial variable costs this multiple of the largest cost that a routing can have.
ARTIFICIAL_COST_FACTOR = 10


@dataclass(frozen=True)
class Column:
    """One tree in the incremental master LP."""

    net: int
    tree: Ints  # its elements
    uses: Mask  # for each resource, whether the tree uses it
    variable: int  # its number in the LP


@dataclass(frozen=True)
class MasterDuals:
    """A dual solution of the master LP."""

    multipliers: Floats  # for each resource, the nonnegative Lagrangian multiplier of its capacity row
    convexity: Floats  # for each net; a tree that costs less under the multipliers has a negative reduced cost


@dataclass(frozen=True)
class MasterSolution:
    """An optimal solution from `solve_master_lp`."""

    values: Floats  # the value x(t) of each column
    cost: float  # the cost of this convex combination of trees, or infinity if it exceeds some capacity
    multipliers: Floats | None  # the duals, indexed like `problem.graph.capacity`, if the solver gives any


class IncrementalMasterLP:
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


def solve_master_lp(
    problem: Problem, columns: list[NetTree], overflow_cost: float, solver: str, deadline: Deadline
) -> MasterSolution | None:
    """Solve the master LP over these columns, and return its solution, or None if the solver finds no optimum.

    Each net needs at least one column. A unit of overflow costs `overflow_cost` typical weights.
    """
    builder = ProgramBuilder()
    resources, capacity_rows = _build_master_lp(builder, problem, columns, overflow_cost)
    program = builder.build()
    solution = solve_program(program, solver, deadline)
    if solution.status != "optimal":
        return None
    values, overflow = np.split(solution.values, [len(columns)])
    cost = math.inf
    if overflow.sum() < ZERO:
        cost = float(program.cost @ solution.values) * problem.typical_weight
    multipliers = None
    if solution.duals is not None:
        multipliers = np.zeros(problem.num_resource_indices)
        multipliers[resources] = np.maximum(solution.duals[capacity_rows], 0) * problem.typical_weight
    return MasterSolution(values, cost, multipliers)


def _build_master_lp(
    builder: ProgramBuilder, problem: Problem, columns: list[NetTree], overflow_cost: float
) -> tuple[Indices, Ints]:
    """Add the master LP to an empty builder, with its costs in typical weights.

    The variables are the columns, followed by the overflow of each capacity row. Return the resources that these
    columns can overuse, and their capacity rows.
    """
    nets = np.array([net for net, _ in columns])
    trees = Trees.of([tree for _, tree in columns])
    column_of_entry = trees.net_of_elements()
    tree_costs = np.bincount(column_of_entry, problem.weight[trees.elements], len(columns))
    variables = builder.add_variables(tree_costs / problem.typical_weight)
    convexity_rows = builder.add_rows(np.ones(problem.num_nets), equal=True)
    builder.add_entries(convexity_rows[nets], variables, 1)

    # Each element is listed once for each net that has it in some tree.
    net_element_pairs = np.unique(nets[column_of_entry] * problem.num_elements + trees.elements)
    usable = net_element_pairs % problem.num_elements
    resources, capacity_rows = add_scarce_capacity_rows(builder, problem, usable, trees.elements, column_of_entry)

    # All variables of a program lie in [0, 1], so the overflow is measured in multiples of the number of nets.
    overflow = builder.add_variables(np.full(len(resources), overflow_cost * problem.num_nets))
    builder.add_entries(capacity_rows, overflow, problem.num_nets)
    return resources, capacity_rows
