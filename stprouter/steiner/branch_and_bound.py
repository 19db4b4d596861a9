"""Branch-and-bound for a minimum tree in a ``SteinerGraph``, in the manner of Polzin and Vahdati Daneshmand (2001).

Most of the work is done before any branching. A subproblem goes through rounds of reduction tests and dual ascent from
changing roots. Each dual ascent gives a lower bound, guides the shortest-path heuristic, and deletes edges by their
reduced costs. The pruned dynamic program then tries to solve what is left. If it runs out of work, the primal-dual
method raises the bound towards that of the LP. Beside it, on a second thread if there is one, its fractional solutions
guide the heuristic and its dual solutions guide further runs of the dynamic program. When it has stalled or has deleted
most edges, all of this repeats on the smaller graph.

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
from itertools import chain

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Floats, Mask
from stprouter.base.threads import ONE_THREAD, Threads
from stprouter.steiner.dual_ascent import DualSolution, dual_solution
from stprouter.steiner.instance import SteinerGraph, Subproblem, cost_of, terminals_of, with_edges
from stprouter.steiner.local_search import improve_tree, shortest_path_tree
from stprouter.steiner.lp_relaxation import LpRelaxation
from stprouter.steiner.pruned_program import FutureCost, PrunedProgram, future_cost_of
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

    def __init__(
        self,
        graph: SteinerGraph,
        settings: NetSolverSettings,
        rng: Generator,
        threads: Threads = ONE_THREAD,
        is_nested: bool = False,
    ) -> None:
        self.graph = graph
        self.settings = settings
        self.tree: Mask | None = None
        self.cost = math.inf
        self._rng = rng
        self._threads = threads
        self._lp_work = 0  # The work of the iterations of the primal-dual method.
        self._next_program_work = 0.0  # The total work at which the program may next run beside the primal-dual method.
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
        return self._lp_work + self._other_work

    @property
    def _other_work(self) -> int:
        """The work units without those of the primal-dual method. They limit the methods that run beside it."""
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
                yield from self._run_program(node, self._program_work(self.work - work_before))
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
            has_lp = not self._is_nested and len(root.subproblem.graph.head) <= self.settings.max_lp_arcs
            max_work = self.settings.max_program_work_before_lp if has_lp else math.inf
            yield from self._run_program(root, min(max_work, self._program_work(self.work - first_work)))
            spent = self.work - first_work
            if not self._is_open(root) or spent >= self.settings.work_before_branching:
                return
            if has_lp:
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
        """Run the primal-dual method in batches, until its bound deletes most edges or hardly rises."""
        settings = self.settings
        subproblem = node.subproblem
        graph = subproblem.graph
        start = dual_solution(graph, int(self._rng.integers(graph.is_terminal.sum())), with_potentials=True)
        self._raise_bound(node, start)
        if not self._is_open(node):
            return
        relaxation = LpRelaxation(graph, start, settings, self._threads)
        self._next_program_work = max(self._next_program_work, settings.program_spacing * self.work)
        other_work: Iterator[None] = iter(())
        while True:
            work_before = self._lp_work
            for steps in relaxation.run_batch(other_work):
                self._lp_work += steps // LABELS_PER_WORK
                yield
                if not self._is_open(node):
                    return
            dual = relaxation.feasible_dual()
            self._raise_bound(node, dual)
            yield
            if not self._is_open(node):
                return
            target = self.cost - subproblem.fixed_cost
            edges = relaxation.fix_arcs(dual, target - 1)
            rounding = self._round(subproblem, relaxation.edge_values(), self._lp_work - work_before)
            has_shrunk = 1 - edges.mean() >= settings.wanted_deletion
            has_stalled = not relaxation.is_worth_continuing(target)
            other_work = chain(rounding, self._run_program_with_lp(node, dual, edges, has_stalled))
            if has_shrunk or has_stalled:
                yield from other_work
                node.subproblem = subproblem.restricted_to(edges)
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
        work_limit = self._other_work + work
        for start in self._rng.choice(terminals_of(graph), settings.recombined_trees // 2):
            self._run_heuristic(subproblem, edge_cost, start)
            yield
            if self._other_work > work_limit:
                break
        yield from self._recombine(work)

    def _search_subgraph(self, edges: Mask, work: float) -> Iterator[None]:
        """Search the subgraph with these original edges for about so many work units, and offer its best tree."""
        subproblem = Subproblem.of(self.graph).restricted_to(edges)
        search = BranchAndBound(subproblem.graph, self.settings, self._rng, is_nested=True)
        work_limit = self._other_work + work
        for _ in search.steps():
            yield
            if self._other_work > work_limit:
                break
        if search.tree is not None:
            tree = improve_tree(self.graph, subproblem.original_tree(search.tree))
            self._recent_trees.append(tree)
            self.offer(tree)

    def _program_work(self, spent: int) -> float:
        """Return the work for the dynamic program on a subproblem on which so much has been spent."""
        return max(self.settings.min_program_work, self.settings.program_effort * spent)

    def _run_program(self, node: _Node, work: float) -> Iterator[None]:
        """Try to close the node by the pruned dynamic program, with future costs from several dual ascents."""
        graph = node.subproblem.graph
        num_roots = min(self.settings.program_roots, self._max_future_costs(graph))
        if not self._is_open(node) or num_roots == 0:
            return
        roots = self._rng.choice(graph.is_terminal.sum(), num_roots, replace=False).tolist()
        future_costs = [future_cost_of(graph, dual_solution(graph, root, with_potentials=True)) for root in roots]
        yield from self._search_labels(node, np.ones(len(graph.ends), bool), future_costs, int(work))

    def _run_program_with_lp(self, node: _Node, dual: DualSolution, edges: Mask, has_stalled: bool) -> Iterator[None]:
        """Run the program on these edges, with the future cost of a dual solution of the LP.

        While the LP's bound still rises, the program gets little work, and is skipped if its last run was recent.
        """
        settings = self.settings
        graph = node.subproblem.graph
        is_due = has_stalled or self.work >= self._next_program_work
        if is_due and self._is_open(node) and self._max_future_costs(graph) > 0:
            share = settings.program_effort if has_stalled else settings.program_share
            yield from self._search_labels(node, edges, [future_cost_of(graph, dual)], int(share * self.work))
            self._next_program_work = settings.program_spacing * self.work

    def _max_future_costs(self, graph: SteinerGraph) -> int:
        """Return how many future costs the program can afford. If this is 0, the graph is too large for it."""
        num_terminals = int(graph.is_terminal.sum())
        if num_terminals > self.settings.max_program_terminals:
            return 0
        return min(num_terminals, self.settings.max_program_entries // (len(graph.node_cost) * num_terminals))

    def _search_labels(self, node: _Node, edges: Mask, future_costs: list[FutureCost], work: int) -> Iterator[None]:
        """Run the program on these edges within so many work units. If it finishes, the node is closed."""
        settings = self.settings
        subproblem = node.subproblem
        graph = subproblem.graph
        num_nodes = len(graph.node_cost)
        max_subsets = min(settings.max_subsets, work)
        max_labels = min(settings.max_labels, LABELS_PER_WORK * work)
        max_columns = min(max_subsets // 4, settings.max_matrix_bits // num_nodes)
        store = new_store(num_nodes, int(graph.is_terminal.sum()), max_subsets, max_labels, max_columns)
        max_cost = self.cost - 1 - subproblem.fixed_cost
        program = PrunedProgram(with_edges(graph, edges), max_cost, future_costs, store, self._rng)

        is_complete = False
        work_limit = self._other_work + work
        while not is_complete and not program.is_out_of_memory and self._other_work < work_limit:
            yield
            is_complete = program.advance()
        best_edges = program.best_edges()
        if best_edges is not None:
            edge_cost = np.full(len(edges), np.inf)
            edge_cost[edges] = np.where(best_edges, graph.edge_cost[edges], np.inf)
            self._run_heuristic(subproblem, edge_cost, int(terminals_of(graph)[0]))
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
