"""The exception that a user's mistake raises."""

from collections.abc import Sequence

MAX_LISTED_NAMES = 12  # the most names in one message
MEMORY_SIGNS = ("allocate memory", "failed to map segment", "cannot map", "start new thread", "bad_alloc")


class InputError(ValueError):
    """Bad input or usage. The message names the file and the line where they are known."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        return f"{place}: {self.cause}" if place else self.cause


class NotABox(InputError):
    """The file is no faulty box, but plainly something else."""


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether this is how a library says that memory ran out, which is seldom by a MemoryError."""
    if error is None:
        return False
    said = isinstance(error, MemoryError) or any(sign in str(error).lower() for sign in MEMORY_SIGNS)
    return said or is_out_of_memory(error.__cause__ or error.__context__)


def quoted(text: str, longest: int = 40) -> str:
    """A user's text, safe and short enough for a message."""
    return repr(text if len(text) <= longest else text[:longest] + "...")


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def listed(items: Sequence[object], most: int = MAX_LISTED_NAMES) -> str:
    return ", ".join(map(str, items[:most])) + f" and {len(items) - most} more" * (len(items) > most)


def printable(text: str) -> str:
    """A user's text with its control characters spelled out, so that they can't act on a terminal or XML."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
