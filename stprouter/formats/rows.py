"""Text as rows of words, whatever parts them: what channels, .sb files, CSV and TSV have in common."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from stprouter.base.errors import InputError, NotABox
from stprouter.base.limits import MAX_NODES
from stprouter.formats.pins import NO_PIN_WORDS, check_row, split_words, trimmed

SIDE_WORDS = {"top": "top", "upper": "top", "bottom": "bottom", "bot": "bottom", "lower": "bottom"}
SIDE_WORDS |= {"left": "left", "right": "right"}
LABEL = rf'(?i) *"?({"|".join(SIDE_WORDS)})(?:[ _-]?(?:row|side|list|pins?|nets|terminals?|boundary))?'
LABEL_END = r'(?::?"? *[,;\t]|"?[ \t]*[:=][ \t]*|"? +|"?$|(?=[\[({]))'
LABELLED = re.compile(LABEL + LABEL_END)
LIST = re.compile(r"\s*(?:\[((?:[^][]|\[[^][]*\])*)\]|\{([^{}]*)\}|\(([^()]*)\))\s*[,;]?\s*")
QUOTE, QUOTED = '"', re.compile(r'"[^"]*"')
FORMATS = (
    "the formats are a box file (YAML or JSON), a channel (two rows, or a column a line; also as CSV or TSV), "
    "a stepped channel, a switchbox (.sb, or four labelled rows), a maze (.infile, .grid) and a QOBLIB folder"
)
SPREADSHEET_ERROR = re.compile(
    r"(?:^|[,;\t])(#(?:N/A|NAME\?|(?:REF|VALUE|DIV/0|NUM|NULL)!))(?![^,;\t\n])", re.MULTILINE
)
DECIMAL = re.compile(r"[0-9]{1,9}\.[0-9]{1,20}(?:[eE]\+0[0-9])?")
MOST_WIDE_ROWS = 100  # no format has more rows of over three words, so reading stops there


class Row(NamedTuple):
    line: int
    text: str
    words: list[str]  # an empty cell is ''
    label: str | None  # the side that its first word names, if that is a label
    pins: list[str]  # the words after that label

    def number(self) -> int | None:
        """The number that this row holds, if it holds just that."""
        words = trimmed(self.words)
        return int(words[0]) if len(words) == 1 and re.fullmatch("[0-9]{1,18}", words[0]) else None

    def numeric(self) -> bool:
        return all(map(is_numeric, self.words))


class Sheet(NamedTuple):
    rows: list[Row]  # neither blank nor comments
    blank: list[Row]  # those of empty cells alone
    padded: bool  # empty cells at the end of every row are no columns


def is_numeric(word: str) -> bool:
    return word in NO_PIN_WORDS or word.lstrip("-").isdigit()


def lone_share(words: Sequence[str]) -> float:
    """The share of the names that stand only once."""
    counts = Counter(word for word in words if word not in NO_PIN_WORDS)
    return sum(count == 1 for count in counts.values()) / max(1, len(counts))


def read_sheet(text: str, separator: str | None = None) -> Sheet:
    """`separator` is that of a file known as CSV or TSV, in which nothing else parts cells."""
    if declared := re.match(r"(?i)sep=([^\w\n\"])\n", text):
        text, separator = text[declared.end() - 1 :], declared[1]
    _refuse_spreadsheet_errors(text)
    lines = list(_lines(text, tabular=separator is not None))
    if not any(content.strip(" \t,;") for _, content in lines):
        raise NotABox("the file is empty", line=1)
    parting = _separator([content for _, content in lines], separator)
    rows = [_row(line, content, parting) for line, content in lines]
    if parting and not separator and not _are_cells(rows, parting):
        rows, parting = [_row(line, content, None) for line, content in lines], None
    rows = _with_whole_numbers(rows)
    full = [row for row in rows if any(row.words)]
    if not full:
        raise NotABox("the file is empty", line=1)
    data = [row.pins for row in full if row.label] or [row.words for row in full[-2:]]
    gaps, zeros = any("" in trimmed(words) for words in data), any("0" in words for words in data)
    padded = not parting or not (gaps or (separator is not None and not zeros))
    return Sheet(full, [row for row in rows if parting and not any(row.words)], padded)


def _refuse_spreadsheet_errors(text: str) -> None:
    """Raise an InputError for a cell like `#N/A`, which would otherwise be read as a comment or as a net."""
    for found in SPREADSHEET_ERROR.finditer(text) if "#" in text else ():
        before = text[text.rfind("\n", 0, found.start(1)) + 1 : found.start(1)]
        if not re.search(r"^\s*(#|//|%)|\s(#|//)\s", before):
            cause = f"a cell holds the spreadsheet error {found[1]}; write a net's name, or 0 where there is no pin"
            raise InputError(cause, line=text.count("\n", 0, found.start(1)) + 1)


def _with_whole_numbers(rows: list[Row]) -> list[Row]:
    """Return the rows with `1.0` and `0.0` as `1` and `0`, if they are a channel saved as floating-point numbers.

    NumPy and pandas save a table that way. Without this step, `0.0` would be a net that joins all empty positions.
    The names stay as typed if there is no such zero, or if the last two rows hold anything but such numbers.
    """
    last_pins = [word for row in rows[-2:] for word in row.pins if word]
    if not last_pins or not all(map(DECIMAL.fullmatch, last_pins)):
        return rows
    decimals = [word for row in rows for word in row.pins if DECIMAL.fullmatch(word)]
    values = {word: Decimal(word) for word in set(decimals)}
    whole = {word: str(int(value)) for word, value in values.items() if value == int(value)}
    if len(set(whole.values())) < len(values) or "0" not in whole.values():
        return rows
    if lone_share([whole[word] for word in decimals]) > 0.5:
        return rows  # Most nets would have one pin, so this is some other table of numbers.

    def respelled(words: list[str]) -> list[str]:
        return [whole.get(word, word) for word in words]

    return [row._replace(words=respelled(row.words), pins=respelled(row.pins)) for row in rows]


def _lines(text: str, tabular: bool) -> Iterator[tuple[int, str]]:
    """Without comments. A list, a quoted cell or the row under a label may take further lines."""
    if text.count("\n") > MAX_NODES:
        raise InputError(f"the file has more lines than the limit of {MAX_NODES:,} nodes allows", line=MAX_NODES)
    comment = re.compile(r'"[^"]*"|(\s(?:#|//)' + (r"\s.*)" if tabular else r".*)"))
    numbered = (
        (line, comment.sub(lambda found: "" if found[1] else found[0], content))
        for line, content in enumerate(text.split("\n"), 1)
        if content.strip(" ") and not re.match(r"\s*(#|//|%)", content)
    )
    wide: list[int] = []
    for line, content in numbered:
        parts = [content]
        if re.fullmatch(LABEL + r"\s*[:=]?\s*", content) and not tabular:
            parts = [content.rstrip(" \t:=") + ": " + next(numbered, (0, ""))[1]]
        if closing := _left_open(parts[0], tabular):
            for _, more in numbered:
                parts.append(more)
                if more.count(closing) % 2 if closing == '"' else more.count(closing) > more.count("["):
                    break
            else:
                raise NotABox(f"this line opens a {'quote' if closing == QUOTE else 'list'} that never ends", line=line)
        yield line, ("\n" if closing == QUOTE else " ").join(parts)
        if len(re.split(r"[,;]|\t+", content.strip(" \t,;"), maxsplit=4)) > 3 or (
            not re.search("[,;\t]", content) and len(content.split(maxsplit=4)) > 3
        ):
            wide.append(line)
        if len(wide) > MOST_WIDE_ROWS:
            raise NotABox(f"from here on there are too many rows for any box; {FORMATS}", line=wide[0])


def _left_open(content: str, tabular: bool) -> str | None:
    if tabular and content.count(QUOTE) % 2 and re.search(r'(?:^|[,;\t]) *"(?:[^"]|"")*$', content):
        return QUOTE
    label = LABELLED.match(content)
    rest = QUOTED.sub("", content[label.end() if label else 0 :]).lstrip()
    return "]" if not tabular and rest.startswith("[") and rest.count("[") > rest.count("]") else None


def _separator(lines: list[str], declared: str | None) -> str | None:
    """The mark that the last rows agree on, as a title may hold any."""
    last = [QUOTED.sub("q", content) for content in lines if content.strip(" \t,;")][-2:]
    marks = [mark for mark in dict.fromkeys((declared or "") + ",;\t") if all(mark in content for content in last)]
    if not declared:  # a semicolon may just end a row
        marks = [mark for mark in marks if mark != ";" or any(";" in content.rstrip()[:-1] for content in last)]
    even = [mark for mark in marks if mark == declared or len({content.count(mark) for content in last}) == 1]
    return next(iter(even + marks), None)


def _row(line: int, content: str, separator: str | None) -> Row:
    label = LABELLED.match(content)
    words = _words(content, separator, line)
    if not label:
        return Row(line, content, words, None, words)
    return Row(line, content, words, SIDE_WORDS[label[1].lower()], _words(content[label.end() :], separator, line))


def _words(content: str, separator: str | None, line: int) -> list[str]:
    check_row(content, line)
    if listed := LIST.fullmatch(content):  # as a program would write it
        inside = re.sub(r"""(?<![^\s,])'([^'"]*)'(?![^\s,])""", r'"\1"', "".join(filter(None, listed.groups())))
        return ["0" if word == "None" else word for word in trimmed(split_words(inside, line))]
    if re.match(r"\s*[\[{][^\]}]*[\s,;][^\]}]*[\]}]", content):
        raise InputError(f"this line has more than its list; {FORMATS}", line=line)
    if not separator or separator not in content:
        return split_words(content, line)
    try:
        return [cell.strip() for cell in next(csv.reader([content], delimiter=separator, skipinitialspace=True))]
    except csv.Error as error:
        raise InputError(f"the row's cells can't be read ({error})", line=line) from None


def _are_cells(rows: list[Row], separator: str) -> bool:
    """In a file of no declared kind: whether the separator alone parts the pins, or spaces do too."""
    data = [row for row in rows if any(row.words)]
    data = [row for row in data if row.label] or [row for row in data if len(row.words) == len(data[-1].words)]
    if len(data) < 2:
        return False
    cells = [cell for row in data for cell in row.pins]
    spaced = [parts for cell in cells if len(parts := re.split(r"[\s,;]+", cell)) > 1]
    if any(QUOTE in row.text for row in data):
        return True
    if any("0" in parts or all(map(is_numeric, parts)) for parts in spaced):
        return False
    if spaced:
        return lone_share(cells) <= lone_share([word for cell in cells for word in re.split(r"[\s,;]+", cell)])
    # Tabs may only be there to line the rows up.
    patterns = {tuple(not cell for cell in row.pins) for row in data}
    return separator != "\t" or (len(patterns) > 1 and "0" not in cells)
