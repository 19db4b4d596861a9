"""Parsing a text that may be JSON or YAML, and reporting a syntax error in the language that the user meant.

The functions here take a function ``convert`` that turns the tree into a box, a result or a routing. It may be called
twice, so it must have no side effects.
"""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from stprouter.base.errors import InputError
from stprouter.base.garbage import garbage_collector_paused
from stprouter.base.limits import MAX_VALUES
from stprouter.formats.document.json_parser import parse_json, parse_json_without_lines
from stprouter.formats.document.node import Node
from stprouter.formats.document.yaml_parser import SYNTAX_ERROR, parse_yaml

# JSON starts with an object whose first key is quoted, or with a list of such objects.
JSON_START = re.compile(r'\s*(?:\[\s*)?\{\s*(?:"|$)')

Content = TypeVar("Content")


def read_document(text: str, convert: Callable[[Node], Content], max_values: int = MAX_VALUES) -> Content:
    """Parse a JSON or YAML text of at most ``max_values`` values, and return what ``convert`` makes of its tree.

    If the text is neither, the error is that of JSON if the text starts like JSON, and otherwise that of YAML.
    """
    try:
        return _read_json(text, convert, max_values)
    except json.JSONDecodeError as error:
        json_error = _syntax_error(error)
    try:
        document = parse_yaml(text, max_values)
    except InputError as error:
        if SYNTAX_ERROR in error.cause and JSON_START.match(text):
            raise json_error from None
        raise
    return convert(document)


def read_json_document(
    text: str, convert: Callable[[Node], Content], max_values: int = MAX_VALUES
) -> tuple[Content, list[str]]:
    """Parse a text that is declared to be JSON. Return what ``convert`` makes of its tree, and the warnings.

    Invalid JSON is accepted with a warning if it can be read as YAML, which allows a trailing comma, for example.
    If that fails too, the error is the one in the JSON syntax, because any later error may only follow from it.
    """
    try:
        return _read_json(text, convert, max_values), []
    except json.JSONDecodeError as error:
        json_error = _syntax_error(error)
    try:
        content = convert(parse_yaml(text, max_values))
    except InputError as error:
        if not text.strip():
            raise
        # The class is kept, so that `batch` still skips a file that is clearly not a box.
        raise type(error)(json_error.cause, line=json_error.line) from None
    return content, [f"{json_error}; the file is read as YAML"]


def _read_json(text: str, convert: Callable[[Node], Content], max_values: int) -> Content:
    """Return what ``convert`` makes of a JSON text. Raise json.JSONDecodeError if the text is not JSON.

    Line numbers take most of the time, and only an error needs them. The text is therefore read without them first,
    and again with them if that fails.
    """
    with garbage_collector_paused():
        document = parse_json_without_lines(text, max_values)
        if document is not None:
            with suppress(InputError):
                return convert(document)
        return convert(parse_json(text, max_values))


def _syntax_error(error: json.JSONDecodeError) -> InputError:
    """Return the error that tells the user where the JSON syntax is broken."""
    cause = error.msg.lower().removesuffix(" at")
    return InputError(f"not valid JSON: {cause} at column {error.colno}", line=error.lineno)
