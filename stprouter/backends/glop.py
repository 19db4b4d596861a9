"""The two LP solvers of OR-Tools, which run inside this process.

GLOP is a simplex solver. It serves for a small LP that is solved hundreds of times with small changes, where starting
CBC each time would take far longer than the solve. PDLP is a first-order method (Applegate et al., "Practical
large-scale linear programming using primal-dual hybrid gradient"). It serves for large LPs on which the simplex
method takes minutes.

OR-Tools is slow to load, so it is imported only when a solver is used.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from stprouter.backends.program import Program
from stprouter.backends.pulp_model import Solution
from stprouter.base.arrays import Floats
from stprouter.base.deadline import Deadline, interrupt_at_deadline

# Preprocessing and scaling would keep GLOP from starting at the last basis.
GLOP_PARAMETERS = "use_preprocessing: false use_scaling: false"
# The absolute and the relative optimality tolerance of PDLP.
PDLP_TOLERANCE = 1e-6


class IncrementalLP:
    """A minimisation LP over nonnegative variables, which GLOP reoptimises from its last basis after each change.

    Rows and columns are numbered from 0 in the order in which they were added. A solution can be read only until the
    next change.
    """

    def __init__(self) -> None:
        from ortools.linear_solver import pywraplp

        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._rows: list[Any] = []
        self._columns: list[Any] = []

    def add_row(self, lower: float, upper: float) -> int:
        """Add an empty row whose value must lie between these bounds, and return its number."""
        self._rows.append(self._solver.Constraint(lower, upper))
        return len(self._rows) - 1

    def add_column(self, cost: float, entries: Iterable[tuple[int, float]]) -> int:
        """Add a variable with these pairs of a row and a coefficient, and return its number."""
        variable = self._solver.NumVar(0, math.inf, "")
        self._solver.Objective().SetCoefficient(variable, cost)
        for row, coefficient in entries:
            self._rows[row].SetCoefficient(variable, coefficient)
        self._columns.append(variable)
        return len(self._columns) - 1

    def set_upper_bound(self, column: int, upper: float) -> None:
        self._columns[column].SetUb(upper)

    def solve(self, use_dual_simplex: bool) -> float | None:
        """Solve the LP, and return its optimal value, or None if GLOP did not find an optimum."""
        self._solver.SetSolverSpecificParametersAsString(f"{GLOP_PARAMETERS} use_dual_simplex: {use_dual_simplex}")
        if self._solver.Solve() != self._solver.OPTIMAL:
            return None
        return float(self._solver.Objective().Value())

    def value(self, column: int) -> float:
        """Return the value of a variable in the last solution."""
        return float(self._columns[column].solution_value())

    def duals(self, rows: Iterable[int]) -> Floats:
        """Return the dual values of these rows in the last solution."""
        return np.array([self._rows[row].dual_value() for row in rows])


def solve_with_pdlp(program: Program, deadline: Deadline) -> Solution:
    """Solve the LP relaxation of a program with PDLP.

    Return a solution that is optimal within `PDLP_TOLERANCE`, or one with the status "stopped" and no duals if PDLP
    found none. Raise `Stopped` if the deadline passes.
    """
    from ortools.linear_solver.python import model_builder_helper

    solver = model_builder_helper.ModelSolverHelper("pdlp")
    tolerances = f"eps_optimal_absolute: {PDLP_TOLERANCE} eps_optimal_relative: {PDLP_TOLERANCE}"
    solver.set_solver_specific_parameters(f"termination_criteria {{simple_optimality_criteria {{{tolerances}}}}}")
    model = model_builder_helper.ModelBuilderHelper()
    _load_program(model, program)
    deadline.check()
    with interrupt_at_deadline(deadline, solver.interrupt_solve):
        solver.solve(model)
    deadline.check()
    if solver.status() != model_builder_helper.SolveStatus.OPTIMAL:
        return Solution("stopped", np.zeros(len(program.cost)), None)
    return Solution("optimal", solver.variable_values(), solver.dual_values())


def _load_program(model: Any, program: Program) -> None:
    """Copy the LP relaxation of a program into an empty model of OR-Tools."""
    num_variables = len(program.cost)
    is_integer = np.zeros(num_variables, bool)
    model.add_var_array_with_bounds(np.zeros(num_variables), np.ones(num_variables), is_integer, "")
    model.set_objective_coefficients(list(range(num_variables)), program.cost.tolist())
    for columns, coefficients, right_side, is_equation in program.rows():
        row = model.add_linear_constraint()
        model.set_constraint_lower_bound(row, right_side)
        model.set_constraint_upper_bound(row, right_side if is_equation else math.inf)
        for column, coefficient in zip(columns, coefficients, strict=True):
            model.add_term_to_constraint(row, column, coefficient)
