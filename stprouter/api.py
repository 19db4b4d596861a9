"""The public functions. They print nothing, and import the heavy libraries only when called."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from stprouter.model.box import Box, Instance, Network
from stprouter.model.options import ModelOptions, Options
from stprouter.model.result import Bound, Result, Verdict

File = str | PathLike[str]


def load(
    path: File,
    *,
    model: str | None = None,
    layers: str | Sequence[str] | None = None,
    via_cost: float | None = None,
    tracks: int | str | None = None,
) -> Instance:
    """Read a box file, a channel, an .sb file or a QOBLIB folder. The options override the file."""
    from stprouter.formats.instance import read_instance

    return read_instance(Path(path), ModelOptions.parse(model, layers, via_cost, tracks))


def solve(
    box: Instance | File,
    *,
    method: str = Options.method,
    solver: str = Options.solver,
    time_limit: float = Options.time_limit,
    gap: float = Options.gap,
    seed: int = Options.seed,
    threads: int | None = None,
) -> Result:
    """The shortest routing with a proof, or the best that the time allows."""
    from stprouter.search import solve as search

    return search.solve(_loaded(box), Options(method, solver, time_limit, gap, seed, threads))


def bound(
    box: Instance | File,
    *,
    relaxation: str | None = None,
    solver: str = Options.solver,
    time_limit: float = Options.time_limit,
) -> Bound:
    """A lower bound on the cost of every routing."""
    from stprouter.search import bound as search

    return search.bound(_loaded(box), Options(solver=solver, time_limit=time_limit, relaxation=relaxation))


def check(result: Result | File) -> Verdict:
    """Confirm a result's routing and certificate, with code that shares nothing with the search."""
    from stprouter.checker.verdict import check_result
    from stprouter.formats.result_file import read_result

    return check_result(result if isinstance(result, Result) else read_result(Path(result)))


def save(result: Result, path: File) -> None:
    """Write a result as .json or .yaml, or a QOBLIB routing as .sol."""
    from stprouter.formats.result_text import write_result

    write_result(result, Path(path))


def most_violated_partition(graph: Any, b: float = -1, weight: str = "weight") -> tuple[list[set[Hashable]], float]:
    """The partition into p >= 2 parts that most violates x(edges between parts) >= p + b, and by how much.

    `graph` is an undirected networkx graph or multigraph, and x its edge attribute `weight`: 0 or more, and by
    default 1. Returns ([], 0.0) if no inequality is violated. The arithmetic is exact. It takes |V| minimum cuts
    for b <= -1, and O(|V|^4) of them at worst for b > -1.
    """
    from stprouter.cuts import graph_partition

    return graph_partition.most_violated_partition(graph, b, weight)


def _loaded(box: Instance | File) -> Instance:
    return box if isinstance(box, Box | Network) else load(box)
