import numpy as np

from stprouter.steiner.dreyfus_wagner import subtree_table, tree_cost
from stprouter.steiner.dual_ascent import dual_solution
from stprouter.steiner.instance import cost_of
from stprouter.steiner.local_search import shortest_path_tree
from stprouter.steiner.net_graph import NetGraph
from stprouter.steiner.pruned_program import PrunedProgram
from stprouter.steiner.subset_store import new_store
from stprouter.steiner.subsets import make_subset_family
from tests.steiner.random_graphs import optimum_of, random_graph, random_grid


def program_for(graph, cutoff, max_subsets=5_000):
    store = new_store(len(graph.node_cost), int(graph.is_terminal.sum()), max_subsets, 100_000, max_subsets)
    duals = [dual_solution(graph, root, with_potentials=True) for root in (0, 1)]
    return PrunedProgram(graph, cutoff, duals, store, np.random.default_rng(0))


def least_cost_within(graph, cutoff):
    program = program_for(graph, cutoff)
    while not program.advance():
        assert not program.is_out_of_memory
    edges = program.best_edges()
    if edges is None:
        return None
    return cost_of(
        graph, shortest_path_tree(graph, np.where(edges, graph.edge_cost, np.inf), graph.is_terminal.argmax())
    )


def assert_finds_optimum(graph, optimum):
    assert least_cost_within(graph, optimum + 50) == optimum
    assert least_cost_within(graph, optimum) == optimum
    assert least_cost_within(graph, optimum - 1) is None


def test_the_program_agrees_with_brute_force():
    for seed in range(200):
        graph = random_graph(seed)
        assert_finds_optimum(graph, optimum_of(graph))


def test_the_program_agrees_with_the_full_table_on_grids():
    for seed in range(60):
        problem = random_grid(seed, side=8, num_pins=10)
        table = subtree_table(problem.graph, 0, make_subset_family(9, False), problem.weight)
        assert_finds_optimum(NetGraph(problem, 0, problem.weight).graph, tree_cost(problem.graph, 0, table))


def test_a_full_store_never_counts_as_a_complete_search():
    problem = random_grid(0, side=8, num_pins=10)
    program = program_for(NetGraph(problem, 0, problem.weight).graph, 10_000, max_subsets=2)
    assert not program.advance() and program.is_out_of_memory
