"""No class in the table cuts off a routing, and the joint classes cut off points that partitions allow."""

import numpy as np
import pytest
from hypothesis import assume, given, settings

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.cuts.classes import CLASSES, classes_for
from stprouter.cuts.lp import CuttingPlaneLP, variables_of
from stprouter.cuts.point import FractionalPoint
from stprouter.engine.presolve.connectivity import disconnected_nets
from stprouter.graph.build import build_problem
from stprouter.model.options import CUT_CLASSES
from tests.cuts.points import assert_valid, max_violation, random_point
from tests.helpers import SEEDS, all_routings, box_of, random_data

CROSSING = "width: 2\nheight: 2\nnets: {a: [[0, 0], [1, 1]], b: [[1, 0], [0, 1]]}"
FOUR_CORNERS = "layers: h,v\nwidth: 3\nheight: 3\nnets: {a: [[0, 0], [2, 0], [0, 2], [2, 2]]}"
CROSSING_ON_ONE_LAYER = (
    "layers: hv,hv\nvia_cost: 9\nwidth: 4\nheight: 4\nnets: {a: [[0, 0, 0], [3, 3, 0]], b: [[3, 0, 0], [0, 3, 0]]}"
)


def has_few_routings(problem):
    """Return whether the problem is small enough for all its routings to be enumerated."""
    max_edges = 21 if problem.node_disjoint else 17
    max_pins = max(len(problem.pins(net)) for net in range(problem.num_nets))
    return len(problem.ends) <= max_edges and max_pins <= 4 and problem.graph.capacity.min() < 2


def partition_optimum(problem):
    """Return an optimal point of the LP with all Steiner partitions."""
    relaxation = CuttingPlaneLP(problem, classes_for(problem, "partition"), "cbc", Statistics())
    allowed = variables_of(problem)
    x = relaxation.solve(allowed, Deadline()).x
    while relaxation.separate(x, allowed, Deadline()):
        x = relaxation.solve(allowed, Deadline()).x
    _, nearly_tight_rows = relaxation.pool.update(x)
    return FractionalPoint(problem, x, allowed, nearly_tight_rows=nearly_tight_rows)


@settings(max_examples=60)
@given(SEEDS)
def test_no_class_cuts_off_a_routing_of_a_box(seed):
    problem = build_problem(box_of(random_data(seed, 3 + seed % 2, features=seed % 3 > 0, nets=3)))
    assume(problem.num_nets > 1 and has_few_routings(problem) and not any(disconnected_nets(problem)))
    routings = all_routings(problem)
    assume(len(routings) > 0)

    classes = classes_for(problem, "joint")
    relaxation = CuttingPlaneLP(problem, classes, "cbc", Statistics())
    allowed = variables_of(problem)
    relaxation.add_initial_cuts(allowed, None, Deadline())
    for _ in range(3):
        relaxation.separate(relaxation.solve(allowed, Deadline()).x, allowed, Deadline())
    pooled_rows = relaxation.pool.all_rows()
    assert_valid(pooled_rows, routings)

    # The LP seldom reaches the later classes, so each also runs on a random point whose values are 0, 1/2 and 1.
    point = random_point(problem, seed)
    point.x = np.round(point.x * 4) / 2
    point.nearly_tight_rows = [row for row in pooled_rows if -1 < point.violation(row) <= 0]
    for cut_class in classes:
        assert_valid(cut_class.separate(point), routings)


@pytest.mark.parametrize(
    ("name", "box"),
    [
        ("critical", CROSSING),
        ("zero_half", CROSSING),
        ("alternating_cycle", CROSSING),
        ("degree", FOUR_CORNERS),
        ("via_crossing", CROSSING_ON_ONE_LAYER),
    ],
)
def test_a_joint_class_cuts_off_the_optimum_of_the_partition_lp(name, box):
    problem = build_problem(box_of(box))
    point = partition_optimum(problem)
    (cut_class,) = [cut_class for cut_class in classes_for(problem, "joint") if cut_class.name == name]
    assert max_violation(point, cut_class.separate(point)) > 0.05


def test_the_classes_that_assume_unit_capacities_are_off_where_an_edge_holds_two_nets():
    box = box_of("top: a b\nbottom: b a\nheight: 2\nedges: [{from: [0, 0], to: [1, 0], capacity: 2}]")
    names = {cut_class.name for cut_class in classes_for(build_problem(box), "joint")}
    assert {"cut", "partition", "zero_half"} <= names
    assert not names & {"alternating_cycle", "matching", "matching_tree", "eared_cycle", "composition"}


def test_the_table_is_sorted_by_stage():
    stages = [cut_class.stage for cut_class in CLASSES]
    assert stages == sorted(stages)


def test_the_option_cuts_knows_every_class():
    assert tuple(dict.fromkeys(cut_class.name for cut_class in CLASSES)) == CUT_CLASSES
