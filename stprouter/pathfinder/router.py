"""The Python interface to the routing kernels."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.work import ARRAY_ELEMENTS_PER_WORK, KERNEL_CALL_WORK, TREE_ELEMENTS_PER_WORK
from stprouter.graph.problem import Problem, Trees
from stprouter.pathfinder.congestion_costs import COUNT, load_history, new_congestion_costs
from stprouter.pathfinder.rip_up import (
    NO_PENALTIES,
    PassBuffers,
    Penalties,
    new_pass_buffers,
    pool_size_for,
    rip_up_and_reroute,
)
from stprouter.pathfinder.settings import DEFAULT_PATHFINDER_SETTINGS, PathFinderSettings
from stprouter.steiner.column_sweeps import Sweeps, new_sweep_tables
from stprouter.steiner.dijkstra_steiner import FutureCosts
from stprouter.steiner.workspace import NO_PERTURBATION, WORK, Perturbation, new_workspace


class Router:
    """Routes the nets of one problem, and holds the history costs and the scratch arrays. It is not thread-safe.

    Attributes:
        future_costs: The tables for Dijkstra-Steiner. They may be replaced by tables that have no more subsets.
        check: A function that is called before each call of the kernel. It may raise an exception to stop the router.
        on_progress: An optional function that receives the trees and each net's overflow after each call of the
            kernel, so that they are not lost if ``check`` raises.
        work: The work units that have been spent so far.
    """

    def __init__(
        self,
        problem: Problem,
        future_costs: FutureCosts,
        check: Callable[[], None] = lambda: None,
        settings: PathFinderSettings = DEFAULT_PATHFINDER_SETTINGS,
    ) -> None:
        self.problem = problem
        self.future_costs = future_costs
        self.check = check
        self.settings = settings
        self.on_progress: Callable[[Trees, Ints], None] | None = None
        self.work = 0
        max_subsets = int(future_costs.subset_counts.max(initial=1))
        self._workspace = new_workspace(max_subsets * problem.num_nodes, problem.num_elements)
        self._buffers = new_pass_buffers(problem, pool_size=0)
        self._costs = new_congestion_costs(problem, problem.weight, self._workspace.cost)

    def set_weights(self, weight: Floats) -> None:
        """Use these element weights in place of the problem's, and clear the history costs."""
        self._costs = new_congestion_costs(self.problem, weight, self._workspace.cost)

    def set_history_costs(self, history: Floats | None) -> None:
        """Set one history cost for each resource of ``problem.resources``, or clear them all if ``history`` is None.

        The Lagrangian relaxation passes its multipliers here. They stay until a pass with a history step changes them.
        """
        resources = self.problem.resources
        if history is None:
            if self._costs.with_history[COUNT] == 0:
                return
            history = np.zeros(resources.stop - resources.start)
        load_history(self._costs, self.problem.incidence, history, resources.start)
        self.work += len(history) // ARRAY_ELEMENTS_PER_WORK

    def reroute(
        self,
        trees: Trees,
        order: Sequence[int] | Ints,
        penalties: Penalties = NO_PENALTIES,
        perturbation: Perturbation = NO_PERTURBATION,
        rip_up_all: bool = False,
    ) -> tuple[Trees, Ints]:
        """Rip up and reroute the nets of ``order`` one after another, and leave the other trees as they are.

        Each pin of these nets must have a node. A net whose pins can't be connected gets an empty tree. Without
        penalties, the nets ignore each other. If ``rip_up_all`` is true, all are ripped up before any is rerouted.

        Return the new trees, and for each net how often it uses an overused resource or an element in conflict.
        """
        problem = self.problem
        remaining = np.asarray(order, np.int32)
        plan = self.future_costs.sweep_plan
        sweeps = Sweeps(plan, new_sweep_tables(plan)) if plan else None
        while True:
            self.check()
            buffers = self._buffers_for(trees)
            num_done = rip_up_and_reroute(
                problem.graph,
                problem.incidence,
                problem.geometry,
                None if sweeps else self.future_costs,
                sweeps,
                self._workspace,
                buffers,
                self._costs,
                trees.start,
                trees.elements,
                remaining,
                penalties,
                rip_up_all,
                perturbation,
            )
            trees = Trees(buffers.tree_start.copy(), buffers.tree_elements[: buffers.tree_start[-1]].copy())
            overflow = buffers.overflow.copy()
            remaining = remaining[num_done:]
            search_work = int(self._workspace.counters[WORK])
            self._workspace.counters[WORK] = 0
            self.work += search_work + len(trees.elements) // TREE_ELEMENTS_PER_WORK + KERNEL_CALL_WORK
            if self.on_progress is not None:
                self.on_progress(trees, overflow)
            if len(remaining) == 0:
                return trees, overflow

    def _buffers_for(self, trees: Trees) -> PassBuffers:
        """Return the buffers of the kernel, which are enlarged first if a pass from these trees needs more room."""
        pool_size = pool_size_for(self.problem, trees)
        if len(self._buffers.pool) < pool_size:
            self._buffers = new_pass_buffers(self.problem, pool_size)
        return self._buffers
