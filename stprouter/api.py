"""The public functions. They print nothing, and import the heavy libraries only when called."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from stprouter import arguments
from stprouter.arguments import flag_of, path_of, search_options, wrong_type
from stprouter.chip.result import RouteResult
from stprouter.model.box import Box, Instance, Network
from stprouter.model.labels import labelled, numbered
from stprouter.model.options import ModelOptions, Options
from stprouter.model.progress import Progress
from stprouter.model.result import Bound, Result, Verdict

File = str | PathLike[str]
Source = File | Mapping[str, Any]


def load(
    path: Source,
    *,
    model: str | None = None,
    layers: str | Sequence[str] | None = None,
    via_cost: float | None = None,
    tracks: int | str | None = None,
    format: str | None = None,
) -> Instance:
    """Read a box from a file in any format, a QOBLIB folder, or a mapping as in a box file. The options override it."""
    from stprouter.formats.instance import box_from_data, read_instance

    options = arguments.model_options(model=model, layers=layers, via_cost=via_cost, tracks=tracks, format=format)
    if isinstance(path, Mapping):
        return box_from_data(path, options)
    return read_instance(path_of("path", path, "a path or a mapping"), options)


def network(graph: Any, nets: Mapping[Any, Iterable[Hashable]], weight: Hashable | None = "weight") -> Network:
    """Node-disjoint trees in an undirected networkx graph. An edge without the attribute `weight` weighs 1."""
    from stprouter.formats.graphs import network_of

    arguments.check_graph(graph, nets)
    return network_of(graph, nets, weight)


def solve(
    box: Instance | Source,
    *,
    method: str = Options.method,
    solver: str = Options.solver,
    time_limit: float | None = Options.time_limit,
    gap: float = Options.gap,
    seed: int = Options.seed,
    threads: int | None = None,
    certify: bool = False,
    start: Result | Source | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Result:
    """The shortest routing with a proof, or the best that the time allows."""
    from stprouter.solving import solve as search

    options = search_options(
        method=method, solver=solver, time_limit=time_limit, gap=gap, seed=seed, threads=threads, certify=certify
    )
    instance, watch = _loaded(box), arguments.watcher_of("on_progress", on_progress)
    routing = None if start is None else arguments.routing_of("start", start, instance)
    result = search.solve(instance, options, watch=watch, start=routing)
    if watch:
        watch(Progress("done", result.seconds, result.cost, result.lower_bound, result.tracks))
    return labelled(result)


def bound(
    box: Instance | Source,
    *,
    relaxation: str | None = None,
    solver: str = Options.solver,
    time_limit: float | None = Options.time_limit,
) -> Bound:
    """A lower bound on the cost of every routing."""
    from stprouter.solving import bound as search

    return search.bound(_loaded(box), search_options(solver=solver, time_limit=time_limit, relaxation=relaxation))


def check(result: Result | File, *, reprove: bool = False, time_limit: float | None = Options.time_limit) -> Verdict:
    """Confirm a result's routing and certificate, with code that shares nothing with the search."""
    from stprouter.checker.verdict import check_result

    result, options = _numbered(result), search_options(time_limit=time_limit)
    if flag_of("reprove", reprove):
        from stprouter.solving.reprove import reprove_result

        return reprove_result(result, options)
    return check_result(result)


def save(result: Result | Bound, path: File) -> None:
    """Write a result or a bound as .json or .yaml, or a QOBLIB routing as .sol."""
    from stprouter.formats.result_text import write_result

    if not isinstance(result, Result | Bound):
        raise wrong_type("result", "a Result or a Bound", result)
    write_result(numbered(result) if isinstance(result, Result) else result, path_of("path", path))


def load_result(path: File) -> Result:
    """Read a result that `save` or `stprouter solve -o` wrote. It is not checked."""
    from stprouter.formats.files import naming
    from stprouter.formats.result_file import read_result

    with naming(file := path_of("path", path)):
        return labelled(read_result(file))


def draw(subject: Result | Instance | Source, path: File | None = None) -> str:
    """A box, a network or a result as SVG. With `path`, that is also written as .svg or .html."""
    from stprouter.engine.presolve.tracks import with_least_tracks
    from stprouter.formats.result_file import read_box_or_result
    from stprouter.views.paper import document
    from stprouter.views.pictures import check_picture, picture_of, write_picture
    from stprouter.views.story import Story

    if isinstance(subject, Result):
        subject = numbered(subject)
    elif isinstance(subject, Box | Network | Mapping):
        subject = _loaded(subject)
    else:
        subject = read_box_or_result(
            path_of("subject", subject, "a Box, a Network, a Result or a path"), ModelOptions()
        )
    picture = picture_of(story := Story.of(subject if isinstance(subject, Result) else with_least_tracks(subject)))
    if path is not None:
        check_picture(file := path_of("path", path), story.instance.files)
        write_picture(file, picture)
    return document(picture.root)


def export(
    result: Result | File,
    path: File,
    *,
    pitch: float | Sequence[float] = 1,
    width: float | Sequence[float] | None = None,
    layer_names: str | Sequence[str] | None = None,
    cut_names: str | Sequence[str] | None = None,
    via_names: str | Sequence[str] | None = None,
    gds_layers: str | Sequence[int | str | tuple[int, int]] | None = None,
) -> list[Path]:
    """Write a layered routing as .def with its LEF, or as .gds. Lengths are in microns. Returns the files written."""
    from stprouter.layout.export import used_style, write_layout
    from stprouter.layout.geometry import lay_out
    from stprouter.layout.process import Style

    given = {"pitch": pitch, "width": width, "gds_layers": gds_layers}
    given |= {"layer_names": layer_names, "cut_names": cut_names, "via_names": via_names}
    style = Style(**{name: arguments.items_of(name, value) for name, value in given.items()})
    return write_layout(lay_out(_numbered(result), used_style(style, file := path_of("path", path))[0]), file)


def route(
    design: File,
    *,
    lef: File | Sequence[File],
    output: File,
    window: Sequence[float] | None = None,
    nets: str | Sequence[str] | None = None,
    improve: bool = False,
    routing_layers: str | Sequence[str] | None = None,
    via_cost: float | None = None,
    time_limit: float | None = Options.time_limit,
    gap: float = Options.gap,
    seed: int = Options.seed,
    threads: int | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> RouteResult:
    """Make a placed design clean, or reroute a part of it, and write it to `output`. Lengths are in microns."""
    from stprouter.base.deadline import Deadline
    from stprouter.chip import route as chip
    from stprouter.chip.files.def_file import read_design
    from stprouter.chip.files.writing import write_design
    from stprouter.formats.files import check_apart, check_writable, naming

    source, lefs, target = path_of("design", design), arguments.paths_of("lef", lef), path_of("output", output)
    request = arguments.route_request(window, nets, improve, routing_layers, via_cost)
    options = search_options(time_limit=time_limit, gap=gap, seed=seed, threads=threads)
    check_apart(target, lefs)
    check_writable(target)
    deadline, loaded = Deadline(options.time_limit), read_design(source, lefs)
    with naming(source):
        job, result = chip.route(loaded, request, options, deadline, arguments.watcher_of("on_progress", on_progress))
    write_design(job.design, target)
    return result


def most_violated_partition(graph: Any, b: float = -1, weight: str = "weight") -> tuple[list[set[Hashable]], float]:
    """The partition into p >= 2 parts that most violates x(edges between parts) >= p + b, and by how much.

    `graph` is an undirected networkx graph or multigraph, and x its edge attribute `weight`: 0 or more, and by
    default 1. Returns ([], 0.0) if no inequality is violated. The arithmetic is exact. It takes |V| minimum cuts
    for b <= -1, and O(|V|^4) of them at worst for b > -1.
    """
    from stprouter.cuts import graph_partition

    return graph_partition.most_violated_partition(graph, b, weight)


def _loaded(box: Instance | Source) -> Instance:
    if isinstance(box, Box | Network):
        return box
    return load(box if isinstance(box, Mapping) else path_of("box", box, "a Box, a Network, a mapping or a path"))


def _numbered(result: Result | File) -> Result:
    from stprouter.formats.result_file import read_result

    if isinstance(result, Result):
        return numbered(result)
    return read_result(path_of("result", result, "a Result or a path"))
