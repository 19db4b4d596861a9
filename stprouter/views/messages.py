"""Standard error. Nobody may be reading it, as after `2>&1 | head`, and that must not cost the result."""

import contextlib
import sys
from collections.abc import Iterable

from stprouter.base.errors import printable


def say(text: str) -> None:
    with contextlib.suppress(OSError):
        if sys.stderr:
            print("\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str], file: object = None) -> None:
    for warning in warnings:
        say(printable(f"warning: {file}: {warning}" if file else f"warning: {warning}"))
