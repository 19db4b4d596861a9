"""Read the points and shapes that occur in many sections of a DEF."""

from __future__ import annotations

from stprouter.chip.design import Placement
from stprouter.chip.files.reader import Reader
from stprouter.chip.technology import ORIENTATIONS, Figure, Point, rect_from_corners


class DefReader(Reader):
    """A reader that knows the syntax of DEF for points, orientations and shapes."""

    def coordinates(self, previous: Point | None) -> Point:
        """Take an x and a y. If there is a previous point, an asterisk repeats its coordinate."""
        tokens = self.tokens
        if previous is None:
            return tokens.length(), tokens.length()
        x = previous[0] if tokens.accept("*") else tokens.length()
        y = previous[1] if tokens.accept("*") else tokens.length()
        return x, y

    def point(self, previous: Point | None = None) -> Point:
        """Take a point in parentheses."""
        self.tokens.expect("(")
        point = self.coordinates(previous)
        self.tokens.expect(")")
        return point

    def points(self) -> list[Point]:
        """Take one or more points."""
        points = [self.point()]
        while self.tokens.peek() == "(":
            points.append(self.point(points[-1]))
        return points

    def placement(self) -> Placement:
        """Take a point and an orientation."""
        x, y = self.point()
        orientation = self.tokens.keyword()
        if orientation not in ORIENTATIONS:
            raise self.tokens.unexpected(f"an orientation ({', '.join(ORIENTATIONS)})")
        return Placement(x, y, orientation)

    def optional_orientation(self) -> str:
        """Take an orientation if one follows, and return it or the default."""
        return self.tokens.keyword() if self.tokens.peek() in ORIENTATIONS else "N"

    def skip_mask(self) -> None:
        """Skip the mask number for multiple patterning, if one follows."""
        tokens = self.tokens
        if tokens.peek() == "+" and tokens.peek(1) == "MASK":
            tokens.skip()
        if tokens.accept("MASK"):
            tokens.skip()
            self.warn_unmodelled("MASK colours")

    def skip_option(self, owner: str) -> None:
        """Skip the values of an option, up to the next plus or semicolon. ``owner`` names the entry in an error."""
        tokens = self.tokens
        while tokens.peek() not in ("+", ";"):
            if tokens.take() == "-":  # The next entry begins.
                raise tokens.error(f"{owner} lacks its ';'", tokens.position - 2)

    def shape(self, keyword: str, level: int | None) -> list[Figure]:
        """Take the points of a POLYGON, or else of a rectangle, and return its figures on this level."""
        self.skip_mask()
        if keyword == "POLYGON":
            rects = self.polygon_rects(self.points())
        else:
            corner = self.point()
            rects = [rect_from_corners(*corner, *self.point(corner))]
        return [] if level is None else [(level, *rect) for rect in rects]

    def non_default_rule(self) -> dict[int, int]:
        """Take the name of a non-default rule, and return its wire width for each level."""
        name = self.tokens.take()
        if name not in self.technology.non_default_rules:
            raise self.tokens.error(f"the non-default rule {name} is not defined")
        return self.technology.non_default_rules[name]
