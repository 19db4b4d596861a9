"""The phases of a search, its budgets, and the table that chooses its methods."""

import pytest

import stprouter
from stprouter.engine.budget import Budget, Phase
from stprouter.engine.run import Run
from stprouter.engine.search import Search
from stprouter.engine.settings import Settings
from stprouter.engine.strategy import METHOD_TABLE, Role, Strategy
from stprouter.model.options import Options
from tests.helpers import CASES, optimum

BOX = stprouter.load(CASES / "gap.yaml")  # Its Lagrangian bound is below the optimum, so an exact method has to run.


def search_of(settings=None, **arguments):
    run = Run(Options(threads=1), settings=settings or Settings())
    return Search(run.presolve(BOX), run, **arguments)


def test_a_search_runs_its_phases_in_order_and_ends_with_a_proof():
    search = search_of()
    phases = list(iter(search.step, Phase.FINISHED))
    assert phases[:3] == [Phase.FIRST_ROUTING, Phase.LAGRANGIAN_BOUND, Phase.ROUND]
    assert search.state.bound == search.state.cost == optimum(BOX)


def test_a_budget_may_end_a_search_before_the_lagrangian_bound():
    search = search_of(budget=Budget(Phase.FIRST_ROUTING))
    search.run()
    assert search.state.lagrangian is None
    assert search.state.incumbent or search.state.least_overflow


def test_the_first_round_has_no_exact_method():
    search = search_of(budget=Budget(rounds=1))
    search.run()
    assert search.state.statistics.counts["heuristic_work"] > 0
    assert search.state.statistics.counts["exact_work"] == 0


def test_a_budget_of_work_ends_a_search_without_a_round():
    search = search_of(budget=Budget(work=1))
    search.run()
    assert search.state.statistics.counts["heuristic_work"] == 0
    assert not search.state.is_solved


@pytest.mark.parametrize(
    ("method", "role", "allowed"),
    [
        ("auto", Role.MAIN, True),
        ("auto", Role.LNS, True),
        ("branch-and-cut", Role.MAIN, False),
        ("heuristic", Role.MAIN, False),
        ("heuristic", Role.PROBE, True),
    ],
)
def test_the_option_and_the_role_decide_whether_cp_sat_may_run(method, role, allowed):
    problem = search_of().state.problem
    assert Strategy(problem, Options(method=method), role, Settings()).allows("flow-sat") == allowed


def test_without_lagrangian_multipliers_only_branch_and_cut_may_run():
    options = Options(method="branch-and-cut", lagrangian=False)
    strategy = Strategy(search_of().state.problem, options, Role.MAIN, Settings())
    assert [method.name for method in METHOD_TABLE if strategy.allows(method.name)] == ["branch-and-cut"]


@pytest.mark.parametrize("name", [method.name for method in METHOD_TABLE if method.name != "flow-sat"])
def test_the_optimum_is_proved_without_any_one_optional_method(name):
    search = search_of(Settings(disabled=frozenset([name])))
    search.run()
    assert search.state.bound == search.state.cost == optimum(BOX)
