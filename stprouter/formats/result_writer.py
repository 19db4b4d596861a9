"""Writing a result or a bound as JSON or YAML, or a routing as a .sol, .ost or .route file.

docs/results.md describes the keys.
"""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

from stprouter.base.errors import InputError
from stprouter.formats.box_writer import box_data
from stprouter.formats.files import check_not_an_input, check_writable, write_text
from stprouter.formats.registry import import_function
from stprouter.model.box import Box, Instance, Network, global_box
from stprouter.model.result import Bound, Result

# This is the value of the key `format`. It must rise with any change that an older reader would misread.
FORMAT_VERSION = 1
YAML_SUFFIXES = (".yaml", ".yml")
# These formats hold nothing but a routing. `import_function` gives their writers.
ROUTING_WRITERS = {
    ".sol": "qoblib:sol_text",
    ".ost": "steinlib:ost_text",
    ".route": "global_routing.routes:result_route_text",
}
# A path without a suffix, such as /dev/stdout, gets JSON.
RESULT_SUFFIXES = ("", ".json", *YAML_SUFFIXES, *ROUTING_WRITERS)
MODEL_SUFFIXES = (".lp", ".mps")
INDENT = "  "


def result_data(result: Result | Bound) -> dict[str, Any]:
    """Return the content of a result file as plain data for JSON."""
    data: dict[str, Any] = {"format": FORMAT_VERSION}
    for field in fields(result):
        # A field that equality ignores, such as the list of input files, is not part of the result.
        if field.compare:
            data[field.name] = getattr(result, field.name)
    data["box"] = _instance_data(result.box)
    return data


def _instance_data(instance: Instance) -> dict[str, Any] | str:
    """Return the instance as plain data, or just the path of its folder if it is a QOBLIB instance."""
    if isinstance(instance, Box):
        return box_data(instance)
    if instance.path:
        return instance.path
    from stprouter.formats.graphs import network_data

    return network_data(instance)


def json_text(data: dict[str, Any]) -> str:
    """Return the data as JSON with a line for each key of the top two levels, so that each net has one line."""
    value_texts = {}
    for key, value in data.items():
        if isinstance(value, dict) and value:
            inner_texts = {inner_key: json.dumps(inner_value) for inner_key, inner_value in value.items()}
            value_texts[key] = _object_text(inner_texts, INDENT)
        else:
            value_texts[key] = json.dumps(value)
    return _object_text(value_texts, "") + "\n"


def _object_text(value_texts: dict[str, str], indent: str) -> str:
    """Return a JSON object with one entry on each line, given the JSON text of each value."""
    lines = [f"{indent}{INDENT}{json.dumps(key)}: {text}" for key, text in value_texts.items()]
    return "{\n" + ",\n".join(lines) + "\n" + indent + "}"


def check_destination(path: Path, subject: Instance, is_bound: bool = False) -> None:
    """Raise an InputError if the result for an instance, or else its bound, could not be written to this path.

    Commands call this before they solve, so that no work is lost.
    """
    from stprouter.formats.steinlib import has_ost_solution

    check_not_an_input(path, subject.files)
    check_writable(path)
    suffix = path.suffix.lower()
    if is_bound:
        if suffix in ROUTING_WRITERS or suffix not in RESULT_SUFFIXES + MODEL_SUFFIXES:
            raise InputError("a bound is written as .json or .yaml, and its LP as .lp or .mps", str(path))
        return
    if suffix not in RESULT_SUFFIXES:
        raise InputError(
            "a result is written as .json, .yaml, .sol, .ost or .route; for pictures see `draw`", str(path)
        )
    is_qoblib = isinstance(subject, Network) and bool(subject.path)
    if suffix == ".sol" and not is_qoblib:
        raise InputError(".sol is for QOBLIB routings; write this result as .json or .yaml", str(path))
    if suffix == ".ost" and not has_ost_solution(subject):
        raise InputError(".ost is for the tree of a Steiner tree file; write this result as .json or .yaml", str(path))
    if suffix == ".route":
        box = global_box(subject)
        if box is None:
            raise InputError(".route is for global routings; write this result as .json or .yaml", str(path))
        from stprouter.formats.global_routing.routes import check_net_names

        check_net_names(box)


def write_result(result: Result | Bound, path: Path) -> None:
    """Write a result or a bound atomically, in the format that the path's suffix names."""
    check_destination(path, result.box, is_bound=isinstance(result, Bound))
    suffix = path.suffix.lower()
    if suffix in MODEL_SUFFIXES and isinstance(result, Bound):
        if result.lp_text is None:
            raise InputError("not written, as this bound has no LP; compute it with lagrangian=False", str(path))
        write_text(path, result.lp_text(suffix))
        return
    if suffix in ROUTING_WRITERS and isinstance(result, Result):
        if not (result.routed or result.overflow):
            raise InputError("not written, as there is no routing", str(path))
        routing_text = import_function(ROUTING_WRITERS[suffix])
        write_text(path, routing_text(result))
        return
    text = json_text(result_data(result))
    if suffix in YAML_SUFFIXES:
        from stprouter.formats.document.yaml_writer import yaml_text

        # The detour through JSON turns tuples into lists, so both formats hold the same data.
        text = yaml_text(json.loads(text))
    write_text(path, text)
