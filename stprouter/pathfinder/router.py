"""The kernels behind one object: it picks a tree routine for each net, and owns the scratch space."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.work import CALL_TICKS, ELEMENTS_A_TICK, ITEMS_A_TICK
from stprouter.graph.problem import Problem, Trees
from stprouter.pathfinder.congestion_costs import load_prices, new_tolls
from stprouter.pathfinder.rip_up import Pressure, sweep
from stprouter.steiner.dijkstra_steiner import Guides
from stprouter.steiner.workspace import STEPS, Steering, new_workspace


class Router:
    """Finds trees at given costs. One thread uses it at a time."""

    def __init__(self, problem: Problem, guides: Guides, check: Callable[[], None] = lambda: None) -> None:
        self.problem, self.guides, self.check = problem, guides, check
        self.space = new_workspace(int(guides.states.max(initial=1)) * problem.nodes, problem.size)
        self.ticks = 0
        # It gets the trees and their overlaps after each call of the kernel, so that `check` loses no work.
        self.on_progress: Callable[[Trees, Ints], None] | None = None
        self.tolls = new_tolls(problem, problem.weight, self.space.cost)

    def set_weights(self, weight: Floats) -> None:
        """In place of the problem's, and with no prices."""
        self.tolls = new_tolls(self.problem, weight, self.space.cost)

    def set_prices(self, price: Floats | None) -> None:
        """Of the resources alone. They stay until a sweep moves them."""
        resources = self.problem.resources
        if price is not None or self.tolls.priced[0]:
            price = np.zeros(resources.stop - resources.start) if price is None else price
            load_prices(self.tolls, self.problem.needs, price, resources.start)
            self.ticks += len(price) // ELEMENTS_A_TICK

    def reroute(
        self,
        trees: Trees,
        order: Sequence[int] | Ints,
        pressure: Pressure = Pressure(),  # noqa: B008 (it is immutable)
        steering: Steering = Steering(0.0, 1.0, 0),  # noqa: B008
        lift_first: bool = False,
    ) -> tuple[Trees, Ints]:
        """See `sweep`. The pins of these nets must each have a node."""
        problem, nets = self.problem, np.asarray(order, np.int32)
        while True:
            self.check()
            fixed = (problem.graph, problem.needs, problem.compass, self.guides, self.space, self.tolls)
            first, items, clashes, done = sweep(*fixed, *trees, nets, pressure, lift_first, steering)
            trees, nets = Trees(first, items), nets[done:]
            self.ticks += int(self.space.tally[STEPS]) + len(items) // ITEMS_A_TICK + CALL_TICKS
            self.space.tally[STEPS] = 0
            if self.on_progress:
                self.on_progress(trees, clashes)
            if not len(nets):
                return trees, clashes
