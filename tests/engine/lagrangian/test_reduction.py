from hypothesis import assume, given

from stprouter.base.deadline import Deadline
from stprouter.cuts.lp import variables_of
from stprouter.engine.lagrangian.fixing import compute_reduced_costs
from tests.helpers import SEEDS, all_routings, priced


@given(SEEDS)
def test_prices_and_reduction_keep_every_routing_within_the_target(seed):
    problem, prices = priced(seed, 3, nets=3)
    assume(len(problem.ends) <= 21 and problem.graph.capacity.min() < 2 and len(routings := all_routings(problem)))
    costs = routings.sum(axis=1) @ problem.weight
    assert prices.bound <= costs.min()
    target = costs.min() + seed % 3
    allowed = variables_of(problem, compute_reduced_costs(problem, prices, target, Deadline()).arcs_for(target))
    assert not (routings[costs <= target].any(axis=0) & ~allowed)[:, problem.num_nodes :].any()
