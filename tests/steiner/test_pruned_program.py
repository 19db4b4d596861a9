import numpy as np

from stprouter.steiner.dreyfus_wagner import subtree_table, tree_cost
from stprouter.steiner.dual_ascent import dual_solution
from stprouter.steiner.instance import cost_of
from stprouter.steiner.local_search import shortest_path_tree
from stprouter.steiner.net_graph import NetGraph
from stprouter.steiner.pruned_program import PrunedProgram, future_cost_of
from stprouter.steiner.subset_store import new_store
from stprouter.steiner.subsets import make_subset_family
from tests.steiner.random_graphs import optimum_of, random_graph, random_grid
from tests.steiner.test_primal_dual import method_after


def ascent_future_costs(graph):
    return [future_cost_of(graph, dual_solution(graph, root, with_potentials=True)) for root in (0, 1)]


def program_for(graph, cutoff, future_costs, max_subsets=5_000):
    store = new_store(len(graph.node_cost), int(graph.is_terminal.sum()), max_subsets, 100_000, max_subsets)
    return PrunedProgram(graph, cutoff, future_costs, store, np.random.default_rng(0))


def least_cost_within(graph, cutoff, future_costs):
    program = program_for(graph, cutoff, future_costs)
    while not program.advance():
        assert not program.is_out_of_memory
    edges = program.best_edges()
    if edges is None:
        return None
    return cost_of(
        graph, shortest_path_tree(graph, np.where(edges, graph.edge_cost, np.inf), graph.is_terminal.argmax())
    )


def assert_finds_optimum(graph, optimum):
    """The future cost of the LP is nearly exact, so rule 3 cuts off the optimum if it is at all too high."""
    lp_dual = method_after(graph, iterations=300).feasible_dual()
    for future_costs in (ascent_future_costs(graph), [future_cost_of(graph, lp_dual)]):
        assert least_cost_within(graph, optimum + 50, future_costs) == optimum
        assert least_cost_within(graph, optimum, future_costs) == optimum
        assert least_cost_within(graph, optimum - 1, future_costs) is None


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
    graph = NetGraph(problem, 0, problem.weight).graph
    program = program_for(graph, 10_000, ascent_future_costs(graph), max_subsets=2)
    assert not program.advance() and program.is_out_of_memory
