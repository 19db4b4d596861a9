"""A graph of the user's own has numbered nodes inside and in files, and its own nodes in what Python is given."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from stprouter.base.errors import InputError
from stprouter.model.box import Instance, Network
from stprouter.model.result import Nets, Result

Rename = Callable[[Any], Any]


def labels_of(instance: Instance) -> tuple[Any, ...]:
    return instance.labels if isinstance(instance, Network) else ()


def labelled(result: Result) -> Result:
    if not (labels := labels_of(result.box)):
        return result

    def label(node: Any) -> Any:
        if not (isinstance(node, int) and 0 < node <= len(labels)):
            raise InputError(f"the graph has no node {node}")
        return labels[node - 1]

    return _renamed(result, label)


def numbered(result: Result) -> Result:
    return _renamed(result, _numbering(result.box)) if labels_of(result.box) else result


def numbered_nets(instance: Instance, nets: Nets) -> Nets:
    return _paths(nets, _numbering(instance))


def _numbering(instance: Instance) -> Rename:
    numbers = {label: number for number, label in enumerate(labels_of(instance), 1)}

    def number(node: Any) -> Any:
        try:
            return numbers[tuple(node) if isinstance(node, list) else node]
        except (KeyError, TypeError):
            return repr(node)  # which the checker finds to be no node

    return number


def _paths(nets: Nets, rename: Rename) -> Nets:
    return {name: [list(map(rename, path)) for path in paths] for name, paths in nets.items()}


def _renamed(result: Result, rename: Rename) -> Result:
    conflict, partial = result.conflict, result.partial
    return replace(
        result,
        nets=_paths(result.nets, rename),
        conflict=conflict and conflict | {"places": list(map(rename, conflict["places"]))},
        partial=partial and partial | {"nets": _paths(partial["nets"], rename)},
    )
