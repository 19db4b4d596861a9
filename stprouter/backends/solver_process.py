"""Any solver but CBC, in a process of its own.

There it can't swallow Ctrl-C, hold the GIL, clash with ortools or leave files behind, and it is killed when the clock
stops. The process serves one program after another, and ends with its input.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import select
import shutil
import signal
import subprocess
import sys
import tempfile
from functools import cache
from typing import Any

import numpy as np

from stprouter.backends.program import Program
from stprouter.backends.pulp_model import Solution, SolverError, pulp_problem
from stprouter.base.deadline import POLL_SECONDS, Deadline
from stprouter.base.errors import quoted
from stprouter.base.python_process import start_python

PACKAGES = {
    "highs": "`pip install highspy`",
    "scip": "`pip install pyscipopt`",
    "glpk": "`apt install glpk-utils` or `brew install glpk`",
    "gurobi": "`pip install gurobipy`",
    "cplex": "`pip install cplex`",
}
_idle: list[subprocess.Popen[bytes]] = []


def solve_elsewhere(program: Program, solver: str, deadline: Deadline) -> Solution:
    solution: Solution = _ask((pulp_name(solver), program), f"the solver {solver}", deadline)
    return solution


@cache
def pulp_name(solver: str) -> str:
    installed: list[str] = _ask(None, "PuLP", Deadline())
    short = {name.lower().removesuffix("_cmd").removesuffix("_py"): name for name in reversed(installed)}
    names = {name.lower(): name for name in installed} | short
    if solver.lower() not in names:
        package = PACKAGES.get(solver.lower().removesuffix("_cmd").removesuffix("_py"))
        advice = f"it comes with {package}; " if package else ""
        found = ", ".join(sorted({"cbc", *short} - {"pulp_cbc"}))
        raise SolverError(f"PuLP finds no solver {quoted(solver)}; {advice}installed are: {found}")
    return names[solver.lower()]


def _ask(question: tuple[str, Program] | None, who: str, deadline: Deadline) -> Any:
    """None asks for the names of the solvers."""
    try:
        process = _idle.pop()
    except IndexError:
        process = start_python(__name__, stderr=subprocess.DEVNULL, start_new_session=True)
    assert process.stdin and process.stdout
    folder, answers = tempfile.mkdtemp(prefix="stprouter-"), list[Any]()

    def clean_up() -> None:
        if not answers:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        shutil.rmtree(folder, ignore_errors=True)

    with deadline.cleaning(clean_up):
        try:
            pickle.dump((folder, question), process.stdin)
            process.stdin.flush()
            while not select.select([process.stdout], [], [], POLL_SECONDS)[0]:
                deadline.check()
            answers.append(pickle.load(process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError):
            deadline.check()
            raise SolverError(f"{who} failed: its process died") from None
    _idle.append(process)
    if isinstance(answers[0], str):
        raise SolverError(f"{who} failed: {answers[0]}")
    return answers[0]


def _solve(pulp: Any, name: str, program: Program) -> Solution:
    problem, x, rows = pulp_problem(pulp, program)
    try:
        solver = pulp.getSolver(name, msg=False, gapRel=0)
    except TypeError:
        solver = pulp.getSolver(name, msg=False)
    problem.solve(solver)
    known = {pulp.LpSolutionOptimal: "optimal", pulp.LpSolutionInfeasible: "infeasible"}
    duals = [row.pi for row in rows]
    found = np.array([variable.value() or 0.0 for variable in x])
    return Solution(known.get(problem.sol_status, "stopped"), found, None if None in duals else np.array(duals))


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # solvers print
    import pulp

    while True:  # until the input ends, with an EOFError
        folder, question = pickle.load(sys.stdin.buffer)
        tempfile.tempdir = os.environ["TMPDIR"] = os.environ["TMP"] = folder
        try:
            answer = _solve(pulp, *question) if question else pulp.listSolvers(onlyAvailable=True)
        except Exception as error:
            answer = str(error) or type(error).__name__
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
