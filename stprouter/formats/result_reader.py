"""Reading result files, and routings that other programs have made.

A result is JSON or YAML, and holds its instance under the key ``box``. docs/results.md describes all keys::

    format: 1
    status: optimal
    cost: 2
    box: {top: [a, 0, a], height: 1}
    nets:
      a: [[[0, 0], [2, 0]]]

A routing needs only ``nets``, which maps each name to a list of paths. Unknown keys are ignored in both, so that other
programs may add theirs. ``parse_routing_text`` also chooses among the formats that hold nothing but a routing.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import MAX_RESULT_VALUES
from stprouter.base.search_log import LogFile
from stprouter.formats.box_reader import parse_box, without_unknown_keys
from stprouter.formats.channel_routing import looks_like_channel_routing, parse_channel_routing
from stprouter.formats.detection import looks_like_box_file
from stprouter.formats.document.node import Node
from stprouter.formats.document.reader import Content, read_document, read_json_document
from stprouter.formats.files import STDIN, name_file_in_errors, read_text
from stprouter.formats.global_routing.routes import parse_route
from stprouter.formats.graphs import is_stored_network, parse_stored_network
from stprouter.formats.instance import parse_instance, read_instance
from stprouter.formats.log_csv import looks_like_log, parse_log
from stprouter.formats.qoblib import SOL_LINE, parse_sol, read_qoblib_folder
from stprouter.formats.registry import format_of_suffix
from stprouter.formats.result_writer import FORMAT_VERSION
from stprouter.formats.steinlib import has_ost_solution, looks_like_ost, parse_ost
from stprouter.model.box import Box, Instance, global_box
from stprouter.model.options import ModelOptions
from stprouter.model.result import STATUSES, Bound, FractionalRouting, Nets, Result, Routing

TEXT_KEYS = ("stop", "reason", "proof", "bound_by")
NUMBER_KEYS = ("cost", "length", "vias", "lower_bound", "gap", "seconds")
TRACK_KEYS = ("tracks", "tracks_lower_bound")
# A routing may state these figures, and the checker then verifies them.
CLAIM_KEYS = ("cost", "length", "vias")
OVERFLOW_KEYS = ("cost", "total", "largest", "lower_bound")
START_NUMBER_KEYS = ("cost", "length", "vias", "tracks", "gain", "gap")
# These keys of a certificate hold text. All its other values are integers.
CERTIFICATE_TEXT_KEYS = ("kind", "axis", "net", "nets")


def read_result(path: Path) -> Result:
    """Return the result in a file that ``solve`` wrote."""
    with name_file_in_errors(path):
        text = read_text(path)
        mentions_status = '"status"' in text or "status:" in text
        if not mentions_status and not _is_document(text, path):
            raise InputError("this is no result of `solve`; to check a routing alone, give --box", line=1)
        return _read_document(text, path, lambda document: _parse_result(document, path))


def read_box_or_result(path: Path, options: ModelOptions) -> Instance | Result:
    """Return the result in a file if it has the key ``status``, and otherwise the instance with the options applied."""
    subject = read_drawable(path, options)
    if isinstance(subject, LogFile):
        raise InputError("this is a log, and neither an instance nor a result", str(path))
    return subject.box if isinstance(subject, Bound) else subject


def read_drawable(path: Path, options: ModelOptions) -> Instance | Result | Bound | LogFile:
    """Return the result, the bound or the log in a file, or else the instance with the options applied."""
    has_model_options = options != ModelOptions(format=options.format)

    def parse_if_result(document: Node) -> Result | Bound | None:
        entries = _entries(document)
        if "status" not in entries:
            return None
        if has_model_options:
            raise InputError("the model options don't apply to a result, which holds its box")
        return _parse_bound(document, path) if "relaxation" in entries else _parse_result(document, path)

    if path is not STDIN and path.is_dir():
        return read_instance(path, options)
    with name_file_in_errors(path):
        warnings: list[str] = []
        text = read_text(path, warnings)
        if looks_like_log(text):
            if has_model_options:
                raise InputError("the model options don't apply to a log")
            return LogFile(path, parse_log(text))
        if "status" in text and _is_document(text, path, options.format):
            result = _read_document(text, path, parse_if_result, options.format)
            if result is not None:
                return result
        return parse_instance(text, path, options, warnings)


def read_routing(path: Path, instance: Instance | None = None) -> Routing:
    """Return the routing in a file, which may have any format that ``parse_routing_text`` knows."""
    with name_file_in_errors(path):
        return parse_routing_text(read_text(path), path, instance)


def parse_routing_text(text: str, path: Path, instance: Instance | None) -> Routing:
    """Return the routing in the text of the file ``path``. Only its form is checked here, not its legality.

    The text is a result, other JSON or YAML with the key ``nets``, or a .sol or .ost file. Depending on the
    ``instance``, it may also be a .route file, or the routing of a channel in the format of the courses.
    """
    if looks_like_ost(text):
        return parse_ost(text)
    if looks_like_channel_routing(text):
        return parse_channel_routing(text, instance)
    is_document = _is_document(text, path) or "nets:" in text
    box = global_box(instance)
    if box and box.tiles and (path.suffix.lower() == ".route" or not is_document):
        return parse_route(text, box.tiles)
    if path.suffix.lower() == ".sol" and not isinstance(instance, Box):
        return parse_sol(text)
    if is_document:
        return _read_document(text, path, parse_routing)
    _refuse_unless_sol_fits(text, instance)
    return parse_sol(text)


def _refuse_unless_sol_fits(text: str, instance: Instance | None) -> None:
    """Raise an InputError that names the formats for the instance, unless the text could be a .sol file for it."""
    if not text.strip():
        return
    expected = "this is not a routing: expected JSON or YAML with the key `nets`"
    if isinstance(instance, Box):
        raise InputError(f"{expected}, or lines `.begin`, `.H`, `.V` and `.end`" if instance.channel else expected)
    if instance and has_ost_solution(instance) and not SOL_LINE.search(text):
        raise InputError(f"{expected}, or a first line `VALUE cost` and then the two nodes of each edge")


def parse_routing(document: Node) -> Routing:
    """Return the routing that a parsed document describes. Only its form is checked here, not its legality."""
    entries = _entries(document)
    if "nets" not in entries:
        raise document.error("a routing needs the key `nets`, which maps each name to its paths")
    if "overflow" in entries and not entries["nets"].value:
        return Routing(_read_overflow(entries["overflow"])["nets"])
    tracks = entries["tracks"].as_integer("tracks") if "tracks" in entries else None
    nets = _read_nets(entries["nets"])
    return Routing(nets, tracks, {key: entries[key].as_number(key) for key in CLAIM_KEYS if key in entries})


def _is_document(text: str, path: Path, format_option: str | None = None) -> bool:
    """Return whether a file is JSON or YAML, according to ``--format``, or else its suffix, or else its content."""
    declared_format = format_option or format_of_suffix(path)
    if declared_format in ("yaml", "json"):
        return True
    if format_option or declared_format == "sb":
        return False
    return looks_like_box_file(text)


def _read_document(
    text: str, path: Path, convert: Callable[[Node], Content], format_option: str | None = None
) -> Content:
    """Return what ``convert`` makes of a result or a routing. A file declared as JSON gets the errors of JSON."""
    declared_format = format_option or format_of_suffix(path)
    if declared_format != "json":
        return read_document(text, convert, MAX_RESULT_VALUES)
    # The warnings of a result are those of the run that wrote it, so none about its file is added to them.
    content, _ = read_json_document(text, convert, MAX_RESULT_VALUES)
    return content


def _parse_result(document: Node, path: Path) -> Result:
    """Return the result that the parsed document of the file ``path`` describes."""
    entries = _entries(document)
    status = _read_status(document, entries)
    values: dict[str, Any] = {"stop": "finished", "status": status}
    values |= {key: entries[key].as_text(key) for key in TEXT_KEYS if key in entries}
    values |= {key: entries[key].as_number(key) for key in NUMBER_KEYS if key in entries}
    values |= {key: entries[key].as_integer(key) for key in TRACK_KEYS if key in entries}
    values["fewest_tracks"] = _read_fewest_tracks(entries, values.get("reason", ""))
    values |= {key: read(entries[key]) for key, read in SECTION_READERS.items() if key in entries}

    is_channel = values["fewest_tracks"] or any(key in entries for key in TRACK_KEYS)
    instance = _read_embedded_instance(entries["box"], path, is_channel)
    if isinstance(instance, Box) and "extra_rows" in values:
        instance = replace(instance, extra_rows=tuple(values["extra_rows"]))
    return Result(box=instance, **values)


def _parse_bound(document: Node, path: Path) -> Bound:
    """Return as much of a result of ``bound`` as a picture needs."""
    entries = _entries(document)
    _check_format_version(entries)
    if "box" not in entries:
        raise document.error("this bound has neither its box nor a fractional point; compute it again to get them")
    instance = _read_embedded_instance(entries["box"], path, is_channel="tracks" in entries)
    value = entries["value"].as_number("value") if "value" in entries else None
    return Bound(
        relaxation=entries["relaxation"].as_text("the relaxation"),
        status=entries["status"].as_text("the status"),
        stop="finished",
        value=value,
        lower_bound=value,
        converged="converged" in entries and entries["converged"].as_text("converged").lower() == "true",
        point=_read_fractional_routing(entries["point"], instance) if "point" in entries else None,
        box=instance,
        files=(path, *instance.files),
    )


def _read_fractional_routing(node: Node, instance: Instance) -> FractionalRouting:
    """Return the value of ``point``, which lists [point, point, value] for the edges of each net."""
    routing: FractionalRouting = {}
    for name, edges in node.as_mapping("point").items():
        if name not in instance.nets:
            raise edges.error(f"the box has no net {quoted(name)}")
        routing[name] = []
        for edge in [] if edges.value is None else edges.as_list(f"the edges of net {quoted(name)}"):
            parts = edge.as_list("an edge")
            if len(parts) != 3 or not 0 <= parts[2].as_number("a value") <= 1:
                raise edge.error("an edge of a fractional point is two points and a value from 0 to 1")
            routing[name].append([_read_point(parts[0]), _read_point(parts[1]), parts[2].as_number("a value")])
    return routing


def _check_format_version(entries: dict[str, Node]) -> None:
    if "format" in entries:
        version = entries["format"].as_integer("format")
        if version != FORMAT_VERSION:
            raise entries["format"].error(f"this result has format {version}; this stprouter reads {FORMAT_VERSION}")


def _read_status(document: Node, entries: dict[str, Node]) -> str:
    """Return the status, after checking that the document is a result in the format version that we can read."""
    _check_format_version(entries)
    if "relaxation" in entries:
        raise document.error("this is no result of `solve`, but one of `bound`, which has no routing or certificate")
    for key in ("status", "box"):
        if key not in entries:
            cause = f"this is no result of `solve`: it has no `{key}`; to check a routing alone, give --box"
            raise document.error(cause)
    status = entries["status"].as_text("the status")
    if status not in STATUSES:
        raise entries["status"].error(f"the status is one of {', '.join(STATUSES)}, not {quoted(status)}")
    return status


def _read_fewest_tracks(entries: dict[str, Node], reason: str) -> bool:
    """Return whether the solver chose the number of tracks. Older results lack the key, and say so in their reason."""
    flag = entries["fewest_tracks"].as_text("fewest_tracks") if "fewest_tracks" in entries else ""
    if flag:
        return flag.lower() == "true"
    return reason.startswith("with any number of tracks")


def _read_embedded_instance(node: Node, result_path: Path, is_channel: bool) -> Instance:
    """Return the instance under the key ``box``, which holds a box, a network or the path of a QOBLIB folder."""
    if is_stored_network(node):
        return parse_stored_network(node)
    if isinstance(node.value, str):
        for folder in (Path(node.value), result_path.parent / node.value):
            if folder.is_dir():
                return read_qoblib_folder(folder)
        raise node.error(f"there is no folder {node.value}; give its new place with `check --box`")
    unknown_keys: list[str] = []
    box = parse_box(without_unknown_keys(node, unknown_keys), result_path.stem, ModelOptions())
    warnings = [f"the unknown key {quoted(key)} in the result's box is ignored" for key in dict.fromkeys(unknown_keys)]
    return replace(box, channel=is_channel, warnings=tuple(warnings))


def _entries(node: Node, what: str = "the file") -> dict[str, Node]:
    """Return the entries of a mapping that are not null, with their keys in lower case."""
    return {key.lower(): child for key, child in node.as_mapping(what).items() if child.value is not None}


def _required_pair(node: Node, what: str, first_key: str, second_key: str) -> tuple[Node, Node]:
    """Return the values of two keys that a mapping must have."""
    entries = _entries(node, what)
    if first_key not in entries or second_key not in entries:
        raise node.error(f"{what} needs `{first_key}` and `{second_key}`")
    return entries[first_key], entries[second_key]


def _read_nets(node: Node) -> Nets:
    """Return the paths of each net, each as a list of points. A net whose value is null has no paths."""
    nets: Nets = {}
    for name, net in node.as_mapping("nets").items():
        quoted_name = quoted(name)
        paths = [] if net.value is None else net.as_list(f"the paths of net {quoted_name}")
        nets[name] = [list(map(_read_point, path.as_list(f"a path of net {quoted_name}"))) for path in paths]
    return nets


def _read_point(node: Node) -> list[int] | int:
    """Return the coordinates of a point in a box, or the number of a node in a network."""
    if isinstance(node.value, list):
        return [coordinate.as_integer("a coordinate") for coordinate in node.value]
    return node.as_integer("a point")


def _read_net_names(node: Node) -> list[str]:
    return [item.as_text("a net's name") for item in node.as_list("the names of nets")]


def _read_warnings(node: Node) -> list[str]:
    return [item.as_text("a warning") for item in node.as_list("warnings")]


def _read_extra_rows(node: Node) -> list[int]:
    counts = [item.as_integer("a count of rows") for item in node.as_list("extra_rows")]
    if len(counts) != 2:
        raise node.error("extra_rows is two counts: the rows above the tracks, and those below")
    return counts


def _read_infeasible_subset(node: Node) -> dict[str, Any]:
    """Return the value of ``conflict``: nets that cannot be routed together, and the places that they compete for."""
    nets, places = _required_pair(node, "the conflict", "nets", "places")
    subset: dict[str, Any] = {
        "nets": _read_net_names(nets),
        "places": [_read_point(place) for place in places.as_list("places")],
    }
    entries = _entries(node)
    if "minimal" in entries:
        subset["minimal"] = entries["minimal"].as_text("minimal").lower() == "true"
    if "cut" in entries:
        subset["cut"] = _read_cut(entries["cut"])
    return subset


def _read_cut(node: Node) -> dict[str, Any]:
    """Return a straight cut through the box that more nets must cross than it has tracks."""
    axis, lines = _required_pair(node, "the cut", "axis", "lines")
    nets, tracks = _required_pair(node, "the cut", "nets", "tracks")
    net_count = nets.as_integer("a count")
    track_count = tracks.as_integer("a count")
    grid_lines = [item.as_integer("a line") for item in lines.as_list("lines")]
    if len(grid_lines) != 2:
        raise lines.error("a cut lies between two lines")
    return {"axis": axis.as_text("an axis"), "lines": grid_lines, "nets": net_count, "tracks": track_count}


def _read_partial_routing(node: Node) -> dict[str, Any]:
    """Return the value of ``partial``: a routing of some of the nets, and the names of the others."""
    nets, left_out = _required_pair(node, "the partial routing", "nets", "left_out")
    partial: dict[str, Any] = {"nets": _read_nets(nets), "left_out": _read_net_names(left_out)}
    entries = _entries(node)
    if "upper_bound" in entries:
        partial["upper_bound"] = entries["upper_bound"].as_integer("upper_bound")
    return partial


def _read_overflow(node: Node) -> dict[str, Any]:
    """Return the value of ``overflow``: the global routing of least overflow, with its figures."""
    entries = _entries(node, "overflow")
    for key in (*OVERFLOW_KEYS, "nets"):
        if key not in entries:
            raise node.error(f"overflow needs `{key}`")
    return {key: entries[key].as_integer(key) for key in OVERFLOW_KEYS} | {"nets": _read_nets(entries["nets"])}


def _read_congestion(node: Node) -> dict[str, Any]:
    """Return the value of ``congestion``: the fullest edges of a global routing, and its longest detours."""
    edges, detours = _required_pair(node, "congestion", "edges", "detours")
    congestion: dict[str, Any] = {"edges": [], "detours": []}
    for edge in edges.as_list("edges"):
        congestion["edges"].append([_read_point(item) for item in edge.as_list("an edge")])
    for detour in detours.as_list("detours"):
        items = detour.as_list("a detour")
        if len(items) != 2:
            raise detour.error("a detour is the name of a net and a number of steps")
        congestion["detours"].append([items[0].as_text("a net's name"), items[1].as_integer("a detour")])
    return congestion


def _read_start(node: Node) -> dict[str, Any]:
    """Return the value of ``start``, which compares the result with the routing that the user started from."""
    entries = _entries(node, "the start")
    start: dict[str, Any] = {}
    for key in START_NUMBER_KEYS:
        start[key] = entries[key].as_number(key) if key in entries else None
    faults = entries["faults"].as_list("faults") if "faults" in entries else []
    start["faults"] = [fault.as_text("a fault") for fault in faults]
    for key in ("shorter", "longer"):
        nets = entries[key].as_mapping(key) if key in entries else {}
        start[key] = {name: _read_costs(costs) for name, costs in nets.items()}
    return start


def _read_costs(node: Node) -> list[int | float]:
    return [cost.as_number("a cost") for cost in node.as_list("costs")]


def _read_certificate(node: Node) -> dict[str, Any]:
    """Return a certificate of any kind as plain data. The checker verifies its structure."""
    entries = _entries(node, "the certificate")
    return {key: _read_certificate_part(part, key in CERTIFICATE_TEXT_KEYS) for key, part in entries.items()}


def _read_certificate_part(node: Node, holds_text: bool) -> Any:
    """Return a part of a certificate, whose scalars are text or integers. Those in a nested mapping are integers."""
    if isinstance(node.value, dict):
        return {key: _read_certificate_part(part, False) for key, part in node.value.items()}
    if isinstance(node.value, list):
        return [_read_certificate_part(item, holds_text) for item in node.value]
    if holds_text:
        return node.as_text("a name")
    return node.as_integer("a number of the certificate")


def _read_statistics(node: Node) -> dict[str, Any]:
    """Return the statistics, which are numbers in nested mappings."""
    statistics: dict[str, Any] = {}
    for key, child in node.as_mapping("the statistics").items():
        statistics[key] = _read_statistics(child) if isinstance(child.value, dict) else child.as_number(key)
    return statistics


# These are the keys of a result that hold a list or a mapping, apart from `box`.
SECTION_READERS: dict[str, Callable[[Node], Any]] = {
    "warnings": _read_warnings,
    "extra_rows": _read_extra_rows,
    "nets": _read_nets,
    "conflict": _read_infeasible_subset,
    "partial": _read_partial_routing,
    "overflow": _read_overflow,
    "congestion": _read_congestion,
    "start": _read_start,
    "certificate": _read_certificate,
    "statistics": _read_statistics,
}
