"""The exceptions for bad input, and functions that format the parts of a message."""

from collections.abc import Sequence

MAX_LISTED_NAMES = 12  # A message lists at most this many names.

# Libraries use these phrases in their error messages when memory has run out.
OUT_OF_MEMORY_PHRASES = ("allocate memory", "failed to map segment", "cannot map", "start new thread", "bad_alloc")


class InputError(ValueError):
    """An input file, an option or an argument is not valid.

    The message starts with the file and the line, where they are known.

    Attributes:
        cause: What is wrong, without the place.
        file: The name of the file, or None.
        line: The number of the line, counted from 1, or None.
    """

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = []
        if self.file:
            place.append(self.file)
        if self.line:
            place.append(f"line {self.line}")
        if not place:
            return self.cause
        return f"{', '.join(place)}: {self.cause}"


class NotABox(InputError):
    """The file is clearly not meant to describe a box. A batch skips such a file instead of reporting an error."""


class SolverError(InputError):
    """The LP solver is missing, or has failed."""


def is_out_of_memory(error: BaseException | None) -> bool:
    """Return whether this exception, or one that led to it, means that memory ran out.

    Libraries seldom raise MemoryError for that, so the text of the exception is examined too.
    """
    if error is None:
        return False
    if isinstance(error, MemoryError):
        return True
    message = str(error).lower()
    if any(phrase in message for phrase in OUT_OF_MEMORY_PHRASES):
        return True
    return is_out_of_memory(error.__cause__ or error.__context__)


def quoted(text: str, longest: int = 40) -> str:
    """Return a user's text in quotes, with control characters escaped, and cut off after `longest` characters."""
    if len(text) > longest:
        text = text[:longest] + "..."
    return repr(text)


def counted(count: int, thing: str) -> str:
    """Return the count with its noun in the singular or the plural, such as "1 net" or "1,200 nets"."""
    noun = thing if count == 1 else thing + "s"
    return f"{count:,} {noun}"


def listed(items: Sequence[object], most: int = MAX_LISTED_NAMES) -> str:
    """Return the first `most` items with commas between them, and the number of the rest: "a, b and 3 more"."""
    text = ", ".join(map(str, items[:most]))
    if len(items) > most:
        text += f" and {len(items) - most} more"
    return text


def printable(text: str) -> str:
    """Return a user's text with its control characters escaped, so that they cannot affect a terminal or XML."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
