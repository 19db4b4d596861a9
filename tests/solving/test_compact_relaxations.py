"""The compact formulations of the relaxations, compared with their cutting-plane LPs."""

import pytest
from hypothesis import assume, given, settings

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.cuts.classes import classes_for
from stprouter.cuts.lp import CuttingPlaneLP, variables_of
from stprouter.engine.presolve.infeasibility import find_infeasibility
from stprouter.graph.build import build_problem
from stprouter.solving.compact_relaxations import solve_compact
from tests.helpers import SEEDS, box_of, random_data


def solve_by_cutting_planes(problem, relaxation):
    """Return the solution of the cutting-plane LP once no separator finds a violated inequality."""
    lp = CuttingPlaneLP(problem, classes_for(problem, relaxation), "cbc", Statistics())
    allowed = variables_of(problem)
    solution = lp.solve(allowed, Deadline())
    while lp.separate(solution.x, allowed, Deadline()) > 0:
        solution = lp.solve(allowed, Deadline())
    return solution


@pytest.mark.parametrize("relaxation", ["cut", "partition"])
@settings(max_examples=12)
@given(SEEDS)
def test_the_compact_formulation_has_the_value_of_the_cutting_plane_lp(relaxation, seed):
    # The compact formulation has all partition inequalities only for a plain switchbox.
    data = random_data(seed, 4, nets=3) if relaxation == "cut" else random_data(seed, 5, features=False, nets=3)
    problem = build_problem(box_of(data))
    assume(problem.num_nets > 0 and find_infeasibility(problem) is None)
    expected = solve_by_cutting_planes(problem, relaxation)
    assume(expected.feasible)
    assert solve_compact(problem, relaxation, Deadline()).bound == pytest.approx(expected.value, abs=0.02)
