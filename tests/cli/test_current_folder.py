"""No subprocess imports a Python file that lies in the current folder."""

import os
import subprocess
import sys

import pytest

from tests.helpers import INSTANCES, ROOT

# Like the installed command, and unlike `python -m`, this starts without the current folder on the import path.
INSTALLED_COMMAND = [sys.executable, "-P", "-m", "stprouter"]
CROSSING = INSTANCES / "crossing.yaml"


@pytest.fixture
def run_among_modules(write, tmp_path):
    """Return a function that runs a command in a folder of modules. It asserts that none of them was imported."""

    def run(command, modules):
        for name in modules:
            write(f"{name}.py", f"open('imported', 'a').write('{name} ')")
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        process = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=200)
        assert not (tmp_path / "imported").exists()
        return process

    return run


def test_batch_workers_and_their_lp_solvers_import_nothing_from_it(run_among_modules, write):
    write("in/first.yaml", (INSTANCES / "first.yaml").read_text())
    batch = ["batch", "in", "-o", "out", "--method", "branch-and-cut", "--solver", "pulp_cbc"]
    process = run_among_modules([*INSTALLED_COMMAND, *batch], ["json", "pulp", "pickle", "signal", "multiprocessing"])
    assert process.returncode == 0
    assert "optimal" in process.stdout


def test_the_lp_solver_imports_nothing_from_it_even_if_its_caller_may(run_among_modules):
    code = f"import stprouter; print(stprouter.bound({str(CROSSING)!r}, solver='pulp_cbc').value == 4)"
    process = run_among_modules([sys.executable, "-c", code], ["pulp"])
    assert process.stdout == "True\n"
