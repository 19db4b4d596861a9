"""A program as a PuLP problem, and what a solver says of it."""

from __future__ import annotations

import importlib
import importlib.util
import math
import sys
from typing import Any, NamedTuple

from stprouter.backends.basis import Basis
from stprouter.backends.program import Program
from stprouter.base.arrays import Floats
from stprouter.base.errors import InputError


class SolverError(InputError):
    """The LP solver is missing, or has failed."""


class Solution(NamedTuple):
    status: str  # optimal, infeasible or stopped
    values: Floats  # after a stop they may be anything
    duals: Floats | None
    basis: Basis | None = None

    def bound(self, program: Program) -> float:
        """A lower bound on an LP, which rests on the solver's word only if it gives no duals."""
        if self.duals is not None:
            return program.safe_bound(self.duals)
        value = float(program.cost @ self.values)
        return value - 1e-6 * (1 + abs(value)) if self.status == "optimal" else -math.inf


def import_pulp() -> Any:
    """PuLP loads highspy, after which ortools may not load: each ships a libhighs, and the first one stays."""
    if "pulp" not in sys.modules and importlib.util.find_spec("highspy"):
        importlib.import_module("ortools.graph.python.max_flow")
    return importlib.import_module("pulp")


def pulp_problem(pulp: Any, program: Program) -> tuple[Any, list[Any], list[Any]]:
    """The problem, its variables x0, x1... and its rows r1, r2..."""
    problem = pulp.LpProblem("stprouter")
    kinds = (pulp.LpInteger if integer else pulp.LpContinuous for integer in program.integer)
    x = [problem.add_variable(f"x{number}", 0, 1, kind) for number, kind in enumerate(kinds)]
    problem += pulp.LpAffineExpression(zip(x, program.cost.tolist(), strict=True))
    rows = []
    for columns, values, right, equal in program.rows():
        terms = pulp.LpAffineExpression(zip([x[column] for column in columns], values, strict=True))
        rows.append(pulp.LpConstraint(terms, pulp.LpConstraintEQ if equal else pulp.LpConstraintGE, rhs=right))
        problem += rows[-1], f"r{len(rows)}"
    return problem, x, rows
