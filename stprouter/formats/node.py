"""A document as a tree of text with line numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from difflib import get_close_matches
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import MAX_NESTING

WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,18}(\.0*)?")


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
        if not WHOLE_NUMBER.fullmatch(text):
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


def from_data(data: Any, what: str, depth: int = 0) -> Node:
    """Python data as a tree, which has no lines. `what` is how a message names it."""
    if depth > MAX_NESTING:
        raise too_deep(None)
    if hasattr(data, "tolist") and not isinstance(data, Real):  # an array of numpy or pandas
        data = data.tolist()
    if isinstance(data, Mapping):
        entries: dict[str, Node] = {}
        for key, value in data.items():
            if (text := _scalar(key, f"a key of {what}")) in entries:
                raise repeated(text, None, None)
            entries[text] = from_data(value, f"{what}[{key!r}]", depth + 1)
        return Node(entries, None)
    if isinstance(data, Sequence) and not isinstance(data, str | bytes):
        return Node([from_data(value, f"{what}[{at}]", depth + 1) for at, value in enumerate(data)], None)
    return Node(None if data is None else _scalar(data, what), None)


def _scalar(value: Any, what: str) -> str:
    """As it would be typed: 0.0 from an array of floats is 0, and so no pin."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{what} must be text, a number, a list or a mapping, not {type(value).__name__}")
    if value != value or value in (math.inf, -math.inf):
        raise InputError(f"{what} is {value}, which is neither a name nor a usable number")
    if value == math.floor(value):
        return str(math.floor(value))
    return str(float(value) if isinstance(value, Fraction) else value)


def repeated(key: str, first: int | None, line: int | None) -> InputError:
    earlier = f" (first on line {first})" if first else ""
    return InputError(f"the key {quoted(key)} is repeated{earlier}; keep one, or merge them", line=line)


def too_deep(line: int | None) -> InputError:
    return InputError(f"lists and mappings nest deeper than the limit of {MAX_NESTING}", line=line)


def too_many(limit: int, line: int) -> InputError:
    return InputError(f"the file holds more than the limit of {limit:,} values and aliases", line=line)
