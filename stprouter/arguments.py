"""Validation of the arguments of the public functions.

Users pass many types, such as numpy scalars, fractions and path objects. The functions here convert them to the plain
types that the other packages expect. Most take the `name` of the argument first, so that an error can name it.
They raise TypeError for a value of the wrong type, and InputError for any other invalid value.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stprouter.base.deadline import Deadline
from stprouter.base.errors import InputError
from stprouter.model.box import Instance
from stprouter.model.labels import node_labels, paths_with_node_numbers
from stprouter.model.options import ModelOptions, Options, parse_cut_classes
from stprouter.model.progress import Progress, Watcher
from stprouter.model.result import Result, Routing

if TYPE_CHECKING:
    from stprouter.chip.request import Request

HEARTBEAT_SECONDS = 1.0  # After this time, `on_progress` is called even if no figure has changed.
ROUTING_KEYS = ("nets", "tracks", "cost", "length", "vias")  # The parts of a result that describe its routing.

Converter = Callable[[str, Any], Any]  # It takes the name and the value of an argument.


def search_options(**given: Any) -> Options:
    """Return the `Options` for these arguments. None selects the default, but `time_limit=None` means no limit."""
    converters: dict[str, Converter] = {
        "method": _as_string,
        "solver": _as_string,
        "relaxation": _as_string,
        "time_limit": _as_number,
        "gap": _as_number,
        "seed": _as_integer,
        "threads": _as_integer,
        "certify": as_flag,
        "lagrangian": as_flag,
        "cuts": _as_cut_classes,
        "separators": _as_functions,
    }
    values = _validated(given, converters, Options)
    values.setdefault("time_limit", 0.0)
    return Options(**values)


def model_options(**given: Any) -> ModelOptions:
    """Return the `ModelOptions` for these arguments of `load`."""
    converters: dict[str, Converter] = {
        "model": _as_string,
        "format": _as_string,
        "layers": _as_strings,
        "via_cost": _as_decimal_text,
        "tracks": _as_tracks,
    }
    return ModelOptions.parse(**_validated(given, converters, ModelOptions.parse))


def route_request(window: Any, nets: Any, improve: Any, routing_layers: Any, via_cost: Any) -> Request:
    """Return the `Request` for these arguments of `route`."""
    from stprouter.chip.request import Request

    if window is not None and not isinstance(window, str):
        if not isinstance(window, Iterable):
            raise wrong_type("window", "four numbers", window)
        window = [_as_number("window", coordinate) for coordinate in window]
    if via_cost is not None:
        via_cost = _as_number("via_cost", via_cost)
    if nets is not None:
        nets = _as_strings("nets", nets)
    if routing_layers is not None:
        routing_layers = _as_strings("routing_layers", routing_layers)
    return Request.parse(window, nets, as_flag("improve", improve), routing_layers, via_cost)


def with_tile_arguments(request: Request, guides: Any, write_guides: Any, scheduler: Any) -> Request:
    """Return a `Request` with those arguments of `route` added that concern the global routing and the tiles."""
    if scheduler is not None and not isinstance(scheduler, str):
        raise wrong_type("scheduler", "an address such as 'tcp://HOST:8786'", scheduler)
    return replace(
        request,
        guides=None if guides is None else as_path("guides", guides),
        write_guides=None if write_guides is None else as_path("write_guides", write_guides),
        scheduler=scheduler,
    )


def check_graph(graph: Any, nets: Any) -> None:
    """Check that `graph` is an undirected networkx graph, and that `nets` maps names to collections of nodes."""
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


def wrong_type(name: str, expected: str, value: object) -> TypeError:
    """Return the error for an argument whose value is not of the `expected` kind, such as "a number"."""
    return TypeError(f"{name} must be {expected}, not {type(value).__name__}")


def as_flag(name: str, value: Any) -> bool:
    """Return the value as a bool. It must be equal to True or to False."""
    if value not in (True, False):
        raise wrong_type(name, "True or False", value)
    return bool(value)


def as_path(name: str, value: Any, expected: str = "a path") -> Path:
    """Return the value as a path. `expected` describes all that the argument accepts, for the error message."""
    if not isinstance(value, str | bytes | os.PathLike):
        raise wrong_type(name, expected, value)
    text = os.fsdecode(value)
    if not text or "\0" in text:
        raise InputError(f"{name} is not a valid path: {text!r}")
    return Path(text)


def as_paths(name: str, value: Any) -> list[Path]:
    """Return one path, or an iterable of paths, as a list."""
    is_collection = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    items = value if is_collection else [value]
    return [as_path(name, item, expected="a path or a sequence of paths") for item in items]


def as_layer_values(name: str, value: Any) -> str | list[Any] | None:
    """Return an option of `export` as a list of values. A string and None are returned unchanged.

    A pair in the list is a GDSII layer with its datatype, and becomes a string such as "68/20".
    """
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Real | Decimal):
        return [value]
    if not isinstance(value, Iterable):
        raise wrong_type(name, "a number, a str or a sequence of them", value)
    return ["/".join(map(str, item)) if isinstance(item, tuple | list) else item for item in value]


def as_routing(name: str, value: Any, instance: Instance) -> Routing:
    """Return the value as a routing of this instance, with the figures that it claims.

    The value is a `Result`, a path, a mapping with the key `nets` as in a routing file, or a mapping from the names of
    nets to their paths.
    """
    from stprouter.formats.document.node import node_from_data
    from stprouter.formats.files import name_file_in_errors
    from stprouter.formats.result_reader import parse_routing, read_routing

    if isinstance(value, Result):
        content = {key: getattr(value, key) for key in ROUTING_KEYS}
        content["nets"] = value.overflow["nets"] if value.overflow else _routed_nets(value)
    elif not isinstance(value, Mapping):
        return read_routing(as_path(name, value, expected="a Result, a mapping or a path"), instance)
    elif isinstance(value.get("nets"), Mapping):
        content = {key: value.get(key) for key in (*ROUTING_KEYS, "overflow")}
    else:
        content = {"nets": value}

    # `Result.to_dict` numbers the nodes of a networkx graph as a file does. Any other value has the graph's own nodes.
    is_result_file = isinstance(value, Mapping) and value.keys() >= {"format", "status", "box"}
    with name_file_in_errors(name):
        if is_result_file or not node_labels(instance):
            return parse_routing(node_from_data(content, name))
        routing = parse_routing(node_from_data(content | {"nets": {}}, name))
        paths_by_name = {str(net): paths for net, paths in content["nets"].items()}
        try:
            return replace(routing, nets=paths_with_node_numbers(instance, paths_by_name))
        except TypeError:
            raise InputError("each net needs a list of paths, and each path is a list of nodes") from None


def with_stop_condition(watch: Watcher | None, stop_when: Any, deadline: Deadline) -> Watcher | None:
    """Return a function that passes each progress report to `watch`, and stops the deadline once `stop_when` holds."""
    if stop_when is None:
        return watch
    if not callable(stop_when):
        raise wrong_type("stop_when", "a function", stop_when)

    def watch_and_stop(progress: Progress) -> None:
        if watch:
            watch(progress)
        if deadline.stop_reason() is None and stop_when(progress):
            deadline.stop("interrupted")

    return watch_and_stop


def as_watcher(name: str, callback: Any) -> Watcher | None:
    """Return a function that forwards progress reports to the user's callback, or None if there is no callback.

    A report that differs from the last forwarded one only in its time is dropped, unless `HEARTBEAT_SECONDS` have
    passed since then.
    """
    if callback is None:
        return None
    if not callable(callback):
        raise wrong_type(name, "a function", callback)
    last: Progress | None = None

    def watch(progress: Progress) -> None:
        nonlocal last
        if last is not None:
            is_unchanged = last._replace(seconds=progress.seconds) == progress
            if is_unchanged and progress.seconds <= last.seconds + HEARTBEAT_SECONDS:
                return
        last = progress
        callback(progress)

    return watch


def _routed_nets(result: Result) -> Mapping[str, Any]:
    """Return the paths of the result's routing, or else those of its partial routing, or else no paths."""
    if result.routed:
        return result.nets
    if result.partial:
        return result.partial["nets"]
    return {}


def _validated(
    given: Mapping[str, Any], converters: Mapping[str, Converter], construct: Callable[..., object]
) -> dict[str, Any]:
    """Return the converted values of the keyword arguments that are not None.

    `construct` builds the options from the values, and raises InputError if they are not valid. It is called after
    each argument is added, so that the error can name the argument that caused it.
    """
    values = {}
    for name, value in given.items():
        if value is None:
            continue
        values[name] = converters[name](name, value)
        with _naming_argument(name):
            construct(**values)
    return values


@contextmanager
def _naming_argument(name: str) -> Iterator[None]:
    """Put the name of the argument before the message of any InputError in a `with` block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error.cause}") from None


def _as_string(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise wrong_type(name, "a str", value)
    return str(value)


def _as_strings(name: str, value: Any) -> str | list[str]:
    """Return a sequence of strings as a list, and a single string unchanged."""
    if isinstance(value, str):
        return value
    is_ordered = hasattr(value, "__getitem__")  # This admits a numpy array, which is not a `Sequence`, but not a set.
    if not is_ordered or not all(isinstance(item, str) for item in value):
        raise wrong_type(name, "a str or a sequence of str", value)
    return list(map(str, value))


def _as_cut_classes(name: str, value: Any) -> tuple[str, ...]:
    words = _as_strings(name, list(value) if isinstance(value, set | frozenset) else value)
    with _naming_argument(name):
        return parse_cut_classes(words)


def _as_functions(name: str, value: Any) -> tuple[Callable[..., Any], ...]:
    functions = tuple(value) if isinstance(value, Iterable) else (value,)
    for function in functions:
        if not callable(function):
            raise wrong_type(name, "a sequence of functions", function)
    return functions


def _as_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise wrong_type(name, "a number", value)
    try:
        return float(value)
    except (OverflowError, ValueError):
        raise InputError(f"{name} is out of range") from None


def _as_integer(name: str, value: Any) -> int:
    if not isinstance(value, bool) and not _as_number(name, value).is_integer():
        raise InputError(f"{name} must be a whole number, not {value}")
    return int(value)


def _as_decimal_text(name: str, value: Any) -> str:
    """Return the decimal digits of a cost.

    A numpy number gives the digits that it prints. Converting float32(0.1) to a float first would give 0.10000000149.
    """
    if isinstance(value, str) or hasattr(value, "dtype"):
        return str(value)
    return repr(_as_number(name, value))


def _as_tracks(name: str, value: Any) -> int | str:
    if isinstance(value, str):
        return value
    return _as_integer(name, _as_number(name, value))
