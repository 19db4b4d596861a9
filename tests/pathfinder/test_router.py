"""The router's two tree searches are compared with the enumeration of all trees."""

from hypothesis import given

from stprouter.graph.problem import Trees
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
