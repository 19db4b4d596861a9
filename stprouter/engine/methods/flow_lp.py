"""Branch-and-bound on the multicommodity flow LP of all nets, for problems in which some nets have many pins.

The Lagrangian dual needs a minimum tree for each net in each iteration, and reduced-cost fixing needs its full dynamic
programming table. Neither is affordable for a net with many pins. The flow LP is nearly as strong, and the primal-dual
method of steiner/primal_dual.py solves it for all nets at once, together with the multipliers of the capacities.

The multipliers converge long before the rest of the dual solution. So after each batch of iterations, the solver for a
single net also evaluates the Lagrangian bound at these multipliers. The reduced costs of the LP forbid arcs, and its
fractional solution guides a heuristic.

Branching is on a resource that two nets share in the fractional solution. One child forbids it to one of these nets,
and the other child to all other nets. Both continue the iteration of their parent. The search is depth-first.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask
from stprouter.base.work import DETERMINISTIC_SECONDS_PER_WORK
from stprouter.engine.lagrangian.bound import lagrangian_value, round_multipliers
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import Strategy
from stprouter.graph.problem import Trees
from stprouter.steiner.dual_ascent import DualSolution, dual_solution
from stprouter.steiner.joint_graph import ROOT, JointGraph
from stprouter.steiner.primal_dual import PrimalDual
from stprouter.steiner.reductions import arc_bounds
from stprouter.steiner.solver import NetSolution, solve_net
from stprouter.steiner.workspace import LABELS_PER_WORK

METHOD_NAME = "flow-lp"


@dataclass
class _Node:
    """An open node of the search tree."""

    relaxation: PrimalDual
    bound: float = 0.0  # A lower bound on its routings that cost at most the cutoff. It is not rounded up.
    lp_bound: float = 0.0  # The best such bound from the dual of the LP alone.


class FlowLpSearch:
    """The search tree, which is kept from one round to the next."""

    lengthens_rounds = False
    defers_to_heuristics = False

    def __init__(self, strategy: Strategy) -> None:
        self.problem = strategy.problem
        self.settings = strategy.settings.many_pins.flow_lp
        self.rng = np.random.default_rng([strategy.options.seed % 2**64, 0])
        self.tie_breaking_cost = self.settings.tie_breaking_cost * self.problem.typical_weight
        self.joint = JointGraph(self.problem)
        start = dual_solution(self.joint.graph, ROOT, with_potentials=True)
        relaxation = PrimalDual(self.joint.graph, start, self.settings.primal_dual, self.joint.resources)
        self.open = [_Node(relaxation)]  # A stack, whose last node is the one being solved.
        self.abandoned_bound = math.inf  # The least bound of a node that could be neither pruned nor branched.
        self.ran_in_last_round = False
        self.round_work = self.settings.first_round_work
        self.solver_work = 0  # The work units of the solver for a single net.

    @property
    def work(self) -> int:
        """The work units that have been spent."""
        return int(self.joint.graph.steps[0]) // LABELS_PER_WORK + self.solver_work

    def request_work(self, state: SearchState, offered: float, is_first_round: bool) -> float | None:
        """Return the work units for the next round, or None to leave every other round to the other methods."""
        wants_round = bool(self.open) and state.incumbent is not None and not self.ran_in_last_round
        self.ran_in_last_round = wants_round
        if not wants_round:
            return None
        work = self.round_work
        self.round_work *= self.settings.round_growth
        return work

    def search(self, state: SearchState, seconds: float, complete: Callable[[Trees], None]) -> float:
        """Go on with the search tree for so much deterministic time, and return what is left of it."""
        work_limit = self.work + seconds / DETERMINISTIC_SECONDS_PER_WORK
        with state.statistics.timing("flow LP"):
            while self.open and not state.is_solved and self.work < work_limit:
                self._advance(state, self.open[-1], complete)
                self.open = [node for node in self.open if node.bound <= state.cutoff]
                bounds = [state.cutoff + 1, self.abandoned_bound, *(node.bound for node in self.open)]
                state.raise_bound(min(bounds), METHOD_NAME)
        return (work_limit - self.work) * DETERMINISTIC_SECONDS_PER_WORK

    def _advance(self, state: SearchState, node: _Node, complete: Callable[[Trees], None]) -> None:
        """Run a batch of iterations on the last open node, and replace it by its children if its bound has stalled."""
        settings = self.settings
        relaxation = node.relaxation
        bound_before = node.bound
        lp_bound_before = node.lp_bound
        work_before = self.work
        dual = self._run_batch(state, relaxation)
        node.lp_bound = max(node.lp_bound, dual.bound - self.joint.surplus)
        node.bound = max(node.bound, node.lp_bound)
        if node.bound > state.cutoff:
            return

        solver_work = settings.solver_effort * (self.work - work_before)
        work_per_net = max(settings.min_solver_work, solver_work / self.problem.num_nets)
        multipliers = round_multipliers(self.problem, relaxation.multipliers()[:-1])
        arc_values = relaxation.arc_values()
        complete(self._round(state, arc_values, multipliers, work_per_net))
        relaxation.forbid(arc_bounds(self.joint.graph, dual) - self.joint.surplus > state.cutoff)
        if node.bound <= state.cutoff and relaxation.iterations >= settings.min_iterations_for_solver:
            node.bound = max(node.bound, self._lagrangian_bound(state, relaxation, multipliers, work_per_net))

        gain = max(node.bound - bound_before, node.lp_bound - lp_bound_before)
        has_stalled = gain < settings.min_gap_closed * (state.cutoff + 1 - node.bound)
        if has_stalled and node.bound <= state.cutoff and relaxation.iterations >= settings.min_iterations_to_branch:
            self.open[-1:] = self._children(node, self.joint.usage(arc_values), multipliers)
            state.statistics.count("nodes")

    def _run_batch(self, state: SearchState, relaxation: PrimalDual) -> DualSolution:
        """Run a batch of iterations, and return the feasible dual solution that their average gives."""
        relaxation.reset_averages()
        batch_end = relaxation.iterations + self.settings.batch
        while relaxation.iterations < batch_end:
            state.deadline.check()
            self.joint.graph.steps[0] += relaxation.iterate()
        return relaxation.feasible_dual()

    def _round(self, state: SearchState, arc_values: Floats, multipliers: Floats, work_per_net: float) -> Trees:
        """Return trees near a fractional solution. The tree of a net that could not be routed is empty.

        The nets are routed in a random order, each around the earlier ones and on the arcs that it uses in the
        fractional solution. It pays the multiplier of a resource only if a later net uses that resource there.
        """
        problem = self.problem
        settings = self.settings
        usage = self.joint.usage(arc_values)
        is_used = arc_values >= settings.min_arc_value
        capacity = problem.graph.capacity[problem.resources]
        is_free = np.ones(problem.num_elements, bool)
        trees: list[Ints] = [np.zeros(0, np.int32)] * problem.num_nets
        order = self.rng.permutation(problem.num_nets).tolist()
        for position, net in enumerate(order):
            later_usage = usage[order[position + 1 :]].sum(axis=0)
            penalty = np.where(later_usage >= settings.min_usage, multipliers, 0) + self.tie_breaking_cost * later_usage
            costs = np.where(is_free, problem.weight + round_multipliers(problem, penalty), np.inf)
            tree = self._solve_net(state, net, is_used, costs, work_per_net).tree
            if tree is not None:
                trees[net] = tree
                is_free[problem.resources] = problem.usage(np.concatenate(trees)) < capacity
        return Trees.of(trees)

    def _lagrangian_bound(
        self, state: SearchState, relaxation: PrimalDual, multipliers: Floats, work_per_net: float
    ) -> float:
        """Return a lower bound on the routings that use only the arcs that the relaxation allows."""
        costs = self.problem.weights_with_multipliers(multipliers)
        nets = range(self.problem.num_nets)
        net_bounds = [self._solve_net(state, net, relaxation.is_allowed, costs, work_per_net).bound for net in nets]
        return lagrangian_value(self.problem, multipliers, net_bounds)

    def _solve_net(self, state: SearchState, net: int, arcs: Mask, costs: Floats, work: float) -> NetSolution:
        """Run the solver for a single net on the edges of these arcs of the joint graph."""
        costs = self.joint.costs_within(net, arcs, costs)
        seed = int(self.rng.integers(2**31))
        solution = solve_net(
            self.problem, net, costs, work, state.deadline.check, seed, state.settings.many_pins.solver
        )
        self.solver_work += solution.work
        return solution

    def _children(self, node: _Node, usage: Floats, multipliers: Floats) -> list[_Node]:
        """Return the children of a node, of which the last is closer to the fractional solution.

        Return none if no resource is shared, or if the copies would take too much memory. The node is then abandoned,
        and its bound limits that of the search.
        """
        joint = self.joint
        settings = self.settings
        second_usage = np.partition(usage, -2, axis=0)[-2]
        is_shared = (second_usage >= settings.min_usage) & (self.problem.graph.capacity == 1)
        num_flows = sum(other.relaxation.num_flows for other in self.open)
        if not is_shared.any() or num_flows > settings.max_open_flows:
            self.abandoned_bound = min(self.abandoned_bound, node.bound)
            return []
        score = is_shared * second_usage * (multipliers + self.tie_breaking_cost)
        resource = score.argmax()
        uses_resource = joint.resources.of_arc == resource
        is_main_user = joint.net == usage[:, resource].argmax()
        children = []
        for relaxation, nets in ((node.relaxation.copy(), is_main_user), (node.relaxation, ~is_main_user)):
            relaxation.forbid(uses_resource & nets)
            children.append(_Node(relaxation, node.bound, node.lp_bound))
        return children
