"""Write messages and warnings to standard error."""

import contextlib
import sys
from collections.abc import Iterable

from stprouter.base.errors import printable


def say(text: str) -> None:
    """Print a text on standard error, with all control characters except line breaks escaped.

    A failure to write is ignored. The reader may have gone, as after `2>&1 | head`, and that must not lose the result.
    """
    if not sys.stderr:
        return
    lines = [printable(line) for line in text.split("\n")]
    with contextlib.suppress(OSError):
        print("\n".join(lines), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str], file: object = None) -> None:
    """Print each warning as one line on standard error, after the name of the file that it is about, if any."""
    prefix = f"warning: {file}: " if file else "warning: "
    for warning in warnings:
        say(printable(prefix + warning))
