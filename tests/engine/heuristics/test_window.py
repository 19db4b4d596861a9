import numpy as np
from hypothesis import assume, given, settings

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.heuristics.window import open_window, region_around
from stprouter.engine.run import Run
from stprouter.engine.search import stages
from stprouter.engine.state import SearchState
from stprouter.engine.subproblem import search_part
from stprouter.graph.problem import Trees
from stprouter.model.generate import random_box
from stprouter.model.options import Options
from stprouter.steiner.prune import prune_to_tree
from tests.helpers import SEEDS, box_of, random_data


@settings(max_examples=15)
@given(SEEDS)
def test_a_window_keeps_the_routing_whole_and_no_dearer(seed):
    box, rng = random_box(10, 10, 5, seed), np.random.default_rng(seed)
    options = Options(gap=1)
    state = Run(options).open(box_of(random_data(seed, 9, nets=3)) if seed % 2 else box)
    next(stages(state, options, ONE_THREAD), None)
    assume(state.incumbent and len(state.incumbent.elements))
    problem = state.problem
    node = int(problem.node_of(rng.choice(state.incumbent.elements, 1))[0])
    assume(window := open_window(problem, state.incumbent, region_around(problem, node, 40, rng)))
    part = SearchState(window.part, Deadline(), Statistics())
    part.offer_with_overflow(window.current)
    search_part(part, seed, Options())
    merged: Trees = window.merged(part.incumbent)
    assert problem.cost(merged) <= state.cost and not problem.overused(merged).any()
    assert all(prune_to_tree(problem, net, tree) is not None for net, tree in enumerate(merged.split()))
