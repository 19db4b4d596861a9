"""Converting a networkx graph to a ``Network``, and storing such a network inside a result file.

In a result file, the network is the value of the key ``box``::

    name: path
    nodes: ["'a'", "(0, 1)", "7"]
    edges: [[1, 2, 0.5], [2, 3, 1]]
    nets: {clk: [1, 3]}

Each label in ``nodes`` is written as Python prints it, because JSON has no tuples. Edges and nets refer to the nodes
by their position in that list, counted from 1. The third number of an edge is its weight. If the nets
compete for edges, the key ``capacities`` has a number for each edge, in the same order. If the nodes have
positions for pictures, the key ``coordinates`` has a pair ``[x, y]`` for each.
"""

import ast
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from numbers import Number
from typing import Any

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import MAX_NUMBER, check_nets, check_nodes
from stprouter.formats.document.node import Node, node_from_data
from stprouter.model.box import Network, plain_number
from stprouter.model.options import parse_cost

# This maps the two ends of each edge, the smaller one first, to its weight.
EdgeWeights = dict[tuple[int, int], Fraction | int]
# An integer with this many digits still fits in 64 bits.
MAX_DIGITS = 18


def network_from_graph(graph: Any, nets: Mapping[Any, Iterable[Hashable]], weight: Hashable | None) -> Network:
    """Return the network of an undirected networkx graph, whose nodes are numbered from 1 in the graph's order.

    ``nets`` maps the name of each net to its terminals. ``weight`` is the edge attribute that holds the weights, and
    an edge without that attribute has weight 1.
    """
    check_nodes(len(graph))
    check_nets(len(nets))
    node_numbers = {node: number for number, node in enumerate(graph, 1)}
    edges: EdgeWeights = {}
    for tail, head, attributes in graph.edges(data=True):
        what = f"the {weight} of the edge from {tail!r} to {head!r}"
        edge_weight = node_from_data(attributes.get(weight, 1), what).as_cost(what)
        add_edge(edges, node_numbers[tail], node_numbers[head], edge_weight)

    # Names become text by the same rules as in a box, so the keys 1 and "1" are refused as a repetition.
    names = node_from_data(dict.fromkeys(nets), "nets").as_mapping("nets")
    pins = {}
    for name, terminals in zip(names, map(list, nets.values()), strict=True):
        if not name:
            raise InputError("a net has an empty name")
        for node in terminals:
            if node not in graph:
                raise InputError(f"net {quoted(name)} has a pin at {node!r}, which is not a node of the graph")
        pins[name] = tuple(dict.fromkeys(node_numbers[node] for node in terminals))
    return Network(str(graph.name or "graph"), "", len(graph), edges, pins, tuple(graph))


def with_capacities(network: Network, graph: Any, weight: Hashable | None, capacity: Hashable) -> Network:
    """Return the network of this graph with a capacity on each edge, so that its trees may share nodes.

    ``capacity`` is one number for all edges, or else the edge attribute that holds the capacities. An edge without that
    attribute has capacity 1. An edge of capacity 0 is dropped, and the capacities of parallel edges are added.
    """
    is_number = isinstance(capacity, Number)
    if is_number:
        _read_capacity(capacity, "the capacity")
    elif graph.edges and all(capacity not in attributes for *_, attributes in graph.edges(data=True)):
        raise InputError(f"no edge of the graph has the attribute {capacity!r}, which should hold the capacities")

    node_numbers = {node: number for number, node in enumerate(graph, 1)}
    edges: EdgeWeights = {}
    capacities: dict[tuple[int, int], int] = {}
    for tail, head, attributes in graph.edges(data=True):
        edge = f"the edge from {tail!r} to {head!r}"
        amount = _read_capacity(capacity if is_number else attributes.get(capacity, 1), f"the capacity of {edge}")
        low, high = sorted([node_numbers[tail], node_numbers[head]])
        if amount == 0 or low == high:
            continue
        edge_weight = node_from_data(attributes.get(weight, 1), edge).as_cost(edge)
        if edges.setdefault((low, high), edge_weight) != edge_weight:
            raise InputError(f"{edge} is parallel to one of another weight; split one of them by a new node")
        capacities[low, high] = min(MAX_NUMBER, capacities.get((low, high), 0) + amount)
    return replace(network, edges=edges, capacities=capacities)


def _read_capacity(value: Any, what: str) -> int:
    """Return a capacity as an integer of at most ``MAX_NUMBER``. No instance has so many nets, so that is no limit."""
    is_number = isinstance(value, Number) and not isinstance(value, bool | complex)
    if not is_number or not (value >= 0 and (value == math.inf or value == int(value))):
        raise InputError(f"{what} must be a whole number of 0 or more, not {value!r}")
    return int(min(value, MAX_NUMBER))


def network_data(network: Network) -> dict[str, Any]:
    """Return the network as plain data for a result file."""
    data: dict[str, Any] = {
        "name": network.name,
        "nodes": [repr(label) for label in network.labels or range(1, network.nodes + 1)],
        "edges": [[*ends, plain_number(weight)] for ends, weight in network.edges.items()],
        "nets": {name: list(pins) for name, pins in network.nets.items()},
    }
    if network.capacities is not None:
        data["capacities"] = [network.capacities[ends] for ends in network.edges]
    if network.coordinates:
        data["coordinates"] = [list(position) for position in network.coordinates]
    return data


def is_stored_network(node: Node) -> bool:
    """Return whether the ``box`` of a result file holds a network."""
    return isinstance(node.value, dict) and node.value.keys() >= {"name", "nodes", "edges", "nets"}


def parse_stored_network(document: Node) -> Network:
    """Return the network that ``network_data`` stored in a result file."""
    fields = document.as_mapping("the graph")
    label_texts = [item.as_text("a node") for item in fields["nodes"].as_list("nodes")]
    node_count = len(label_texts)

    def read_node_number(node: Node) -> int:
        number = node.as_integer("a node's number")
        if not 1 <= number <= node_count:
            raise node.error(f"there is no node {number}: the graph has nodes 1 to {node_count}")
        return number

    edges: EdgeWeights = {}
    for edge in fields["edges"].as_list("edges"):
        parts = edge.as_list("an edge")
        if len(parts) != 3:
            raise edge.error("an edge is two nodes and a weight")
        tail, head, weight = parts
        add_edge(edges, read_node_number(tail), read_node_number(head), weight.as_cost("a weight"))

    pins = {}
    for name, terminals in fields["nets"].as_mapping("nets").items():
        numbers = map(read_node_number, terminals.as_list("a net's pins"))
        pins[name] = tuple(dict.fromkeys(numbers))

    labels = tuple(map(_parse_label, label_texts))
    if len(set(labels)) < node_count:
        # Distinct objects may print alike. Their numbers still tell them apart.
        labels = tuple(range(1, node_count + 1))
    network = Network(fields["name"].as_text("the name"), "", node_count, edges, pins, labels)
    if "coordinates" in fields:
        network = replace(network, coordinates=_parse_coordinates(fields["coordinates"], node_count))
    if "capacities" in fields:
        return replace(network, capacities=_parse_capacities(fields["capacities"], fields["edges"], edges))
    return network


def _parse_capacities(node: Node, listed_edges: Node, edges: EdgeWeights) -> dict[tuple[int, int], int]:
    """Return the capacity of each edge of a stored network, which must list each edge once."""
    amounts = [item.as_integer("a capacity") for item in node.as_list("capacities")]
    if not len(amounts) == len(edges) == len(listed_edges.as_list("edges")):
        raise node.error("`capacities` needs one number for each edge, and no edge may be a loop or be repeated")
    if not all(1 <= amount <= MAX_NUMBER for amount in amounts):
        raise node.error(f"a capacity is a number from 1 to {MAX_NUMBER:,}")
    return dict(zip(edges, amounts, strict=True))


def _parse_coordinates(node: Node, node_count: int) -> tuple[tuple[float, float], ...]:
    """Return the position of each node of a stored network."""
    pairs = [item.as_list("a position") for item in node.as_list("coordinates")]
    if len(pairs) != node_count or any(len(pair) != 2 for pair in pairs):
        raise node.error("`coordinates` needs a pair [x, y] for each node")
    return tuple((x.as_number("a coordinate"), y.as_number("a coordinate")) for x, y in pairs)


def parse_whole_number(word: str, line: int) -> int:
    """Return the count or the node number that a word on this line of a graph file spells."""
    if not (word.isascii() and word.isdigit() and len(word) <= MAX_DIGITS):
        raise InputError(f"expected a whole number, not {quoted(word)}", line=line)
    return int(word)


def parse_weight(word: str, line: int, what: str = "a weight") -> Fraction | int:
    """Return the exact weight that a word on this line of a graph file spells. An error calls it ``what``."""
    try:
        return _exact_weight(word, what)
    except InputError as error:
        raise InputError(error.cause, line=line) from None


@lru_cache(maxsize=1024)
def _exact_weight(word: str, what: str) -> Fraction | int:
    weight = parse_cost(word, what)
    return int(weight) if weight.denominator == 1 else weight  # An int is much faster than a Fraction.


def add_edge(edges: EdgeWeights, tail: int, head: int, weight: Fraction | int) -> None:
    """Add an undirected edge. A loop or the heavier of two parallel edges is dropped, as no optimal tree needs it."""
    if tail != head:
        ends = (min(tail, head), max(tail, head))
        edges[ends] = min(weight, edges.get(ends, weight))


def _parse_label(text: str) -> Hashable:
    """Return the value of a hashable Python literal, or the text itself if it is anything else."""
    try:
        label = ast.literal_eval(text)
        hash(label)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return text
    return label
