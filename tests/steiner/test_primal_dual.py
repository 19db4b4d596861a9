import math

import numpy as np

from stprouter.steiner.dual_ascent import dual_solution
from stprouter.steiner.instance import Subproblem
from stprouter.steiner.net_graph import NetGraph
from stprouter.steiner.primal_dual import PrimalDual
from stprouter.steiner.reductions import edge_bounds
from stprouter.steiner.settings import DEFAULT_NET_SETTINGS, NetSolverSettings
from stprouter.steiner.solver import net_solutions, solve_net
from tests.steiner.random_graphs import optimum_of, random_graph, random_grid


def dual_after(graph, iterations):
    method = PrimalDual(graph, dual_solution(graph, 0, with_potentials=True), DEFAULT_NET_SETTINGS.primal_step)
    for _ in range(iterations):
        method.iterate()
    return method.feasible_dual()


def test_the_repaired_dual_is_valid_after_any_number_of_iterations():
    for seed in range(80):
        graph = random_graph(seed)
        optimum = optimum_of(graph)
        dual = dual_after(graph, iterations=seed)
        assert dual.bound <= optimum and dual.reduced_cost.min() >= 0, seed
        kept = Subproblem.of(graph).restricted_to(edge_bounds(graph, dual) <= optimum)
        assert optimum_of(kept.graph) == optimum, seed


def test_the_method_closes_most_of_the_gap_of_dual_ascent():
    gaps = []
    for seed in range(6):
        problem = random_grid(seed, side=20, num_pins=25)
        graph = NetGraph(problem, 0, problem.weight).graph
        optimum = solve_net(problem, 0, problem.weight).cost
        gaps.append([optimum - dual_solution(graph, 0).bound, optimum - math.ceil(dual_after(graph, 1_500).bound)])
    ascent_gap, primal_dual_gap = np.sum(gaps, axis=0)
    assert 0 <= primal_dual_gap < ascent_gap / 3


def test_the_search_finds_the_same_optimum_without_the_dynamic_program():
    for seed in range(8):
        problem = random_grid(seed, side=14, num_pins=24)
        optimum = solve_net(problem, 0, problem.weight).cost
        solutions = list(net_solutions(problem, 0, problem.weight, settings=NetSolverSettings(max_program_entries=0)))
        assert all(solution.bound <= optimum <= solution.cost for solution in solutions), seed
        assert solutions[-1].is_optimal, seed


def test_a_diverging_iteration_still_gives_a_valid_bound():
    graph = random_graph(0)
    start = dual_solution(graph, 0, with_potentials=True)
    start.potentials[0] = np.nan
    start.potentials[1] = np.inf
    with np.errstate(all="ignore"):
        assert PrimalDual(graph, start, step=1).feasible_dual().bound <= optimum_of(graph)
