"""Join the graphs of all nets into one Steiner tree problem, whose arcs use the resources of the packing problem.

Each net gets its own copy of the graph. A new root has an edge of cost 0 to one terminal of each copy. A routing is
then a tree of the joint graph that respects the capacities, so the methods for a single net give bounds for all nets.
"""

import numpy as np

from stprouter.base.arrays import Floats, Mask, concatenate_ints, csr_offsets
from stprouter.graph.problem import Problem
from stprouter.steiner.instance import NONE, SteinerGraph, make_steiner_graph, terminals_of
from stprouter.steiner.net_graph import NetGraph
from stprouter.steiner.primal_dual import Resources

ROOT = 0  # The new root is the first node, and so also the first terminal.


class JointGraph:
    """The joint graph of a problem whose resources are its nodes or its edges. Each net must be routable on its own.

    Attributes:
        graph: The Steiner tree problem.
        surplus: A routing costs at most this much more in the graph than in the problem.
        net: The net of each arc.
        element: For each arc, the edge of the problem for which it stands, or NONE.
        resources: The resources of the problem under their own indices. A last one stands for "no resource".
    """

    def __init__(self, problem: Problem) -> None:
        assert (problem.weight % 1 == 0).all()  # `NetGraph` would scale other weights up, and with them the bound.
        self._problem = problem
        net_graphs = [NetGraph(problem, net, problem.weight) for net in range(problem.num_nets)]
        graphs = [net_graph.graph for net_graph in net_graphs if net_graph.graph is not None]
        assert len(graphs) == problem.num_nets
        self.surplus = sum(net_graph.surplus for net_graph in net_graphs)
        first_node = 1 + csr_offsets([len(graph.node_cost) for graph in graphs])
        self.graph = graph = _joined(graphs, first_node[:-1].tolist())

        edge_counts = [len(graph.ends) + 1 for graph in graphs]
        self.net = np.repeat(np.arange(problem.num_nets), edge_counts)[graph.edge]
        elements = [
            np.pad(net_graph.edge_elements, (0, count - len(net_graph.edge_elements)), constant_values=NONE)
            for net_graph, count in zip(net_graphs, edge_counts, strict=True)
        ]
        self.element = concatenate_ints(elements)[graph.edge]

        # An arc that stands for no edge of the problem uses no resource, which only relaxes the problem.
        resource = graph.head - first_node[self.net] if problem.node_disjoint else self.element
        resource = np.where(self.element == NONE, problem.num_elements, resource).astype(np.int32)
        capacity = np.minimum(problem.graph.capacity, problem.num_nets)
        self.resources = Resources(resource, np.append(capacity, len(resource)).astype(float))

    def usage(self, arc_values: Floats) -> Floats:
        """Return how much a fractional solution uses of each resource, as an array [net, element]."""
        num_resources = len(self.resources.capacity)
        pair = self.net * num_resources + self.resources.of_arc
        usage = np.bincount(pair, arc_values, self._problem.num_nets * num_resources)
        return np.asarray(usage, float).reshape(-1, num_resources)[:, :-1]

    def costs_within(self, net: int, arcs: Mask, costs: Floats) -> Floats:
        """Return these costs of the elements, with infinity for each edge of which the net has no arc in the mask."""
        is_kept = np.arange(len(costs)) < self._problem.num_nodes
        is_kept[self.element[arcs & (self.net == net) & (self.element != NONE)]] = True
        return np.where(is_kept, costs, np.inf)


def _joined(graphs: list[SteinerGraph], first_nodes: list[int]) -> SteinerGraph:
    """Return the disjoint union of the graphs with the new root. The edges of each are followed by that to the root."""
    ends = []
    edge_costs = []
    for graph, first_node in zip(graphs, first_nodes, strict=True):
        ends += [graph.ends + first_node, np.array([[ROOT, first_node + terminals_of(graph)[0]]])]
        edge_costs += [graph.edge_cost, np.zeros(1)]
    node_cost = np.concatenate([np.zeros(1), *(graph.node_cost for graph in graphs)])
    is_terminal = np.concatenate([np.ones(1, bool), *(graph.is_terminal for graph in graphs)])
    return make_steiner_graph(np.concatenate(ends), np.concatenate(edge_costs), node_cost, is_terminal)
