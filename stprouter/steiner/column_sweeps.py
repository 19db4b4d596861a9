"""The dynamic program of Dreyfus and Wagner in a channel, with sweeps in place of Dijkstra's algorithm.

dreyfus_wagner.py states the recursion for D(S, v). Its shortest-path step is done here by the method of Bellman and
Ford, with the nodes in a fixed order. A sweep visits the columns from left to right or from right to left, and relaxes
the arcs of each column downward and then upward. So one sweep finds all paths that never turn back horizontally.
Few other paths are shortest in a channel, and a sweep needs no heap, which makes it many times faster.

A `SweepPlan` from sweep_plan.py lists the subsets of each net, and says in which columns each one is computed. With all
subsets in all columns, the result is a minimum tree.

The tables are stored column by column. The *place* of a node within its column is ``layer * height + y``.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_index, as_int64, expanded, inlined, kernel
from stprouter.graph.problem import Graph
from stprouter.steiner.workspace import NO_PERTURBATION, WORK, Perturbation, Workspace, add_to_tree, edge_noise, may_use

ENTRIES_PER_WORK = 600  # Sweeping over this many entries of a table counts as one work unit.
NONE = -1

# These are the columns of ``SweepPlan.subsets``.
FIRST_COLUMN = 0  # The subset is computed from this column on,
END_COLUMN = 1  # and up to but not including this one.
SINK = 2  # The pin, if the subset consists of one sink that it reaches directly, and otherwise NONE.
FIRST_MERGE = 3  # Its merges are the rows of ``SweepPlan.merges`` from this one up to that of the next subset.
TABLE_COLUMN = 4  # The number of columns that the earlier subsets of its net have together.


class SweepPlan(NamedTuple):
    """The grid of a channel and the subsets of its nets, as flat arrays that a kernel can read."""

    width: int
    height: int
    depth: int
    trunk_layer: int  # The horizontal layer. The others are vertical.
    step_cost: float  # The cost of an edge within a layer.
    via_cost: float
    root: Ints  # For each net, the pin that is not a sink.
    net_columns: Ints  # For each net, the first column and the end of the columns of all its subsets.
    subset_start: Ints  # For each net, its first row in `subsets`. A part precedes its union, and all sinks come last.
    subsets: Ints  # One row for each subset, and a last row that only ends the merges.
    merges: Ints  # Each row holds two subsets whose union is the subset that the row belongs to.
    table_columns: int  # The largest number of columns that the subsets of one net have together.


class SweepTables(NamedTuple):
    """The scratch arrays of one thread."""

    cost: Floats  # For each column and place, the cost of the node. It is infinite if the net may not use the node.
    table: Floats  # The values D(S, v). Each subset has one row for each of its columns, with an entry for each place.
    last_change: Ints  # For each column, the last sweep that has lowered one of its values.


class Sweeps(NamedTuple):
    """A plan with the scratch arrays for it."""

    plan: SweepPlan
    tables: SweepTables


def new_sweep_tables(plan: SweepPlan) -> SweepTables:
    """Return scratch arrays that are large enough for each net of the plan."""
    column_size = plan.depth * plan.height
    return SweepTables(
        cost=np.empty((plan.width, column_size)),
        table=np.empty((plan.table_columns, column_size)),
        last_change=np.empty(plan.width, np.int32),
    )


def minimum_tree_cost_by_sweeps(graph: Graph, plan: SweepPlan, net: int, cost: Floats) -> float:
    """Return the cost of the best tree that a plan for this net alone allows, or infinity if it allows none.

    Only the costs of the nodes are read from `cost`. Those of the edges are in the plan.
    """
    tree_cost, _, _ = _fill_tables(graph, plan, new_sweep_tables(plan), cost, net, NO_PERTURBATION)
    return tree_cost


@expanded
def sweep_tree(
    graph: Graph, plan: SweepPlan, tables: SweepTables, workspace: Workspace, net: int, perturbation: Perturbation
) -> None:
    """Build the best tree that the plan allows in ``workspace.tree``, at the node costs of ``workspace.cost``.

    The tree stays empty if the plan allows none. The edges must have positive costs in the plan.
    """
    tree_cost, root, num_entries = _fill_tables(graph, plan, tables, workspace.cost, net, perturbation)
    workspace.counters[WORK] += num_entries // ENTRIES_PER_WORK + 1
    if tree_cost < np.inf:
        _trace_back(graph, plan, tables, workspace, plan.subset_start[net + 1] - 1, root)


@kernel
def _fill_tables(
    graph: Graph, plan: SweepPlan, tables: SweepTables, cost: Floats, net: int, perturbation: Perturbation
) -> tuple[float, int, int]:
    """Compute the net's tables. Return the cost of its best tree, the root node, and the number of entries visited."""
    num_columns = 0
    for x in range(plan.net_columns[net, 0], plan.net_columns[net, 1]):
        for place in range(plan.depth * plan.height):
            node = as_index(place * plan.width + x)
            noise = edge_noise(perturbation, net, node)
            tables.cost[as_index(x), place] = cost[node] + noise if may_use(graph, net, node) else np.inf
        num_columns += 1

    for subset in range(as_int64(plan.subset_start[net]), plan.subset_start[net + 1]):
        _start_table(graph, plan, tables, subset)
        num_columns += _sweep_table(plan, tables, subset)

    all_sinks = plan.subset_start[net + 1] - 1
    tree_cost = np.inf
    root = as_int64(NONE)
    for node in graph.pin_node[graph.pin_start[plan.root[net]] : graph.pin_start[plan.root[net] + 1]]:
        value = _value(plan, tables, all_sinks, node % plan.width, node // plan.width)
        if value < tree_cost:
            tree_cost = value
            root = as_int64(node)
    return tree_cost, root, num_columns * plan.depth * plan.height


@inlined
def _row(plan: SweepPlan, subset: int, x: int) -> int:
    """Return the row of `SweepTables.table` that holds the subset's values in column `x`."""
    return as_index(plan.subsets[subset, TABLE_COLUMN] + x - plan.subsets[subset, FIRST_COLUMN])


@inlined
def _value(plan: SweepPlan, tables: SweepTables, subset: int, x: int, place: int) -> float:
    """Return D(S, v), or infinity if the subset is not computed in the node's column."""
    if plan.subsets[subset, FIRST_COLUMN] <= x < plan.subsets[subset, END_COLUMN]:
        return float(tables.table[_row(plan, subset, x), as_index(place)])
    return np.inf


@expanded
def _start_table(graph: Graph, plan: SweepPlan, tables: SweepTables, subset: int) -> None:
    """Set the subset's values to the costs of the trees that end in its only sink, or in a merge of two parts."""
    table = tables.table
    first = as_int64(plan.subsets[subset, FIRST_COLUMN])
    end = as_int64(plan.subsets[subset, END_COLUMN])
    for x in range(first, end):
        row = _row(plan, subset, x)
        for place in range(table.shape[1]):
            table[row, place] = np.inf
        tables.last_change[x] = NONE

    sink = plan.subsets[subset, SINK]
    if sink != NONE:
        for node in graph.pin_node[graph.pin_start[sink] : graph.pin_start[sink + 1]]:
            x = node % plan.width
            table[_row(plan, subset, x), node // plan.width] = tables.cost[x, node // plan.width]
            tables.last_change[x] = 0

    for merge in range(plan.subsets[subset, FIRST_MERGE], plan.subsets[subset + 1, FIRST_MERGE]):
        part = as_int64(plan.merges[merge, 0])
        partner = as_int64(plan.merges[merge, 1])
        shared_first = max(first, max(plan.subsets[part, FIRST_COLUMN], plan.subsets[partner, FIRST_COLUMN]))
        shared_end = min(end, min(plan.subsets[part, END_COLUMN], plan.subsets[partner, END_COLUMN]))
        for x in range(shared_first, shared_end):
            row = _row(plan, subset, x)
            one = _row(plan, part, x)
            other = _row(plan, partner, x)
            for place in range(table.shape[1]):
                # At a forbidden node this is not a number, and the comparison keeps the old value.
                merged = table[one, place] + table[other, place] - tables.cost[as_index(x), place]
                table[row, place] = _least(table[row, place], merged)
            tables.last_change[x] = 0


@expanded
def _sweep_table(plan: SweepPlan, tables: SweepTables, subset: int) -> int:
    """Sweep over the subset's columns until nothing changes, and return the number of columns that were visited.

    The first sweep runs to the left, where the root of a heuristic plan is. A column is skipped unless it or the column
    before it has changed since the last sweep in this direction.
    """
    first = as_int64(plan.subsets[subset, FIRST_COLUMN])
    last = as_int64(plan.subsets[subset, END_COLUMN] - 1)
    last_change = tables.last_change
    num_visited = 0
    sweep = 0
    step = 1
    has_changed = True
    while has_changed or sweep < 2:
        sweep += 1
        step = -step
        has_changed = False
        oldest_change = sweep - 1 if sweep > 2 else 0
        x = first if step == 1 else last
        previous = x
        while first <= x <= last:
            if last_change[x] >= sweep - 1 or last_change[previous] >= oldest_change:
                num_visited += 1
                if _relax_column(plan, tables, as_index(x), _row(plan, subset, x), _row(plan, subset, previous)):
                    last_change[x] = sweep
                    has_changed = True
            previous = x
            x += step
    return num_visited


@inlined
def _relax_column(plan: SweepPlan, tables: SweepTables, x: int, row: int, previous_row: int) -> bool:
    """Relax the arcs from the previous column and those within column `x`. Return whether a value has fallen."""
    table = tables.table
    cost = tables.cost
    height = plan.height
    step_cost = plan.step_cost
    via_cost = plan.via_cost
    first_trunk = plan.trunk_layer * height
    has_changed = False
    for layer in range(plan.depth):
        if layer == plan.trunk_layer:
            continue
        above = np.inf
        for y in range(height):
            trunk = as_index(first_trunk + y)
            branch = as_index(layer * height + y)
            on_trunk = _least(table[row, trunk], table[previous_row, trunk] + (step_cost + cost[x, trunk]))
            from_trunk = _least(table[row, branch], on_trunk + (via_cost + cost[x, branch]))
            above = _least(from_trunk, above + (step_cost + cost[x, branch]))
            has_changed |= (on_trunk < table[row, trunk]) | (above < table[row, branch])
            table[row, trunk] = on_trunk
            table[row, branch] = above
        below = np.inf
        for steps_up in range(height):
            trunk = as_index(first_trunk + height - 1 - steps_up)
            branch = as_index(layer * height + height - 1 - steps_up)
            below = _least(table[row, branch], below + (step_cost + cost[x, branch]))
            on_trunk = _least(table[row, trunk], below + (via_cost + cost[x, trunk]))
            has_changed |= (on_trunk < table[row, trunk]) | (below < table[row, branch])
            table[row, trunk] = on_trunk
            table[row, branch] = below
    return has_changed


@inlined
def _least(one: float, other: float) -> float:
    """Return the minimum. Unlike the built-in function, this compiles to a single instruction."""
    return other if other < one else one


@expanded
def _trace_back(
    graph: Graph, plan: SweepPlan, tables: SweepTables, workspace: Workspace, all_sinks: int, root: int
) -> None:
    """Follow the cheapest terms of the recursion from the root down to the sinks, and add all elements to the tree.

    The subtrees of a heuristic plan may touch. An edge is added only with a new node, so that no cycle forms.
    """
    stack = workspace.stack  # It holds pairs of a subset and a node.
    stack[0] = all_sinks
    stack[1] = root
    size = 2
    add_to_tree(workspace, root)
    while size > 0:
        size -= 2
        subset = as_int64(stack[size])
        node = as_int64(stack[size + 1])
        while not _is_sink_node(graph, as_int64(plan.subsets[subset, SINK]), node):
            merge, merge_value = _best_merge(plan, tables, subset, node)
            arc, arc_value = _best_arc(graph, plan, tables, subset, node)
            if merge_value <= arc_value:
                stack[size] = plan.merges[merge, 1]
                stack[size + 1] = node
                size += 2
                subset = as_int64(plan.merges[merge, 0])
            else:
                node = as_int64(graph.head[arc])
                if not workspace.in_tree[node]:
                    add_to_tree(workspace, as_int64(graph.edge[arc]))
                    add_to_tree(workspace, node)


@inlined
def _is_sink_node(graph: Graph, sink: int, node: int) -> bool:
    found = False
    if sink != NONE:
        for entry in range(graph.pin_start[sink], graph.pin_start[sink + 1]):
            found |= graph.pin_node[entry] == node
    return found


@inlined
def _best_merge(plan: SweepPlan, tables: SweepTables, subset: int, node: int) -> tuple[int, float]:
    """Return the merge that gives the least value of D(S, v), and that value."""
    x = node % plan.width
    place = node // plan.width
    best = as_int64(NONE)
    least = np.inf
    for merge in range(plan.subsets[subset, FIRST_MERGE], plan.subsets[subset + 1, FIRST_MERGE]):
        one = _value(plan, tables, as_int64(plan.merges[merge, 0]), x, place)
        other = _value(plan, tables, as_int64(plan.merges[merge, 1]), x, place)
        if one + other < least:
            best = merge
            least = one + other
    return best, least - tables.cost[x, place]


@inlined
def _best_arc(graph: Graph, plan: SweepPlan, tables: SweepTables, subset: int, node: int) -> tuple[int, float]:
    """Return the arc to the neighbour that gives the least value of D(S, v), and that value."""
    best = as_int64(NONE)
    least = np.inf
    for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
        neighbour = as_int64(graph.head[arc])
        is_via = abs(neighbour - node) == plan.width * plan.height
        value = _value(plan, tables, subset, neighbour % plan.width, neighbour // plan.width)
        value += plan.via_cost if is_via else plan.step_cost
        if value < least:
            best = arc
            least = value
    return best, least + tables.cost[node % plan.width, node // plan.width]
