"""Rows leave the LP when they have long been slack, and return when they are violated."""

import numpy as np

from stprouter.cuts.pool import CutPool, PoolSettings
from stprouter.cuts.rows import Row

ROW = Row(np.array([0, 1]), np.array([1.0, 1.0]), 1)  # x0 + x1 >= 1
SLACK_POINT = np.ones((1, 2))
VIOLATING_POINT = np.zeros((1, 2))


def rounds_until_inactive(pool):
    rounds = 0
    while pool.active():
        pool.update(SLACK_POINT)
        rounds += 1
    return rounds


def test_a_row_is_added_only_once():
    pool = CutPool()
    assert pool.add(ROW)
    assert not pool.add(ROW)
    assert len(pool.active()) == 1


def test_a_slack_row_leaves_the_lp_at_its_age_limit():
    pool = CutPool(PoolSettings(age_limit=3))
    pool.add(ROW)
    assert rounds_until_inactive(pool) == 3


def test_a_violated_row_returns_and_then_stays_twice_as_long():
    pool = CutPool(PoolSettings(age_limit=3))
    pool.add(ROW)
    rounds_until_inactive(pool)
    num_reactivated, _ = pool.update(VIOLATING_POINT)
    assert num_reactivated == 1
    assert rounds_until_inactive(pool) == 6


def test_a_full_pool_deletes_its_inactive_rows():
    pool = CutPool(PoolSettings(max_nonzeros=2))
    pool.add(ROW)
    rounds_until_inactive(pool)
    assert pool.all_rows() == []
