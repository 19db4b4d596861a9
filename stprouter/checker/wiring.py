"""Whether a routing is one, and what it costs."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import Any

from stprouter.checker.ground import Ground, Point, Weight, as_point, pieces, show
from stprouter.model.errors import quoted
from stprouter.model.result import Nets

Edge = tuple[Point, Point]


@dataclass
class Wiring:
    """A routing, node by node and edge by edge."""

    faults: list[str] = field(default_factory=list)
    nodes: dict[str, set[Point]] = field(default_factory=dict)
    edges: dict[str, set[Edge]] = field(default_factory=dict)
    cost: Weight = 0
    length: int = 0
    vias: int = 0


def inspect(ground: Ground, nets: Nets, left_out: Collection[str] = ()) -> Wiring:
    """The nets `left_out` need no wire, but their pins keep their nodes."""
    left_out = set(left_out)
    wiring = Wiring()
    wiring.faults += [f"the box has no net {quoted(net)}" for net in nets if net not in ground.instance.nets]
    holders: dict[Point, list[str]] = defaultdict(list)
    carried: dict[Edge, list[str]] = defaultdict(list)
    for net in ground.instance.nets:
        faults: list[str] = []
        nodes, edges = _trace(ground, nets.get(net, []), faults)
        if nodes or (net not in left_out and ground.needs_wire(net)):
            faults += _connection_faults(ground, net, nodes, edges)
        wiring.faults += [f"net {quoted(net)}: {fault}" for fault in dict.fromkeys(faults)]
        wiring.nodes[net], wiring.edges[net] = nodes, edges
        for point in nodes.union(ground.kept(net)) if ground.node_disjoint else ():
            holders[point].append(net)
        for edge in edges:
            carried[edge].append(net)

    for point, names in sorted(item for item in holders.items() if len(item[1]) > 1):
        if not left_out.issuperset(names) or any(point in wiring.nodes[name] for name in names):
            wiring.faults.append(f"{show(point)} is shared by {_listed(names)}; a node holds one net")
    paid: dict[Weight, int] = defaultdict(int)
    for (one, other), names in carried.items():
        weight, capacity = ground.edge(one, other) or (0, 0)
        paid[weight] += len(names)
        if isinstance(one, tuple) and one[:2] == other[:2]:
            wiring.vias += len(names)
        else:
            wiring.length += len(names)
        if len(names) > capacity and not ground.node_disjoint:
            overuse = f"it carries {_listed(names)}, but its capacity is {capacity}"
            wiring.faults.append(f"the edge from {show(one)} to {show(other)} is overused: {overuse}")
    wiring.cost = sum(Fraction(weight) * count for weight, count in paid.items())
    return wiring


def _listed(names: list[str]) -> str:
    return ("nets " if len(names) > 1 else "net ") + " and ".join(map(quoted, names))


def _trace(ground: Ground, paths: list[list[Any]], faults: list[str]) -> tuple[set[Point], set[Edge]]:
    """The nodes and edges of the paths, without what is faulty."""
    nodes: set[Point] = set()
    edges: set[Edge] = set()

    def allowed(point: Point) -> bool:
        if fault := ground.node_fault(point):
            faults.append(f"its wire touches {show(point)}, which {fault}")
        return not fault

    for path in paths:
        points = [as_point(point) for point in path]
        nodes.update(filter(allowed, points))
        for start, end in pairwise(points):
            if start not in nodes or end not in nodes:
                continue
            run = ground.walk(start, end)
            if run is None:
                faults.append(f"{show(start)} to {show(end)} is no straight run")
            elif run and ground.edge(start, run[0]) is None:
                faults.append(f"no wire can run from {show(start)} to {show(end)}: there is no such edge")
            else:
                nodes.update(filter(allowed, run))
                edges.update((min(step), max(step)) for step in pairwise([start, *run]))
    return nodes, edges


def _connection_faults(ground: Ground, net: str, nodes: set[Point], edges: set[Edge]) -> list[str]:
    faults = [f"its {pin} is missed" for pin, points in ground.pins(net) if nodes.isdisjoint(points)]
    parts = sorted(map(min, pieces(nodes, edges)))
    if len(parts) > 1:
        faults.append(f"it is in {len(parts)} pieces: {show(parts[0])} is not joined to {show(parts[1])}")
    return faults
