"""The dynamic program for alternating cycles, and its shortest paths with a cost-free edge."""

import numpy as np
import pytest
from hypothesis import given

import stprouter
from stprouter.cuts.lp import variables_of
from stprouter.cuts.planar_dual import dual_of
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.separators.alternating_cycle import FreeEdgePaths, planar_rows
from stprouter.graph.build import build_problem
from tests.cuts.points import assert_valid, max_violation
from tests.helpers import INSTANCES, SEEDS, all_routings, box_of


def test_the_dynamic_program_cuts_off_two_nets_that_share_the_boundary_of_a_box():
    problem = build_problem(box_of("width: 4\nheight: 3\nnets: {a: [[0, 0], [3, 2]], b: [[3, 0], [0, 2]]}"))
    inner_nodes = [5, 6]
    is_inner_edge = np.isin(problem.ends, inner_nodes).any(axis=1)
    x = np.zeros((2, problem.num_elements))
    x[:, problem.num_nodes :] = np.where(is_inner_edge, 0, 0.5)
    point = FractionalPoint(problem, x, variables_of(problem))

    rows = list(planar_rows(point, (0, 1)))
    assert max_violation(point, rows) == 1
    assert_valid(rows, all_routings(problem))


@given(SEEDS)
def test_paths_with_a_free_edge_agree_with_making_each_edge_free_in_turn(seed):
    problem = build_problem(stprouter.load(INSTANCES / "first.yaml"))
    dual = dual_of(problem, 0)
    cost = dual.costs(np.random.default_rng(seed).random(problem.num_elements))
    distances = []
    for edge in range(dual.num_nodes, len(cost)):
        cost_with_free_edge = cost.copy()
        cost_with_free_edge[edge] = 0
        distances.append(dual.distances_from(cost_with_free_edge, 0))
    assert FreeEdgePaths(dual, cost, 0).distance == pytest.approx(np.min(distances, axis=0))
