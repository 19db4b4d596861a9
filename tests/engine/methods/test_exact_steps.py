"""No step of the exact search may lose an optimal routing."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.base.threads import ONE_THREAD
from stprouter.cuts.classes import classes_for
from stprouter.cuts.lp import CuttingPlaneLP
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.lagrangian.fixing import compute_reduced_costs
from stprouter.engine.methods.branch_and_cut import BranchAndCut
from stprouter.engine.methods.flow_sat import solve_flow_model
from stprouter.engine.settings import DEFAULT_SETTINGS, Settings
from stprouter.engine.settings.branch_and_cut import BranchAndCutSettings, SubMIPSettings
from stprouter.engine.state import SearchState
from stprouter.graph.build import build_problem
from tests.helpers import CASES, SEEDS, box_of, optimum, problem_with_bound

NEVER = 1_000  # No search reaches this depth, and no box of these tests has so many variables.


def branching_settings(sub_mip_depth, max_lp_variables, disabled=()):
    """Return settings without the primal heuristic, so that branch-and-cut has to find its routings by search."""
    branch_and_cut = BranchAndCutSettings(
        max_lp_variables=max_lp_variables,
        max_lagrangian_gap=math.inf,
        sub_mip=SubMIPSettings(first_depth=sub_mip_depth),
    )
    return Settings(branch_and_cut=branch_and_cut, disabled=frozenset({"lp-rounding", *disabled}))


def run_branch_and_cut(state, arcs, target, lagrangian):
    """Run branch-and-cut with Steiner cuts alone, which are weak enough to make it branch. Return the search."""
    relaxation = CuttingPlaneLP(state.problem, classes_for(state.problem, "cut"), "cbc", state.statistics)
    search = BranchAndCut(state, relaxation, arcs, target, lagrangian)
    search.run(state, time_budget=2)
    return search


def assert_finds_the_optimum(seed, search, engine_settings=DEFAULT_SETTINGS):
    """Assert that `search(state, arcs, target, lagrangian)` solves a random box, given a target that it can meet."""
    problem, lagrangian = problem_with_bound(seed, 4)
    optimal_cost = optimum(problem.source)
    if optimal_cost is None:
        expected = math.inf
        target = round(problem.max_cost)
    else:
        expected = round(optimal_cost / problem.unit)
        target = expected + seed % 3
    assume(lagrangian.bound <= target)

    state = SearchState(problem, Deadline(), Statistics(), settings=engine_settings)
    arcs = compute_reduced_costs(problem, lagrangian, target, Deadline()).arcs
    search(state, arcs, target, lagrangian)
    assert state.cost == expected
    assert state.bound == expected


def statistics_of_crossing(engine_settings):
    """Route two nets between opposite corners of a small box by branch-and-cut, and return the statistics."""
    problem = build_problem(box_of("width: 3\nheight: 3\nnets: {a: [[0, 0], [2, 2]], b: [[2, 0], [0, 2]]}"))
    lagrangian = evaluate_bound(problem, np.zeros(problem.num_elements), Deadline(), ONE_THREAD)
    arcs = compute_reduced_costs(problem, lagrangian, problem.max_cost, Deadline()).arcs
    state = SearchState(problem, Deadline(), Statistics(), settings=engine_settings)
    run_branch_and_cut(state, arcs, problem.max_cost, lagrangian)
    assert state.bound == state.cost == 8
    return state.statistics.data()


@pytest.mark.parametrize("style", ["clauses", "lp"])
@settings(max_examples=20)
@given(SEEDS)
def test_cp_sat_alone_finds_the_optimum(style, seed):
    def search(state, arcs, target, lagrangian):
        solve_flow_model(state, arcs, target, 50, 0, style, lagrangian)

    assert_finds_the_optimum(seed, search)


@pytest.mark.parametrize(
    ("sub_mip_depth", "max_lp_variables"),
    [
        pytest.param(NEVER, NEVER, id="branching on variables"),
        pytest.param(0, NEVER, id="sub-MIPs"),
        pytest.param(NEVER, 0, id="Lagrangian branching"),
        pytest.param(0, 20, id="Lagrangian branching and sub-MIPs"),
    ],
)
@settings(max_examples=15)
@given(SEEDS)
def test_branch_and_cut_finds_the_optimum_without_a_heuristic(sub_mip_depth, max_lp_variables, seed):
    def search(state, arcs, target, lagrangian):
        branch_and_cut = run_branch_and_cut(state, arcs, target, lagrangian)
        assume(not branch_and_cut.open or state.is_solved)

    assert_finds_the_optimum(seed, search, branching_settings(sub_mip_depth, max_lp_variables))


def test_a_target_far_above_the_lagrangian_bound_is_left_to_the_lp():
    result = stprouter.solve(CASES / "far-from-prices.yaml", method="branch-and-cut")
    assert result.status == "infeasible"
    assert "priced_nodes" not in result.statistics


def test_sub_mips_start_at_the_configured_depth():
    assert "subtrees" in statistics_of_crossing(branching_settings(0, NEVER))
    assert "subtrees" not in statistics_of_crossing(branching_settings(NEVER, NEVER))


def test_sub_mips_can_be_disabled():
    assert "subtrees" not in statistics_of_crossing(branching_settings(0, NEVER, disabled=["sub-mip"]))


def test_lagrangian_branching_can_be_disabled():
    assert "priced_nodes" in statistics_of_crossing(branching_settings(NEVER, 0))
    assert "priced_nodes" not in statistics_of_crossing(branching_settings(NEVER, 0, ["lagrangian-branching"]))
