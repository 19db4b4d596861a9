"""The tokeniser for LEF and DEF, and a cursor over its tokens.

Tokens are separated by white space, so ``str.split`` does nearly all the work. The text is first cut into *chunks* at
the places where that would go wrong: quoted strings, comments, the text of a HISTORY, and semicolons that follow a
token without a space. The position of a token in the text is computed only on demand, from its chunk.

Most tokens of a routed design are in the wiring of its nets, and listing them all would take much time and memory.
On request, the tokeniser therefore *folds* such wiring: all paths that follow a ``+ ROUTED`` become a single token.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import MAX_MICRONS
from stprouter.chip.design import Span
from stprouter.chip.files.source_text import DOS_END_OF_FILE
from stprouter.chip.technology import PER_MICRON

CHUNK_SEPARATOR = re.compile(
    r'"(?<!\S")(?:\\.|[^"\\])*"'  # A quoted string at the start of a token.
    r"|#(?<![^\s;]#)[^\r\n]*"  # A comment at the start of a token.
    r"|H(?<![^\s;]H)ISTORY(?P<history>\s[^;]*)"  # Free text, in which quotes and # mean nothing.
    r"|;(?<!\\;)(?![^\s#])",  # A semicolon that is not escaped, at the end of a token.
    re.DOTALL,
)
CHUNK_SEPARATOR_OR_WIRING = re.compile(
    rf"{CHUNK_SEPARATOR.pattern}"
    r"|\+(?<!\S\+) ROUTED (?P<wiring>\w+ \( "  # A layer and a point. Special wiring has a width between them.
    r'[^+;#"\\]*+)'  # The wiring has no character that means something to the tokeniser,
    r"(?=(?<=\s)\+\s|;(?![^\s#]))",  # and it ends before the next option or the semicolon.
    re.DOTALL,
)
NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
PLAIN_TOKEN = re.compile(r"\S+")
MAX_AREA = 2**60  # A larger area would overflow the arrays of the checker.
BYTE_ORDER_MARK = "\ufeff"
MAX_TOKENS_FROM_END = 32  # A token that is so near the end of its chunk is located by counting back from there.


class _Chunk(NamedTuple):
    """A stretch of plain tokens from ``start`` to ``end``, followed by a separator up to ``separator_end``."""

    start: int
    end: int
    separator_end: int
    num_plain_tokens: int


class Lengths(dict[str, int]):
    """The internal length that each token stands for. Each is computed once, as a file repeats its coordinates often.

    Looking up a token that is no number, or that lies beyond the limit for coordinates, raises a KeyError.
    """

    def __init__(self, scale: int) -> None:
        self.scale = scale  # The internal length that the number 1 stands for.

    def __missing__(self, token: str) -> int:
        if not NUMBER.fullmatch(token):
            raise KeyError(token)
        scaled = float(token) * self.scale
        if not abs(scaled) <= MAX_MICRONS * PER_MICRON:
            raise KeyError(token)
        length = round(scaled)
        self[token] = length
        return length


class Tokens:
    """A cursor over the tokens of a text. Its methods raise an InputError with the line if they find bad input.

    Attributes:
        items: All tokens, without the comments.
        position: The index of the next token. A parser may set it to backtrack.
        lengths: The lengths that numbers stand for in this file. A parser replaces it when it learns the unit.
        folded: The indices of the tokens that are folded wiring, and that ``take_folded`` has not taken yet.
    """

    def __init__(self, text: str, scale: int = PER_MICRON, *, fold_wiring: bool = False) -> None:
        self.text = text
        self.lengths = Lengths(scale)
        self.items: list[str] = []
        self.position = 0
        self.folded: set[int] = set()
        self._chunks: list[_Chunk] = []
        self._first_token_of_chunk: list[int] = []
        self._cached_chunk = -1
        self._cached_spans: list[Span] = []
        self._uncached_tokens: Iterator[re.Match[str]] = iter(())  # The rest of the cached chunk.
        self._cut_into_chunks(CHUNK_SEPARATOR_OR_WIRING if fold_wiring else CHUNK_SEPARATOR)

    def _cut_into_chunks(self, pattern: re.Pattern[str]) -> None:
        text = self.text
        start = 0
        searched = text
        if text.startswith(BYTE_ORDER_MARK):
            start = 1
            searched = " " + text[1:]
        separator = pattern.search(searched)
        while separator:
            kind = separator.lastgroup
            if kind == "history" and not self._ends_statement(start, separator.start()):  # It is only a name here.
                separator = pattern.search(searched, separator.start(kind))
                continue
            if kind == "wiring":
                wiring_start = separator.start(kind)
                self._add_chunk(start, wiring_start, wiring_start + len(separator[kind].rstrip()))
                self.folded.add(len(self.items) - 1)
            else:
                self._add_chunk(start, *separator.span(kind or 0))
            start = separator.end()
            separator = pattern.search(searched, start)
        end = len(text.rstrip(DOS_END_OF_FILE))
        self._add_chunk(start, end, end)

    def _ends_statement(self, start: int, end: int) -> bool:
        """Return whether a new statement begins after the tokens so far and this range of the text."""
        tokens = self.text[start:end].split() or self.items
        return not tokens or tokens[-1] == ";"

    def _add_chunk(self, start: int, end: int, separator_end: int) -> None:
        self._first_token_of_chunk.append(len(self.items))
        plain_tokens = self.text[start:end].split()
        self._chunks.append(_Chunk(start, end, separator_end, len(plain_tokens)))
        self.items += plain_tokens
        if separator_end > end and self.text[end] != "#":
            self.items.append(self.text[end:separator_end])

    def span(self, index: int) -> Span:
        """Return where the token with this index starts and ends in the text."""
        number = bisect_right(self._first_token_of_chunk, index) - 1
        chunk = self._chunks[number]
        index_in_chunk = index - self._first_token_of_chunk[number]
        num_following = chunk.num_plain_tokens - 1 - index_in_chunk
        if num_following < 0:
            return chunk.end, chunk.separator_end
        if num_following <= MAX_TOKENS_FROM_END:
            text_through_token = self.text[chunk.start : chunk.end].rsplit(maxsplit=num_following)[0]
            end = chunk.start + len(text_through_token)
            return end - len(self.items[index]), end

        if number != self._cached_chunk:
            self._cached_chunk = number
            self._cached_spans = []
            self._uncached_tokens = PLAIN_TOKEN.finditer(self.text, chunk.start, chunk.end)
        num_missing = index_in_chunk + 1 - len(self._cached_spans)
        if num_missing > 0:
            self._cached_spans += map(re.Match.span, islice(self._uncached_tokens, num_missing))
        return self._cached_spans[index_in_chunk]

    def text_of(self, first: int, last: int) -> str:
        """Return the text from the token with the first index to the one with the last index."""
        return self.text[self.span(first)[0] : self.span(last)[1]]

    def line(self, index: int | None = None) -> int:
        """Return the line number of the token at this index, or by default of the token taken last."""
        if index is None:
            index = self.position - 1
        index = max(0, min(index, len(self.items) - 1))
        start = self.span(index)[0] if self.items else 0
        line_break = "\n" if "\n" in self.text[:start] else "\r"
        return self.text.count(line_break, 0, start) + 1

    def error(self, cause: str, index: int | None = None) -> InputError:
        """Return an error about the token at this index, or by default about the token taken last."""
        return InputError(cause, line=self.line(index))

    def unexpected(self, wanted: str) -> InputError:
        """Return an error which says that the token taken last is not the one that was wanted."""
        return self.error(f"expected {wanted}, but found {quoted(self.previous)}")

    @property
    def at_end(self) -> bool:
        """Whether all tokens have been taken."""
        return self.position >= len(self.items)

    @property
    def previous(self) -> str:
        """The token that was taken last."""
        return self.items[self.position - 1]

    def peek(self, ahead: int = 0) -> str:
        """Return the next token or a later one in upper case, without taking it. Past the end, return ""."""
        try:
            return self.items[self.position + ahead].upper()
        except IndexError:
            return ""

    def at_number(self) -> bool:
        """Return whether the next token is a number."""
        return bool(NUMBER.fullmatch(self.peek()))

    def take(self) -> str:
        """Take the next token, and return it as it is written."""
        self.position += 1
        try:
            return self.items[self.position - 1]
        except IndexError:
            raise self.error("the file ends in the middle of a statement; is it cut short?") from None

    def keyword(self) -> str:
        """Take the next token, and return it in upper case."""
        return self.take().upper()

    def take_folded(self) -> str | None:
        """If the next token is folded wiring, take it and return its text. Otherwise return None."""
        if self.position not in self.folded:
            return None
        self.folded.remove(self.position)
        return self.take()

    def name(self, what: str) -> str:
        """Take a name. ``what`` describes it in the error for a missing name."""
        token = self.take()
        if token in (";", "+", "(", ")"):
            raise self.unexpected(what)
        return token

    def accept(self, *keywords: str) -> bool:
        """Take the next token if it is one of these keywords, and return whether it was."""
        position = self.position
        if position >= len(self.items) or self.items[position].upper() not in keywords:
            return False
        self.position = position + 1
        return True

    def expect(self, *keywords: str) -> None:
        """Take these keywords, one after the other."""
        for keyword in keywords:
            token = self.take()
            if token != keyword and token.upper() != keyword:
                raise self.unexpected(quoted(keyword))

    def number(self) -> float:
        """Take a number, without scaling it."""
        token = self.take()
        if not NUMBER.fullmatch(token):
            raise self.unexpected("a number")
        return float(token)

    def count(self, minimum: int = 0, maximum: int = 2**31) -> int:
        """Take an integer within these limits."""
        number = self.number()
        if not minimum <= number <= maximum or not number.is_integer():
            raise self.unexpected(f"a whole number from {minimum} to {maximum:,}")
        return int(number)

    def length(self) -> int:
        """Take a coordinate or a signed length, and return it in internal units."""
        try:
            length = self.lengths[self.items[self.position]]
        except LookupError:
            self.number()  # This raises the error for a token that is missing or is no number.
            raise self.error(f"this lies beyond the limit of {MAX_MICRONS:,} microns") from None
        self.position += 1
        return length

    def size(self) -> int:
        """Take a length that may not be negative."""
        length = self.length()
        if length < 0:
            raise self.unexpected("a size of 0 or more")
        return length

    def sizes(self) -> list[int]:
        """Take sizes for as long as numbers follow."""
        sizes = []
        while self.at_number():
            sizes.append(self.size())
        return sizes

    def size_after(self, keyword: str) -> int:
        """Take this keyword and the size that follows it."""
        self.expect(keyword)
        return self.size()

    def area(self) -> int:
        """Take an area, and return it in internal units."""
        self.size()  # This refuses negative and huge numbers.
        return min(round(float(self.previous) * self.lengths.scale**2), MAX_AREA)

    def skip(self, count: int = 1) -> None:
        """Move past some tokens without looking at them."""
        self.position += count

    def skip_statement(self) -> None:
        """Move past the next semicolon."""
        try:
            self.position = self.items.index(";", self.position) + 1
        except ValueError:
            self.position = len(self.items)
            self.take()  # This raises the error for a file that is cut short.

    def rest_of_statement(self) -> list[str]:
        """Take the tokens before the next semicolon, and return them in upper case."""
        start = self.position
        self.skip_statement()
        self.position -= 1
        return [token.upper() for token in self.items[start : self.position]]

    def skip_past(self, keyword: str) -> None:
        """Move past the next occurrence of a keyword."""
        while self.keyword() != keyword:
            pass

    def skip_block(self, name: str) -> None:
        """Move past the next END that is followed by this name."""
        start = self.position - 1
        while self.peek() != "END" or self.peek(1) != name.upper():
            if self.at_end:
                raise self.error(f"END {name} is missing; is the file cut short?", start)
            self.position += 1
        self.position += 2

    def block(self, name: str | None) -> Iterator[str]:
        """Yield the first token of each statement of a block, in upper case. The caller takes the rest of each.

        The block ends with END and its name, or with a bare END if the name is None.
        """
        start = self.position - 1
        while True:
            keyword = self.peek()
            if not keyword:
                raise self.error(f"the END of {name or 'this'} is missing; is the file cut short?", start)
            self.position += 1
            if keyword == "END":
                break
            if keyword != ";":
                yield keyword
        if name and self.keyword() != name.upper():
            raise self.unexpected(f"END {name}")
