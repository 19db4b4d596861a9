"""Solve a program with any PuLP solver other than CBC, in a worker process.

In a process of its own, a solver cannot swallow Ctrl-C, hold the GIL, load a library that conflicts with OR-Tools or
leave files behind, and it can be killed when the deadline passes.

The worker is this module, run as a script. It reads pickled requests from its standard input and writes a pickled
reply to each. It is kept for later requests, and ends when its input is closed.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
from functools import cache
from typing import Any

import numpy as np

from stprouter.backends.program import Program
from stprouter.backends.pulp_model import Solution, build_pulp_model
from stprouter.backends.subprocess_runner import subprocess_runner
from stprouter.base.deadline import Deadline
from stprouter.base.errors import SolverError, quoted
from stprouter.base.python_process import start_python

INSTALL_COMMANDS = {
    "highs": "`pip install highspy`",
    "scip": "`pip install pyscipopt`",
    "glpk": "`apt install glpk-utils` or `brew install glpk`",
    "gurobi": "`pip install gurobipy`",
    "cplex": "`pip install cplex`",
}

Request = tuple[str, Program] | None  # PuLP's name of a solver and a program, or None to list the solvers.
Reply = Solution | list[str] | str  # A solution, the names of the solvers, or the message of an error.

_idle_workers: list[subprocess.Popen[bytes]] = []


def solve_in_worker(program: Program, solver: str, deadline: Deadline) -> Solution:
    """Return the named solver's solution of the program."""
    solution = _send_request((find_pulp_solver(solver), program), f"the solver {solver}", deadline)
    assert isinstance(solution, Solution)
    return solution


@cache
def find_pulp_solver(solver: str) -> str:
    """Return PuLP's name of the solver, such as "GLPK_CMD" for "glpk". Raise `SolverError` if it is not installed."""
    installed = _send_request(None, "PuLP", Deadline())
    assert isinstance(installed, list)
    # Where two interfaces have the same short name, the one that PuLP lists first is used.
    by_short_name = {_short_name(name): name for name in reversed(installed)}
    by_name = {name.lower(): name for name in installed} | by_short_name
    if solver.lower() in by_name:
        return by_name[solver.lower()]

    install_command = INSTALL_COMMANDS.get(_short_name(solver))
    advice = f"it comes with {install_command}; " if install_command else ""
    choices = ", ".join(sorted({"cbc", *by_short_name} - {"pulp_cbc"}))
    raise SolverError(f"PuLP finds no solver {quoted(solver)}; {advice}installed are: {choices}")


def _short_name(solver: str) -> str:
    return solver.lower().removesuffix("_cmd").removesuffix("_py")


def _send_request(request: Request, subject: str, deadline: Deadline) -> Solution | list[str]:
    """Send a request to a worker, and return its reply. If it fails, raise a `SolverError` that names `subject`."""
    worker = _take_worker()
    assert worker.stdin and worker.stdout
    with subprocess_runner(deadline) as runner:
        runner.supervise(worker)
        try:
            pickle.dump((str(runner.folder), request), worker.stdin)
            worker.stdin.flush()
            runner.wait_for_output()
            reply: Reply = pickle.load(worker.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            deadline.check()  # Another thread may have killed the worker because the deadline has passed.
            raise SolverError(f"{subject} failed: its process died") from None
        runner.release()
    _idle_workers.append(worker)
    if isinstance(reply, str):
        raise SolverError(f"{subject} failed: {reply}")
    return reply


def _take_worker() -> subprocess.Popen[bytes]:
    """Return an idle worker, or else a new one."""
    try:
        return _idle_workers.pop()  # Testing the list first would not be thread-safe.
    except IndexError:
        return start_python(__name__, stderr=subprocess.DEVNULL, start_new_session=True)


def _serve_requests() -> None:
    """Run the worker's loop. It ends with an EOFError when the input is closed."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a solver prints must not get between the replies.
    import pulp

    while True:
        folder, request = pickle.load(sys.stdin.buffer)
        tempfile.tempdir = folder
        os.environ["TMPDIR"] = folder
        os.environ["TMP"] = folder
        pickle.dump(_reply_to(pulp, request), replies)
        replies.flush()


def _reply_to(pulp: Any, request: Request) -> Reply:
    try:
        if request is None:
            return pulp.listSolvers(onlyAvailable=True)
        solver_name, program = request
        return _solve_with_pulp(pulp, solver_name, program)
    except Exception as error:  # Each solver has exceptions of its own.
        return str(error) or type(error).__name__


def _solve_with_pulp(pulp: Any, solver_name: str, program: Program) -> Solution:
    model = build_pulp_model(pulp, program)
    try:
        solver = pulp.getSolver(solver_name, msg=False, gapRel=0)
    except TypeError:  # Not every solver takes a gap.
        solver = pulp.getSolver(solver_name, msg=False)
    model.problem.solve(solver)

    statuses = {pulp.LpSolutionOptimal: "optimal", pulp.LpSolutionInfeasible: "infeasible"}
    status = statuses.get(model.problem.sol_status, "stopped")
    values = np.array([variable.value() or 0.0 for variable in model.variables])
    duals = [constraint.pi for constraint in model.constraints]
    return Solution(status, values, None if None in duals else np.array(duals))


if __name__ == "__main__":
    _serve_requests()
