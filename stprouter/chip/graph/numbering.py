"""Turn the elements of the grid and the off-grid elements into the compact graph that the engine needs.

The elements are first numbered in the order of their creation, and we call them *candidates*. The engine's graph keeps
only those that some net may use, and numbers all nodes before all edges.

The engine can reserve only nodes for a net, not edges. So an edge that belongs to one net, but lies between two nodes
that are open to all, is subdivided: it gets an *auxiliary* node of that net, and an auxiliary edge of weight zero.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Ints, concatenate_ints
from stprouter.chip.graph.off_grid import OffGridElements
from stprouter.chip.rects import Longs
from stprouter.graph.problem import ANYONE, NOBODY

NO_ELEMENT = -1


@dataclass(frozen=True)
class Candidates:
    """All elements of the grid and all off-grid elements."""

    ends: Ints  # The two nodes of each element. For a node, both are the node itself.
    owner: Ints  # The net of the design that may use the element, or ANYONE, or NOBODY.
    node_position: Longs  # The x, the y and the level of each node, in the order of the nodes' numbers.


@dataclass(frozen=True)
class CompactGraph:
    """The engine's nodes and edges, and their relation to the candidates."""

    ends: Ints  # The two nodes of each edge.
    node_owner: Ints  # The net of the problem that may use each node, or ANYONE.
    position: Longs  # The x, the y and the level of each node.
    element_of: Ints  # For each candidate its element, or NO_ELEMENT if it was dropped.
    candidate_of: Ints  # For each element its candidate, or NO_ELEMENT if it is auxiliary.
    subdivided: Ints  # The subdivided edges. Their auxiliary edges are the last elements, in the same order.

    def edges_of(self, candidates: list[int]) -> Ints:
        """Return the elements of those candidate edges that were kept, and the auxiliary edges that belong to them."""
        edges = self.element_of[candidates]
        edges = edges[edges != NO_ELEMENT]
        first_auxiliary_edge = len(self.candidate_of) - len(self.subdivided)
        return concatenate_ints([edges, first_auxiliary_edge + np.flatnonzero(np.isin(self.subdivided, edges))])


def collect_candidates(off_grid: OffGridElements, grid_owner: Ints, blocked_edges: Longs) -> Candidates:
    """Return all elements in one table. ``blocked_edges`` are the off-grid edges that the obstacles do not allow."""
    grid = off_grid.grid
    nodes = np.array([(node, *key) for key, node in off_grid.nodes.items()], np.int64).reshape(-1, 5)
    rows = [(number, edge.net, edge.one, edge.other) for number, edge in off_grid.edges.items()]
    edges = np.array(rows, np.int64).reshape(-1, 4)

    ends = np.repeat(np.arange(off_grid.num_elements, dtype=np.int32)[:, None], 2, axis=1)
    ends[grid.num_nodes : grid.num_elements] = grid.ends
    ends[edges[:, 0]] = edges[:, 2:]

    owner = np.zeros(off_grid.num_elements, np.int32)
    owner[: grid.num_elements] = grid_owner
    owner[nodes[:, 0]] = nodes[:, 1]
    owner[edges[:, 0]] = edges[:, 1]
    owner[blocked_edges] = NOBODY
    # A net may use an edge only if it may also use both ends.
    for side in (0, 1):
        end_owner = owner[ends[:, side]]
        owner = np.where(owner == ANYONE, end_owner, owner)
        owner[(end_owner != ANYONE) & (end_owner != owner)] = NOBODY
    return Candidates(ends, owner, np.concatenate([grid.position, nodes[:, 2:]]))


def compact_graph(candidates: Candidates, nets: list[int], num_design_nets: int) -> CompactGraph:
    """Return the graph for these nets of the design, which become the nets 0, 1, ... of the problem."""
    # The two extra entries serve the negative indices ANYONE and NOBODY.
    problem_net = np.full(num_design_nets + 2, NOBODY, np.int32)
    problem_net[nets] = np.arange(len(nets))
    problem_net[ANYONE] = ANYONE
    owner = problem_net[candidates.owner]

    is_node = candidates.ends[:, 0] == candidates.ends[:, 1]
    is_usable = owner != NOBODY
    nodes = np.flatnonzero(is_usable & is_node)
    edges = np.flatnonzero(is_usable & ~is_node)
    position = candidates.node_position[is_usable[is_node]]
    element_of = np.full(len(owner), NO_ELEMENT, np.int32)
    element_of[nodes] = np.arange(len(nodes))
    ends = element_of[candidates.ends[edges]]

    has_open_ends = (owner[candidates.ends[edges]] == ANYONE).all(axis=1)
    subdivided = np.flatnonzero((owner[edges] != ANYONE) & has_open_ends)
    first_ends = ends[subdivided, 0]
    auxiliary_nodes = len(nodes) + np.arange(len(subdivided))
    ends[subdivided, 0] = auxiliary_nodes

    num_nodes = len(nodes) + len(subdivided)
    element_of[edges] = num_nodes + np.arange(len(edges))
    no_candidates = np.full(len(subdivided), NO_ELEMENT)
    return CompactGraph(
        ends=np.concatenate([ends, np.column_stack([first_ends, auxiliary_nodes])]).astype(np.int32),
        node_owner=concatenate_ints([owner[nodes], owner[edges[subdivided]]]),
        position=np.concatenate([position, position[first_ends]]),
        element_of=element_of,
        candidate_of=concatenate_ints([nodes, no_candidates, edges, no_candidates]),
        subdivided=concatenate_ints([num_nodes + subdivided]),
    )
