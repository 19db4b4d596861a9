"""Telling pins from titles, and from text that is no box. Rows of words alone would fit almost any file."""

import re
from collections import Counter
from collections.abc import Sequence

from stprouter.base.errors import InputError, NotABox, quoted
from stprouter.formats.pins import NO_PIN_WORDS, trimmed
from stprouter.formats.rows import FORMATS, Row, is_numeric, lone_share
from stprouter.model.box import Box

NAME = re.compile(
    r"[-+~!/\\$]?[\w\x80-\U0010ffff](?:[\w\x80-\U0010ffff$./\\|'!+#*& -]|:\w|\[[\w:]+\]|<[\w:]+>|\(\w+\))*"
)
SHORT_NAME = re.compile(r"(?i)[a-z]|[a-z]{1,3}_?[0-9]+")
SETTING = re.compile(
    r"(?i)\W*(?:n|num|number of|no\. of|channel|grid)?[ _]?"
    r"(tracks?|rows?|height|layers?|size|grid|pitch|obs\w*|block\w*|nets?|col(?:umn)?s?|width|length)[\s:=,]+([0-9].*)"
)
GEOMETRY = re.compile(r"(?i)[(\[] *-?[0-9]+ *, *-?[0-9]+|^\W*[0-9]+ *x *[0-9]+\W*$")
OPPOSITE = {"top": "bottom", "bottom": "top", "left": "right", "right": "left"}
MOST_TITLES = 20
ALL_BUT_ONE = 0.999


def misfit(row: Row, cause: str, plainly: bool = False) -> InputError:
    """The error for the first line that fits no format. `plainly` if nothing in the file looks like pins."""
    return misfit_at(row.line, cause, plainly)


def misfit_at(line: int, cause: str, plainly: bool = False) -> InputError:
    """Return the error for a line that fits no format. It is a NotABox if the file is `plainly` something else."""
    return (NotABox if plainly else InputError)(f"{cause}; {FORMATS}", line=line)


def like_pins(row: Row) -> bool:
    words = [word for word in row.pins if word]
    return bool(row.label) or 2 * sum(is_numeric(word) or bool(SHORT_NAME.fullmatch(word)) for word in words) > len(
        words
    )


def split_titles(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The titles, and the data below them, which is at least two rows."""
    start = 0
    counts = Counter(word for row in rows[: 2 * MOST_TITLES] for word in trimmed(row.words)[:3])
    while start < min(MOST_TITLES, len(rows) - 2) and _is_title(rows[start], rows[start + 1 :]):
        words = rows[start].words
        if len(words) == len(rows[-1].words) <= 3 and any(counts[word] > 1 and not is_numeric(word) for word in words):
            break  # a column, above others that happen to be all numbers
        start += 1
    return rows[:start], rows[start:]


def check_titles(titles: Sequence[Row], box: Box | None) -> None:
    """A title must not say something of the box that would then be ignored. Without the box, counts pass."""
    for row in titles:
        if setting := SETTING.fullmatch(row.text.rstrip(" \t,;")):
            key = setting[1].lower()
            counted = re.match("net|col|width|length", key)
            if not counted or (box and setting[2] != str(len(box.nets) if key.startswith("net") else box.width)):
                raise misfit(row, f"{quoted(row.text.strip())} says what the rows don't (start a title with #)")


def check_names(rows: Sequence[Row], declared: bool) -> None:
    """Refuse unlabelled rows that are rather prose, settings or a table. `declared` if the suffix says channel."""
    counts = Counter(word for row in rows for word in row.words if word not in NO_PIN_WORDS)
    plainly, advice = not any(map(like_pins, rows)), "(if it is a channel, give --format channel)"
    words = [word for row in rows for word in row.words]
    wired = lone_share(words) <= 0.5 and ("" in words or "0" in words)  # so much like pins that any name will do
    for row in () if wired else rows:
        for word in row.words:
            odd = word not in NO_PIN_WORDS and not NAME.fullmatch(word)
            if (
                odd
                and (counts[word] == 1 or not re.search(r"\w", word))
                and f'"{word}"' not in row.text.replace('""', '"')
            ):
                raise misfit(row, f"{quoted(word)} doesn't look like a net's name {advice}", plainly)
    heads = [row.words[0] for row in rows]
    if all(counts[head] == 1 and not is_numeric(head) for head in heads) and len(rows[0].words) > 1:
        rest = [word for row in rows for word in row.words[1:]]
        if all(map(is_numeric, rest)) or (
            len(rows) == 2 and all(len(head) > 2 * max(map(len, rest)) for head in heads)
        ):
            cause = f"{quoted(heads[0])} looks like a label, but those are top, bottom, left and right {advice}"
            raise misfit(rows[0], cause, plainly)
    wordy = [word for word in counts if not is_numeric(word) and not SHORT_NAME.fullmatch(word)]
    cells = "" in words or (len(rows) == 2 and re.search(r"\S[,;\t]\S", rows[0].text))
    lone = ALL_BUT_ONE if cells else 0.5  # the share of names that may stand only once
    if not declared and 2 * len(wordy) >= len(counts) > 0 and lone_share(words) > lone and "0" not in words:
        raise misfit(rows[0], f"these are words rather than pins, as most stand only once {advice}", True)


def _is_title(row: Row, below: list[Row]) -> bool:
    words, data = [word for word in row.words if word], below[-2:]
    numbers = sum(map(is_numeric, words))
    if GEOMETRY.search(row.text) or 2 * numbers > len(words) or ("0" in words and len(words) > 2):
        return False
    if row.label and (re.match(r"[^,;\t]*[:=]|\S+[,;\t]", row.text) or like_pins(row._replace(label=None))):
        return False
    labels = {own.label for own in below[:5]}
    if row.label and row.label not in labels and OPPOSITE[row.label] in labels:
        return False
    if all(own.label for own in data) or all(own.numeric() for own in data):
        return (len(words) == 1 and not row.label) or not like_pins(row._replace(label=None)) or _is_prose(words)
    names = {word for own in below[:MOST_TITLES] + data for word in own.words}
    if len(data[-1].words) in (len(row.words), len(trimmed(row.words))) and len(words) > 1:
        return False
    return 2 * sum(word in names for word in words) < len(words) and (len(words) == 1 or _is_prose(words))


def _is_prose(words: list[str]) -> bool:
    return any(not is_numeric(word) and not SHORT_NAME.fullmatch(word) for word in words)
