"""Recognising a list with one net on each line, so that it is refused and not read as a channel.

Two such lines have the shape of a channel's two rows. They differ in what their words do. The name of a listed net
appears once, at the start of its line, whereas a net of a channel appears once for each of its pins.
"""

import re
from collections import Counter, defaultdict

from stprouter.formats.detection import misfit_at
from stprouter.formats.pins import NO_PIN_WORDS
from stprouter.formats.rows import Row, is_numeric

KEYWORD = re.compile(r"(?i)\W?(?:nets?|wire|sig(?:nal)?|conn(?:ect(?:ion)?)?|route|path|pair|link|line|pin|term\w*)")
NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
BRACKETED_POINT = re.compile(rf"[(\[{{<] *{NUMBER.pattern}(?:[ ,;]+{NUMBER.pattern}){{1,2}} *[)\]}}>]")
BARE_POINTS = re.compile(r"(?:\S+\s+){0,3}?[0-9]+(?:,[0-9]+){1,2}(?:[\s;>-]+[0-9]+(?:,[0-9]+){1,2})+[\s;]*")
JOINED_POINTS = re.compile(r"(?i)(?:\S+\s+){0,2}[0-9]+[ ,]+[0-9]+\s*(?:-*>|=>|→|--|\bto\b)\s*[0-9]+[ ,]+[0-9]+[\s;]*")
NAMED_PIN = re.compile(r"(?i)(?:[tblr]|top|bot(?:tom)?|left|right)[:_]?[0-9]+|[a-z]\w*[./:]\w+")
SIDE = re.compile(r"(?i)[tblr]|top|bot(?:tom)?|left|right")
HEADING = re.compile(r"\s*(?:[^\s,;:=\"]+ *[:=]|[0-9]+[.)])\s")

LEAST_COORDINATES = 4  # A net has at least two points.
MOST_COORDINATES = 8  # Longer lines of numbers alone are far more often a channel.
MOST_ROWS = 200  # The start of a file is enough to recognise a list.


def refuse_net_list(titles: list[Row], data: list[Row], suffix_says_channel: bool) -> None:
    """Raise an InputError if the rows read better as a list of nets than as a channel.

    The error is a NotABox, which `batch` passes over, unless the file could also be a channel with a slip in it.
    """
    rows = (titles + data)[:MOST_ROWS]
    net_rows = _without_sizes(data[:MOST_ROWS])
    nets = [_words(row) for row in net_rows]
    advice = "write the nets under `nets` in a box file (if it is a channel, give --format channel)"
    cause = f"this looks like a list with one net a line, which stprouter does not read; {advice}"
    if _has_keyword(rows) or sum(map(_has_points, data[:MOST_ROWS])) > 1:
        raise misfit_at(rows[0].line, cause, plainly=True)
    if len(nets) < 2:
        return
    if _has_named_pins(nets) or _has_unknown_keyword(nets):
        raise misfit_at(rows[0].line, cause, plainly=True)
    if _has_names_and_coordinates(nets) or all(HEADING.match(row.text) for row in net_rows):
        labels = "the only labels for rows are top, bottom, left and right"
        raise misfit_at(rows[0].line, f"{cause}; {labels}", plainly=len(nets) > 2)
    if not suffix_says_channel and _has_numbers_and_coordinates(nets):
        raise misfit_at(rows[0].line, cause, plainly=len(nets) > 2)


def _words(row: Row) -> list[str]:
    """Return the words of a row, without a colon at their end or an empty cell at the end of the row."""
    words = [word.rstrip(":") for word in row.words if word not in (":", "=")]
    while words and not words[-1]:
        words.pop()
    return words


def _without_sizes(rows: list[Row]) -> list[Row]:
    """Return the rows that are long enough to hold a net, which drops a grid size or a count of nets."""
    return [row for row in rows if len(_words(row)) > 2]


def _are_coordinates(words: list[str]) -> bool:
    """Return whether the words are the numbers of two or more points, perhaps after the count of those points."""
    if len(words) < LEAST_COORDINATES or not all(map(NUMBER.fullmatch, words)) or set(words) == {"0"}:
        return False
    return len(words) % 2 == 0 or words[0] == str(len(words) // 2) or len(words) % 3 == 0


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
        if any(row.numeric() for row in rows[-1:]) and all(not is_numeric(word) for net in nets for word in net[2:3]):
            # The points of each net may follow on lines of their own. Otherwise these rows are titles.
            if _alternate(rows, keyword):
                return True
            continue
        names = [words[1] for words in nets]
        if all(len(words) > 2 and all(map(NUMBER.fullmatch, words[2:])) for words in nets):
            named = not any(map(is_numeric, names))
            if named or keyword == "net" or all(_are_coordinates(words[2:]) for words in nets):
                return True
        if all(len(words) > 2 for words in nets) and _appear_once(names, lines):
            return True
    return False


def _alternate(rows: list[Row], keyword: str) -> bool:
    """Return whether the rows that start with the keyword give new names, each followed by two rows of numbers."""
    starts = [at for at, row in enumerate(rows) if _words(row)[:1] and _words(row)[0].lower() == keyword]
    names = {tuple(rows[at].words[1:2]) for at in starts}
    followed = all(sum(row.numeric() for row in rows[at + 1 : at + 3]) == 2 for at in starts)
    return followed and len(names) == len(starts)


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
    paired = all(len(words) > LEAST_COORDINATES and len(words) % 2 == 1 for words in nets)
    return paired and all(map(SIDE.fullmatch, sides)) and all(map(str.isdigit, positions)) and set(positions) != {"0"}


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
    short = all(len(words) - 1 <= MOST_COORDINATES for words in nets)
    return short and _appear_once(numbers, nets) and len(set(points)) == len(points)
