"""Conversion between the node numbers of a network and the nodes of the user's networkx graph, its *labels*.

The search, the checker and the files use numbers. The Python API takes and returns labels. For any other instance,
there are no labels, and a result is returned unchanged.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar, cast

from stprouter.base.errors import InputError
from stprouter.model.box import Instance, Network
from stprouter.model.result import Bound, Nets, Result

NodeConverter = Callable[[Any], Any]
Answer = TypeVar("Answer", bound=Result | Bound)


def node_labels(instance: Instance) -> tuple[Hashable, ...]:
    """Return the labels in the order of the nodes' numbers. There are none unless the instance is a networkx graph."""
    return instance.labels if isinstance(instance, Network) else ()


def with_node_labels(result: Answer) -> Answer:
    """Return the result with a label in place of each node number. Raise InputError for a number that is no node."""
    labels = node_labels(result.box)
    if not labels:
        return result

    def label_of(node: Any) -> Hashable:
        if not (isinstance(node, int) and 1 <= node <= len(labels)):
            raise InputError(f"the graph has no node {node}")
        return labels[node - 1]

    return _convert_result(result, label_of)


def with_node_numbers(result: Answer) -> Answer:
    """Return the result with a node number in place of each label.

    An unknown label becomes a string, which the checker reports as a fault.
    """
    if not node_labels(result.box):
        return result
    return _convert_result(result, _label_to_number(result.box))


def paths_with_node_numbers(instance: Instance, nets: Nets) -> Nets:
    """Return the paths of the nets with a node number in place of each label.

    The instance must have labels. An unknown label becomes a string, which the checker reports as a fault.
    """
    return _convert_paths(nets, _label_to_number(instance))


def _label_to_number(instance: Instance) -> NodeConverter:
    """Return a function that gives the number of a label.

    An unknown label becomes a string, so that the checker reports it as a fault of the routing.
    """
    numbers = {label: number for number, label in enumerate(node_labels(instance), start=1)}

    def number_of(node: Any) -> int | str:
        label = tuple(node) if isinstance(node, list) else node  # JSON turns a tuple into a list.
        try:
            return numbers[label]
        except (KeyError, TypeError):
            return repr(node)

    return number_of


def _convert_paths(nets: Nets, convert: NodeConverter) -> Nets:
    return {name: [list(map(convert, path)) for path in paths] for name, paths in nets.items()}


def _convert_result(result: Answer, convert: NodeConverter) -> Answer:
    converted = _convert_bound(result, convert) if isinstance(result, Bound) else _convert_routings(result, convert)
    return cast(Answer, converted)


def _convert_bound(bound: Bound, convert: NodeConverter) -> Bound:
    """Return the bound with `convert` applied to each node of its fractional point."""
    if bound.point is None:
        return bound
    point = {}
    for net, edges in bound.point.items():
        point[net] = [[convert(one), convert(other), value] for one, other, value in edges]
    return replace(bound, point=point)


def _convert_routings(result: Result, convert: NodeConverter) -> Result:
    """Return the result with `convert` applied to each node of its routing, its conflict and its partial routing."""
    nets = _convert_paths(result.nets, convert)
    conflict = result.conflict
    if conflict:
        conflict = conflict | {"places": list(map(convert, conflict["places"]))}
    partial = result.partial
    if partial:
        partial = partial | {"nets": _convert_paths(partial["nets"], convert)}
    return replace(result, nets=nets, conflict=conflict, partial=partial)
