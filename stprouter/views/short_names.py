"""Shorten the names of nets to distinct labels that fit a picture in a terminal."""

from collections.abc import Iterable, Iterator
from itertools import chain, count, product
from string import ascii_letters, digits

from rich.cells import cell_len, set_cell_size

from stprouter.base.errors import printable

ALPHANUMERIC = digits + ascii_letters
CODE_CHARACTERS = ALPHANUMERIC + "!#$%&?<>()[]{}^_"  # None of these could be mistaken for a wire.
CODE_WIDTH = 2
NO_LABEL = "~~"  # The remaining nets share this label when all codes are taken.


def short_names(names: Iterable[str], width: int, ascii_only: bool) -> dict[str, str]:
    """Return a label of at most `width` terminal columns for each name. `width` must be at least 2.

    A name that fits and can be printed is its own label. Any other is abbreviated or, if there is room for only two
    characters, replaced by a code. No two names get the same label, unless there are more names than codes.
    """
    texts = {name: _printable_text(name, ascii_only) for name in names}
    labels = {name: name for name, text in texts.items() if text == name == name.strip() and cell_len(name) <= width}
    taken = set(labels.values())
    # All names share this iterator, so that a code which is taken is tried only once.
    spare_codes = map("".join, product(CODE_CHARACTERS, repeat=CODE_WIDTH))
    for name, text in texts.items():
        if name in labels:
            continue
        candidates = _abbreviations(text.strip(), width) if width > CODE_WIDTH else chain(_codes(text), spare_codes)
        labels[name] = next((label for label in candidates if label not in taken), NO_LABEL)
        taken.add(labels[name])
    return labels


def _printable_text(name: str, ascii_only: bool) -> str:
    text = printable(name)
    return text.encode("ascii", "replace").decode() if ascii_only else text


def _abbreviations(text: str, width: int) -> Iterator[str]:
    """Yield endlessly many labels for a text, the best first.

    The first keeps the start and the end of the text, where names usually differ. The others end in a number.
    """
    if cell_len(text) <= width:
        yield text
    else:
        start = set_cell_size(text, (width - 1) // 2).rstrip()
        reversed_end = set_cell_size(text[::-1], width - 1 - cell_len(start)).rstrip()
        yield f"{start}~{reversed_end[::-1]}"
    for number in count(2):
        suffix = f"~{number}"
        yield set_cell_size(text, width - len(suffix)).rstrip() + suffix


def _codes(text: str) -> list[str]:
    """Return codes of up to two characters that resemble a text, the best first."""
    characters = "".join(character for character in text if character in ALPHANUMERIC)
    if not characters:
        return []
    initial = characters[0]
    return [initial + characters[-1], characters[-2:], *(initial + character for character in ALPHANUMERIC)]
