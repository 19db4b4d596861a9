"""The solution of a window can be put back into the routing from which it was cut."""

import numpy as np
from hypothesis import assume, given, settings

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.engine.heuristics.window import window_around
from stprouter.engine.heuristics.window_problem import make_window_problem
from stprouter.engine.run import Run
from stprouter.engine.search import Search
from stprouter.engine.state import SearchState
from stprouter.engine.subproblem import solve_subproblem
from stprouter.model.generate import random_box
from stprouter.model.options import Options
from stprouter.steiner.prune import prune_to_tree
from tests.helpers import SEEDS, box_of, random_data


def state_after_first_routing(seed):
    """Return the state of a random box: one with mixed features for an odd seed, and a plain one for an even seed."""
    box = box_of(random_data(seed, 9, nets=3)) if seed % 2 else random_box(10, 10, 5, seed)
    run = Run(Options(gap=1, threads=1))
    state = run.presolve(box)
    Search(state, run).step()
    return state


@settings(max_examples=15)
@given(SEEDS)
def test_merging_a_solved_window_gives_a_routing_that_costs_no_more(seed):
    state = state_after_first_routing(seed)
    assume(state.incumbent is not None and len(state.incumbent.elements) > 0)
    problem = state.problem
    rng = np.random.default_rng(seed)
    (centre,) = problem.node_of(rng.choice(state.incumbent.elements, 1))
    window = make_window_problem(problem, state.incumbent, window_around(problem, int(centre), 40, rng))
    assume(window is not None)
    substate = SearchState(window.subproblem, Deadline(), Statistics())
    substate.offer_with_overflow(window.subproblem_trees)
    solve_subproblem(substate, seed, Options())

    merged = window.merge(substate.incumbent)

    assert problem.cost(merged) <= state.cost
    assert not problem.overused(merged).any()
    for net, tree in enumerate(merged.split()):
        assert prune_to_tree(problem, net, tree) is not None
