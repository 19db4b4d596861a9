"""Turn one net of a packing problem into a ``SteinerGraph``, and turn its trees and bounds back.

The graph keeps only what the net may use, and its costs are scaled to integers. A pin with several nodes becomes a new
terminal with an edge to each of them, as is usual for the group Steiner problem. These edges cost more than a path
between any two nodes of the pin. So a minimum tree uses exactly one of them, and never passes through the pin for free.
"""

import math

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask, concatenate_ints
from stprouter.graph.problem import MULTIPLIER_DENOMINATOR, Problem
from stprouter.steiner.instance import SteinerGraph, make_steiner_graph, nodes_of
from stprouter.steiner.voronoi import voronoi_regions

MAX_TOTAL_COST = 2.0**52  # Sums of integers up to this size are exact in float64, with one bit to spare.
RADIUS_GROWTH = 4  # The factor by which the search for the nodes of a pin is widened.


class NetGraph:
    """The Steiner tree problem of one net. Elements with an infinite cost are left out.

    Attributes:
        graph: The problem, or None if the pins can't be connected.
        has_pin_terminals: Whether some pin has become a new terminal.
        edge_elements: The elements of the problem for which the first edges of the graph stand.
        surplus: A tree costs at most this much more in the graph than its scaled cost in the problem.
    """

    def __init__(self, problem: Problem, net: int, costs: Floats) -> None:
        self.graph: SteinerGraph | None = None
        self._num_nodes = problem.num_nodes
        is_usable = problem.allowed_nodes(net) & np.isfinite(costs[: problem.num_nodes])
        is_present = np.zeros(problem.num_elements, bool)
        is_present[problem.graph.edge] = True
        is_present &= np.isfinite(costs)
        edges = np.flatnonzero(is_present[problem.num_nodes :] & is_usable[problem.ends].all(axis=1))
        self.edge_elements = edges + problem.num_nodes
        node_cost = np.where(is_usable, costs[: problem.num_nodes], 0.0)
        no_terminals = np.zeros(problem.num_nodes, bool)
        plain = make_steiner_graph(problem.ends[edges], costs[self.edge_elements], node_cost, no_terminals)

        pins = _essential_pins(plain, [nodes[is_usable[nodes]] for nodes in problem.pins(net)])
        groups = [nodes for nodes in pins if len(nodes) > 1]
        arc_cost = np.maximum(plain.edge_cost, 0)[plain.edge] + node_cost[plain.head]
        diameters = np.array([_diameter_bound(plain, arc_cost, nodes) for nodes in groups])
        self.has_pin_terminals = bool(groups)
        self._scale = _integer_scale(np.concatenate([plain.edge_cost, node_cost]), float(diameters.sum()))
        node_cost = np.floor(self._scale * node_cost)
        rounded_edge_cost = np.floor(self._scale * plain.edge_cost)
        # Rounding down must not make the sum of an edge and one of its ends negative.
        edge_cost = np.maximum(rounded_edge_cost, -node_cost[plain.ends].min(axis=1))
        pin_edge_cost = np.floor(self._scale * diameters) + 1
        self.surplus = float(pin_edge_cost.sum() + (edge_cost - rounded_edge_cost).sum())
        if pins:
            scaled = plain._replace(edge_cost=edge_cost, node_cost=node_cost)
            self.graph = _with_terminals(scaled, pins, pin_edge_cost)

    def original_bound(self, bound: float) -> float:
        """Return the lower bound on the net's trees that a lower bound in ``graph`` implies."""
        return max(0.0, bound - self.surplus) / self._scale

    def elements(self, tree: Mask) -> Ints:
        """Return the elements of the problem that a tree of ``graph`` contains."""
        assert self.graph is not None
        nodes = np.flatnonzero(nodes_of(self.graph, tree)[: self._num_nodes])
        return concatenate_ints([nodes, self.edge_elements[tree[: len(self.edge_elements)]]])


def _essential_pins(graph: SteinerGraph, pins: list[Ints]) -> list[Ints]:
    """Return the distinct pins in sorted order, or no pins at all if they can't be connected.

    A pin loses its nodes in components that miss another pin. It is dropped if it contains a pin of a single node.
    """
    free_arcs = np.zeros(len(graph.head))
    is_useful = np.zeros(len(graph.node_cost), bool)
    remaining = min(pins, key=len)
    while len(remaining):
        component = np.isfinite(voronoi_regions(graph, free_arcs, remaining[:1]).distance)
        if all(component[nodes].any() for nodes in pins):
            is_useful |= component
        remaining = remaining[~component[remaining]]
    if not is_useful.any():
        return []
    distinct = sorted({tuple(np.unique(nodes[is_useful[nodes]]).tolist()) for nodes in pins})
    if len(distinct) == 1:  # The tree is a single node, which needs no edge to a new terminal.
        return [np.array([min(distinct[0], key=graph.node_cost.__getitem__)], np.int32)]
    single_nodes = {nodes[0] for nodes in distinct if len(nodes) == 1}
    return [np.array(nodes, np.int32) for nodes in distinct if len(nodes) == 1 or single_nodes.isdisjoint(nodes)]


def _diameter_bound(graph: SteinerGraph, arc_cost: Floats, nodes: Ints) -> float:
    """Return an upper bound on the cost of a path between two of the nodes, or on that of any tree if there is none."""
    total_cost = float(arc_cost.sum() + graph.node_cost.sum())
    radius = RADIUS_GROWTH * total_cost / (1 + len(arc_cost))
    while True:
        distance = voronoi_regions(graph, arc_cost, nodes[:1], graph.node_cost[nodes[:1]], radius).distance
        farthest = float(distance[nodes].max())
        if farthest < math.inf or radius >= total_cost:
            return min(2 * farthest, total_cost)
        radius *= RADIUS_GROWTH


def _integer_scale(costs: Floats, extra_cost: float) -> float:
    """Return the least power of 2 that makes the costs integers, or a smaller one if their sums would not be exact."""
    scale = 1.0
    while scale < MULTIPLIER_DENOMINATOR and (scale * costs != np.floor(scale * costs)).any():
        scale *= 2
    total_cost = float(np.abs(costs).sum()) + extra_cost
    while scale * total_cost > MAX_TOTAL_COST:
        scale /= 2
    return scale


def _with_terminals(graph: SteinerGraph, pins: list[Ints], pin_edge_cost: Floats) -> SteinerGraph:
    """Return the graph with a terminal for each pin. ``pin_edge_cost`` has an entry for each pin with several nodes."""
    groups = [nodes for nodes in pins if len(nodes) > 1]
    sizes = [len(nodes) for nodes in groups]
    is_terminal = np.append(graph.is_terminal, np.ones(len(groups), bool))
    is_terminal[[nodes[0] for nodes in pins if len(nodes) == 1]] = True
    if not groups:
        return graph._replace(is_terminal=is_terminal)
    new_terminals = len(graph.node_cost) + np.arange(len(groups))
    new_ends = np.stack([concatenate_ints(groups), np.repeat(new_terminals, sizes)], axis=1)
    return make_steiner_graph(
        np.concatenate([graph.ends, new_ends]),
        np.append(graph.edge_cost, np.repeat(pin_edge_cost, sizes)),
        np.append(graph.node_cost, np.zeros(len(groups))),
        is_terminal,
        graph.steps,
    )
