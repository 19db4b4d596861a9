"""Read the routing paths of a DEF: a layer, and then points, vias and patches that follow on from each other."""

from __future__ import annotations

from typing import NamedTuple

from stprouter.chip.design import Patch, Piece, PlacedVia, Wire
from stprouter.chip.files.def_geometry import DefReader
from stprouter.chip.technology import Point, rect_from_corners

WIRING_STATUSES = ("ROUTED", "NOSHIELD", "FIXED", "COVER", "SHIELD")
PATH_ENDS = {"NEW", "+", ";", "", *WIRING_STATUSES}
SLANTED_WIRE = "a slanted wire"


class ParsedPath(NamedTuple):
    """The pieces of a path, and the indices of its first and its last token."""

    pieces: tuple[Piece, ...]
    first_token: int
    last_token: int
    unsupported: str = ""  # A feature that the writer could not reproduce, such as "a MASK". It locks the net.


def read_paths(reader: DefReader, special: bool, rule_widths: dict[int, int]) -> list[ParsedPath]:
    """Read the paths that follow a status such as ROUTED, and that are separated by NEW.

    ``special`` is true under SPECIALNETS. ``rule_widths`` holds the wire widths of the net's non-default rule.
    """
    paths = [_PathReader(reader, special, rule_widths).read()]
    while reader.tokens.accept("NEW"):
        paths.append(_PathReader(reader, special, rule_widths).read())
    return paths


class _PathReader:
    """Reads one path, and keeps track of its current layer, width and point."""

    def __init__(self, reader: DefReader, special: bool, rule_widths: dict[int, int]) -> None:
        self.reader = reader
        self.tokens = reader.tokens
        self.layers = reader.technology.layers
        self.special = special
        self.rule_widths = rule_widths
        self.level = 0
        self.width = 0
        self.point: Point | None = None
        self.extension: int | None = None  # The extension that is stated at the current point, if any.
        self.follows_wire = False  # Whether a wire on the current layer precedes the current point.
        self.pieces: list[Piece] = []
        self.unsupported = ""

    def read(self) -> ParsedPath:
        tokens = self.tokens
        first_token = tokens.position
        self._read_layer_and_options()
        while True:
            token = tokens.peek()
            if token == "(":
                self._read_point()
            elif token in PATH_ENDS:
                return ParsedPath(tuple(self.pieces), first_token, tokens.position - 1, self.unsupported)
            elif token == "MASK":
                tokens.skip(2)
                self.unsupported = "a MASK"
            elif token == "VIRTUAL":
                tokens.skip()
                self.point = self.reader.point(self.point)
                self.extension = None
                self.follows_wire = False
            elif token == "RECT":
                self._read_patch()
            else:
                self._read_via()

    def _read_layer_and_options(self) -> None:
        """Read everything before the first point."""
        tokens = self.tokens
        level = self.reader.level()
        if level is None or (self.layers[level].is_cut and not self.special):
            raise tokens.error(f"{tokens.previous} is no routing layer")
        self.level = level
        default_width = self.layers[level].width
        self.width = tokens.size() if self.special else self.rule_widths.get(level, default_width)
        while tokens.peek() != "(":
            tokens.accept("+")
            option = tokens.keyword()
            if option == "TAPER":
                self.width = default_width
            elif option == "TAPERRULE":
                self.width = self.reader.non_default_rule().get(level, default_width)
                self.unsupported = "a TAPERRULE"
            elif option in ("STYLE", "MASK"):
                tokens.take()
                self.unsupported = f"a {option}"
            elif option == "SHAPE":
                tokens.take()
            else:
                raise tokens.unexpected("a point in brackets")

    def _read_point(self) -> None:
        """Read a point with its optional extension, and add the wire that leads to it."""
        tokens = self.tokens
        tokens.skip()
        point = self.reader.coordinates(self.point)
        extension = None
        if not tokens.accept(")"):
            extension = tokens.size()
            tokens.expect(")")
        # A regular wire of length zero is a square of metal, but a special one is nothing.
        # Neither is a repeated point that only states the extension of the next wire, as after a via.
        is_square = not self.special and tokens.peek() != "("
        if self.point and self.width and (point != self.point or is_square):
            self._add_wire(self.point, point, extension)
        self.point = point
        self.extension = extension

    def _add_wire(self, start: Point, end: Point, end_extension: int | None) -> None:
        """Add a wire. By default it extends by half its width, but a special wire does so only at a bend."""
        half_width = self.width // 2
        start_extension = self.extension
        if start_extension is None:
            start_extension = half_width if not self.special or self.follows_wire else 0
        if end_extension is None:
            end_extension = half_width if not self.special or self.tokens.peek() == "(" else 0
        if start <= end:
            self.pieces.append(Wire(self.level, *start, *end, self.width, (start_extension, end_extension)))
        else:
            self.pieces.append(Wire(self.level, *end, *start, self.width, (end_extension, start_extension)))
        self.follows_wire = True
        if start[0] != end[0] and start[1] != end[1]:
            self.unsupported = SLANTED_WIRE

    def _read_patch(self) -> None:
        """Read a RECT, whose corners are relative to the current point."""
        assert self.point
        x, y = self.point
        tokens = self.tokens
        tokens.expect("RECT", "(")
        x0, y0, x1, y1 = rect_from_corners(tokens.length(), tokens.length(), tokens.length(), tokens.length())
        tokens.expect(")")
        if x0 < x1 and y0 < y1:
            self.pieces.append(Patch((self.level, x + x0, y + y0, x + x1, y + y1)))

    def _read_via(self) -> None:
        """Read a via or an array of vias at the current point. The path goes on in the via's other layer."""
        assert self.point
        x, y = self.point
        via = self.reader.via()
        orientation = self.reader.optional_orientation()
        self.pieces += [PlacedVia(via, x + dx, y + dy, orientation) for dx, dy in self.reader.array_offsets()]
        bottom, top = via.levels
        self.level = top if self.level <= bottom else bottom
        self.extension = None
        self.follows_wire = False
        if not self.special:
            self.width = self.rule_widths.get(self.level, self.layers[self.level].width)
