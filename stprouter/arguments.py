"""The arguments of the public functions, as the plain values that the rest expects. An error names the argument."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

from stprouter.base.errors import InputError
from stprouter.chip.request import Request
from stprouter.model.box import Instance
from stprouter.model.labels import labels_of, numbered_nets
from stprouter.model.options import ModelOptions, Options
from stprouter.model.progress import Progress, Watcher
from stprouter.model.result import Result, Routing

PULSE = 1.0  # seconds after which `on_progress` is called even without news


def wrong_type(name: str, wanted: str, value: object) -> TypeError:
    return TypeError(f"{name} must be {wanted}, not {type(value).__name__}")


def path_of(name: str, value: Any, wanted: str = "a path") -> Path:
    if not isinstance(value, str | bytes | os.PathLike):
        raise wrong_type(name, wanted, value)
    if not (text := os.fsdecode(value)) or "\0" in text:
        raise InputError(f"{name} is no path: {text!r}")
    return Path(text)


def paths_of(name: str, value: Any) -> list[Path]:
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return [path_of(name, own, "a path or a sequence of paths") for own in (value if several else [value])]


def route_request(window: Any, nets: Any, improve: Any, layers: Any, via_cost: Any) -> Request:
    if window is not None and not isinstance(window, str):
        if not isinstance(window, Iterable):
            raise wrong_type("window", "four numbers", window)
        window = [number_of("window", own) for own in window]
    names = (None if own is None else _texts(name, own) for name, own in (("nets", nets), ("routing_layers", layers)))
    cost = None if via_cost is None else number_of("via_cost", via_cost)
    return Request.parse(window, next(names), flag_of("improve", improve), next(names), cost)


def items_of(name: str, value: Any) -> str | list[Any] | None:
    """An option of `export`: one value or several. A pair among them is a GDSII layer and its datatype."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Real | Decimal):
        return [value]
    if not isinstance(value, Iterable):
        raise wrong_type(name, "a number, a str or a sequence of them", value)
    return ["/".join(map(str, own)) if isinstance(own, tuple | list) else own for own in value]


def check_graph(graph: Any, nets: Any) -> None:
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise wrong_type("graph", "a networkx graph", graph)
    if graph.is_directed():
        raise InputError("graph is directed, and a wire has no direction; give graph.to_undirected()")
    if not isinstance(nets, Mapping):
        raise wrong_type("nets", "a mapping from names to lists of nodes", nets)
    for name, nodes in nets.items():
        if not isinstance(nodes, Iterable) or isinstance(nodes, str):
            raise wrong_type(f"nets[{name!r}]", "a list of nodes", nodes)


def routing_of(name: str, value: Any, instance: Instance) -> Routing:
    """From a result, a file, a mapping as in a file, or the nets alone."""
    from stprouter.formats.files import naming
    from stprouter.formats.node import from_data
    from stprouter.formats.result_file import parse_routing, read_routing

    if isinstance(value, Result):
        value = {
            "nets": value.nets if value.routed else (value.partial or {"nets": {}})["nets"],
            "tracks": value.tracks,
        }
    if not isinstance(value, Mapping):
        return read_routing(path_of(name, value, "a Result, a mapping or a path"))
    data = value if isinstance(value.get("nets"), Mapping) else {"nets": value}
    with naming(name):
        if not labels_of(instance):
            return parse_routing(from_data({"nets": data["nets"], "tracks": data.get("tracks")}, name))
        try:
            return Routing(numbered_nets(instance, {str(net): paths for net, paths in data["nets"].items()}))
        except TypeError:
            raise InputError("each net needs a list of paths, and each path is a list of nodes") from None


def watcher_of(name: str, callback: Any) -> Watcher | None:
    """It passes on only what is news."""
    if callback is None:
        return None
    if not callable(callback):
        raise wrong_type(name, "a function", callback)
    last: list[Progress] = []

    def watch(progress: Progress) -> None:
        if (
            not last
            or last[0]._replace(seconds=progress.seconds) != progress
            or progress.seconds > last[0].seconds + PULSE
        ):
            last[:] = [progress]
            callback(progress)

    return watch


def search_options(**given: Any) -> Options:
    """None stands for the default, but for the time limit, where it is none."""
    readers = {"time_limit": number_of, "gap": number_of, "seed": _whole, "threads": _whole, "certify": flag_of}
    values: dict[str, Any] = {"time_limit": 0.0}
    for name, value in given.items():
        if value is not None:
            values[name] = readers.get(name, _text)(name, value)
            with _about(name):
                Options(**{name: values[name]})
    return Options(**values)


def model_options(**given: Any) -> ModelOptions:
    readers = {"layers": _texts, "via_cost": _cost, "tracks": _tracks}
    values: dict[str, Any] = {}
    for name, value in given.items():
        if value is not None:
            values[name] = readers.get(name, _text)(name, value)
            with _about(name):
                ModelOptions.parse(**values)
    return ModelOptions.parse(**values)


@contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error.cause}") from None


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise wrong_type(name, "a str", value)
    return str(value)


def flag_of(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise wrong_type(name, "True or False", value)
    return bool(value)


def number_of(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise wrong_type(name, "a number", value)
    try:
        return float(value)
    except (OverflowError, ValueError):
        raise InputError(f"{name} is out of range") from None


def _whole(name: str, value: Any) -> int:
    if not isinstance(value, bool) and not number_of(name, value).is_integer():
        raise InputError(f"{name} must be a whole number, not {value}")
    return int(value)


def _cost(name: str, value: Any) -> str:
    """The digits of a numpy float are those that it prints."""
    return str(value) if isinstance(value, str) or hasattr(value, "dtype") else repr(number_of(name, value))


def _tracks(name: str, value: Any) -> int | str:
    return value if isinstance(value, str) else _whole(name, number_of(name, value))


def _texts(name: str, value: Any) -> str | list[str]:
    if isinstance(value, str):
        return value
    if not hasattr(value, "__getitem__") or not all(isinstance(layer, str) for layer in value):
        raise wrong_type(name, "a str or a sequence of str", value)
    return list(map(str, value))
