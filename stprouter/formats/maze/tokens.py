"""Reading a file as a stream of words, for formats that give a count before each list."""

import re
from fractions import Fraction

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import check_nets, check_nodes
from stprouter.model.options import parse_cost

COMMENT = re.compile(r"(?m)(?<!\S)(#|//).*")
INTEGER = re.compile("[0-9]{1,9}")
MAX_INTEGER = 10**9 - 1


class TokenStream:
    """The words of a text, which are read one after another. Line breaks matter only for error messages.

    Blanks and commas separate the words, and ``#`` or ``//`` starts a comment. In each method, ``what`` is a phrase
    such as "the width" that names the expected value in an error message.
    """

    def __init__(self, text: str) -> None:
        self.text = COMMENT.sub("", text).replace(",", " ")
        self.words = self.text.split()
        self.position = 0  # This is the index of the next word.

    def error(self, cause: str) -> InputError:
        """Return an error that points to the line of the word that was read last."""
        return InputError(cause, line=self._line_of(self.position - 1))

    def read_words(self, count: int, what: str) -> list[str]:
        start = self.position
        self.position += count
        if self.position > len(self.words):
            raise self.error(f"the file ends before {what}")
        return self.words[start : self.position]

    def read_word(self, what: str) -> str:
        return self.read_words(1, what)[0]

    def read_integer(self, what: str, minimum: int = 0, maximum: int = MAX_INTEGER) -> int:
        word = self.read_word(what)
        if not INTEGER.fullmatch(word):
            raise self.error(f"expected {what}, a whole number, not {quoted(word)}")
        if not minimum <= int(word) <= maximum:
            raise self.error(f"{what} is {word}, but must be from {minimum} to {maximum}")
        return int(word)

    def read_costs(self, count: int, what: str, special: dict[str, Fraction] | None = None) -> list[Fraction]:
        """Return the next ``count`` costs. Equal words give the same object, so they can be compared by identity.

        ``special`` gives the values of words that are allowed although they are not valid costs.
        """
        start = self.position
        words = self.read_words(count, what)
        cost_of = dict(special or {})
        for word in dict.fromkeys(words):
            if word in cost_of:
                continue
            try:
                cost_of[word] = parse_cost(word, what)
            except InputError as error:
                raise InputError(error.cause, line=self._line_of(start + words.index(word))) from None
        return [cost_of[word] for word in words]

    def read_size(self, layer_count: int) -> tuple[int, int]:
        """Return the width and the height of a grid, which must be within the limit on nodes with all its layers."""
        width = self.read_integer("the width", minimum=1)
        height = self.read_integer("the height", minimum=1)
        check_nodes(width * height * layer_count, self._line_of(self.position - 1))
        return width, height

    def read_point(self, what: str, width: int, height: int) -> tuple[int, int]:
        """Return the x and y of a point, which must lie in a grid of this size."""
        x = self.read_integer(f"x of {what}", maximum=width - 1)
        y = self.read_integer(f"y of {what}", maximum=height - 1)
        return x, y

    def read_net_count(self) -> int:
        """Return the number of nets, which must be within the limit."""
        count = self.read_integer("the number of nets")
        check_nets(count, self._line_of(self.position - 1))
        return count

    def expect_end(self, last_read: str) -> None:
        """Raise an InputError if any word is left. ``last_read`` names what should have ended the file."""
        if self.position < len(self.words):
            cause = f"there is more after {last_read}: {quoted(self.words[self.position])}"
            raise InputError(cause, line=self._line_of(self.position))

    def _line_of(self, index: int) -> int:
        """Return the line of the word with this index, or that of the last word if there are not so many."""
        line = 1
        word_count = 0
        for number, content in enumerate(self.text.split("\n"), 1):
            words = content.split()
            if words:
                line = number
                word_count += len(words)
                if word_count > index:
                    break
        return line
