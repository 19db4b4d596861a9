import numpy as np

from stprouter.steiner.instance import cost_of, make_steiner_graph, terminals_of
from stprouter.steiner.local_search import improve_tree, shortest_path_tree
from tests.steiner.random_graphs import is_steiner_tree, random_graph


def test_local_search_returns_a_tree_that_costs_no_more():
    for seed in range(300):
        graph = random_graph(seed)
        noise = np.random.default_rng(seed).integers(0, 50, len(graph.ends))
        tree = shortest_path_tree(graph, graph.edge_cost + noise, terminals_of(graph)[0])
        improved = improve_tree(graph, tree)
        assert is_steiner_tree(graph, tree) and is_steiner_tree(graph, improved), seed
        assert cost_of(graph, improved) <= cost_of(graph, tree), seed


def test_local_search_replaces_a_key_vertex_by_a_cheaper_one():
    two_stars = np.array([[0, 3], [1, 3], [2, 3], [0, 4], [1, 4], [2, 4]])
    graph = make_steiner_graph(two_stars, np.array([4.0, 4, 4, 3, 3, 3]), np.zeros(5), np.arange(5) < 3)
    assert cost_of(graph, improve_tree(graph, np.arange(6) < 3)) == 9
