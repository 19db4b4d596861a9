"""Parsing JSON into a tree of nodes.

The standard library does the parsing. It is called for one value at a time, so that each value's line is known.
Unlike ``json.loads``, this parser keeps numbers as they were typed, refuses repeated keys and enforces the limits.
"""

import json
import re
from bisect import bisect
from typing import Any

from stprouter.base.errors import InputError
from stprouter.base.limits import MAX_NESTING, check_nets
from stprouter.formats.node import Node, nesting_error, repeated_key_error, too_many_values_error

# These two are typed as Any, because the type stubs leave out the parts of `json` that are used here.
SCALAR_DECODER: Any = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
DECODER_MODULE: Any = json.decoder
LONE_SURROGATE = re.compile("[\ud800-\udfff]")


def parse_json(text: str, max_values: int) -> Node:
    """Return the tree of a JSON text, with the line of every value.

    Raise json.JSONDecodeError if the text is not JSON, and InputError if it repeats a key or exceeds a limit.
    """
    decoder: Any = json.JSONDecoder()
    decoder.scan_once = _Scanner(text, max_values).scan
    document: Node = decoder.decode(text)
    return document


class _Scanner:
    """A replacement for the scanner of ``json.JSONDecoder`` that returns nodes and counts the values."""

    def __init__(self, text: str, max_values: int) -> None:
        self.newline_positions = [match.start() for match in re.finditer("\n", text)]
        self.max_values = max_values
        self.value_count = 0
        self.depth = 0

    def scan(self, text: str, position: int) -> tuple[Node, int]:
        """Return the node of the value that starts at a position, and the position after that value."""
        line = bisect(self.newline_positions, position) + 1
        self.value_count += 1
        if self.value_count > self.max_values:
            raise too_many_values_error(self.max_values, line)

        first_character = text[position : position + 1]
        if first_character not in ("[", "{"):
            scalar, end = SCALAR_DECODER.scan_once(text, position)
            return _scalar_node(scalar, line), end

        if self.depth >= MAX_NESTING:
            raise nesting_error(line)
        self.depth += 1
        if first_character == "[":
            value, end = DECODER_MODULE.JSONArray((text, position + 1), self.scan)
        else:
            value, end = DECODER_MODULE.JSONObject(
                (text, position + 1), strict=True, scan_once=self.scan, object_hook=None, object_pairs_hook=_entries
            )
        self.depth -= 1
        return Node(value, line), end


def _scalar_node(scalar: str | bool | None, line: int | None) -> Node:
    """Return the node of a decoded scalar. ``true`` and ``false`` become text, like every other scalar but null."""
    if isinstance(scalar, bool):
        return Node(str(scalar).lower(), line)
    if scalar is not None:
        _check_characters(scalar, line)
    return Node(scalar, line)


def _entries(pairs: list[tuple[str, Node]]) -> dict[str, Node]:
    """Return the entries of a JSON object, whose keys must be distinct and no more than the limit on nets."""
    entries: dict[str, Node] = {}
    for key, node in pairs:
        _check_characters(key, node.line)
        if key in entries:
            raise repeated_key_error(key, entries[key].line, node.line)
        entries[key] = node
        check_nets(len(entries), node.line)
    return entries


def _check_characters(text: str, line: int | None) -> None:
    """Refuse half of a UTF-16 surrogate pair, which JSON can escape but which cannot be written as UTF-8."""
    if not text.isascii() and LONE_SURROGATE.search(text):
        raise InputError("a name holds half of a \\u pair, which is not a character", line=line)
