"""Parsing JSON into a tree of nodes.

Unlike ``json.loads``, both parsers here keep numbers as they were typed, refuse repeated keys and enforce the limits.
``parse_json_without_lines`` gives the whole text to the C decoder of the standard library, which is fast but tells no
positions. ``parse_json`` calls the decoder for one value at a time, so that an error message can name the line.
"""

import json
import re
from bisect import bisect
from functools import cache
from typing import Any

from stprouter.base.errors import InputError
from stprouter.base.limits import MAX_NESTING, check_nets
from stprouter.formats.document.node import Node, nesting_error, repeated_key_error, too_many_values_error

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


def parse_json_without_lines(text: str, max_values: int) -> Node | None:
    """Return the tree that ``parse_json`` would return, but without lines, in a fraction of the time.

    Return None if ``parse_json`` is needed, which is the case for every text that it would refuse and for a few others,
    such as one with `[null]`.
    """
    # The C decoder cannot be stopped at the limit. Each value but the first follows one of these characters.
    if 1 + text.count(",") + text.count("[") + text.count("{") > max_values:
        return None
    # Equal numbers share one node, so the decoder calls no Python code for most of them.
    number_node = cache(lambda typed: Node(typed, None))
    decoder = json.JSONDecoder(
        parse_int=number_node, parse_float=number_node, parse_constant=number_node, object_pairs_hook=tuple
    )
    try:
        return _tree(decoder.decode(text), depth=0)
    except (json.JSONDecodeError, RecursionError, InputError, _NeedsLines):
        return None


class _NeedsLines(Exception):
    """The meaning of a text depends on its line breaks."""


def _tree(value: Any, depth: int) -> Node:
    """Return the tree of a decoded value, in which a number is already a node and an object is a tuple of pairs."""
    value_type = type(value)
    if value_type is not list and value_type is not tuple:
        return value if value_type is Node else _scalar_node(value, None)
    if depth >= MAX_NESTING:
        raise nesting_error(None)
    if value_type is tuple:
        return Node(_entries([(key, _tree(item, depth + 1)) for key, item in value]), None)
    if value == [None]:
        # On the side of a box, `[null]` stands for no pin, but only if it is written on one line.
        raise _NeedsLines
    # The list is reused, because a large routing has millions of them.
    for index, item in enumerate(value):
        if type(item) is not Node:
            value[index] = _tree(item, depth + 1)
    return Node(value, None)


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
