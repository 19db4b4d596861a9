"""Branch-and-cut on a reduced graph: find or refute a routing of cost at most some target.

An LP's time grows much faster than its size. So a wide node is first branched on by prices, and reduced anew with each
child's own, until what is left is quick to cut.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stprouter.base.arrays import Floats, Mask
from stprouter.base.work import DETERMINISTIC_SECONDS_PER_WORK
from stprouter.cuts.lp import CuttingPlaneLP, LPSolution, variables_of
from stprouter.cuts.rows import MIN_VIOLATION, Row, net_row
from stprouter.engine.lagrangian.branching import Child, NodeLagrangian, supports_branching
from stprouter.engine.lagrangian.fixing import compute_reduced_costs
from stprouter.engine.methods.lp_rounding import LPRounding
from stprouter.engine.methods.sub_mip import arcs_within, close_subtree
from stprouter.engine.snapshot import LagrangianBound
from stprouter.engine.state import SearchState
from stprouter.graph.arcs import Arcs
from stprouter.graph.problem import Trees
from stprouter.steiner.prune import prune_to_tree

TAIL_ROUNDS, TAIL_GAIN = (8, 3), 0.05  # at the root and below: rounds that must close this share of the gap
FAR = 0.05  # of the bound: the most that counts as the gap there, while no routing is near
MOST_ROUNDS = (15, 4)  # at the root and below; the rows of later rounds make the LP slower than branching is
HANDOVER_DEPTH = 1  # at which a subtree is first handed over
HANDOVER_STEP = 3  # levels from a failed handover to the next
HANDOVER_SIZE, HANDOVER_NODES = 9_000, 400  # flow variables, and nodes of the solver's own search
HEURISTIC_ROUNDS = 4  # LPs between runs of the primal heuristic
WIDE = 1_000  # variables from which a node is branched on by prices
PRICED_GAP = 4  # typical weights from the prices to the target; over more, children hardly shrink and only cuts help
LP_EFFORT, ENTRY_EFFORT = 0.02, 3e-6  # for an LP, and for each of its entries
FLOW_EFFORT = 6e-4  # for each flow variable that is handed over


@dataclass
class Node:
    bound: float
    number: int
    arcs: Sequence[Arcs]
    allowed: Mask
    pricing: Child | None  # while it is wide
    handover: int  # the depth from which the node is next solved as a sub-MIP
    ones: list[Row] = field(default_factory=list)  # the variables that are fixed to 1
    depth: int = 0  # in branchings on variables
    bounds: list[float] = field(default_factory=list)  # after each of its LPs

    def __lt__(self, other: Node) -> bool:
        """Among equal whole bounds the newest goes first, so that the LP's rows and basis still suit it."""
        return (np.ceil(self.bound), -self.number) < (np.ceil(other.bound), -other.number)


class BranchAndCut:
    """`arcs` must hold every routing of cost at most `target`."""

    def __init__(
        self,
        state: SearchState,
        relaxation: CuttingPlaneLP,
        arcs: Sequence[Arcs],
        target: float,
        prices: LagrangianBound,
    ) -> None:
        self.problem, self.relaxation, self.target = state.problem, relaxation, target
        self.prices, self.rounding = prices, LPRounding(state.problem)
        allowed = variables_of(self.problem, arcs)
        relaxation.add_initial_cuts(allowed, prices.multipliers, state.deadline)
        price = prices.multipliers[self.problem.resources]
        suits = target - prices.bound <= PRICED_GAP * self.problem.typical_weight and supports_branching(self.problem)
        pricing = (np.zeros((self.problem.num_nets, len(price)), bool), price) if suits else None
        self.open = [Node(0.0, 0, arcs, allowed, pricing, HANDOVER_DEPTH)]
        self.price_search: NodeLagrangian | None = None
        self.made = self.rounds = 0
        self.spent = self.effort = 0.0

    def run(self, state: SearchState, effort: float) -> float:
        """Search for about this effort, or until no node is open. Returns the effort spent."""
        self.spent, self.effort, self.price_search = 0.0, effort, None
        while self.open and self.spent < effort and not state.is_solved:
            node = self.open[0]  # it stays open until its step is done, as the step may be stopped
            children = self._step(state, node) if node.bound <= self._cutoff(state) else []
            heapq.heappop(self.open)
            for child in children:
                heapq.heappush(self.open, child)
            state.raise_bound(min([self._cutoff(state) + 1, *(node.bound for node in self.open[:1])]))
        return self.spent

    def _cutoff(self, state: SearchState) -> float:
        return min(self.target, state.cutoff)

    def _step(self, state: SearchState, node: Node) -> list[Node]:
        """Returns what is left of the node."""
        if node.pricing and self.relaxation.solves and node.allowed.sum() > WIDE:
            with state.statistics.timing("prices", announce=False):
                return self._price(state, node, *node.pricing)
        return self._cut(state, node)

    def _price(self, state: SearchState, node: Node, barred: Mask, price: Floats) -> list[Node]:
        problem, cutoff = self.problem, self._cutoff(state)
        search = self.price_search = self.price_search or NodeLagrangian(problem, state.deadline, cutoff)
        state.statistics.count("priced_nodes")
        start, use, prices = search.work, search.solve_node(barred, price), search.evaluate_bound()
        left = []
        if prices.bound <= cutoff:
            arcs = compute_reduced_costs(problem, prices, cutoff, state.deadline, barred).arcs
            allowed, bound = node.allowed & variables_of(problem, arcs), max(node.bound, prices.bound)
            split = search.choose_branching(use) if use is not None and allowed.sum() > WIDE else None
            if split:
                left = [Node(bound, self._number(), arcs, allowed, child, node.handover) for child in split[2]]
            else:
                self.relaxation.add_initial_cuts(allowed, prices.multipliers, state.deadline)
                left = [Node(bound, self._number(), arcs, allowed, None, node.handover)]
        self.spent += DETERMINISTIC_SECONDS_PER_WORK * (search.work - start)
        return left

    def _number(self) -> int:
        self.made += 1
        return self.made

    def _cut(self, state: SearchState, node: Node) -> list[Node]:
        """One LP."""
        relaxation = self.relaxation
        state.statistics.count("nodes", not node.bounds)
        optimum = relaxation.solve(node.allowed, state.deadline, node.ones)
        self.spent += LP_EFFORT + ENTRY_EFFORT * optimum.entries
        self.rounds += 1
        node.bound = max(node.bound, optimum.bound)
        node.bounds.append(node.bound)
        if node.bound > self._cutoff(state):
            return []
        cut = relaxation.separate(optimum.x, node.allowed, state.deadline)
        doubt = np.minimum(optimum.x, 1 - optimum.x)
        if not cut and doubt.max(initial=0) < MIN_VIOLATION:
            cut = self._take_whole(state, optimum.x)
        elif not cut or self.rounds % HEURISTIC_ROUNDS == 0:
            self.rounding.offer(state, optimum.x, self.prices.multipliers, relaxation.rng)
        cutoff = self._cutoff(state)
        if node.bound > cutoff:
            return []
        node.allowed = node.allowed & (optimum.bound + optimum.reduced_costs <= cutoff)
        if cut and (not self._tailing(node, cutoff) or doubt.max(initial=0) < MIN_VIOLATION):
            return [node]
        return [] if self._hand_over(state, node, optimum) else self._branch(state, node, optimum)

    def _tailing(self, node: Node, cutoff: float) -> bool:
        rounds = TAIL_ROUNDS[node.depth > 0]
        gap = min(cutoff + 1 - node.bound, FAR * node.bound + self.problem.typical_weight)
        slow = len(node.bounds) > rounds and node.bound - node.bounds[-1 - rounds] < TAIL_GAIN * gap
        return slow or len(node.bounds) >= MOST_ROUNDS[node.depth > 0]

    def _take_whole(self, state: SearchState, x: Floats) -> int:
        """Offer a whole point. With layers its pieces may meet only at a pin: then it needs more elements."""
        problem, whole = self.problem, x > 0.5
        trees = [prune_to_tree(problem, net, np.flatnonzero(own).astype(np.int32)) for net, own in enumerate(whole)]
        broken = [net for net, tree in enumerate(trees) if tree is None]
        if not broken:
            state.offer_with_overflow(Trees.of([tree for tree in trees if tree is not None]))
        return self.relaxation.add("cut", [net_row(problem, net, np.flatnonzero(~whole[net])) for net in broken])

    def _hand_over(self, state: SearchState, node: Node, optimum: LPSolution) -> bool:
        if node.depth < node.handover:
            return False
        arcs = arcs_within(node.arcs, node.allowed, self.problem.node_disjoint)
        size = sum(int(own.leads_to_sink.sum()) for own in arcs)
        if size > min(HANDOVER_SIZE, self.effort / FLOW_EFFORT):
            return False
        node.handover = node.depth + HANDOVER_STEP
        self.spent += LP_EFFORT + FLOW_EFFORT * size
        # The flow rows imply those of a single net.
        x = optimum.x.ravel()
        joint = [row for row in self.relaxation.pool.active() if len(set(row.index // self.problem.num_elements)) > 1]
        rows = [row for row in joint if row.value @ x[row.index] < row.rhs + MIN_VIOLATION] + node.ones
        return close_subtree(state, arcs, rows, self._cutoff(state), self.relaxation.solver, HANDOVER_NODES)

    def _branch(self, state: SearchState, node: Node, optimum: LPSolution) -> list[Node]:
        """On a variable that is far from whole and dear. A whole point is left only by rounding errors."""
        problem, free = self.problem, node.allowed.copy()
        for row in node.ones:
            free.flat[row.index] = False
        if not free.any():
            if all(node.allowed.flat[row.index] for row in node.ones):
                self._take_whole(state, node.allowed.astype(float))
            return []
        x, cost = (
            optimum.x,
            np.maximum(problem.weights_with_multipliers(self.prices.multipliers), 0) + problem.typical_weight,
        )
        score = np.where(free, (np.minimum(x, 1 - x) + 1e-6 * x) * cost, -math.inf)
        net, element = np.unravel_index(score.argmax(), score.shape)
        without = node.allowed.copy()
        without[net, element] = False
        child = replace(node, depth=node.depth + 1, pricing=None)
        ones = [*node.ones, net_row(problem, int(net), [element])]
        return [
            replace(child, number=self._number(), allowed=without, bounds=[]),
            replace(child, number=self._number(), ones=ones, bounds=[]),
        ]
