"""Solving a program through PuLP.

CBC runs as a process that is killed when the clock stops. It gets no time limit and no Ctrl-C, because what it
reports after either can't be trusted.
"""

from __future__ import annotations

import contextlib
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from stprouter.backends.basis import Basis
from stprouter.backends.program import Program
from stprouter.backends.pulp_model import Solution, SolverError, import_pulp, pulp_problem
from stprouter.backends.solver_process import pulp_name, solve_elsewhere
from stprouter.base.deadline import POLL_SECONDS, Deadline
from stprouter.model.options import Options

CBC = "cbc"
LP_ARGUMENTS = ["-dualSimplex", "-basisOut", "out.bas"]
WARM_ARGUMENTS = ["-presolve", "off", "-basisIn", "in.bas"]
MIP_ARGUMENTS = ["-preprocess", "off", "-ratio", "0", "-solve"]  # its preprocessing has refuted feasible models
VERDICTS = {"Optimal": "optimal", "Infeasible": "infeasible", "Integer": "infeasible"}


def check_solver(options: Options) -> None:
    """Refuse before the work starts a solver that the user has asked for, and that is not there."""
    if options.solver.lower() != CBC:
        pulp_name(options.solver)
    elif options.method == "branch-and-cut":
        _cbc_path()


def solve_program(
    program: Program, solver: str, deadline: Deadline, max_nodes: int | None = None, start: Basis | None = None
) -> Solution:
    """Only CBC heeds `max_nodes`, which stops its own branch-and-bound, and `start`."""
    deadline.check()
    if solver.lower() != CBC:
        return solve_elsewhere(program, solver, deadline)
    problem, _, _ = pulp_problem(import_pulp(), program)
    deadline.check()
    limit = [] if max_nodes is None else ["-maxNodes", str(max_nodes)]
    if program.integer.any():
        return _run_cbc(problem, program, limit + MIP_ARGUMENTS, deadline)
    if (
        start
        and (warm := _run_cbc(problem, program, WARM_ARGUMENTS + LP_ARGUMENTS, deadline, start)).status == "optimal"
    ):
        return warm
    return _run_cbc(problem, program, LP_ARGUMENTS, deadline)


def _run_cbc(
    problem: Any, program: Program, arguments: list[str], deadline: Deadline, start: Basis | None = None
) -> Solution:
    """It works in a folder of its own, so no path with a space gets into its arguments."""
    command = [_cbc_path(), "in.mps", *arguments, "-printingOptions", "all", "-solution", "out.txt"]
    folder, started = Path(tempfile.mkdtemp(prefix="stprouter-")), list[subprocess.Popen[bytes]]()

    def clean_up() -> None:
        for process in started:
            process.kill()
            process.wait()
        shutil.rmtree(folder, ignore_errors=True)

    with deadline.cleaning(clean_up):
        problem.writeMPS(str(folder / "in.mps"))
        if start:
            (folder / "in.bas").write_text(start.text())
        deadline.check()
        silent: dict[str, Any] = dict.fromkeys(("stdin", "stderr"), subprocess.DEVNULL)
        started.append(subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, start_new_session=True, **silent))
        while started[0].returncode is None:
            deadline.check()
            with contextlib.suppress(subprocess.TimeoutExpired):
                started[0].communicate(timeout=POLL_SECONDS)
        deadline.check()
        if started[0].returncode or not (folder / "out.txt").exists():
            raise SolverError(f"CBC failed, with the exit code {started[0].returncode}")
        return _read_cbc(folder, program)


def _read_cbc(folder: Path, program: Program) -> Solution:
    head, *lines = (folder / "out.txt").read_text().splitlines() or [""]
    values, duals = np.zeros(len(program.cost)), np.zeros(len(program.right))
    try:
        for *_, name, value, dual in map(str.split, lines):
            if name[0] == "x":
                values[int(name[1:])] = float(value)
            elif name[0] == "r":
                duals[int(name[1:]) - 1] = float(dual)
        basis = Basis.read((folder / "out.bas").read_text(), program) if (folder / "out.bas").exists() else None
    except (ValueError, IndexError):
        raise SolverError("CBC wrote a solution that can't be read") from None
    return Solution(VERDICTS.get(head.partition(" ")[0], "stopped"), values, duals, basis)


@cache
def _cbc_path() -> str:
    for path in filter(None, (getattr(import_pulp().PULP_CBC_CMD, "pulp_cbc_path", None), shutil.which(CBC))):
        with contextlib.suppress(OSError, subprocess.SubprocessError):
            # It gets a session of its own. Otherwise Ctrl-C could kill it, and a working CBC would seem broken.
            subprocess.run(
                [path, "-quit"], input=b"", capture_output=True, check=True, timeout=20, start_new_session=True
            )
            return str(Path(path).absolute())
    raise SolverError(
        "the CBC that comes with PuLP doesn't run here, and there is no `cbc` on the PATH; "
        "install one (apt install coinor-cbc, or brew install cbc), or choose another --solver"
    )
