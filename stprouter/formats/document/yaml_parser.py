"""Parsing YAML into a tree of nodes.

PyYAML's loader turns ``no``, ``010`` and ``1:30`` into other values, lets a repeated key override the first, and puts
no limit on the expansion of aliases. The tree is therefore built here from the events of PyYAML's parser.
"""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from stprouter.base.errors import InputError
from stprouter.base.limits import MAX_ALIASES, MAX_NESTING, MAX_NETS, check_nets
from stprouter.formats.document.node import Node, nesting_error, repeated_key_error, too_many_values_error

# Every message about the syntax starts with these words.
SYNTAX_ERROR = "not valid YAML"
NULL_SPELLINGS = ("", "~", "null", "Null", "NULL")
INDENTATION_WITH_TABS = re.compile(r"(?m)^[ \t]*\t(-\t)?|^ *-\t")
ESCAPED_SURROGATE_PAIR = re.compile(r"(?<!\\)\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}")
# When a list reaches this length, its distinct names are counted, so that a side with too many nets is refused early.
LONG_LIST_LENGTH = 3 * MAX_NETS
LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def parse_yaml(text: str, max_values: int) -> Node:
    """Return the tree of a YAML text. Raise an InputError if it is invalid or empty, or if it exceeds a limit."""
    if "\t" in text:
        # YAML forbids tabs in indentation, but many editors insert them.
        text = INDENTATION_WITH_TABS.sub(lambda match: match[0].expandtabs(8), text)
    if text.lstrip().startswith("{"):
        # JSON escapes a character beyond U+FFFF as a surrogate pair, which YAML does not understand.
        text = ESCAPED_SURROGATE_PAIR.sub(lambda match: json.loads(f'"{match[0]}"'), text)
    try:
        events = yaml.parse(text, Loader=LOADER)
        return _TreeBuilder(events, max_values).build()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text) from None
    except yaml.YAMLError as error:
        raise InputError(f"{SYNTAX_ERROR}: {str(error).splitlines()[0]}") from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> InputError:
    """Return the error that tells the user where the YAML syntax is broken."""
    cause = f"{SYNTAX_ERROR}: {error.problem}"
    if error.context_mark:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    line = None
    if error.problem_mark:
        # PyYAML reports an unclosed bracket on the line after the end of the text.
        last_line = text.rstrip().count("\n") + 1
        line = min(error.problem_mark.line + 1, last_line)
    hint = "check the brackets, quotes and indentation, and quote a name that holds punctuation"
    return InputError(f"{cause}; {hint}", line=line)


class _Anchor(NamedTuple):
    """A node that an alias may refer to, and the number of values in it."""

    node: Node
    value_count: int


class _TreeBuilder:
    """Builds nodes from the parser's events, and stops as soon as a limit is exceeded."""

    def __init__(self, events: Iterator[Any], max_values: int) -> None:
        self.events = events
        self.max_values = max_values
        self.value_count = 0  # An alias counts with the full size of its anchor.
        self.alias_count = 0
        self.anchors: dict[str, _Anchor] = {}

    def build(self) -> Node:
        """Return the root of the only document in the stream that is not empty."""
        root = None
        for event in self.events:
            if not isinstance(event, yaml.DocumentStartEvent):
                continue
            node = self._node(next(self.events), depth=0)
            if node.value is None:
                continue
            if root is not None:
                raise node.error("a second YAML document starts here; keep one box in each file")
            root = node
        if root is None:
            raise InputError("the file is empty", line=1)
        return root

    def _node(self, event: Any, depth: int) -> Node:
        """Return the node that starts with this event, and consume the events of everything inside it."""
        line = event.start_mark.line + 1
        event_type = type(event)
        count_before = self.value_count
        self.value_count += 1
        if event_type is yaml.ScalarEvent:
            is_null = not event.style and event.value in NULL_SPELLINGS  # A quoted scalar has a style.
            node = Node(None if is_null else event.value, line)
        elif event_type is yaml.AliasEvent:
            node = self._alias(event.anchor, line)
        elif depth >= MAX_NESTING:
            raise nesting_error(line)
        elif event_type is yaml.SequenceStartEvent:
            node = Node(self._items(depth + 1), line)
        else:
            node = Node(self._entries(depth + 1), line)
        if self.value_count > self.max_values:
            raise too_many_values_error(self.max_values, line)
        if event.anchor and event_type is not yaml.AliasEvent:
            self.anchors[event.anchor] = _Anchor(node, self.value_count - count_before)
        return node

    def _alias(self, name: str, line: int) -> Node:
        """Return a node with the value of the named anchor, on the line of the alias."""
        if name not in self.anchors:
            raise InputError(f"the alias *{name} has no anchor before it; quote it if it is a name", line=line)
        self.alias_count += 1
        if self.alias_count > MAX_ALIASES:
            raise InputError(f"the file uses more than the limit of {MAX_ALIASES:,} aliases", line=line)
        anchor = self.anchors[name]
        self.value_count += anchor.value_count
        return Node(anchor.node.value, line)

    def _items(self, depth: int) -> list[Node]:
        """Return the items of the list that has just started."""
        items: list[Node] = []
        for event in self.events:
            if type(event) is yaml.SequenceEndEvent:
                break
            items.append(self._node(event, depth))
            if len(items) == LONG_LIST_LENGTH:
                names = {item.value for item in items if isinstance(item.value, str)}
                check_nets(len(names - {"0", "-", "."}), items[0].line)
        return items

    def _entries(self, depth: int) -> dict[str, Node]:
        """Return the entries of the mapping that has just started. Each value gets the line of its key."""
        entries: dict[str, Node] = {}
        for event in self.events:
            if type(event) is yaml.MappingEndEvent:
                break
            key_node = self._node(event, depth)
            # As a key, even `null` is a name.
            key = event.value if type(event) is yaml.ScalarEvent else key_node.as_text("a key")
            if key in entries:
                raise repeated_key_error(key, entries[key].line, key_node.line)
            value_node = self._node(next(self.events), depth)
            entries[key] = Node(value_node.value, key_node.line)
            check_nets(len(entries), key_node.line)
        return entries
