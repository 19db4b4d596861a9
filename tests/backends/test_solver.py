"""A solver that is missing, broken or stopped never yields a proof."""

import sys

import numpy as np
import psutil
import pulp
import pytest

import stprouter
from stprouter.backends import lp_solver as lp
from stprouter.backends.program import ProgramBuilder
from stprouter.base.deadline import Deadline, Stopped
from tests.helpers import INSTANCES

CROSSING = INSTANCES / "crossing.yaml"


def market_split():
    """A small integer program that takes branch-and-bound for ever."""
    builder, weights = ProgramBuilder(), np.random.default_rng(0).integers(0, 100, (6, 50))
    x = builder.add_variables(np.ones(50), integer=True)
    builder.add_entries(builder.add_rows(weights.sum(axis=1) // 2, equal=True)[:, None], x, weights)
    return builder.build()


@pytest.fixture
def no_cbc(monkeypatch, tmp_path):
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(tmp_path / "gone"))
    monkeypatch.setenv("PATH", str(tmp_path))
    lp._cbc_path.cache_clear()
    yield
    lp._cbc_path.cache_clear()


def test_a_stopped_cbc_leaves_no_process_and_no_file(monkeypatch, tmp_path):
    (folder := tmp_path / "with space").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    with pytest.raises(Stopped):
        lp.solve_program(market_split(), "cbc", Deadline(0.5))
    assert list(folder.iterdir()) == []
    assert "cbc" not in [child.name() for child in psutil.Process().children()]


def test_a_node_limit_is_no_verdict():
    assert lp.solve_program(market_split(), "cbc", Deadline(), max_nodes=10).status == "stopped"


def test_without_cbc_the_default_method_still_proves(no_cbc):
    assert stprouter.solve(CROSSING).status == "infeasible"
    with pytest.raises(stprouter.InputError, match="install one"):
        stprouter.solve(CROSSING, method="branch-and-cut")
    with pytest.raises(stprouter.InputError, match="install one"):
        stprouter.bound(CROSSING)


@pytest.mark.parametrize("head", ["Optimal - objective value 999", "Infeasible - objective value 0", "Stopped", ""])
def test_a_cbc_that_reports_nonsense_proves_nothing(no_cbc, write, head):
    script = f"import sys\nif '-solution' in sys.argv: open(sys.argv[-1], 'w').write({head!r})"
    write("cbc", f"#!{sys.executable}\n{script}\n").chmod(0o755)
    try:
        result = stprouter.solve(INSTANCES / "first.yaml", method="branch-and-cut", time_limit=2)
    except stprouter.InputError as error:
        assert "did not solve" in str(error)
    else:
        assert result.status != "infeasible" and result.lower_bound <= 45


def test_any_solver_that_pulp_finds_may_be_named():
    assert stprouter.bound(CROSSING, solver="PULP_CBC_CMD").value == 4
    assert stprouter.solve(INSTANCES / "first.yaml", method="branch-and-cut", solver="pulp_cbc").lower_bound == 45
    with pytest.raises(stprouter.InputError, match="installed are: .*cbc"):
        stprouter.solve(CROSSING, solver="nonesuch")
