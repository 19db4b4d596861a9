"""Solve a program with CBC, the default solver.

PuLP writes the program as an MPS file, and we run the CBC executable on it. CBC is given no time limit and never sees
Ctrl-C, because what it reports after either cannot be trusted. Instead, it is killed when the deadline passes.
"""

from __future__ import annotations

import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np

from stprouter.backends.basis import Basis
from stprouter.backends.program import Program
from stprouter.backends.pulp_model import PulpModel, Solution, build_pulp_model, import_pulp
from stprouter.backends.subprocess_runner import subprocess_runner
from stprouter.base.deadline import Deadline
from stprouter.base.errors import SolverError

# CBC runs in the folder of these files, so that no path with a space gets into its arguments.
MODEL_FILE = "in.mps"
START_BASIS_FILE = "in.bas"
SOLUTION_FILE = "out.txt"
FINAL_BASIS_FILE = "out.bas"

# Nearly all our coefficients are 1 or -1, and scaling them only costs pivots.
LP_ARGUMENTS = ["-scaling", "off", "-dualSimplex", "-basisOut", FINAL_BASIS_FILE]
WARM_START_ARGUMENTS = ["-presolve", "off", "-basisIn", START_BASIS_FILE]
# Preprocessing is off because it has declared feasible models infeasible.
MIP_ARGUMENTS = ["-preprocess", "off", "-ratio", "0", "-solve"]

# The status that the first word of the solution file stands for. "Integer" begins "Integer infeasible".
STATUS_OF_FIRST_WORD = {"Optimal": "optimal", "Infeasible": "infeasible", "Integer": "infeasible"}
PROBE_SECONDS = 20  # An executable that takes longer to start and quit counts as broken.


def solve_with_cbc(program: Program, deadline: Deadline, max_nodes: int | None, start: Basis | None) -> Solution:
    """Return CBC's solution of the program.

    An integer program stops after `max_nodes` branch-and-bound nodes. A linear program starts from the basis `start`,
    and is solved again from scratch if that does not lead to an optimum.
    """
    model = build_pulp_model(import_pulp(), program)
    deadline.check()
    if program.integer.any():
        node_limit = [] if max_nodes is None else ["-maxNodes", str(max_nodes)]
        return _run_cbc(model, program, node_limit + MIP_ARGUMENTS, deadline)
    if start is not None:
        solution = _run_cbc(model, program, WARM_START_ARGUMENTS + LP_ARGUMENTS, deadline, start)
        if solution.status == "optimal":
            return solution
    return _run_cbc(model, program, LP_ARGUMENTS, deadline)


@cache
def find_cbc() -> str:
    """Return the path of a working CBC: PuLP's own, or else that on the PATH. Raise `SolverError` if there is none."""
    bundled = getattr(import_pulp().PULP_CBC_CMD, "pulp_cbc_path", None)
    for path in (bundled, shutil.which("cbc")):
        if path and _is_working(path):
            return str(Path(path).absolute())
    raise SolverError(
        "the CBC that comes with PuLP doesn't run here, and there is no `cbc` on the PATH; "
        "install one (apt install coinor-cbc, or brew install cbc), or choose another --solver"
    )


def _is_working(path: str) -> bool:
    try:
        # Without a session of its own, Ctrl-C could kill it, and a working CBC would seem broken.
        subprocess.run(
            [path, "-quit"], input=b"", capture_output=True, check=True, timeout=PROBE_SECONDS, start_new_session=True
        )
    except (OSError, subprocess.SubprocessError):
        return False
    return True


def _run_cbc(
    model: PulpModel, program: Program, arguments: list[str], deadline: Deadline, start: Basis | None = None
) -> Solution:
    """Write the input files, run CBC once with these arguments, and return its solution."""
    command = [find_cbc(), MODEL_FILE, *arguments, "-printingOptions", "all", "-solution", SOLUTION_FILE]
    with subprocess_runner(deadline) as runner:
        model.problem.writeMPS(str(runner.folder / MODEL_FILE))
        if start is not None:
            (runner.folder / START_BASIS_FILE).write_text(start.to_mps())
        exit_code = runner.run_command(command)
        if exit_code != 0 or not (runner.folder / SOLUTION_FILE).exists():
            raise SolverError(f"CBC failed, with the exit code {exit_code}")
        try:
            return _read_solution(runner.folder, program)
        except (ValueError, IndexError):
            raise SolverError("CBC wrote a solution that can't be read") from None


def _read_solution(folder: Path, program: Program) -> Solution:
    """Return the solution that CBC has left in the folder.

    The first line of the file gives the status. Each other line ends with the name of a row or variable, its value,
    and its dual value.
    """
    header, _, body = (folder / SOLUTION_FILE).read_text().partition("\n")
    first_word = header.partition(" ")[0]
    status = STATUS_OF_FIRST_WORD.get(first_word, "stopped")

    values = np.zeros(program.num_variables)
    duals = np.zeros(program.num_rows)
    for line in body.splitlines():
        *_, name, value, dual = line.split()
        if name[0] == "x":
            values[int(name[1:])] = float(value)
        elif name[0] == "r":
            duals[int(name[1:]) - 1] = float(dual)

    basis_path = folder / FINAL_BASIS_FILE
    basis = Basis.from_mps(basis_path.read_text(), program) if basis_path.exists() else None
    return Solution(status, values, duals, basis)
