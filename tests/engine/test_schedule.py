"""The parallel rounds: each thread beyond two adds a worker, and no result depends on which thread is faster."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

import stprouter
from stprouter.engine import schedule
from stprouter.engine.budget import UNLIMITED
from stprouter.engine.run import Run
from stprouter.engine.strategy import Role, Strategy
from stprouter.model.options import Options
from tests.helpers import CASES, optimum

BOX = CASES / "gap.yaml"  # Its Lagrangian bound is below the optimum, so an exact method has to run.


@pytest.mark.parametrize(("threads", "workers"), [(1, 2), (2, 2), (3, 3), (4, 4)])
def test_any_number_of_threads_finds_the_optimum_and_repeats_its_routing(threads, workers, monkeypatch):
    round_sizes = []
    run_round = schedule.run_in_parallel

    def record_size(state, tasks, pool):
        round_sizes.append(len(tasks))
        run_round(state, tasks, pool)

    monkeypatch.setattr(schedule, "run_in_parallel", record_size)
    result = stprouter.solve(BOX, threads=threads)
    assert max(round_sizes) == workers
    assert result.status == "optimal"
    assert result.cost == optimum(result.box)
    assert stprouter.solve(BOX, threads=threads).nets == result.nets


def test_the_statistics_count_the_work_of_each_kind_of_method():
    statistics = stprouter.solve(BOX, threads=1).statistics
    assert statistics["lagrangian_work"] > 0
    assert statistics["heuristic_work"] > 0
    assert statistics["exact_work"] > 0


def test_the_work_after_an_exact_method_ignores_what_another_worker_found_meanwhile():
    run = Run(Options(threads=1))
    state = run.presolve(stprouter.load(BOX))
    search = schedule.Schedule(state, run, Strategy(state.problem, run.options, Role.MAIN, run.settings), UNLIMITED)
    full_pass = run.settings.schedule.min_work_per_pass
    inputs = replace(search.inputs, work_per_pass=full_pass // 2)
    budgets = []

    def use_no_time(state, seconds, complete):
        """Return at once, while the worker that improves the multipliers publishes new inputs."""
        search.inputs = replace(inputs, work_per_pass=full_pass)
        return seconds

    def record_budget(state, inputs, work):
        budgets.append(work)
        return 0

    search.portfolios[-1].improve = record_budget
    search._run_exact_method(state, SimpleNamespace(search=use_no_time), inputs, 1000)
    assert budgets == [pytest.approx(500)]
