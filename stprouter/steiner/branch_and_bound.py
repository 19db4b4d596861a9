"""Branch-and-bound for a minimum tree in a ``SteinerGraph``, in the manner of Polzin and Vahdati Daneshmand (2001).

Most of the work is done before any branching. A subproblem goes through rounds of reduction tests and dual ascent from
changing roots. Each dual ascent gives a lower bound, guides the shortest-path heuristic, and deletes edges by their
reduced costs. The pruned dynamic program then tries to solve what is left. If it runs out of work, the primal-dual
method raises the bound towards that of the LP and deletes more edges, and all of this repeats with more work.

Two heuristics solve a sparse subgraph by a nested search. Ascend-and-prune takes the edges of reduced cost 0, and
recombination takes the union of several good trees.

Branching is on a node, which becomes a terminal in one child and is deleted in the other (Pajor, Uchoa and Werneck,
2018). The subproblem with the least bound goes first.
"""

from __future__ import annotations

import heapq
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Floats, Mask
from stprouter.steiner.dual_ascent import DualSolution, dual_solution
from stprouter.steiner.instance import SteinerGraph, Subproblem, cost_of, terminals_of
from stprouter.steiner.local_search import improve_tree, shortest_path_tree
from stprouter.steiner.primal_dual import PrimalDual
from stprouter.steiner.pruned_program import PrunedProgram
from stprouter.steiner.reductions import edge_bounds, reduce_graph
from stprouter.steiner.settings import NetSolverSettings
from stprouter.steiner.subset_store import new_store
from stprouter.steiner.workspace import LABELS_PER_WORK


@dataclass(order=True)
class _Node:
    """An open node of the search tree."""

    bound: float  # A lower bound on its trees that are cheaper than the incumbent, in the costs of the whole graph.
    subproblem: Subproblem = field(compare=False)


class BranchAndBound:
    """A search that can be interrupted after each of its steps. The terminals of the graph must be connected.

    Attributes:
        tree: The incumbent, which is None until the first step.
        cost: The cost of the incumbent.
    """

    def __init__(self, graph: SteinerGraph, settings: NetSolverSettings, rng: Generator, is_nested: bool = False):
        self.graph = graph
        self.settings = settings
        self.tree: Mask | None = None
        self.cost = math.inf
        self._rng = rng
        self._is_nested = is_nested
        self._open = [_Node(0.0, Subproblem.of(graph))]  # A heap, whose first node is the one being solved.
        self._recent_trees: deque[Mask] = deque(maxlen=settings.recombined_trees)

    @property
    def bound(self) -> float:
        """A lower bound on the cost of every tree."""
        return min([self.cost, *(node.bound for node in self._open)])

    @property
    def work(self) -> int:
        """The work units that have been spent on the graph."""
        return int(self.graph.steps[0]) // LABELS_PER_WORK

    def offer(self, tree: Mask) -> None:
        """Make a tree of the whole graph the incumbent, if it is the best so far."""
        cost = cost_of(self.graph, tree)
        if cost < self.cost:
            self.tree = tree
            self.cost = cost

    def steps(self) -> Iterator[None]:
        """Search until the incumbent is proved optimal, and yield after each short step."""
        root = self._open[0]
        self._run_heuristic(root.subproblem, self.graph.edge_cost, int(terminals_of(self.graph)[0]))
        yield
        yield from self._solve_root(root)
        while self._open:
            node = self._open[0]
            if node is not root:
                work_before = self.work
                yield from self._reduce(node)
                yield from self._run_program(node, self.work - work_before)
            children = self._branch(node) if self._is_open(node) else []
            self._open = [other for other in (*self._open[1:], *children) if self._is_open(other)]
            heapq.heapify(self._open)
            yield

    def _is_open(self, node: _Node) -> bool:
        return node.bound < self.cost

    def _solve_root(self, root: _Node) -> Iterator[None]:
        """Alternate reductions, the dynamic program, the primal-dual method and the heuristics, with growing work."""
        first_work = self.work
        while True:
            yield from self._reduce(root)
            yield from self._run_program(root, self.work - first_work)
            spent = self.work - first_work
            if not self._is_open(root) or spent >= self.settings.work_before_branching:
                return
            yield from self._run_primal_dual(root)
            while self._is_open(root) and self.work - first_work < self.settings.round_growth * spent:
                yield from self._improve_incumbent(root)

    def _reduce(self, node: _Node) -> Iterator[None]:
        """Run rounds of reduction tests and dual ascent, until the node is closed or its graph hardly shrinks."""
        settings = self.settings
        sizes: list[int] = []
        while self._is_open(node):
            sizes.append(len(node.subproblem.graph.ends))
            earlier_size = sizes[-1 - settings.patience] if len(sizes) > settings.patience else math.inf
            if sizes[-1] >= (1 - settings.min_shrinkage) * earlier_size:
                return
            self._run_round(node)
            yield

    def _run_round(self, node: _Node) -> Mask | None:
        """Reduce the node's graph, and run a dual ascent with its heuristic and its reduced-cost test.

        Return the original edges that a path of reduced cost 0 from the root to a sink uses, or None if it is closed.
        """
        subproblem = node.subproblem = reduce_graph(node.subproblem)
        graph = subproblem.graph
        dual = dual_solution(graph, self._rng.integers(graph.is_terminal.sum()))
        self._raise_bound(node, dual)
        if not self._is_open(node):
            return None
        bounds = edge_bounds(graph, dual)
        is_tight = bounds == dual.bound
        self._run_heuristic(subproblem, np.where(is_tight, graph.edge_cost, np.inf), dual.root)
        node.subproblem = subproblem.restricted_to(subproblem.fixed_cost + bounds < self.cost)
        return subproblem.original_tree(is_tight) if self._is_open(node) else None

    def _run_heuristic(self, subproblem: Subproblem, edge_cost: Floats, start: int) -> None:
        """Run the shortest-path heuristic at these costs and the local search at the true ones, and offer the tree."""
        tree = shortest_path_tree(subproblem.graph, edge_cost, start)
        if tree is not None:
            tree = subproblem.original_tree(improve_tree(subproblem.graph, tree))
            self._recent_trees.append(tree)
            self.offer(tree)

    def _improve_incumbent(self, node: _Node) -> Iterator[None]:
        """Run ascend-and-prune, the shortest-path heuristic at random costs, and recombination, once each."""
        work_before = self.work
        tight_edges = self._run_round(node)
        if tight_edges is None or self._is_nested:
            yield
            return
        graph = node.subproblem.graph
        noise = np.abs(graph.edge_cost) * self._rng.uniform(0, self.settings.noise, len(graph.ends))
        self._run_heuristic(node.subproblem, graph.edge_cost + noise, self._rng.choice(terminals_of(graph)))
        yield
        work = self.settings.recombination_effort * (self.work - work_before)
        yield from self._search_subgraph(tight_edges, work)
        yield from self._recombine(work)

    def _recombine(self, work: float) -> Iterator[None]:
        """Search the union of the incumbent and the recent trees."""
        yield from self._search_subgraph(np.logical_or.reduce(self._recent_trees) | self.tree, work)

    def _run_primal_dual(self, node: _Node) -> Iterator[None]:
        """Run the primal-dual method with its heuristics, until its bound deletes most edges or hardly rises."""
        settings = self.settings
        subproblem = node.subproblem
        graph = subproblem.graph
        num_terminals = int(graph.is_terminal.sum())
        if self._is_nested or len(graph.head) * num_terminals > settings.max_flows:
            return
        start = dual_solution(graph, int(self._rng.integers(num_terminals)), with_potentials=True)
        if start.bound == math.inf:
            node.bound = math.inf
            return
        method = PrimalDual(graph, start, settings.primal_step)
        del start  # Its potentials take much memory.
        bounds = np.zeros(len(graph.ends))
        iterations = 0
        gap = math.inf
        while True:
            work_before = self.work
            for _ in range(max(settings.min_batch, int(settings.batch_share * iterations))):
                method.iterate()
                iterations += 1
                yield
            dual = method.feasible_dual()
            self._raise_bound(node, dual)
            yield
            if self._is_open(node):
                yield from self._round(subproblem, method.edge_values(), self.work - work_before)
            if not self._is_open(node):
                return
            bounds = np.maximum(bounds, subproblem.fixed_cost + np.ceil(edge_bounds(graph, dual)))
            earlier_gap = gap
            gap = self.cost - subproblem.fixed_cost - dual.bound
            has_stalled = iterations >= settings.min_iterations and gap > (1 - settings.min_gap_closed) * earlier_gap
            if has_stalled or np.mean(bounds >= self.cost) >= settings.wanted_deletion:
                node.subproblem = subproblem.restricted_to(bounds < self.cost)
                return

    def _raise_bound(self, node: _Node, dual: DualSolution) -> None:
        """Record the bound of a dual solution for the node's graph. All costs are integers, so it is rounded up."""
        node.bound = max(node.bound, node.subproblem.fixed_cost + float(np.ceil(dual.bound)))

    def _round(self, subproblem: Subproblem, edge_values: Floats, spent: int) -> Iterator[None]:
        """Look for trees near a fractional solution on which so much work has been spent, and recombine them."""
        graph = subproblem.graph
        settings = self.settings
        size = graph.edge_cost + graph.node_cost[graph.ends].mean(axis=1)
        edge_cost = graph.edge_cost + settings.unused_edge_penalty * size * (1 - edge_values)
        work = settings.rounding_effort * spent
        work_limit = self.work + work
        for start in self._rng.choice(terminals_of(graph), settings.recombined_trees // 2):
            self._run_heuristic(subproblem, edge_cost, start)
            yield
            if self.work > work_limit:
                break
        yield from self._recombine(work)

    def _search_subgraph(self, edges: Mask, work: float) -> Iterator[None]:
        """Search the subgraph with these original edges for about so many work units, and offer its best tree."""
        subproblem = Subproblem.of(self.graph).restricted_to(edges)
        search = BranchAndBound(subproblem.graph, self.settings, self._rng, is_nested=True)
        work_limit = self.work + work
        for _ in search.steps():
            yield
            if self.work > work_limit:
                break
        if search.tree is not None:
            tree = improve_tree(self.graph, subproblem.original_tree(search.tree))
            self._recent_trees.append(tree)
            self.offer(tree)

    def _run_program(self, node: _Node, spent: int) -> Iterator[None]:
        """Try to close the node by the pruned dynamic program, given the work that has been spent on it so far."""
        if not self._is_open(node):
            return
        settings = self.settings
        subproblem = node.subproblem
        graph = subproblem.graph
        num_nodes = len(graph.node_cost)
        num_terminals = int(graph.is_terminal.sum())
        num_roots = min(
            settings.program_roots, num_terminals, settings.max_program_entries // (num_nodes * num_terminals)
        )
        if num_terminals > settings.max_program_terminals or num_roots == 0:
            return
        work = int(max(settings.min_program_work, settings.program_effort * spent))
        work_limit = self.work + work
        max_subsets = min(settings.max_subsets, work)
        max_labels = min(settings.max_labels, LABELS_PER_WORK * work)
        max_columns = min(max_subsets // 4, settings.max_matrix_bits // num_nodes)
        store = new_store(num_nodes, num_terminals, max_subsets, max_labels, max_columns)
        roots = self._rng.choice(num_terminals, num_roots, replace=False).tolist()
        duals = [dual_solution(graph, root, with_potentials=True) for root in roots]
        program = PrunedProgram(graph, self.cost - 1 - subproblem.fixed_cost, duals, store, self._rng)

        is_complete = False
        while not is_complete and not program.is_out_of_memory and self.work < work_limit:
            yield
            is_complete = program.advance()
        edges = program.best_edges()
        if edges is not None:
            self._run_heuristic(subproblem, np.where(edges, graph.edge_cost, np.inf), int(terminals_of(graph)[0]))
        if is_complete:
            node.bound = self.cost
        yield

    def _branch(self, node: _Node) -> list[_Node]:
        """Return the two children of a node. The branching node is one at which many of the recent trees branch."""
        subproblem = node.subproblem
        graph = subproblem.graph
        score = np.zeros(len(graph.node_cost))
        for tree in self._recent_trees:
            score += np.bincount(graph.ends[subproblem.derived_edges(tree)].ravel(), minlength=len(score))
        score[graph.is_terminal] = -1
        chosen = int(score.argmax())
        if graph.is_terminal[chosen]:
            # All nodes are terminals, so the shortest-path heuristic is Prim's algorithm, which is exact.
            self._run_heuristic(subproblem, graph.edge_cost, chosen)
            return []
        is_terminal = graph.is_terminal.copy()
        is_terminal[chosen] = True
        with_node = replace(subproblem, graph=graph._replace(is_terminal=is_terminal))
        without_node = subproblem.restricted_to((graph.ends != chosen).all(axis=1))
        return [_Node(node.bound, with_node), _Node(node.bound, without_node)]
