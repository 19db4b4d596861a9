"""Incremental rerouting leaves the given nets alone where it can."""

import numpy as np

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.engine.heuristics.incremental import reroute_incrementally
from stprouter.engine.state import SearchState
from stprouter.graph.build import build_problem
from stprouter.graph.paths import trees_from_paths
from tests.helpers import box_of

OLD_NET = 0
NEW_NET = 1


def test_a_missing_net_takes_a_detour_rather_than_move_another():
    """The old net makes a needless loop of length 11 across the new net's row. The way around it has length 17."""
    nets = {"old": [[3, 0, 0], [4, 0, 0]], "new": [[0, 1, 0], [7, 1, 0]]}
    problem = build_problem(box_of({"width": 8, "height": 7, "layers": "hv", "nets": nets}))
    hint = trees_from_paths(problem, {"old": [[[3, 0, 0], [3, 5, 0], [4, 5, 0], [4, 0, 0]]]})
    state = SearchState(problem, Deadline(), Statistics())
    state.suggest(hint, [NEW_NET])

    reroute_incrementally(state, seed=0)

    assert state.cost == 11 + 17
    assert np.array_equal(np.sort(state.incumbent.tree(OLD_NET)), hint.tree(OLD_NET))
