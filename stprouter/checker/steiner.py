"""Compute the cost of a minimum Steiner tree for one net, exactly.

Two pins are joined by an A* search. More pins are joined by the dynamic program of Dreyfus and Wagner, with one
shortest-path search for each subset of the pins, as in the send-and-split method of Erickson, Monma and Veinott. In a
large box the program runs only in a window around the pins, so that its work depends on the net and not on the box.

A terminal is a set of nodes, of which the tree must contain at least one, because a pin may lie on several layers.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from stprouter.checker.area import GridArea, IntArray, Point
from stprouter.checker.weighted_graph import CostArray, Target, WeightedGraph
from stprouter.model.certificates import InvalidCertificate

# The limit on the entries in the table of one net. The certificates that stprouter writes need at most a quarter of it.
MAX_TABLE_ENTRIES = 10**8
MAX_POINTS_WITHOUT_WINDOW = 3_000  # In a box of up to this many points, the program runs on the whole box.
FIRST_MARGIN = 4  # The first window extends this many columns and rows beyond the pins.
MAX_MARGIN_GROWTH = 4  # The margin of the next window is at most this many times as wide.
MAX_WINDOW_SHARE = 0.25  # In a large channel, a window with a larger share of the nodes would seldom be the last.


class SteinerProblem:
    """The Steiner tree problem of one net, in the part of the graph that no other net owns.

    Attributes:
        min_step_cost: A lower bound on the cost of a step within a layer, or 0 if none is known.
        pins: The available points of each distinct pin. A pin that cannot be reached has none.
        terminals: The nodes of the graph that belong to each of these pins.
        on_outer_face: Whether the graph is planar and all pins lie on its outer face, which they follow clockwise.
    """

    def __init__(self, graph: WeightedGraph, net: str, min_step_cost: int) -> None:
        area = graph.area
        self.graph = graph
        self.net_number = graph.net_numbers[net]
        self.min_step_cost = min_step_cost
        self.pins: list[tuple[Point, ...]] = list(dict.fromkeys(map(tuple, area.available_pins(net))))
        self.on_outer_face = False
        if isinstance(area, GridArea) and not area.node_disjoint and all(self.pins):
            self.on_outer_face = all(area.boundary_position(points[0]) is not None for points in self.pins)
            self.pins.sort(key=lambda points: area.boundary_position(points[0]) or (0, 0))
        self.terminals = [graph.nodes(points) for points in self.pins]

    def may_use(self, nodes: IntArray) -> NDArray[np.bool_]:
        """Return, for each of the nodes, whether no other net owns it."""
        return self.graph.is_available(self.net_number, nodes)


def minimum_tree_cost(problem: SteinerProblem) -> int:
    """Return the cost of a minimum Steiner tree, or at least `graph.infinity` if the terminals cannot be joined.

    Every terminal must have a node. Raise InvalidCertificate if the table of the dynamic program would be too large.
    """
    graph = problem.graph
    area = graph.area
    if len(problem.terminals) == 2 and not graph.is_large_channel:
        return _shortest_path_cost(problem)
    if isinstance(area, GridArea) and problem.min_step_cost and area.size > MAX_POINTS_WITHOUT_WINDOW:
        return _tree_cost_by_windows(problem, area)
    return _dreyfus_wagner(problem, np.arange(graph.num_nodes))


def _shortest_path_cost(problem: SteinerProblem) -> int:
    """Return the cost of a shortest path between the two terminals, including the cost of both of its ends."""
    graph = problem.graph
    sources = np.array(problem.terminals[1])
    target = Target(problem.terminals[0], problem.min_step_cost)
    labelled = graph.label_distances(sources, graph.node_cost[sources], problem.may_use, target)
    cost = int(graph.distance[target.nodes].min())
    graph.reset_distances(labelled)
    return cost


def _tree_cost_by_windows(problem: SteinerProblem, area: GridArea) -> int:
    """Return the cost of a minimum Steiner tree, by solving the problem in growing windows around the pins.

    A window is the bounding box of the pins plus a margin. A tree that leaves it takes at least
    half perimeter + margin + 1 steps, each of which costs at least `min_step_cost`, which must be positive. If the best
    tree inside the window costs no more than that, it is optimal in the whole box.
    """
    positions = np.array([points[0][:2] for points in problem.pins])
    low = positions.min(axis=0)
    high = positions.max(axis=0)
    half_perimeter = int((high - low).sum())
    margin = FIRST_MARGIN
    while True:
        nodes = _nodes_in_window(area, problem.graph.copies, low - margin, high + margin)
        is_large_window = problem.graph.is_large_channel and len(nodes) > MAX_WINDOW_SHARE * problem.graph.num_nodes
        if is_large_window and _table_fits(problem, problem.graph.num_nodes):
            nodes = np.arange(problem.graph.num_nodes)
        cost = _dreyfus_wagner(problem, nodes)
        affordable_steps = -(-cost // problem.min_step_cost)  # This division rounds up.
        sufficient_margin = affordable_steps - half_perimeter - 1
        if sufficient_margin <= margin or len(nodes) == problem.graph.num_nodes:
            return cost
        margin = min(sufficient_margin, MAX_MARGIN_GROWTH * margin)


def _nodes_in_window(area: GridArea, copies: int, low: IntArray, high: IntArray) -> IntArray:
    """Return the nodes on all layers between the corners (x, y) `low` and `high`, in increasing order."""
    width, height, depth = area.dimensions
    columns = np.arange(max(0, low[0]), min(width, high[0] + 1))
    rows = np.arange(max(0, low[1]), min(height, high[1] + 1))
    copy, x, y, layer = np.ix_(np.arange(copies), columns, rows, np.arange(depth))
    return (copy * area.size + (x * height + y) * depth + layer).ravel()


def _table_fits(problem: SteinerProblem, num_nodes: int) -> bool:
    """Return whether the table of the dynamic program on so many nodes is small enough."""
    num_sinks = len(problem.terminals) - 1
    num_subsets = num_sinks**2 // 2 if problem.on_outer_face else 2**num_sinks
    return bool(num_subsets * num_nodes <= MAX_TABLE_ENTRIES)


def _dreyfus_wagner(problem: SteinerProblem, nodes: IntArray) -> int:
    """Return the cost of a minimum Steiner tree that uses only `nodes`, which are sorted and include all terminals.

    The cost is at least `graph.infinity` if there is no such tree. The first terminal is the root, and the others are
    sinks. `table[S][v]` is the least cost of a tree that joins the node v to the subset S of the sinks, which is a bit
    mask. Such a tree is a path from v to a node u that is either the only sink of S, or the place where the trees of
    two parts of S meet. Both parts pay for u, so its cost is subtracted once.
    """
    graph = problem.graph
    root, *sinks = (np.searchsorted(nodes, terminal) for terminal in problem.terminals)
    if not _table_fits(problem, len(nodes)):
        raise InvalidCertificate("it has no dual ascent (`moats`) for a net that is too large to solve exactly")
    node_cost = graph.node_cost[nodes]
    if not sinks:
        return int(node_cost[root].min())
    is_usable = np.zeros(graph.num_nodes, bool)
    is_usable[nodes] = problem.may_use(nodes)

    table: dict[int, CostArray] = {}
    for subset in _subsets(len(sinks), problem.on_outer_face):
        merged: CostArray = np.full(len(nodes), graph.infinity, graph.dtype)
        if subset.bit_count() == 1:
            sink = sinks[subset.bit_length() - 1]
            merged[sink] = node_cost[sink]
        for part in _splits(subset, problem.on_outer_face):
            merged = np.minimum(merged, table[part] + table[subset - part] - node_cost)
        if graph.is_large_channel:
            graph.sweep_distances(nodes, merged, is_usable)
        else:
            graph.label_distances(nodes, merged, is_usable.__getitem__)
        table[subset] = graph.distance[nodes]
        graph.reset_distances(nodes)
    all_sinks = 2 ** len(sinks) - 1
    return int(table[all_sinks][root].min())


def _subsets(num_sinks: int, intervals_only: bool) -> Sequence[int]:
    """Return the bit masks of the subsets that the table needs, each after its own subsets.

    If all terminals lie on the outer face of a planar graph, the sinks of each subtree are consecutive on that face,
    because two subtrees cannot cross. The intervals of sinks then suffice (Erickson, Monma and Veinott).
    """
    if not intervals_only:
        return range(1, 2**num_sinks)
    return [(2**size - 1) << start for size in range(1, num_sinks + 1) for start in range(num_sinks - size + 1)]


def _splits(subset: int, intervals_only: bool) -> Iterator[int]:
    """Yield one of the two parts for each way to split a subset into two nonempty subsets, or into two intervals."""
    if intervals_only:
        for bit in range(subset.bit_length()):
            prefix = subset & (2**bit - 1)
            if prefix:
                yield prefix
        return
    part = (subset - 1) & subset
    while part:
        if part < subset - part:
            yield part
        part = (part - 1) & subset
