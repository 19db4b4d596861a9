"""A JSON or YAML text as a tree of nodes.

PyYAML's loader turns `no`, `010` and `1:30` into other things, lets a repeated key win and expands aliases
without end, so the tree is built here from the parser's events.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import yaml

from stprouter.base.errors import InputError
from stprouter.base.limits import MAX_ALIASES, MAX_NESTING, MAX_NETS, MAX_VALUES, check_nets
from stprouter.formats.json_document import parse_json
from stprouter.formats.node import Node, repeated, too_deep, too_many

NULLS = ("", "~", "null", "Null", "NULL")
SURROGATE_PAIR = re.compile(r"(?<!\\)\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}")
PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
JSON_START = re.compile(r'\s*(?:\[\s*)?\{\s*(?:"|$)')

Content = TypeVar("Content")


def parse_document(text: str, max_values: int = MAX_VALUES) -> Node:
    """Return the tree of a JSON or YAML text. If it is neither, report the fault in the syntax that it starts with."""
    try:
        return parse_json(text, max_values)
    except json.JSONDecodeError as error:
        fault = _json_fault(error)
    try:
        return _parse_yaml(text, max_values)
    except InputError as error:
        if "not valid YAML" in error.cause and JSON_START.match(text):
            raise fault from None
        raise


def parse_json_file(text: str, read: Callable[[Node], Content], warnings: list[str]) -> Content:
    """Return what `read` makes of a file that claims to be JSON.

    Invalid JSON is accepted with a warning if it can be read as YAML, which allows a trailing comma, for example.
    If that fails too, the error is the one in the JSON syntax, because any later error may only follow from it.
    """
    try:
        document = parse_json(text, MAX_VALUES)
    except json.JSONDecodeError as error:
        fault = _json_fault(error)
    else:
        return read(document)
    try:
        content = read(_parse_yaml(text, MAX_VALUES))
    except InputError as error:
        if not text.strip():
            raise
        # The class is kept, so that `batch` still passes over a file that is plainly no box.
        raise type(error)(fault.cause, line=fault.line) from None
    warnings.append(f"{fault}; the file is read as YAML")
    return content


def _json_fault(error: json.JSONDecodeError) -> InputError:
    """Return the error that tells the user where the JSON syntax is broken."""
    cause = error.msg.lower().removesuffix(" at")
    return InputError(f"not valid JSON: {cause} at column {error.colno}", line=error.lineno)


def _parse_yaml(text: str, max_values: int) -> Node:
    if "\t" in text:  # YAML forbids the tabs that editors indent with
        text = re.sub(r"(?m)^[ \t]*\t(-\t)?|^ *-\t", lambda found: found[0].expandtabs(8), text)
    if text.lstrip().startswith("{"):  # JSON escapes rare characters in a way that YAML lacks
        text = SURROGATE_PAIR.sub(lambda found: json.loads(f'"{found[0]}"'), text)
    try:
        return _Builder(yaml.parse(text, Loader=PARSER), max_values).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        begun = f" ({error.context} from line {error.context_mark.line + 1})" if error.context_mark else ""
        hint = "check the brackets, quotes and indentation, and quote a name that holds punctuation"
        line = min(mark.line + 1, text.rstrip().count("\n") + 1) if mark else None
        raise InputError(f"not valid YAML: {error.problem}{begun}; {hint}", line=line) from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


class _Builder:
    """Turns events into nodes, and stops as soon as a limit is passed."""

    def __init__(self, events: Iterator[Any], max_values: int) -> None:
        self.events, self.max_values = events, max_values
        self.values = self.aliases = 0
        self.anchors: dict[str, tuple[Node, int]] = {}

    def document(self) -> Node:
        found = Node(None, 1)
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self.node(next(self.events), 0)
                if node.value is not None:
                    if found.value is not None:
                        raise node.error("a second YAML document starts here; keep one box a file")
                    found = node
        if found.value is None:
            raise found.error("the file is empty")
        return found

    def node(self, event: Any, depth: int) -> Node:
        line, before, kind = event.start_mark.line + 1, self.values, type(event)
        self.values += 1
        if kind is yaml.ScalarEvent:
            node = Node(None if not event.style and event.value in NULLS else event.value, line)
        elif kind is yaml.AliasEvent:
            node = self.alias(event.anchor, line)
        elif depth >= MAX_NESTING:
            raise too_deep(line)
        elif kind is yaml.SequenceStartEvent:
            node = Node(self.sequence(depth + 1), line)
        else:
            node = Node(self.mapping(depth + 1), line)
        if self.values > self.max_values:
            raise too_many(self.max_values, line)
        if event.anchor and kind is not yaml.AliasEvent:
            self.anchors[event.anchor] = node, self.values - before
        return node

    def alias(self, anchor: str, line: int) -> Node:
        if anchor not in self.anchors:
            raise InputError(f"the alias *{anchor} has no anchor before it; quote it if it is a name", line=line)
        self.aliases += 1
        if self.aliases > MAX_ALIASES:
            raise InputError(f"the file uses more than the limit of {MAX_ALIASES:,} aliases", line=line)
        node, size = self.anchors[anchor]
        self.values += size
        return Node(node.value, line)

    def sequence(self, depth: int) -> list[Node]:
        items: list[Node] = []
        while type(event := next(self.events)) is not yaml.SequenceEndEvent:
            items.append(self.node(event, depth))
            if len(items) == 3 * MAX_NETS:  # a long side: refuse its nets now rather than read on
                names = {item.value for item in items if isinstance(item.value, str)}
                check_nets(len(names - {"0", "-", "."}), items[0].line)
        return items

    def mapping(self, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        while type(event := next(self.events)) is not yaml.MappingEndEvent:
            node = self.node(event, depth)
            key = event.value if type(event) is yaml.ScalarEvent else node.text("a key")
            if key in entries:
                raise repeated(key, entries[key].line, node.line)
            entries[key] = Node(self.node(next(self.events), depth).value, node.line)
            check_nets(len(entries), node.line)
        return entries
