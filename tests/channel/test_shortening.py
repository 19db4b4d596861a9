"""The annealing that shortens wires always holds a valid routing, and knows its cost."""

import numpy as np
import pytest

from stprouter.base.deadline import Deadline
from stprouter.channel.construction import ChannelRouting, construct_routings
from stprouter.channel.settings import ConstructionSettings, ShorteningSettings
from stprouter.channel.shortening import WireShortener
from stprouter.graph.build import build_problem
from stprouter.graph.paths import routing_paths, trees_from_paths
from tests.helpers import box_of, random_channel_problem


def anneal(problem, nets, settings):
    """Anneal these paths once. Return the checker's cost of the result, which the shortener must know too."""
    shortener = WireShortener(problem, trees_from_paths(problem, nets), settings=settings)
    shortener.anneal(1000, np.random.default_rng(0), Deadline())
    assert shortener.is_cold
    trees = shortener.trees()
    routing = ChannelRouting.checked(problem.source, routing_paths(problem, trees))
    assert shortener.cost == problem.cost(trees) == routing.cost / problem.unit
    return routing.cost


@pytest.mark.parametrize("layers", ["h,v", "v,h", "v,h,v"])
@pytest.mark.parametrize("last_temperature", [0.25, 50])
def test_the_result_is_a_routing_at_any_temperature(layers, last_temperature):
    settings = ShorteningSettings(moves_per_batch=500, first_temperature=50, last_temperature=last_temperature)
    num_routed = 0
    for seed in range(10):
        channel = random_channel_problem(seed, 16, 8, 1, layers, via_cost=seed % 3, cell_cost=seed % 2).source
        for routing in construct_routings(channel, 2 + seed, 0, Deadline(), ConstructionSettings(max_random_runs=0)):
            anneal(build_problem(routing.box), routing.nets, settings)
            num_routed += 1
    assert num_routed >= 5


def test_each_net_moves_to_the_side_of_its_pins():
    problem = build_problem(box_of("a 0 0 a\n0 b b 0", "c.ch", layers="v,h,v", tracks=4))
    nets = {
        "a": [[[0, 0, 0], [0, 3, 0], [0, 3, 1], [3, 3, 1], [3, 3, 0], [3, 0, 0]]],
        "b": [[[1, 3, 2], [1, 0, 2], [1, 0, 1], [2, 0, 1], [2, 0, 2], [2, 3, 2]]],
    }
    assert anneal(problem, nets, ShorteningSettings(moves_per_batch=50)) == (3 + 2) + (1 + 2)


def test_a_loose_end_and_a_cycle_of_the_start_are_removed():
    problem = build_problem(box_of("a 0 a 0 b b\n0 0 0 0 0 0", "c.ch", layers="h,v", tracks=3))
    nets = {
        "a": [[[0, 0, 1], [0, 0, 0], [3, 0, 0]], [[2, 0, 0], [2, 0, 1]]],
        "b": [[[4, 0, 1], [4, 1, 1], [4, 1, 0], [5, 1, 0], [5, 1, 1], [5, 0, 1], [5, 0, 0], [4, 0, 0], [4, 0, 1]]],
    }
    assert anneal(problem, nets, ShorteningSettings(moves_per_batch=50)) == (2 + 2) + (1 + 2)
