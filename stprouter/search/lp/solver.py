"""The one place that knows PuLP.

CBC runs as a process that is killed when the clock stops. It gets no time limit and no Ctrl-C, because what it
reports after either can't be trusted.
"""

from __future__ import annotations

import contextlib
import math
import shutil
import subprocess
import tempfile
import warnings
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stprouter.model.errors import InputError, quoted
from stprouter.model.graph import Floats
from stprouter.model.options import Options
from stprouter.model.program import Program
from stprouter.search.runtime.clock import POLL, Clock

CBC = "cbc"
LP_ARGUMENTS = ["-dualSimplex"]
MIP_ARGUMENTS = ["-preprocess", "off", "-ratio", "0", "-solve"]  # its preprocessing has refuted feasible models
VERDICTS = {"Optimal": "optimal", "Infeasible": "infeasible", "Integer": "infeasible"}


class SolverError(InputError):
    """The LP solver is missing, or has failed."""


class Solution(NamedTuple):
    status: str  # optimal, infeasible or stopped
    values: Floats  # after a stop they may be anything
    duals: Floats | None

    def bound(self, program: Program) -> float:
        """A lower bound on an LP, which rests on the solver's word only if it gives no duals."""
        if self.duals is not None:
            return program.safe_bound(self.duals)
        value = float(program.cost @ self.values)
        return value - 1e-6 * (1 + abs(value)) if self.status == "optimal" else -math.inf


def check_solver(options: Options) -> None:
    """Refuse before the work starts a solver that the user has asked for, and that is not there."""
    if options.solver.lower() != CBC:
        _pulp_name(options.solver)
    elif options.method == "branch-and-cut":
        _cbc_path()


def solve_program(program: Program, solver: str, clock: Clock, max_nodes: int | None = None) -> Solution:
    """`max_nodes` stops CBC's own branch-and-bound; other solvers run until the clock stops."""
    import pulp

    clock.check()
    problem = pulp.LpProblem("stprouter")
    kinds = (pulp.LpInteger if integer else pulp.LpContinuous for integer in program.integer)
    x = [problem.add_variable(f"x{number}", 0, 1, kind) for number, kind in enumerate(kinds)]
    problem += pulp.LpAffineExpression(zip(x, program.cost.tolist(), strict=True))
    rows = []
    for columns, values, right, equal in program.rows():
        terms = pulp.LpAffineExpression(zip([x[column] for column in columns], values, strict=True))
        rows.append(pulp.LpConstraint(terms, pulp.LpConstraintEQ if equal else pulp.LpConstraintGE, rhs=right))
        problem += rows[-1], f"r{len(rows)}"
    clock.check()
    if solver.lower() == CBC:
        limit = [] if max_nodes is None else ["-maxNodes", str(max_nodes)]
        return _run_cbc(problem, program, limit + MIP_ARGUMENTS if program.integer.any() else LP_ARGUMENTS, clock)
    limit_seconds = None if clock.left() == math.inf else math.ceil(clock.left())
    try:
        problem.solve(_other_solver(solver, limit_seconds))
    except pulp.PulpSolverError as error:
        raise SolverError(f"the solver {solver} failed: {error}") from None
    clock.check()  # after a time-out, PuLP's status can't be trusted
    known = {pulp.LpSolutionOptimal: "optimal", pulp.LpSolutionInfeasible: "infeasible"}
    duals = [row.pi for row in rows]
    found = np.array([variable.value() or 0.0 for variable in x])
    return Solution(known.get(problem.sol_status, "stopped"), found, None if None in duals else np.array(duals))


def _other_solver(solver: str, seconds: int | None) -> Any:
    import pulp

    with contextlib.suppress(TypeError):
        return pulp.getSolver(_pulp_name(solver), msg=False, timeLimit=seconds, gapRel=0)
    return pulp.getSolver(_pulp_name(solver), msg=False, timeLimit=seconds)


def _run_cbc(problem: Any, program: Program, arguments: list[str], clock: Clock) -> Solution:
    """It works in a folder of its own, so no path with a space gets into its arguments."""
    command = [_cbc_path(), "in.mps", *arguments, "-printingOptions", "all", "-solution", "out.txt"]
    folder, started = Path(tempfile.mkdtemp(prefix="stprouter-")), list[subprocess.Popen[bytes]]()

    def clean_up() -> None:
        for process in started:
            process.kill()
            process.wait()
        shutil.rmtree(folder, ignore_errors=True)

    with clock.cleaning(clean_up):
        problem.writeMPS(str(folder / "in.mps"))
        clock.check()
        silent: dict[str, Any] = dict.fromkeys(("stdin", "stderr"), subprocess.DEVNULL)
        started.append(subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, start_new_session=True, **silent))
        while started[0].returncode is None:
            clock.check()
            with contextlib.suppress(subprocess.TimeoutExpired):
                started[0].communicate(timeout=POLL)
        clock.check()
        if started[0].returncode or not (folder / "out.txt").exists():
            raise SolverError(f"CBC failed, with the exit code {started[0].returncode}")
        return _read_cbc((folder / "out.txt").read_text(), program)


def _read_cbc(text: str, program: Program) -> Solution:
    head, *lines = text.splitlines() or [""]
    values, duals = np.zeros(len(program.cost)), np.zeros(len(program.right))
    try:
        for *_, name, value, dual in map(str.split, lines):
            if name[0] == "x":
                values[int(name[1:])] = float(value)
            elif name[0] == "r":
                duals[int(name[1:]) - 1] = float(dual)
    except (ValueError, IndexError):
        raise SolverError("CBC wrote a solution that can't be read") from None
    return Solution(VERDICTS.get(head.partition(" ")[0], "stopped"), values, duals)


@cache
def _cbc_path() -> str:
    import pulp

    for path in filter(None, (getattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", None), shutil.which(CBC))):
        with contextlib.suppress(OSError, subprocess.SubprocessError):
            subprocess.run([path, "-quit"], stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=20)
            return str(Path(path).absolute())
    raise SolverError(
        "the CBC that comes with PuLP doesn't run here, and there is no `cbc` on the PATH; "
        "install one (apt install coinor-cbc, or brew install cbc), or choose another --solver"
    )


@cache
def _pulp_name(solver: str) -> str:
    import pulp

    with warnings.catch_warnings(action="ignore"):  # asking makes each solver, and some are deprecated
        installed: list[str] = pulp.listSolvers(onlyAvailable=True)
    short = {name.lower().removesuffix("_cmd").removesuffix("_py"): name for name in reversed(installed)}
    names = {name.lower(): name for name in installed} | short
    if solver.lower() not in names:
        found = ", ".join(sorted({CBC, *short} - {"pulp_cbc"}))
        raise SolverError(f"PuLP finds no solver {quoted(solver)}; installed are: {found}")
    return names[solver.lower()]
