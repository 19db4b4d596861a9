import math

import networkx as nx
import numpy as np
import pytest

from stprouter.graph.problem import ANYONE
from stprouter.steiner.settings import NetSolverSettings
from stprouter.steiner.solver import net_solutions, solve_net
from tests.steiner.random_graphs import brute_force, problem_of, random_grid, random_problem

BY_TABLE = NetSolverSettings()
BY_SEARCH = NetSolverSettings(max_table_steps=-1)
BY_BRANCHING = NetSolverSettings(max_table_steps=-1, max_program_entries=0, work_before_branching=0)


def assert_is_tree_of_net(problem, tree):
    nodes = tree[tree < problem.num_nodes]
    graph = nx.MultiGraph(problem.ends[tree[tree >= problem.num_nodes] - problem.num_nodes].tolist())
    graph.add_nodes_from(nodes.tolist())
    assert nx.is_tree(graph) and len(graph) == len(nodes) and problem.allowed_nodes(0)[nodes].all()
    assert all(np.isin(pin, nodes).any() for pin in problem.pins(0))


@pytest.mark.parametrize("settings", [BY_TABLE, BY_SEARCH], ids=["table", "search"])
def test_the_solver_agrees_with_brute_force_on_pins_of_several_nodes(settings):
    for seed in range(200):
        problem = random_problem(seed)
        node_cost = np.where(problem.allowed_nodes(0), problem.weight[: problem.num_nodes], np.inf)
        pins = [pin.tolist() for pin in problem.pins(0)]
        optimum = brute_force(problem.ends, problem.weight[problem.num_nodes :], node_cost, pins)
        solutions = list(net_solutions(problem, 0, problem.weight, settings=settings))
        assert all(solution.bound <= optimum <= solution.cost for solution in solutions), seed
        assert solutions[-1].is_optimal, seed
        if optimum < math.inf:
            assert_is_tree_of_net(problem, solutions[-1].tree)
            assert problem.weight[solutions[-1].tree].sum() == optimum, seed


def test_branching_and_the_dynamic_program_agree():
    for seed in range(12):
        problem = random_grid(seed, side=14, num_pins=24)
        optimum = solve_net(problem, 0, problem.weight).cost
        solutions = list(net_solutions(problem, 0, problem.weight, settings=BY_BRANCHING))
        assert all(solution.bound <= optimum <= solution.cost for solution in solutions), seed
        assert solutions[-1].is_optimal, seed


@pytest.mark.parametrize("work", [0, math.inf])
@pytest.mark.parametrize("num_pins", [5, 25])
def test_the_tree_does_not_depend_on_the_order_of_the_pins(num_pins, work):
    problem = random_grid(1, side=15, num_pins=num_pins)
    reordered = problem_of(problem.ends, problem.weight, problem.graph.owner, problem.pins(0)[::-1])
    tree = solve_net(problem, 0, problem.weight, work).tree
    assert_is_tree_of_net(problem, tree)
    assert np.array_equal(tree, solve_net(reordered, 0, problem.weight, work).tree)


def test_a_tree_does_not_pass_through_a_pin_for_free():
    path = np.array([[0, 1], [1, 2], [2, 3], [3, 4]], np.int32)
    costs = np.array([0.0, 0, 0, 0, 0, 1, 50, 50, 1])
    problem = problem_of(path, costs, np.full(5, ANYONE), [[0], [1, 3], [4]])
    assert solve_net(problem, 0, costs, settings=BY_SEARCH).bound == 102


def test_costs_that_are_too_fine_for_exact_sums_still_give_a_valid_bound():
    problem = random_grid(2, side=6, num_pins=6)
    optimum = solve_net(problem, 0, problem.weight).cost / 3
    solution = solve_net(problem, 0, problem.weight / 3, settings=BY_SEARCH)
    assert optimum - 0.01 < solution.bound <= optimum
