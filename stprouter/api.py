"""The public functions. They print nothing, and import the heavy libraries only when called."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from os import PathLike
from typing import Any

from stprouter.arguments import flag_of, model_options, path_of, paths_of, route_request, search_options, wrong_type
from stprouter.chip.result import RouteResult
from stprouter.model.box import Box, Instance, Network
from stprouter.model.options import Options
from stprouter.model.result import Bound, Result, Verdict

File = str | PathLike[str]


def load(
    path: File,
    *,
    model: str | None = None,
    layers: str | Sequence[str] | None = None,
    via_cost: float | None = None,
    tracks: int | str | None = None,
    format: str | None = None,
) -> Instance:
    """Read a box file, a channel, an .sb file or a QOBLIB folder. The options override the file."""
    from stprouter.formats.instance import read_instance

    options = model_options(model=model, layers=layers, via_cost=via_cost, tracks=tracks, format=format)
    return read_instance(path_of("path", path), options)


def solve(
    box: Instance | File,
    *,
    method: str = Options.method,
    solver: str = Options.solver,
    time_limit: float | None = Options.time_limit,
    gap: float = Options.gap,
    seed: int = Options.seed,
    threads: int | None = None,
    certify: bool = False,
) -> Result:
    """The shortest routing with a proof, or the best that the time allows."""
    from stprouter.search import solve as search

    options = search_options(
        method=method, solver=solver, time_limit=time_limit, gap=gap, seed=seed, threads=threads, certify=certify
    )
    return search.solve(_loaded(box), options)


def bound(
    box: Instance | File,
    *,
    relaxation: str | None = None,
    solver: str = Options.solver,
    time_limit: float | None = Options.time_limit,
) -> Bound:
    """A lower bound on the cost of every routing."""
    from stprouter.search import bound as search

    return search.bound(_loaded(box), search_options(solver=solver, time_limit=time_limit, relaxation=relaxation))


def check(result: Result | File, *, reprove: bool = False, time_limit: float | None = Options.time_limit) -> Verdict:
    """Confirm a result's routing and certificate, with code that shares nothing with the search."""
    from stprouter.checker.verdict import check_result
    from stprouter.formats.result_file import read_result

    if not isinstance(result, Result):
        result = read_result(path_of("result", result, "a Result or a path"))
    options = search_options(time_limit=time_limit)
    if flag_of("reprove", reprove):
        from stprouter.search.reprove import reprove_result

        return reprove_result(result, options)
    return check_result(result)


def save(result: Result | Bound, path: File) -> None:
    """Write a result or a bound as .json or .yaml, or a QOBLIB routing as .sol."""
    from stprouter.formats.result_text import write_result

    if not isinstance(result, Result | Bound):
        raise wrong_type("result", "a Result or a Bound", result)
    write_result(result, path_of("path", path))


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
) -> RouteResult:
    """Make a placed design clean, or reroute a part of it, and write it to `output`. Lengths are in microns."""
    from stprouter.chip import route as chip
    from stprouter.chip.files.def_file import read_design
    from stprouter.chip.files.writing import write_design
    from stprouter.formats.files import check_apart, check_writable, naming
    from stprouter.search.runtime.clock import Clock

    source, lefs, target = path_of("design", design), paths_of("lef", lef), path_of("output", output)
    request = route_request(window, nets, improve, routing_layers, via_cost)
    options = search_options(time_limit=time_limit, gap=gap, seed=seed, threads=threads)
    check_apart(target, lefs)
    check_writable(target)
    clock, loaded = Clock(options.time_limit), read_design(source, lefs)
    with naming(source):
        job, result = chip.route(loaded, request, options, clock)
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


def _loaded(box: Instance | File) -> Instance:
    return box if isinstance(box, Box | Network) else load(path_of("box", box, "a Box, a Network or a path"))
