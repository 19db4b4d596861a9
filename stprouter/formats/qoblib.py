"""The Steiner tree packing instances of QOBLIB, the Quantum Optimization Benchmarking Library, and their solutions.

An instance is a folder of three files, in which nodes are numbered from 1 and ``#`` starts a comment::

    param.dat        arcs.dat              terms.dat
    nodes 3          # tail head cost      # node net
    nets 1           1 2 1                 1 1
                     2 3 1                 3 1

A solution is a .sol file that lists the arcs of each net::

    # Cost: 2
    # Tail Head Net
    1 2 1
    2 3 1
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import check_nets, check_nodes
from stprouter.formats.files import name_file_in_errors, read_text
from stprouter.formats.graphs import EdgeWeights, parse_weight, parse_whole_number
from stprouter.model.box import Network, plain_number
from stprouter.model.result import Nets, Result, Routing

FILE_NAMES = ("param.dat", "arcs.dat", "terms.dat")
COST_COMMENT = re.compile(r"(?im)^\s*#\s*cost:\s*([0-9]{1,300}\.?[0-9]*)\s*$")  # More digits would overflow a float.
SOL_LINE = re.compile(r"(?m)^[ \t]*[0-9]+[ \t,;]+[0-9]+[ \t,;]+\S")


def is_qoblib_folder(path: Path) -> bool:
    """Return whether the path is a folder that holds at least one of the files of a QOBLIB instance."""
    return any((path / name).is_file() for name in FILE_NAMES)


def read_qoblib_folder(folder: Path) -> Network:
    """Return the network in a QOBLIB folder. An error names the file in the folder that caused it."""
    if not is_qoblib_folder(folder):
        cause = f"this folder holds no {', '.join(FILE_NAMES)}; for a folder of boxes use `stprouter batch`"
        raise InputError(cause, str(folder))
    paths = [folder / name for name in FILE_NAMES]
    param_path, arcs_path, terms_path = paths
    with name_file_in_errors(param_path):
        node_count, net_count = _parse_param(read_text(param_path))
    with name_file_in_errors(terms_path):
        nets = _parse_terms(read_text(terms_path), node_count, net_count)
    with name_file_in_errors(arcs_path):
        edges = _parse_arcs(read_text(arcs_path), node_count)
    resolved = folder.resolve()
    files = tuple(path.absolute() for path in paths)
    return Network(resolved.name, str(resolved), node_count, edges, nets, files=files)


def sol_text(result: Result) -> str:
    """Return the routing as the text of a .sol file, with the arcs of each net directed away from its root."""
    lines = [f"# Cost: {plain_number(result.cost or 0)}", "", "# Tail Head Net"]
    for name, paths in result.nets.items():
        for path in paths:
            lines.extend(f"{tail} {head} {name}" for tail, head in pairwise(path))
    return "\n".join(lines) + "\n"


def parse_sol(text: str) -> Routing:
    """Return the routing in a .sol file, with one path for each arc and with the cost that the file claims."""
    nets: Nets = {}
    for line, (tail, head, net) in _records(text, "tail head net"):
        arc = [parse_whole_number(tail, line), parse_whole_number(head, line)]
        nets.setdefault(net, []).append(arc)
    comment = COST_COMMENT.search(text)
    cost = float(comment[1]) if comment else None
    return Routing(nets, claims={"cost": cost})


def _parse_param(text: str) -> tuple[int, int]:
    """Return the number of nodes and the number of nets in param.dat. Its other keys are ignored."""
    limit_checks = {"nodes": check_nodes, "nets": check_nets}
    counts: dict[str, int] = {}
    for line, (typed_key, word) in _records(text, "key value"):
        key = typed_key.lower()
        if key in counts:
            raise InputError(f"the key {quoted(typed_key)} is repeated; keep one", line=line)
        if key in limit_checks:
            counts[key] = parse_whole_number(word, line)
            limit_checks[key](counts[key], line)
    if counts.keys() != limit_checks.keys():
        raise InputError("expected the lines `nodes COUNT` and `nets COUNT`", line=1)
    return counts["nodes"], counts["nets"]


def _parse_terms(text: str, node_count: int, net_count: int) -> dict[str, tuple[int, ...]]:
    """Return the distinct terminals of each net in terms.dat, which must have exactly ``net_count`` nets."""
    nets: dict[str, list[int]] = {}
    for line, (node, net) in _records(text, "node net"):
        nets.setdefault(net, []).append(_parse_node(node, node_count, line))
        if len(nets) > net_count:
            raise InputError(f"net {quoted(net)} is one more than the {net_count} of param.dat", line=line)
    if len(nets) < net_count:
        raise InputError(f"param.dat gives {net_count} nets, but only {len(nets)} have terminals here")
    return {net: tuple(dict.fromkeys(terminals)) for net, terminals in nets.items()}


def _parse_arcs(text: str, node_count: int) -> EdgeWeights:
    """Return the undirected edges of arcs.dat. Opposite arcs must have the same cost, and loops are dropped."""
    edges: EdgeWeights = {}
    for line, (tail_word, head_word, cost_word) in _records(text, "tail head cost"):
        tail = _parse_node(tail_word, node_count, line)
        head = _parse_node(head_word, node_count, line)
        weight = parse_weight(cost_word, line, "a cost")
        if tail == head:
            continue
        ends = (tail, head) if tail < head else (head, tail)
        first_weight = edges.setdefault(ends, weight)
        if first_weight != weight:
            raise InputError(f"nodes {tail} and {head} are already joined at another cost", line=line)
    return edges


def _records(text: str, columns: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the words of each line with data, which must have a word for each word of ``columns``."""
    column_count = len(columns.split())
    lines = text.replace(",", " ").replace(";", " ").split("\n")
    for line, content in enumerate(lines, 1):
        words = content.partition("#")[0].split()
        if not words:
            continue
        if len(words) != column_count:
            raise InputError(f"expected `{columns}`, not {quoted(content.strip())}", line=line)
        yield line, words


def _parse_node(word: str, node_count: int, line: int) -> int:
    node = parse_whole_number(word, line)
    if not 1 <= node <= node_count:
        raise InputError(f"there is no node {node}: param.dat gives nodes 1 to {node_count}", line=line)
    return node
