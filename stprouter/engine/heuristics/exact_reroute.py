"""Rip up one net with many pins, and reroute it around the other nets with the solver for a single net.

PathFinder routes such a net by the shortest-path heuristic or over intervals of its pins, which can be far from the
minimum. This heuristic takes the nets in turn, and rests once it has tried them all without a change of the incumbent.
"""

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask, concatenate_ints
from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.heuristics.heuristic import PrimalHeuristic, Worker
from stprouter.engine.many_pin_nets import many_pin_nets
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Problem, Trees

ELEMENTS_PER_WORK = 20  # Finding the blocked elements is charged one work unit for so many elements.


class ExactReroute(PrimalHeuristic):
    """Reroutes one net in each run."""

    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self.nets: list[int] | None = None  # The nets with many pins. They are looked up at the first use.
        self.runs = 0
        self.last_cost = np.inf  # The cost of the incumbent after the last run.
        self.runs_at_last_cost = 0

    def applies(self, state: SearchState) -> bool:
        is_subproblem = self.worker.solve_subproblem is None
        if is_subproblem or state.incumbent is None:
            return False
        if self.nets is None:
            self.nets = many_pin_nets(state.problem, state.settings.many_pins)
        return bool(self.nets) and (state.cost < self.last_cost or self.runs_at_last_cost < len(self.nets))

    def run(self, context: HeuristicContext) -> None:
        from stprouter.steiner.solver import solve_net  # Its kernels are loaded only for nets with many pins.

        assert self.nets
        state = context.state
        problem = context.problem
        settings = state.settings.many_pins
        net = self.nets[(self.runs + self.worker.number) % len(self.nets)]
        trees = context.starting_trees().split()
        costs = _costs_around_other_nets(problem, trees, net, settings.window_margin)
        seed = int(context.rng.integers(2**31))
        solution = solve_net(
            problem, net, costs, settings.work_per_reroute, state.deadline.check, seed, settings.solver
        )
        context.add_work(solution.work + problem.num_elements // ELEMENTS_PER_WORK)
        if solution.tree is not None and solution.cost < problem.weight[trees[net]].sum():
            trees[net] = solution.tree
            context.complete(Trees.of(trees))

        self.runs += 1
        self.runs_at_last_cost = self.runs_at_last_cost + 1 if state.cost == self.last_cost else 1
        self.last_cost = state.cost


def _costs_around_other_nets(problem: Problem, trees: list[Ints], net: int, margin: float) -> Floats:
    """Return the weights, with infinity for each element that the other trees block or that is far from the net's."""
    others = concatenate_ints([*trees[:net], *trees[net + 1 :]])
    is_full = np.zeros(problem.num_resource_indices, bool)
    is_full[problem.resources] = problem.usage(others) >= problem.graph.capacity[problem.resources]
    element, resource, _ = problem.incidence.of(np.arange(problem.num_elements))
    costs = problem.weight.copy()
    costs[element[is_full[resource]]] = np.inf
    costs[problem.conflicts.of(others).other] = np.inf
    costs[: problem.num_nodes][~_window_around(problem, trees[net], margin)] = np.inf
    return costs


def _window_around(problem: Problem, tree: Ints, margin: float) -> Mask:
    """Return a mask of the nodes in the tree's bounding box, widened by ``margin`` times its longer side."""
    position = problem.geometry.position[:, :2]
    tree_position = position[tree[tree < problem.num_nodes]]
    width = np.ceil(margin * np.ptp(tree_position, axis=0).max())
    is_inside = (position >= tree_position.min(axis=0) - width) & (position <= tree_position.max(axis=0) + width)
    return np.asarray(is_inside.all(axis=1))
