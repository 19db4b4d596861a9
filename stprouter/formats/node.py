"""A document as a tree of text with line numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from stprouter.model.errors import InputError, quoted
from stprouter.model.limits import MAX_NESTING


class Node(NamedTuple):
    """A value with its line. A scalar is the text as typed, or None for null."""

    value: str | list[Node] | dict[str, Node] | None
    line: int | None

    def error(self, cause: str) -> InputError:
        return InputError(cause, line=self.line)

    def text(self, what: str) -> str:
        if not isinstance(self.value, str):
            raise self.error(f"{what} must be a single value, but it is {self._kind()}")
        return self.value

    def items(self, what: str) -> list[Node]:
        if not isinstance(self.value, list):
            raise self.error(f"{what} must be a list in [brackets], but it is {self._kind()}")
        return self.value

    def entries(self, what: str) -> dict[str, Node]:
        if not isinstance(self.value, dict):
            raise self.error(f"{what} must hold `key: value` entries, but it is {self._kind()}")
        return self.value

    def whole(self, what: str) -> int:
        text = self.text(what).strip()
        if not re.fullmatch(r"[-+]?[0-9]{1,18}(\.0*)?", text):
            raise self.error(f"{what} must be a whole number, not {quoted(text)}")
        return int(text.partition(".")[0])

    def fields(self, what: str, known: Sequence[str]) -> dict[str, Node]:
        """The entries that have a value, under the known spelling of their keys."""
        found: dict[str, Node] = {}
        for typed, node in self.entries(what).items():
            key = spelling(typed)
            if key not in known:
                close = get_close_matches(key[:40], known, n=1)
                hint = f"did you mean '{close[0]}'?" if close else f"the keys are {', '.join(known)}"
                raise node.error(f"unknown key {quoted(typed)} in {what}; {hint}")
            if key in found:
                raise repeated(typed, found[key].line, node.line)
            found[key] = node
        return {key: node for key, node in found.items() if node.value is not None}

    def _kind(self) -> str:
        if isinstance(self.value, str):
            return quoted(self.value)
        return "empty" if self.value is None else "a list" if isinstance(self.value, list) else "a mapping"


def spelling(key: str) -> str:
    return re.sub("[- ]", "_", key.strip().lower())


def from_data(data: Any) -> Node:
    """Plain Python data as a tree, which has no lines."""
    if isinstance(data, dict):
        return Node({str(key): from_data(value) for key, value in data.items()}, None)
    if isinstance(data, list | tuple):
        return Node([from_data(value) for value in data], None)
    return Node(None if data is None else str(data), None)


def repeated(key: str, first: int | None, line: int | None) -> InputError:
    earlier = f" (first on line {first})" if first else ""
    return InputError(f"the key {quoted(key)} is repeated{earlier}; keep one, or merge them", line=line)


def too_deep(line: int) -> InputError:
    return InputError(f"lists and mappings nest deeper than the limit of {MAX_NESTING}", line=line)


def too_many(limit: int, line: int) -> InputError:
    return InputError(f"the file holds more than the limit of {limit:,} values and aliases", line=line)
