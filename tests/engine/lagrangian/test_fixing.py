"""The Lagrangian bound and reduced-cost fixing, compared with an enumeration of all routings of small boxes."""

from hypothesis import assume, given

from stprouter.base.deadline import Deadline
from stprouter.cuts.lp import variables_of
from stprouter.engine.lagrangian.fixing import compute_reduced_costs
from tests.helpers import SEEDS, all_routings, problem_with_bound

MAX_EDGES = 21  # Enumeration is too slow for more.


@given(SEEDS)
def test_fixing_keeps_every_routing_that_meets_the_target(seed):
    problem, lagrangian = problem_with_bound(seed, 3, nets=3)
    assume(len(problem.ends) <= MAX_EDGES and problem.graph.capacity.min() < 2)
    routings = all_routings(problem)
    assume(len(routings) > 0)
    costs = routings.sum(axis=1) @ problem.weight
    assert lagrangian.bound <= costs.min()

    target = costs.min() + seed % 3
    reduced_costs = compute_reduced_costs(problem, lagrangian, target, Deadline())
    is_kept = variables_of(problem, reduced_costs.arcs_for(target))
    is_needed = routings[costs <= target].any(axis=0)
    is_lost = is_needed & ~is_kept
    assert not is_lost[:, problem.num_nodes :].any()
