"""Approach the LP bound of the directed cut formulation by the primal-dual hybrid gradient method.

Dual ascent never lowers a variable, so on a large grid it ends several per cent below the LP optimum. The same LP is
the multicommodity flow model, in which one unit flows from the root to each sink, and an arc is paid for its largest
flow. Its dual has a potential p(v, t) for each node and sink, and maximises the sum of p(root, t) - p(t, t) subject to

    sum over the sinks t of max(0, p(u, t) - p(v, t))  <=  cost(u, v)      for each arc (u, v).

We start from the potentials of a dual ascent, and run the method of Chambolle and Pock (2011) with diagonal
preconditioning. Its iterates are not feasible, and are kept in single precision. A valid bound comes from a repair in
exact arithmetic, which divides the cost of each arc among the sinks and finds a shortest path for each of them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import kernel, vectorised
from stprouter.steiner.dual_ascent import NO_TABLE, DualSolution
from stprouter.steiner.instance import EXACT_BITS, SteinerGraph, tails_of, terminals_of
from stprouter.steiner.voronoi import voronoi_regions

Singles = NDArray[np.float32]

ZERO = np.float32(0)
ONE = np.float32(1)
MAX_NEWTON_STEPS = 8
NEWTON_TOLERANCE = np.float32(1e-3)  # This share of an arc's cost may be left over or be exceeded in a primal step.
MAX_STEP = 0.2  # The limit on the primal step size of a typical arc, for graphs that are dense in terminals.
MAX_COST_RATIO = 16  # For its step size, an arc counts as at most this many times cheaper than the median arc.
FRACTION_BITS = 12  # The repair divides a unit of cost into at most 2 to the power of this many parts.
SAFETY_FACTOR = 1 - 1e-9  # It keeps rounding errors from making the shares of an arc add up to more than its cost.
ENTRIES_PER_STEP = 80  # Updating this many flows takes about as long as scanning one node.
ARC_OVERHEAD_ENTRIES = 30  # Each arc takes as long as this many more flows.


class _Iterate(NamedTuple):
    """The state of the method. The last axis of each table has one entry for each terminal."""

    tail: Ints
    head: Ints
    cost: Singles  # For each arc, the cost of its edge and its head.
    arc_step: Singles  # The primal step size of each arc.
    node_step: Singles  # The dual step size of each node.
    flow: Singles  # The flows of each arc, divided by its step size.
    level: Singles  # For each arc, the value at which these were last cut off.
    potential: Singles
    excess: Singles  # The supply of each node, plus the flow that enters it, less the flow that leaves it.
    excess_change: Singles  # The change of the excess in the present iteration.


class PrimalDual:
    """The method on one graph. ``start`` needs its potentials.

    The primal step size is ``step`` times the share of the nodes that are terminals, in units of flow for the cost of a
    typical arc. The farther apart the terminals are, the more the potentials have to move in relation to the flows.
    """

    def __init__(self, graph: SteinerGraph, start: DualSolution, step: float) -> None:
        self._graph = graph
        self._root = start.root
        self._terminals = terminals_of(graph)
        self._arc_cost = graph.edge_cost[graph.edge] + graph.node_cost[graph.head]
        tails = tails_of(graph)
        typical_cost = max(1.0, float(np.median(self._arc_cost)))
        step = min(MAX_STEP, step * len(self._terminals) / len(graph.node_cost))
        arc_step = step / np.sqrt(typical_cost * np.maximum(self._arc_cost, typical_cost / MAX_COST_RATIO))
        steps_at_node = np.bincount(tails, arc_step + arc_step[graph.reverse], len(graph.node_cost))
        excess = np.zeros(start.potentials.shape, np.float32)
        excess[start.root] = 1
        excess[self._terminals, np.arange(len(self._terminals))] -= 1
        self._iterate = _Iterate(
            tail=tails,
            head=graph.head,
            cost=self._arc_cost.astype(np.float32),
            arc_step=arc_step.astype(np.float32),
            node_step=(0.5 / steps_at_node).astype(np.float32),
            flow=np.zeros((len(tails), len(self._terminals)), np.float32),
            level=np.zeros(len(tails), np.float32),
            potential=start.potentials.astype(np.float32),
            excess=excess,
            excess_change=np.zeros_like(excess),
        )

    def iterate(self) -> None:
        """Take one primal and one dual step."""
        _take_step(self._iterate)
        num_arcs, num_terminals = self._iterate.flow.shape
        self._graph.steps[0] += num_arcs * (num_terminals + ARC_OVERHEAD_ENTRIES) // ENTRIES_PER_STEP

    def edge_values(self) -> Floats:
        """Return the fractional solution, with a value between 0 and 1 for each edge."""
        arc_values = self._iterate.level * self._iterate.arc_step
        return np.minimum(1.0, np.bincount(self._graph.edge, arc_values, len(self._graph.ends)))

    def feasible_dual(self) -> DualSolution:
        """Return a feasible dual solution near the present potentials.

        Each sink gets a share of each arc's cost, which is its drop in potential, scaled down where the drops add up
        to too much. One sink after the other then takes what the others leave, and gives back what it doesn't need.
        """
        graph = self._graph
        tails = self._iterate.tail
        sinks = range(len(self._terminals))
        unit = 2.0 ** max(-FRACTION_BITS, math.frexp(self._arc_cost.sum())[1] - EXACT_BITS)
        total_drop = sum(map(self._drops, sinks), np.zeros(len(tails)))
        units_per_drop = (
            SAFETY_FACTOR * self._arc_cost / np.maximum(unit, np.maximum(self._arc_cost, total_drop)) / unit
        )

        def share_of(sink: int) -> Floats:
            return np.asarray(unit * np.floor(units_per_drop * self._drops(sink)))

        reduced_cost = self._arc_cost - sum(map(share_of, sinks))
        bound = float(graph.node_cost[self._root])
        totals = self._iterate.potential[self._root] - self._iterate.potential[self._terminals, sinks]
        for sink in np.argsort(totals, kind="stable").tolist():
            reduced_cost += share_of(sink)
            distance = voronoi_regions(graph, reduced_cost[graph.reverse], self._terminals[[sink]]).distance
            potential = np.minimum(distance, distance[self._root])
            reduced_cost -= np.maximum(0, potential[tails] - potential[graph.head])
            bound += potential[self._root]
        return DualSolution(self._root, bound, reduced_cost, NO_TABLE)

    def _drops(self, sink: int) -> Floats:
        """Return by how much the sink's potential falls along each arc, between its values at the root and the sink."""
        # Any finite potentials give a valid bound, even if the iteration should ever diverge.
        potential = np.nan_to_num(self._iterate.potential[:, sink]).astype(float)
        potential = np.clip(potential, potential[self._terminals[sink]], potential[self._root])
        return np.maximum(0, potential[self._iterate.tail] - potential[self._iterate.head])


@kernel
def _take_step(iterate: _Iterate) -> None:
    _update_flows(iterate)
    _update_potentials(iterate)


@vectorised
def _update_flows(iterate: _Iterate) -> None:
    """Add the drop in potential to each flow, and cut the flows of an arc off where the parts above sum to its cost."""
    for arc in range(len(iterate.tail)):
        at_tail = iterate.potential[iterate.tail[arc]]
        at_head = iterate.potential[iterate.head[arc]]
        flow = iterate.flow[arc]
        cost = iterate.cost[arc]
        level = iterate.level[arc]
        descent = cost
        for _ in range(MAX_NEWTON_STEPS):
            above = ZERO
            num_above = ZERO
            for sink in range(len(flow)):
                part = flow[sink] + at_tail[sink] - at_head[sink] - level
                above += max(part, ZERO)
                num_above += ONE if part > ZERO else ZERO
            if abs(above - cost) <= NEWTON_TOLERANCE * cost or (level == ZERO and above <= cost):
                break
            # Above all flows the slope is 0, so the level descends in growing steps instead.
            level = max(ZERO, level + (above - cost) / num_above if num_above > ZERO else level - descent)
            descent += descent
        if level == ZERO and iterate.level[arc] == ZERO:
            continue
        iterate.level[arc] = level
        tail_change = iterate.excess_change[iterate.tail[arc]]
        head_change = iterate.excess_change[iterate.head[arc]]
        step = iterate.arc_step[arc]
        for sink in range(len(flow)):
            new_flow = min(max(flow[sink] + at_tail[sink] - at_head[sink], ZERO), level)
            change = step * (new_flow - flow[sink])
            flow[sink] = new_flow
            tail_change[sink] -= change
            head_change[sink] += change


@vectorised
def _update_potentials(iterate: _Iterate) -> None:
    """Raise each potential by the excess that its node would have after another equal change of the flows."""
    for node in range(len(iterate.node_step)):
        potential = iterate.potential[node]
        excess = iterate.excess[node]
        change = iterate.excess_change[node]
        step = iterate.node_step[node]
        for sink in range(len(potential)):
            excess[sink] += change[sink]
            potential[sink] += step * (excess[sink] + change[sink])
            change[sink] = ZERO
