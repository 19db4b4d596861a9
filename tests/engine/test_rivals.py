"""Pairs of elements that two nets can't both use, against every routing of small graphs."""

from dataclasses import replace

import numpy as np
from hypothesis import assume, given, settings, strategies

from stprouter.base.deadline import Clock
from stprouter.base.statistics import Statistics
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.heuristics.window import open_window
from stprouter.engine.methods.flow_sat import search_sat
from stprouter.engine.presolve.infeasibility import unwirable
from stprouter.engine.search import stages
from stprouter.engine.state import Ledger
from stprouter.graph.arcs import all_arcs
from stprouter.graph.build import build_problem
from stprouter.graph.conflicts import make_rivals
from stprouter.graph.problem import Trees
from stprouter.model.options import Options
from stprouter.pathfinder.router import Router
from stprouter.steiner.future_costs import make_guides
from tests.helpers import SEEDS, all_routings, box_of


def case(seed):
    """A problem, all its routings but for the rivals, and which of them are legal."""
    rng = np.random.default_rng(seed)
    spots = [[int(spot) % 3, int(spot) // 3] for spot in rng.permutation(9)[:4]]
    box = box_of({"width": 3, "height": 3, "layers": "h,v", "nets": {"a": spots[:2], "b": spots[2:]}})
    problem = replace(build_problem(box), source=None, lattice=None)
    assume(not any(unwirable(build_problem(box))) and len(routings := all_routings(problem) > 0))
    pairs = np.array([rng.choice(problem.size, 2, replace=False) for _ in range(rng.integers(4, 30))])
    strict = rng.random(len(pairs)) < 0.25
    rivals = make_rivals(problem.size, [(*pairs[strict == kind].T, kind) for kind in (False, True)])
    both = routings[:, :, None, pairs[:, 0]] & routings[:, None, :, pairs[:, 1]]
    legal = ~(both & (strict | ~np.eye(2, dtype=bool)[:, :, None])).any(axis=(1, 2, 3))
    return replace(problem, rivals=rivals), routings, legal


def trees_of(routing):
    return Trees.of([np.flatnonzero(own) for own in routing])


@given(SEEDS)
def test_the_model_and_the_kernel_see_the_same_clashes(seed):
    problem, routings, legal = case(seed)
    router = Router(problem, make_guides(problem, None))
    for routing, fine in zip(routings[:40], legal, strict=False):
        trees = trees_of(routing)
        assert problem.overused(trees).any() == router.reroute(trees, [])[1].any() == (not fine)
        assert not problem.overused(problem.disentangled(trees)).any()


@settings(max_examples=60)
@given(SEEDS)
def test_the_search_finds_the_optimum_or_that_there_is_none(seed):
    problem, routings, legal = case(seed)
    list(stages(ledger := Ledger(problem, Clock(20), Statistics()), Options(), ONE_THREAD))
    assert ledger.read().bound == ledger.cost == (routings[legal].sum(axis=1) @ problem.weight).min(initial=np.inf)
    assert not (ledger.trees and problem.overused(ledger.trees).any())


@given(SEEDS, strategies.sampled_from(["lp", "clauses"]))
def test_each_model_alone_has_just_the_legal_routings(seed, style):
    problem, routings, legal = case(seed)
    ledger, arcs = Ledger(problem, Clock(20), Statistics()), [all_arcs(problem, net) for net in range(2)]
    search_sat(ledger, arcs, problem.ceiling, 10, 0, style)
    assert ledger.read().bound == ledger.cost == (routings[legal].sum(axis=1) @ problem.weight).min(initial=np.inf)


@given(SEEDS)
def test_a_window_keeps_clear_of_the_wire_outside_it(seed):
    problem, routings, legal = case(seed)
    assume(legal.any())
    window = open_window(problem, trees_of(routings[legal][-1]), problem.compass.place[:, 0] > 0)
    assume(window)
    list(stages(ledger := Ledger(window.part, Clock(20), Statistics()), Options(), ONE_THREAD))
    assert ledger.trees and ledger.cost <= window.part.cost(window.current)
    assert not problem.overused(window.merged(ledger.trees)).any()
