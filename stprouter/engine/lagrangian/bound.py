"""The exact value of the Lagrangian bound for given multipliers.

We relax the capacity c(r) of each resource r with a Lagrangian multiplier λ(r) >= 0. The problem then decomposes into
one Steiner tree problem for each net. If T(k, λ) is the cost of a minimum tree for net k under the weights w + λ, then

    L(λ) = Σ_k T(k, λ) - Σ_r λ(r) c(r)

is a lower bound on the cost of every routing. T(k, λ) is computed by the dynamic program of Dreyfus and Wagner, or by
that of Erickson, Monma and Veinott if the pins lie on the outer face of a plane graph. For a net with too many pins,
Wong's dual ascent gives a lower bound on T(k, λ), which keeps L(λ) valid.

Unless a docstring says otherwise, multipliers are indexed like `problem.graph.capacity`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from stprouter.base.arrays import Floats, Mask
from stprouter.base.deadline import Deadline
from stprouter.base.threads import ONE_THREAD, Threads
from stprouter.engine.settings import DEFAULT_SETTINGS
from stprouter.engine.settings.lagrangian import LagrangianSettings
from stprouter.engine.snapshot import LagrangianBound
from stprouter.graph.problem import MULTIPLIER_DENOMINATOR, Graph, Problem, Trees
from stprouter.pathfinder.router import Router
from stprouter.steiner.column_sweeps import minimum_tree_cost_by_sweeps
from stprouter.steiner.dreyfus_wagner import subtree_table, tree_cost
from stprouter.steiner.future_costs import TableLimits, exact_subset_family, make_future_costs, sink_counts
from stprouter.steiner.subsets import make_subset_family

# Sums of integers up to this size are exact in float64, with one bit to spare.
MAX_EXACT_INTEGER = 2.0**52
# The checker fills a table of this size within about ten seconds.
CHECKER_LIMITS = TableLimits(max_exact_entries=2_100_000)


def evaluate_bound(
    problem: Problem,
    multipliers: Floats,
    deadline: Deadline,
    threads: Threads,
    settings: LagrangianSettings = DEFAULT_SETTINGS.lagrangian,
    minimum_costs: Mapping[int, float] | None = None,
) -> LagrangianBound:
    """Round the nonnegative multipliers, and return them with the Lagrangian bound L(λ) that they prove.

    The bound has no floating-point error. It is infinite if the pins of some net cannot be connected.

    `minimum_costs` may give T(k, λ) for some nets, at multipliers that are rounded already. Such a value is used if the
    checker can compute it again in seconds. Otherwise the net gets a dual ascent, so that the bound has a certificate.
    """
    multipliers = round_multipliers(problem, multipliers)
    costs = problem.weights_with_multipliers(multipliers)
    heuristic_costs = None
    if problem.uses_regions and not uses_sweeps(problem):
        heuristic_costs = _heuristic_tree_costs(problem, multipliers, costs, deadline, threads)
    net_bounds = [0.0] * problem.num_nets
    dual_ascents = {}

    def bound_net(net: int) -> None:
        deadline.check()
        if minimum_costs and net in minimum_costs:
            net_bound = minimum_costs[net] if exact_subset_family(problem, net, limits=CHECKER_LIMITS) else None
        elif uses_sweeps(problem):
            net_bound = _minimum_tree_cost_by_sweeps_if_affordable(problem, net, costs, settings)
        else:
            upper_bound = None if heuristic_costs is None else heuristic_costs[net]
            net_bound = _minimum_tree_cost_if_affordable(problem, net, costs, upper_bound, settings)
        if net_bound is None:
            from stprouter.steiner.dual_ascent import dual_ascent

            net_bound, dual_ascents[net] = dual_ascent(problem, net, costs)
        net_bounds[net] = net_bound

    # The largest nets go first, so that the threads finish at about the same time.
    largest_first = np.argsort(sink_counts(problem))[::-1].tolist()
    threads.map(bound_net, largest_first)
    return LagrangianBound(multipliers, lagrangian_value(problem, multipliers, net_bounds), net_bounds, dual_ascents)


def minimum_tree_costs(problem: Problem, deadline: Deadline, settings: LagrangianSettings) -> list[float]:
    """Return the cost of a minimum tree of each net, or a lower bound on it for a net with many pins."""
    no_multipliers = np.zeros(problem.num_resource_indices)
    return evaluate_bound(problem, no_multipliers, deadline, ONE_THREAD, settings).net_bounds


def lagrangian_value(problem: Problem, multipliers: Floats, net_bounds: Sequence[float]) -> float:
    """Return L(λ), given the multipliers λ and the tree cost T(k, λ) of each net."""
    return sum(net_bounds) - float((multipliers * problem.graph.capacity).sum())


def round_multipliers(problem: Problem, multipliers: Floats) -> Floats:
    """Return the multipliers rounded down, so that the Lagrangian bound has no floating-point error.

    The results are multiples of 2**-k, with k <= 16 small enough that all sums are exact in float64. If the sums are
    inexact even for k = 0, return zeros. Any nonnegative multipliers give a valid bound.
    """
    usable_capacity = np.minimum(problem.graph.capacity, problem.num_nets)
    largest_tree_cost = problem.max_cost + float((multipliers * usable_capacity).sum())
    largest_sum = max(1.0, largest_tree_cost) * max(1, problem.num_nets)
    denominator = min(MULTIPLIER_DENOMINATOR, 2.0 ** np.floor(np.log2(MAX_EXACT_INTEGER / largest_sum)))
    if denominator >= 1:
        return np.floor(multipliers * denominator) / denominator
    return np.zeros_like(multipliers)


def forbid_resources(problem: Problem, costs: Floats, forbidden: Mask) -> Floats:
    """Return a copy of the element costs in which the forbidden resources cost infinity.

    `forbidden` has one entry for each resource. The resources must be nodes or edges, and not shared resources.
    """
    costs = costs.copy()
    resource_costs = costs[problem.resources]
    resource_costs[forbidden] = np.inf
    return costs


def minimum_tree_cost(graph: Graph, net: int, family: tuple[int, bool], costs: Floats) -> float:
    """Return the cost of a minimum Steiner tree of the net, for a `family` from `exact_subset_family`."""
    table = subtree_table(graph, net, make_subset_family(*family), costs)
    return tree_cost(graph, net, table)


def uses_sweeps(problem: Problem) -> bool:
    """Return whether sweeps over all columns are the fastest way to minimum trees. Small nets have small regions."""
    return problem.is_large_channel and not problem.has_small_nets


def _minimum_tree_cost_by_sweeps_if_affordable(
    problem: Problem, net: int, costs: Floats, settings: LagrangianSettings
) -> float | None:
    """Return the cost of a minimum Steiner tree in a channel, or None if the dynamic program would be too large."""
    from stprouter.steiner.sweep_plan import exact_plan

    limits = TableLimits(max_exact_entries=settings.sweeps.max_table_entries)
    if exact_subset_family(problem, net, limits=limits) is None:
        return None
    return minimum_tree_cost_by_sweeps(problem.graph, exact_plan(problem, net), net, costs)


def _minimum_tree_cost_if_affordable(
    problem: Problem, net: int, costs: Floats, upper_bound: float | None, settings: LagrangianSettings
) -> float | None:
    """Return the cost of a minimum Steiner tree of the net, or None if the dynamic program would be too large.

    If `upper_bound` is given, it is the net's entry of `_heuristic_tree_costs`. The dynamic program then runs only on
    the region of the graph that a tree of at most this cost can reach.
    """
    graph = problem.graph
    net_in_graph = net
    if upper_bound is not None:
        num_sinks = graph.net_start[net + 1] - graph.net_start[net] - 1
        if num_sinks == 1 or upper_bound == np.inf:
            return float(upper_bound)
        if num_sinks <= settings.max_region_sinks or problem.planar[net]:
            from stprouter.steiner.region import region_of

            graph, original_elements = region_of(problem, net, upper_bound)
            net_in_graph = 0
            costs = costs[original_elements]
    charged_nodes = len(graph.owner)
    if problem.has_small_nets:
        charged_nodes *= settings.small_net_table_divisor
    family = exact_subset_family(problem, net, charged_nodes)
    if family is None:
        return None
    return minimum_tree_cost(graph, net_in_graph, family, costs)


def _heuristic_tree_costs(
    problem: Problem, multipliers: Floats, costs: Floats, deadline: Deadline, threads: Threads
) -> Floats:
    """Return for each net the cost of its tree by the shortest-path heuristic, or infinity if it has no tree.

    For a net with two pins this is the minimum. `costs` are the element weights with the multipliers added.
    """
    future_costs = make_future_costs(problem, None)

    def route_share(worker: int) -> Floats:
        router = Router(problem, future_costs, deadline.check)
        router.set_history_costs(multipliers[problem.resources])
        nets = range(worker, problem.num_nets, threads.size)
        trees, _ = router.reroute(Trees.empty(problem.num_nets), nets)
        tree_costs = np.bincount(trees.net_of_elements(), costs[trees.elements], problem.num_nets)
        is_routed = np.diff(trees.start) > 0
        return np.where(is_routed, tree_costs, np.inf)

    costs_by_worker = threads.map(route_share, range(threads.size))
    return np.asarray(np.min(costs_by_worker, axis=0))
