"""Pairs of elements that two nets can't both use, against every routing of small graphs."""

from dataclasses import replace

import numpy as np
from hypothesis import assume, given, settings, strategies

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.heuristics.window import open_window
from stprouter.engine.methods.flow_sat import search_sat
from stprouter.engine.presolve.infeasibility import disconnected_nets
from stprouter.engine.search import stages
from stprouter.engine.state import SearchState
from stprouter.graph.arcs import all_arcs
from stprouter.graph.build import build_problem
from stprouter.graph.conflicts import make_conflict_graph
from stprouter.graph.problem import Trees
from stprouter.model.options import Options
from stprouter.pathfinder.router import Router
from stprouter.steiner.future_costs import make_future_costs
from tests.helpers import SEEDS, all_routings, box_of


def case(seed):
    """A problem, all its routings but for the rivals, and which of them are legal."""
    rng = np.random.default_rng(seed)
    spots = [[int(spot) % 3, int(spot) // 3] for spot in rng.permutation(9)[:4]]
    box = box_of({"width": 3, "height": 3, "layers": "h,v", "nets": {"a": spots[:2], "b": spots[2:]}})
    problem = replace(build_problem(box), source=None, lattice=None)
    assume(not any(disconnected_nets(build_problem(box))) and len(routings := all_routings(problem) > 0))
    pairs = np.array([rng.choice(problem.num_elements, 2, replace=False) for _ in range(rng.integers(4, 30))])
    strict = rng.random(len(pairs)) < 0.25
    conflicts = make_conflict_graph(problem.num_elements, [(*pairs[strict == kind].T, kind) for kind in (False, True)])
    both = routings[:, :, None, pairs[:, 0]] & routings[:, None, :, pairs[:, 1]]
    legal = ~(both & (strict | ~np.eye(2, dtype=bool)[:, :, None])).any(axis=(1, 2, 3))
    return replace(problem, conflicts=conflicts), routings, legal


def trees_of(routing):
    return Trees.of([np.flatnonzero(own) for own in routing])


@given(SEEDS)
def test_the_model_and_the_kernel_see_the_same_clashes(seed):
    problem, routings, legal = case(seed)
    router = Router(problem, make_future_costs(problem, None))
    for routing, fine in zip(routings[:40], legal, strict=False):
        trees = trees_of(routing)
        assert problem.overused(trees).any() == router.reroute(trees, [])[1].any() == (not fine)
        assert not problem.overused(problem.without_overflow(trees)).any()


@settings(max_examples=60)
@given(SEEDS)
def test_the_search_finds_the_optimum_or_that_there_is_none(seed):
    problem, routings, legal = case(seed)
    list(stages(state := SearchState(problem, Deadline(20), Statistics()), Options(), ONE_THREAD))
    assert state.snapshot().bound == state.cost == (routings[legal].sum(axis=1) @ problem.weight).min(initial=np.inf)
    assert not (state.incumbent and problem.overused(state.incumbent).any())


@given(SEEDS, strategies.sampled_from(["lp", "clauses"]))
def test_each_model_alone_has_just_the_legal_routings(seed, style):
    problem, routings, legal = case(seed)
    state, arcs = SearchState(problem, Deadline(20), Statistics()), [all_arcs(problem, net) for net in range(2)]
    search_sat(state, arcs, problem.max_cost, 10, 0, style)
    assert state.snapshot().bound == state.cost == (routings[legal].sum(axis=1) @ problem.weight).min(initial=np.inf)


@given(SEEDS)
def test_a_window_keeps_clear_of_the_wire_outside_it(seed):
    problem, routings, legal = case(seed)
    assume(legal.any())
    window = open_window(problem, trees_of(routings[legal][-1]), problem.geometry.position[:, 0] > 0)
    assume(window)
    list(stages(state := SearchState(window.part, Deadline(20), Statistics()), Options(), ONE_THREAD))
    assert state.incumbent and state.cost <= window.part.cost(window.current)
    assert not problem.overused(window.merged(state.incumbent)).any()
