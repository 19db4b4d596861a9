"""Reading results, and routings made elsewhere."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import MAX_RESULT_VALUES
from stprouter.formats.boxfile import known_part, parse_box
from stprouter.formats.document import parse_document
from stprouter.formats.files import STDIN, naming, read_text
from stprouter.formats.graphs import is_graph, parse_network
from stprouter.formats.instance import is_document, parse_instance, read_instance
from stprouter.formats.node import Node
from stprouter.formats.qoblib import parse_sol, read_network
from stprouter.formats.result_text import FORMAT
from stprouter.model.box import Box, Instance
from stprouter.model.options import ModelOptions
from stprouter.model.result import STATUSES, Nets, Result, Routing

TEXTS = ("stop", "reason", "proof")
NUMBERS = ("cost", "length", "vias", "lower_bound", "gap", "seconds")
COUNTS = ("tracks", "tracks_lower_bound")
START_NUMBERS = ("cost", "length", "vias", "tracks", "gain", "gap")
NAMING_KEYS = ("kind", "axis", "net", "nets")  # in a certificate; all else there is whole numbers


def read_result(path: Path) -> Result:
    with naming(path):
        text = read_text(path)
        if not is_document(text, path) and '"status"' not in text and "status:" not in text:
            raise InputError("this is no result of `solve`; to check a routing alone, give --box", line=1)
        return _result(parse_document(text, MAX_RESULT_VALUES), path)


def read_box_or_result(path: Path, options: ModelOptions) -> Instance | Result:
    if path is not STDIN and path.is_dir():
        return read_instance(path, options)
    with naming(path):
        warnings: list[str] = []
        text = read_text(path, warnings)
        if "status" in text and is_document(text, path, options.format):
            document = parse_document(text, MAX_RESULT_VALUES)
            if "status" in _entries(document):
                if options != ModelOptions(format=options.format):
                    raise InputError("the model options don't apply to a result, which holds its box")
                return _result(document, path)
        return parse_instance(text, path, options, warnings)


def read_routing(path: Path) -> Routing:
    with naming(path):
        text = read_text(path)
        if path.suffix.lower() == ".sol" or not (is_document(text, path) or "nets:" in text):
            nets, cost = parse_sol(text)
            return Routing(nets, claims={"cost": cost})
        return parse_routing(parse_document(text, MAX_RESULT_VALUES))


def parse_routing(document: Node) -> Routing:
    entries = _entries(document)
    if "nets" not in entries:
        raise document.error("a routing needs the key `nets`, which maps each name to its paths")
    tracks = entries["tracks"].whole("tracks") if "tracks" in entries else None
    claims = (key for key in ("cost", "length", "vias") if key in entries)
    return Routing(_nets(entries["nets"]), tracks, {key: _number(entries[key], key) for key in claims})


def _entries(node: Node, what: str = "the file") -> dict[str, Node]:
    """Unknown keys pass, so that programs may add their own."""
    return {key.lower(): value for key, value in node.entries(what).items() if value.value is not None}


def _result(document: Node, path: Path) -> Result:
    entries = _entries(document)
    if "format" in entries and (version := entries["format"].whole("format")) != FORMAT:
        raise entries["format"].error(f"this result has format {version}; this stprouter reads {FORMAT}")
    if missing := [key for key in ("status", "box") if key not in entries]:
        cause = f"this is no result of `solve`: it has no `{missing[0]}`; to check a routing alone, give --box"
        raise document.error(cause)
    if (status := entries["status"].text("the status")) not in STATUSES:
        raise entries["status"].error(f"the status is one of {', '.join(STATUSES)}, not {quoted(status)}")
    values: dict[str, Any] = {"stop": "finished", "status": status}
    values |= {key: entries[key].text(key) for key in TEXTS if key in entries}
    values |= {key: _number(entries[key], key) for key in NUMBERS if key in entries}
    values |= {key: entries[key].whole(key) for key in COUNTS if key in entries}
    flag = entries["fewest_tracks"].text("fewest_tracks").lower() if "fewest_tracks" in entries else None
    # Results without the key say it in their reason.
    values["fewest_tracks"] = (
        flag == "true" if flag else values.get("reason", "").startswith("with any number of tracks")
    )
    readers: dict[str, Callable[[Node], Any]] = {
        "warnings": lambda node: [item.text("a warning") for item in node.items("warnings")],
        "extra_rows": _extra_rows,
        "nets": _nets,
        "conflict": _conflict,
        "partial": _partial,
        "start": _start,
        "certificate": _certificate,
        "statistics": _statistics,
    }
    values |= {key: read(entries[key]) for key, read in readers.items() if key in entries}
    box = _box(entries["box"], path, values["fewest_tracks"] or any(key in entries for key in COUNTS))
    if isinstance(box, Box) and "extra_rows" in values:
        box = replace(box, extra_rows=tuple(values["extra_rows"]))
    return Result(box=box, **values)


def _extra_rows(node: Node) -> list[int]:
    if len(rows := [item.whole("a count of rows") for item in node.items("extra_rows")]) != 2:
        raise node.error("extra_rows is two counts: the rows above the tracks, and those below")
    return rows


def _box(node: Node, path: Path, channel: bool) -> Instance:
    if is_graph(node):
        return parse_network(node)
    if not isinstance(node.value, str):
        unknown: list[str] = []
        box = parse_box(known_part(node, unknown), path.stem, ModelOptions())
        warnings = tuple(
            f"the unknown key {quoted(key)} in the result's box is ignored" for key in dict.fromkeys(unknown)
        )
        return replace(box, channel=channel, warnings=warnings)
    for folder in (Path(node.value), path.parent / node.value):
        if folder.is_dir():
            return read_network(folder)
    raise node.error(f"there is no folder {node.value}; give its new place with `check --box`")


def _number(node: Node, what: str) -> int | float:
    text = node.text(what)
    try:
        if math.isfinite(float(text)):
            return int(text) if text.removeprefix("-").isdigit() else float(text)
    except ValueError:
        pass
    raise node.error(f"{what} must be a number, not {quoted(text)}")


def _point(node: Node) -> Any:
    if isinstance(node.value, list):
        return [item.whole("a coordinate") for item in node.value]
    return node.whole("a point")


def _nets(node: Node) -> Nets:
    return {
        name: [
            [_point(point) for point in path.items(f"a path of net {quoted(name)}")]
            for path in ([] if paths.value is None else paths.items(f"the paths of net {quoted(name)}"))
        ]
        for name, paths in node.entries("nets").items()
    }


def _names(node: Node) -> list[str]:
    return [item.text("a net's name") for item in node.items("the names of nets")]


def _pair(node: Node, what: str, keys: tuple[str, str]) -> list[Node]:
    entries = _entries(node, what)
    if not entries.keys() >= set(keys):
        raise node.error(f"{what} needs `{keys[0]}` and `{keys[1]}`")
    return [entries[key] for key in keys]


def _conflict(node: Node) -> dict[str, Any]:
    nets, places = _pair(node, "the conflict", ("nets", "places"))
    conflict: dict[str, Any] = {"nets": _names(nets), "places": [_point(place) for place in places.items("places")]}
    entries = _entries(node)
    if "minimal" in entries:
        conflict["minimal"] = entries["minimal"].text("minimal").lower() == "true"
    if "cut" in entries:
        axis, lines = _pair(entries["cut"], "the cut", ("axis", "lines"))
        count, tracks = (own.whole("a count") for own in _pair(entries["cut"], "the cut", ("nets", "tracks")))
        if len(ends := [own.whole("a line") for own in lines.items("lines")]) != 2:
            raise lines.error("a cut lies between two lines")
        conflict["cut"] = {"axis": axis.text("an axis"), "lines": ends, "nets": count, "tracks": tracks}
    return conflict


def _partial(node: Node) -> dict[str, Any]:
    nets, left_out = _pair(node, "the partial routing", ("nets", "left_out"))
    most = _entries(node).get("upper_bound")
    partial: dict[str, Any] = {"nets": _nets(nets), "left_out": _names(left_out)}
    return partial | ({"upper_bound": most.whole("upper_bound")} if most else {})


def _start(node: Node) -> dict[str, Any]:
    entries = _entries(node, "the start")
    start: dict[str, Any] = {key: _number(entries[key], key) if key in entries else None for key in START_NUMBERS}
    start["faults"] = [own.text("a fault") for own in entries["faults"].items("faults")] if "faults" in entries else []
    for key in ("shorter", "longer"):
        nets = entries[key].entries(key) if key in entries else {}
        start[key] = {name: [_number(cost, "a cost") for cost in own.items("costs")] for name, own in nets.items()}
    return start


def _certificate(node: Node) -> dict[str, Any]:
    def read(part: Node, text: bool) -> Any:
        if isinstance(part.value, dict):
            return {key: read(value, False) for key, value in part.value.items()}
        if isinstance(part.value, list):
            return [read(item, text) for item in part.value]
        return part.text("a name") if text else part.whole("a number of the certificate")

    return {key: read(value, key in NAMING_KEYS) for key, value in _entries(node, "the certificate").items()}


def _statistics(node: Node) -> dict[str, Any]:
    return {
        key: _statistics(value) if isinstance(value.value, dict) else _number(value, key)
        for key, value in node.entries("the statistics").items()
    }
