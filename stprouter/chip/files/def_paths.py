"""Read the routing paths of a DEF: a layer, and then points, vias and patches that follow on from each other.

``_PathReader`` knows the whole syntax. But nearly all paths of a large design are *plain*: one straight wire, one via,
or a wire and then a via, without any option. In wiring that the tokeniser has folded, ``_plain_pieces`` reads these
several times as fast. It reports no errors, and leaves every path that it is not sure of to the full reader.
"""

from __future__ import annotations

from functools import cache

from stprouter.chip.design import Patch, Path, Piece, PlacedVia, Wire
from stprouter.chip.files.def_geometry import DefReader
from stprouter.chip.files.tokens import Lengths, Tokens
from stprouter.chip.technology import Point, Technology, rect_from_corners

WIRING_STATUSES = ("ROUTED", "NOSHIELD", "FIXED", "COVER", "SHIELD")
PATH_ENDS = {"NEW", "+", ";", "", *WIRING_STATUSES}
PATH_KEYWORDS = {"(", "MASK", "VIRTUAL", "RECT", *PATH_ENDS}  # In a path, these words never name a via.
SLANTED_WIRE = "a slanted wire"


class WiringReader:
    """Reads the paths that follow a status such as ROUTED, and that are separated by NEW.

    ``rule_widths`` holds the wire widths of the net's non-default rule. The other arguments are fields of ``Path``.

    Attributes:
        paths: The paths that have been read.
        unsupported: Their features that the writer could not reproduce, such as "a MASK". These lock the net.
    """

    def __init__(self, reader: DefReader, rule_widths: dict[int, int], special: bool, fixed: bool, entry: int) -> None:
        self._reader = reader
        self._rule_widths = rule_widths
        self._special = special
        self._fixed = fixed
        self._entry = entry
        self.paths: list[Path] = []
        self.unsupported: list[str] = []

    def read(self) -> None:
        """Read all the paths. An error in folded wiring may have the wrong line and cause; see ``parse_design``."""
        reader = self._reader
        wiring = reader.tokens.take_folded()
        if wiring is None:
            self._read_in_full(reader)
        elif self._special or self._rule_widths:
            self._read_text_in_full(wiring)
        else:
            self._read_folded(wiring)

    def _read_folded(self, wiring: str) -> None:
        technology = self._reader.technology
        lengths = self._reader.tokens.lengths
        for text in wiring.split(" NEW "):
            pieces = _plain_pieces(text.split(), technology, lengths)
            if pieces is None:
                self._read_text_in_full(text)
            else:  # Only the wiring after ROUTED is folded, so it is not fixed.
                self.paths.append(Path(pieces, text.strip(), False, False, self._entry))

    def _read_text_in_full(self, text: str) -> None:
        """Read a part of folded wiring, which must consist of whole paths."""
        tokens = Tokens(f" {text}")  # Without the space, a stray byte order mark would be skipped.
        tokens.lengths = self._reader.tokens.lengths
        self._read_in_full(DefReader(tokens, self._reader.technology))
        if not tokens.at_end:
            raise tokens.error("the wiring does not consist of paths alone")

    def _read_in_full(self, reader: DefReader) -> None:
        """Read paths of any form at the cursor of a reader."""
        tokens = reader.tokens
        while True:
            first_token = tokens.position
            path = _PathReader(reader, self._special, self._rule_widths)
            path.read()
            text = "" if self._fixed else tokens.text_of(first_token, tokens.position - 1)
            self.paths.append(Path(tuple(path.pieces), text, self._special, self._fixed, self._entry))
            if path.unsupported:
                self.unsupported.append(path.unsupported)
            if not tokens.accept("NEW"):
                return


def _plain_pieces(words: list[str], technology: Technology, lengths: Lengths) -> tuple[Piece, ...] | None:
    """Return the pieces of the regular path that has these tokens, or None unless it is plain and valid."""
    match words:
        case [layer_name, "(", first_x, first_y, ")", via_name]:
            has_wire = False
        case [layer_name, "(", first_x, first_y, ")", "(", second_x, second_y, ")"]:
            has_wire = True
            via_name = ""
        case [layer_name, "(", first_x, first_y, ")", "(", second_x, second_y, ")", via_name]:
            has_wire = True
        case _:
            return None
    try:
        level = technology.levels[layer_name]
        via = technology.vias[via_name] if via_name else None
        x0 = lengths[first_x]
        y0 = lengths[first_y]
        x1 = lengths[second_x] if has_wire and second_x != "*" else x0
        y1 = lengths[second_y] if has_wire and second_y != "*" else y0
    except KeyError:
        return None
    if level is None or technology.layers[level].is_cut:
        return None

    pieces: tuple[Piece, ...] = ()
    if has_wire:
        width = technology.layers[level].width
        if not width or (x0 != x1 and y0 != y1):
            return None
        extensions = _default_extensions(width)
        if x0 <= x1 and y0 <= y1:
            pieces = (Wire(level, x0, y0, x1, y1, width, extensions),)
        else:
            pieces = (Wire(level, x1, y1, x0, y0, width, extensions),)
    if via is not None:
        if via_name.upper() in PATH_KEYWORDS or not via.figures:
            return None
        pieces += (PlacedVia(via, x1, y1),)
    return pieces


@cache
def _default_extensions(width: int) -> tuple[int, int]:
    """Return the extensions of a regular wire. All wires of one width share the result, which saves much memory."""
    return width // 2, width // 2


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

    def read(self) -> None:
        """Read the path into ``pieces``. If it has a feature that locks the net, name that in ``unsupported``."""
        tokens = self.tokens
        self._read_layer_and_options()
        while True:
            token = tokens.peek()
            if token == "(":
                self._read_point()
            elif token in PATH_ENDS:
                return
            elif token == "MASK":
                tokens.skip()
                tokens.take()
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
