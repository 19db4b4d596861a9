"""The Lagrangian bound, on boxes that are small or simple enough to work it out on paper."""

from fractions import Fraction

import pytest

from stprouter.checker.area import area_of
from stprouter.checker.lagrangian import lagrangian_bound
from stprouter.model.certificates import InvalidCertificate, parse_certificate
from tests.helpers import box_of

# Both nets want the upper edge of a 2 x 2 grid, and one of them must go around it at the cost 3.
SHARED_EDGE = {"width": 2, "height": 2, "nets": {"a": [[0, 0], [1, 0]], "b": [[0, 0], [1, 0]]}}
UPPER_EDGE = [[0, 0], [1, 0]]


def bound_of(box, **fields):
    certificate = parse_certificate({"kind": "prices", "denominator": 1, "prices": []} | fields)
    return lagrangian_bound(area_of(box_of(box)), certificate)


@pytest.mark.parametrize(("multiplier", "bound"), [(0, 2), (1, 3), (2, 4), (3, 3)])
def test_the_bound_is_the_cost_of_the_trees_minus_that_of_the_capacity(multiplier, bound):
    assert bound_of(SHARED_EDGE, prices=[[*UPPER_EDGE, multiplier]]) == bound


def test_the_bound_is_rounded_up_to_a_cost_that_a_routing_can_have():
    assert bound_of(SHARED_EDGE, denominator=4, prices=[[*UPPER_EDGE, 1]]) == 3


def test_a_bend_is_paid_once():
    box = {"width": 2, "height": 2, "layers": "hv", "bend_cost": 0.5, "nets": {"a": [[0, 0], [1, 1]]}}
    assert bound_of(box) == Fraction(5, 2)


def test_a_tree_that_must_leave_the_first_window_is_found():
    # The wall forces the net down to row 20 and back.
    wall = [{"x": 1, "y": y} for y in range(20)]
    box = {"width": 60, "height": 60, "blocked": wall, "nets": {"a": [[0, 0], [2, 0], [3, 0]]}}
    assert bound_of(box) == 20 + 2 + 20 + 1


@pytest.mark.parametrize(("increase", "bound"), [(2, 2), (3, 3), (100, 3)])
def test_a_dual_ascent_cannot_pass_the_distance_to_the_root(increase, bound):
    box = {"width": 4, "height": 2, "nets": {"a": [[0, 0], [3, 0]]}}
    ascent = {"pins": [[[0, 0]], [[3, 0]]], "steps": [[1, increase]]}
    assert bound_of(box, moats={"a": ascent}) == bound


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"prices": [[[0, 0], 1]]}, "is not an edge"),
        ({"prices": [[[0, 0], [1, 1], 1]]}, "is not an edge"),
        ({"prices": [[[0, 0], [1, 0], 1], [[1, 0], [0, 0], 1]]}, "two multipliers"),
        ({"moats": {"a": {"pins": [[[0, 0]], [[1, 1]]], "steps": []}}}, "not a pin"),
    ],
)
def test_a_certificate_that_does_not_fit_the_box_is_refused(fields, cause):
    with pytest.raises(InvalidCertificate, match=cause):
        bound_of(SHARED_EDGE, **fields)
