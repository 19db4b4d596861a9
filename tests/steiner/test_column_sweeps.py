"""Sweeps over the columns of a channel give the same trees as the dynamic program with Dijkstra's algorithm."""

import numpy as np
import pytest

from stprouter.engine.lagrangian.bound import minimum_tree_cost
from stprouter.graph.problem import Trees
from stprouter.pathfinder.router import Router
from stprouter.steiner.column_sweeps import minimum_tree_cost_by_sweeps
from stprouter.steiner.future_costs import make_future_costs, sink_counts
from stprouter.steiner.prune import prune_to_tree
from stprouter.steiner.settings import SweepSettings
from stprouter.steiner.sweep_plan import exact_plan, heuristic_plan
from tests.helpers import random_channel_problem

LAYERS = ["h,v", "v,h", "v,h,v"]


def problem_and_multipliers(seed, layers, largest_multiplier):
    """Return a small channel and a multiplier for each node. High multipliers make the best paths turn back often."""
    rng = np.random.default_rng(seed)
    problem = random_channel_problem(seed, 12, 6, 3 + seed % 4, layers, via_cost=seed % 3, cell_cost=seed % 2)
    multipliers = largest_multiplier * rng.integers(2, size=problem.num_nodes).astype(float)
    return problem, multipliers


def costs_with(problem, multipliers):
    costs = problem.weight.copy()
    costs[: problem.num_nodes] += multipliers
    return costs


def minimum_costs(problem, costs):
    sinks = sink_counts(problem)
    return [minimum_tree_cost(problem.graph, net, (sinks[net], False), costs) for net in range(problem.num_nets)]


def route_by_sweeps(problem, multipliers, settings):
    future_costs = make_future_costs(problem, None)._replace(sweep_plan=heuristic_plan(problem, settings))
    router = Router(problem, future_costs)
    router.set_history_costs(multipliers)
    trees, _ = router.reroute(Trees.empty(problem.num_nets), range(problem.num_nets))
    return trees.split()


@pytest.mark.parametrize("layers", LAYERS)
def test_an_exact_plan_gives_the_minimum_cost(layers):
    for seed in range(12):
        problem, multipliers = problem_and_multipliers(seed, layers, 40)
        costs = costs_with(problem, multipliers)
        for net, minimum in enumerate(minimum_costs(problem, costs)):
            assert minimum_tree_cost_by_sweeps(problem.graph, exact_plan(problem, net), net, costs) == minimum


@pytest.mark.parametrize("layers", LAYERS)
@pytest.mark.parametrize("margin", [0, 2, 12])
def test_a_heuristic_plan_gives_each_net_a_tree_on_nodes_that_it_may_use(layers, margin):
    for seed in range(12):
        problem, multipliers = problem_and_multipliers(seed, layers, 40)
        trees = route_by_sweeps(problem, multipliers, SweepSettings(margin=margin))
        assert len(problem.nets_on_forbidden_nodes(Trees.of(trees))) == 0
        for net, tree in enumerate(trees):
            num_nodes = np.count_nonzero(tree < problem.num_nodes)
            assert len(tree) == 2 * num_nodes - 1
            assert prune_to_tree(problem, net, tree) is not None


@pytest.mark.parametrize("layers", LAYERS)
def test_a_heuristic_plan_is_within_one_per_cent_of_the_minimum(layers):
    found = 0
    least = 0
    for seed in range(12):
        problem, multipliers = problem_and_multipliers(seed, layers, 1)
        costs = costs_with(problem, multipliers)
        found += sum(costs[tree].sum() for tree in route_by_sweeps(problem, multipliers, SweepSettings()))
        least += sum(minimum_costs(problem, costs))
    assert least <= found <= 1.01 * least


def test_there_is_no_heuristic_plan_if_its_tables_would_be_too_large():
    problem, _ = problem_and_multipliers(0, "h,v", 0)
    assert heuristic_plan(problem, SweepSettings(max_table_entries=10)) is None
