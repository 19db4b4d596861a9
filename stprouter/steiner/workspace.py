"""The scratch arrays of the tree searches, and the steps that these searches share.

The searches are variants of Dijkstra's algorithm. A label is the integer that stands for a state of the search: a node
in a path search, and ``subset * num_nodes + node`` in Dijkstra-Steiner. The arrays are allocated once. After a search,
only the labels that it reached are reset, so a small net takes little time even in a large graph.
"""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import as_index, as_int64, helper, inlined
from stprouter.graph.problem import ANYONE, Graph
from stprouter.steiner.heap import SETTLED, SIZE, UNSEEN, Heap, new_heap, push

# These are the indices of ``Workspace.counters``.
NUM_REACHED = 0  # The number of labels in ``Workspace.reached``.
TREE_SIZE = 1  # The number of elements in ``Workspace.tree``.
WORK = 2  # The work units that the searches have done since the caller last reset this counter.

SOURCE = -1  # The predecessor of a label at which the search starts.
NO_NODE = -1
LABELS_PER_WORK = 16  # Reaching this many labels counts as one work unit.


class Workspace(NamedTuple):
    """The scratch arrays of one thread."""

    heap: Heap
    distance: Floats  # For each reached label, the least cost found so far.
    predecessor: Ints  # For each reached label, the arc that gave this cost, or a negative code such as SOURCE.
    reached: Ints  # The labels that the current search has reached.
    stack: Ints  # The labels that remain to be visited while a tree is traced back.
    tree: Ints  # The elements of the tree that is being built.
    in_tree: Ints  # For each element, 1 if it is in that tree, and otherwise 0.
    cost: Floats  # For each element, the cost that the searches minimise.
    counters: Ints  # See NUM_REACHED, TREE_SIZE and WORK.


class Perturbation(NamedTuple):
    """How far a search may deviate from a minimum tree, in order to be faster or to give varied results."""

    noise: float  # The cost of each edge is raised by a pseudo-random amount between 0 and this.
    heuristic_weight: float  # The factor on the future cost, as in weighted A*. The search is exact with 1.
    noise_seed: int  # It determines the noise and all other arbitrary choices.


NO_PERTURBATION = Perturbation(noise=0.0, heuristic_weight=1.0, noise_seed=0)


def new_workspace(num_labels: int, num_elements: int) -> Workspace:
    """Return a workspace for searches over so many labels, in a graph with so many elements."""
    return Workspace(
        heap=new_heap(num_labels),
        distance=np.empty(num_labels),
        predecessor=np.empty(num_labels + 1, np.int32),
        reached=np.empty(num_labels + 1, np.int32),
        stack=np.empty(num_labels + 1, np.int32),
        tree=np.zeros(num_elements, np.int32),
        in_tree=np.zeros(num_elements, np.int32),
        cost=np.zeros(num_elements),
        counters=np.zeros(3, np.int32),
    )


@inlined
def may_use(graph: Graph, net: int, node: int) -> bool:
    """Return whether the node is open to all nets or reserved for this one."""
    return bool(graph.owner[node] == ANYONE or graph.owner[node] == net)


@inlined
def edge_noise(perturbation: Perturbation, net: int, edge: int) -> float:
    """Return the noise on the edge for this net. It is a multiplicative hash of the seed, the net and the edge."""
    hashed = ((edge + 7919 * net + perturbation.noise_seed) * 0x9E3779B1) & 0xFFFFFFFF
    hashed = (hashed ^ (hashed >> 15)) * 0x2C1B3C6D
    return perturbation.noise * ((hashed >> 12) & 0xFFFF) / 0x10000


@inlined
def relax(workspace: Workspace, label: int, distance: float, future_cost: float, predecessor: int) -> None:
    """Record this distance and predecessor for the label, unless it is settled or has a distance that is as small.

    The label's key in the heap is its distance plus its future cost, as in A*.
    """
    position = workspace.heap.position[label]
    if position == UNSEEN:
        workspace.reached[as_index(workspace.counters[NUM_REACHED])] = label
        workspace.counters[NUM_REACHED] += 1
    elif position == SETTLED or distance >= workspace.distance[label]:
        return
    workspace.distance[label] = distance
    workspace.predecessor[label] = predecessor
    push(workspace.heap, label, distance + future_cost)


@helper
def end_search(workspace: Workspace) -> None:
    """Count the work of the search and empty the heap. The distances and predecessors can still be read."""
    num_reached = workspace.counters[NUM_REACHED]
    for index in range(num_reached):
        workspace.heap.position[as_index(workspace.reached[index])] = UNSEEN
    workspace.counters[WORK] += num_reached // LABELS_PER_WORK + 1
    workspace.counters[NUM_REACHED] = 0
    workspace.heap.item[SIZE] = 0


@inlined
def arc_tail(graph: Graph, arc: int) -> int:
    """Return the node that the arc leaves. The graph stores only heads, so this looks for the reverse arc."""
    reverse = graph.arc_start[graph.head[arc]]
    while graph.edge[reverse] != graph.edge[arc]:
        reverse += 1
    return as_int64(graph.head[reverse])


@inlined
def forbidden_successor(graph: Graph, direction_offset: int, node: int, predecessor: int) -> int:
    """Return the node to which a path must not continue after it has entered ``node`` by an arc, or NO_NODE.

    Where bends have a cost, a grid cell has one node for each direction, and their numbers differ by
    ``direction_offset``. A path could avoid the cost of a bend by leaving the cell through a via and returning to its
    other node, but it would then use the cell twice. An offset of 0 switches this rule off.
    """
    if direction_offset == 0 or predecessor < 0:
        return NO_NODE
    previous = arc_tail(graph, predecessor)
    if abs(previous - node) == direction_offset:
        return NO_NODE
    if previous < direction_offset:
        return previous + direction_offset
    return previous - direction_offset


@inlined
def add_to_tree(workspace: Workspace, element: int) -> None:
    """Add the element to the tree that is being built, unless it is there already."""
    if not workspace.in_tree[element]:
        workspace.in_tree[element] = 1
        workspace.tree[workspace.counters[TREE_SIZE]] = element
        workspace.counters[TREE_SIZE] += 1


@inlined
def clear_tree(workspace: Workspace) -> int:
    """Start a new tree, and return the size of the old one, whose elements stay at the front of ``workspace.tree``."""
    size = as_int64(workspace.counters[TREE_SIZE])
    for index in range(size):
        workspace.in_tree[workspace.tree[index]] = 0
    workspace.counters[TREE_SIZE] = 0
    return size
