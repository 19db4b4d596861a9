"""The subproblem of large neighbourhood search: a window of a routing, with the wiring outside it fixed.

Ripping up a net inside the window splits the rest of its tree into components. Each component becomes a pin of the
subproblem, as does each pin of the net that no component contains. If a component touches the window at several nodes,
then its pin is a virtual node, joined to each of them by a virtual edge of weight 0. So a tree may enter the component
at one node and leave it at another.

The capacities are those that the fixed wiring leaves. A routing of the subproblem can therefore be merged with the
fixed wiring without causing new overflow.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stprouter.base.arrays import Indices, Ints, Mask, concatenate_ints, csr_entries
from stprouter.graph.incidence import ADDED, NO_INCIDENCE
from stprouter.graph.problem import ANYONE, NOBODY, UNLIMITED, Problem, Trees, make_graph
from stprouter.steiner.prune import components_of_edges, prune_to_tree


@dataclass(frozen=True)
class WindowProblem:
    """The subproblem of a window, with all that is needed to put its solution back."""

    problem: Problem  # The whole problem.
    trees: Trees  # The trees of the whole problem from which the window was cut.
    subproblem: Problem
    subproblem_trees: Trees  # The elements of ``trees`` inside the window, in the numbering of the subproblem.
    nets: list[int]  # For each net of the subproblem, the net of the whole problem.
    origin: Ints  # For each element of the subproblem, the element of the whole problem, or ADDED if it is virtual.
    fixed_edges: list[Ints]  # For each net of the subproblem, its edges outside the window.

    def merge(self, solution: Trees) -> Trees:
        """Return the trees of the whole problem, with this solution of the subproblem inside the window."""
        trees = self.trees.split()
        for local_net, net in enumerate(self.nets):
            inside = self.origin[solution.tree(local_net)]
            wiring = concatenate_ints([self.fixed_edges[local_net], inside[inside != ADDED]])
            tree = prune_to_tree(self.problem, net, wiring)
            assert tree is not None
            trees[net] = tree
        return Trees.of(trees)


def make_window_problem(problem: Problem, trees: Trees, in_window: Mask) -> WindowProblem | None:
    """Rip up the trees at the nodes of the mask ``in_window``, and return the subproblem of reconnecting them.

    The trees may have overflow. Return None if no net has anything to connect in the window, or if the fixed wiring
    visibly rules out a routing of it.
    """
    builder = _WindowBuilder(problem, trees, in_window)
    for net in builder.nets_in_window():
        if not builder.add_net(net):
            return None
    if not builder.nets:
        return None
    return builder.build()


class _WindowBuilder:
    """Collects the nets of a window, and then builds its subproblem.

    A local number is a number in the subproblem. Its nodes are those of the window, followed by the virtual nodes.
    """

    def __init__(self, problem: Problem, trees: Trees, in_window: Mask) -> None:
        graph = problem.graph
        self.problem = problem
        self.trees = trees
        self.in_window = in_window
        self.nodes = np.flatnonzero(in_window)
        _, arcs = csr_entries(graph.arc_start, self.nodes)
        inner_arcs = arcs[in_window[graph.head[arcs]]]
        self.edges = np.unique(graph.edge[inner_arcs])
        self.local_node = np.zeros(problem.num_nodes, np.int32)
        self.local_node[self.nodes] = np.arange(len(self.nodes))
        self.is_inside = np.zeros(problem.num_elements, bool)
        self.is_inside[self.nodes] = True
        self.is_inside[self.edges] = True
        self.is_ripped_up = self.is_inside[trees.elements]  # This is indexed like ``trees.elements``.

        # For each node of the window, the local net that alone may use it, and whether that is due to fixed wiring.
        self.owner = np.where(graph.owner[self.nodes] == ANYONE, ANYONE, NOBODY)
        self.is_claimed = np.zeros(len(self.nodes), bool)
        self.virtual_owners: list[int] = []  # For each virtual node, its local net.
        self.virtual_edges: list[tuple[int, int]] = []  # Each joins a virtual node to a node of the window.

        # These lists are indexed by the local net.
        self.nets: list[int] = []
        self.pins: list[list[Ints]] = []
        self.fixed_edges: list[Ints] = []

    def nets_in_window(self) -> list[int]:
        """Return the nets whose trees have an element in the window."""
        ripped_up_entries = np.flatnonzero(self.is_ripped_up)
        return np.unique(np.searchsorted(self.trees.start, ripped_up_entries, side="right") - 1).tolist()

    def add_net(self, net: int) -> bool:
        """Add the net to the subproblem, or fix its whole tree if it has nothing to connect inside the window.

        Return False if its fixed wiring enters the window at a node that another net's fixed wiring has claimed.
        """
        problem = self.problem
        tree = self.trees.tree(net)
        fixed_edges = tree[(tree >= problem.num_nodes) & ~self.is_inside[tree]]
        components = components_of_edges(problem, fixed_edges)
        fixed_nodes = {node for component in components for node in component}
        open_pins = [nodes for nodes in problem.pins(net) if fixed_nodes.isdisjoint(nodes.tolist())]
        if len(components) + len(open_pins) < 2:
            self.is_ripped_up[self.trees.start[net] : self.trees.start[net + 1]] = False
            return True

        local_net = len(self.nets)
        self.owner[problem.graph.owner[self.nodes] == net] = local_net
        pins = [self.local_node[nodes[self.in_window[nodes]]] for nodes in open_pins]
        for component in components:
            entry_nodes = np.array(component, np.int32)[self.in_window[component]]
            if problem.node_disjoint and not self._claim(entry_nodes, local_net):
                return False
            pins.append(self._pin_of_component(entry_nodes, local_net))
        self.nets.append(net)
        self.pins.append(sorted(pins, key=len))
        self.fixed_edges.append(fixed_edges)
        return True

    def build(self) -> WindowProblem | None:
        """Return the subproblem of the nets that were added, or None if one of its pins has no usable node."""
        problem = self.problem
        fixed_usage = problem.usage(self.trees.elements[~self.is_ripped_up])
        residual_capacity = problem.graph.capacity[problem.resources] - fixed_usage
        is_usable_edge = _has_capacity(problem, self.edges, residual_capacity)
        if len(problem.conflicts.start):
            conflicting, sole_user = self._conflicts_with_fixed_wiring()
            self._restrict_owners(conflicting, sole_user)
            is_usable_edge &= ~np.isin(self.edges, conflicting)
        self.owner[~_has_capacity(problem, self.nodes, residual_capacity)] = NOBODY
        owner = concatenate_ints([self.owner, self.virtual_owners])

        usable_pins = []
        for local_net, pins in enumerate(self.pins):
            is_open = (owner == ANYONE) | (owner == local_net)
            usable_pins.append([nodes[is_open[nodes]] for nodes in pins])
        if any(len(nodes) == 0 for pins in usable_pins for nodes in pins):
            return None

        edges = self.edges[is_usable_edge]
        virtual_nodes = np.full(len(self.virtual_owners), ADDED)
        virtual_edges = np.full(len(self.virtual_edges), ADDED)
        origin = concatenate_ints([self.nodes, virtual_nodes, edges, virtual_edges])
        real_ends = self.local_node[problem.ends[edges - problem.num_nodes]]
        ends = concatenate_ints([real_ends.ravel(), *self.virtual_edges]).reshape(-1, 2)
        subproblem = self._subproblem(origin, ends, owner, usable_pins, residual_capacity)
        local_elements = np.arange(len(origin), dtype=np.int32)
        local_trees = Trees.of([local_elements[np.isin(origin, self.trees.tree(net))] for net in self.nets])
        return WindowProblem(problem, self.trees, subproblem, local_trees, self.nets, origin, self.fixed_edges)

    def _claim(self, entry_nodes: Ints, local_net: int) -> bool:
        """Reserve for the net the nodes at which its fixed wiring enters the window. Return False if one is taken.

        The nodes of the window that share a resource with them are reserved too.
        """
        entries = self.local_node[entry_nodes]
        if self.is_claimed[entries].any() and (self.owner[entries] != local_net).any():
            return False
        claimed = self.local_node[_with_nodes_sharing_a_resource(self.problem, entry_nodes, self.in_window)]
        self.is_claimed[claimed] = True
        self.owner[claimed] = local_net
        return True

    def _pin_of_component(self, entry_nodes: Ints, local_net: int) -> Ints:
        """Return the local nodes of the pin for a component of fixed wiring, and add a virtual node if it needs one."""
        entries = self.local_node[entry_nodes]
        if len(entries) <= 1:
            return entries
        virtual_node = len(self.nodes) + len(self.virtual_owners)
        self.virtual_owners.append(local_net)
        self.virtual_edges += [(virtual_node, entry) for entry in entries.tolist()]
        return np.array([virtual_node], np.int32)

    def _conflicts_with_fixed_wiring(self) -> tuple[Ints, Indices]:
        """Return the elements that conflict with fixed wiring, and for each the local net that may use it, or NOBODY.

        An element is listed once for each conflict. The elements that were ripped up are left out, because the old
        wiring must remain a part of the subproblem.
        """
        trees = self.trees
        is_fixed = ~self.is_ripped_up
        position, conflicting, same_net = self.problem.conflicts.of(trees.elements[is_fixed])
        local_net = np.full(self.problem.num_nets, NOBODY)
        local_net[self.nets] = np.arange(len(self.nets))
        fixed_net = trees.net_of_elements()[is_fixed][position]
        sole_user = np.where(same_net, NOBODY, local_net[fixed_net])
        is_unused = ~np.isin(conflicting, trees.elements[self.is_ripped_up])
        return conflicting[is_unused], sole_user[is_unused]

    def _restrict_owners(self, elements: Ints, sole_user: Indices) -> None:
        """Reserve each window node among the elements for its sole user. A node with two different users is closed."""
        is_window_node = np.isin(elements, self.nodes)
        nodes = self.local_node[elements[is_window_node]]
        users = sole_user[is_window_node]
        self.owner[nodes] = np.where(self.owner[nodes] == ANYONE, users, self.owner[nodes])
        self.owner[nodes[self.owner[nodes] != users]] = NOBODY

    def _subproblem(
        self, origin: Ints, ends: Ints, owner: Ints, pins: list[list[Ints]], residual_capacity: Indices
    ) -> Problem:
        """Return the problem on this local graph, with the weights, resources and conflicts of the whole problem."""
        problem = self.problem
        incidence = NO_INCIDENCE
        resource_origin = origin
        if problem.has_shared_resources:
            incidence, shared_resources = problem.incidence.for_subproblem(origin)
            resource_origin = concatenate_ints([origin, shared_resources])
        resource = resource_origin - problem.resources.start
        is_resource = (resource >= 0) & (resource < len(residual_capacity))
        capacity = np.full(len(resource), UNLIMITED, np.int32)
        capacity[is_resource] = np.maximum(residual_capacity[resource[is_resource]], 0)
        return Problem(
            graph=make_graph(ends, capacity, owner, pins),
            ends=ends,
            weight=np.where(origin == ADDED, 0, problem.weight[origin]),
            node_disjoint=problem.node_disjoint,
            names=[problem.names[net] for net in self.nets],
            planar=[False] * len(self.nets),
            incidence=incidence,
            conflicts=problem.conflicts.for_subproblem(origin),
            detour_cost=problem.detour_cost,
        )


def _with_nodes_sharing_a_resource(problem: Problem, nodes: Ints, in_window: Mask) -> Ints:
    """Return these nodes together with the nodes of the window that share a resource with one of them."""
    if not problem.has_shared_resources:
        return nodes
    incidence = problem.incidence
    _, resources, _ = incidence.of(nodes)
    _, entries = csr_entries(incidence.member_start, resources - problem.num_elements)
    members = incidence.member[entries]
    member_nodes = members[members < problem.num_nodes]
    return concatenate_ints([nodes, member_nodes[in_window[member_nodes]]])


def _has_capacity(problem: Problem, elements: Indices, residual_capacity: Indices) -> Mask:
    """Return for each element whether all resources that it needs have capacity left."""
    position, resource, sign = problem.incidence.of(elements)
    resource = resource - problem.resources.start
    is_needed = (resource >= 0) & (resource < len(residual_capacity)) & (sign > 0)
    is_exhausted = residual_capacity[resource[is_needed]] <= 0
    has_capacity = np.ones(len(elements), bool)
    has_capacity[position[is_needed][is_exhausted]] = False
    return has_capacity
