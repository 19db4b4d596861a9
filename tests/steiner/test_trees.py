"""Each tree routine against the enumeration of all trees."""

import numpy as np
import pytest
from hypothesis import assume, given

from stprouter.engine.presolve.infeasibility import disconnected_nets
from stprouter.graph.build import build_problem
from stprouter.graph.problem import Trees
from stprouter.pathfinder.router import Router
from stprouter.steiner.dreyfus_wagner import subtree_table, tree_cost
from stprouter.steiner.dual_ascent import dual_ascent
from stprouter.steiner.future_costs import make_future_costs
from stprouter.steiner.prune import prune_to_tree
from stprouter.steiner.subsets import make_subset_family
from tests.helpers import SEEDS, box_of, minimal_trees, random_data


def case(seed, **settings):
    """A problem with random costs, and the cost of its first net's cheapest tree."""
    problem = build_problem(box_of(random_data(seed, 3, nets=3, **settings)))
    assume(problem.num_nets and len(problem.ends) <= 21 and not any(disconnected_nets(problem)))
    cost = problem.weight.copy()
    cost[problem.resources] += np.random.default_rng(seed).integers(0, 4, len(cost[problem.resources]))
    return problem, cost, (minimal_trees(problem, 0) @ cost).min()


@given(SEEDS)
def test_the_subset_program_is_exact(seed):
    problem, cost, cheapest = case(seed)
    plan = make_subset_family(len(problem.pins(0)) - 1, False)
    assert tree_cost(problem.graph, 0, subtree_table(problem.graph, 0, plan, cost)) == cheapest


@given(SEEDS)
def test_the_interval_program_is_exact_on_the_rim(seed):
    problem, cost, cheapest = case(seed, layers=False)
    assume(problem.planar[0])
    plan = make_subset_family(len(problem.pins(0)) - 1, True)
    assert tree_cost(problem.graph, 0, subtree_table(problem.graph, 0, plan, cost)) == cheapest


@given(SEEDS)
def test_dual_ascent_is_a_lower_bound(seed):
    problem, cost, cheapest = case(seed)
    assert 0 <= dual_ascent(problem, 0, cost)[0] <= cheapest


@pytest.mark.parametrize("guided", [True, False])
@given(SEEDS)
def test_the_router_finds_a_tree_and_with_guides_the_cheapest(guided, seed):
    problem, cost, cheapest = case(seed)
    router = Router(problem, make_future_costs(problem, problem.weight if guided else None))
    router.set_weights(cost)
    tree = router.reroute(Trees.empty(problem.num_nets), [0])[0].tree(0)
    assert prune_to_tree(problem, 0, tree) is not None
    assert cost[tree].sum() == cheapest if guided and len(problem.pins(0)) <= 6 else cost[tree].sum() >= cheapest
