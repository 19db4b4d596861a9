"""The fast JSON parser returns the same tree as the one that knows lines, or leaves the text to it."""

import pytest

from stprouter import InputError
from stprouter.base.limits import MAX_NESTING
from stprouter.formats.document.json_parser import parse_json, parse_json_without_lines
from stprouter.formats.document.node import Node

MAX_VALUES = 10_000


def without_lines(node):
    if isinstance(node.value, list):
        return Node([without_lines(item) for item in node.value], None)
    if isinstance(node.value, dict):
        return Node({key: without_lines(child) for key, child in node.value.items()}, None)
    return Node(node.value, None)


@pytest.mark.parametrize(
    "text",
    [
        "7",
        '[1, 1.10, 1e3, -0, NaN, true, false, null, "1", "\\ud83d\\ude00"]',
        '{"nets": {"a": [[0, 1],\n[1, 0]], "b": []}, "empty": {}}',
        "[" * MAX_NESTING + "]" * MAX_NESTING,
    ],
)
def test_both_parsers_give_the_same_tree(text):
    assert parse_json_without_lines(text, MAX_VALUES) == without_lines(parse_json(text, MAX_VALUES))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"a": 1,\n"a": 2}', "repeated"),
        ('[\n"\\ud800"]', "half of a"),
        ('{\n"\\ud800": 1}', "half of a"),
        ("\n" + "[" * (MAX_NESTING + 1) + "]" * (MAX_NESTING + 1), "nest deeper"),
        ("\n" + "[" * 5000 + "]" * 5000, "nest deeper"),
        ("\n" + str([0] * MAX_VALUES), "limit of 10,000 values"),
    ],
    ids=lambda value: value[:20],
)
def test_an_error_is_left_to_the_parser_that_knows_the_line(text, words):
    assert parse_json_without_lines(text, MAX_VALUES) is None
    with pytest.raises(InputError, match=f"line 2: .*{words}"):
        parse_json(text, MAX_VALUES)
