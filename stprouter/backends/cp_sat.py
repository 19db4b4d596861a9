"""Running CP-SAT on a model in text form, which loads several times faster than one call a term."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, repeat
from typing import Any

import numpy as np

from stprouter.backends.program import Program
from stprouter.base.arrays import Floats
from stprouter.base.deadline import Deadline, interrupting

BOOLEAN = "variables {domain: [0, 1]}"
LOADING_TIME_PER_VARIABLE = 1e-5  # the effort to build one variable
LOADED_AT_ONCE = 10_000  # lines; the parser holds the GIL, and so would keep the clock from being watched
CLAUSE_PARAMETERS = (  # for a model of clauses; presolve would undo the variables that keep learnt clauses short
    "linearization_level: 0 cp_model_presolve: false symmetry_level: 0 "
    "binary_minimization_algorithm: NO_BINARY_MINIMIZATION"
)
COMMON = "num_workers: 1 catch_sigint_signal: false"  # one worker, so that a run repeats exactly


def solve_text(
    lines: Iterable[str],
    settings: str,
    deadline: Deadline,
    take: Callable[[Floats], bool] | None = None,
    rise: Callable[[float], bool] | None = None,
) -> Any:
    """Returns the response. `take` gets each solution and `rise` each bound, and they say whether that is enough."""
    # The layer below cp_model, which would load pandas and so take half a second more.
    from ortools.sat.python import cp_model_helper as sat

    model, parameters, solver, parts = sat.CpModelProto(), sat.SatParameters(), sat.SolveWrapper(), iter(lines)
    while text := "\n".join(islice(parts, LOADED_AT_ONCE)):
        deadline.check()
        if not model.merge_text_format(text):
            raise RuntimeError("CP-SAT refused the model")
    parameters.parse_text_format(f"{COMMON} {settings}")

    class Collector(sat.SolutionCallback):
        def OnSolutionCallback(self) -> None:
            if take and take(np.array(list(self.Response().solution), float)):
                self.StopSearch()

    solver.set_parameters(parameters)
    if rise:
        solver.add_best_bound_callback(lambda bound: solver.stop_search() if rise(bound) else None)
    solver.add_solution_callback(collector := Collector())
    with interrupting(deadline, solver.stop_search):
        response = solver.solve(model)
    solver.clear_solution_callback(collector)
    return response


def program_text(program: Program) -> Iterator[str]:
    yield from repeat(BOOLEAN, len(program.cost))
    for columns, values, right, equal in program.rows():
        most = right if equal else max(right, sum(value for value in values if value > 0))
        terms = f"vars: {columns} coeffs: {list(map(int, values))}"
        yield f"constraints {{linear {{{terms} domain: [{math.ceil(right)}, {int(most)}]}}}}"
    if len(paid := np.flatnonzero(program.cost)):
        yield f"objective {{vars: {paid.tolist()} coeffs: {program.cost[paid].astype(int).tolist()}}}"
