"""Refusing unlabelled rows whose words are prose, source code or another table, rather than the names of nets.

The main sign of a channel is that its names repeat, because every net has at least two pins.
"""

import re
from collections import Counter
from collections.abc import Sequence

from stprouter.base.errors import quoted
from stprouter.formats.tabular.errors import FORMAT_ADVICE, format_error
from stprouter.formats.tabular.sheet import Row
from stprouter.formats.tabular.words import NO_PIN_WORDS, count_names, is_numeric, is_typical_pin, singleton_share

# This matches the names that design tools give to nets, such as `clk`, `~reset`, `top/u1.a` and `bus[3]`.
NET_NAME = re.compile(
    r"[-+~!/\\$]?[\w\x80-\U0010ffff](?:[\w\x80-\U0010ffff$./\\|'!+#*& -]|:\w|\[[\w:]+\]|<[\w:]+>|\(\w+\))*"
)
# This matches a separator without a blank beside it, which prose does not have.
CSV_SEPARATOR = re.compile(r"\S[,;\t]\S")

# In a channel, at most this share of the names occurs only once.
MAX_SINGLETON_SHARE = 0.5
# Text in cells is unlikely to be prose, so a single name that repeats is enough there.
MAX_SINGLETON_SHARE_IN_CELLS = 0.999


def check_net_names(rows: Sequence[Row], is_declared: bool) -> None:
    """Raise an InputError unless the words of the rows can be the pins of a channel.

    ``is_declared`` says that the suffix, or a line with the number of columns, already suggests a channel. Then the
    rows are not refused just because they read like prose.
    """
    words = [word for row in rows for word in row.words]
    counts = count_names(words)
    not_a_box = not any(row.looks_like_pins() for row in rows)

    # With repeated names and with positions that have no pin, the rows are a channel however odd the names are.
    is_clearly_pins = singleton_share(words) <= MAX_SINGLETON_SHARE and ("" in words or "0" in words)
    if not is_clearly_pins:
        for row in rows:
            for word in row.words:
                if _is_implausible_name(word, row, counts):
                    cause = f"{quoted(word)} doesn't look like a net's name {FORMAT_ADVICE}"
                    raise format_error(row.line, cause, not_a_box=not_a_box)

    if _start_with_unknown_labels(rows, counts):
        label = quoted(rows[0].words[0])
        cause = f"{label} looks like a label, but those are top, bottom, left and right {FORMAT_ADVICE}"
        raise format_error(rows[0].line, cause, not_a_box=not_a_box)
    if not is_declared and _are_prose(rows, words, counts):
        cause = f"these are words rather than pins, as most appear only once {FORMAT_ADVICE}"
        raise format_error(rows[0].line, cause, not_a_box=True)


def _is_implausible_name(word: str, row: Row, counts: Counter[str]) -> bool:
    """Return whether a word is not spelled like a net's name, and is neither quoted nor a word that repeats."""
    if word in NO_PIN_WORDS or NET_NAME.fullmatch(word):
        return False
    if counts[word] > 1 and re.search(r"\w", word):
        return False
    is_quoted = f'"{word}"' in row.text.replace('""', '"')
    return not is_quoted


def _start_with_unknown_labels(rows: Sequence[Row], counts: Counter[str]) -> bool:
    """Return whether each row starts with a word that occurs once and is unlike the others, as in ``up 1 2 0``."""
    first_words = [row.words[0] for row in rows]
    if len(rows[0].words) < 2 or any(counts[word] != 1 or is_numeric(word) for word in first_words):
        return False
    other_words = [word for row in rows for word in row.words[1:]]
    if all(map(is_numeric, other_words)):
        return True
    longest = max(map(len, other_words))
    return len(rows) == 2 and all(len(word) > 2 * longest for word in first_words)


def _are_prose(rows: Sequence[Row], words: list[str], counts: Counter[str]) -> bool:
    """Return whether at least half of the names are long words, too many occur only once, and no pin is 0."""
    long_name_count = sum(not is_typical_pin(name) for name in counts)
    if not counts or "0" in words or 2 * long_name_count < len(counts):
        return False
    has_cells = "" in words or (len(rows) == 2 and bool(CSV_SEPARATOR.search(rows[0].text)))
    max_share = MAX_SINGLETON_SHARE_IN_CELLS if has_cells else MAX_SINGLETON_SHARE
    return singleton_share(words) > max_share
