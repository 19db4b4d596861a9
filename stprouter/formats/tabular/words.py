"""Splitting a row of pins into words, and telling what kind of word each is. The box file also uses this for sides."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from stprouter.base.errors import InputError
from stprouter.base.limits import MAX_NETS, MAX_NODES, check_nets

# Each of these stands for a position without a pin.
NO_PIN_MARKS = ("0", "-", ".", "")
# In YAML and JSON, quotes tell the name "null" from null. In a row of words nothing does, so it is never a name.
NO_PIN_WORDS = (*NO_PIN_MARKS, "null")
SHORT_NAME = re.compile(r"(?i)[a-z]|[a-z]{1,3}_?[0-9]+")
QUOTED_TEXT = re.compile(r'"[^"]*"')
# The distinct names of a very long row are counted in this many characters before the row is split.
SAMPLE_LENGTH = 20 * MAX_NETS

# This maps the first word of a label to the side that it names.
SIDE_OF_LABEL = {
    "top": "top",
    "upper": "top",
    "bottom": "bottom",
    "bot": "bottom",
    "lower": "bottom",
    "left": "left",
    "right": "right",
}
# This pattern matches a label such as `top`, `Upper pins` or `bottom_row`. Its group is the first word.
LABEL = rf'(?i) *"?({"|".join(SIDE_OF_LABEL)})(?:[ _-]?(?:row|side|list|pins?|nets|terminals?|boundary))?'
# This matches a label together with what separates it from the pins: punctuation, blanks or an opening bracket.
LABEL_PREFIX = re.compile(LABEL + r'(?::?"? *[,;\t]|"?[ \t]*[:=][ \t]*|"? +|"?$|(?=[\[({]))')


def check_row_limits(text: str, line: int | None) -> None:
    """Raise an InputError for a row with too many nets or positions, before time and memory go into splitting it."""
    if len(text) <= MAX_NETS:
        return
    distinct_words = set(re.findall(r"[^\s,;]+", text[:SAMPLE_LENGTH]))
    check_nets(len(distinct_words) - len(NO_PIN_WORDS), line)
    if max(text.count(separator) for separator in " \t,;") > 2 * MAX_NODES:
        raise InputError(f"the row is longer than the limit of {MAX_NODES:,} nodes allows", line=line)


def split_words(text: str, line: int | None) -> list[str]:
    """Return the words of a row, which blanks, commas or semicolons separate.

    An empty cell between commas or semicolons is kept as "". A row with double quotes is read as CSV.
    """
    check_row_limits(text, line)
    if '"' in text:
        return _split_quoted(text, line)
    cells = re.split("[,;]", text)
    if len(cells) == 1:
        return text.split()
    words: list[str] = []
    for cell in cells:
        words.extend(cell.split() or [""])
    return words


def _split_quoted(text: str, line: int | None) -> list[str]:
    """Return the cells of a row with quotes. The separator is one that occurs outside the quotes, or else a blank."""
    unquoted = QUOTED_TEXT.sub("", text)
    separator = next((mark for mark in ",;\t" if mark in unquoted), " ")
    try:
        return split_csv(text.strip().replace("\n", " "), separator)
    except csv.Error as error:
        raise InputError(f"the row's quotes can't be read ({error})", line=line) from None


def split_csv(text: str, separator: str) -> list[str]:
    """Return the cells of one CSV record, without the blanks around them. Raise csv.Error if it is malformed."""
    cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def trim_empty_cells(words: list[str], min_length: int = 0) -> list[str]:
    """Return the words without the empty cells at their end, but keep at least ``min_length`` of them.

    Spreadsheets and trailing commas leave such cells.
    """
    end = len(words)
    while end > min_length and not words[end - 1]:
        end -= 1
    return words[:end]


def pin_names(words: Iterable[str]) -> list[str | None]:
    """Return the name of the net at each position, or None where there is no pin."""
    return [None if word in NO_PIN_WORDS else word for word in words]


def is_numeric(word: str) -> bool:
    """Return whether a word is an integer or stands for no pin."""
    return word in NO_PIN_WORDS or word.lstrip("-").isdigit()


def is_typical_pin(word: str) -> bool:
    """Return whether a word is numeric or a short name such as ``a`` or ``n12``, as most pins are."""
    return is_numeric(word) or bool(SHORT_NAME.fullmatch(word))


def count_names(words: Iterable[str]) -> Counter[str]:
    """Return how often each word occurs, apart from those that stand for no pin."""
    return Counter(word for word in words if word not in NO_PIN_WORDS)


def singleton_share(words: Sequence[str]) -> float:
    """Return the share of the distinct names that occur only once.

    It is near 0 in a channel, because a net has two or more pins, and near 1 in prose.
    """
    counts = count_names(words)
    singleton_count = sum(count == 1 for count in counts.values())
    return singleton_count / max(1, len(counts))
