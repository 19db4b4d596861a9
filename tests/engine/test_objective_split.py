"""With expensive vias, the search bounds the number of vias and the remaining cost separately."""

import pytest

import stprouter
from stprouter.engine.budget import Phase
from stprouter.engine.objective_split import search_with_split_objective
from stprouter.engine.run import Run
from stprouter.engine.search import Search
from stprouter.engine.strategy import Role, Strategy
from stprouter.model.options import Options
from tests.helpers import INSTANCES, optimum


def first_box(via_cost):
    return stprouter.load(INSTANCES / "first.yaml", layers="h,v,h", via_cost=via_cost)


@pytest.mark.parametrize(("via_cost", "expected"), [(1, False), (29, False), (30, True), (1000, True)])
def test_a_via_is_expensive_from_thirty_typical_weights(via_cost, expected):
    run = Run(Options())
    problem = run.presolve(first_box(via_cost)).problem
    assert Strategy(problem, run.options, Role.MAIN, run.settings).allows("objective-split") == expected


def test_the_two_bounds_add_up_to_the_optimum():
    box = first_box(1000)
    run = Run(Options(threads=1))
    state = run.presolve(box)
    searched_via_weights = []

    def solve_only_the_parts(part):
        """Skip the original problem, so that the proof must come from the sum of the other two bounds."""
        if part is not state:
            searched_via_weights.append(part.problem.via_weight)
            yield from iter(Search(part, run).step, Phase.FINISHED)

    for _ in search_with_split_objective(state, solve_only_the_parts):
        pass
    assert state.cost == state.bound == optimum(box)
    assert searched_via_weights[:2] == [8, 1]  # A moderate via weight comes first, and then the count of vias.
