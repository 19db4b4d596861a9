"""Read the routing paths of a DEF: a layer, and then points, vias and patches that follow on from each other.

``_PathReader`` knows the whole syntax. But nearly all paths of a large design are *plain*: one straight wire, one via,
or a wire and then a via, without any option. ``_plain_pieces`` reads these several times as fast. It reports no errors,
and leaves every path that it is not sure of to the full reader.
"""

from __future__ import annotations

from stprouter.chip.design import Patch, Path, Piece, PlacedVia, Wire
from stprouter.chip.files.def_geometry import DefReader
from stprouter.chip.files.tokens import Lengths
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

    def read(self, expect_plain_paths: bool) -> None:
        """Read all the paths. The argument only affects the speed."""
        tokens = self._reader.tokens
        may_be_plain = expect_plain_paths and not self._special and not self._rule_widths
        text = tokens.plain_text_ahead() if may_be_plain else ""
        has_more = self._read_from_text(text) if text else True
        while has_more:
            first_token = tokens.position
            pieces = self._read_in_full()
            path_text = "" if self._fixed else tokens.text_of(first_token, tokens.position - 1)
            self.paths.append(Path(pieces, path_text, self._special, self._fixed, self._entry))
            has_more = tokens.accept("NEW")

    def _read_from_text(self, text: str) -> bool:
        """Read paths from the text up to the semicolon, for as long as each fills the space between two NEWs.

        Return whether paths are left. The cursor then stands at the next one, and otherwise at the semicolon.
        """
        tokens = self._reader.tokens
        technology = self._reader.technology
        for path_text in text.split(" NEW "):
            words = path_text.split()
            start = tokens.position
            pieces = _plain_pieces(words, technology, tokens.lengths)
            if pieces is None:
                pieces = self._read_in_full()
                if tokens.position != start + len(words):
                    tokens.position = start
                    return True
            self.paths.append(Path(pieces, "" if self._fixed else path_text.strip(), False, self._fixed, self._entry))
            tokens.position = start + len(words) + 1
        tokens.position -= 1
        return False

    def _read_in_full(self) -> tuple[Piece, ...]:
        """Read one path of any form, and return its pieces."""
        path_reader = _PathReader(self._reader, self._special, self._rule_widths)
        path_reader.read()
        if path_reader.unsupported:
            self.unsupported.append(path_reader.unsupported)
        return tuple(path_reader.pieces)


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
        extensions = (width // 2, width // 2)
        if x0 <= x1 and y0 <= y1:
            pieces = (Wire(level, x0, y0, x1, y1, width, extensions),)
        else:
            pieces = (Wire(level, x1, y1, x0, y0, width, extensions),)
    if via is not None:
        if via_name.upper() in PATH_KEYWORDS or not via.figures:
            return None
        pieces += (PlacedVia(via, x1, y1),)
    return pieces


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
