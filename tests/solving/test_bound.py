"""The function `bound`, which computes the optimum of a relaxation."""

import math

import pytest

import stprouter
from tests.helpers import INSTANCES, box_of, optimum, random_data

TOLERANCE = 0.05  # A converged bound is at most this far below the optimum of its relaxation.


def converged_value(box, relaxation):
    """Return the value of the relaxation, or infinity if it is infeasible."""
    result = stprouter.bound(box, relaxation=relaxation)
    assert result.converged
    return math.inf if result.status == "infeasible" else result.value


@pytest.mark.parametrize("seed", range(25))
def test_the_relaxations_are_ordered_by_strength_and_none_exceeds_the_optimum(seed):
    box = box_of(random_data(seed, 4))
    cut = converged_value(box, "cut")
    partition = converged_value(box, "partition")
    joint = converged_value(box, "joint")
    tree = converged_value(box, "tree")
    assert cut <= partition + TOLERANCE
    assert partition <= min(joint, tree) + TOLERANCE
    cost = optimum(box)
    if cost is not None:
        assert max(cut, partition, joint, tree) <= cost


@pytest.mark.parametrize(
    ("requested", "used", "value"), [("cut", "cut", 318), (None, "partition", 331), ("tree", "tree", 331)]
)
def test_the_pedagogical_switchbox_has_its_published_bounds(requested, used, value):
    result = stprouter.bound(INSTANCES / "pedagogical.yaml", relaxation=requested, time_limit=0)
    assert result.relaxation == used
    assert result.converged
    assert result.lower_bound == value
    assert value - TOLERANCE <= result.value <= value


def test_the_partitions_that_the_heuristics_miss_take_few_rounds():
    box = box_of(random_data(68848, 4))  # It has 4 x 4 points on the layers hv,hv.
    result = stprouter.bound(box, relaxation="partition")
    assert (result.lower_bound, result.converged) == (15, True)
    assert result.statistics["lp_solves"] < 60


def test_only_the_joint_inequalities_show_that_two_diagonal_nets_do_not_fit():
    assert stprouter.bound(INSTANCES / "crossing.yaml").value == 4
    assert stprouter.bound(INSTANCES / "crossing.yaml", relaxation="joint").status == "infeasible"


@pytest.mark.parametrize("seconds", [0.001, 0.5, 1.5])
def test_a_bound_that_is_stopped_by_the_time_limit_is_valid(seconds):
    relaxation_optimum = 438
    result = stprouter.bound(INSTANCES / "dense.yaml", time_limit=seconds)
    assert 0 <= result.value <= relaxation_optimum
    if result.converged:
        assert result.value > relaxation_optimum - TOLERANCE


def test_a_channel_is_bounded_at_its_fewest_tracks():
    result = stprouter.bound(INSTANCES / "channel.ch")
    assert result.relaxation == "tree"
    assert result.tracks == 5
    assert result.converged
    assert 40 < result.lower_bound <= 55
