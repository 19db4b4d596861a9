import math

import pytest
from hypothesis import assume, given, settings

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.cuts.classes import classes_for
from stprouter.cuts.lp import CuttingPlaneLP, variables_of
from stprouter.engine.presolve.infeasibility import find_infeasibility
from stprouter.graph.build import build_problem
from stprouter.solving.compact_relaxations import solve_compact
from tests.helpers import INSTANCES, SEEDS, box_of, optimum, random_data


@settings(max_examples=25)
@given(SEEDS)
def test_the_relaxations_are_ordered_and_below_the_optimum(seed):
    box = box_of(random_data(seed, 4))
    cost = math.inf if (found := optimum(box)) is None else found
    bounds = [stprouter.bound(box, relaxation=name) for name in ("cut", "partition", "joint", "tree")]
    cut, partition, joint, tree = (math.inf if own.status == "infeasible" else own.value for own in bounds)
    assert cut <= partition + 0.05 <= min(joint, tree) + 0.1
    assert max(cut, partition, joint, tree) <= cost
    assert all(own.converged for own in bounds)


@pytest.mark.parametrize("level", ["cut", "partition"])
@settings(max_examples=12)
@given(SEEDS)
def test_the_compact_form_agrees_with_cutting_planes(level, seed):
    problem = build_problem(box_of(random_data(seed, 5, features=level == "cut", nets=3)))
    assume(problem.num_nets and not find_infeasibility(problem))
    relaxation, allowed = (
        CuttingPlaneLP(problem, classes_for(problem, level), "cbc", Statistics()),
        variables_of(problem),
    )
    while relaxation.separate((found := relaxation.solve(allowed, Deadline())).x, allowed, Deadline()):
        pass
    assume(found.feasible)
    assert solve_compact(problem, level, Deadline()).bound == pytest.approx(found.value, abs=0.02)


@pytest.mark.parametrize(("relaxation", "value"), [("cut", 318), (None, 331), ("tree", 331)])
def test_a_classic_has_the_bounds_of_the_paper(relaxation, value):
    found = stprouter.bound(INSTANCES / "pedagogical.yaml", relaxation=relaxation, time_limit=0)
    assert (found.relaxation, found.lower_bound, found.converged) == (relaxation or "partition", value, True)
    assert value - 0.05 <= found.value <= value


def test_only_joint_sees_that_two_diagonals_collide():
    assert stprouter.bound(INSTANCES / "crossing.yaml").value == 4
    assert stprouter.bound(INSTANCES / "crossing.yaml", relaxation="joint").status == "infeasible"


@pytest.mark.parametrize("seconds", [0.001, 0.5, 1.5])
def test_a_stopped_bound_is_valid(seconds):
    found = stprouter.bound(INSTANCES / "dense.yaml", time_limit=seconds)
    assert 0 <= found.value <= 438
    assert not found.converged or found.value > 437.95


def test_a_channel_is_bounded_at_its_fewest_tracks():
    found = stprouter.bound(INSTANCES / "channel.ch")
    assert (found.relaxation, found.tracks, found.converged) == ("tree", 5, True)
    assert 40 < found.lower_bound <= 55
