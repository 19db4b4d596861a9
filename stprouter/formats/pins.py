"""A row of pins as one line of words, shared by the box, channel and .sb formats."""

import csv
import re
from collections.abc import Iterable

from stprouter.base.errors import InputError
from stprouter.base.limits import MAX_NETS, MAX_NODES, check_nets

NO_PIN = ("0", "-", ".", "")
NO_PIN_WORDS = (*NO_PIN, "null")  # among bare words, null can't be told from a name by quotes


def check_row(text: str, line: int | None) -> None:
    """Refuse a row that is past the limits, before the work of splitting it."""
    if len(text) > MAX_NETS:
        check_nets(len(set(re.findall(r"[^\s,;]+", text[:1_000_000]))) - len(NO_PIN_WORDS), line)
        if max(text.count(separator) for separator in " \t,;") > 2 * MAX_NODES:
            raise InputError(f"the row is longer than the limit of {MAX_NODES:,} nodes allows", line=line)


def split_words(text: str, line: int | None) -> list[str]:
    """The words of a line. Between commas or semicolons, an empty cell is kept as ''."""
    check_row(text, line)
    if '"' not in text:
        cells = re.split("[,;]", text)
        return [word for cell in cells for word in cell.split() or [""]] if len(cells) > 1 else text.split()
    bare = re.sub(r'"[^"]*"', "", text)
    separator = next((mark for mark in ",;\t" if mark in bare), " ")
    try:
        cells = next(csv.reader([text.strip().replace("\n", " ")], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"the row's quotes can't be read ({error})", line=line) from None
    return [cell.strip() for cell in cells]


def trimmed(words: list[str], length: int = 0) -> list[str]:
    """Without the empty cells that spreadsheets and a last comma leave past `length`."""
    end = len(words)
    while end > length and not words[end - 1]:
        end -= 1
    return words[:end]


def pin_names(words: Iterable[str]) -> list[str | None]:
    return [None if word in NO_PIN_WORDS else word for word in words]
