"""Compact extended formulations of the `cut` and the `partition` relaxation, which need no separation.

Both have a variable x[net, element] and the capacity constraints. By the max-flow min-cut theorem, x satisfies all
Steiner cut inequalities of a net exactly if a unit of flow from the root to each sink fits within x. For a net whose
pins lie on the outer face, the Steiner partition inequalities are separated by a dynamic program on the planar dual.
Following Martin ("Using separation algorithms to generate mixed integer model reformulations"), the table of that
program becomes a set of variables, and its recurrences become rows.

The simplex method takes minutes on these LPs, so the first-order solver PDLP solves them. The bound is recomputed from
its duals, and is therefore valid even though PDLP is inexact.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stprouter.backends.glop import solve_with_pdlp
from stprouter.backends.program import ProgramBuilder
from stprouter.base.arrays import Floats, Ints
from stprouter.base.deadline import Deadline
from stprouter.cuts.capacity import add_scarce_capacity_rows
from stprouter.cuts.lp import variables_of
from stprouter.cuts.planar_dual import ABSENT, dual_of
from stprouter.cuts.separators.planar_partition import is_exact
from stprouter.cuts.separators.region_partition import heuristically_separated_nets
from stprouter.engine.methods.flow_model import add_flow_conservation
from stprouter.graph.arcs import ARTIFICIAL, all_arcs
from stprouter.graph.problem import Problem
from stprouter.steiner.future_costs import sink_counts
from stprouter.steiner.subsets import make_subset_family, merge_count, subset_count, subset_masks

# A formulation is not built if it would have more than about this many rows.
MAX_ROWS = 1_500_000
# A bound is lowered by this fraction, to cover the floating-point error of converting it to the problem's units.
RELATIVE_ROUNDING_ERROR = 1e-12


@dataclass(frozen=True)
class CompactSolution:
    """The solution of a compact formulation, in the problem's cost units."""

    bound: float  # a valid lower bound on the relaxation
    multipliers: Floats  # the duals of the capacity constraints, indexed like `problem.graph.capacity`
    x: Floats  # the fractional routing, as an array [net, element]
    is_complete: bool  # whether x satisfies all inequalities of the relaxation, within the solver's tolerance


def solve_compact(problem: Problem, relaxation: str, deadline: Deadline) -> CompactSolution | None:
    """Solve the compact formulation of the relaxation "cut" or "partition".

    For "partition", a net without an exact separation algorithm gets only its cut inequalities. Return None if the
    formulation would be too large, or if the solver finds no optimum.
    """
    has_partitions = [
        relaxation == "partition" and num_sinks > 1 and is_exact(problem, net)
        for net, num_sinks in enumerate(sink_counts(problem))
    ]
    if _estimate_rows(problem, has_partitions) > MAX_ROWS:
        return None

    builder = ProgramBuilder()
    has_variable = variables_of(problem)
    elements = np.flatnonzero(has_variable) % problem.num_elements
    x_variables = builder.add_variables(problem.weight[elements] / problem.typical_weight)
    variable_at = np.cumsum(has_variable).reshape(has_variable.shape) - 1
    resources, capacity_rows = add_scarce_capacity_rows(builder, problem, elements, elements, x_variables)
    for net in range(problem.num_nets):
        if has_partitions[net]:
            _add_partition_formulation(builder, problem, net, variable_at[net])
        else:
            _add_flow_formulation(builder, problem, net, variable_at[net])
    program = builder.build()
    solution = solve_with_pdlp(program, deadline)
    if solution.duals is None:
        return None

    bound = solution.bound(program) * problem.typical_weight * (1 - RELATIVE_ROUNDING_ERROR)
    multipliers = np.zeros(problem.num_resource_indices)
    multipliers[resources] = np.maximum(solution.duals[capacity_rows], 0) * problem.typical_weight
    x = np.zeros(has_variable.shape)
    x[has_variable] = solution.values[x_variables]
    return CompactSolution(
        bound, multipliers, x, is_complete=relaxation == "cut" or not heuristically_separated_nets(problem)
    )


def _estimate_rows(problem: Problem, has_partitions: list[bool]) -> int:
    """Return roughly how many rows the formulation has, if the marked nets get their partition inequalities."""
    rows_per_arc = 0
    for num_sinks, needs_table in zip(sink_counts(problem), has_partitions, strict=True):
        if needs_table:
            # A merge has one row for each node, and a grid has about four arcs for each node.
            rows_per_arc += merge_count(num_sinks, True) // 4 + subset_count(num_sinks, True)
        else:
            rows_per_arc += num_sinks
    return rows_per_arc * len(problem.tail)


def _add_flow_formulation(builder: ProgramBuilder, problem: Problem, net: int, x: Ints) -> None:
    """Require that a unit of flow to each sink fits within the net's variables `x`, which are indexed by element."""
    arcs = all_arcs(problem, net)
    limiting_elements = [arcs.edge]
    if problem.node_disjoint:
        limiting_elements.append(arcs.head)
    for sink in problem.pins(net)[1:]:
        flow = builder.add_variables(np.zeros(len(arcs.head)))
        add_flow_conservation(builder, arcs.tail, arcs.head, flow, sink)
        for element_of_arc in limiting_elements:
            has_element = element_of_arc != ARTIFICIAL
            elements, row_of_arc = np.unique(element_of_arc[has_element], return_inverse=True)
            rows = builder.add_rows(np.zeros(len(elements)))
            builder.add_entries(rows, x[elements], 1)
            builder.add_entries(rows[row_of_arc], flow[has_element], -1)


def _add_partition_formulation(builder: ProgramBuilder, problem: Problem, net: int, x: Ints) -> None:
    """Require that the net's variables `x`, which are indexed by element, satisfy all Steiner partition inequalities.

    The pins split the outer face into gaps, which are the first nodes of the planar dual. The edges of a partition
    into p parts form a tree in the dual that connects p gaps, and they must have a total x of at least p - 1. For an
    interval I of gaps and a dual node v, let D(I, v) be the least cost of a tree from v to gaps of I, where leaving
    out a gap costs 1. The rows bound D from above by its recurrences, and require D(I, next gap) >= |I|.

    The variables of a program lie in [0, 1], so they hold D(I, v) / |I|.
    """
    dual = dual_of(problem, net)
    intervals = subset_masks(dual.num_terminals - 1, True)
    sizes = [gap_bits.bit_count() for gap_bits in intervals]
    table = builder.add_variables(np.zeros(len(intervals) * dual.num_nodes)).reshape(len(intervals), dual.num_nodes)
    tails = np.repeat(np.arange(dual.num_nodes), np.diff(dual.graph.arc_start))
    heads = dual.graph.head
    crossed_edge = dual.element[dual.graph.edge]
    has_variable = np.isin(crossed_edge, all_arcs(problem, net).edge) & (crossed_edge != ABSENT)

    for interval, (gap_bits, size) in enumerate(zip(intervals, sizes, strict=True)):
        # D(I, head) <= D(I, tail) + x(crossed edge)
        rows = builder.add_rows(np.zeros(len(tails)))
        builder.add_entries(rows, table[interval, tails], size)
        builder.add_entries(rows, table[interval, heads], -size)
        builder.add_entries(rows[has_variable], x[crossed_edge[has_variable]], 1)
        if size == 1:
            # D({g}, g) = 0. The interval that holds only gap g has the number g.
            builder.add_entries(builder.add_rows([0]), table[interval, interval], -1)
        if gap_bits & 1:
            # D({0, ..., g - 1}, g) >= g, which covers the partitions whose last gap is g.
            builder.add_entries(builder.add_rows([1]), table[interval, size], 1)

    # D(I ∪ J, v) <= D(I, v) + D(J, v). The family lists each merge in both orders.
    for first, second, union in make_subset_family(dual.num_terminals - 1, True).merges.tolist():
        if first < second:
            rows = builder.add_rows(np.zeros(dual.num_nodes))
            builder.add_entries(rows, table[first], sizes[first])
            builder.add_entries(rows, table[second], sizes[second])
            builder.add_entries(rows, table[union], -sizes[union])
