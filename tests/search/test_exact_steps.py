"""No step of the exact search may lose an optimal routing."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings

from stprouter.cuts.classes import classes_for
from stprouter.model.build import build_problem
from stprouter.model.generate import random_box
from stprouter.model.graph import Trees
from stprouter.model.options import Options
from stprouter.search.exact import branch_and_cut
from stprouter.search.exact.branch_and_cut import BranchAndCut
from stprouter.search.exact.sat import search_sat
from stprouter.search.heuristics.window import open_window, region_around
from stprouter.search.lp.relaxation import Relaxation, variables_of
from stprouter.search.prices.bound import certify
from stprouter.search.prices.reduction import reduce
from stprouter.search.refusals.checks import unwirable
from stprouter.search.runtime.clock import ALONE, Clock
from stprouter.search.runtime.ledger import Ledger
from stprouter.search.runtime.run import Run
from stprouter.search.runtime.statistics import Statistics
from stprouter.search.solving.method import stages
from stprouter.search.solving.rounds import search_part
from stprouter.trees.tidy import tidy_tree
from tests.helpers import SEEDS, all_routings, box_of, optimum, random_data


def priced(seed, largest, **settings):
    problem = build_problem(box_of(random_data(seed, largest, **settings)))
    assume(problem.nets > 1 and not any(unwirable(problem)))
    price = np.zeros(problem.size)
    price[problem.resources] = np.random.default_rng(seed).choice([0, 0, 0.3, 1], len(price[problem.resources]))
    return problem, certify(problem, price, Clock(), ALONE)


@given(SEEDS)
def test_prices_and_reduction_keep_every_routing_within_the_target(seed):
    problem, prices = priced(seed, 3, nets=3)
    assume(len(problem.ends) <= 21 and problem.graph.capacity.min() < 2 and len(routings := all_routings(problem)))
    costs = routings.sum(axis=1) @ problem.weight
    assert prices.bound <= costs.min()
    target = costs.min() + seed % 3
    allowed = variables_of(problem, reduce(problem, prices, target, Clock()).at(target))
    assert not (routings[costs <= target].any(axis=0) & ~allowed)[:, problem.nodes :].any()


def search_to_the_end(seed, search):
    problem, prices = priced(seed, 4)
    ledger, cost = Ledger(problem, Clock(), Statistics()), optimum(problem.source)
    target = problem.ceiling if cost is None else cost / problem.unit + seed % 3
    assume(prices.bound <= target)
    search(ledger, reduce(problem, prices, round(target), Clock()).arcs, round(target), prices)
    assert ledger.bound == ledger.cost == (math.inf if cost is None else round(cost / problem.unit))


@pytest.mark.parametrize("style", ["clauses", "lp"])
@settings(max_examples=20)
@given(SEEDS)
def test_cp_sat_alone_finds_the_optimum(style, seed):
    search_to_the_end(seed, lambda ledger, arcs, target, prices: search_sat(ledger, arcs, target, 50, 0, style, prices))


@pytest.mark.parametrize("handover", [0, 1000])
@settings(max_examples=15)
@given(SEEDS)
def test_branching_alone_finds_the_optimum(handover, seed):
    """With plain cuts and no heuristic, so that it has to branch or to hand over."""

    def search(ledger, arcs, target, prices):
        relaxation = Relaxation(ledger.problem, classes_for(ledger.problem, "cut"), "cbc", ledger.statistics)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(branch_and_cut, "HANDOVER_DEPTH", handover)
            tree = BranchAndCut(ledger, relaxation, arcs, target, prices)
            patch.setattr(tree.rounding, "offer", lambda *_: None)
            tree.run(ledger, 4)
        assume(not tree.open or ledger.settled)

    search_to_the_end(seed, search)


@settings(max_examples=15)
@given(SEEDS)
def test_a_window_keeps_the_routing_whole_and_no_dearer(seed):
    box, rng = random_box(10, 10, 5, seed), np.random.default_rng(seed)
    options = Options(gap=1)
    ledger = Run(options).open(box_of(random_data(seed, 9, nets=3)) if seed % 2 else box)
    next(stages(ledger, options, ALONE), None)
    assume(ledger.trees and len(ledger.trees.items))
    problem = ledger.problem
    node = int(problem.node_of(rng.choice(ledger.trees.items, 1))[0])
    assume(window := open_window(problem, ledger.trees, region_around(problem, node, 40, rng)))
    part = Ledger(window.part, Clock(), Statistics())
    part.offer_overlapping(window.current)
    search_part(part, seed, Options())
    merged: Trees = window.merged(part.trees)
    assert problem.cost(merged) <= ledger.cost and not problem.overused(merged).any()
    assert all(tidy_tree(problem, net, tree) is not None for net, tree in enumerate(merged.split()))
