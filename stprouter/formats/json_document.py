"""JSON as a tree of nodes. The standard decoder does the reading, and is only asked where each value starts."""

import json
import re
from bisect import bisect
from typing import Any

from stprouter.base.limits import MAX_NESTING, check_nets
from stprouter.formats.node import Node, repeated, too_deep, too_many

SCALARS: Any = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)  # a number stays as typed
PARTS: Any = json.decoder
LONE_SURROGATE = re.compile("[\ud800-\udfff]")


def parse_json(text: str, max_values: int) -> Node:
    """Raises json.JSONDecodeError if the text is no JSON."""
    decoder: Any = json.JSONDecoder()
    decoder.scan_once = _Scanner(text, max_values).scan
    document: Node = decoder.decode(text)
    return document


class _Scanner:
    def __init__(self, text: str, max_values: int) -> None:
        self.breaks = [found.start() for found in re.finditer("\n", text)]
        self.max_values = max_values
        self.values = self.depth = 0

    def scan(self, text: str, at: int) -> tuple[Node, int]:
        line, start = bisect(self.breaks, at) + 1, text[at : at + 1]
        self.values += 1
        if self.values > self.max_values:
            raise too_many(self.max_values, line)
        if start not in ("[", "{"):
            value, end = SCALARS.scan_once(text, at)
            if start == '"':
                _check_text(value, line)
            return Node(str(value).lower() if isinstance(value, bool) else value, line), end
        if self.depth >= MAX_NESTING:
            raise too_deep(line)
        self.depth += 1
        if start == "[":
            value, end = PARTS.JSONArray((text, at + 1), self.scan)
        else:
            value, end = PARTS.JSONObject((text, at + 1), True, self.scan, None, _mapping)
        self.depth -= 1
        return Node(value, line), end


def _mapping(pairs: list[tuple[str, Node]]) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    for key, node in pairs:
        _check_text(key, node.line)
        if key in entries:
            raise repeated(key, entries[key].line, node.line)
        entries[key] = node
        check_nets(len(entries), node.line)
    return entries


def _check_text(text: str, line: int | None) -> None:
    if not text.isascii() and LONE_SURROGATE.search(text):
        raise Node(text, line).error("a name holds half of a \\u pair, which is no character")
