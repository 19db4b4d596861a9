"""The scratch arrays of one thread's tree searches, and the steps that the searches share."""

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.jit import helper, inlined
from stprouter.graph.problem import Graph
from stprouter.steiner.heap import UNSEEN, Heap, new_heap, push

SEEN, FOUND, STEPS = range(3)  # positions in Workspace.tally


class Workspace(NamedTuple):
    """A *label* is a node, or with states, state * nodes + node."""

    heap: Heap
    value: Floats  # label -> the cheapest cost so far
    back: Ints  # label -> how that was reached
    seen: Ints  # the labels to reset after a search
    stack: Ints
    found: Ints  # the elements of the tree being built
    in_tree: Ints  # element -> 1 if it is among those
    cost: Floats  # element -> its cost with prices and penalties; without penalties between calls
    tally: Ints


class Perturbation(NamedTuple):
    """How far a search may stray from the cheapest tree."""

    noise: float  # the most that is added at random to an edge
    heuristic_weight: float  # the factor on the estimate of the remaining cost; 1 is exact
    noise_seed: int  # seeds the noise


def new_workspace(labels: int, elements: int) -> Workspace:
    back, seen, stack = (np.empty(labels + 1, np.int32) for _ in range(3))
    found, in_tree = (np.zeros(elements, np.int32) for _ in range(2))
    tally = np.zeros(3, np.int32)
    return Workspace(new_heap(labels), np.empty(labels), back, seen, stack, found, in_tree, np.zeros(elements), tally)


@inlined
def noise(perturbation: Perturbation, net: int, element: int) -> float:
    """A random amount that depends only on the salt, the net and the element."""
    mixed = ((element + 7919 * net + perturbation.noise_seed) * 0x9E3779B1) & 0xFFFFFFFF
    return perturbation.noise * ((((mixed ^ (mixed >> 15)) * 0x2C1B3C6D) >> 12) & 0xFFFF) / 0x10000


@inlined
def offer(space: Workspace, label: int, value: float, estimate: float, back: int) -> None:
    """Record a way to reach a label, if it is open and this is the cheapest yet."""
    slot = space.heap.slot[label]
    if slot == UNSEEN:
        space.seen[space.tally[SEEN]] = label
        space.tally[SEEN] += 1
    elif slot < UNSEEN or value >= space.value[label]:
        return
    space.value[label] = value
    space.back[label] = back
    push(space.heap, label, value + estimate)


@helper
def forget(space: Workspace) -> None:
    """Make ready for the next search, in time proportional to this one."""
    for at in range(space.tally[SEEN]):
        space.heap.slot[space.seen[at]] = UNSEEN
    space.tally[STEPS] += space.tally[SEEN] // 16 + 1
    space.tally[SEEN] = 0
    space.heap.item[0] = 0


@inlined
def arc_tail(graph: Graph, arc: int) -> int:
    """The node that an arc leaves, found among the arcs of its head."""
    twin = graph.arc_start[graph.head[arc]]
    while graph.edge[twin] != graph.edge[arc]:
        twin += 1
    return int(graph.head[twin])


@inlined
def barred(graph: Graph, twin: int, node: int, back: int) -> int:
    """The twin of the node that a wire came from, or -1. Going there would dodge a bend, but take a cell twice."""
    if not twin or back < 0:
        return -1
    before = arc_tail(graph, back)
    return -1 if abs(before - node) == twin else before + twin if before < twin else before - twin


@inlined
def keep(space: Workspace, element: int) -> None:
    """Add an element to the tree being built."""
    if not space.in_tree[element]:
        space.in_tree[element] = 1
        space.found[space.tally[FOUND]] = element
        space.tally[FOUND] += 1
