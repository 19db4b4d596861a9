"""Text files made of rows of pins: what channels and .sb files have in common."""

import re
from itertools import islice
from typing import NamedTuple

from stprouter.formats.pins import NO_PIN_WORDS, split_words, trimmed
from stprouter.model.errors import InputError

CONTENT = re.compile(r"(?m)^[^\S\n]*(?!#|//|%|sep=.$)[^\s].*")
COMMENT = re.compile(r"\s(#|//).*")
EMPTY_CELLS = re.compile(r"(?m)^[ \t,;]*[,;][ \t,;]*$")
MAX_ROWS = 100  # far more than any title has; past it the file is something else


class Row(NamedTuple):
    line: int
    words: list[str]

    def number(self) -> int | None:
        """The number that this row holds, if it holds just that."""
        words = trimmed(self.words)
        return int(words[0]) if len(words) == 1 and re.fullmatch("[0-9]{1,18}", words[0]) else None

    def numeric(self) -> bool:
        return all(word in NO_PIN_WORDS or word.lstrip("-").isdigit() for word in self.words)


def content_rows(text: str) -> list[Row]:
    """The first rows that are neither blank nor comments."""
    text = EMPTY_CELLS.sub("", text)
    rows = []
    for found in islice(CONTENT.finditer(text), MAX_ROWS):
        line = text.count("\n", 0, found.start()) + 1
        content = COMMENT.sub("", found[0]) if "#" in found[0] or "//" in found[0] else found[0]
        rows.append(Row(line, split_words(content, line)))
    if not rows:
        raise InputError("the file is empty", line=1)
    return rows
