import math
from unittest.mock import Mock

import numpy as np
import pytest

from stprouter.base.threads import Threads
from stprouter.steiner.dual_ascent import dual_solution
from stprouter.steiner.instance import Subproblem, terminals_of
from stprouter.steiner.net_graph import NetGraph
from stprouter.steiner.primal_dual import PrimalDual
from stprouter.steiner.reductions import edge_bounds
from stprouter.steiner.settings import NetSolverSettings, PrimalDualSettings
from stprouter.steiner.solver import net_solutions, solve_net
from tests.steiner.random_graphs import optimum_of, random_graph, random_grid


def method_after(graph, iterations, iterations_per_call=100):
    settings = PrimalDualSettings(iterations_per_call=iterations_per_call)
    method = PrimalDual(graph, dual_solution(graph, 0, with_potentials=True), settings)
    while method.iterations < iterations:
        method.reset_averages()
        method.iterate()
    return method


def test_the_repaired_dual_is_valid_after_any_number_of_iterations():
    for seed in range(80):
        graph = random_graph(seed)
        optimum = optimum_of(graph)
        dual = method_after(graph, iterations=seed, iterations_per_call=1 + seed // 3).feasible_dual()
        assert dual.bound <= optimum and dual.reduced_cost.min() >= 0, seed
        kept = Subproblem.of(graph).restricted_to(edge_bounds(graph, dual) <= optimum)
        assert optimum_of(kept.graph) == optimum, seed


def test_the_bound_is_infinite_if_no_allowed_arc_enters_a_sink():
    graph = random_graph(0)
    method = method_after(graph, 100)
    method.forbid(graph.head == terminals_of(graph)[1])
    method.iterate()
    assert method.feasible_dual().bound == math.inf


def test_the_method_closes_most_of_the_gap_of_dual_ascent():
    gaps = []
    for seed in range(6):
        problem = random_grid(seed, side=20, num_pins=25)
        graph = NetGraph(problem, 0, problem.weight).graph
        optimum = solve_net(problem, 0, problem.weight).cost
        gaps.append(
            [
                optimum - dual_solution(graph, 0).bound,
                optimum - math.ceil(method_after(graph, 1_500).feasible_dual().bound),
            ]
        )
    ascent_gap, primal_dual_gap = np.sum(gaps, axis=0)
    assert 0 <= primal_dual_gap < ascent_gap / 3


def test_the_search_finds_the_same_optimum_without_the_dynamic_program():
    for seed in range(8):
        problem = random_grid(seed, side=14, num_pins=24)
        optimum = solve_net(problem, 0, problem.weight).cost
        solutions = list(net_solutions(problem, 0, problem.weight, settings=NetSolverSettings(max_program_entries=0)))
        assert all(solution.bound <= optimum <= solution.cost for solution in solutions), seed
        assert solutions[-1].is_optimal, seed


def test_one_and_two_threads_give_the_same_solutions():
    problem = random_grid(7, side=30, num_pins=60)
    settings = NetSolverSettings(max_program_work_before_lp=0)
    runs = []
    for size in (1, 2):
        threads = Mock(wraps=Threads(size))
        solutions = net_solutions(problem, 0, problem.weight, settings=settings, threads=threads)
        runs.append([(solution.tree.tolist(), solution.bound, solution.work) for solution in solutions])
        threads.close()
        assert threads.map.called, "The instance must be hard enough to need the LP."
    assert runs[0] == runs[1]


@pytest.mark.parametrize("potential", [np.nan, np.inf, 1e30])
def test_a_diverging_iteration_still_gives_a_valid_bound(potential):
    graph = random_graph(0)
    start = dual_solution(graph, 0, with_potentials=True)
    start.potentials.value[0] = potential
    with np.errstate(all="ignore"):
        method = PrimalDual(graph, start, PrimalDualSettings())
        method.iterate()
        assert method.feasible_dual().bound <= optimum_of(graph)
