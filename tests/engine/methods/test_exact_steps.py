"""No step of the exact search may lose an optimal routing."""

import math

import pytest
from hypothesis import assume, given, settings

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.cuts.classes import classes_for
from stprouter.cuts.lp import CuttingPlaneLP
from stprouter.engine.lagrangian.fixing import compute_reduced_costs
from stprouter.engine.methods import branch_and_cut
from stprouter.engine.methods.branch_and_cut import BranchAndCut
from stprouter.engine.methods.flow_sat import search_sat
from stprouter.engine.state import SearchState
from tests.helpers import CASES, INSTANCES, SEEDS, optimum, priced


def search_to_the_end(seed, search):
    problem, prices = priced(seed, 4)
    state, cost = SearchState(problem, Deadline(), Statistics()), optimum(problem.source)
    target = problem.max_cost if cost is None else cost / problem.unit + seed % 3
    assume(prices.bound <= target)
    search(state, compute_reduced_costs(problem, prices, round(target), Deadline()).arcs, round(target), prices)
    assert state.bound == state.cost == (math.inf if cost is None else round(cost / problem.unit))


@pytest.mark.parametrize("style", ["clauses", "lp"])
@settings(max_examples=20)
@given(SEEDS)
def test_cp_sat_alone_finds_the_optimum(style, seed):
    search_to_the_end(seed, lambda state, arcs, target, prices: search_sat(state, arcs, target, 50, 0, style, prices))


@pytest.mark.parametrize(("handover", "wide"), [(0, 1000), (1000, 1000), (1000, 0), (0, 20)])
@settings(max_examples=15)
@given(SEEDS)
def test_branching_alone_finds_the_optimum(handover, wide, seed):
    """With plain cuts and no heuristic, so that it has to branch or to hand over."""

    def search(state, arcs, target, prices):
        relaxation = CuttingPlaneLP(state.problem, classes_for(state.problem, "cut"), "cbc", state.statistics)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(branch_and_cut, "HANDOVER_DEPTH", handover)
            patch.setattr(branch_and_cut, "WIDE", wide)
            patch.setattr(branch_and_cut, "PRICED_GAP", math.inf)
            tree = BranchAndCut(state, relaxation, arcs, target, prices)
            patch.setattr(tree.rounding, "offer", lambda *_: None)
            tree.run(state, 4)
        assume(not tree.open or state.is_solved)

    search_to_the_end(seed, search)


def test_a_target_far_above_the_prices_is_left_to_the_cuts():
    result = stprouter.solve(CASES / "far-from-prices.yaml", method="branch-and-cut")
    assert result.status == "infeasible" and "priced_nodes" not in result.statistics


@pytest.mark.parametrize(("depth", "uses_sub_mips"), [(1, True), (1000, False)])
def test_sub_mips_start_at_the_configured_depth(depth, uses_sub_mips, monkeypatch):
    monkeypatch.setattr(branch_and_cut, "HANDOVER_DEPTH", depth)
    box = stprouter.load(INSTANCES / "channel.ch", model="knock-knee")
    result = stprouter.solve(box, threads=1)
    assert result.status == "optimal"
    assert result.statistics["nodes"] > 1
    assert ("subtrees" in result.statistics) == uses_sub_mips
