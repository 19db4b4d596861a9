"""The kernels behind one object: it picks a tree routine for each net, and owns the scratch space."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.work import ARRAY_ELEMENTS_PER_WORK, KERNEL_CALL_WORK, TREE_ELEMENTS_PER_WORK
from stprouter.graph.problem import Problem, Trees
from stprouter.pathfinder.congestion_costs import load_prices, new_tolls
from stprouter.pathfinder.rip_up import Penalties, rip_up_and_reroute
from stprouter.steiner.dijkstra_steiner import FutureCosts
from stprouter.steiner.workspace import STEPS, Perturbation, new_workspace


class Router:
    """Finds trees at given costs. One thread uses it at a time."""

    def __init__(self, problem: Problem, future_costs: FutureCosts, check: Callable[[], None] = lambda: None) -> None:
        self.problem, self.future_costs, self.check = problem, future_costs, check
        self.space = new_workspace(
            int(future_costs.subset_counts.max(initial=1)) * problem.num_nodes, problem.num_elements
        )
        self.work = 0
        # It gets the trees and their overlaps after each call of the kernel, so that `check` loses no work.
        self.on_progress: Callable[[Trees, Ints], None] | None = None
        self.tolls = new_tolls(problem, problem.weight, self.space.cost)

    def set_weights(self, weight: Floats) -> None:
        """In place of the problem's, and with no prices."""
        self.tolls = new_tolls(self.problem, weight, self.space.cost)

    def set_history_costs(self, price: Floats | None) -> None:
        """Of the resources alone. They stay until a sweep moves them."""
        resources = self.problem.resources
        if price is not None or self.tolls.priced[0]:
            price = np.zeros(resources.stop - resources.start) if price is None else price
            load_prices(self.tolls, self.problem.incidence, price, resources.start)
            self.work += len(price) // ARRAY_ELEMENTS_PER_WORK

    def reroute(
        self,
        trees: Trees,
        order: Sequence[int] | Ints,
        pressure: Penalties = Penalties(),  # noqa: B008 (it is immutable)
        perturbation: Perturbation = Perturbation(0.0, 1.0, 0),  # noqa: B008
        rip_up_all: bool = False,
    ) -> tuple[Trees, Ints]:
        """See `sweep`. The pins of these nets must each have a node."""
        problem, nets = self.problem, np.asarray(order, np.int32)
        while True:
            self.check()
            fixed = (problem.graph, problem.incidence, problem.geometry, self.future_costs, self.space, self.tolls)
            first, items, clashes, done = rip_up_and_reroute(*fixed, *trees, nets, pressure, rip_up_all, perturbation)
            trees, nets = Trees(first, items), nets[done:]
            self.work += int(self.space.tally[STEPS]) + len(items) // TREE_ELEMENTS_PER_WORK + KERNEL_CALL_WORK
            self.space.tally[STEPS] = 0
            if self.on_progress:
                self.on_progress(trees, clashes)
            if not len(nets):
                return trees, clashes
