"""The cutting-plane LP of the Steiner tree packing problem.

    minimise    the sum of weight[e] * x[k, e] over all nets k and elements e
    subject to  the capacity constraints, the active rows of the cut pool, and 0 <= x <= 1

The caller alternates between `solve` and `separate` until no row is found or the bound is good enough. This is the
cutting-plane method of Grötschel, Martin and Weismantel, "Packing Steiner trees: separation algorithms". The LP is
built anew for each call, on the variables that the caller allows, and starts from the basis of the previous one.

One artificial variable with a very high cost can satisfy all rows of the pool by itself (the big-M method). So the LP
always has an optimum and dual values. A problem without a routing shows as a bound above `Problem.max_cost`.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress, groupby
from typing import Any

import numpy as np

from stprouter.backends.basis import Basis
from stprouter.backends.lp_solver import solve_program
from stprouter.backends.program import Label, Program, ProgramBuilder
from stprouter.backends.pulp_model import Solution
from stprouter.base.arrays import Floats, Indices, Ints, Mask
from stprouter.base.deadline import Deadline
from stprouter.base.errors import SolverError
from stprouter.base.statistics import Statistics
from stprouter.cuts.capacity import add_scarce_capacity_rows
from stprouter.cuts.classes import CutClass
from stprouter.cuts.initial_cuts import distance_cuts, straight_cuts
from stprouter.cuts.point import FractionalPoint, NetSeparationSettings
from stprouter.cuts.pool import CutPool, PoolSettings
from stprouter.cuts.rows import MIN_VIOLATION, ZERO, Row, restrict_rows
from stprouter.graph.arcs import ARTIFICIAL, Arcs, all_arcs
from stprouter.graph.problem import Problem, Trees

MAX_VARIABLES = 400_000  # A larger model is neither solved nor written, as PuLP would need too much memory.
ARTIFICIAL_VARIABLE = -1  # Its index, beside the indices net * num_elements + element.
LOGGED_DIGITS = 4  # The log has the value of an LP to so many decimal places.
SCALING_ALLOWANCE = 1e-12  # The share by which a bound is lowered, to cover the rounding errors of scaling the costs.


@dataclass(frozen=True)
class CuttingPlaneSettings:
    """The tuning constants of the cutting-plane LP."""

    artificial_cost: float = 300  # The cost of the artificial variable, in multiples of the cost of all elements.
    max_distance_cuts: int = 120  # About so many initial cuts are placed around the pins of each net.
    # An LP with more rows than this loses all that have a basic slack, whenever its optimum reaches a new maximum.
    max_rows: float = math.inf
    enough_rows: int = 4  # Once a round has added so many rows, it skips the classes of later stages.
    core_point_step: float = 0.25  # The weight of the newest trees in the moving average that is the core point.
    pool: PoolSettings = PoolSettings()
    net_separation: NetSeparationSettings = NetSeparationSettings()


DEFAULT_SETTINGS = CuttingPlaneSettings()
# The LP in which no variable is fixed takes thousands of pivots a round, so these settings keep its rows few and short.
FULL_LP_SETTINGS = CuttingPlaneSettings(
    max_distance_cuts=0,
    max_rows=700,
    net_separation=NetSeparationSettings(enough_rows=40, creep_weight=0.05, lp_point_share=0.1, core_point_share=0.9),
)


@dataclass(frozen=True)
class SolvedLP:
    """An LP as it was passed to the solver, apart from the artificial variable and the scaling of its costs."""

    problem: Problem
    allowed: Mask  # For each [net, element], whether the LP has that variable.
    rows: Sequence[Row]  # All rows but the capacity constraints.

    def labelled_model(self) -> ProgramBuilder:
        """Return the LP with a label for each variable and row, and with the problem's weights as its costs."""
        problem = self.problem
        builder = ProgramBuilder()
        for net, is_allowed in enumerate(self.allowed):
            used = np.flatnonzero(is_allowed)
            nodes = used[used < problem.num_nodes]
            edges = used[used >= problem.num_nodes]
            builder.add_variables(problem.weight[nodes], label=Label("node", (net,), places=(nodes,)))
            builder.add_variables(problem.weight[edges], label=Label("x", (net,), places=(edges,)))
        elements = np.flatnonzero(self.allowed) % problem.num_elements
        add_scarce_capacity_rows(builder, problem, elements, elements, np.arange(len(elements)))

        column_of_variable = np.cumsum(self.allowed) - 1
        for number, row in enumerate(self.rows, start=1):
            nets = tuple(np.unique(row.index // problem.num_elements).tolist())
            row_number = builder.add_rows([row.rhs], label=Label(row.class_name, nets, number))
            builder.add_entries(row_number, column_of_variable[row.index], row.value)
        return builder


@dataclass(frozen=True)
class LPSolution:
    """An optimal solution of the cutting-plane LP. All costs are in the units of the problem's weights."""

    x: Floats  # x[net, element] is the value of that variable.
    bound: float  # A lower bound on every routing within the allowed variables, which no solver error can falsify.
    value: float  # The cost of x.
    reduced_costs: Floats  # For each [net, element], the least by which fixing it to 1 would raise the bound.
    multipliers: Floats  # For each resource, the dual value of its capacity constraint.
    feasible: bool  # Whether x satisfies all rows without the artificial variable.
    num_nonzeros: int  # The size of the LP, as a measure of the work.
    lp: SolvedLP


def count_variables(problem: Problem) -> int:
    """Return about how many variables the LP has if none is fixed."""
    return problem.num_nets * (problem.num_elements if problem.node_disjoint else len(problem.ends))


def describe_excess(problem: Problem) -> str | None:
    """Return a sentence with the size of the LP if that is too large when no variable is fixed, and otherwise None."""
    size = count_variables(problem)
    if size <= MAX_VARIABLES:
        return None
    return f"the LP is too large to solve: it would have about {size:,} variables, and the limit is {MAX_VARIABLES:,}"


def point_of(problem: Problem, trees: Trees) -> Floats:
    """Return the incidence vector of the trees, as a point x[net, element] of the LP."""
    x = np.zeros((problem.num_nets, problem.num_elements))
    x[trees.net_of_elements(), trees.elements] = 1
    return x


def variables_of(problem: Problem, arcs: Sequence[Arcs] | None = None) -> Mask:
    """Return for each [net, element] whether the LP needs that variable, if the nets may use only these arcs.

    By default, each net may use all arcs that are open to it.
    """
    allowed = np.zeros((problem.num_nets, problem.num_elements), bool)
    for net in range(problem.num_nets):
        net_arcs = arcs[net] if arcs else all_arcs(problem, net)
        allowed[net, net_arcs.edge[net_arcs.edge != ARTIFICIAL]] = True
        if problem.node_disjoint:
            allowed[net, net_arcs.head] = True
    return allowed


class CuttingPlaneLP:
    """The LP with its cut pool. It separates the given classes of inequalities, which must be sorted by stage."""

    def __init__(
        self,
        problem: Problem,
        classes: Sequence[CutClass],
        solver: str,
        statistics: Statistics,
        seed: int = 0,
        settings: CuttingPlaneSettings = DEFAULT_SETTINGS,
    ) -> None:
        self.problem = problem
        self.classes = classes
        self.solver = solver
        self.statistics = statistics
        self.settings = settings
        self.pool = CutPool(settings.pool)
        self.rng = np.random.default_rng(seed)
        self.core_point: Floats | None = None  # The caller may set this to get in-out separation.
        self.num_solves = 0
        self._separator_cache: dict[Hashable, Any] = {}
        self._last_basis: _SavedBasis | None = None
        self._highest_bound = -math.inf

    def add(self, class_name: str, rows: Iterable[Row]) -> int:
        """Add the rows to the LP, and return how many of them are new there. They are counted under `class_name`."""
        num_added = 0
        for row in rows:
            if self.pool.add(row._replace(class_name=class_name)):
                num_added += 1
        self.statistics.count_cuts(class_name, num_added)
        return num_added

    def move_core_point(self, trees: Trees) -> None:
        """Move the core point of in-out separation towards these trees, so that it is an average of recent ones."""
        incidence = point_of(self.problem, trees)
        if self.core_point is None:
            self.core_point = incidence
        else:
            self.core_point = self.core_point + self.settings.core_point_step * (incidence - self.core_point)

    def has_class(self, class_name: str) -> bool:
        """Return whether this class of inequalities is separated."""
        return any(cut_class.name == class_name for cut_class in self.classes)

    def drop_class(self, class_name: str) -> None:
        """Stop separating this class. The rows that it has found stay in the pool."""
        self.classes = [cut_class for cut_class in self.classes if cut_class.name != class_name]

    def add_initial_cuts(self, allowed: Mask, multipliers: Floats | None, deadline: Deadline) -> None:
        """Add Steiner cuts that need no LP solution. Lagrangian multipliers, if given, help to place them."""
        problem = self.problem
        cost = problem.weight if multipliers is None else problem.weights_with_multipliers(multipliers)
        for net in range(problem.num_nets):
            deadline.check()
            self.add("cut", straight_cuts(problem, net))
            if self.settings.max_distance_cuts > 0:
                self.add("cut", distance_cuts(problem, net, cost, allowed[net], self.settings.max_distance_cuts))

    def solve(self, allowed: Mask, deadline: Deadline, local_rows: Sequence[Row] = ()) -> LPSolution:
        """Solve the LP in which all variables but `allowed[net, element]` are fixed to 0, and return its optimum.

        `local_rows` hold for this call only, as branching decisions do. Raise `SolverError` if the solver fails.
        """
        rows = restrict_rows([*self.pool.active(), *local_rows], allowed)
        model = _build_model(self.problem, allowed, rows, self.settings.artificial_cost)
        with self.statistics.timing("LP", announce=False):
            start = None if self._last_basis is None else model.restore_basis(self._last_basis)
            solution = solve_program(model.program, self.solver, deadline, start=start)
        if solution.basis is not None:
            self._last_basis = model.save_basis(solution.basis)
        self.statistics.count("lp_solves")
        self.num_solves += 1
        if solution.status != "optimal":
            raise SolverError(f"{self.solver} did not solve an LP that has an optimum")
        result = _read_solution(SolvedLP(self.problem, allowed, list(rows.values())), model, solution)
        value = round(result.bound * float(self.problem.unit), LOGGED_DIGITS)
        self.statistics.log_event("lp", lp_value=value, lp_rows=model.program.num_rows)
        self._drop_rows_that_do_not_bind(result.bound, len(rows))
        return result

    def _drop_rows_that_do_not_bind(self, bound: float, num_rows: int) -> None:
        """Keep only the tight rows of the last basis if there are too many. That leaves the optimum as it is.

        This is done only when the bound has risen, because the rounds could otherwise cycle.
        """
        has_risen = bound > self._highest_bound + MIN_VIOLATION * self.problem.typical_weight
        if num_rows > self.settings.max_rows and has_risen and self._last_basis is not None:
            self.pool.keep_active(self._last_basis.tight_rows)
            self._highest_bound = bound

    def separate(self, x: Floats, allowed: Mask, deadline: Deadline) -> int:
        """Run one round of separation at x, and return the number of violated rows that were added to the LP.

        The pool is searched first. The classes then run stage by stage until enough rows have been found.
        """
        num_added, nearly_tight_rows = self.pool.update(x)
        point = FractionalPoint(
            self.problem,
            x,
            allowed,
            rng=self.rng,
            check_deadline=deadline.check,
            nearly_tight_rows=nearly_tight_rows,
            core_point=self.core_point,
            cache=self._separator_cache,
            settings=self.settings.net_separation,
        )
        for stage, classes in groupby(self.classes, key=lambda cut_class: cut_class.stage):
            if stage > 0 and num_added >= self.settings.enough_rows:
                break
            for cut_class in classes:
                with self.statistics.timing(cut_class.name, announce=False):
                    violated_rows = [row for row in cut_class.separate(point) if point.violates(row)]
                num_added += self.add(cut_class.name, violated_rows)
        return num_added


@dataclass(frozen=True)
class _SavedBasis:
    """A simplex basis in terms that stay meaningful when the LP gains or loses rows and variables."""

    basic_variables: Indices  # The indices of the basic variables.
    variables_at_one: Indices  # The indices of the variables that are nonbasic at 1.
    tight_resources: Indices  # The resources whose capacity constraints are tight.
    tight_rows: set[Hashable]  # The keys of the other tight rows.


@dataclass(frozen=True)
class _Model:
    """The program of one call of `solve`, and what its columns and rows stand for."""

    program: Program
    variables: Indices  # For each column, the index of its variable. The last one is `ARTIFICIAL_VARIABLE`.
    resources: Indices  # The resources that have a capacity constraint.
    capacity_rows: Ints  # The numbers of these constraints. They come before all other rows.
    row_keys: list[Hashable]  # The keys of the other rows.

    def save_basis(self, basis: Basis) -> _SavedBasis:
        """Return a basis of this program in a form that a later program can start from."""
        return _SavedBasis(
            basic_variables=self.variables[basis.basic],
            variables_at_one=self.variables[basis.at_upper_bound],
            tight_resources=self.resources[basis.tight[self.capacity_rows]],
            tight_rows=set(compress(self.row_keys, basis.tight[len(self.capacity_rows) :])),
        )

    def restore_basis(self, saved: _SavedBasis) -> Basis:
        """Return the saved basis for this program. New variables start at 0, and new rows start with a basic slack."""
        capacity_is_tight = np.isin(self.resources, saved.tight_resources)
        row_is_tight = np.array([key in saved.tight_rows for key in self.row_keys], bool)
        return Basis(
            basic=np.isin(self.variables, saved.basic_variables),
            at_upper_bound=np.isin(self.variables, saved.variables_at_one),
            tight=np.concatenate([capacity_is_tight, row_is_tight]),
        )


def _build_model(problem: Problem, allowed: Mask, rows: dict[Hashable, Row], artificial_cost: float) -> _Model:
    """Return the LP over the allowed variables with these rows. Its costs are divided by the typical weight."""
    scale = problem.typical_weight
    variables = np.flatnonzero(allowed)
    elements = variables % problem.num_elements
    builder = ProgramBuilder()
    columns = builder.add_variables(problem.weight[elements] / scale)
    artificial = builder.add_variables(np.array([artificial_cost * (problem.max_cost / scale + 1)]))
    resources, capacity_rows = add_scarce_capacity_rows(builder, problem, elements, elements, columns)

    if rows:
        indices, values, rhs, _ = zip(*rows.values(), strict=True)
        row_numbers = builder.add_rows(rhs)
        row_of_entry = np.repeat(row_numbers, [len(index) for index in indices])
        column_of_variable = np.cumsum(allowed) - 1
        builder.add_entries(row_of_entry, column_of_variable[np.concatenate(indices)], np.concatenate(values))
        builder.add_entries(row_numbers, artificial, np.maximum(rhs, 0))
    return _Model(builder.build(), np.append(variables, ARTIFICIAL_VARIABLE), resources, capacity_rows, list(rows))


def _read_solution(lp: SolvedLP, model: _Model, solution: Solution) -> LPSolution:
    """Return the solver's optimal solution in the problem's terms and units."""
    problem = lp.problem
    allowed = lp.allowed
    scale = problem.typical_weight
    artificial_value = solution.values[-1]
    x = np.zeros(allowed.shape)
    # The artificial variable supplies its share of every right-hand side, so the rest is scaled up to make good.
    x[allowed] = np.clip(solution.values[:-1] / max(ZERO, 1 - artificial_value), 0, 1)

    reduced_costs = np.zeros(allowed.shape)
    multipliers = np.zeros(problem.num_resource_indices)
    if solution.duals is not None:
        duals = np.maximum(solution.duals, 0)
        reduced_costs[allowed] = np.maximum(model.program.reduced_costs(duals)[:-1] - ZERO, 0) * scale
        multipliers[model.resources] = duals[model.capacity_rows] * scale

    bound = solution.bound(model.program) * scale
    return LPSolution(
        x=x,
        bound=bound - SCALING_ALLOWANCE * abs(bound),
        value=float((x @ problem.weight).sum()),
        reduced_costs=reduced_costs,
        multipliers=multipliers,
        feasible=artificial_value < ZERO,
        num_nonzeros=len(model.program.value),
        lp=lp,
    )
