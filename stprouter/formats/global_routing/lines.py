"""Reading a text line by line, where each line is a few keywords followed by whole numbers."""

from stprouter.base.errors import InputError, counted, quoted
from stprouter.base.limits import MAX_NUMBER

MAX_DIGITS = 18


class Lines:
    """The lines of a text that are not blank. Each method raises an InputError that names the line.

    Attributes:
        number: The number of the line that was read last, counted from 1.
    """

    def __init__(self, text: str) -> None:
        self._lines = text.rstrip().split("\n")
        self.number = 0

    def error(self, cause: str) -> InputError:
        """Return an error that points to the line that was read last."""
        return InputError(cause, line=self.number)

    def peek(self) -> list[str]:
        """Return the words of the next line without reading it. The list is empty at the end of the text."""
        for index in range(self.number, len(self._lines)):
            words = self._lines[index].split()
            if words:
                return words
        return []

    def words(self, what: str) -> list[str]:
        """Read the next line, and return its words. `what` says what the line should hold."""
        while self.number < len(self._lines):
            words = self._lines[self.number].split()
            self.number += 1
            if words:
                return words
        raise self.error(f"the file ends before {what}")

    def numbers(self, what: str, count: int) -> list[int]:
        """Read a line of exactly `count` whole numbers, which may be negative."""
        return self.as_numbers(self.words(what), what, count)

    def labelled_numbers(self, label: str, count: int) -> list[int]:
        """Read a line that has the words of `label`, in any letter case, and then `count` numbers from 0."""
        words = self.words(f"the line `{label}`")
        keywords = label.split()
        if [word.lower() for word in words[: len(keywords)]] != keywords:
            raise self.error(f"expected the line `{label}`, but found {quoted(' '.join(words))}")
        numbers = self.as_numbers(words[len(keywords) :], f"`{label}`", count)
        for number in numbers:
            self.check_range(number, f"`{label}`")
        return numbers

    def as_numbers(self, words: list[str], what: str, count: int) -> list[int]:
        """Return these words of the current line as exactly `count` whole numbers."""
        if len(words) == count:
            digits = "".join(words).replace("-", "")
            if digits.isascii() and digits.isdigit() and max(map(len, words)) <= MAX_DIGITS:
                try:
                    return list(map(int, words))
                except ValueError:  # A minus sign is in the wrong place.
                    pass
        raise self.error(f"expected {counted(count, 'whole number')} for {what}, but found {quoted(' '.join(words))}")

    def check_range(self, number: int, what: str, least: int = 0) -> None:
        if not least <= number <= MAX_NUMBER:
            raise self.error(f"{what} must be from {least} to {MAX_NUMBER:,}, not {number}")

    def expect_end(self, after: str) -> None:
        if self.peek():
            words = self.words("its end")
            raise self.error(f"expected the end of the file after {after}, but found {quoted(' '.join(words))}")
