"""The baseline: the directed multicommodity flow model, as in Hoàng and Koch.

It shares only the file readers with stprouter, so the tests use it as their reference too.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product

from stprouter.model.box import Box

SOURCE = "source"


@dataclass
class Model:
    """Variables in [0, 1], and rows (terms, sense, right-hand side) with the sense `<=` or `==`."""

    cost: list = field(default_factory=list)
    binary: list = field(default_factory=list)
    rows: list = field(default_factory=list)

    def variable(self, cost=0, binary=True):
        self.cost.append(cost)
        self.binary.append(binary)
        return len(self.cost) - 1


def grid(box: Box):
    """The free nodes, and edge -> (weight, capacity)."""
    nodes = {
        (x, y, z)
        for x, y, z in product(range(box.width), range(box.height), range(box.depth))
        if not any(b.x0 <= x <= b.x1 and b.y0 <= y <= b.y1 and b.layer in (None, z) for b in box.blocked)
    }
    edges = {}
    for x, y, z in sorted(nodes):
        direction = box.layers[z] if box.layers else "hv"
        for way, (u, v) in (("h", (x + 1, y)), ("v", (x, y + 1))):
            if way in direction and (u, v, z) in nodes:
                weight, capacity = Fraction(1), box.capacity
                for run in box.edges:
                    if run.x0 <= x and u <= run.x1 and run.y0 <= y and v <= run.y1 and run.layer in (None, z):
                        weight = weight if run.weight is None else run.weight
                        capacity = capacity if run.capacity is None else run.capacity
                edges[(x, y, z), (u, v, z)] = weight, capacity
        if (x, y, z + 1) in nodes:
            edges[(x, y, z), (x, y, z + 1)] = box.via_cost, 1
    return nodes, edges


def pin_nodes(box: Box, pin):
    toward = {None: "", "top": "v", "bottom": "v", "left": "h", "right": "h"}[pin.side]
    layers = enumerate(box.layers or ["hv"])
    return [(pin.x, pin.y, z) for z, direction in layers if toward in direction and pin.layer in (None, z)]


def graph_of(instance):
    """The edges, each net's pins as lists of nodes, node -> the nets that keep it, and whether nets share no node."""
    kept = defaultdict(set)
    if not isinstance(instance, Box):
        for name, pins in instance.nets.items():
            for pin in pins:
                kept[pin].add(name)
        edges = {edge: (weight, 1) for edge, weight in instance.edges.items()}
        return edges, {name: [[pin] for pin in pins] for name, pins in instance.nets.items()}, kept, True
    (nodes, edges), nets = grid(instance), {}
    for name, pins in instance.nets.items():
        for pin in pins:
            if pin.layer is not None:
                kept[pin.x, pin.y, pin.layer].add(name)
        if len(pins if instance.layers else {pin[:2] for pin in pins}) > 1:
            nets[name] = [[node for node in pin_nodes(instance, pin) if node in nodes] for pin in pins]
    return edges, nets, kept, bool(instance.layers)


def build(instance, tight=False) -> Model:
    """`tight` adds what only minimal trees satisfy, which raises the LP."""
    edges, nets, kept, node_disjoint = graph_of(instance)
    model, users = Model(), defaultdict(list)
    if any(len(names) > 1 for names in kept.values()):
        model.rows.append(([], "==", 1))
    for name, pins in nets.items():
        closed = {node for node, names in kept.items() if names != {name}}
        root, *sinks = ([node for node in pin if node not in closed] for pin in pins)
        arcs = {(SOURCE, node): model.variable() for node in root}
        model.rows.append(([(used, 1) for used in arcs.values()], "==", 1))
        for ends, (weight, _) in edges.items():
            for u, v in () if closed.intersection(ends) else (ends, ends[::-1]):
                if not (tight and [v] == root):
                    arcs[u, v] = model.variable(weight)
        for (u, v), used in arcs.items():
            if node_disjoint:
                users[v].append(used)
            elif u != SOURCE:
                users[min(u, v), max(u, v)].append(used)
        for sink in sinks:
            _add_flow(model, {arc: used for arc, used in arcs.items() if not (tight and [arc[0]] == sink)}, sink, sinks)
        if tight and len(sinks) > 1:
            _add_degrees(model, arcs, {node for pin in pins for node in pin}, node_disjoint)
    for resource, variables in users.items():
        model.rows.append(([(used, 1) for used in variables], "<=", 1 if node_disjoint else edges[resource][1]))
    return model


def _add_flow(model, arcs, sink, sinks):
    balance = defaultdict(list)
    for (u, v), used in arcs.items():
        flow = used if len(sinks) == 1 else model.variable(binary=False)
        if flow != used:
            model.rows.append(([(flow, 1), (used, -1)], "<=", 0))
        balance[u].append((flow, 1))
        balance[v].append((flow, -1))
    for node in sink:
        balance[node].append((model.variable(binary=False), 1))
    model.rows += [(terms, "==", int(node == SOURCE)) for node, terms in balance.items()]


def _add_degrees(model, arcs, terminals, node_disjoint):
    """A node is entered once at most, and left again unless it is a pin."""
    entering, leaving = defaultdict(list), defaultdict(list)
    for (u, v), used in arcs.items():
        entering[v].append((used, 1))
        leaving[u].append((used, -1))
    for node, terms in entering.items():
        if not node_disjoint:
            model.rows.append((terms, "<=", 1))
        if node not in terminals:
            model.rows.append((terms + leaving[node], "<=", 0))
