"""The router's two tree searches are compared with the enumeration of all trees."""

import numpy as np
from hypothesis import given

from stprouter.graph.problem import ANYONE, Problem, Trees, make_graph
from stprouter.pathfinder.rip_up import pool_size_for
from stprouter.pathfinder.router import Router
from stprouter.steiner.future_costs import MAX_SINKS_FOR_ALL_SUBSETS, make_future_costs
from stprouter.steiner.prune import prune_to_tree
from tests.helpers import SEEDS
from tests.steiner.random_nets import NET, random_net


def cost_of_routed_tree(case, future_costs):
    """Route the net alone, assert that its tree connects the pins, and return the cost of that tree."""
    router = Router(case.problem, future_costs)
    router.set_weights(case.cost)
    trees, _ = router.reroute(Trees.empty(case.problem.num_nets), [NET])
    tree = trees.tree(NET)
    assert prune_to_tree(case.problem, NET, tree) is not None
    return case.cost[tree].sum()


@given(SEEDS)
def test_dijkstra_steiner_finds_a_minimum_tree_if_it_considers_all_subsets(seed):
    case = random_net(seed)
    cost = cost_of_routed_tree(case, make_future_costs(case.problem, case.problem.weight))
    assert cost >= case.minimum_cost
    if case.num_sinks <= MAX_SINKS_FOR_ALL_SUBSETS:
        assert cost == case.minimum_cost


@given(SEEDS)
def test_the_shortest_path_heuristic_connects_the_pins(seed):
    case = random_net(seed)
    assert cost_of_routed_tree(case, make_future_costs(case.problem, None)) >= case.minimum_cost


def test_a_pass_goes_on_when_its_trees_do_not_fit_into_the_pool():
    num_nodes = 200
    num_nets = 300
    ends = np.array([[node, node + 1] for node in range(num_nodes - 1)], np.int32)
    num_elements = num_nodes + len(ends)
    both_ends_of_the_path = [[0], [num_nodes - 1]]
    capacity = np.full(num_elements, num_nets)
    problem = Problem(
        graph=make_graph(ends, capacity, np.full(num_nodes, ANYONE), [both_ends_of_the_path] * num_nets),
        ends=ends,
        weight=np.ones(num_elements),
        node_disjoint=False,
        names=[str(net) for net in range(num_nets)],
        planar=[False] * num_nets,
    )
    no_trees = Trees.empty(num_nets)
    assert num_nets * num_elements > pool_size_for(problem, no_trees)

    trees, overflow = Router(problem, make_future_costs(problem, None)).reroute(no_trees, range(num_nets))
    assert [sorted(tree) for tree in trees.split()] == [list(range(num_elements))] * num_nets
    assert not overflow.any()
