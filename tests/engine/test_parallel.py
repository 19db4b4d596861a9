"""Which routing wins when an exact method and a worker find equally cheap ones."""

import pytest

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.base.threads import ONE_THREAD, Threads
from stprouter.engine.parallel import run_beside_exact_method
from stprouter.engine.state import SearchState
from stprouter.graph.build import build_problem
from stprouter.graph.problem import Trees
from stprouter.pathfinder.router import Router
from stprouter.steiner.future_costs import make_future_costs
from tests.batch.helpers import wait_for
from tests.helpers import box_of


def state_with_two_optima():
    """Return a new state, and two routings of the optimal cost 1 that are different objects."""
    problem = build_problem(box_of({"width": 2, "height": 2, "nets": {"a": [[0, 0], [1, 0]]}}))
    trees, _ = Router(problem, make_future_costs(problem, None)).reroute(Trees.empty(1), [0])
    return SearchState(problem, Deadline(), Statistics()), trees, Trees(*trees)


@pytest.mark.parametrize(
    ("head_start", "found_after", "worker_wins"), [(0, 1, False), (5, 1, True), (5, 5, True), (5, 6, False)]
)
def test_a_worker_wins_a_tie_only_within_its_head_start(head_start, found_after, worker_wins):
    state, of_exact, of_worker = state_with_two_optima()
    spent = []

    def exact(fork):
        fork.offer(of_exact)
        fork.raise_bound(1, "maxsat")

    def worker(fork, work):
        spent.append(work)
        if sum(spent) >= found_after:
            fork.offer(of_worker)

    run_beside_exact_method(state, exact, [worker], 10, head_start, ONE_THREAD)
    assert sum(spent) == 10
    assert state.incumbent is (of_worker if worker_wins else of_exact)


def test_an_exact_method_is_stopped_once_its_bound_meets_a_routing_from_the_head_start():
    state, _, of_worker = state_with_two_optima()
    threads = Threads(2)

    def exact(fork):
        fork.raise_bound(1, "maxsat")
        wait_for(lambda: fork.deadline.stop_reason() == "proved")

    run_beside_exact_method(state, exact, [lambda fork, work: fork.offer(of_worker)], 10, 5, threads)
    threads.close()
    assert state.is_proved
    assert state.incumbent is of_worker
