"""A network from a networkx graph, and its form inside a result file."""

import ast
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import check_nets, check_nodes
from stprouter.formats.node import Node, from_data
from stprouter.model.box import Network, plain
from stprouter.model.options import parse_cost

Edges = dict[tuple[int, int], Fraction | int]


def network_of(graph: Any, nets: Mapping[Any, Iterable[Hashable]], weight: Hashable | None) -> Network:
    check_nodes(len(graph))
    check_nets(len(nets))
    numbers = {node: number for number, node in enumerate(graph, 1)}
    edges: Edges = {}
    for one, other, attributes in graph.edges(data=True):
        what = f"the {weight} of the edge from {one!r} to {other!r}"
        _join(edges, numbers[one], numbers[other], _weight(from_data(attributes.get(weight, 1), what), what))
    pins = {}
    for name, nodes in zip(
        from_data(dict.fromkeys(nets), "nets").entries("nets"), map(list, nets.values()), strict=True
    ):
        if not name:
            raise InputError("a net has an empty name")
        for node in (node for node in nodes if node not in graph):
            raise InputError(f"net {quoted(name)} has a pin at {node!r}, which is no node of the graph")
        pins[name] = tuple(dict.fromkeys(numbers[node] for node in nodes))
    return Network(str(graph.name or "graph"), "", len(graph), edges, pins, tuple(graph))


def network_data(network: Network) -> dict[str, Any]:
    """Each node is written as Python prints it, as JSON has no tuples."""
    return {
        "name": network.name,
        "nodes": [repr(label) for label in network.labels],
        "edges": [[*pair, plain(weight)] for pair, weight in network.edges.items()],
        "nets": {name: list(pins) for name, pins in network.nets.items()},
    }


def is_graph(node: Node) -> bool:
    return isinstance(node.value, dict) and node.value.keys() >= {"name", "nodes", "edges", "nets"}


def parse_network(document: Node) -> Network:
    fields = document.entries("the graph")
    texts = [own.text("a node") for own in fields["nodes"].items("nodes")]

    def number(node: Node) -> int:
        if not 0 < (found := node.whole("a node's number")) <= len(texts):
            raise node.error(f"there is no node {found}: the graph has nodes 1 to {len(texts)}")
        return found

    edges: Edges = {}
    for edge in fields["edges"].items("edges"):
        if len(parts := edge.items("an edge")) != 3:
            raise edge.error("an edge is two nodes and a weight")
        _join(edges, number(parts[0]), number(parts[1]), _weight(parts[2], "a weight"))
    nets = fields["nets"].entries("nets")
    pins = {name: tuple(dict.fromkeys(map(number, own.items("a net's pins")))) for name, own in nets.items()}
    labels = tuple(map(_label, texts))
    distinct = labels if len(set(labels)) == len(labels) else tuple(range(1, len(labels) + 1))
    return Network(fields["name"].text("the name"), "", len(texts), edges, pins, distinct)


def _join(edges: Edges, one: int, other: int, weight: Fraction) -> None:
    """No tree has a loop, or the dearer of two parallel edges."""
    if one != other:
        pair = min(one, other), max(one, other)
        edges[pair] = min(weight, edges.get(pair, weight))


def _weight(node: Node, what: str) -> Fraction:
    try:
        return parse_cost(node.text(what), what)
    except InputError as error:
        raise node.error(error.cause) from None


def _label(text: str) -> Hashable:
    """What is no plain value stays text."""
    try:
        hash(label := ast.literal_eval(text))
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return text
    return label
