"""Build the future-cost tables of Dijkstra-Steiner, and decide which dynamic programming tables are affordable.

The future cost of the label (S, v) is the cost of connecting v to the root and to the sinks outside S, without the
cost of v itself. It comes from the complement table of dreyfus_wagner.py. It is exact at the costs for which the table
was built, and it remains a lower bound when congestion raises them. So one table speeds up many searches.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stprouter.base.arrays import Floats, Ints, concatenate_ints, csr_offsets
from stprouter.base.work import KERNEL_CALL_WORK, TABLE_ENTRIES_PER_WORK
from stprouter.graph.problem import Graph, Problem
from stprouter.steiner.dijkstra_steiner import FutureCosts
from stprouter.steiner.dreyfus_wagner import complement_table, subtree_table
from stprouter.steiner.pin_order import depth_first_order, pin_permutation, with_permuted_pins
from stprouter.steiner.subsets import SubsetFamily, make_subset_family, merge_count, subset_count

# By default, Dijkstra-Steiner considers all subsets up to this many sinks, and beyond only intervals.
MAX_SINKS_FOR_ALL_SUBSETS = 5
MAX_SINKS = 62  # A subset must fit into a bit mask of type int64.

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]  # The built-in ``map``, or a parallel one.
FamilyKey = tuple[int, bool]  # The arguments of ``make_subset_family``.


@dataclass(frozen=True)
class TableLimits:
    """Limits on the size of the tables. A table has one entry for each subset and node."""

    max_entries_per_net: int = 2_500_000  # In the future-cost table of one net.
    max_total_entries: int = 30_000_000  # In the future-cost tables of all nets together.
    max_exact_entries: int = 12_000_000  # In a table that is built for a bound and then discarded.
    max_exact_merge_steps: int = 1_500_000_000  # The number of merges times the number of nodes, for such a table.
    min_counted_nodes: int = 2_000  # A smaller graph counts as this large, since building the family takes time too.


DEFAULT_LIMITS = TableLimits()


def sink_counts(problem: Problem) -> list[int]:
    """Return the number of sinks of each net, which is one less than its number of pins."""
    return (np.diff(problem.graph.net_start) - 1).tolist()


def exact_subset_family(
    problem: Problem, net: int, nodes: int = 0, limits: TableLimits = DEFAULT_LIMITS
) -> FamilyKey | None:
    """Return the arguments of ``make_subset_family`` with which the dynamic program is exact for this net.

    Return None if its table would be too large. The table is over ``nodes`` nodes, or over the whole graph if that
    is 0.
    """
    sinks = len(problem.pins(net)) - 1
    intervals = problem.planar[net]
    counted_nodes = max(nodes or problem.num_nodes, limits.min_counted_nodes)
    is_affordable = (
        sinks <= MAX_SINKS
        and subset_count(sinks, intervals) * counted_nodes <= limits.max_exact_entries
        and merge_count(sinks, intervals) * counted_nodes <= limits.max_exact_merge_steps
    )
    return (sinks, intervals) if sinks == 1 or is_affordable else None


def make_future_costs(
    problem: Problem,
    cost: Floats | None,
    mapper: Mapper = map,
    subsets: int = MAX_SINKS_FOR_ALL_SUBSETS,
    limits: TableLimits = DEFAULT_LIMITS,
    good_trees: Mapping[int, Ints] | None = None,
) -> FutureCosts:
    """Return future-cost tables at these element costs, for as many nets as the limits allow.

    A net without a table is routed by the shortest-path heuristic. No net gets one if ``cost`` is None, or if the nets
    are so small that tables over the whole graph would be wasted. A net with more than ``subsets`` sinks uses only
    intervals of them. These follow the order of its tree in ``good_trees`` if it has one there, and otherwise the
    given order of its pins. ``mapper`` may compute the tables in parallel.
    """
    wants_tables = cost is not None and not problem.has_small_nets
    family_keys = _choose_families(problem, subsets, limits) if wants_tables else {}
    families = {net: make_subset_family(*key) for net, key in family_keys.items()}
    subset_counts = np.zeros(problem.num_nets, np.int32)
    for net, key in family_keys.items():
        subset_counts[net] = subset_count(*key)
    table_start = csr_offsets(subset_counts * problem.num_nodes).astype(np.int64)
    tables = np.empty(table_start[-1], np.float32)
    orders = {
        net: depth_first_order(problem, net, tree)
        for net, tree in (good_trees or {}).items()
        if net in families and not problem.planar[net]
    }
    pin_order = pin_permutation(problem.graph, orders)
    graph = with_permuted_pins(problem.graph, pin_order) if orders else problem.graph

    def fill_table(net: int) -> None:
        assert cost is not None
        tables[table_start[net] : table_start[net + 1]] = _future_cost_table(graph, net, families[net], cost).ravel()

    list(mapper(fill_table, sorted(families)))
    family_start, merge_start, merges = _concatenate_families(problem.num_nets, family_keys)
    return FutureCosts(subset_counts, table_start, tables, family_start, merge_start, merges, pin_order)


def future_cost_work(future_costs: FutureCosts) -> int:
    """Return the work units that building these tables takes."""
    num_nets = len(future_costs.subset_counts)
    return len(future_costs.tables) // TABLE_ENTRIES_PER_WORK + KERNEL_CALL_WORK * num_nets


def _choose_families(problem: Problem, max_sinks_for_all_subsets: int, limits: TableLimits) -> dict[int, FamilyKey]:
    """Return the family of each net that gets a table. The nets with the fewest sinks are served first."""
    sinks = sink_counts(problem)
    entries_left = limits.max_total_entries
    family_keys = {}
    for net in np.argsort(sinks, kind="stable").tolist():
        intervals = sinks[net] > max_sinks_for_all_subsets or problem.planar[net]
        entries = subset_count(sinks[net], intervals) * problem.num_nodes
        if 0 < entries <= min(entries_left, limits.max_entries_per_net) and sinks[net] <= MAX_SINKS:
            family_keys[net] = (sinks[net], intervals)
            entries_left -= entries
    return family_keys


def _future_cost_table(graph: Graph, net: int, family: SubsetFamily, cost: Floats) -> Floats:
    """Return the net's future costs, indexed by subset and node."""
    num_nodes = len(graph.owner)
    # With a single sink there is nothing to merge, so only the shape of the subtree table matters.
    subtrees = subtree_table(graph, net, family, cost) if len(family.merges) else np.empty((1, num_nodes))
    return complement_table(graph, net, family, cost, subtrees) - cost[:num_nodes]


def _concatenate_families(num_nets: int, family_keys: dict[int, FamilyKey]) -> tuple[Ints, Ints, Ints]:
    """Return the fields ``family_start``, ``merge_start`` and ``merges`` of FutureCosts. Nets share equal families."""
    start_of_family = {}
    merge_starts = []
    merges = []
    num_offsets = 0
    num_merges = 0
    for key in dict.fromkeys(family_keys.values()):
        family = make_subset_family(*key)
        start_of_family[key] = num_offsets
        merge_starts.append(family.merge_start + num_merges)
        merges.append(family.merges.ravel())
        num_offsets += len(family.merge_start)
        num_merges += len(family.merges)
    family_start = np.zeros(num_nets, np.int32)
    for net, key in family_keys.items():
        family_start[net] = start_of_family[key]
    return family_start, concatenate_ints(merge_starts), concatenate_ints(merges).reshape(-1, 3)
