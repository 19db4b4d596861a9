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
from stprouter.base.jit import as_int64, helper, kernel
from stprouter.graph.problem import Problem
from stprouter.steiner.heap import SIZE, TOP, Heap, clear, new_heap, pop, push
from stprouter.steiner.instance import NONE, SteinerGraph, tails_of, terminals_of

CUT_GROWTH = 1.15  # A step ends when its cut has this many times as many arcs as the smallest cut of another sink.
STEPS_PER_CALL = 256  # The kernel returns after this many steps, so that it needs no list that grows.
NO_TABLE = np.zeros((0, 0))


class DualSolution(NamedTuple):
    """The result of a dual ascent in a ``SteinerGraph``."""

    root: int  # The terminal from which the tree is directed, as a node.
    bound: float  # It is infinite if the terminals can't be connected.
    reduced_cost: Floats  # For each arc.
    # If they were asked for, entry [v, t] is the sum of the variables of the sets around terminal number t that don't
    # contain the node v.
    potentials: Floats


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
    potentials: Floats  # As in ``DualSolution``, but infinite for a node that is in none of the sets.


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
    dual = _new_dual(graph.arc_start, graph.head, arc_cost, pins, NO_TABLE)
    dual.start_cost[pins[0]] = cost[pins[0]]
    steps = [AscentStep(int(pin), increase, int(size)) for pin, increase, size in _ascend(dual, 0).tolist() if increase]
    return float(dual.total.sum()), steps


def dual_solution(graph: SteinerGraph, root_number: int, with_potentials: bool = False) -> DualSolution:
    """Run a dual ascent from the terminal with this position among the terminals, and return its result."""
    terminals = terminals_of(graph)
    root = int(terminals[root_number])
    arc_cost = graph.edge_cost[graph.edge] + graph.node_cost[tails_of(graph)]
    sums = np.full((len(graph.node_cost), len(terminals)), np.inf) if with_potentials else NO_TABLE
    dual = _new_dual(graph.arc_start, graph.head, arc_cost, list(terminals[:, np.newaxis]), sums)
    dual.start_cost[root] = 0.0
    steps = _ascend(dual, root_number)
    graph.steps[0] += int(steps[:, 2].sum())
    if with_potentials:
        np.minimum(sums, dual.total, out=sums)
    bound = float(graph.node_cost[root] + dual.total.sum())
    return DualSolution(root, bound, dual.reduced_cost[graph.reverse], sums)


def _new_dual(arc_start: Ints, neighbour: Ints, arc_cost: Floats, pins: list[Ints], potentials: Floats) -> _Dual:
    num_nodes = len(arc_start) - 1
    return _Dual(
        arc_start=arc_start,
        neighbour=neighbour,
        reduced_cost=arc_cost,
        start_cost=np.full(num_nodes, np.inf),
        pin_start=csr_offsets([len(pin) for pin in pins]),
        pin_node=concatenate_ints(pins),
        queue=new_heap(len(pins)),
        is_waiting=np.zeros(num_nodes, bool),
        total=np.zeros(len(pins)),
        potentials=potentials,
    )


def _ascend(dual: _Dual, root: int) -> NDArray[np.float64]:
    """Run the whole ascent, and return a row with the fields of ``AscentStep`` for each step."""
    num_nodes = len(dual.start_cost)
    ball = _Ball(
        new_heap(num_nodes), np.full(num_nodes, np.inf), np.zeros(num_nodes, bool), np.empty(num_nodes, np.int32)
    )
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
    while dual.queue.item[SIZE] > 0:
        steps = np.empty((STEPS_PER_CALL, 3))
        batches.append(steps[: _take_steps(dual, ball, steps, CUT_GROWTH)])
    return np.concatenate(batches)


@kernel
def _take_steps(dual: _Dual, ball: _Ball, steps: Floats, cut_growth: float) -> int:
    """Take steps until the rows of ``steps`` are full or all sinks are finished, and return their number."""
    count = 0
    while count < len(steps) and dual.queue.item[SIZE] > 0:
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
        if len(dual.potentials):
            dual.potentials[node, pin] = min(dual.potentials[node, pin], dual.total[pin] + distance)
        if distance < increase < np.inf:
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
