"""Random fractional points for the tests of the separators, and checks against enumeration."""

import numpy as np
from hypothesis import assume

from stprouter.cuts.lp import variables_of
from stprouter.cuts.point import FractionalPoint
from stprouter.engine.presolve.connectivity import disconnected_nets
from stprouter.graph.build import build_problem
from tests.helpers import box_of, random_data, steiner_partitions


def random_point(problem, seed):
    """Return a point in which every variable has a random value below 1/2."""
    rng = np.random.default_rng(seed)
    allowed = variables_of(problem)
    x = rng.choice([0.1, 0.25, 0.5], allowed.shape) * rng.random(allowed.shape)
    return FractionalPoint(problem, np.where(allowed, x, 0), allowed, rng)


def single_net_point(seed, features=False, planar=True):
    """Return a random point of one net in a small knock-knee box. Its values are eighths, so that sums are exact.

    With `features`, the box may have obstacles and inner pins. With `planar`, the net's pins lie on the boundary.
    """
    problem = build_problem(box_of(random_data(seed, 3, features, nets=2, layers=False)))
    assume(problem.num_nets > 0 and not any(disconnected_nets(problem)))
    assume(problem.planar[0] or not planar)
    problem = problem.only([0])
    rng = np.random.default_rng(seed)
    x = np.zeros((1, problem.num_elements))
    x[0, problem.num_nodes :] = rng.integers(rng.integers(3), 6, len(problem.ends)) / 8
    return FractionalPoint(problem, x, variables_of(problem))


def true_violation(point, num_parts=None):
    """Return the largest violation of a Steiner partition of net 0, by enumeration, or 0 if none is violated.

    If `num_parts` is given, only the partitions with so many parts count.
    """
    is_cut, part_counts = steiner_partitions(point.problem, 0)
    violations = part_counts - 1 - is_cut @ point.x[0, point.problem.num_nodes :]
    if num_parts is not None:
        violations = violations[part_counts == num_parts]
    return violations.max(initial=0)


def max_violation(point, rows):
    """Return the largest violation of one of the rows, or 0 if none is violated."""
    return max([0, *map(point.violation, rows)])


def assert_valid(rows, routings):
    """Assert that every row holds for every routing in the array routings[routing, net, element]."""
    flat_routings = routings.reshape(len(routings), -1)
    for row in rows:
        assert (flat_routings[:, row.index] @ row.value).min() >= row.rhs
