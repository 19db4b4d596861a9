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
from stprouter.base.work import EFFORT_A_TICK
from stprouter.cuts.lp import Optimum, Relaxation, variables_of
from stprouter.cuts.rows import VIOLATED, Row, net_row
from stprouter.engine.lagrangian.branching import BarredPrices, Child, can_bar
from stprouter.engine.lagrangian.fixing import reduce
from stprouter.engine.methods.lp_rounding import Rounding
from stprouter.engine.methods.sub_mip import arcs_within, close_subtree
from stprouter.engine.snapshot import Prices
from stprouter.engine.state import Ledger
from stprouter.graph.arcs import Arcs
from stprouter.graph.problem import Trees
from stprouter.steiner.prune import tidy_tree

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
        self, ledger: Ledger, relaxation: Relaxation, arcs: Sequence[Arcs], target: float, prices: Prices
    ) -> None:
        self.problem, self.relaxation, self.target = ledger.problem, relaxation, target
        self.prices, self.rounding = prices, Rounding(ledger.problem)
        allowed = variables_of(self.problem, arcs)
        relaxation.add_first_cuts(allowed, prices.price, ledger.clock)
        price = prices.price[self.problem.resources]
        suits = target - prices.bound <= PRICED_GAP * self.problem.scale and can_bar(self.problem)
        pricing = (np.zeros((self.problem.nets, len(price)), bool), price) if suits else None
        self.open = [Node(0.0, 0, arcs, allowed, pricing, HANDOVER_DEPTH)]
        self.price_search: BarredPrices | None = None
        self.made = self.rounds = 0
        self.spent = self.effort = 0.0

    def run(self, ledger: Ledger, effort: float) -> float:
        """Search for about this effort, or until no node is open. Returns the effort spent."""
        self.spent, self.effort, self.price_search = 0.0, effort, None
        while self.open and self.spent < effort and not ledger.settled:
            node = self.open[0]  # it stays open until its step is done, as the step may be stopped
            children = self._step(ledger, node) if node.bound <= self._cutoff(ledger) else []
            heapq.heappop(self.open)
            for child in children:
                heapq.heappush(self.open, child)
            ledger.raise_bound(min([self._cutoff(ledger) + 1, *(node.bound for node in self.open[:1])]))
        return self.spent

    def _cutoff(self, ledger: Ledger) -> float:
        return min(self.target, ledger.goal)

    def _step(self, ledger: Ledger, node: Node) -> list[Node]:
        """Returns what is left of the node."""
        if node.pricing and self.relaxation.solves and node.allowed.sum() > WIDE:
            with ledger.statistics.timing("prices", announce=False):
                return self._price(ledger, node, *node.pricing)
        return self._cut(ledger, node)

    def _price(self, ledger: Ledger, node: Node, barred: Mask, price: Floats) -> list[Node]:
        problem, cutoff = self.problem, self._cutoff(ledger)
        search = self.price_search = self.price_search or BarredPrices(problem, ledger.clock, cutoff)
        ledger.statistics.count("priced_nodes")
        start, use, prices = search.ticks, search.settle(barred, price), search.certify()
        left = []
        if prices.bound <= cutoff:
            arcs = reduce(problem, prices, cutoff, ledger.clock, barred).arcs
            allowed, bound = node.allowed & variables_of(problem, arcs), max(node.bound, prices.bound)
            split = search.split(use) if use is not None and allowed.sum() > WIDE else None
            if split:
                left = [Node(bound, self._number(), arcs, allowed, child, node.handover) for child in split[2]]
            else:
                self.relaxation.add_first_cuts(allowed, prices.price, ledger.clock)
                left = [Node(bound, self._number(), arcs, allowed, None, node.handover)]
        self.spent += EFFORT_A_TICK * (search.ticks - start)
        return left

    def _number(self) -> int:
        self.made += 1
        return self.made

    def _cut(self, ledger: Ledger, node: Node) -> list[Node]:
        """One LP."""
        relaxation = self.relaxation
        ledger.statistics.count("nodes", not node.bounds)
        optimum = relaxation.solve(node.allowed, ledger.clock, node.ones)
        self.spent += LP_EFFORT + ENTRY_EFFORT * optimum.entries
        self.rounds += 1
        node.bound = max(node.bound, optimum.bound)
        node.bounds.append(node.bound)
        if node.bound > self._cutoff(ledger):
            return []
        cut = relaxation.separate(optimum.x, node.allowed, ledger.clock)
        doubt = np.minimum(optimum.x, 1 - optimum.x)
        if not cut and doubt.max(initial=0) < VIOLATED:
            cut = self._take_whole(ledger, optimum.x)
        elif not cut or self.rounds % HEURISTIC_ROUNDS == 0:
            self.rounding.offer(ledger, optimum.x, self.prices.price, relaxation.rng)
        cutoff = self._cutoff(ledger)
        if node.bound > cutoff:
            return []
        node.allowed = node.allowed & (optimum.bound + optimum.forced <= cutoff)
        if cut and (not self._tailing(node, cutoff) or doubt.max(initial=0) < VIOLATED):
            return [node]
        return [] if self._hand_over(ledger, node, optimum) else self._branch(ledger, node, optimum)

    def _tailing(self, node: Node, cutoff: float) -> bool:
        rounds = TAIL_ROUNDS[node.depth > 0]
        gap = min(cutoff + 1 - node.bound, FAR * node.bound + self.problem.scale)
        slow = len(node.bounds) > rounds and node.bound - node.bounds[-1 - rounds] < TAIL_GAIN * gap
        return slow or len(node.bounds) >= MOST_ROUNDS[node.depth > 0]

    def _take_whole(self, ledger: Ledger, x: Floats) -> int:
        """Offer a whole point. With layers its pieces may meet only at a pin: then it needs more elements."""
        problem, whole = self.problem, x > 0.5
        trees = [tidy_tree(problem, net, np.flatnonzero(own).astype(np.int32)) for net, own in enumerate(whole)]
        broken = [net for net, tree in enumerate(trees) if tree is None]
        if not broken:
            ledger.offer_overlapping(Trees.of([tree for tree in trees if tree is not None]))
        return self.relaxation.add("cut", [net_row(problem, net, np.flatnonzero(~whole[net])) for net in broken])

    def _hand_over(self, ledger: Ledger, node: Node, optimum: Optimum) -> bool:
        if node.depth < node.handover:
            return False
        arcs = arcs_within(node.arcs, node.allowed, self.problem.node_disjoint)
        size = sum(int(own.leads.sum()) for own in arcs)
        if size > min(HANDOVER_SIZE, self.effort / FLOW_EFFORT):
            return False
        node.handover = node.depth + HANDOVER_STEP
        self.spent += LP_EFFORT + FLOW_EFFORT * size
        # The flow rows imply those of a single net.
        x = optimum.x.ravel()
        joint = [row for row in self.relaxation.pool.active() if len(set(row.index // self.problem.size)) > 1]
        rows = [row for row in joint if row.value @ x[row.index] < row.right + VIOLATED] + node.ones
        return close_subtree(ledger, arcs, rows, self._cutoff(ledger), self.relaxation.solver, HANDOVER_NODES)

    def _branch(self, ledger: Ledger, node: Node, optimum: Optimum) -> list[Node]:
        """On a variable that is far from whole and dear. A whole point is left only by rounding errors."""
        problem, free = self.problem, node.allowed.copy()
        for row in node.ones:
            free.flat[row.index] = False
        if not free.any():
            if all(node.allowed.flat[row.index] for row in node.ones):
                self._take_whole(ledger, node.allowed.astype(float))
            return []
        x, cost = optimum.x, np.maximum(problem.priced(self.prices.price), 0) + problem.scale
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
