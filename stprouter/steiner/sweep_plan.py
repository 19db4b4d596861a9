"""Choose the subsets of sinks, and their columns, for the dynamic program of column_sweeps.py.

An exact plan has all subsets in all columns. A heuristic plan relies on the shape of a good tree in a channel. From the
leftmost pin, which is the root, a *main path* leads to the right. Each subtree beside that path reaches a *group* of
pins that follow each other closely on one side. So two kinds of subsets are enough:

- a group, which is computed only near its pins;
- a *remainder*, which holds all top pins from some pin on and all bottom pins from some pin on. It is computed only in
  the columns where the main path can have just these pins ahead of it.

Both are intervals of the boundary, as in the algorithm of Erickson, Monma and Veinott. But each column lies in only a
few of them, so the time for a net grows with its length and hardly with its number of pins.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import csr_offsets
from stprouter.graph.problem import Problem
from stprouter.model.box import Box
from stprouter.steiner.column_sweeps import NONE, SweepPlan
from stprouter.steiner.settings import SweepSettings
from stprouter.steiner.subsets import make_subset_family

MIN_EDGE_COST = 1e-3  # In typical weights. A heuristic plan has no free edges, around which a trace could circle.


@dataclass
class _Subset:
    """A subset of one net's sinks. `merges` refers to the other subsets by their positions in the net's list."""

    columns: range
    sink: int = NONE
    merges: list[tuple[int, int]] = field(default_factory=list)


class _NetPlan(NamedTuple):
    root: int
    subsets: list[_Subset]


def exact_plan(problem: Problem, net: int) -> SweepPlan:
    """Return a plan that gives a minimum tree of this net, and has no subsets for the others."""
    assert problem.lattice is not None
    root, *sinks = range(problem.graph.net_start[net], problem.graph.net_start[net + 1])
    subsets = [_Subset(range(problem.lattice.width)) for _ in range(2 ** len(sinks) - 1)]
    for subset, sink in zip(subsets, sinks, strict=False):
        subset.sink = sink
    for part, partner, union in make_subset_family(len(sinks), False).merges.tolist():
        if part < partner:
            subsets[union].merges.append((part, partner))
    return _flatten(problem, {net: _NetPlan(root, subsets)}, min_edge_cost=0.0)


def heuristic_plan(problem: Problem, settings: SweepSettings) -> SweepPlan | None:
    """Return the plan for all nets that the module's docstring describes, or None if its tables would be too large."""
    plans = {net: _plan_net(problem, net, settings) for net in range(problem.num_nets)}
    plan = _flatten(problem, plans, MIN_EDGE_COST * problem.typical_weight)
    return plan if plan.table_columns * plan.depth * plan.height <= settings.max_table_entries else None


def _plan_net(problem: Problem, net: int, settings: SweepSettings) -> _NetPlan:
    """Return the net's leftmost pin as its root, and its groups followed by its remainders."""
    assert problem.lattice is not None
    pin_box = problem.geometry.pin_box
    pins = range(problem.graph.net_start[net], problem.graph.net_start[net + 1])
    root, *sinks = sorted(pins, key=lambda pin: pin_box[pin, 0])
    first = max(0, int(pin_box[root, 0]) - settings.margin)
    end = min(problem.lattice.width, int(pin_box[sinks[-1], 0]) + settings.margin + 1)
    columns = range(first, end)

    subsets: list[_Subset] = []
    top = _Side(problem, [pin for pin in sinks if pin_box[pin, 1] == 0], columns, subsets, settings)
    bottom = _Side(problem, [pin for pin in sinks if pin_box[pin, 1] > 0], columns, subsets, settings)

    # The remainder (i, j) has the top sinks from number i on, and the bottom sinks from number j on.
    remainders: dict[tuple[int, int], int] = {}
    for i, j in product(range(len(top.sinks), -1, -1), range(len(bottom.sinks), -1, -1)):
        shared_columns = _intersection(top.columns_of_remainder[i], bottom.columns_of_remainder[j])
        if not shared_columns or (i, j) == (len(top.sinks), len(bottom.sinks)):
            continue
        splits = [(group, (after, j)) for after, group in top.groups[i].items()]
        splits += [(group, (i, after)) for after, group in bottom.groups[j].items()]
        merges = [(group, remainders[rest]) for group, rest in splits if rest in remainders]
        remainder = _Subset(shared_columns, merges=merges)
        # A remainder on one side is also a group, which the main path may end in.
        for side, start, is_alone in ((top, i, j == len(bottom.sinks)), (bottom, j, i == len(top.sinks))):
            if is_alone:
                side.add_terms(remainder, start, len(side.sinks))
        remainders[i, j] = len(subsets)
        subsets.append(remainder)
    return _NetPlan(root, subsets)


class _Side:
    """The groups of a net's sinks on the top or on the bottom, which the constructor appends to `subsets`.

    Attributes:
        sinks: The pins from left to right.
        x: Their columns.
        groups: `groups[i][j]` is the position in `subsets` of the group of the sinks from i to j - 1.
        columns_of_remainder: For each i, the columns in which the main path may have the sinks from i on ahead of it.
    """

    def __init__(
        self, problem: Problem, sinks: list[int], columns: range, subsets: list[_Subset], settings: SweepSettings
    ) -> None:
        assert problem.lattice is not None
        self.sinks = sinks
        self.groups: list[dict[int, int]] = [{} for _ in range(len(sinks) + 1)]
        x = problem.geometry.pin_box[sinks, 0].tolist()
        self.x = x
        # A second trunk pays only between pins that are closer than the branch that it saves is long.
        max_distance = settings.max_pin_distance * problem.lattice.height
        is_near_next = [*(np.diff(x) <= max_distance).tolist(), False]
        first_columns = [columns.start] + [columns.stop] * len(sinks)
        end_columns = [columns.start] * len(sinks) + [columns.stop]
        for size in range(1, settings.max_group_size + 1):
            for start in range(len(sinks) - size + 1):
                stop = start + size
                if not all(is_near_next[start : stop - 1]):
                    continue
                # A group reaches to the next sink if it may be merged with a group that starts there.
                may_grow = is_near_next[stop - 1] and size < settings.max_group_size
                last_x = x[stop] if may_grow else x[stop - 1]
                nearby = _intersection(columns, range(x[start] - settings.margin, last_x + settings.margin + 1))
                group = _Subset(nearby)
                self.add_terms(group, start, stop)
                self.groups[start][stop] = len(subsets)
                subsets.append(group)
                first_columns[stop] = min(first_columns[stop], nearby.start)
                end_columns[start] = max(end_columns[start], min(columns.stop, x[stop - 1] + settings.margin + 1))
        self.columns_of_remainder = list(map(range, first_columns, end_columns))

    def add_terms(self, subset: _Subset, start: int, stop: int) -> None:
        """Let a subset of the sinks from `start` to `stop - 1` begin at its only sink, or at a merge of two groups."""
        if stop == start + 1 and self.x[start] in subset.columns:
            subset.sink = self.sinks[start]
        for middle, group in self.groups[start].items():
            if stop in self.groups[middle]:
                subset.merges.append((group, self.groups[middle][stop]))


def _intersection(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def _flatten(problem: Problem, plans: Mapping[int, _NetPlan], min_edge_cost: float) -> SweepPlan:
    """Return the plans of these nets, which are in increasing order, as one `SweepPlan`."""
    box = problem.source
    assert isinstance(box, Box)
    root = np.zeros(problem.num_nets, np.int32)
    net_columns = np.zeros((problem.num_nets, 2), np.int32)
    num_subsets = np.zeros(problem.num_nets, np.int32)
    rows: list[tuple[int, ...]] = []
    merges: list[tuple[int, int]] = []
    max_table_columns = 0
    for net, plan in plans.items():
        root[net] = plan.root
        net_columns[net, 0] = min(subset.columns.start for subset in plan.subsets)
        net_columns[net, 1] = max(subset.columns.stop for subset in plan.subsets)
        num_subsets[net] = len(plan.subsets)
        first_row = len(rows)
        table_columns = 0
        for subset in plan.subsets:
            columns = subset.columns
            rows.append((columns.start, columns.stop, subset.sink, len(merges), table_columns))
            merges += [(first_row + part, first_row + partner) for part, partner in subset.merges]
            table_columns += len(columns)
        max_table_columns = max(max_table_columns, table_columns)
    rows.append((0, 0, NONE, len(merges), 0))
    return SweepPlan(
        width=box.width,
        height=box.height,
        depth=box.depth,
        trunk_layer=box.layers.index("h"),
        step_cost=max(min_edge_cost, float(problem.weight[problem.num_nodes])),  # The first edge is a horizontal one.
        via_cost=max(min_edge_cost, problem.via_weight),
        root=root,
        net_columns=net_columns,
        subset_start=csr_offsets(num_subsets),
        subsets=np.array(rows, np.int32),
        merges=np.array(merges, np.int32).reshape(-1, 2),
        table_columns=max_table_columns,
    )
