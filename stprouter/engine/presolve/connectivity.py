"""Find the nets that cannot be routed even alone, because obstacles or the pins of other nets separate their pins.

One search for each net would be too slow for a large instance. Instead, the connected components are computed once,
for the graph without the edges between nodes of different owners. A net can use the components of free nodes and those
of the nodes that are reserved for it, so it remains to join the few components that its pins touch.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from stprouter.base.arrays import Ints, concatenate_ints, connected_components
from stprouter.base.errors import quoted
from stprouter.engine.snapshot import InfeasibilityProof
from stprouter.graph.grid import cell_count, node_at, pin_layers, reserved_nodes, wired_pins
from stprouter.graph.paths import locate
from stprouter.graph.problem import ANYONE, Problem
from stprouter.model.box import Box, Pin, point_text


def disconnected_nets(problem: Problem) -> Iterator[InfeasibilityProof]:
    """Yield a proof of infeasibility for each net whose pins cannot be connected, with that net first in `nets`.

    If two nets have a pin at the same node, a proof is yielded for each of the two.
    """
    assert problem.source is not None
    net_at_node: dict[int, str] = {}
    for node, name in reserved_nodes(problem.source):
        first_name = net_at_node.setdefault(node, name)
        if first_name != name:
            yield from _shared_node_proofs(problem, node, first_name, name)
    owner = problem.graph.owner
    for node in np.flatnonzero(owner >= 0).tolist():
        net_at_node[node] = problem.names[owner[node]]

    has_one_owner = owner[problem.ends[:, 0]] == owner[problem.ends[:, 1]]
    component = connected_components(problem.num_nodes, problem.ends[has_one_owner])
    links = _component_links(problem, component)
    for net in _nets_not_in_one_component(problem, component):
        pin_components = [component[nodes] for nodes in problem.pins(net)]
        if any(len(components) == 0 for components in pin_components):
            yield _unreachable_pin_proof(problem, net, net_at_node)
        elif not _can_connect(pin_components, links[net]):
            yield _enclosed_pin_proof(problem, net, net_at_node)


def _component_links(problem: Problem, component: Ints) -> defaultdict[int, list[list[int]]]:
    """Return for each net the pairs of components that are joined by an edge from its reserved nodes to a free node."""
    owner = problem.graph.owner
    links = defaultdict(list)
    for tails, heads in (problem.ends.T, problem.ends.T[::-1]):
        is_link = (owner[tails] >= 0) & (owner[heads] == ANYONE)
        reserved = tails[is_link]
        free = heads[is_link]
        pairs = np.stack([component[reserved], component[free]], axis=1)
        for net, pair in zip(owner[reserved].tolist(), pairs.tolist(), strict=True):
            links[net].append(pair)
    return links


def _nets_not_in_one_component(problem: Problem, component: Ints) -> list[int]:
    """Return the nets that have a pin without a node, or whose pins have nodes in different components."""
    graph = problem.graph
    net_of_pin = np.repeat(np.arange(problem.num_nets), np.diff(graph.net_start))
    nodes_per_pin = np.diff(graph.pin_start)
    net_of_node = np.repeat(net_of_pin, nodes_per_pin)
    changes_component = (np.diff(component[graph.pin_node]) != 0) & (np.diff(net_of_node) == 0)
    return list(np.union1d(net_of_pin[nodes_per_pin == 0], net_of_node[1:][changes_component]).tolist())


def _can_connect(pin_components: list[Ints], links: list[list[int]]) -> bool:
    """Return whether some set of linked components holds a node of every pin.

    `pin_components` gives the components of the nodes of each pin, and `links` the pairs that the net can pass between.
    """
    of_all_pins = concatenate_ints(pin_components)
    if len(set(of_all_pins.tolist())) <= 1:
        return True
    components, renumbered = np.unique(concatenate_ints([of_all_pins, *links]), return_inverse=True)
    renumbered_links = renumbered[len(of_all_pins) :].reshape(-1, 2)
    merged = connected_components(len(components), renumbered_links)
    reached_by_pin = [set(merged[np.searchsorted(components, of_pin)].tolist()) for of_pin in pin_components]
    return bool(set.intersection(*reached_by_pin))


def _shared_node_proofs(problem: Problem, node: int, first_name: str, name: str) -> Iterator[InfeasibilityProof]:
    """Yield a proof for each of two nets that both have a pin at this node."""
    assert problem.source is not None
    places = locate(problem, concatenate_ints([[node]]))
    point = point_text(problem.source, places[0])
    reason = f"nets {quoted(first_name)} and {quoted(name)} both have a pin at {point}"
    for nets in ([name, first_name], [first_name, name]):
        yield InfeasibilityProof(reason, nets, places, _net_certificate(name))


def _unreachable_pin_proof(problem: Problem, net: int, net_at_node: dict[int, str]) -> InfeasibilityProof:
    """Return the proof of infeasibility for a net that has a pin with no node that the net may use.

    The caller must know that there is such a pin. In a box, the reason names the first such pin, and says whether no
    layer leads to it, another net holds its node, or it is blocked. The proof lists this net and then those that hold
    the node, and its place is that of the pin. In a network, the proof lists all nets and no place. `net_at_node` maps
    each node that a pin holds to the name of that pin's net.
    """
    box = problem.source
    name = problem.names[net]
    if not isinstance(box, Box):
        reason = f"another net holds a pin of net {quoted(name)}"
        return InfeasibilityProof(reason, list(problem.names), [], _net_certificate(name))

    usable_nodes = set(concatenate_ints(problem.pins(net)).tolist())
    pin = next(pin for pin in wired_pins(box, name) if usable_nodes.isdisjoint(_nodes_of_pin(box, pin)))
    nodes = _nodes_of_pin(box, pin)
    other_nets = _other_nets_at(nodes, name, net_at_node)
    if not nodes:
        cause = f"no layer runs toward the {pin.side} side"
    elif other_nets:
        cause = f"a pin of net {quoted(other_nets[0])} needs the same node"
    else:
        cause = "it is blocked"
    reason = f"the {pin} of net {quoted(name)} can't be reached: {cause}"
    node = node_at(box, pin.x, pin.y, 0 if pin.layer is None else pin.layer)
    places = locate(problem, concatenate_ints([[node]]))
    return InfeasibilityProof(reason, [name, *other_nets], places, _net_certificate(name))


def _enclosed_pin_proof(problem: Problem, net: int, net_at_node: dict[int, str]) -> InfeasibilityProof:
    """Return the proof for a net whose pins are separated.

    It names the pin from which the fewest nodes can be reached, and the nets whose pins help to enclose it.
    """
    instance = problem.source
    assert instance is not None
    name = problem.names[net]
    is_usable_edge = problem.allowed_nodes(net)[problem.ends].all(axis=1)
    component = connected_components(problem.num_nodes, problem.ends[is_usable_edge])
    component_size = np.bincount(component)
    pin_nodes = min(problem.pins(net), key=lambda nodes: int(component_size[component[nodes]].sum()))

    is_reachable = np.isin(component, component[pin_nodes])
    touches_reachable = is_reachable[problem.ends].any(axis=1)
    nearby_nodes = np.unique(problem.ends[touches_reachable]).tolist()
    if isinstance(instance, Box):
        # Other nets may also hold the nodes above and below the pin.
        layer_size = instance.width * instance.height
        nearby_nodes += range(pin_nodes[0] % layer_size, cell_count(instance), layer_size)
    other_nets = _other_nets_at(nearby_nodes, name, net_at_node)

    places = locate(problem, pin_nodes[:1])
    point = point_text(instance, places[0])
    reason = f"the pin of net {quoted(name)} at {point} is walled in: no wire can join it to all other pins of the net"
    return InfeasibilityProof(reason, [name, *other_nets], places, _net_certificate(name))


def _nodes_of_pin(box: Box, pin: Pin) -> list[int]:
    """Return the nodes at which a wire could reach the pin if nothing were in the way."""
    return [node_at(box, pin.x, pin.y, layer) for layer in pin_layers(box, pin)]


def _other_nets_at(nodes: Iterable[int], name: str, net_at_node: dict[int, str]) -> list[str]:
    """Return the nets other than `name` for which some of these nodes are reserved, in order and without repeats."""
    names = dict.fromkeys(net_at_node[node] for node in nodes if node in net_at_node)
    return [other for other in names if other != name]


def _net_certificate(name: str) -> dict[str, str]:
    return {"kind": "net", "net": name}
