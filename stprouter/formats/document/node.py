"""The tree that represents a document, whether it came from JSON, from YAML or from Python data.

A scalar stays the text that was typed, so that ``010`` and ``1.10`` can be the names of nets. A reader converts it
with one of the ``as_`` methods once it knows what to expect. Each of them takes ``what``, a phrase such as
"the width", and raises an InputError with that phrase and the line if the value is something else.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import MAX_NESTING
from stprouter.model.options import parse_cost

INTEGER = re.compile(r"[-+]?[0-9]{1,18}(\.0*)?")
# Only this many characters of a key are compared with the known keys, because difflib is slow on long text.
MAX_COMPARED_LENGTH = 40


class Node(NamedTuple):
    """One value of a document.

    Attributes:
        value: The text of a scalar, the items of a list, the entries of a mapping, or None for null.
        line: The line of the file on which the value starts, or None if that is not known.
    """

    value: str | list[Node] | dict[str, Node] | None
    line: int | None

    def error(self, cause: str) -> InputError:
        """Return an error that points to this node's line."""
        return InputError(cause, line=self.line)

    def as_text(self, what: str) -> str:
        if not isinstance(self.value, str):
            raise self.error(f"{what} must be a single value, but it is {self._describe()}")
        return self.value

    def as_list(self, what: str) -> list[Node]:
        if not isinstance(self.value, list):
            raise self.error(f"{what} must be a list in [brackets], but it is {self._describe()}")
        return self.value

    def as_mapping(self, what: str) -> dict[str, Node]:
        """Return the entries of a mapping under their keys as typed, including those that are null."""
        if not isinstance(self.value, dict):
            raise self.error(f"{what} must hold `key: value` entries, but it is {self._describe()}")
        return self.value

    def as_integer(self, what: str) -> int:
        """Return the value as an integer, which may also be written like ``3.0``."""
        text = self.as_text(what)
        number = _parse_integer(text)
        if number is None:
            raise self.error(f"{what} must be a whole number, not {quoted(text.strip())}")
        return number

    def as_number(self, what: str) -> int | float:
        """Return the value as a finite number, which is an int if it is written as one."""
        text = self.as_text(what)
        try:
            if math.isfinite(float(text)):
                return int(text) if text.removeprefix("-").isdigit() else float(text)
        except ValueError:
            pass
        raise self.error(f"{what} must be a number, not {quoted(text)}")

    def as_cost(self, what: str) -> Fraction:
        """Return the value as an exact, nonnegative cost."""
        try:
            return parse_cost(self.as_text(what), what)
        except InputError as error:
            raise self.error(error.cause) from None

    def as_fields(self, what: str, known_keys: Sequence[str]) -> dict[str, Node]:
        """Return the entries of a mapping that are not null, under their normalised keys.

        Raise an InputError for a key that is not among ``known_keys``, or that occurs in two spellings.
        """
        fields: dict[str, Node] = {}
        for typed_key, node in self.as_mapping(what).items():
            key = normalise_key(typed_key)
            if key not in known_keys:
                similar = get_close_matches(key[:MAX_COMPARED_LENGTH], known_keys, n=1)
                hint = f"did you mean '{similar[0]}'?" if similar else f"the keys are {', '.join(known_keys)}"
                raise node.error(f"unknown key {quoted(typed_key)} in {what}; {hint}")
            if key in fields:
                raise repeated_key_error(typed_key, fields[key].line, node.line)
            fields[key] = node
        return {key: node for key, node in fields.items() if node.value is not None}

    def _describe(self) -> str:
        """Return the phrase that stands for the value in an error message."""
        if self.value is None:
            return "empty"
        if isinstance(self.value, str):
            return quoted(self.value)
        return "a list" if isinstance(self.value, list) else "a mapping"


@lru_cache(maxsize=4096)
def _parse_integer(text: str) -> int | None:
    """Return the integer that a text spells, or None. The cache pays because coordinates repeat very often."""
    text = text.strip()
    if not INTEGER.fullmatch(text):
        return None
    return int(text.partition(".")[0])


def normalise_key(key: str) -> str:
    """Return a key in lower case and with underscores, so that ``Via-Cost`` becomes ``via_cost``."""
    return re.sub("[- ]", "_", key.strip().lower())


def node_from_data(data: Any, what: str, depth: int = 0) -> Node:
    """Return the tree of Python data, which may include arrays of NumPy or pandas. Its nodes have no lines.

    ``what`` names the data in an error message, and ``depth`` is the number of collections around it.
    """
    if depth > MAX_NESTING:
        raise nesting_error(None)
    if hasattr(data, "tolist") and not isinstance(data, Real):
        data = data.tolist()
    if data is None:
        return Node(None, None)
    if isinstance(data, Mapping):
        entries: dict[str, Node] = {}
        for key, value in data.items():
            key_text = _scalar_text(key, f"a key of {what}")
            if key_text in entries:
                raise repeated_key_error(key_text, None, None)
            entries[key_text] = node_from_data(value, f"{what}[{key!r}]", depth + 1)
        return Node(entries, None)
    if isinstance(data, Sequence) and not isinstance(data, str | bytes):
        items = [node_from_data(item, f"{what}[{index}]", depth + 1) for index, item in enumerate(data)]
        return Node(items, None)
    return Node(_scalar_text(data, what), None)


def _scalar_text(value: Any, what: str) -> str:
    """Return a string or a number as it would be typed in a file.

    An integral float loses its decimal point, so that 0.0 in an array of floats still means "no pin".
    """
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{what} must be text, a number, a list or a mapping, not {type(value).__name__}")
    is_nan = value != value  # math.isnan would overflow on a huge integer.
    if is_nan or value in (math.inf, -math.inf):
        raise InputError(f"{what} is {value}, which is neither a name nor a usable number")
    if value == math.floor(value):
        return str(math.floor(value))
    if isinstance(value, Fraction):
        return str(float(value))
    return str(value)


def repeated_key_error(key: str, first_line: int | None, line: int | None) -> InputError:
    earlier = f" (first on line {first_line})" if first_line else ""
    return InputError(f"the key {quoted(key)} is repeated{earlier}; keep one, or merge them", line=line)


def nesting_error(line: int | None) -> InputError:
    return InputError(f"lists and mappings nest deeper than the limit of {MAX_NESTING}", line=line)


def too_many_values_error(limit: int, line: int) -> InputError:
    return InputError(f"the file holds more than the limit of {limit:,} values and aliases", line=line)
