"""A CBC that is missing, broken or stopped never yields a proof, and leaves nothing behind."""

import contextlib
import sys
import time

import numpy as np
import psutil
import pulp
import pytest

import stprouter
from stprouter.backends.cbc import find_cbc
from stprouter.backends.lp_solver import solve_program
from stprouter.backends.program import ProgramBuilder
from stprouter.base.deadline import Deadline, Stopped
from tests.helpers import CASES, INSTANCES

CROSSING = INSTANCES / "crossing.yaml"
FIRST = INSTANCES / "first.yaml"
OPTIMUM_OF_FIRST = 45


def market_split():
    """Return a market split problem, a small integer program that branch-and-bound cannot finish."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    builder = ProgramBuilder()
    x = builder.add_variables(np.ones(50), integer=True)
    rows = builder.add_rows(weights.sum(axis=1) // 2, equal=True)
    builder.add_entries(rows[:, None], x, weights)
    return builder.build()


@pytest.fixture
def no_cbc(monkeypatch, tmp_path):
    """Hide PuLP's CBC, and leave only the test's folder on the PATH."""
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(tmp_path / "gone"))
    monkeypatch.setenv("PATH", str(tmp_path))
    find_cbc.cache_clear()
    yield
    find_cbc.cache_clear()


@pytest.fixture
def replace_cbc(no_cbc, write):
    """Provide a function that installs a Python script as `cbc`. The script runs whenever a solution is asked for."""

    def install(script):
        preamble = f"#!{sys.executable}\nimport sys\nif '-solution' not in sys.argv: sys.exit()\n"
        write("cbc", preamble + script).chmod(0o755)

    return install


def ends_soon(pid):
    """Return whether the process ends. A signal takes effect a moment after it is sent."""
    with contextlib.suppress(psutil.NoSuchProcess):
        for _ in range(500):
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
            time.sleep(0.02)
        return False
    return True


def test_a_stopped_cbc_leaves_no_process_and_no_file(monkeypatch, tmp_path):
    folder = tmp_path / "with space"
    folder.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    with pytest.raises(Stopped):
        solve_program(market_split(), "cbc", Deadline(0.5))
    assert list(folder.iterdir()) == []
    assert "cbc" not in [child.name() for child in psutil.Process().children()]


def test_stopping_a_wrapper_script_also_ends_the_solver_that_it_started(replace_cbc, tmp_path):
    pid_file = tmp_path / "pid"
    replace_cbc(
        "import pathlib, subprocess\n"
        "solver = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(60)'])\n"
        f"pathlib.Path({str(pid_file)!r}).write_text(str(solver.pid))\n"
        "solver.wait()\n"
    )

    class StopOnceStarted(Deadline):
        def stop_reason(self):
            return "time-limit" if pid_file.exists() and pid_file.read_text() else None

    with pytest.raises(Stopped):
        solve_program(market_split(), "cbc", StopOnceStarted())
    assert ends_soon(int(pid_file.read_text()))


def test_reaching_the_node_limit_proves_nothing():
    assert solve_program(market_split(), "cbc", Deadline(), max_nodes=10).status == "stopped"


def test_the_default_method_needs_no_cbc(no_cbc):
    assert stprouter.solve(CROSSING).status == "infeasible"


def test_the_methods_that_need_cbc_say_how_to_install_it(no_cbc):
    with pytest.raises(stprouter.InputError, match="install one"):
        stprouter.solve(CASES / "gap.yaml", method="branch-and-cut")
    with pytest.raises(stprouter.InputError, match="install one"):
        stprouter.bound(CROSSING)


@pytest.mark.parametrize("text", ["Optimal - objective value 999", "Infeasible - objective value 0", "Stopped", ""])
def test_a_cbc_that_reports_nonsense_proves_nothing(replace_cbc, text):
    replace_cbc(f"open(sys.argv[-1], 'w').write({text!r})\n")
    try:
        result = stprouter.solve(FIRST, method="branch-and-cut", time_limit=2)
    except stprouter.InputError as error:
        assert "did not solve" in str(error)
    else:
        assert result.status != "infeasible"
        assert result.lower_bound <= OPTIMUM_OF_FIRST
