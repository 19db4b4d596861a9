"""The dual ascent of Wong (1984), which gives a lower bound on the Steiner tree of a net of any size.

Direct the tree away from its root, and let an arc cost as much as its edge plus its head. Every set of nodes that
contains a sink is then entered by an arc of the tree, unless the tree starts in it. The dual of this directed cut
formulation has a variable for each such set. It is feasible as long as the variables of the sets that an arc enters
add up to at most the arc's cost, and the sum of all variables is then a lower bound.

Wong's method raises one variable at a time, until one more arc has the reduced cost 0. We raise the variables of many
nested sets around a sink in one step, by running Dijkstra's algorithm backwards from the sink at the reduced costs.
The sink whose set is entered by the fewest arcs goes next. A sink is finished when its set contains the root or a sink
that is not finished. The checker replays the steps, which a certificate lists under the key ``moats``.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Floats, Ints, Mask, concatenate_ints, csr_offsets
from stprouter.base.jit import as_int64, helper, inlined, kernel
from stprouter.graph.problem import Problem
from stprouter.steiner.heap import SIZE, TOP, Heap, clear, new_heap, pop, push
from stprouter.steiner.instance import NONE, SteinerGraph, terminals_of

CUT_GROWTH = 1.15  # A step ends when its cut has this many times as many arcs as the smallest cut of another sink.
STEPS_PER_CALL = 256  # The kernel returns after this many steps, so that it needs no list that grows.
RECORDS_PER_NODE = 8  # It also returns when it has recorded about this many potentials for each node.


class Potentials(NamedTuple):
    """A sparse table with a potential for each node and terminal. Several entries for the same pair add up.

    The potential is the sum of the variables of those sets around the terminal that contain the node.
    """

    node: Ints
    terminal: Ints  # The position of the terminal among the terminals.
    value: Floats


class DualSolution(NamedTuple):
    """The result of a dual ascent in a ``SteinerGraph``."""

    root: int  # The terminal from which the tree is directed, as a node.
    bound: float  # It is infinite if the terminals can't be connected.
    reduced_cost: Floats  # For each arc.
    potentials: Potentials  # The table is empty unless it was asked for.
    # The positions of the sinks among the terminals, in the order in which they were finished. No set around a sink
    # contains a later one.
    order: Ints


class Shares(NamedTuple):
    """Parts of the arc costs that are reserved for certain sinks."""

    start: Ints  # The entries of terminal number t are those from start[t] up to start[t + 1].
    arc: Ints
    value: Floats


class AscentStep(NamedTuple):
    """One step of a dual ascent."""

    pin: int  # The sink around which the variables were raised, counted within the net.
    increase: float  # The total increase of these variables.
    set_size: int  # The number of nodes in the largest of their sets, to which the time of the step is proportional.


class _Dual(NamedTuple):
    """A directed graph with its pins, and the state of the ascent. Pin number 0 need not be the root."""

    arc_start: Ints
    neighbour: Ints  # The arcs of a node are those that enter it, and these are their tails.
    reduced_cost: Floats  # For each arc. It is infinite if the arc may not be used.
    start_cost: Floats  # The reduced cost of starting the tree at each node. It is finite only in the root.
    pin_start: Ints
    pin_node: Ints
    queue: Heap  # The sinks that are not finished, by the number of arcs in their cuts.
    is_waiting: Mask  # For each node, whether it is the only node of a sink in the queue.
    total: Floats  # For each pin, the sum of the variables around it.
    records: Potentials  # A buffer for the potentials of the latest steps. It has the length 0 if they aren't needed.
    num_records: Ints  # Its one entry is the number of entries in that buffer.


class _Ball(NamedTuple):
    """The scratch arrays of the search around one sink."""

    heap: Heap
    distance: Floats  # It is infinite between two searches.
    is_inside: Mask
    members: Ints  # The nodes inside, in the order of their distances.


def dual_ascent(problem: Problem, net: int, cost: Floats) -> tuple[float, list[AscentStep]]:
    """Return a lower bound on the cost of the net's tree, and the steps that prove it.

    The bound is the sum of the increases. It is infinite if the pins can't be connected.
    """
    graph = problem.graph
    pins = problem.pins(net)
    arc_cost = np.where(problem.allowed_nodes(net)[graph.head], cost[graph.edge] + cost[problem.tail], np.inf)
    dual = _new_dual(
        graph.arc_start, graph.head, arc_cost, csr_offsets([len(pin) for pin in pins]), concatenate_ints(pins)
    )
    dual.start_cost[pins[0]] = cost[pins[0]]
    rows, _ = _ascend(dual, 0)
    steps = [AscentStep(int(pin), increase, int(size)) for pin, increase, size in rows.tolist() if increase]
    return float(dual.total.sum()), steps


def dual_solution(graph: SteinerGraph, root_number: int, with_potentials: bool = False) -> DualSolution:
    """Run a dual ascent from the terminal with this position among the terminals, and return its result."""
    root = int(terminals_of(graph)[root_number])
    arc_cost = graph.edge_cost[graph.edge] + graph.node_cost[graph.head]
    dual = _dual_of_graph(graph, root, arc_cost)
    if with_potentials:
        dual = dual._replace(records=_empty_potentials(RECORDS_PER_NODE * len(graph.node_cost)))
    steps, potentials = _ascend(dual, root_number)
    graph.steps[0] += int(steps[:, 2].sum())
    sinks, steps_after_last = np.unique(steps[::-1, 0].astype(np.int32), return_index=True)
    order = sinks[np.argsort(-steps_after_last)]
    bound = float(graph.node_cost[root] + dual.total.sum())
    return DualSolution(root, bound, dual.reduced_cost[graph.reverse], potentials, order)


def dual_from_shares(graph: SteinerGraph, root: int, order: Ints, arc_cost: Floats, shares: Shares) -> DualSolution:
    """Run a dual ascent that finishes the sinks one by one in the given order, and return its result.

    A sink may use its own shares of the arc costs, and whatever is not reserved for a later sink. The shares of an arc
    must add up to at most its cost. That cost includes the cost of its head, and is infinite if the arc is forbidden.
    """
    unreserved = arc_cost - np.bincount(shares.arc, shares.value, len(arc_cost))
    dual = _dual_of_graph(graph, root, unreserved)
    dual.is_waiting[dual.pin_node[order]] = True
    reversed_shares = shares._replace(arc=graph.reverse[shares.arc])
    dual = dual._replace(records=_empty_potentials(RECORDS_PER_NODE * len(graph.node_cost)))
    ball = _new_ball(len(graph.node_cost))
    records = [_empty_potentials(0)]
    remaining = order
    while len(remaining):
        num_finished = _finish_sinks(dual, ball, remaining, reversed_shares)
        remaining = remaining[num_finished:]
        records.append(_take_records(dual))
    potentials = _concatenated(records)
    graph.steps[0] += len(potentials.node)
    bound = float(graph.node_cost[root] + dual.total.sum())
    return DualSolution(root, bound, dual.reduced_cost[graph.reverse], potentials, order)


def _dual_of_graph(graph: SteinerGraph, root: int, arc_cost: Floats) -> _Dual:
    terminals = terminals_of(graph)
    pin_start = np.arange(len(terminals) + 1, dtype=np.int32)
    dual = _new_dual(graph.arc_start, graph.head, arc_cost[graph.reverse], pin_start, terminals)
    dual.start_cost[root] = 0.0
    return dual


def _new_dual(arc_start: Ints, neighbour: Ints, arc_cost: Floats, pin_start: Ints, pin_node: Ints) -> _Dual:
    num_nodes = len(arc_start) - 1
    num_pins = len(pin_start) - 1
    return _Dual(
        arc_start=arc_start,
        neighbour=neighbour,
        reduced_cost=arc_cost,
        start_cost=np.full(num_nodes, np.inf),
        pin_start=pin_start,
        pin_node=pin_node,
        queue=new_heap(num_pins),
        is_waiting=np.zeros(num_nodes, bool),
        total=np.zeros(num_pins),
        records=_empty_potentials(0),
        num_records=np.zeros(1, np.int32),
    )


def _empty_potentials(size: int) -> Potentials:
    return Potentials(np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size))


def _take_records(dual: _Dual) -> Potentials:
    """Empty the buffer of potentials, and return what it held."""
    size = dual.num_records[0]
    dual.num_records[0] = 0
    node, terminal, value = dual.records
    return Potentials(node[:size].copy(), terminal[:size].copy(), value[:size].copy())


def _concatenated(tables: list[Potentials]) -> Potentials:
    return Potentials(*map(np.concatenate, zip(*tables, strict=True)))


def _new_ball(num_nodes: int) -> _Ball:
    return _Ball(
        new_heap(num_nodes), np.full(num_nodes, np.inf), np.zeros(num_nodes, bool), np.empty(num_nodes, np.int32)
    )


def _ascend(dual: _Dual, root: int) -> tuple[NDArray[np.float64], Potentials]:
    """Run the whole ascent. Return a row with the fields of ``AscentStep`` for each step, and the potentials."""
    ball = _new_ball(len(dual.start_cost))
    # All keys are 0, so any order of the sinks is a heap.
    sinks = np.delete(np.arange(len(dual.total)), root)
    positions = np.arange(TOP, TOP + len(sinks))
    dual.queue.item[SIZE] = len(sinks)
    dual.queue.item[positions] = sinks
    dual.queue.key[positions] = 0.0
    dual.queue.position[sinks] = positions
    single_node_sinks = sinks[np.diff(dual.pin_start)[sinks] == 1]
    dual.is_waiting[dual.pin_node[dual.pin_start[single_node_sinks]]] = True

    batches = [np.zeros((0, 3))]
    records = [_empty_potentials(0)]
    while dual.queue.item[SIZE] > 0:
        steps = np.empty((STEPS_PER_CALL, 3))
        batches.append(steps[: _take_steps(dual, ball, steps, CUT_GROWTH)])
        records.append(_take_records(dual))
    return np.concatenate(batches), _concatenated(records)


@kernel
def _take_steps(dual: _Dual, ball: _Ball, steps: Floats, cut_growth: float) -> int:
    """Take steps until ``steps`` or the buffer of potentials is full or all sinks are finished. Return their number."""
    count = 0
    while count < len(steps) and dual.queue.item[SIZE] > 0 and _has_room(dual):
        pin = pop(dual.queue)
        nodes = dual.pin_node[dual.pin_start[pin] : dual.pin_start[pin + 1]]
        if len(nodes) == 1:
            dual.is_waiting[nodes[0]] = False
        max_cut = cut_growth * dual.queue.key[TOP] if dual.queue.item[SIZE] > 0 else np.inf
        increase, size, cut = _grow_ball(dual, ball, nodes, max_cut)
        _raise_variables(dual, ball, pin, increase, size)
        if cut != NONE:
            push(dual.queue, pin, float(cut))
            if len(nodes) == 1:
                dual.is_waiting[nodes[0]] = True
        steps[count, 0] = pin
        steps[count, 1] = increase
        steps[count, 2] = size
        count += 1
    return count


@kernel
def _finish_sinks(dual: _Dual, ball: _Ball, order: Ints, shares: Shares) -> int:
    """Release the shares of each sink in turn, and finish it in one step.

    Return the number of sinks that are finished. It is less than all if the buffer of potentials is full.
    """
    count = 0
    while count < len(order) and _has_room(dual):
        pin = order[count]
        for entry in range(shares.start[pin], shares.start[pin + 1]):
            dual.reduced_cost[shares.arc[entry]] += shares.value[entry]
        dual.is_waiting[dual.pin_node[pin]] = False
        increase, size, _ = _grow_ball(dual, ball, dual.pin_node[pin : pin + 1], np.inf)
        _raise_variables(dual, ball, as_int64(pin), increase, size)
        count += 1
    return count


@inlined
def _has_room(dual: _Dual) -> bool:
    """Return whether the buffer of potentials, if there is one, can take those of another step."""
    return bool(dual.num_records[0] <= max(0, len(dual.records.node) - len(dual.start_cost)))


@helper
def _grow_ball(dual: _Dual, ball: _Ball, sink_nodes: Ints, max_cut: float) -> tuple[float, int, int]:
    """Grow a ball around a sink at the reduced costs, until over ``max_cut`` arcs enter it or the sink is finished.

    Return its radius, its number of nodes, and the number of arcs that enter it, which is NONE for a finished sink.
    """
    for sink_node in sink_nodes:
        ball.distance[sink_node] = 0.0
        push(ball.heap, as_int64(sink_node), 0.0)
    root_distance = np.inf
    has_waiting_sink = False
    size = 0
    num_scanned = 0
    cut = 0
    while ball.heap.item[SIZE] > 0 and ball.heap.key[TOP] < root_distance:
        radius = ball.heap.key[TOP]
        while ball.heap.item[SIZE] > 0 and ball.heap.key[TOP] == radius:
            ball.members[size] = pop(ball.heap)
            size += 1
        # Most arcs inside the ball have the reduced cost 0. Their tails join it without passing through the heap.
        while num_scanned < size and not has_waiting_sink and root_distance > radius:
            node = ball.members[num_scanned]
            num_scanned += 1
            ball.is_inside[node] = True
            has_waiting_sink = dual.is_waiting[node]
            root_distance = min(root_distance, radius + dual.start_cost[node])
            for arc in range(dual.arc_start[node], dual.arc_start[node + 1]):
                tail = as_int64(dual.neighbour[arc])
                cut += -1 if ball.is_inside[tail] else 1
                distance = radius + dual.reduced_cost[arc]
                if distance >= ball.distance[tail]:
                    continue
                if distance == radius and ball.distance[tail] == np.inf:
                    ball.members[size] = tail
                    size += 1
                else:
                    push(ball.heap, tail, distance)
                ball.distance[tail] = distance
        if has_waiting_sink or root_distance == radius:
            return radius, size, as_int64(NONE)
        is_complete = ball.heap.item[SIZE] == 0 or ball.heap.key[TOP] > radius
        if is_complete and cut > max_cut:
            return radius, size, cut
    return root_distance, size, as_int64(NONE)


@helper
def _raise_variables(dual: _Dual, ball: _Ball, pin: int, increase: float, size: int) -> None:
    """Raise the variables of the balls around the sink up to the radius ``increase``, and reset the scratch arrays."""
    for node in ball.members[:size]:
        distance = ball.distance[node]
        if distance < increase < np.inf:
            if len(dual.records.node):
                record = dual.num_records[0]
                dual.records.node[record] = node
                dual.records.terminal[record] = pin
                dual.records.value[record] = increase - distance
                dual.num_records[0] += 1
            dual.start_cost[node] -= increase - distance
            for arc in range(dual.arc_start[node], dual.arc_start[node + 1]):
                tail_distance = min(increase, ball.distance[dual.neighbour[arc]])
                dual.reduced_cost[arc] -= max(0.0, tail_distance - distance)
    dual.total[pin] += increase

    for node in ball.members[:size]:
        ball.distance[node] = np.inf
        ball.is_inside[node] = False
    for node in ball.heap.item[TOP : ball.heap.item[SIZE] + 1]:
        ball.distance[node] = np.inf
    clear(ball.heap)
