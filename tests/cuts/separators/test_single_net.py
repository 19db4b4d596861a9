"""The separators of Steiner cuts and partitions agree with the enumeration of all partitions."""

import numpy as np
import pytest
from hypothesis import given

from stprouter.cuts.lp import variables_of
from stprouter.cuts.planar_dual import dual_of
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.separators import min_cut, planar_cut, planar_partition, region_partition
from tests.cuts.points import max_violation, single_net_point, true_violation
from tests.helpers import SEEDS, complete_problem


@pytest.mark.parametrize("features", [False, True])
@given(SEEDS)
def test_shortest_dual_paths_find_the_most_violated_cut(features, seed):
    point = single_net_point(seed, features)
    rows = planar_cut.shortest_path_rows(point.problem, 0, dual_of(point.problem, 0), point.x[0])
    assert max_violation(point, rows) == true_violation(point, num_parts=2)


@given(SEEDS)
def test_minimum_cuts_find_the_most_violated_cut(seed):
    point = single_net_point(seed, features=True, planar=False)
    rows = min_cut.minimum_cut_rows(point.problem, 0, point.x[0])
    assert max_violation(point, rows) == true_violation(point, num_parts=2)


@pytest.mark.parametrize("features", [False, True])
@given(SEEDS)
def test_the_dynamic_program_finds_the_most_violated_partition_unless_it_is_a_cut(features, seed):
    point = single_net_point(seed, features)
    rows = planar_partition.exact_rows(point.problem, 0, dual_of(point.problem, 0), point.x[0])
    assert max(max_violation(point, rows), true_violation(point, num_parts=2)) == true_violation(point)


@given(SEEDS)
def test_the_planar_separators_find_a_row_exactly_if_one_is_violated(seed):
    point = single_net_point(seed)
    rows = [*planar_cut.separate(point), *planar_partition.separate(point)]
    largest_violation = true_violation(point)
    assert bool(rows) == (largest_violation > 0)
    assert max_violation(point, rows) <= largest_violation


def test_half_a_triangle_satisfies_all_cuts_but_violates_a_partition():
    problem = complete_problem(3)
    point = FractionalPoint(problem, np.array([[0, 0, 0, 0.5, 0.5, 0.5]]), variables_of(problem))
    assert max_violation(point, min_cut.separate(point)) == 0
    assert max_violation(point, region_partition.separate(point)) == 0.5
