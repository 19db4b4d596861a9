"""The arcs of the directed multicommodity flow model of one net.

The flow model directs the tree of a net away from its first pin, the root, and sends one unit of flow to each other
pin, a sink. Reduced-cost fixing then removes the arcs that cannot carry the flow of a sink in a cheap routing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Floats, Ints, Mask, concatenate_ints
from stprouter.graph.problem import Problem

# A root pin may have several nodes. Each is entered by an artificial arc, which has this value as its tail and edge.
ARTIFICIAL = -1


class Arcs(NamedTuple):
    """The arcs that one net may use.

    Attributes:
        tail: The node that each arc leaves.
        head: The node that each arc enters.
        edge: The undirected edge of each arc, as an element of the problem.
        reduced_cost: An array indexed by [sink, arc]. If the path from the root to the sink uses the arc, the cost of
            the routing exceeds the Lagrangian bound by at least this much. It is infinite if that use is ruled out.
    """

    tail: Ints
    head: Ints
    edge: Ints
    reduced_cost: Floats

    @property
    def leads_to_sink(self) -> Mask:
        """A mask indexed by [sink, arc], which tells whether the flow to the sink may use the arc."""
        return np.isfinite(self.reduced_cost)

    def where(self, kept: Mask) -> Arcs:
        """Return the arcs for which the mask `kept` is true."""
        return Arcs(self.tail[kept], self.head[kept], self.edge[kept], self.reduced_cost[:, kept])

    def fixed_by_reduced_cost(self, slack: float) -> Arcs:
        """Return the arcs that remain in routings whose cost exceeds the Lagrangian bound by at most `slack`.

        This is reduced-cost fixing. An arc is ruled out for each sink for which its reduced cost is larger than
        `slack`, and it is dropped if that holds for all sinks.
        """
        is_allowed = self.reduced_cost <= slack
        fixed = self._replace(reduced_cost=np.where(is_allowed, self.reduced_cost, np.inf))
        return fixed.where(is_allowed.sum(axis=0) > 0)


def all_arcs(problem: Problem, net: int) -> Arcs:
    """Return all arcs that the net may use, with reduced costs of zero. The artificial arcs into the root are first."""
    graph = problem.graph
    root, *sinks = problem.pins(net)
    is_open = problem.allowed_nodes(net)
    is_usable = is_open[problem.tail] & is_open[graph.head]
    if len(root) == 1:
        is_usable &= graph.head != root[0]  # The tree starts at this node, so no real arc enters it.
    artificial = np.full(len(root), ARTIFICIAL)
    tail = concatenate_ints([artificial, problem.tail[is_usable]])
    head = concatenate_ints([root, graph.head[is_usable]])
    edge = concatenate_ints([artificial, graph.edge[is_usable]])
    return Arcs(tail, head, edge, reduced_cost=np.broadcast_to(0.0, (len(sinks), len(tail))))
