"""Each reduction test must keep a minimum tree, which brute force confirms."""

import numpy as np
import pytest

from stprouter.steiner.dual_ascent import dual_solution
from stprouter.steiner.instance import Subproblem, cost_of, make_steiner_graph, terminals_of
from stprouter.steiner.local_search import shortest_path_tree
from stprouter.steiner.reductions import contract_edges, delete_edges, edge_bounds, reduce_graph
from tests.steiner.random_graphs import is_steiner_tree, optimum_of, random_graph

SEEDS = range(150)


@pytest.mark.parametrize("reduction", [delete_edges, contract_edges, reduce_graph])
def test_a_reduction_keeps_the_optimum_and_maps_trees_back(reduction):
    num_removed = 0
    for seed in SEEDS:
        graph = random_graph(seed)
        subproblem = reduction(Subproblem.of(graph))
        reduced = subproblem.graph
        assert subproblem.fixed_cost + optimum_of(reduced) == optimum_of(graph), seed
        tree = shortest_path_tree(reduced, reduced.edge_cost, terminals_of(reduced)[0])
        original_tree = subproblem.original_tree(tree)
        assert is_steiner_tree(graph, original_tree), seed
        assert cost_of(graph, original_tree) == subproblem.fixed_cost + cost_of(reduced, tree), seed
        num_removed += len(graph.ends) - len(reduced.ends)
    assert num_removed > len(SEEDS)


def test_the_reduced_cost_test_keeps_a_minimum_tree():
    for seed in SEEDS:
        graph = random_graph(seed)
        optimum = optimum_of(graph)
        dual = dual_solution(graph, seed % graph.is_terminal.sum())
        assert dual.bound <= optimum and dual.reduced_cost.min() >= 0, seed
        kept = Subproblem.of(graph).restricted_to(edge_bounds(graph, dual) <= optimum)
        assert optimum_of(kept.graph) == optimum, seed


def test_a_path_through_an_expensive_node_does_not_replace_an_edge():
    triangle = np.array([[0, 1], [0, 2], [2, 1]])
    graph = make_steiner_graph(triangle, np.array([5.0, 1, 1]), np.array([0.0, 0, 9]), np.array([True, True, False]))
    assert delete_edges(Subproblem.of(graph)).original_tree(np.array([True])).tolist() == [True, False, False]
