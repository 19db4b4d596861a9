"""Read the geometry statements of a LEF, which draw vias, the ports of pins, and obstructions."""

from __future__ import annotations

from itertools import pairwise

from stprouter.chip.files.reader import Reader
from stprouter.chip.files.tokens import Tokens
from stprouter.chip.files.via_array import ViaParameters
from stprouter.chip.technology import Figure, FigureGroup, Point, Rect, place_figures, rect_from_corners

IGNORED_STATEMENTS = ("CLASS", "RESISTANCE", "PROPERTY", "FOREIGN")


def read_point(tokens: Tokens) -> Point:
    """Take a point. LEF allows it with and without parentheses."""
    in_parentheses = tokens.accept("(")
    x = tokens.length()
    y = tokens.length()
    if in_parentheses:
        tokens.expect(")")
    return x, y


def read_rect(tokens: Tokens) -> Rect:
    """Take the two corners of a rectangle."""
    return rect_from_corners(*read_point(tokens), *read_point(tokens))


def read_geometry(reader: Reader, name: str | None, via_parameters: ViaParameters | None = None) -> list[FigureGroup]:
    """Read a block of geometry statements up to its END, and return its figures on routing and cut layers.

    ``name`` is the name that follows the END, if any. Within a via, ``via_parameters`` receives its parameters.
    """
    tokens = reader.tokens
    groups = [FigureGroup([])]
    has_layer = False
    level = None
    path_width = 0
    for keyword in tokens.block(name):
        if keyword == "RECT" and level is not None and tokens.peek(4) == ";":
            # Most of a cell library consists of this plain form, so it has a fast path.
            rect = rect_from_corners(tokens.length(), tokens.length(), tokens.length(), tokens.length())
            groups[-1].figures.append((level, *rect))
            tokens.skip()
            continue
        if keyword == "LAYER":
            has_layer = True
            level = reader.level()
            path_width = 0 if level is None else reader.technology.layers[level].width
            groups.append(_read_layer_options(reader))
        elif keyword == "WIDTH":
            path_width = tokens.size()
        elif keyword in ("RECT", "POLYGON", "PATH", "VIA"):
            if not has_layer and keyword != "VIA":
                raise tokens.error(f"a {keyword} needs a LAYER before it")
            groups[-1].figures.extend(_read_shape(reader, keyword, level, path_width))
        elif keyword in IGNORED_STATEMENTS:
            reader.warn_of_rule_properties(tokens.rest_of_statement(), name or "")
        elif via_parameters is None or not via_parameters.read(keyword):
            raise tokens.unexpected("LAYER, RECT, POLYGON, PATH, VIA or END")
        tokens.expect(";")
    return [group for group in groups if group.figures]


def _read_layer_options(reader: Reader) -> FigureGroup:
    """Read the options after the name of a layer, and return an empty group for the figures that they apply to."""
    tokens = reader.tokens
    group = FigureGroup([])
    while tokens.peek() != ";":
        option = tokens.keyword()
        if option in ("SPACING", "DESIGNRULEWIDTH"):
            group = reader.shape_option(option, group)
        elif option != "EXCEPTPGNET":
            raise tokens.unexpected("';'")
    return group


def _read_shape(reader: Reader, keyword: str, level: int | None, path_width: int) -> list[Figure]:
    """Read a RECT, a POLYGON, a PATH or a VIA up to its semicolon, and return the figures of all its copies."""
    tokens = reader.tokens
    while tokens.peek() in ("ITERATE", "MASK"):
        if tokens.keyword() == "MASK":
            tokens.skip()
    if keyword == "VIA":
        x, y = read_point(tokens)
        figures = place_figures(reader.via().figures, x, y)
    else:
        rects = _read_rects(reader, keyword, path_width)
        figures = [] if level is None else [(level, *rect) for rect in rects]
    return [figure for x, y in reader.array_offsets() for figure in place_figures(figures, x, y)]


def _read_rects(reader: Reader, keyword: str, path_width: int) -> list[Rect]:
    """Take the points of a RECT, a POLYGON or a PATH, and return rectangles that cover it."""
    tokens = reader.tokens
    if keyword == "RECT":
        return [read_rect(tokens)]
    points = []
    while tokens.peek() not in (";", "DO"):
        points.append(read_point(tokens))
    if keyword == "POLYGON":
        return reader.polygon_rects(points)
    # The last point is repeated, so that a path of a single point gives a square.
    segments = [rect_from_corners(*start, *end) for start, end in pairwise([*points, *points[-1:]])]
    half = path_width // 2
    return [(x0 - half, y0 - half, x1 + half, y1 + half) for x0, y0, x1, y1 in segments]
