"""Dual ascent never exceeds the minimum that the enumeration of all trees finds."""

from hypothesis import given

from stprouter.steiner.dual_ascent import dual_ascent
from tests.helpers import SEEDS
from tests.steiner.random_nets import NET, random_net


@given(SEEDS)
def test_dual_ascent_gives_a_lower_bound(seed):
    case = random_net(seed)
    bound, _ = dual_ascent(case.problem, NET, case.cost)
    assert 0 <= bound <= case.minimum_cost
