"""Large neighbourhood search (LNS; Shaw, 1998) over windows of the routing area.

The wiring outside a random window is fixed, and the window is solved as a small problem by the engine's own methods.
Without an incumbent, the window lies around an overused resource of the least-overflow solution. The size adapts: it
grows after a window that was solved to optimality, and shrinks after any other.
"""

import numpy as np

from stprouter.base.statistics import Statistics
from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.heuristics.heuristic import PrimalHeuristic, Worker
from stprouter.engine.state import SearchState


class LargeNeighbourhoodSearch(PrimalHeuristic):
    """Solves one window in each run."""

    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self.next_size: float | None = None  # It is None until a window has been searched.

    def applies(self, state: SearchState) -> bool:
        has_trees = state.incumbent is not None or state.least_overflow is not None
        is_large = state.problem.num_nodes > state.settings.heuristics.lns.min_problem_nodes
        return self.worker.solve_subproblem is not None and has_trees and is_large

    def run(self, context: HeuristicContext) -> None:
        from stprouter.engine.heuristics.window_problem import make_window_problem

        assert self.worker.solve_subproblem is not None
        state = context.state
        settings = context.settings.lns
        size = settings.first_size if self.next_size is None else self.next_size
        trees = context.starting_trees()
        window = make_window_problem(context.problem, trees, context.random_window(trees, int(size)))
        context.add_work(context.problem.num_elements // settings.elements_per_work)
        if window is None:
            return

        substate = SearchState(window.subproblem, state.deadline.child(), Statistics(), settings=state.settings)
        substate.offer_with_overflow(window.subproblem_trees)
        cost_before = substate.cost
        seed = int(context.rng.integers(2**31))
        context.add_work(self.worker.solve_subproblem(substate, seed))
        state.statistics.count("windows")

        factor = settings.growth_factor if substate.is_proved else settings.shrink_factor
        self.next_size = min(max(size * factor, settings.min_size), settings.max_size)
        if substate.incumbent is not None and substate.cost < cost_before:
            context.offer(window.merge(substate.incumbent), np.array(window.nets, np.int32))
