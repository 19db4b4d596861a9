"""The points and paths of a DEF."""

from __future__ import annotations

from typing import NamedTuple

from stprouter.chip.design import Patch, Piece, ViaAt, Wire
from stprouter.chip.files.reader import Point, Reader
from stprouter.chip.technology import ORIENTATIONS, Figure, ordered, placed

STATUSES = ("ROUTED", "NOSHIELD", "FIXED", "COVER", "SHIELD")
PATH_ENDS = {"NEW", "+", ";", "", *STATUSES}


class RawPath(NamedTuple):
    pieces: tuple[Piece, ...]
    first: int  # of its words
    last: int
    oddity: str  # what makes it more than we can write


class Wiring(Reader):
    def point(self, before: Point | None = None) -> Point:
        self.words.expect("(")
        point = self._coordinates(before)
        self.words.expect(")")
        return point

    def points(self) -> list[Point]:
        found = [self.point()]
        while self.words.peek() == "(":
            found.append(self.point(found[-1]))
        return found

    def orientation(self) -> str:
        if (name := self.words.keyword()) not in ORIENTATIONS:
            raise self.words.unexpected(f"an orientation ({', '.join(ORIENTATIONS)})")
        return name

    def skip_mask(self) -> None:
        words = self.words
        if "MASK" in (words.peek(), words.peek(1) if words.peek() == "+" else ""):
            words.at += 2 + (words.peek() == "+")
            self.pass_over("MASK colours")

    def shape(self, keyword: str, level: int | None) -> list[Figure]:
        """The corners of a RECT or a POLYGON."""
        self.skip_mask()
        if keyword == "POLYGON":
            rects = self.polygon(self.points())
        else:
            rects = [ordered(*(first := self.point()), *self.point(first))]
        return [] if level is None else [(level, *rect) for rect in rects]

    def paths(self, special: bool, widths: dict[int, int]) -> list[RawPath]:
        """All that follow a ROUTED or its like. `widths` are those of the net's non-default rule."""
        found = [self._path(special, widths)]
        while self.words.accept("NEW"):
            found.append(self._path(special, widths))
        return found

    def _coordinates(self, before: Point | None) -> Point:
        words = self.words
        if not before:
            return words.length(), words.length()
        return before[0] if words.accept("*") else words.length(), before[1] if words.accept("*") else words.length()

    def _path(self, special: bool, widths: dict[int, int]) -> RawPath:
        words, layers, first, oddity = self.words, self.technology.layers, self.words.at, ""
        if (level := self.level()) is None or (layers[level].cut and not special):
            raise words.error(f"{words.all[first]} is no routing layer")
        width = words.size() if special else widths.get(level, layers[level].width)
        while words.peek() != "(":
            words.accept("+")
            if (option := words.keyword()) == "TAPER":
                width = layers[level].width
            elif option == "TAPERRULE":
                width, oddity = self.wire_rule().get(level, layers[level].width), "a TAPERRULE"
            elif option in ("STYLE", "MASK", "SHAPE"):
                words.take()
                oddity = oddity if option == "SHAPE" else f"a {option}"
            else:
                raise words.unexpected("a point in brackets")
        pieces: list[Piece] = []
        at: Point | None = None
        extension, joined = None, False
        while (word := words.peek()) not in PATH_ENDS:
            if word == "(":
                words.at += 1
                to = self._coordinates(at)
                further = None if words.accept(")") else words.size()
                if further is not None:
                    words.expect(")")
                if at and width and (to != at or not special):
                    goes_on = not special or words.peek() == "("
                    low = extension if extension is not None else width // 2 * (joined or not special)
                    high = further if further is not None else width // 2 * goes_on
                    ends = (at, to, (low, high)) if at <= to else (to, at, (high, low))
                    pieces.append(Wire(level, *ends[0], *ends[1], width, ends[2]))
                    oddity, joined = "a slanted wire" if at[0] != to[0] and at[1] != to[1] else oddity, True
                at, extension = to, further
                continue
            assert at
            if word == "MASK":
                words.at, oddity = words.at + 2, "a MASK"
            elif word == "VIRTUAL":
                words.at += 1
                at, extension = self.point(at), None
            elif word == "RECT":
                words.expect("RECT", "(")
                rect = ordered(words.length(), words.length(), words.length(), words.length())
                words.expect(")")
                pieces += [Patch(placed([(level, *rect)], *at)[0])] * (rect[0] < rect[2] and rect[1] < rect[3])
            else:
                via = self.via()
                turn = self.orientation() if words.peek() in ORIENTATIONS else "N"
                pieces += [ViaAt(via, at[0] + x, at[1] + y, turn) for x, y in self.copies()]
                level, extension, joined = via.levels[level <= via.levels[0]], None, False
                width = width if special else widths.get(level, layers[level].width)
        return RawPath(tuple(pieces), first, words.at - 1, oddity)

    def wire_rule(self) -> dict[int, int]:
        if (name := self.words.take()) not in self.technology.wire_rules:
            raise self.words.error(f"the non-default rule {name} is not defined")
        return self.technology.wire_rules[name]
