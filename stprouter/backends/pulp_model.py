"""The translation of a `Program` into a PuLP problem, and the record of a solver's answer."""

from __future__ import annotations

import importlib
import importlib.util
import math
import sys
from dataclasses import dataclass
from typing import Any

from stprouter.backends.basis import Basis
from stprouter.backends.program import Program
from stprouter.base.arrays import Floats

# The absolute and relative error that is allowed for in the objective value of a solver that gives no dual values.
OBJECTIVE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Solution:
    """What a solver reports about a program."""

    status: str  # "optimal", "infeasible" or "stopped".
    values: Floats  # The value of each variable. Unless the status is "optimal", they need not be feasible.
    duals: Floats | None  # The dual value of each row, if the solver reports them.
    basis: Basis | None = None  # The final basis of an LP. Only CBC reports it.

    def bound(self, program: Program) -> float:
        """Return a lower bound on the optimum of the linear program.

        The bound is recomputed from the dual values. The solver's claim of optimality is trusted only without them.
        """
        if self.duals is not None:
            return program.safe_bound(self.duals)
        if self.status != "optimal":
            return -math.inf
        objective = float(program.cost @ self.values)
        return objective - OBJECTIVE_TOLERANCE * (1 + abs(objective))


@dataclass(frozen=True)
class PulpModel:
    """A program as PuLP objects."""

    problem: Any  # The `pulp.LpProblem`.
    variables: list[Any]  # They are named x0, x1, ...
    constraints: list[Any]  # They are named r1, r2, ...


def import_pulp() -> Any:
    """Import and return PuLP, in a way that leaves OR-Tools usable.

    PuLP loads highspy if that is installed. Both highspy and OR-Tools ship a library named libhighs, and only the
    first one is loaded. OR-Tools may fail with the other's copy, so it is imported first.
    """
    if "pulp" not in sys.modules and importlib.util.find_spec("highspy"):
        importlib.import_module("ortools.graph.python.max_flow")
    return importlib.import_module("pulp")


def build_pulp_model(pulp: Any, program: Program) -> PulpModel:
    """Return the program as PuLP objects. The caller passes the module `pulp`, and so decides how it is imported."""
    problem = pulp.LpProblem("stprouter")
    variables = []
    for number, is_integer in enumerate(program.integer):
        category = pulp.LpInteger if is_integer else pulp.LpContinuous
        variables.append(problem.add_variable(f"x{number}", 0, 1, category))
    problem += pulp.LpAffineExpression(zip(variables, program.cost.tolist(), strict=True))

    constraints = []
    for number, row in enumerate(program.rows(), start=1):
        row_variables = [variables[column] for column in row.columns]
        expression = pulp.LpAffineExpression(zip(row_variables, row.values, strict=True))
        sense = pulp.LpConstraintEQ if row.is_equation else pulp.LpConstraintGE
        constraint = pulp.LpConstraint(expression, sense, rhs=row.rhs)
        problem += constraint, f"r{number}"
        constraints.append(constraint)
    return PulpModel(problem, variables, constraints)
