"""Every part of the engine obeys a conflict graph. The reference is the enumeration of all routings of a small box."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import assume, given, settings

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.engine.heuristics.window_problem import make_window_problem
from stprouter.engine.methods.flow_sat import solve_flow_model
from stprouter.engine.presolve.connectivity import disconnected_nets
from stprouter.engine.run import Run
from stprouter.engine.search import Search
from stprouter.engine.state import SearchState
from stprouter.graph.arcs import all_arcs
from stprouter.graph.build import build_problem
from stprouter.graph.conflicts import make_conflict_graph
from stprouter.graph.problem import Problem, Trees
from stprouter.model.options import Options
from stprouter.pathfinder.router import Router
from stprouter.steiner.future_costs import make_future_costs
from tests.helpers import SEEDS, all_routings, box_of


class Case(NamedTuple):
    problem: Problem
    routings: np.ndarray  # All routings if the conflicts are ignored, as a mask over routing, net and element.
    is_legal: np.ndarray  # For each of these routings, whether it violates no conflict.

    @property
    def optimum(self):
        """The least cost of a legal routing, which is infinite if there is none."""
        usage = self.routings[self.is_legal].sum(axis=1)
        return (usage @ self.problem.weight).min(initial=np.inf)


def random_case(seed):
    """Return two random nets in a box of 3 x 3 x 2 nodes, with random conflicts. A quarter are same-net conflicts."""
    rng = np.random.default_rng(seed)
    pins = [[cell % 3, cell // 3] for cell in rng.permutation(9)[:4].tolist()]
    problem = build_problem(box_of({"width": 3, "height": 3, "layers": "h,v", "nets": {"a": pins[:2], "b": pins[2:]}}))
    assume(not any(disconnected_nets(problem)))
    routings = all_routings(problem) > 0
    assume(len(routings) > 0)

    num_pairs = rng.integers(4, 30)
    one, other = np.transpose([rng.choice(problem.num_elements, 2, replace=False) for _ in range(num_pairs)])
    same_net = rng.random(num_pairs) < 0.25
    groups = [(one[~same_net], other[~same_net], False), (one[same_net], other[same_net], True)]
    conflicts = make_conflict_graph(problem.num_elements, groups)

    net_a = routings[:, 0]
    net_b = routings[:, 1]
    between_nets = (net_a[:, one] & net_b[:, other]) | (net_b[:, one] & net_a[:, other])
    within_a_net = (net_a[:, one] & net_a[:, other]) | (net_b[:, one] & net_b[:, other])
    is_violated = between_nets | (within_a_net & same_net)
    return Case(replace(problem, source=None, lattice=None, conflicts=conflicts), routings, ~is_violated.any(axis=1))


def as_trees(routing):
    return Trees.of([np.flatnonzero(is_used) for is_used in routing])


def new_state(problem):
    return SearchState(problem, Deadline(20), Statistics())


def solved_state(problem):
    state = new_state(problem)
    Search(state, Run(Options(threads=1))).run()
    return state


@given(SEEDS)
def test_the_problem_and_the_router_find_overflow_in_exactly_the_illegal_routings(seed):
    problem, routings, is_legal = random_case(seed)
    router = Router(problem, make_future_costs(problem, None))
    for routing, is_illegal in zip(routings[:40], ~is_legal[:40], strict=True):
        trees = as_trees(routing)
        _, overflow = router.reroute(trees, [])
        assert overflow.any() == is_illegal
        assert problem.overused(trees).any() == is_illegal
        assert not problem.overused(problem.without_overflow(trees)).any()


@settings(max_examples=60)
@given(SEEDS)
def test_the_search_finds_the_optimum_or_proves_infeasibility(seed):
    case = random_case(seed)
    state = solved_state(case.problem)
    assert state.snapshot().bound == state.cost == case.optimum
    if state.incumbent is not None:
        assert not case.problem.overused(state.incumbent).any()


@pytest.mark.parametrize("encoding", ["lp", "clauses"])
@settings(max_examples=20)
@given(SEEDS)
def test_the_flow_model_alone_finds_the_optimum_or_proves_infeasibility(encoding, seed):
    case = random_case(seed)
    problem = case.problem
    state = new_state(problem)
    arcs = [all_arcs(problem, net) for net in range(problem.num_nets)]
    solve_flow_model(state, arcs, problem.max_cost, 10, 0, encoding)
    assert state.snapshot().bound == state.cost == case.optimum


@given(SEEDS)
def test_the_solution_of_a_window_has_no_conflict_with_the_wiring_outside(seed):
    problem, routings, is_legal = random_case(seed)
    assume(is_legal.any())
    right_of_first_column = problem.geometry.position[:, 0] > 0
    window = make_window_problem(problem, as_trees(routings[is_legal][-1]), right_of_first_column)
    assume(window is not None)

    state = solved_state(window.subproblem)

    assert state.incumbent is not None
    assert state.cost <= window.subproblem.cost(window.subproblem_trees)
    assert not problem.overused(window.merge(state.incumbent)).any()
