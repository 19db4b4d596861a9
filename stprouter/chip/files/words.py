"""A LEF or a DEF as a run of words, which knows where each one stands."""

from __future__ import annotations

import codecs
import gzip
import re
import zlib
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path

from stprouter.base.errors import InputError, quoted
from stprouter.base.limits import MAX_DESIGN_BYTES, MAX_MICRONS
from stprouter.chip.design import Span
from stprouter.chip.technology import PER_MICRON
from stprouter.formats.files import CONTROL, STDIN, naming

# What str.split gets wrong: a string, a comment, and a semicolon, which may cling to the word before it.
BREAK = re.compile(r'"(?<!\S")(?:\\.|[^"\\])*"|#(?<![^\s;]#)[^\r\n]*|;(?<!\\;)(?![^\s#])', re.DOTALL)
NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
WORD = re.compile(r"\S+")
WIDE_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
GZIP = b"\x1f\x8b"


def read_source(path: Path) -> tuple[str, str]:
    """The text, and the encoding that gives back the same bytes."""
    with naming(path):
        with open(0, "rb", closefd=False) if path is STDIN else path.open("rb") as file:
            try:
                data = (gzip.open(file) if file.peek(2)[:2] == GZIP else file).read(MAX_DESIGN_BYTES + 1)  # noqa: SIM115
            except (EOFError, zlib.error):
                raise InputError("the compressed file is damaged or cut short") from None
        if len(data) > MAX_DESIGN_BYTES:
            raise InputError(f"the file is larger than the limit of {MAX_DESIGN_BYTES // 2**20} MB")
        encoding = WIDE_MARKS.get(data[:2], "utf-8")
        try:
            text = data.decode(encoding, "surrogateescape")
        except UnicodeError:
            raise InputError(f"the file looks like {encoding} but is not") from None
        if found := CONTROL.search(text.rstrip("\x1a")):
            line = text.count("\n", 0, found.start()) + 1
            raise InputError(f"this is not text: it holds the control character {found[0]!r}", line=line)
        return text, encoding


class Words:
    """A cursor. `scale` is the length of 1 in the file."""

    def __init__(self, text: str, scale: int = PER_MICRON) -> None:
        self.text, self.scale, self.at = text, scale, 0
        self.all: list[str] = []
        self.firsts: list[int] = []  # of each run of plain words, which a string or a semicolon may follow
        self.runs: list[tuple[int, int, int]] = []  # its start and end, and the end of what follows
        self.spans: tuple[int, list[Span]] = (-1, [])  # of the run that was asked for last
        self.lengths: dict[str, int] = {}
        start = int(text.startswith("\ufeff"))
        for found in BREAK.finditer(" " + text[1:] if start else text):
            self._add(start, *found.span())
            start = found.end()
        self._add(start, end := len(text.rstrip("\x1a")), end)

    def _add(self, start: int, end: int, beyond: int) -> None:
        self.firsts.append(len(self.all))
        self.runs.append((start, end, beyond))
        self.all += self.text[start:end].split()
        if beyond > end and self.text[end] != "#":
            self.all.append(self.text[end:beyond])

    def span(self, at: int) -> Span:
        run = bisect_right(self.firsts, at) - 1
        if self.spans[0] != run:
            start, end, beyond = self.runs[run]
            self.spans = run, [*(found.span() for found in WORD.finditer(self.text, start, end)), (end, beyond)]
        return self.spans[1][at - self.firsts[run]]

    def error(self, cause: str, at: int | None = None) -> InputError:
        """About the word that was taken last, unless told."""
        at = max(0, min(len(self.all), self.at if at is None else at + 1) - 1)
        before = self.text[: self.span(at)[0] if self.all else 0]
        return InputError(cause, line=(before.count("\n") or before.count("\r")) + 1)

    def unexpected(self, wanted: str) -> InputError:
        return self.error(f"expected {wanted}, but found {quoted(self.all[self.at - 1])}")

    @property
    def done(self) -> bool:
        return self.at >= len(self.all)

    def peek(self, ahead: int = 0) -> str:
        """As a keyword."""
        try:
            return self.all[self.at + ahead].upper()
        except IndexError:
            return ""

    def take(self) -> str:
        self.at += 1
        try:
            return self.all[self.at - 1]
        except IndexError:
            raise self.error("the file ends in the middle of a statement; is it cut short?") from None

    def keyword(self) -> str:
        return self.take().upper()

    def name(self, what: str) -> str:
        if (word := self.take()) in (";", "+", "(", ")"):
            raise self.unexpected(what)
        return word

    def accept(self, *keywords: str) -> bool:
        found = self.peek() in keywords
        self.at += found
        return found

    def expect(self, *keywords: str) -> None:
        for keyword in keywords:
            if self.keyword() != keyword:
                raise self.unexpected(quoted(keyword))

    def number(self) -> float:
        if not NUMBER.fullmatch(word := self.take()):
            raise self.unexpected("a number")
        return float(word)

    def count(self, least: int = 0, most: int = 2**31) -> int:
        if not least <= (number := self.number()) <= most or not number.is_integer():
            raise self.unexpected(f"a whole number from {least} to {most:,}")
        return int(number)

    def length(self) -> int:
        try:
            length, self.at = self.lengths[self.all[self.at]], self.at + 1
        except LookupError:
            if not abs(number := self.number() * self.scale) <= MAX_MICRONS * PER_MICRON:
                raise self.error(f"this lies beyond the limit of {MAX_MICRONS:,} microns") from None
            length = self.lengths[self.all[self.at - 1]] = round(number)
        return length

    def size(self) -> int:
        if (length := self.length()) < 0:
            raise self.unexpected("a size of 0 or more")
        return length

    def at_number(self) -> bool:
        return bool(NUMBER.fullmatch(self.peek()))

    def skip_statement(self) -> None:
        try:
            self.at = self.all.index(";", self.at) + 1
        except ValueError:
            self.at = len(self.all)
            self.take()

    def skip_block(self, name: str) -> None:
        """Up to its END."""
        start = self.at - 1
        while (self.peek(), self.peek(1)) != ("END", name.upper()):
            if self.done:
                raise self.error(f"END {name} is missing; is the file cut short?", start)
            self.at += 1
        self.at += 2

    def block(self, name: str | None) -> Iterator[str]:
        """The first word of each statement, up to END and this name."""
        start = self.at - 1
        while (keyword := self.peek()) != "END":
            if not keyword:
                raise self.error(f"the END of {name or 'this'} is missing; is the file cut short?", start)
            self.at += 1
            if keyword != ";":
                yield keyword
        self.at += 1
        if name and self.keyword() != name.upper():
            raise self.unexpected(f"END {name}")
