"""Steiner tree problems in the formats of SteinLib (.stp) and of the PACE 2018 challenge (.gr), and PACE's solutions.

Both formats describe one net, which gets the name ``1``. Nodes are numbered from 1, and letter case doesn't matter::

    SECTION Graph        SECTION Terminals        SECTION Coordinates
    Nodes 3              Terminals 2              DD 1 0 0
    Edges 2              T 1                      DD 2 5 0
    E 1 2 5              T 3                      DD 3 5 4
    E 2 3 4              END                      END
    END                                           EOF

The coordinates are optional, and serve only for pictures. A solution (.ost) has the line ``VALUE cost``, and then the
two nodes of each edge on a line.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import check_nodes
from stprouter.formats.graphs import EdgeWeights, add_edge, parse_weight, parse_whole_number
from stprouter.formats.source import Source
from stprouter.model.box import Instance, Network, plain_number
from stprouter.model.options import ModelOptions
from stprouter.model.result import Result, Routing

NET_NAME = "1"
MAGIC_NUMBER = "33d32945"  # The first word of a SteinLib file.
FIRST_LINE = re.compile(rf"(?i)(?:[ \t]*(?:#.*)?\n)*[ \t]*(?:{MAGIC_NUMBER}\b|section[ \t]+[a-z][a-z \t]*(?:#.*)?\n)")
SOLUTION_START = re.compile(r"(?i)\s*value\s")

READ_SECTIONS = ("graph", "terminals", "coordinates")
IGNORED_SECTIONS = ("comment", "comments", "drawing", "tree decomposition")  # These don't change the problem.
# These keywords and sections belong to other problems. To skip them would give the optimum of the wrong problem.
VARIANTS = {
    "a": "directed",
    "aa": "directed",
    "arcs": "directed",
    "root": "directed",
    "tp": "prize-collecting",
    "rootp": "prize-collecting",
    "maximumdegrees": "degree-constrained",
    "nodeweights": "node-weighted",
    "hoplimit": "hop-constrained",
    "obstacles": "obstacle-avoiding rectilinear",
    "presolve": "presolved",
}

Record = tuple[int, list[str]]  # The number of a line, and its words.


@dataclass
class _Section:
    """The lines between ``SECTION name`` and ``END``."""

    line: int  # The line on which it begins.
    records: dict[str, list[Record]] = field(default_factory=dict)  # Its lines, by their first word in lower case.


def looks_like_steiner_file(text: str) -> bool:
    """Return whether the text begins like a file of SteinLib or PACE."""
    return FIRST_LINE.match(text) is not None


def parse_steiner_file(source: Source) -> Network:
    """Return the network in a file of SteinLib or PACE. A loop or the heavier of two parallel edges is dropped."""
    if source.options != ModelOptions(format=source.options.format):
        raise InputError("the model options don't apply to a Steiner tree file, which is a plain graph")
    sections = _split_sections(source.text)
    for name in ("Graph", "Terminals"):
        if name.lower() not in sections:
            raise InputError(f"the file ends without a `SECTION {name}`", line=source.text.rstrip().count("\n") + 1)
    node_count, edges = _parse_graph(sections["graph"])
    terminals = _parse_terminals(sections["terminals"], node_count)
    positions = _parse_coordinates(sections["coordinates"], node_count) if "coordinates" in sections else {}
    warnings = []
    if 0 < len(positions) < node_count:
        warnings.append(f"only {len(positions)} of the {node_count} nodes have coordinates, so pictures use none")
        positions = {}
    coordinates = tuple(positions[node] for node in sorted(positions))
    nets = {NET_NAME: terminals}
    return Network(source.default_name, "", node_count, edges, nets, warnings=tuple(warnings), coordinates=coordinates)


def has_ost_solution(instance: Instance) -> bool:
    """Return whether a routing of this instance can be written as a .ost file, which names nodes by their numbers."""
    if not isinstance(instance, Network) or len(instance.nets) != 1:
        return False
    return all(label == number for number, label in enumerate(instance.labels, 1))


def ost_text(result: Result) -> str:
    """Return the routing of one net as the text of a .ost file."""
    lines = [f"VALUE {plain_number(result.cost or 0)}"]
    for paths in result.nets.values():
        for path in paths:
            lines.extend(f"{tail} {head}" for tail, head in pairwise(path))
    return "\n".join(lines) + "\n"


def looks_like_ost(text: str) -> bool:
    """Return whether the text begins like a .ost file."""
    return SOLUTION_START.match(text) is not None


def parse_ost(text: str) -> Routing:
    """Return the routing in a text for which ``looks_like_ost`` holds, with the cost that it claims."""
    first, *edges = _records(text)
    (cost,) = _values(first, "VALUE cost")
    paths = []
    for line, words in edges:
        if len(words) != 2:
            raise InputError(f"expected the two nodes of an edge, not {quoted(' '.join(words))}", line=line)
        paths.append([parse_whole_number(word, line) for word in words])
    return Routing({NET_NAME: paths}, claims={"cost": _parse_number(cost, first[0])})


def _records(text: str) -> Iterator[Record]:
    """Yield each line that has more than blanks and a comment."""
    for line, content in enumerate(text.split("\n"), 1):
        words = content.partition("#")[0].split()
        if words:
            yield line, words


def _split_sections(text: str) -> dict[str, _Section]:
    """Return the sections of a file by their names in lower case."""
    sections: dict[str, _Section] = {}
    section = None
    has_ended = False
    for record in _records(text):
        line, words = record
        keyword = words[0].lower()
        if section is not None and keyword not in ("end", "section", "eof"):
            section.records.setdefault(keyword, []).append(record)
        elif section is not None and keyword == "end":
            section = None
        elif section is not None:
            raise InputError(f"the section that begins on line {section.line} needs an `END` before this", line=line)
        elif has_ended:
            raise InputError("there is more text after `EOF`; a file holds one problem", line=line)
        elif keyword == "section":
            section = _begin_section(sections, " ".join(words[1:]), line)
        elif keyword == "eof":
            has_ended = True
        elif keyword != MAGIC_NUMBER:
            raise InputError(f"expected `SECTION name` or `EOF`, not {quoted(' '.join(words))}", line=line)
    if section is not None:
        raise InputError("this section has no `END`; the file may be cut short", line=section.line)
    return sections


def _begin_section(sections: dict[str, _Section], name: str, line: int) -> _Section:
    """Add an empty section with this name, and return it."""
    key = name.lower()
    _refuse_variant(name, line)
    if key not in READ_SECTIONS + IGNORED_SECTIONS:
        raise InputError(f"the section {quoted(name)} is unknown, and may belong to another problem", line=line)
    if key in sections:
        raise InputError(f"the section {quoted(name)} is repeated; it began on line {sections[key].line}", line=line)
    sections[key] = _Section(line)
    return sections[key]


def _refuse_variant(word: str, line: int) -> None:
    if word.lower() in VARIANTS:
        variant = f"{quoted(word)} belongs to the {VARIANTS[word.lower()]} variant of the Steiner tree problem"
        raise InputError(f"{variant}; only the plain undirected problem is supported", line=line)


def _check_keywords(section: _Section, keywords: tuple[str, ...]) -> None:
    """Raise InputError for the first line of the section that begins with none of the keywords."""
    for keyword, records in section.records.items():
        if keyword not in map(str.lower, keywords):
            line, words = records[0]
            _refuse_variant(words[0], line)
            raise InputError(f"a line here begins with {' or '.join(keywords)}, not {quoted(words[0])}", line=line)


def _parse_graph(section: _Section) -> tuple[int, EdgeWeights]:
    """Return the number of nodes, and the edges."""
    _check_keywords(section, ("Nodes", "Edges", "E"))
    line, node_count = _parse_count(section, "Nodes")
    check_nodes(node_count, line)
    if node_count == 0:
        raise InputError("a graph needs at least one node", line=line)
    edges: EdgeWeights = {}
    for record in _counted_records(section, "Edges", "E"):
        line = record[0]
        tail, head, weight = _values(record, "E node node weight")
        add_edge(
            edges, _parse_node(tail, node_count, line), _parse_node(head, node_count, line), parse_weight(weight, line)
        )
    return node_count, edges


def _parse_terminals(section: _Section, node_count: int) -> tuple[int, ...]:
    """Return the distinct terminals."""
    _check_keywords(section, ("Terminals", "T"))
    terminals = []
    for record in _counted_records(section, "Terminals", "T"):
        (node,) = _values(record, "T node")
        terminals.append(_parse_node(node, node_count, record[0]))
    return tuple(dict.fromkeys(terminals))


def _parse_coordinates(section: _Section, node_count: int) -> dict[int, tuple[float, float]]:
    """Return the position of each node that has one. A keyword has one D for each dimension, and we keep two."""
    positions = {}
    for keyword, records in section.records.items():
        dimensions = len(keyword) if set(keyword) == {"d"} else 0
        for line, words in records:
            if dimensions == 0 or len(words) != 2 + dimensions:
                raise InputError(f"expected `DD node x y`, not {quoted(' '.join(words))}", line=line)
            node = _parse_node(words[1], node_count, line)
            if node in positions:
                raise InputError(f"node {node} has coordinates already", line=line)
            numbers = [_parse_number(word, line) for word in words[2:]]
            positions[node] = (numbers[0], numbers[1] if dimensions > 1 else 0.0)
    return positions


def _parse_count(section: _Section, keyword: str) -> tuple[int, int]:
    """Return the number of the line ``keyword count``, which the section must have once, and that count."""
    records = section.records.get(keyword.lower(), [])
    if not records:
        raise InputError(f"this section needs a line `{keyword} count`", line=section.line)
    if len(records) > 1:
        raise InputError(f"the line `{keyword}` is repeated; keep one", line=records[1][0])
    line = records[0][0]
    (count,) = _values(records[0], f"{keyword} count")
    return line, parse_whole_number(count, line)


def _counted_records(section: _Section, count_keyword: str, keyword: str) -> list[Record]:
    """Return the lines that begin with the keyword, which must be as many as the line ``count_keyword`` says."""
    line, count = _parse_count(section, count_keyword)
    records = section.records.get(keyword.lower(), [])
    if len(records) != count:
        raise InputError(f"`{count_keyword}` gives {count}, but the section lists {len(records)}", line=line)
    return records


def _values(record: Record, form: str) -> list[str]:
    """Return the words after the keyword of a line, which must have a word for each word of ``form``."""
    line, words = record
    if len(words) != form.count(" ") + 1:
        raise InputError(f"expected `{form}`, not {quoted(' '.join(words))}", line=line)
    return words[1:]


def _parse_node(word: str, node_count: int, line: int) -> int:
    node = parse_whole_number(word, line)
    if not 1 <= node <= node_count:
        raise InputError(f"there is no node {node}: the graph has nodes 1 to {node_count}", line=line)
    return node


def _parse_number(word: str, line: int) -> float:
    try:
        number = float(word)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"expected a number, not {quoted(word)}", line=line)
    return number
