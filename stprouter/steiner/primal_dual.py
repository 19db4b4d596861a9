"""Solve the LP of the directed cut formulation approximately, by the primal-dual hybrid gradient method (PDHG).

Dual ascent never lowers a variable, so on a large grid it ends several per cent below the LP optimum. To get further,
we write the same LP as a multicommodity flow model. Each arc has a value x, for which its cost is paid. Each sink
receives one unit of flow, and the flow of a sink on an arc is at most x.

The sinks have a fixed order, and the flow of a sink may start at the root or at any later sink. This doesn't weaken the
LP, because every cut is still crossed by the flow of the last sink behind it. But it keeps most flows short.

The dual has a potential p(v, t) >= 0 for each node v and sink t, which is 0 where the flow of t may start. It maximises
the sum of all p(t, t) subject to

    sum over the sinks t of max(0, p(v, t) - p(u, t))  <=  cost(u, v)      for each arc (u, v).

The arcs may also use resources of a limited capacity. The Lagrangian multiplier of a resource is then a further dual
variable, which is added to the costs of its arcs.

We start from the potentials of a dual ascent, and run the method of Chambolle and Pock (2011) with diagonal
preconditioning on an active set of the potentials (active_set.py). Its iterates are not feasible, and are kept in
single precision. A valid bound comes from a dual ascent in exact arithmetic, which the iterates only guide.
"""

from __future__ import annotations

import copy
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Floats, Ints, Mask, csr_entries, csr_offsets
from stprouter.base.jit import as_index, inlined, kernel, vectorised
from stprouter.steiner.active_set import ActiveSet, matching_pairs, widened
from stprouter.steiner.dual_ascent import DualSolution, Shares, dual_from_shares
from stprouter.steiner.instance import EXACT_BITS, NONE, OVERHEAD_STEPS, SteinerGraph, tails_of, terminals_of
from stprouter.steiner.settings import PrimalDualSettings

Single = np.float32
Singles = NDArray[np.float32]

ZERO = np.float32(0)
ONE = np.float32(1)
MAX_NEWTON_STEPS = 8
# The step size of a flow is this share of the step size of an arc's value x.
VALUE_WEIGHT = np.float32(0.2)
PRICING_PERIOD = 20  # An unused arc is looked at only once in so many iterations, unless it is nearly tight.
NEARLY_TIGHT = np.float32(0.97)  # It is nearly tight if the potentials rise along it by this share of its cost.
FRACTION_BITS = 16  # A feasible dual solution divides a unit of cost into at most 2 to the power of this many parts.
SAFETY_FACTOR = 1 - 1e-9  # It keeps rounding errors from making the shares of an arc add up to more than its cost.
FLOWS_PER_STEP = 50  # Updating this many flows takes about as long as scanning one node.
ARC_OVERHEAD_FLOWS = 6  # Each arc takes as long as this many more flows.
SETUP_PASSES = 10  # Choosing the active set, or the shares of the sinks, takes as long as updating all flows so often.


class Resources(NamedTuple):
    """Limits on the sums of the values of some arcs."""

    of_arc: Ints  # The one resource that each arc uses.
    capacity: Floats  # For each resource. One that is never scarce has the number of arcs as its capacity.


class _Arcs(NamedTuple):
    """The data and the primal variable of each arc."""

    cost: Singles  # The cost of its edge and its head.
    resource: Ints
    value: Singles  # Its value x.
    value_sum: Singles  # The sum of its values since the averages were last reset.


class _Flows(NamedTuple):
    """The flows. An allowed arc has one for each active pair at its head, in the order of these pairs."""

    start: Ints  # The flows of the arc a are those from start[a] up to start[a + 1].
    first_head_pair: Ints  # For each arc, the first active pair at its head.
    tail_pair: Ints  # For each flow, the pair of its sink and the tail of its arc.
    value: Singles


class _Rows(NamedTuple):
    """Constraints of the form ``violation <= 0``, with their dual variables."""

    dual: Singles
    dual_sum: Singles  # The sum of the dual variable since the averages were last reset.
    step: Singles  # The dual step size.
    constant: Singles  # The violation if all primal variables are 0.
    violation: Singles  # The violation, which the primal step adds up.
    last_violation: Singles  # The violation after the previous primal step.


class _State(NamedTuple):
    """All that the kernel works on."""

    arcs: _Arcs
    flows: _Flows
    flow_rows: _Rows  # Flow conservation for each active pair. The dual variables are the potentials.
    capacity_rows: _Rows  # One for each resource. The dual variables are the Lagrangian multipliers.
    tight_arcs: Ints  # A buffer for the list of the arcs that are used or nearly tight.


class PrimalDual:
    """The method on one graph. It starts from a dual ascent with its potentials and with a finite bound.

    Attributes:
        is_allowed: A mask of the arcs that have not been forbidden.
        iterations: The number of iterations so far.
    """

    def __init__(
        self, graph: SteinerGraph, start: DualSolution, settings: PrimalDualSettings, resources: Resources | None = None
    ) -> None:
        num_arcs = len(graph.head)
        if resources is None:
            resources = Resources(np.zeros(num_arcs, np.int32), np.array([float(num_arcs)]))
        self.is_allowed = graph.head != start.root
        self.iterations = 0
        self._graph = graph
        self._settings = settings
        self._resources = resources
        self._root = start.root
        self._order = start.order
        self._tails = tails_of(graph)
        self._arc_cost = graph.edge_cost[graph.edge] + graph.node_cost[graph.head]
        self._num_averaged = 0

        terminals = terminals_of(graph)
        # The rank of a sink is its position in the order. The root has the highest rank, and other nodes the lowest.
        self._rank = np.full(len(graph.node_cost), NONE, np.int32)
        self._rank[terminals[start.order]] = np.arange(len(start.order))
        self._rank[start.root] = len(start.order)

        self._arcs = _Arcs(_singles(self._arc_cost), resources.of_arc, *np.zeros((2, num_arcs), np.float32))
        self._capacity_rows = _new_rows(-resources.capacity)
        self._typical_cost = max(1.0, float(np.median(self._arc_cost)))
        self._typical_distance = self._typical_cost + _distance_beyond_first_edge(graph, start, self._arc_cost)

        self._pairs, potentials = _first_pairs(graph, start)
        self._flows = self._zero_flows()
        self._flow_rows = self._new_flow_rows()
        self._flow_rows.dual[:-1] = potentials

    def copy(self) -> PrimalDual:
        """Return a copy that goes on independently of this one. Both count their steps in the same graph."""
        return copy.deepcopy(self, {id(self._graph): self._graph})

    def forbid(self, arcs: Mask) -> None:
        """Fix the values of these arcs to 0. All later bounds hold only for the trees without them."""
        self.is_allowed &= ~arcs
        self._arcs.value[arcs] = 0
        self._arcs.value_sum[arcs] = 0

    @property
    def num_flows(self) -> int:
        """The number of flow variables in the active set, to which the memory of the method is proportional."""
        return len(self._flows.value)

    def iterate(self) -> int:
        """Choose the active set anew, and run ``settings.iterations_per_call`` iterations on it.

        Return the steps that this took. It doesn't add them to the graph, so it may run beside other work on that.
        """
        settings = self._settings
        self._update_active_set()
        growth = min(settings.max_step_growth, 1 + self.iterations / settings.step_doubling_iterations)
        # The flows have to move by about 1, and the potentials by about the distance between neighbouring terminals.
        step = settings.primal_step * growth / self._typical_distance
        self._set_dual_steps(step)
        arcs = np.flatnonzero(np.diff(self._flows.start) + self._arcs.value).astype(np.int32)
        state = _State(self._arcs, self._flows, self._flow_rows, self._capacity_rows, np.empty_like(arcs))
        num_flows = _iterate(state, arcs, np.float32(step), settings.iterations_per_call)
        self.iterations += settings.iterations_per_call
        self._num_averaged += settings.iterations_per_call
        return OVERHEAD_STEPS + (num_flows + SETUP_PASSES * self.num_flows) // FLOWS_PER_STEP

    def reset_averages(self) -> None:
        """Forget the earlier iterates. The methods below use the average of the iterates since this call."""
        self._num_averaged = 0
        for sums in (self._arcs.value_sum, self._flow_rows.dual_sum, self._capacity_rows.dual_sum):
            sums.fill(0)

    def arc_values(self) -> Floats:
        """Return the fractional solution, with a value between 0 and 1 for each arc."""
        return np.minimum(1.0, self._average(self._arcs.value_sum))

    def multipliers(self) -> Floats:
        """Return the Lagrangian multiplier of each resource."""
        return self._average(self._capacity_rows.dual_sum)

    def feasible_dual(self) -> DualSolution:
        """Return a feasible dual solution. Its bound holds for the trees that respect the capacities.

        Each sink gets a share of each arc's cost, which is the rise of its potential along the arc. Where these add up
        to more than the cost, they are scaled down. A dual ascent then makes the most of the shares.
        """
        graph = self._graph
        resources = self._resources
        multipliers = self.multipliers()
        largest_sum = self._arc_cost.sum() + multipliers[resources.of_arc].sum() + multipliers @ resources.capacity
        unit = 2.0 ** max(-FRACTION_BITS, math.frexp(largest_sum)[1] - EXACT_BITS)
        multipliers = unit * np.floor(multipliers / unit)
        arc_cost = self._arc_cost + multipliers[resources.of_arc]
        if unit > 1:
            arc_cost = unit * np.floor(arc_cost / unit)
        shares = self._shares(arc_cost, unit)
        dual = dual_from_shares(graph, self._root, self._order, np.where(self.is_allowed, arc_cost, np.inf), shares)
        graph.steps[0] += SETUP_PASSES * self.num_flows // FLOWS_PER_STEP
        return dual._replace(bound=dual.bound - float(multipliers @ resources.capacity))

    def _average(self, sums: Singles) -> Floats:
        # Any finite, nonnegative numbers give a valid bound, even if the iteration should ever diverge.
        return np.nan_to_num(sums, posinf=0).astype(float) / max(1, self._num_averaged)

    def _shares(self, arc_cost: Floats, unit: float) -> Shares:
        """Return the shares of the sinks in these arc costs, as multiples of ``unit``."""
        flows = self._flows
        potential = self._average(self._flow_rows.dual_sum)
        sizes = np.diff(flows.start)
        head_pair = np.arange(len(flows.value)) + np.repeat(flows.first_head_pair - flows.start[:-1], sizes)
        rise = potential[head_pair] - potential[flows.tail_pair]
        rising = np.flatnonzero(rise > 0)
        terminal_number = np.cumsum(self._graph.is_terminal) - 1
        terminal = terminal_number.astype(np.min_scalar_type(len(self._order)))[self._pairs.sink[head_pair[rising]]]
        rising = rising[np.argsort(terminal, kind="stable")]
        arc = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)[rising]
        total_rise = np.bincount(arc, rise[rising], len(sizes))
        factor = SAFETY_FACTOR * arc_cost / np.maximum(unit, np.maximum(arc_cost, total_rise))
        start = csr_offsets(np.bincount(terminal, minlength=len(self._order) + 1))
        return Shares(start, arc, unit * np.floor(factor[arc] * rise[rising] / unit))

    def _update_active_set(self) -> None:
        """Keep the sinks and the potentials above a threshold, and add a margin around them.

        The variables that stay keep their values. Dropping the small potentials keeps the noise of the iteration from
        spreading, which makes the iterations both cheaper and fewer. The threshold tends to 0, so a region that the
        optimum needs can still grow in the end.
        """
        settings = self._settings
        old_pairs = self._pairs
        old_flows = self._flows
        old_rows = self._flow_rows
        decay = 1 + self.iterations / settings.threshold_halving_iterations
        threshold = settings.min_potential * self._typical_cost / decay
        potential = np.maximum(old_rows.dual, old_rows.dual_sum / max(1, self._num_averaged))
        is_kept = (potential > threshold) | (old_rows.constant > 0)
        pairs = old_pairs.where(is_kept[:-1])
        for _ in range(settings.margin):
            pairs = widened(pairs, self._graph, self.is_allowed, self._rank)
        self._pairs = pairs
        self._flows = flows = self._zero_flows()
        self._flow_rows = rows = self._new_flow_rows()

        nodes = np.arange(len(self._rank), dtype=np.int32)
        old_pair = matching_pairs(pairs, nodes, old_pairs, nodes)
        rows.dual[:-1] = old_rows.dual[old_pair]
        rows.dual_sum[:-1] = old_rows.dual_sum[old_pair]
        rows.last_violation[:-1] = np.append(old_rows.last_violation[:-1], ZERO)[old_pair]

        used_arcs = np.flatnonzero(self._arcs.value)
        position, flow = csr_entries(flows.start, used_arcs)
        arc = used_arcs[position]
        old_head_pair = old_pair[flow - flows.start[arc] + flows.first_head_pair[arc]]
        old_flow = old_head_pair - old_flows.first_head_pair[arc] + old_flows.start[arc]
        existed = old_head_pair < len(old_pairs.sink)
        flows.value[flow[existed]] = old_flows.value[old_flow[existed]]

    def _zero_flows(self) -> _Flows:
        """Return flows of 0 for the active set."""
        pairs = self._pairs
        head = self._graph.head
        sizes = np.where(self.is_allowed, np.diff(pairs.start)[head], 0)
        tail_pair = matching_pairs(pairs, head[self.is_allowed], pairs, self._tails[self.is_allowed])
        return _Flows(csr_offsets(sizes), pairs.start[head], tail_pair, np.zeros(len(tail_pair), np.float32))

    def _new_flow_rows(self) -> _Rows:
        """Return the flow conservation constraint of each active pair, and a last row that stands for all others."""
        pairs = self._pairs
        node = np.repeat(np.arange(len(self._rank)), np.diff(pairs.start))
        return _new_rows(np.append(pairs.sink == node, 0))

    def _set_dual_steps(self, primal_step: float) -> None:
        """Give each row the largest step size with which the method is sure to converge (Pock and Chambolle, 2011)."""
        num_nodes = len(self._rank)
        ends = np.append(self._tails[self.is_allowed], self._graph.head[self.is_allowed])
        degree = np.maximum(1, np.bincount(ends, minlength=num_nodes))
        self._flow_rows.step[:-1] = np.repeat(1 / (2 * primal_step * degree), np.diff(self._pairs.start))
        num_users = np.bincount(self._resources.of_arc[self.is_allowed], minlength=len(self._resources.capacity))
        self._capacity_rows.step[:] = VALUE_WEIGHT / (primal_step * np.maximum(1, num_users))


def _singles(values: Floats) -> Singles:
    return values.astype(np.float32)


def _new_rows(constant: Floats) -> _Rows:
    """Return rows with these constants, whose dual variables and step sizes are 0."""
    dual, dual_sum, step = np.zeros((3, len(constant)), np.float32)
    return _Rows(dual, dual_sum, step, _singles(constant), _singles(constant), _singles(constant))


def _distance_beyond_first_edge(graph: SteinerGraph, start: DualSolution, arc_cost: Floats) -> float:
    """Return an estimate of the distance from a terminal to its neighbouring terminals, without its cheapest edge.

    That edge is left out because the edges of a pin with several nodes are very expensive.
    """
    cheapest = np.full(len(graph.node_cost), np.inf)
    np.minimum.at(cheapest, graph.head, arc_cost)
    return float(max(0.0, start.bound - cheapest[graph.is_terminal].sum()) / graph.is_terminal.sum())


def _first_pairs(graph: SteinerGraph, start: DualSolution) -> tuple[ActiveSet, Floats]:
    """Return the pairs that have a positive potential in the dual ascent, with each sink itself, and the potentials."""
    num_nodes = len(graph.node_cost)
    terminals = terminals_of(graph)
    sinks = terminals[start.order]
    node = np.append(start.potentials.node, sinks).astype(np.int64)
    sink = np.append(terminals[start.potentials.terminal], sinks)
    keys, pair = np.unique(node * num_nodes + sink, return_inverse=True)
    sizes = np.bincount(keys // num_nodes, minlength=num_nodes)
    potentials = np.bincount(pair[: len(start.potentials.value)], start.potentials.value, len(keys))
    return ActiveSet(csr_offsets(sizes), (keys % num_nodes).astype(np.int32)), np.asarray(potentials, float)


@kernel
def _iterate(state: _State, arcs: Ints, step: Single, iterations: int) -> int:
    """Run so many iterations on these arcs with this primal step size, and return a measure of their work in flows."""
    work = 0
    num_tight = 0
    for iteration in range(iterations):
        chosen = arcs[:] if iteration % PRICING_PERIOD == 0 else state.tight_arcs[:num_tight]
        num_tight, num_flows = _primal_step(state, chosen, step)
        _dual_step(state.flow_rows)
        _dual_step(state.capacity_rows)
        work += num_flows + ARC_OVERHEAD_FLOWS * len(chosen)
    return work


@vectorised
def _primal_step(state: _State, chosen: Ints, step: Single) -> tuple[int, int]:
    """Update the variables of the chosen arcs. Return the length of the new ``tight_arcs``, and the flows visited.

    Each flow moves by the rise of its potential, and the arc's value against its cost. Both are then projected onto
    0 <= flow <= value. The new value is the root of a piecewise linear function, which Newton's method finds.
    """
    arcs = state.arcs
    num_tight = 0
    num_flows = 0
    for signed_arc in chosen:
        arc = as_index(signed_arc)
        cost = step * (arcs.cost[arc] + state.capacity_rows.dual[as_index(arcs.resource[arc])])
        old_value = arcs.value[arc]
        above, num_above = _move_flows(state, arc, step, old_value)
        is_unused = old_value == ZERO and above <= cost
        if not is_unused or above >= NEARLY_TIGHT * cost:
            state.tight_arcs[num_tight] = arc
            num_tight += 1
        num_flows += state.flows.start[arc + 1] - state.flows.start[arc]
        value = max(ZERO, old_value + (above - cost) / (VALUE_WEIGHT + num_above))
        if is_unused:
            for flow in range(as_index(state.flows.start[arc]), as_index(state.flows.start[arc + 1])):
                state.flows.value[as_index(flow)] = ZERO
            continue
        for _ in range(MAX_NEWTON_STEPS):
            num_above_before = num_above
            above, num_above = _flows_above(state.flows, arc, value)
            if num_above == num_above_before:
                break
            value = max(ZERO, value + (above - cost + VALUE_WEIGHT * (old_value - value)) / (VALUE_WEIGHT + num_above))
        _set_value(state, arc, value)
        num_flows += 2 * (state.flows.start[arc + 1] - state.flows.start[arc])
    return num_tight, num_flows


@inlined
def _move_flows(state: _State, arc: int, step: Single, value: Single) -> tuple[Single, Single]:
    """Add the rise of its potential to each flow of the arc, and return the result of ``_flows_above``."""
    flows = state.flows
    potential = state.flow_rows.dual
    to_head_pair = flows.first_head_pair[arc] - flows.start[arc]
    above = ZERO
    num_above = ZERO
    for signed_flow in range(flows.start[arc], flows.start[arc + 1]):
        flow = as_index(signed_flow)
        rise = potential[as_index(flow + to_head_pair)] - potential[as_index(flows.tail_pair[flow])]
        moved = flows.value[flow] + step * rise
        flows.value[flow] = moved
        above += max(moved - value, ZERO)
        num_above += ONE if moved > value else ZERO
    return above, num_above


@inlined
def _flows_above(flows: _Flows, arc: int, value: Single) -> tuple[Single, Single]:
    """Return by how much the flows of the arc exceed the value in all, and how many of them do."""
    above = ZERO
    num_above = ZERO
    for flow in range(flows.start[arc], flows.start[arc + 1]):
        moved = flows.value[as_index(flow)]
        above += max(moved - value, ZERO)
        num_above += ONE if moved > value else ZERO
    return above, num_above


@inlined
def _set_value(state: _State, arc: int, value: Single) -> None:
    """Give the arc this value, cut its flows off at 0 and at the value, and add all of them to their rows."""
    flows = state.flows
    state.arcs.value[arc] = value
    state.arcs.value_sum[arc] += value
    state.capacity_rows.violation[as_index(state.arcs.resource[arc])] += value
    to_head_pair = flows.first_head_pair[arc] - flows.start[arc]
    for signed_flow in range(flows.start[arc], flows.start[arc + 1]):
        flow = as_index(signed_flow)
        amount = min(max(flows.value[flow], ZERO), value)
        flows.value[flow] = amount
        state.flow_rows.violation[as_index(flows.tail_pair[flow])] += amount
        state.flow_rows.violation[as_index(flow + to_head_pair)] -= amount


@vectorised
def _dual_step(rows: _Rows) -> None:
    """Raise each dual variable by the violation that its row would have after another equal primal step."""
    for row in range(len(rows.dual)):
        violation = rows.violation[row]
        dual = max(ZERO, rows.dual[row] + rows.step[row] * (violation + violation - rows.last_violation[row]))
        rows.dual[row] = dual
        rows.dual_sum[row] += dual
        rows.last_violation[row] = violation
        rows.violation[row] = rows.constant[row]
