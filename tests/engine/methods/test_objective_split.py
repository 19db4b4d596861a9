"""With expensive vias, the search bounds the number of vias and the remaining cost separately."""

import pytest

import stprouter
from stprouter.engine import search
from stprouter.engine.objective_split import dear_via
from stprouter.graph.build import build_problem
from tests.helpers import INSTANCES, optimum


def first_box(via_cost):
    return stprouter.load(INSTANCES / "first.yaml", layers="h,v,h", via_cost=via_cost)


@pytest.mark.parametrize(("via_cost", "expected"), [(1, 0), (29, 0), (30, 30), (1000, 1000)])
def test_a_via_is_expensive_from_thirty_typical_weights(via_cost, expected):
    assert dear_via(build_problem(first_box(via_cost))) == expected


def test_the_two_bounds_add_up_to_the_optimum(monkeypatch):
    searched_via_weights = []
    plain_method = search.method

    def skip_the_original_problem(state, **arguments):
        """Run only the two subproblems, so that the proof must come from the sum of their bounds."""
        if state.problem.via_weight != 1000:
            searched_via_weights.append(state.problem.via_weight)
            yield from plain_method(state, **arguments)

    monkeypatch.setattr(search, "method", skip_the_original_problem)
    box = first_box(1000)
    result = stprouter.solve(box, threads=1)
    assert result.status == "optimal"
    assert result.cost == result.lower_bound == optimum(box)
    assert searched_via_weights[:2] == [8, 1]  # A modest via cost comes first, and then the count of vias.
