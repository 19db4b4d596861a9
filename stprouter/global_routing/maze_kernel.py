"""A* search between two parts of a net's tree, on the grid graph of a global routing instance.

The graph is implicit, with the numbering of model/tile_grid.py. A *direction* is 2 * axis for a step toward lower
coordinates and 2 * axis + 1 for the opposite step. The tree of the net that is being routed is kept as one bit for each
direction in which it leaves a node.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_int64, helper, inlined
from stprouter.model.tile_grid import AXES, Longs
from stprouter.model.tiles import VIA
from stprouter.steiner.heap import SETTLED, SIZE, UNSEEN, Heap, new_heap, pop, push

DIRECTIONS = 6
NO_DIRECTION = 6  # The direction toward the parent of a node that has none.
NO_NODE = -1
TOLERANCE = 1e-9  # Two costs that differ by less are equal.
TIE_BREAKING = 1e-5  # The estimate of A* is raised by about this fraction, so that ties go to the node nearer the goal.

# The entries of `Workspace.counters`.
STEPS = 0  # The elementary steps so far, which measure the work.
RANDOM_STATE = 1
STEPS_PER_LABEL = 8  # Settling a node takes as long as so many elementary steps.

# The minimal standard generator of Park and Miller.
RANDOM_MULTIPLIER = 48271
RANDOM_MODULUS = 2**31 - 1


class Grid(NamedTuple):
    """The arrays of a `TileGrid` that the kernels read, and the congestion of its edges."""

    position: Ints  # The coordinates (x, y, layer) of each node.
    size: Longs
    stride: Longs
    pitch: Longs
    demand: Longs
    pin_start: Ints
    pin_node: Ints
    least_vias: Longs  # For [from layer, to layer, needs horizontal wire, needs vertical wire].
    capacity: Longs
    usage: Longs  # The capacity that the trees take, without the tree that is being rerouted.
    multiplier: Floats  # The Lagrangian multiplier of each edge, for one track.


class Costs(NamedTuple):
    """The cost of an edge, which is 1 plus a congestion cost for each track that the wire takes.

    If the wire would bring the edge x tracks beyond its capacity, where x may be negative, the congestion cost is

        max(0, multiplier_weight * λ + slope * (1 + λ) * (x - 1/2)) + (penalty if x > 0),

    but at most `limit`. The term with the slope is the marginal cost of an augmented Lagrangian function, and the
    penalty is PathFinder's present congestion cost.
    """

    multiplier_weight: float
    slope: float
    penalty: float
    limit: float


class Workspace(NamedTuple):
    """The scratch arrays of one thread."""

    heap: Heap
    distance: Floats
    parent: Ints  # For each node that a search or a traversal has reached, the direction from which it came.
    reached: Ints  # The nodes that the search has labelled.
    links: Ints  # For each node, one bit for each direction in which the tree leaves it.
    is_pin: Ints
    is_target: Ints
    part: Ints  # The nodes of one part of the tree.
    other_part: Ints
    key_paths: Ints  # The first node and the first direction of each key path.
    path: Ints  # The edges of a key path.
    pin_distance: Ints
    window: Longs  # The lowest and the highest coordinates that a search may visit.
    target_box: Longs  # The bounding box of the targets, in the same form.
    vias_to_target: Longs  # For [layer, needs horizontal wire, needs vertical wire].
    counters: Longs


def new_workspace(num_nodes: int, depth: int, seed: int) -> Workspace:
    """Return a workspace for a grid of this size, whose random numbers follow from the seed."""

    def per_node() -> Ints:
        return np.zeros(num_nodes, np.int32)

    return Workspace(
        heap=new_heap(num_nodes),
        distance=np.zeros(num_nodes),
        parent=per_node(),
        reached=per_node(),
        links=per_node(),
        is_pin=per_node(),
        is_target=per_node(),
        part=per_node(),
        other_part=per_node(),
        key_paths=per_node(),
        path=per_node(),
        pin_distance=per_node(),
        window=np.zeros((2, AXES), np.int64),
        target_box=np.zeros((2, AXES), np.int64),
        vias_to_target=np.zeros((depth, 2, 2), np.int64),
        counters=np.array([0, 1 + seed % (RANDOM_MODULUS - 1)]),
    )


@inlined
def random_fraction(work: Workspace) -> float:
    """Return a random number between 0 and 1."""
    work.counters[RANDOM_STATE] = work.counters[RANDOM_STATE] * RANDOM_MULTIPLIER % RANDOM_MODULUS
    return work.counters[RANDOM_STATE] / RANDOM_MODULUS


@inlined
def neighbour(grid: Grid, node: int, direction: int) -> int:
    stride = grid.stride[direction >> 1]
    return node + stride if direction & 1 else node - stride


@inlined
def edge_between(node: int, other: int, direction: int) -> int:
    """Return the edge between a node and its neighbour `other` in this direction."""
    return AXES * min(node, other) + (direction >> 1)


@inlined
def toggle_edge(grid: Grid, work: Workspace, edge: int) -> None:
    """Add the edge to the tree, or remove it if the tree has it."""
    lower = edge // AXES
    axis = edge % AXES
    work.links[lower] ^= 2 << (2 * axis)
    work.links[lower + grid.stride[axis]] ^= 1 << (2 * axis)


@inlined
def layer_of(grid: Grid, edge: int) -> int:
    return as_int64(grid.position[edge // AXES, VIA])


@inlined
def edge_cost(grid: Grid, costs: Costs, net: int, edge: int, layer: int) -> float:
    """Return the cost of a wire of the net on this edge, as `Costs` defines it."""
    demand = grid.demand[net, layer]
    pitch = grid.pitch[layer]
    excess = grid.usage[edge] + demand - grid.capacity[edge]
    multiplier = grid.multiplier[edge]
    if excess <= 0 and multiplier == 0:
        return 1.0
    congestion = costs.multiplier_weight * multiplier + costs.slope * (1 + multiplier) * (excess / pitch - 0.5)
    congestion = max(0.0, congestion)
    if excess > 0:
        congestion += costs.penalty * min(1.0, excess / demand)
    if demand > grid.capacity[edge]:
        congestion = costs.limit
    return 1.0 + min(congestion, costs.limit) * demand / pitch


@helper
def set_bounding_box(grid: Grid, nodes: Ints, box: Longs) -> None:
    """Write the lowest and the highest coordinates of the nodes to the two rows of `box`."""
    for axis in range(AXES):
        box[0, axis] = grid.size[axis]
        box[1, axis] = 0
        for node in nodes:
            box[0, axis] = min(box[0, axis], grid.position[node, axis])
            box[1, axis] = max(box[1, axis], grid.position[node, axis])


@helper
def _mark_targets(grid: Grid, work: Workspace, targets: Ints) -> None:
    """Mark the targets, and prepare the lower bounds on the distance to them."""
    for node in targets:
        work.is_target[node] = 1
    set_bounding_box(grid, targets, work.target_box)
    for layer in range(grid.size[VIA]):
        nearest_layer = min(max(layer, work.target_box[0, VIA]), work.target_box[1, VIA])
        for horizontal in range(2):
            for vertical in range(2):
                vias = grid.least_vias[layer, nearest_layer, horizontal, vertical]
                for target_layer in range(work.target_box[0, VIA], work.target_box[1, VIA] + 1):
                    vias = min(vias, grid.least_vias[layer, target_layer, horizontal, vertical])
                work.vias_to_target[layer, horizontal, vertical] = vias


@inlined
def _label(grid: Grid, work: Workspace, node: int, distance: float, max_cost: float, bias: float) -> bool:
    """Put the node in the heap unless every path through it costs more than `max_cost`. Return whether it was put.

    `bias` lies between 0 and 1. It decides whether ties go to paths that first run horizontally or vertically.
    """
    box = work.target_box
    x = grid.position[node, 0]
    y = grid.position[node, 1]
    columns = max(0, box[0, 0] - x, x - box[1, 0])
    rows = max(0, box[0, 1] - y, y - box[1, 1])
    vias = work.vias_to_target[grid.position[node, VIA], min(columns, 1), min(rows, 1)]
    estimate = distance + columns + rows + vias
    if estimate > max_cost + TOLERANCE:
        return False
    work.distance[node] = distance
    push(work.heap, node, estimate + TIE_BREAKING * ((1 + bias) * columns + (2 - bias) * rows + vias))
    return True


@helper
def find_path(
    grid: Grid, costs: Costs, work: Workspace, net: int, sources: Ints, targets: Ints, max_cost: float
) -> int:
    """Find a cheapest path within the window from any source to any target, by the A* algorithm.

    Return the target at which the path ends, from which `work.parent` leads back to a source. Return NO_NODE if every
    path costs more than `max_cost`.
    """
    heap = work.heap
    _mark_targets(grid, work, targets)
    bias = random_fraction(work)
    num_reached = 0
    for source in sources:
        if _label(grid, work, as_int64(source), 0.0, max_cost, bias):
            work.parent[source] = NO_DIRECTION
            work.reached[num_reached] = source
            num_reached += 1

    found = NO_NODE
    while heap.item[SIZE] > 0:
        node = pop(heap)
        work.counters[STEPS] += STEPS_PER_LABEL
        if work.is_target[node]:
            found = node
            break
        layer = as_int64(grid.position[node, VIA])
        for direction in range(DIRECTIONS):
            if grid.position[node, direction >> 1] == work.window[direction & 1, direction >> 1]:
                continue
            other = neighbour(grid, node, direction)
            state = heap.position[other]
            if state == SETTLED:
                continue
            distance = work.distance[node] + edge_cost(grid, costs, net, edge_between(node, other, direction), layer)
            if state != UNSEEN and distance >= work.distance[other]:
                continue
            if _label(grid, work, other, distance, max_cost, bias):
                work.parent[other] = direction ^ 1
                if state == UNSEEN:
                    work.reached[num_reached] = other
                    num_reached += 1

    heap.item[SIZE] = 0
    for index in range(num_reached):
        heap.position[work.reached[index]] = UNSEEN
    for target in targets:
        work.is_target[target] = 0
    work.counters[STEPS] += 2 * (len(sources) + len(targets) + STEPS_PER_LABEL)
    return found
