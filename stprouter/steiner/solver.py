"""The solver for a single net, which returns a tree and a lower bound within a budget of work.

It chooses the method by the size of the net's dynamic programming table.

- If the table is small, it runs the full dynamic program of dreyfus_wagner.py. For pins on the outer face of a plane
  graph, that is the interval program.
- Otherwise it runs the reductions, dual ascent, pruned dynamic program and branching of branch_and_bound.py.

The tree is never worse than that of the shortest-path heuristic with local search, however small the budget. The
solver knows nothing of capacities and conflicts, so the caller must test whether the tree is legal.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.threads import ONE_THREAD, Threads
from stprouter.base.work import KERNEL_CALL_WORK, TABLE_ENTRIES_PER_WORK
from stprouter.graph.problem import Problem
from stprouter.steiner.branch_and_bound import BranchAndBound
from stprouter.steiner.dreyfus_wagner import minimum_tree, subtree_table, tree_cost
from stprouter.steiner.future_costs import FamilyKey, exact_subset_family
from stprouter.steiner.local_search import improve_tree
from stprouter.steiner.net_graph import NetGraph
from stprouter.steiner.pin_order import pin_permutation, with_permuted_pins
from stprouter.steiner.prune import prune_to_tree
from stprouter.steiner.settings import DEFAULT_NET_SETTINGS, NetSolverSettings
from stprouter.steiner.subsets import make_subset_family, merge_count


@dataclass(frozen=True)
class NetSolution:
    """What the solver has established about one net."""

    tree: Ints | None = None  # The elements of the best tree, or None if the pins can't be connected.
    cost: float = math.inf  # The cost of that tree.
    bound: float = 0.0  # A lower bound on the cost of every tree. It is infinite if there is none.
    work: int = 0  # The work units that have been spent.

    @property
    def is_optimal(self) -> bool:
        return self.bound >= self.cost


def solve_net(
    problem: Problem,
    net: int,
    costs: Floats,
    work: float = math.inf,
    check: Callable[[], None] = lambda: None,
    seed: int = 0,
    settings: NetSolverSettings = DEFAULT_NET_SETTINGS,
) -> NetSolution:
    """Return the best tree and bound that about ``work`` work units give, at these costs of the elements.

    The costs must be multiples of 1 / MULTIPLIER_DENOMINATOR for the bound to be tight. An infinite cost forbids its
    element. ``check`` is called after each short step, and may raise an exception to stop the solver.
    """
    solution = NetSolution()
    for solution in net_solutions(problem, net, costs, seed, settings):
        if solution.work >= work:
            break
        check()
    return solution


def net_solutions(
    problem: Problem,
    net: int,
    costs: Floats,
    seed: int = 0,
    settings: NetSolverSettings = DEFAULT_NET_SETTINGS,
    threads: Threads = ONE_THREAD,
) -> Iterator[NetSolution]:
    """Run the solver of ``solve_net`` to its end, and yield the solution so far after each short step.

    The solver can use two of the ``threads``. Its solutions don't depend on their number.
    """
    if not problem.planar[net]:
        problem = _with_sorted_pins(problem, net)
    family = exact_subset_family(problem, net)
    if family and (problem.planar[net] or merge_count(*family) * problem.num_nodes <= settings.max_table_steps):
        yield _solve_by_table(problem, net, costs, family)
    else:
        yield from _solve_by_search(problem, net, costs, seed, settings, threads)


def _with_sorted_pins(problem: Problem, net: int) -> Problem:
    """Return the problem with the net's pins in the order of their nodes, so that their given order doesn't matter."""
    pins = [sorted(nodes.tolist()) for nodes in problem.pins(net)]
    order = sorted(range(len(pins)), key=pins.__getitem__)
    graph = with_permuted_pins(problem.graph, pin_permutation(problem.graph, {net: order}))
    return replace(problem, graph=graph, known_geometry=None)


def _solve_by_table(problem: Problem, net: int, costs: Floats, family_key: FamilyKey) -> NetSolution:
    family = make_subset_family(*family_key)
    table = subtree_table(problem.graph, net, family, costs)
    work = table.size // TABLE_ENTRIES_PER_WORK + KERNEL_CALL_WORK
    cost = tree_cost(problem.graph, net, table)
    if cost == math.inf:
        return NetSolution(bound=math.inf, work=work)
    tree = prune_to_tree(problem, net, minimum_tree(problem.graph, net, family, costs, table))
    return NetSolution(tree, cost, cost, work)


def _solve_by_search(
    problem: Problem, net: int, costs: Floats, seed: int, settings: NetSolverSettings, threads: Threads
) -> Iterator[NetSolution]:
    net_graph = NetGraph(problem, net, costs)
    if net_graph.graph is None:
        yield NetSolution(bound=math.inf, work=problem.num_elements // TABLE_ENTRIES_PER_WORK)
        return
    search = BranchAndBound(net_graph.graph, settings, np.random.default_rng(seed % 2**64), threads)
    solution = NetSolution()
    converted_cost = math.inf
    for _ in search.steps():
        if search.tree is not None and search.cost < converted_cost:
            # In a reduced graph, the local search may have missed a path that leaves the terminal of a pin as a leaf.
            if net_graph.has_pin_terminals:
                search.offer(improve_tree(search.graph, search.tree))
            converted_cost = search.cost
            tree = prune_to_tree(problem, net, net_graph.elements(search.tree))
            if tree is not None and costs[tree].sum() < solution.cost:
                solution = replace(solution, tree=tree, cost=float(costs[tree].sum()))
        solution = replace(solution, bound=net_graph.original_bound(search.bound), work=search.work)
        yield solution
