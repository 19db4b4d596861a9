"""Branch-and-bound on the flow LP must never claim more than CP-SAT proves, and should close boxes of large nets."""

import math
from dataclasses import replace

import pytest

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.engine.methods.flow_lp import FlowLpSearch
from stprouter.engine.settings import DEFAULT_SETTINGS
from stprouter.engine.settings.schedule import FlowLpSettings
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import Role, Strategy
from stprouter.graph.build import build_problem
from stprouter.model.options import Options
from tests.engine.test_many_pin_nets import random_box
from tests.helpers import box_of

# These settings branch after every batch, long before the LP is solved.
EAGER_BRANCHING = FlowLpSettings(
    batch=100, min_gap_closed=math.inf, min_iterations_to_branch=0, min_iterations_for_solver=0
)


def new_search(data, flow_lp_settings):
    problem = build_problem(box_of(data))
    settings = replace(DEFAULT_SETTINGS, many_pins=replace(DEFAULT_SETTINGS.many_pins, flow_lp=flow_lp_settings))
    state = SearchState(problem, Deadline(), Statistics(), settings=settings)
    return FlowLpSearch(Strategy(problem, Options(), Role.MAIN, settings)), state


@pytest.mark.parametrize("keys", [{}, {"layers": "h,v", "via_cost": 2}])
def test_no_node_that_holds_an_optimal_routing_is_pruned(keys):
    num_branchings = 0
    for seed in range(3):
        data = random_box(seed, side=7, pins_per_net=[4, 4, 3, 3], **keys)
        result = stprouter.solve(data, threads=1)
        if result.status != "optimal":
            continue
        search, state = new_search(data, EAGER_BRANCHING)
        optimum = result.cost / state.problem.unit
        # The incumbent is only a number here, and stays one unit too expensive, so that the pruning is at its limit.
        state.incumbent = object()
        state.cost = optimum + 1
        search.search(state, seconds=0.2, complete=lambda trees: None)
        assert 0.9 * optimum <= state.bound <= optimum, seed
        num_branchings += state.statistics.counts["nodes"]
    assert num_branchings > 0


def test_nets_with_many_pins_that_compete_for_edges_are_proved_optimal():
    result = stprouter.solve(random_box(5, side=20, pins_per_net=[15, 15, 15]), threads=1)
    assert (result.status, result.bound_by) == ("optimal", "flow-lp")
    assert stprouter.check(result).ok


def test_the_method_leaves_every_other_round_to_the_other_methods():
    search, state = new_search(random_box(0, side=7, pins_per_net=[4, 4]), FlowLpSettings())
    state.incumbent = object()
    requests = [search.request_work(state, offered=1, is_first_round=False) for _ in range(4)]
    assert [work is not None for work in requests] == [True, False, True, False]
