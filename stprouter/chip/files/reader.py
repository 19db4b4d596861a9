"""What LEF and DEF have in common: layers by name, polygons, generated vias, and rules that are passed over."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise, product

from stprouter.base.errors import listed, quoted
from stprouter.base.limits import MAX_COPIES
from stprouter.chip.files.words import Words
from stprouter.chip.technology import Figure, Rect, Technology, Via, placed

Point = tuple[int, int]

VIA_SIZES = {"CUTSIZE": 2, "CUTSPACING": 2, "ENCLOSURE": 4, "ORIGIN": 2, "OFFSET": 4}


class Reader:
    def __init__(self, words: Words, technology: Technology) -> None:
        self.words, self.technology = words, technology
        self.unmodelled: dict[str, list[str]] = defaultdict(list)  # a rule -> where it is stated
        self.warnings: list[str] = []

    def pass_over(self, rule: str, where: str = "") -> None:
        self.unmodelled[rule].append(where)

    def all_warnings(self) -> list[str]:
        places = {rule: listed(list(dict.fromkeys(filter(None, own)))) for rule, own in self.unmodelled.items()}
        rules = [f"{rule} ({where})" if where else rule for rule, where in places.items()]
        return self.warnings + [f"not modelled, so neither kept nor checked: {'; '.join(rules)}"] * bool(rules)

    def level(self) -> int | None:
        """None for a layer that holds neither wires nor cuts."""
        if (name := self.words.take()) not in self.technology.levels:
            raise self.words.error(f"no LEF defines the layer {quoted(name)}")
        return self.technology.levels[name]

    def via(self) -> Via:
        if (name := self.words.take()) not in self.technology.vias:
            raise self.words.error(f"the via {quoted(name)} is not defined")
        return self.technology.vias[name]

    def copies(self) -> list[Point]:
        """The shifts of DO columns BY rows STEP x y, if that follows."""
        words = self.words
        if not words.accept("DO"):
            return [(0, 0)]
        columns = words.count(1, MAX_COPIES)
        words.expect("BY")
        rows = words.count(1, MAX_COPIES // columns)
        words.expect("STEP")
        x, y = words.length(), words.length()
        return [(column * x, row * y) for column, row in product(range(columns), range(rows))]

    def polygon(self, points: list[Point]) -> list[Rect]:
        """As rectangles. Around a slanted side they hold more than it does."""
        if len(points) < 3:
            raise self.words.error("a polygon needs at least three points")
        edges = [(a, b) if a[1] < b[1] else (b, a) for a, b in pairwise([*points, points[0]]) if a[1] != b[1]]
        if any(low[0] != high[0] for low, high in edges):
            self.pass_over("slanted sides, which are taken as steps")
        rects = []
        for bottom, top in pairwise(sorted({y for _, y in points})):
            crossing = [(low, high) for low, high in edges if low[1] <= bottom and top <= high[1]]
            xs = [[x0 + (x1 - x0) * (y - y0) // (y1 - y0) for y in (bottom, top)] for (x0, y0), (x1, y1) in crossing]
            xs.sort(key=sum)
            rects += [(min(left), bottom, max(right), top) for left, right in zip(xs[::2], xs[1::2], strict=True)]
        return rects

    def via_parameter(self, keyword: str, given: dict[str, list[int]]) -> bool:
        """Read one parameter of a generated via, if the keyword is one."""
        words = self.words
        if keyword in VIA_SIZES:
            given[keyword] = [words.length() for _ in range(VIA_SIZES[keyword])]
        elif keyword == "ROWCOL":
            given[keyword] = [rows := words.count(1, MAX_COPIES), words.count(1, MAX_COPIES // rows)]
        elif keyword == "LAYERS":
            given[keyword] = [-1 if (level := self.level()) is None else level for _ in range(3)]
        elif keyword in ("VIARULE", "PATTERN"):
            words.take()
            if keyword == "PATTERN":
                self.pass_over("the PATTERN of a via, which is taken to have all its cuts")
        else:
            return False
        return True

    def generated(self, given: dict[str, list[int]]) -> list[Figure]:
        for needed in ("CUTSIZE", "LAYERS", "CUTSPACING", "ENCLOSURE"):
            if needed not in given:
                raise self.words.error(f"a via that is made by a rule needs {needed}")
        return [figure for figure in generated_via(given) if figure[0] >= 0]


def generated_via(given: dict[str, list[int]]) -> list[Figure]:
    (width, height), (across, up), (rows, columns) = given["CUTSIZE"], given["CUTSPACING"], given.get("ROWCOL", [1, 1])
    x, y = (columns * (width + across) - across) // 2, (rows * (height + up) - up) // 2
    bottom, cut, top = given["LAYERS"]
    corners = product(range(-x, x, max(1, width + across)), range(-y, y, max(1, height + up)))
    figures: list[Figure] = [(cut, x0, y0, x0 + width, y0 + height) for x0, y0 in corners]
    for level, at in ((bottom, 0), (top, 2)):
        (wider, higher), (dx, dy) = given["ENCLOSURE"][at : at + 2], given.get("OFFSET", [0] * 4)[at : at + 2]
        figures += placed([(level, -x - wider, -y - higher, x + wider, y + higher)], dx, dy)
    dx, dy = given.get("ORIGIN", [0, 0])
    return placed(figures, dx, dy)
