"""The dynamic program agrees with the enumeration of all trees."""

from hypothesis import assume, given

from stprouter.steiner.dreyfus_wagner import subtree_table, tree_cost
from stprouter.steiner.subsets import make_subset_family
from tests.helpers import SEEDS
from tests.steiner.random_nets import NET, random_net


def cost_by_dynamic_program(case, intervals):
    graph = case.problem.graph
    family = make_subset_family(case.num_sinks, intervals)
    return tree_cost(graph, NET, subtree_table(graph, NET, family, case.cost))


@given(SEEDS)
def test_all_subsets_give_the_minimum_cost(seed):
    case = random_net(seed)
    assert cost_by_dynamic_program(case, intervals=False) == case.minimum_cost


@given(SEEDS)
def test_intervals_give_the_minimum_cost_if_the_pins_lie_on_the_outer_face(seed):
    case = random_net(seed, layers=False)
    assume(case.problem.planar[NET])
    assert cost_by_dynamic_program(case, intervals=True) == case.minimum_cost
