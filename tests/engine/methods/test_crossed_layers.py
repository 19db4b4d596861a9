"""The two core-guided MaxSAT models for unreserved layers, compared with the known optima of small instances."""

from hypothesis import assume, given, settings

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.engine.methods import maxsat_trees
from stprouter.engine.methods.maxsat_flow import FlowMaxSatModel
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import is_small_and_uniform
from stprouter.graph.build import build_problem
from tests.engine.unreserved_boxes import grid_network, random_unreserved_box
from tests.enumeration import optimum_of
from tests.helpers import SEEDS

TIME_LIMIT = 10  # in deterministic seconds
TIME_LIMIT_WITH_BENDS = 0.2  # The search need not end there, and would use up any limit.


@settings(max_examples=60)
@given(SEEDS)
def test_maxsat_over_trees_finds_the_optimum(seed):
    box, state = random_unreserved_box(seed)
    assert maxsat_trees.applies(state.problem)

    def offer_if_complete(trees):
        if all(len(tree) > 0 for tree in trees.split()):
            state.offer_with_overflow(trees)

    time_limit = TIME_LIMIT_WITH_BENDS if box.has_bend_cost else TIME_LIMIT
    maxsat_trees.TreeMaxSatModel(state).search(state, time_limit, 0, offer_if_complete)
    optimum = optimum_of(box) / state.problem.unit
    assert state.bound <= optimum <= state.cost
    # With bend costs, a tree of the model may use a cell twice, so a gap may remain.
    assert state.is_proved or box.has_bend_cost


@settings(max_examples=40)
@given(SEEDS)
def test_maxsat_on_flows_finds_the_optimum(seed):
    box, state = random_unreserved_box(seed)
    assume(is_small_and_uniform(state.problem, state.settings))
    FlowMaxSatModel(state).search(state, TIME_LIMIT, 0, state.offer)
    assert state.bound == state.cost == optimum_of(box) / state.problem.unit


def test_maxsat_over_trees_pays_for_the_two_vias_of_a_crossing():
    state = SearchState(build_problem(grid_network()), Deadline(), Statistics())
    maxsat_trees.TreeMaxSatModel(state).search(state, TIME_LIMIT, 0, state.offer)
    assert state.bound == state.cost == 10
