"""The state and the syntax that the LEF reader and the DEF reader share."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise, product

from stprouter.base.errors import InputError, listed, quoted
from stprouter.base.limits import MAX_COPIES
from stprouter.chip.drc.rules.min_width import MinWidth
from stprouter.chip.files.tokens import Tokens
from stprouter.chip.technology import FigureGroup, Point, Rect, Technology, Via

RULE_PROPERTY_PREFIX = "LEF5"  # Newer rules are written as properties, whose names begin like this.


class UnknownLayerError(InputError):
    """A file names a layer that no LEF defines."""


class Reader:
    """The cursor in one file, the technology that has been read so far, and the warnings about that file."""

    def __init__(self, tokens: Tokens, technology: Technology) -> None:
        self.tokens = tokens
        self.technology = technology
        self._warnings: list[str] = []
        self._unmodelled: dict[str, list[str]] = defaultdict(list)  # The places at which each feature is stated.

    def warn(self, message: str) -> None:
        self._warnings.append(message)

    def warn_unmodelled(self, feature: str, where: str = "") -> None:
        """Note a rule or another feature that the router ignores. ``where`` names the layer, net or cell."""
        self._unmodelled[feature].append(where)

    def warn_of_rule_properties(self, arguments: list[str], where: str = "") -> None:
        """Note the LEF57 and LEF58 properties among the tokens of a statement, because they are design rules."""
        for argument in arguments:
            if argument.startswith(RULE_PROPERTY_PREFIX):
                self.warn_unmodelled(argument, where)

    def shape_option(self, keyword: str, group: FigureGroup) -> FigureGroup:
        """Take the value of a SPACING or a DESIGNRULEWIDTH for single shapes, and return the group with it."""
        size = self.tokens.size()
        return group._replace(spacing=size) if keyword == "SPACING" else group._replace(rule_width=max(1, size))

    def apply_default_rule(self) -> None:
        """Give the layers the wire widths of the non-default rule named DEFAULT, which holds for all ordinary nets."""
        for level, width in self.technology.non_default_rules.get("DEFAULT", {}).items():
            layer = self.technology.layers[level]
            if not layer.rules_of(MinWidth):
                layer.rules.append(MinWidth(layer.width))
            layer.width = width or layer.width
            self.warn_unmodelled("the spacing and the vias of the rule DEFAULT")

    def warnings(self) -> list[str]:
        """Return the warnings. The last one lists all features that are not modelled, if there are any."""
        features = []
        for feature, places in self._unmodelled.items():
            names = [place for place in dict.fromkeys(places) if place]
            features.append(f"{feature} ({listed(names)})" if names else feature)
        if not features:
            return list(self._warnings)
        return [*self._warnings, f"not modelled, so neither kept nor checked: {'; '.join(features)}"]

    def level(self) -> int | None:
        """Take the name of a layer, and return its level, or None if it is neither a routing nor a cut layer."""
        name = self.tokens.take()
        if name not in self.technology.levels:
            raise UnknownLayerError(f"no LEF defines the layer {quoted(name)}", line=self.tokens.line())
        return self.technology.levels[name]

    def via(self) -> Via:
        """Take the name of a via, and return its definition."""
        name = self.tokens.take()
        if name not in self.technology.vias:
            raise self.tokens.error(f"the via {quoted(name)} is not defined")
        return self.technology.vias[name]

    def array_offsets(self) -> list[Point]:
        """Take ``DO columns BY rows STEP x y`` and return the offset of each copy. Without it, there is one copy."""
        tokens = self.tokens
        if not tokens.accept("DO"):
            return [(0, 0)]
        columns = tokens.count(1, MAX_COPIES)
        tokens.expect("BY")
        rows = tokens.count(1, MAX_COPIES // columns)
        tokens.expect("STEP")
        step_x = tokens.length()
        step_y = tokens.length()
        return [(column * step_x, row * step_y) for column, row in product(range(columns), range(rows))]

    def polygon_rects(self, points: list[Point]) -> list[Rect]:
        """Cut a polygon into horizontal slabs at its vertices, and return the rectangles that cover it.

        Along a slanted side, the rectangles cover more than the polygon does.
        """
        if len(points) < 3:
            raise self.tokens.error("a polygon needs at least three points")
        rising_edges = []
        for start, end in pairwise([*points, points[0]]):
            if start[1] < end[1]:
                rising_edges.append((start, end))
            elif start[1] > end[1]:
                rising_edges.append((end, start))
        if any(low[0] != high[0] for low, high in rising_edges):
            self.warn_unmodelled("slanted sides, which are taken as steps")

        rects = []
        for bottom, top in pairwise(sorted({y for _, y in points})):
            crossings = [
                (_x_on_edge(low, high, bottom), _x_on_edge(low, high, top))
                for low, high in rising_edges
                if low[1] <= bottom and top <= high[1]
            ]
            crossings.sort(key=sum)
            # By the even-odd rule, the inside lies between the first and the second crossing, and so on.
            for left, right in zip(crossings[::2], crossings[1::2], strict=True):
                rects.append((min(left), bottom, max(right), top))
        return rects


def _x_on_edge(low: Point, high: Point, y: int) -> int:
    """Return the x at which the line through two points has this y."""
    x0, y0 = low
    x1, y1 = high
    return x0 + (x1 - x0) * (y - y0) // (y1 - y0)
