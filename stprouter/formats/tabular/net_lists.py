"""Recognising a list with one net on each line, so that it is refused and not read as a channel::

    net a 0 0 3 3
    net b 0 3 3 0

Two such lines have the shape of a channel's two rows. They differ in what their words do. The name of a listed net
appears once, at the start of its line, whereas a net of a channel appears once for each of its pins.
"""

import re
from collections import Counter, defaultdict

from stprouter.formats.tabular.errors import FORMAT_ADVICE, format_error
from stprouter.formats.tabular.sheet import Row
from stprouter.formats.tabular.table import Evidence, Table
from stprouter.formats.tabular.words import NO_PIN_WORDS, is_numeric, trim_empty_cells

KEYWORD = re.compile(r"(?i)\W?(?:nets?|wire|sig(?:nal)?|conn(?:ect(?:ion)?)?|route|path|pair|link|line|pin|term\w*)")
NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
# These three match points like `(0, 0)`, like `0,0 3,3` and like `0 0 -> 3 3`.
BRACKETED_POINT = re.compile(rf"[(\[{{<] *{NUMBER.pattern}(?:[ ,;]+{NUMBER.pattern}){{1,2}} *[)\]}}>]")
BARE_POINTS = re.compile(r"(?:\S+\s+){0,3}?[0-9]+(?:,[0-9]+){1,2}(?:[\s;>-]+[0-9]+(?:,[0-9]+){1,2})+[\s;]*")
JOINED_POINTS = re.compile(r"(?i)(?:\S+\s+){0,2}[0-9]+[ ,]+[0-9]+\s*(?:-*>|=>|→|--|\bto\b)\s*[0-9]+[ ,]+[0-9]+[\s;]*")
# This matches a position on a side, such as `t0`, or a pin of a component, such as `U1.Y`.
NAMED_PIN = re.compile(r"(?i)(?:[tblr]|top|bot(?:tom)?|left|right)[:_]?[0-9]+|[a-z]\w*[./:]\w+")
SIDE = re.compile(r"(?i)[tblr]|top|bot(?:tom)?|left|right")
# This matches the start of a line such as `a: `, `a = ` or `1) `.
HEADING = re.compile(r"\s*(?:[^\s,;:=\"]+ *[:=]|[0-9]+[.)])\s")

# A net has at least two points.
MIN_COORDINATES = 4
# Longer lines of numbers alone are far more often a channel.
MAX_COORDINATES = 8
# This many rows at the start of a file are enough to recognise a list.
SAMPLE_ROWS = 200


def refuse_net_list(table: Table) -> None:
    """Raise an InputError if the rows read better as a list of nets than as a channel.

    The error is a NotABox, which `batch` skips, unless the file could also be a channel with a mistake in it.
    """
    rows = table.sheet.rows[:SAMPLE_ROWS]
    data = table.data[:SAMPLE_ROWS]
    net_rows = _without_sizes(data)
    nets = [_words(row) for row in net_rows]
    advice = f"write the nets under `nets` in a box file {FORMAT_ADVICE}"
    cause = f"this looks like a list with one net a line, which stprouter does not read; {advice}"
    if _has_keyword(rows) or sum(map(_has_points, data)) > 1:
        raise format_error(rows[0].line, cause, not_a_box=True)
    if len(nets) < 2:
        return
    if _has_named_pins(nets) or _has_unknown_keyword(nets):
        raise format_error(rows[0].line, cause, not_a_box=True)
    if _has_names_and_coordinates(nets) or all(HEADING.match(row.text) for row in net_rows):
        labels = "the only labels for rows are top, bottom, left and right"
        raise format_error(rows[0].line, f"{cause}; {labels}", not_a_box=len(nets) > 2)
    if table.evidence is Evidence.CONTENT and _has_numbers_and_coordinates(nets):
        raise format_error(rows[0].line, cause, not_a_box=len(nets) > 2)


def _words(row: Row) -> list[str]:
    """Return the words of a row, without a lone `:` or `=`, a colon at the end of a word, or empty cells at the end."""
    words = [word.rstrip(":") for word in row.words if word not in (":", "=")]
    return trim_empty_cells(words)


def _without_sizes(rows: list[Row]) -> list[Row]:
    """Return the rows that are long enough to hold a net, which drops a grid size or a count of nets."""
    return [row for row in rows if len(_words(row)) > 2]


def _are_coordinates(words: list[str]) -> bool:
    """Return whether the words could be two or more points of 2 or 3 numbers each, perhaps after their count.

    Words that are all 0 don't count.
    """
    if len(words) < MIN_COORDINATES or not all(map(NUMBER.fullmatch, words)) or set(words) == {"0"}:
        return False
    starts_with_count = words[0] == str(len(words) // 2)
    return starts_with_count or len(words) % 2 == 0 or len(words) % 3 == 0


def _appear_once(names: list[str], lines: list[list[str]]) -> bool:
    """Return whether each name appears exactly once in all the lines, so that it could not be a net with two pins."""
    counts = Counter(word for words in lines for word in words)
    return all(counts[name] == 1 and name not in NO_PIN_WORDS for name in names)


def _has_keyword(rows: list[Row]) -> bool:
    """Return whether two or more rows start with the same keyword and a name, as in `net a 0 0 3 3`."""
    lines = [_words(row) for row in rows]
    by_keyword: dict[str, list[list[str]]] = defaultdict(list)
    for words in lines:
        if len(words) > 1 and KEYWORD.fullmatch(words[0]):
            by_keyword[words[0].lower()].append(words)
    pins = {word.lower() for words in lines for word in words[1:]}
    for keyword, nets in by_keyword.items():
        if len(nets) < 2 or keyword in pins:
            continue
        has_number_after_name = any(len(words) > 2 and is_numeric(words[2]) for words in nets)
        if rows[-1].is_numeric() and not has_number_after_name:
            # The points of each net may follow on lines of their own. Otherwise these rows are titles.
            if _points_follow_each_name(rows, keyword):
                return True
        elif _define_nets(keyword, nets, lines):
            return True
    return False


def _define_nets(keyword: str, nets: list[list[str]], all_lines: list[list[str]]) -> bool:
    """Return whether the lines that start with the keyword each go on with the name of a net and its pins."""
    if any(len(words) <= 2 for words in nets):
        return False
    names = [words[1] for words in nets]
    if all(NUMBER.fullmatch(word) for words in nets for word in words[2:]):
        are_named = not any(map(is_numeric, names))
        if are_named or keyword == "net" or all(_are_coordinates(words[2:]) for words in nets):
            return True
    return _appear_once(names, all_lines)


def _points_follow_each_name(rows: list[Row], keyword: str) -> bool:
    """Return whether the rows that start with the keyword give new names, each followed by two rows of numbers."""
    seen_names = set()
    for index, row in enumerate(rows):
        words = _words(row)
        if not words or words[0].lower() != keyword:
            continue
        name = row.words[1] if len(row.words) > 1 else None
        points = rows[index + 1 : index + 3]
        if name in seen_names or len(points) < 2 or not all(point.is_numeric() for point in points):
            return False
        seen_names.add(name)
    return True


def _has_points(row: Row) -> bool:
    """Return whether a row writes out two or more points, as in `(0, 0) (3, 3)`, `0,0 3,3` or `0 0 -> 3 3`."""
    text = row.text.strip()
    return len(BRACKETED_POINT.findall(text)) > 1 or bool(BARE_POINTS.fullmatch(text) or JOINED_POINTS.fullmatch(text))


def _has_named_pins(nets: list[list[str]]) -> bool:
    """Return whether each line is a name and then its pins, as in `a t0 b2`, `a top 0 bottom 2` or `a U1.Y U2.A`."""
    if any(NAMED_PIN.fullmatch(words[0]) for words in nets) or len({words[0] for words in nets}) < len(nets):
        return False
    pins = [word for words in nets for word in words[1:]]
    if all(map(NAMED_PIN.fullmatch, pins)):
        return len(set(pins)) == len(pins)
    sides = [word for words in nets for word in words[1::2]]
    positions = [word for words in nets for word in words[2::2]]
    if not all(len(words) > MIN_COORDINATES and len(words) % 2 == 1 for words in nets):
        return False
    return all(map(SIDE.fullmatch, sides)) and all(map(str.isdigit, positions)) and set(positions) != {"0"}


def _has_unknown_keyword(nets: list[list[str]]) -> bool:
    """Return whether each line is the same word, a name that appears once, and coordinates, as in `N a 0 0 3 3`."""
    keywords = {words[0] for words in nets}
    if len(keywords) > 1 or is_numeric(nets[0][0]):
        return False
    rest = [words[1:] for words in nets]
    return _has_names_and_coordinates(rest) or _has_numbers_and_coordinates(rest)


def _has_names_and_coordinates(nets: list[list[str]]) -> bool:
    """Return whether each line is a name that appears once, and then coordinates, as in `a 0 0 3 3`."""
    names = [words[0] for words in nets]
    if any(map(is_numeric, names)) or not _appear_once(names, nets):
        return False
    return all(_are_coordinates(words[1:]) for words in nets)


def _has_numbers_and_coordinates(nets: list[list[str]]) -> bool:
    """Return whether the lines are numbered from 1 and go on with coordinates, as in `1 0 0 3 3`.

    Two such lines are also a valid channel. They count as a list only if nets 1 and 2 of that channel would have
    no pins but those in the first column, and if no point is listed twice.
    """
    numbers = [words[0] for words in nets]
    if numbers != [str(number) for number in range(1, len(nets) + 1)]:
        return False
    if not all(_are_coordinates(words[1:]) and len(words) % 2 == 1 for words in nets):
        return False
    if len(nets) > 2:
        return True
    points = [point for words in nets for point in zip(words[1::2], words[2::2], strict=True)]
    short = all(len(words) - 1 <= MAX_COORDINATES for words in nets)
    return short and _appear_once(numbers, nets) and len(set(points)) == len(points)
