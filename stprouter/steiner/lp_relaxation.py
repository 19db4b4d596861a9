"""Solve the LP relaxation of one net in batches of iterations, while other work on the net goes on beside it."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from stprouter.base.arrays import Floats, Mask
from stprouter.base.threads import Threads
from stprouter.steiner.dual_ascent import DualSolution
from stprouter.steiner.instance import SteinerGraph
from stprouter.steiner.primal_dual import PrimalDual
from stprouter.steiner.reductions import arc_bounds
from stprouter.steiner.settings import NetSolverSettings


class LpRelaxation:
    """The primal-dual method on one graph, from a dual ascent with its potentials and with a finite bound."""

    def __init__(self, graph: SteinerGraph, start: DualSolution, settings: NetSolverSettings, threads: Threads) -> None:
        self._graph = graph
        self._settings = settings
        self._threads = threads
        self._method = PrimalDual(graph, start, settings.primal_dual)
        self._bounds = [(0, start.bound)]  # The number of iterations and the best bound after each batch.
        self._slice_steps = 0  # The steps that the latest slice of iterations took.

    def run_batch(self, other_work: Iterator[None]) -> Iterator[int]:
        """Run a batch of iterations, and extend it until the other work is finished too.

        The two take slices of about equal length, at the same time if there are two threads. They share no data, so
        the result doesn't depend on the number of threads. After each slice, yield the steps of its iterations, which
        are not counted in the graph.
        """
        settings = self._settings
        method = self._method
        batch_end = method.iterations + max(settings.min_batch, settings.batch_share * method.iterations)
        method.reset_averages()
        has_other_work = True
        while method.iterations < batch_end or has_other_work:
            tasks: list[Callable[[], int]] = [method.iterate, partial(self._advance, other_work)]
            self._slice_steps, is_unfinished = self._threads.map(lambda task: task(), tasks)
            has_other_work = bool(is_unfinished)
            yield self._slice_steps

    def feasible_dual(self) -> DualSolution:
        """Return a feasible dual solution from the latest batch."""
        dual = self._method.feasible_dual()
        _, best_bound = self._bounds[-1]
        self._bounds.append((self._method.iterations, max(best_bound, dual.bound)))
        return dual

    def fix_arcs(self, dual: DualSolution, max_cost: float) -> Mask:
        """Forbid the arcs that the reduced-cost test rules out for trees up to this cost. Return the edges left."""
        self._method.forbid(arc_bounds(self._graph, dual) > max_cost)
        return np.bincount(self._graph.edge, self._method.is_allowed, len(self._graph.ends)) > 0

    def edge_values(self) -> Floats:
        """Return the fractional solution of the latest batch, with a value between 0 and 1 for each edge."""
        return np.minimum(1.0, np.bincount(self._graph.edge, self._method.arc_values(), len(self._graph.ends)))

    def is_worth_continuing(self, target: float) -> bool:
        """Return whether the method still fits into memory, and whether its bound still rises towards the target."""
        settings = self._settings
        iterations, bound = self._bounds[-1]
        bound_at_half = max(earlier_bound for count, earlier_bound in self._bounds if 2 * count <= iterations)
        is_rising = bound - bound_at_half >= settings.min_gap_closed * (target - bound_at_half)
        return self._method.num_flows <= settings.max_flows and (is_rising or iterations < settings.min_iterations)

    def _advance(self, other_work: Iterator[None]) -> bool:
        """Do a slice of the other work, and return whether more of it may be left."""
        step_limit = self._graph.steps[0] + self._slice_steps
        return any(self._graph.steps[0] >= step_limit for _ in other_work)
