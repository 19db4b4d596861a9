"""Branch-and-cut: find the cheapest routing whose cost is at most a target, or prove that there is none.

Grötschel, Martin and Weismantel applied this method to switchboxes in "Packing Steiner trees: a cutting plane
algorithm and computational results". Each node solves the cutting-plane LP of `cuts/lp.py`, separates until its bound
tails off, fixes variables by reduced cost, and branches on a fractional variable. Nodes are taken in best-bound order,
and all share one cut pool. `lp_rounding.py` is the primal heuristic.

`standalone.py` runs just that. If the search is given Lagrangian multipliers, we add three things to it:

- The search starts from the arcs that Lagrangian reduced-cost fixing has left for the target.
- The time of an LP grows much faster than its size. So a node with many variables is bounded by the Lagrangian dual
  instead, and branches on which net may use a resource. Each child fixes more arcs with multipliers of its own, until
  its LP is small.
- A small subtree is passed to the MIP solver as a whole, by `sub_mip.py`.

The names "lagrangian-branching", "sub-mip" and "lp-rounding" in `Settings.disabled` switch these parts off.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stprouter.base.arrays import Floats, Mask
from stprouter.base.work import DETERMINISTIC_SECONDS_PER_WORK
from stprouter.cuts.lp import CuttingPlaneLP, variables_of
from stprouter.cuts.rows import MIN_VIOLATION, Row, net_row
from stprouter.engine.lagrangian.branching import Child, NodeLagrangian, supports_branching
from stprouter.engine.lagrangian.fixing import compute_reduced_costs
from stprouter.engine.methods.lp_rounding import LPRounding
from stprouter.engine.methods.sub_mip import allowed_arcs, solve_sub_mip
from stprouter.engine.snapshot import LagrangianBound
from stprouter.engine.state import SearchState
from stprouter.graph.arcs import Arcs
from stprouter.graph.problem import Trees
from stprouter.model.inequality import USER_CLASS
from stprouter.steiner.prune import prune_to_tree

TIE_BREAK = 1e-6  # Among equally fractional variables, this weight on x makes branching prefer the larger one.


@dataclass
class Node:
    """An open node of the branch-and-bound tree."""

    number: int  # Nodes are numbered in the order in which they are created.
    bound: float  # A lower bound on the routings of this node.
    arcs: Sequence[Arcs]  # For each net, the arcs that Lagrangian reduced-cost fixing has left.
    allowed: Mask  # For each [net, element], whether the variable has not been fixed to 0.
    # The forbidden resources and the starting multipliers of the Lagrangian dual, or None if only the LP is used.
    lagrangian_start: Child | None
    sub_mip_depth: int  # The depth from which a sub-MIP is next tried.
    fixed_to_one: list[Row] = field(default_factory=list)  # A row x >= 1 for each variable that branching has fixed.
    depth: int = 0  # The number of branchings on variables above this node.
    lp_bounds: list[float] = field(default_factory=list)  # The bound after each of this node's LPs.

    def __lt__(self, other: Node) -> bool:
        """Order by the rounded bound. On a tie the newest node goes first, as the LP's rows and basis still suit it."""
        return (np.ceil(self.bound), -self.number) < (np.ceil(other.bound), -other.number)


class BranchAndCut:
    """A branch-and-cut search for one target cost. It can be interrupted and resumed."""

    def __init__(
        self,
        state: SearchState,
        relaxation: CuttingPlaneLP,
        arcs: Sequence[Arcs],
        target: float,
        lagrangian: LagrangianBound | None,
    ) -> None:
        """Create the root node. `arcs` must hold every routing whose cost is at most `target`.

        The multipliers of `lagrangian` guide the initial cuts, the branching and the primal heuristic. Without them,
        the search is the textbook method, and the dual values of the last LP take their place.
        """
        self.problem = state.problem
        self.settings = state.settings.branch_and_cut if lagrangian else state.settings.branch_and_cut.on_its_own()
        self.relaxation = relaxation
        self.target = target
        self.lagrangian = lagrangian
        self._multipliers = lagrangian.multipliers if lagrangian else np.zeros(self.problem.num_resource_indices)
        self._rounding = LPRounding(state.problem)
        self._node_lagrangian: NodeLagrangian | None = None
        self._node_numbers = itertools.count()
        self._num_lps = 0
        self._time_budget = 0.0
        self._time_spent = 0.0

        allowed = variables_of(self.problem, arcs)
        relaxation.add_initial_cuts(allowed, self._multipliers, state.deadline)
        start = self._root_lagrangian_start(state)
        root = Node(next(self._node_numbers), 0.0, arcs, allowed, start, self.settings.sub_mip.first_depth)
        self.open = [root]  # The open nodes, as a heap.

    def run(self, state: SearchState, time_budget: float) -> float:
        """Search for about `time_budget` deterministic seconds, or until no node is open. Return the time spent.

        Routings and bounds are passed to `state` as they are found.
        """
        self._time_budget = time_budget
        self._time_spent = 0.0
        self._node_lagrangian = None  # It holds the deadline and the cutoff of the previous run.
        while self.open and self._time_spent < time_budget and not state.is_solved:
            # The node stays on the heap until its step is done, because the deadline may interrupt the step.
            successors = self._step(state, self.open[0])
            heapq.heappop(self.open)
            for node in successors:
                heapq.heappush(self.open, node)
            self._report_bound(state)
        return self._time_spent

    def _report_bound(self, state: SearchState) -> None:
        """Pass the least bound of the open nodes to the state. A routing in no open node costs more than the cutoff."""
        # The bound of the first node may have risen during its step. The next best is one of its children in the heap.
        open_bound = min((node.bound for node in self.open[:3]), default=math.inf)
        state.raise_bound(min(self._cutoff(state) + 1, open_bound), "branch-and-cut")

    def _cutoff(self, state: SearchState) -> float:
        """Return the highest cost that is still of interest. A node with a higher bound is pruned."""
        return min(self.target, state.cutoff)

    def _root_lagrangian_start(self, state: SearchState) -> Child | None:
        """Return the root's start for Lagrangian branching, or None if this search is not to use it."""
        problem = self.problem
        if self.lagrangian is None or "lagrangian-branching" in state.settings.disabled:
            return None
        gap = self.target - self.lagrangian.bound
        if gap > self.settings.max_lagrangian_gap * problem.typical_weight:
            return None
        if not supports_branching(problem, state.settings.lagrangian):
            return None
        multipliers = self.lagrangian.multipliers[problem.resources]
        forbidden = np.zeros((problem.num_nets, len(multipliers)), bool)
        return forbidden, multipliers

    def _is_too_large_for_lp(self, allowed: Mask) -> bool:
        return bool(np.count_nonzero(allowed) > self.settings.max_lp_variables)

    def _step(self, state: SearchState, node: Node) -> list[Node]:
        """Work on the node once. Return the nodes that replace it: none, the node itself, or its children."""
        if node.bound > self._cutoff(state):
            return []
        # The first step always solves an LP, however large it is.
        if node.lagrangian_start and self.relaxation.num_solves > 0 and self._is_too_large_for_lp(node.allowed):
            with state.statistics.timing("prices", announce=False):
                return self._lagrangian_step(state, node, node.lagrangian_start)
        return self._lp_step(state, node)

    def _lagrangian_step(self, state: SearchState, node: Node, start: Child) -> list[Node]:
        """Bound the node by the Lagrangian dual, and prune it or replace it by smaller nodes."""
        cutoff = self._cutoff(state)
        if self._node_lagrangian is None:
            self._node_lagrangian = NodeLagrangian(self.problem, state.deadline, cutoff, state.settings.lagrangian)
        dual = self._node_lagrangian
        state.statistics.count("priced_nodes")
        work_before = dual.work
        forbidden, multipliers = start
        usage = dual.solve_node(forbidden, multipliers)
        lagrangian = dual.evaluate_bound()

        successors = []
        if lagrangian.bound <= cutoff:
            arcs = compute_reduced_costs(self.problem, lagrangian, cutoff, state.deadline, forbidden).arcs
            allowed = node.allowed & variables_of(self.problem, arcs)
            bound = max(node.bound, lagrangian.bound)
            branching = None
            if usage is not None and self._is_too_large_for_lp(allowed):
                branching = dual.choose_branching(usage)
            child_starts: Sequence[Child | None]
            if branching is None:
                self.relaxation.add_initial_cuts(allowed, lagrangian.multipliers, state.deadline)
                child_starts = [None]  # The reduced node is left to the LP.
            else:
                child_starts = branching.children
            for child_start in child_starts:
                successors.append(Node(next(self._node_numbers), bound, arcs, allowed, child_start, node.sub_mip_depth))
        self._time_spent += DETERMINISTIC_SECONDS_PER_WORK * (dual.work - work_before)
        return successors

    def _lp_step(self, state: SearchState, node: Node) -> list[Node]:
        """Solve one LP of the node and separate its solution. Then prune the node, keep it for more, or branch."""
        if not node.lp_bounds:
            state.statistics.count("nodes")
        solution = self.relaxation.solve(node.allowed, state.deadline, node.fixed_to_one)
        self._time_spent += self.settings.time_per_lp + self.settings.time_per_nonzero * solution.num_nonzeros
        self._num_lps += 1
        node.bound = max(node.bound, solution.bound)
        node.lp_bounds.append(node.bound)
        if self.lagrangian is None:
            self._multipliers = solution.multipliers
        # A user's separators see every solution, even one that closes its node.
        if not (solution.feasible and self.relaxation.has_class(USER_CLASS)):
            self._report_bound(state)
            if node.bound > self._cutoff(state):
                return []

        x = solution.x
        num_cuts = self.relaxation.separate(x, node.allowed, state.deadline)
        is_integral = np.minimum(x, 1 - x).max(initial=0) < MIN_VIOLATION
        if num_cuts == 0 and is_integral:
            num_cuts = self._offer_integral_point(state, x > 0.5)
        elif num_cuts == 0 or self._num_lps % self.settings.rounding.frequency == 0:
            self._round(state, x)

        cutoff = self._cutoff(state)  # A new incumbent may have lowered it.
        if node.bound > cutoff:
            return []
        node.allowed = node.allowed & (solution.bound + solution.reduced_costs <= cutoff)
        if num_cuts > 0 and (is_integral or not self._should_stop_cutting(node, cutoff)):
            return [node]
        if self._solve_as_sub_mip(state, node, x):
            return []
        return self._branch_on_variable(state, node, x)

    def _round(self, state: SearchState, x: Floats) -> None:
        """Run the primal heuristic on the LP solution."""
        if "lp-rounding" in state.settings.disabled:
            return
        trees = self._rounding.offer(state, x, self._multipliers, self.relaxation.rng)
        if self.lagrangian is None:
            self.relaxation.move_core_point(trees)

    def _should_stop_cutting(self, node: Node, cutoff: float) -> bool:
        """Return whether the node has used up its rounds of separation, or its bound is tailing off."""
        settings = self.settings
        limits = settings.root_rounds if node.depth == 0 else settings.child_rounds
        num_rounds = len(node.lp_bounds)
        if num_rounds >= limits.max_rounds:
            return True
        if num_rounds <= limits.tailing_rounds:
            return False
        # Without a good incumbent the cutoff is far away, and all progress would look slow beside it.
        gap = min(cutoff + 1 - node.bound, settings.max_relative_gap * node.bound + self.problem.typical_weight)
        recent_gain = node.bound - node.lp_bounds[-1 - limits.tailing_rounds]
        return recent_gain < settings.tailing_gain * gap

    def _offer_integral_point(self, state: SearchState, is_used: Mask) -> int:
        """Offer the elements `is_used[net, element]` as a routing, or else cut them off. Return the number of new rows.

        With layers, a net can satisfy all Steiner cuts and still be in pieces that reach different nodes of one pin.
        Such a net gets the row that it must use some further element.
        """
        trees = []
        rows = []
        for net, net_is_used in enumerate(is_used):
            tree = prune_to_tree(self.problem, net, np.flatnonzero(net_is_used).astype(np.int32))
            if tree is None:
                rows.append(net_row(self.problem, net, np.flatnonzero(~net_is_used)))
            else:
                trees.append(tree)
        if not rows:
            state.offer_with_overflow(Trees.of(trees))
        return self.relaxation.add("cut", rows)

    def _solve_as_sub_mip(self, state: SearchState, node: Node, x: Floats) -> bool:
        """Pass the node to the MIP solver if it is deep and small enough. Return whether that has closed the node.

        After a failure, the node's subtree is not tried again for `depth_step` levels.
        """
        settings = self.settings.sub_mip
        if self.lagrangian is None or "sub-mip" in state.settings.disabled or node.depth < node.sub_mip_depth:
            return False
        arcs = allowed_arcs(self.problem, node.arcs, node.allowed)
        num_flow_variables = sum(int(np.count_nonzero(net_arcs.leads_to_sink)) for net_arcs in arcs)
        if num_flow_variables > min(settings.max_flow_variables, self._time_budget / settings.time_per_flow_variable):
            return False
        node.sub_mip_depth = node.depth + settings.depth_step
        self._time_spent += self.settings.time_per_lp + settings.time_per_flow_variable * num_flow_variables
        rows = self._tight_joint_rows(x) + node.fixed_to_one
        return solve_sub_mip(state, arcs, rows, self._cutoff(state), self.relaxation.solver, settings.max_nodes)

    def _tight_joint_rows(self, x: Floats) -> list[Row]:
        """Return the LP's rows that involve several nets and have no slack at x.

        These are the rows that strengthen a sub-MIP. Its flow model takes the place of the rows of single nets.
        """
        rows = []
        for row in self.relaxation.pool.active():
            nets = set(row.index // self.problem.num_elements)
            if len(nets) > 1 and row.activity(x) < row.rhs + MIN_VIOLATION:
                rows.append(row)
        return rows

    def _branch_on_variable(self, state: SearchState, node: Node, x: Floats) -> list[Node]:
        """Return two children that fix one variable to 0 and to 1. If all variables are fixed, return no child.

        In that case, the one point that is left is offered to the state.
        """
        is_free = node.allowed.copy()
        for row in node.fixed_to_one:
            is_free.flat[row.index] = False
        if not is_free.any():
            # One point is left, unless reduced-cost fixing has set a variable to 0 that branching had set to 1.
            if all(node.allowed.flat[row.index].all() for row in node.fixed_to_one):
                self._offer_integral_point(state, node.allowed)
            return []

        net, element = self._choose_variable(x, is_free)
        allowed_without = node.allowed.copy()
        allowed_without[net, element] = False
        fixed_to_one = [*node.fixed_to_one, net_row(self.problem, net, [element])]
        child = replace(node, depth=node.depth + 1, lagrangian_start=None)
        zero_child = replace(child, number=next(self._node_numbers), allowed=allowed_without, lp_bounds=[])
        one_child = replace(child, number=next(self._node_numbers), fixed_to_one=fixed_to_one, lp_bounds=[])
        return [zero_child, one_child]

    def _choose_variable(self, x: Floats, is_free: Mask) -> tuple[int, int]:
        """Return the net and the element of the free variable with the largest product of fractionality and cost.

        The cost includes the Lagrangian multipliers, so congested elements are preferred. Rounding errors can leave
        a node open although x is integral. Then a variable with the value 1 is chosen.
        """
        problem = self.problem
        cost = np.maximum(problem.weights_with_multipliers(self._multipliers), 0) + problem.typical_weight
        score = (np.minimum(x, 1 - x) + TIE_BREAK * x) * cost
        score[~is_free] = -math.inf
        net, element = np.unravel_index(score.argmax(), score.shape)
        return int(net), int(element)
