"""Solvers other than CBC run in a worker process. PuLP's own interface to CBC stands in for them."""

import pytest

import stprouter
from tests.helpers import INSTANCES

CROSSING = INSTANCES / "crossing.yaml"


def test_a_solver_may_be_given_by_its_name_in_pulp():
    assert stprouter.bound(CROSSING, solver="PULP_CBC_CMD").value == 4


def test_a_solver_may_be_given_by_its_short_name():
    result = stprouter.solve(INSTANCES / "first.yaml", method="branch-and-cut", solver="pulp_cbc")
    assert result.lower_bound == 45


def test_an_unknown_solver_is_refused_with_a_list_of_the_installed_ones():
    with pytest.raises(stprouter.InputError, match="installed are: .*cbc"):
        stprouter.solve(CROSSING, solver="nonesuch")
