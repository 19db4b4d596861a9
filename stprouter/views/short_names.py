"""Labels that fit a terminal. Two nets never get the same one."""

from collections.abc import Iterable, Iterator
from itertools import chain, count, product
from string import ascii_letters, digits

from rich.cells import cell_len, set_cell_size

from stprouter.base.errors import printable

CODE = digits + ascii_letters + "!#$%&?<>()[]{}^_"  # characters that no wire is drawn with
UNNAMED = "~~"  # once the codes have run out


def short_names(names: Iterable[str], width: int, ascii_only: bool) -> dict[str, str]:
    """A name that fits is its own label."""
    shown = {
        name: printable(name).encode("ascii", "replace").decode() if ascii_only else printable(name) for name in names
    }
    labels = {name: name for name, text in shown.items() if text == name == name.strip() and cell_len(name) <= width}
    taken, spare = set(labels.values()), ("".join(pair) for pair in product(CODE, repeat=2))
    for name, text in shown.items():
        if name not in labels:
            choices = _shortened(text.strip(), width) if width > len(UNNAMED) else chain(_initials(text), spare)
            labels[name] = next((own for own in choices if own not in taken), UNNAMED)
            taken.add(labels[name])
    return labels


def _shortened(text: str, width: int) -> Iterator[str]:
    """Names mostly differ at their ends."""
    if cell_len(text) <= width:
        yield text
    else:
        head = set_cell_size(text, (width - 1) // 2).rstrip()
        yield f"{head}~{set_cell_size(text[::-1], width - 1 - cell_len(head)).rstrip()[::-1]}"
    for tail in (f"~{number}" for number in count(2)):
        yield set_cell_size(text, width - len(tail)).rstrip() + tail


def _initials(text: str) -> list[str]:
    kept = "".join(char for char in text if char in digits + ascii_letters)
    return [kept[0] + kept[-1], kept[-2:], *(kept[0] + char for char in digits + ascii_letters)] if kept else []
