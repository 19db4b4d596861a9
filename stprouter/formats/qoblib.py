"""QOBLIB's Steiner tree packing folders, and its .sol routings."""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import check_nets, check_nodes
from stprouter.formats.files import naming, read_text
from stprouter.model.box import Network, plain
from stprouter.model.options import parse_cost
from stprouter.model.result import Nets, Result

FILES = ("param.dat", "arcs.dat", "terms.dat")


def is_network(path: Path) -> bool:
    return any((path / name).is_file() for name in FILES)


def read_network(folder: Path) -> Network:
    if not is_network(folder):
        cause = f"this folder holds no {', '.join(FILES)}; for a folder of boxes use `stprouter batch`"
        raise InputError(cause, str(folder))
    param, arcs, terms = (folder / name for name in FILES)
    files = tuple(path.absolute() for path in (param, arcs, terms))
    with naming(param):
        nodes, net_count = _parse_param(read_text(param))
    with naming(terms):
        nets = _parse_terms(read_text(terms), nodes, net_count)
    with naming(arcs):
        edges = _parse_arcs(read_text(arcs), nodes)
    return Network(folder.resolve().name, str(folder.resolve()), nodes, edges, nets, files=files)


def sol_text(result: Result) -> str:
    """The routing as arcs, each net's directed away from its root."""
    lines = [f"# Cost: {plain(result.cost or 0)}", "", "# Tail Head Net"]
    for name, paths in result.nets.items():
        lines += [f"{tail} {head} {name}" for path in paths for tail, head in pairwise(path)]
    return "\n".join(lines) + "\n"


def parse_sol(text: str) -> tuple[Nets, float | None]:
    """The routing, and the cost that the file claims."""
    nets: Nets = {}
    for line, (tail, head, net) in _records(text, "tail head net"):
        nets.setdefault(net, []).append([_whole(tail, line), _whole(head, line)])
    claim = re.search(r"(?im)^\s*#\s*cost:\s*([0-9]+\.?[0-9]*)\s*$", text)
    return nets, float(claim[1]) if claim else None


def _records(text: str, form: str) -> Iterator[tuple[int, list[str]]]:
    size = len(form.split())
    for line, content in enumerate(text.replace(",", " ").replace(";", " ").split("\n"), 1):
        words = content.partition("#")[0].split()
        if words:
            if len(words) != size:
                raise InputError(f"expected `{form}`, not {quoted(content.strip())}", line=line)
            yield line, words


def _whole(word: str, line: int) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 19):
        raise InputError(f"expected a whole number, not {quoted(word)}", line=line)
    return int(word)


def _node(word: str, nodes: int, line: int) -> int:
    node = _whole(word, line)
    if not 1 <= node <= nodes:
        raise InputError(f"there is no node {node}: param.dat gives nodes 1 to {nodes}", line=line)
    return node


def _parse_param(text: str) -> tuple[int, int]:
    values: dict[str, int] = {}
    for line, (typed, word) in _records(text, "key value"):
        key = typed.lower()
        if key in values:
            raise InputError(f"the key {quoted(typed)} is repeated; keep one", line=line)
        if key in ("nodes", "nets"):
            values[key] = _whole(word, line)
            (check_nodes if key == "nodes" else check_nets)(values[key], line)
    if len(values) < 2:
        raise InputError("expected the lines `nodes COUNT` and `nets COUNT`", line=1)
    return values["nodes"], values["nets"]


def _parse_terms(text: str, nodes: int, count: int) -> dict[str, tuple[int, ...]]:
    nets: dict[str, list[int]] = {}
    for line, (node, net) in _records(text, "node net"):
        nets.setdefault(net, []).append(_node(node, nodes, line))
        if len(nets) > count:
            raise InputError(f"net {quoted(net)} is one more than the {count} of param.dat", line=line)
    if len(nets) < count:
        raise InputError(f"param.dat gives {count} nets, but only {len(nets)} have terminals here")
    return {net: tuple(dict.fromkeys(pins)) for net, pins in nets.items()}


@lru_cache(maxsize=1024)
def _weight(word: str) -> Fraction | int:
    weight = parse_cost(word, "a cost")
    return int(weight) if weight.denominator == 1 else weight


def _parse_arcs(text: str, nodes: int) -> dict[tuple[int, int], Fraction | int]:
    """Edges are undirected: an arc stands for both directions, which must agree on the cost."""
    edges: dict[tuple[int, int], Fraction | int] = {}
    for line, (first, second, cost) in _records(text, "tail head cost"):
        tail, head = _node(first, nodes, line), _node(second, nodes, line)
        try:
            weight = _weight(cost)
        except InputError as error:
            raise InputError(error.cause, line=line) from None
        if tail != head and edges.setdefault((tail, head) if tail < head else (head, tail), weight) != weight:
            raise InputError(f"nodes {tail} and {head} are already joined at another cost", line=line)
    return edges
