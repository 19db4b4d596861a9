"""The portfolio runs exactly the heuristics that apply and that the settings don't disable."""

from dataclasses import replace

import numpy as np
import pytest

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.engine.heuristics.context import HeuristicInputs
from stprouter.engine.heuristics.portfolio import HEURISTICS, Portfolio
from stprouter.engine.settings import DEFAULT_SETTINGS
from stprouter.engine.state import SearchState
from stprouter.graph.build import build_problem
from stprouter.steiner.future_costs import make_future_costs
from tests.helpers import box_of

ALL_NAMES = frozenset(spec.name for spec in HEURISTICS)

# The first box is routable and large enough for LNS. The other two have no routing, so they never get an incumbent.
ROOMY_BOX = {"width": 26, "height": 26, "nets": {"a": [[0, 0], [25, 25]], "b": [[0, 25], [25, 0]]}}
CROSSING_ON_ONE_LAYER = {
    "width": 3,
    "height": 3,
    "layers": "hv",
    "nets": {"a": [[0, 1], [2, 1]], "b": [[1, 0], [1, 2]]},
}
CYCLIC_CHANNEL = "a b\nb a"


def new_state(instance, disabled):
    box = box_of(instance, "c.ch", tracks=2) if isinstance(instance, str) else box_of(instance)
    settings = replace(DEFAULT_SETTINGS, disabled=frozenset(disabled))
    return SearchState(build_problem(box), Deadline(), Statistics(), settings=settings)


def inputs_without_multipliers(problem):
    future_costs = make_future_costs(problem, None)
    return HeuristicInputs(np.zeros(problem.num_resource_indices), future_costs, future_costs, work_per_pass=1)


def run_one_heuristic(state, solve_subproblem=lambda substate, seed: 1):
    """Find first trees, give the portfolio just enough work for one run, and return the work that it spent."""
    portfolio = Portfolio(0, 0, solve_subproblem)
    inputs = inputs_without_multipliers(state.problem)
    portfolio.first_routing(state, inputs)
    return portfolio.improve(state, inputs, work=1)


@pytest.mark.parametrize(
    ("name", "statistics_key", "instance"),
    [
        ("track-annealing", "tracks", CYCLIC_CHANNEL),
        ("pair-weighting", "pair_weighting", CROSSING_ON_ONE_LAYER),
        ("restart", "restart", ROOMY_BOX),
        ("local-reroute", "shake", ROOMY_BOX),
        ("resumed-negotiation", "mend", CROSSING_ON_ONE_LAYER),
        ("net-reordering", "reorder", CROSSING_ON_ONE_LAYER),
        ("lns", "window", ROOMY_BOX),
    ],
)
def test_the_only_enabled_heuristic_runs_under_its_statistics_key(name, statistics_key, instance):
    state = new_state(instance, disabled=ALL_NAMES - {name})
    assert run_one_heuristic(state) > 0
    assert list(state.statistics.data()["seconds"]) == [statistics_key]


@pytest.mark.parametrize("instance", [ROOMY_BOX, CROSSING_ON_ONE_LAYER, CYCLIC_CHANNEL])
def test_the_portfolio_spends_no_work_if_all_heuristics_are_disabled(instance):
    state = new_state(instance, disabled=ALL_NAMES)
    assert run_one_heuristic(state) == 0
    assert state.incumbent is not None or state.least_overflow is not None


@pytest.mark.parametrize(("disabled", "is_annealed"), [([], True), (["track-annealing"], False)])
def test_the_first_routing_of_a_channel_is_annealed_unless_that_is_disabled(disabled, is_annealed):
    state = new_state(CYCLIC_CHANNEL, disabled)
    portfolio = Portfolio(0, 0, None)
    portfolio.first_routing(state, inputs_without_multipliers(state.problem))
    annealer = portfolio.entries["track-annealing"].heuristic.annealer
    assert (annealer is not None) == is_annealed


def test_the_subproblem_of_lns_inherits_the_settings():
    state = new_state(ROOMY_BOX, disabled=ALL_NAMES - {"lns"})
    inherited_settings = []

    def record_settings(substate, seed):
        inherited_settings.append(substate.settings)
        return 1

    run_one_heuristic(state, record_settings)
    assert inherited_settings == [state.settings]
