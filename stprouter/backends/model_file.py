"""Turn a `Program` into the text of an LP or an MPS file, which any solver can read. PuLP does the writing."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path

from stprouter.backends.program import Program
from stprouter.backends.pulp_model import import_pulp


def model_text(program: Program, variable_names: Sequence[str], row_names: Sequence[str], suffix: str) -> str:
    """Return the program in free MPS format if the suffix is ".mps", and otherwise in CPLEX's LP format.

    The names must be distinct, and legal in both formats. A row without a positive coefficient is negated, so that a
    capacity constraint reads as usual.
    """
    pulp = import_pulp()
    problem = pulp.LpProblem("stprouter")
    variables = []
    for name, is_integer in zip(variable_names, program.integer, strict=True):
        variables.append(problem.add_variable(name, 0, 1, pulp.LpInteger if is_integer else pulp.LpContinuous))
    problem += pulp.LpAffineExpression(zip(variables, program.cost.tolist(), strict=True)), "cost"

    for name, row in zip(row_names, program.rows(), strict=True):
        sign = -1 if row.values and max(row.values) < 0 else 1
        sense = pulp.LpConstraintEQ if row.is_equation else sign * pulp.LpConstraintGE
        terms = [(variables[column], sign * value) for column, value in zip(row.columns, row.values, strict=True)]
        problem += pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, rhs=sign * row.rhs), name

    with tempfile.TemporaryDirectory(prefix="stprouter-") as folder:
        path = Path(folder) / "model"
        write = problem.writeMPS if suffix == ".mps" else problem.writeLP
        write(str(path))
        return path.read_text()
