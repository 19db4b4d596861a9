"""Solve a linear or integer program with the solver that the user has chosen.

CBC is run directly, by `cbc.py`. Any other solver is run through PuLP in a worker process, by `solver_process.py`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from stprouter.base.deadline import Deadline
from stprouter.model.options import Options

if TYPE_CHECKING:
    from stprouter.backends.basis import Basis
    from stprouter.backends.program import Program
    from stprouter.backends.pulp_model import Solution

CBC = "cbc"


def check_solver(options: Options) -> None:
    """Raise `SolverError` before any work starts if the options need a solver that is not installed.

    Only the method "branch-and-cut" needs CBC. The other methods can do without it.
    """
    if options.solver.lower() != CBC:
        from stprouter.backends.solver_process import find_pulp_solver

        find_pulp_solver(options.solver)
    elif options.method == "branch-and-cut":
        from stprouter.backends.cbc import find_cbc

        find_cbc()


def solve_program(
    program: Program, solver: str, deadline: Deadline, max_nodes: int | None = None, start: Basis | None = None
) -> Solution:
    """Solve the program with the named solver, and return its solution.

    `max_nodes` limits the branch-and-bound search of an integer program, and `start` is a basis from which a linear
    program starts. Solvers other than CBC ignore both.

    Raise `Stopped` if the deadline passes, and `SolverError` if the solver is missing or fails.
    """
    from stprouter.backends.cbc import solve_with_cbc
    from stprouter.backends.solver_process import solve_in_worker

    deadline.check()
    if solver.lower() == CBC:
        return solve_with_cbc(program, deadline, max_nodes, start)
    return solve_in_worker(program, solver, deadline)
