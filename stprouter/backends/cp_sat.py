"""Solve a Boolean model with CP-SAT.

Models and parameters are passed in the text format of protocol buffers. That loads several times faster than CP-SAT's
Python interface, which needs one call for each term.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, repeat
from typing import Any

import numpy as np

from stprouter.backends.program import Program
from stprouter.base.arrays import Floats
from stprouter.base.deadline import Deadline, interrupt_at_deadline

BOOLEAN_VARIABLE = "variables {domain: [0, 1]}"
LOADING_TIME_PER_VARIABLE = 1e-5  # The deterministic time, in seconds, that is charged for building one variable.
LINES_PER_CHUNK = 10_000  # The parser holds the GIL, so it gets the model in chunks, and the deadline is checked.

# With one worker, a run repeats exactly.
COMMON_PARAMETERS = "num_workers: 1 catch_sigint_signal: false"
# These suit a model of clauses. Presolve would remove the auxiliary variables that keep the learnt clauses short.
CLAUSE_PARAMETERS = (
    "linearization_level: 0 cp_model_presolve: false symmetry_level: 0 "
    "binary_minimization_algorithm: NO_BINARY_MINIMIZATION"
)


def solve_text(
    lines: Iterable[str],
    parameters: str,
    deadline: Deadline,
    on_solution: Callable[[Floats], bool] | None = None,
    on_bound: Callable[[float], bool] | None = None,
) -> Any:
    """Solve the model with these lines of text, and return CP-SAT's `CpSolverResponse`.

    `parameters` are CP-SAT's parameters as text. `on_solution` is called with the values of each solution, and
    `on_bound` with each better bound on the objective. Either stops the search by returning true.

    If the deadline passes during the search, the response holds what was found until then. If it passes while the
    model is loaded, `Stopped` is raised.
    """
    # This is the layer below cp_model, which would load pandas and so take half a second longer.
    from ortools.sat.python import cp_model_helper as sat

    model = sat.CpModelProto()
    _load_model(model, lines, deadline)
    solver_parameters = sat.SatParameters()
    solver_parameters.parse_text_format(f"{COMMON_PARAMETERS} {parameters}")
    solver = sat.SolveWrapper()
    solver.set_parameters(solver_parameters)

    class SolutionCallback(sat.SolutionCallback):
        def OnSolutionCallback(self) -> None:
            if on_solution is None:
                return
            values = np.array(list(self.Response().solution), float)
            if on_solution(values):
                self.StopSearch()

    def bound_callback(bound: float) -> None:
        if on_bound is not None and on_bound(bound):
            solver.stop_search()

    if on_bound is not None:
        solver.add_best_bound_callback(bound_callback)
    solution_callback = SolutionCallback()
    solver.add_solution_callback(solution_callback)
    with interrupt_at_deadline(deadline, solver.stop_search):
        response = solver.solve(model)
    solver.clear_solution_callback(solution_callback)
    return response


def _load_model(model: Any, lines: Iterable[str], deadline: Deadline) -> None:
    """Parse the lines into the empty `CpModelProto`."""
    remaining = iter(lines)
    while chunk := "\n".join(islice(remaining, LINES_PER_CHUNK)):
        deadline.check()
        if not model.merge_text_format(chunk):
            raise RuntimeError("CP-SAT refused the model")


def program_text(program: Program) -> Iterator[str]:
    """Yield the lines of a CP-SAT model of the program. Its coefficients must be integers.

    All variables become Boolean, including the continuous ones.
    """
    yield from repeat(BOOLEAN_VARIABLE, program.num_variables)
    for row in program.rows():
        if row.is_equation:
            upper = row.rhs
        else:
            max_activity = sum(value for value in row.values if value > 0)
            upper = max(row.rhs, max_activity)
        terms = f"vars: {row.columns} coeffs: {list(map(int, row.values))}"
        yield f"constraints {{linear {{{terms} domain: [{math.ceil(row.rhs)}, {int(upper)}]}}}}"

    with_cost = np.flatnonzero(program.cost)
    if len(with_cost):
        costs = program.cost[with_cost].astype(int)
        yield f"objective {{vars: {with_cost.tolist()} coeffs: {costs.tolist()}}}"
