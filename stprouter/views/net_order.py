"""Sort the names of nets as a reader expects, with n2 before n10."""

import re
from collections.abc import Iterable

DIGITS = re.compile(r"([0-9]+)")


def sorted_names(names: Iterable[str]) -> list[str]:
    """Return the names in alphabetical order, in which case is ignored and a run of digits counts as a number."""
    return sorted(names, key=_sort_key)


def _sort_key(name: str) -> list[tuple[int, str]]:
    """Return a key that alternates between texts and numbers. Of two numbers, the one with fewer digits is smaller."""
    key = []
    for position, part in enumerate(DIGITS.split(name.casefold())):
        is_number = position % 2 == 1
        digits = part.lstrip("0")
        key.append((len(digits), digits) if is_number else (0, part))
    return key
