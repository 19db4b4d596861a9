"""Negotiation with pair weights, compared with the optima of small boxes."""

import math
from dataclasses import replace

from hypothesis import assume, given, settings

from stprouter.engine.heuristics.portfolio import Portfolio
from tests.engine.heuristics.test_portfolio import ALL_NAMES, inputs_without_multipliers, new_state
from tests.engine.unreserved_boxes import random_unreserved_box
from tests.enumeration import optimum_of
from tests.helpers import SEEDS

OTHER_HEURISTICS = ALL_NAMES - {"pair-weighting"}


def run_alone(state, work):
    Portfolio(0, 0, None).improve(state, inputs_without_multipliers(state.problem), work)


@settings(max_examples=25)
@given(SEEDS)
def test_every_routing_is_legal(seed):
    box, state = random_unreserved_box(seed)
    assume(state.problem.num_nets > 1)
    state.settings = replace(state.settings, disabled=OTHER_HEURISTICS)
    run_alone(state, work=3_000)
    assert state.cost >= optimum_of(box) / state.problem.unit
    assert state.cost == math.inf or not state.problem.overused(state.incumbent).any()


def test_one_net_goes_under_three_others_and_not_the_other_way_round():
    nets = {f"v{x}": [[x, 0, 0], [x, 8, 0]] for x in (2, 4, 6)} | {"h": [[0, 4, 0], [8, 4, 0]]}
    state = new_state({"width": 9, "height": 9, "layers": "hv,hv", "via_cost": 3, "nets": nets}, OTHER_HEURISTICS)
    run_alone(state, work=10_000)
    assert state.cost == 4 * 8 + 2 * 3
