"""List the ways in which a net with two pins can pass the pins of other nets without using a via.

From each of those pins, a ray runs in the direction of rising y. The *signature* of a path has one bit for each other
net, which is the parity of the number of times that the path crosses the two rays of that net. Paths that can be
deformed into each other without sweeping over a pin have the same signature.

An A* search on pairs of a node and a signature finds the cheapest path of each signature, in the order of their costs.
This is the search with homotopy constraints of Bhattacharya, Likhachev and Kumar, with parities for winding numbers.
Its future costs are exact, and come from a plain A* search in the opposite direction.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stprouter.base.arrays import Floats, Ints, Mask
from stprouter.base.jit import as_int64, inlined, kernel
from stprouter.graph.geometry import HORIZONTAL, VERTICAL
from stprouter.graph.problem import Graph, Problem
from stprouter.steiner.heap import SIZE, TOP, UNSEEN, Heap, new_heap, pop, push
from stprouter.steiner.workspace import may_use

Words = NDArray[np.uint64]
BITS_PER_WORD = 64
NO_LABEL = -1


class ViaFreePaths(NamedTuple):
    """The cheapest path without a via for each layer and signature, as far as it costs less than `other_cost`."""

    cost: Floats  # The cost of each path, in rising order.
    layer: Ints
    signature: Mask  # A row for each path, with a column for each of the other nets.
    other_cost: float  # A lower bound on the cost of a path that has a via, or whose signature is not listed.


class _Nodes(NamedTuple):
    """What the searches know about the nodes of the whole graph."""

    point: Ints  # The x, the y and the layer.
    future_cost: Floats  # The cost of the cheapest path to the second pin, with the node itself, if it is of interest.
    first_label: Ints  # The start of the linked list of the node's labels.
    visited: Ints  # A list of the nodes that have a finite future cost.


class _Labels(NamedTuple):
    """The pairs of a node and a signature that the search has reached."""

    next_at_node: Ints
    node: Ints
    signature: Words
    estimate: Floats  # The cost of the cheapest whole path that begins with this label's path.


class _Rays(NamedTuple):
    """The rays within a rectangle."""

    x: int  # The least x of the rectangle.
    y: int  # Its least y.
    signature: Words  # For each y and x, the signature of a step to that point from the column before it.


class _Goal(NamedTuple):
    """The data of the geometric lower bound (graph/geometry.py) on the cost of a path to the first pin."""

    position: Ints  # For each node, as in `Geometry`.
    place: Ints  # The x and the y of the pin.
    cost_per_distance: float
    turn_cost: Floats  # Indexed by the kind of a node, and by the axes along which the path still has to move.


class HomotopySearch:
    """The search for the nets of one problem, which must be a grid. It holds the scratch arrays."""

    def __init__(self, problem: Problem, max_paths: int, max_labels: int) -> None:
        """The search for one net ends early when it has so many paths or labels."""
        assert problem.lattice is not None
        num_nodes = problem.num_nodes
        self._problem = problem
        self._nodes = _Nodes(
            point=problem.lattice.points(np.arange(num_nodes)),
            future_cost=np.full(num_nodes, np.inf),
            first_label=np.full(num_nodes, NO_LABEL, np.int32),
            visited=np.empty(num_nodes, np.int32),
        )
        self._node_heap = new_heap(num_nodes)
        self._max_paths = max_paths
        self._max_labels = max_labels

    def via_free_paths(self, net: int, other_pins: Ints, max_cost: float) -> ViaFreePaths:
        """Return the cheapest paths of a net up to `max_cost`. Each of its two pins must lie at a single x and y.

        `other_pins` has the shape (other nets, 2, 2), with the x and the y of the two pins of each.
        """
        problem = self._problem
        nodes = self._nodes
        sources, targets = problem.pins(net)
        visited = self._compute_future_costs(net, max_cost)
        rays = _rays_around(nodes.point[np.append(visited, sources)], other_pins)
        labels = _Labels(
            next_at_node=np.empty(self._max_labels, np.int32),
            node=np.empty(self._max_labels, np.int32),
            signature=np.empty((self._max_labels, rays.signature.shape[2]), np.uint64),
            estimate=np.empty(self._max_labels),
        )
        found = np.empty(self._max_paths, np.int32)
        heap = new_heap(self._max_labels)
        num_found, other_cost = _search_signatures(
            problem.graph, problem.weight, nodes, rays, labels, heap, sources, targets, max_cost + 1, found
        )
        nodes.future_cost[visited] = np.inf
        nodes.first_label[visited] = NO_LABEL

        found = found[:num_found]
        found = found[labels.estimate[found] < other_cost]
        bits = np.unpackbits(labels.signature[found].astype("<u8").view(np.uint8), axis=1, bitorder="little")
        signature = bits[:, : len(other_pins)].astype(bool)
        return ViaFreePaths(labels.estimate[found], nodes.point[labels.node[found], 2], signature, other_cost)

    def _compute_future_costs(self, net: int, max_cost: float) -> Ints:
        """Give a future cost to at least the nodes on the net's paths of up to `max_cost`, and return these nodes."""
        problem = self._problem
        geometry = problem.geometry
        sources, targets = problem.pins(net)
        turn_cost = geometry.turn_costs[:, geometry.position[sources, 2]].min(axis=1)
        goal = _Goal(geometry.position, geometry.position[sources[0]], geometry.cost_per_distance, turn_cost)
        heap = self._node_heap
        count = _search_backward(problem.graph, problem.weight, self._nodes, heap, net, targets, goal, max_cost)
        visited = self._nodes.visited[:count]
        heap.position[visited] = UNSEEN
        return visited


def _rays_around(points: Ints, other_pins: Ints) -> _Rays:
    """Return the rays of some pins within the bounding box of these points."""
    low = points[:, :2].min(axis=0)
    width, height = points[:, :2].max(axis=0) - low + 1
    x, y = (other_pins.reshape(-1, 2) - low).T
    word, bit = np.divmod(np.arange(len(x)) // 2, BITS_PER_WORD)
    is_seen = (x >= 0) & (x < width) & (y + 1 < height)
    ray_starts = np.zeros((height, width, len(other_pins) // BITS_PER_WORD + 1), np.uint64)
    places = (np.maximum(y[is_seen] + 1, 0), x[is_seen], word[is_seen])
    np.bitwise_xor.at(ray_starts, places, np.uint64(1) << bit[is_seen].astype(np.uint64))
    return _Rays(int(low[0]), int(low[1]), np.bitwise_xor.accumulate(ray_starts, axis=0))


@kernel
def _search_backward(
    graph: Graph, weight: Floats, nodes: _Nodes, heap: Heap, net: int, targets: Ints, goal: _Goal, max_cost: float
) -> int:
    """Run A* from the second pin for as long as a whole path may cost at most `max_cost`.

    It fills `nodes.future_cost`, and lists the nodes that it reaches in `nodes.visited`. Return their number.
    """
    num_visited = as_int64(0)
    for target in targets:
        num_visited = _relax(nodes, heap, num_visited, as_int64(target), weight[target], goal, max_cost)
    while heap.item[SIZE] > 0:
        node = pop(heap)
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            head = as_int64(graph.head[arc])
            cost = nodes.future_cost[node] + weight[graph.edge[arc]] + weight[head]
            if cost < nodes.future_cost[head] and may_use(graph, net, head):
                num_visited = _relax(nodes, heap, num_visited, head, cost, goal, max_cost)
    return num_visited


@inlined
def _relax(nodes: _Nodes, heap: Heap, num_visited: int, node: int, cost: float, goal: _Goal, max_cost: float) -> int:
    """Lower the future cost of a node, unless every whole path through it is too costly. Return the new count."""
    dx = abs(goal.position[node, 0] - goal.place[0])
    dy = abs(goal.position[node, 1] - goal.place[1])
    axes = (HORIZONTAL if dx > 0 else 0) | (VERTICAL if dy > 0 else 0)
    estimate = cost + goal.cost_per_distance * (dx + dy) + goal.turn_cost[goal.position[node, 2], axes]
    if estimate > max_cost:
        return num_visited
    if nodes.future_cost[node] == np.inf:
        nodes.visited[num_visited] = node
        num_visited += 1
    nodes.future_cost[node] = cost
    push(heap, node, estimate)
    return num_visited


@kernel
def _search_signatures(
    graph: Graph,
    weight: Floats,
    nodes: _Nodes,
    rays: _Rays,
    labels: _Labels,
    heap: Heap,
    sources: Ints,
    targets: Ints,
    other_cost: float,
    found: Ints,
) -> tuple[int, float]:
    """Settle labels in the order of their estimates, until these reach `other_cost` or the cost of a path with a via.

    The labels at the second pin go to `found`. Return their number, and the estimate at which the search has stopped.
    It stops early if `found` or the labels are full.
    """
    num_labels = as_int64(0)
    num_found = 0
    for source in sources:
        if nodes.future_cost[source] < other_cost:
            for word in range(labels.signature.shape[1]):
                labels.signature[num_labels, word] = 0
            num_labels = _reach(nodes, labels, heap, num_labels, as_int64(source), nodes.future_cost[source])

    while heap.item[SIZE] > 0 and heap.key[TOP] < other_cost:
        label = pop(heap)
        node = labels.node[label]
        estimate = labels.estimate[label]
        if num_found == len(found) or num_labels + graph.arc_start[node + 1] - graph.arc_start[node] > len(labels.node):
            return num_found, estimate
        if _contains(targets, node):
            found[num_found] = label
            num_found += 1
            continue
        x = nodes.point[node, 0]
        y = nodes.point[node, 1]
        cost_so_far = estimate - nodes.future_cost[node] + weight[node]
        for arc in range(graph.arc_start[node], graph.arc_start[node + 1]):
            head = as_int64(graph.head[arc])
            next_estimate = cost_so_far + weight[graph.edge[arc]] + nodes.future_cost[head]
            if next_estimate >= other_cost:
                continue
            if nodes.point[head, 2] != nodes.point[node, 2]:
                other_cost = next_estimate
                continue
            next_x = nodes.point[head, 0]
            for word in range(labels.signature.shape[1]):
                crossed = rays.signature[y - rays.y, max(x, next_x) - rays.x, word] if next_x != x else np.uint64(0)
                labels.signature[num_labels, word] = labels.signature[label, word] ^ crossed
            num_labels = _reach(nodes, labels, heap, num_labels, head, next_estimate)
    return num_found, other_cost


@inlined
def _contains(nodes: Ints, node: int) -> bool:
    is_found = False
    for other in nodes:
        is_found |= other == node
    return is_found


@inlined
def _reach(nodes: _Nodes, labels: _Labels, heap: Heap, num_labels: int, node: int, estimate: float) -> int:
    """Create or improve the label of a node, and return the new number of labels.

    Its signature must have been written to the first unused row of the labels.
    """
    label = as_int64(nodes.first_label[node])
    while label != NO_LABEL and not _have_equal_signatures(labels, label, num_labels):
        label = as_int64(labels.next_at_node[label])
    if label == NO_LABEL:
        label = num_labels
        num_labels += 1
        labels.node[label] = node
        labels.next_at_node[label] = nodes.first_label[node]
        nodes.first_label[node] = label
    elif labels.estimate[label] <= estimate:
        return num_labels
    labels.estimate[label] = estimate
    push(heap, label, estimate)
    return num_labels


@inlined
def _have_equal_signatures(labels: _Labels, label: int, other: int) -> bool:
    word = 0
    while word < labels.signature.shape[1] and labels.signature[label, word] == labels.signature[other, word]:
        word += 1
    return word == labels.signature.shape[1]
