"""The directed multicommodity flow model of Steiner tree packing, for a general-purpose solver.

This is the formulation of Hoàng and Koch, "Steiner Tree Packing Revisited". One pin of each net is its root, and each
other pin is a sink. The binary variable y[k, a] says that net k uses the arc a, and f[t, a] is the flow to the sink t:

    minimise    the sum of weight(a) * y[k, a] over all nets and arcs
    subject to  f[t] is a flow of one unit from the root to t      for each sink t,
                f[t, a] <= y[k, a]                                 for each sink t of net k and each arc a,
                at most capacity(e) nets use the edge e            in the knock-knee model,
                at most one arc of any net enters the node v       in the node-disjoint model.

A pin may be reachable at several nodes, on different layers. We therefore add an artificial source with an arc to each
node of the root, and let the flow end at any node of its sink. The model has no costs for bends or cells.

This module shares only the instance classes with stprouter, so the tests also use it as their reference.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from typing import Literal, NamedTuple

from stprouter.model.box import Box, Instance, Network, Pin

Node = Hashable  # (x, y, layer) in a box, or a number in a network
Arc = tuple[Node, Node]
Term = tuple[int, int]  # a variable and its coefficient

SOURCE = "source"  # the artificial node from which each net's root is entered
# A pin on a side can only be reached on a layer that runs towards that side.
DIRECTION_TOWARDS_SIDE = {"top": "v", "bottom": "v", "left": "h", "right": "h"}


class Constraint(NamedTuple):
    """A linear constraint: the sum of the terms is at most, or equal to, the right-hand side."""

    terms: list[Term]
    sense: Literal["<=", "=="]
    right_side: int


@dataclass
class Model:
    """A minimisation problem whose variables are numbered from 0, and lie between 0 and 1."""

    costs: list[Fraction | int] = field(default_factory=list)  # for each variable
    is_binary: list[bool] = field(default_factory=list)  # for each variable
    constraints: list[Constraint] = field(default_factory=list)

    def add_variable(self, cost: Fraction | int = 0, binary: bool = True) -> int:
        """Add a variable, and return its number."""
        self.costs.append(cost)
        self.is_binary.append(binary)
        return len(self.costs) - 1

    def add_constraint(self, terms: list[Term], sense: Literal["<=", "=="], right_side: int) -> None:
        self.constraints.append(Constraint(terms, sense, right_side))


@dataclass(frozen=True)
class Edge:
    weight: Fraction
    capacity: int  # the number of nets that may use it in the knock-knee model


@dataclass(frozen=True)
class PackingProblem:
    """An instance as a plain undirected graph."""

    edges: dict[Arc, Edge]  # by their two ends, the smaller first
    nets: dict[str, list[list[Node]]]  # for each net that needs wire, and each of its pins, the nodes that reach it
    reserved_by: dict[Node, set[str]]  # for each node that a pin occupies even without wire, the nets of such pins
    node_disjoint: bool  # whether the nets compete for nodes, and not for edges


def build(instance: Instance, tight: bool = False) -> Model:
    """Return the flow model of an instance.

    With `tight`, the model also excludes some solutions that are not minimal trees. That strengthens its LP relaxation,
    and doesn't change its optimum.
    """
    problem = _box_problem(instance) if isinstance(instance, Box) else _network_problem(instance)
    model = Model()
    if any(len(nets) > 1 for nets in problem.reserved_by.values()):
        model.add_constraint([], "==", 1)  # Two nets have a pin on the same node, so the instance is infeasible.

    users = defaultdict(list)  # For each node or edge that the nets compete for, these variables say who uses it.
    for net in problem.nets:
        for (tail, head), variable in _add_net(model, problem, net, tight).items():
            if problem.node_disjoint:
                users[head].append(variable)
            elif tail != SOURCE:
                users[min(tail, head), max(tail, head)].append(variable)

    for resource, variables in users.items():
        capacity = 1 if problem.node_disjoint else problem.edges[resource].capacity
        model.add_constraint([(variable, 1) for variable in variables], "<=", capacity)
    return model


def _add_net(model: Model, problem: PackingProblem, net: str, tight: bool) -> dict[Arc, int]:
    """Add the variables and the constraints that connect the pins of one net. Return its variable y for each arc."""
    forbidden = {node for node, nets in problem.reserved_by.items() if nets != {net}}
    pins = problem.nets[net]
    root, *sinks = ([node for node in pin if node not in forbidden] for pin in pins)

    arc_variables = {(SOURCE, node): model.add_variable() for node in root}
    model.add_constraint([(variable, 1) for variable in arc_variables.values()], "==", 1)
    for (u, v), edge in problem.edges.items():
        if u in forbidden or v in forbidden:
            continue
        for tail, head in ((u, v), (v, u)):
            enters_root = root == [head]
            if not (tight and enters_root):
                arc_variables[tail, head] = model.add_variable(edge.weight)

    for sink in sinks:
        flow_arcs = arc_variables
        if tight:  # The flow need not leave its sink again.
            flow_arcs = {(tail, head): variable for (tail, head), variable in arc_variables.items() if sink != [tail]}
        _add_flow(model, flow_arcs, sink, is_only_sink=len(sinks) == 1)
    if tight and len(sinks) > 1:
        terminals = {node for pin in pins for node in pin}
        _add_degree_constraints(model, arc_variables, terminals, problem.node_disjoint)
    return arc_variables


def _add_flow(model: Model, arc_variables: dict[Arc, int], sink: list[Node], is_only_sink: bool) -> None:
    """Add a flow of one unit from the source to any node of the sink, along the arcs that the net uses.

    A net with only one sink needs no separate flow variables, because its arc variables can be the flow.
    """
    net_outflow = defaultdict(list)
    for (tail, head), arc_variable in arc_variables.items():
        if is_only_sink:
            flow = arc_variable
        else:
            flow = model.add_variable(binary=False)
            model.add_constraint([(flow, 1), (arc_variable, -1)], "<=", 0)
        net_outflow[tail].append((flow, 1))
        net_outflow[head].append((flow, -1))
    for node in sink:
        absorbed = model.add_variable(binary=False)
        net_outflow[node].append((absorbed, 1))
    for node, terms in net_outflow.items():
        model.add_constraint(terms, "==", 1 if node == SOURCE else 0)


def _add_degree_constraints(
    model: Model, arc_variables: dict[Arc, int], terminals: set[Node], node_disjoint: bool
) -> None:
    """Require that the net enters each node at most once, and leaves it again unless it is a terminal."""
    entering = defaultdict(list)
    leaving = defaultdict(list)
    for (tail, head), variable in arc_variables.items():
        entering[head].append((variable, 1))
        leaving[tail].append((variable, -1))
    for node, terms in entering.items():
        if not node_disjoint:  # Otherwise the node's capacity constraint already says this.
            model.add_constraint(terms, "<=", 1)
        if node not in terminals:
            model.add_constraint(terms + leaving[node], "<=", 0)


def _network_problem(network: Network) -> PackingProblem:
    edges = {ends: Edge(weight, 1) for ends, weight in network.edges.items()}
    nets = {}
    reserved_by = defaultdict(set)
    for net, terminals in network.nets.items():
        nets[net] = [[node] for node in terminals]
        for node in terminals:
            reserved_by[node].add(net)
    return PackingProblem(edges, nets, reserved_by, node_disjoint=True)


def _box_problem(box: Box) -> PackingProblem:
    all_nodes = product(range(box.width), range(box.height), range(box.depth))
    nodes = {node for node in all_nodes if not _is_blocked(box, *node)}
    nets = {}
    reserved_by = defaultdict(set)
    for net, pins in box.nets.items():
        for pin in pins:
            if pin.layer is not None:
                reserved_by[pin.x, pin.y, pin.layer].add(net)
        # Without layers, two pins at the same corner are one node and need no wire.
        distinct_pins = pins if box.layers else {(pin.x, pin.y) for pin in pins}
        if len(distinct_pins) > 1:
            nets[net] = [[node for node in _pin_nodes(box, pin) if node in nodes] for pin in pins]
    return PackingProblem(_grid_edges(box, nodes), nets, reserved_by, node_disjoint=bool(box.layers))


def _is_blocked(box: Box, x: int, y: int, layer: int) -> bool:
    return any(
        block.x0 <= x <= block.x1 and block.y0 <= y <= block.y1 and block.layer in (None, layer)
        for block in box.blocked
    )


def _grid_edges(box: Box, nodes: set[Node]) -> dict[Arc, Edge]:
    """Return the wire edges and the vias between these nodes of a box."""
    edges = {}
    for node in sorted(nodes):
        x, y, layer = node
        allowed_directions = box.layers[layer] if box.layers else "hv"
        for direction, neighbour in (("h", (x + 1, y, layer)), ("v", (x, y + 1, layer))):
            if direction in allowed_directions and neighbour in nodes:
                edges[node, neighbour] = _wire_edge(box, node, neighbour)
        above = (x, y, layer + 1)
        if above in nodes:
            edges[node, above] = Edge(box.via_cost, 1)
    return edges


def _wire_edge(box: Box, first: Node, second: Node) -> Edge:
    """Return the edge between two neighbours on a layer. A later entry of `box.edges` overrides an earlier one."""
    x0, y0, layer = first
    x1, y1, _ = second
    weight = box.edge_weight
    capacity = box.capacity
    for run in box.edges:
        if run.x0 <= x0 and x1 <= run.x1 and run.y0 <= y0 and y1 <= run.y1 and run.layer in (None, layer):
            if run.weight is not None:
                weight = run.weight
            if run.capacity is not None:
                capacity = run.capacity
    return Edge(weight, capacity)


def _pin_nodes(box: Box, pin: Pin) -> list[Node]:
    """Return the nodes at which a wire may reach the pin, including any that are blocked."""
    nodes = []
    for layer, directions in enumerate(box.layers or ["hv"]):
        runs_towards_pin = pin.side is None or DIRECTION_TOWARDS_SIDE[pin.side] in directions
        if runs_towards_pin and pin.layer in (None, layer):
            nodes.append((pin.x, pin.y, layer))
    return nodes
