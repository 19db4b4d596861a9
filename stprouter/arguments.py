"""The arguments of the public functions, as the plain values that the rest expects. An error names the argument."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

from stprouter.chip.request import Request
from stprouter.model.errors import InputError
from stprouter.model.options import ModelOptions, Options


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
