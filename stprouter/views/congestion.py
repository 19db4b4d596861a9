"""The content of a map of congestion, which is the picture of a global routing instance.

Each edge between two tiles has a value, which is summed over all layers. As in the files of global routing, y grows
upward.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from stprouter.base.arrays import Floats, Indices
from stprouter.base.errors import MAX_LISTED_NAMES, counted
from stprouter.checker.tile_wiring import TileWiring, inspect_tile_wiring
from stprouter.model.box import Box
from stprouter.model.certificates import InvalidCertificate, OverflowCertificate, TileCertificate, parse_certificate
from stprouter.model.result import Result, Routing
from stprouter.model.tile_grid import AXES, Longs, TileGrid
from stprouter.model.tiles import VIA


@dataclass(frozen=True)
class Level:
    """One step of the scale of a map."""

    limit: float  # the highest value of this level
    meaning: str
    character: str  # for the terminal
    colour: str


USAGE_LEVELS = (
    Level(0, "empty", " ", "#ffffff"),
    Level(0.25, "up to 25 %", ".", "#e3eef8"),
    Level(0.5, "up to 50 %", ":", "#b3d2ea"),
    Level(0.75, "up to 75 %", "+", "#6aa9d6"),
    Level(1 - 1e-12, "below 100 %", "*", "#f5cf5b"),
    Level(1, "full", "#", "#ee8a2b"),
    Level(math.inf, "overflow", "X", "#b3001b"),
)
# The limits are shares of the largest multiplier, and the meanings are filled in from that.
MULTIPLIER_LEVELS = (
    Level(0, "zero", " ", "#ffffff"),
    Level(0.1, "", ".", "#feeedd"),
    Level(0.25, "", ":", "#fdd0a2"),
    Level(0.5, "", "+", "#fda55c"),
    Level(0.75, "", "*", "#ee7018"),
    Level(1, "", "#", "#b04000"),
)
OVERFLOW_VALUE = 2  # An edge with overflow on any layer has this value, even if its other layers have room.
TILE_MEANING = "on the right or the upper edge of a tile, whichever is higher"


@dataclass(frozen=True)
class CongestionMap:
    """A value for each edge, and the words that go with the map.

    Attributes:
        instance: The instance.
        caption: The title of the picture.
        values: `values[y, x, axis]` belongs to the edge from a tile to its right or its upper neighbour. It is above 1
            only where there is overflow.
        subject: What the values measure.
        scale: The levels, from the lowest.
        notes: The lines that follow the caption.
        wiring: The routing that is shown, if there is one.
    """

    instance: Box
    caption: str
    values: Floats
    subject: str = "use of the capacity"
    scale: tuple[Level, ...] = USAGE_LEVELS
    notes: list[str] = field(default_factory=list)
    wiring: TileWiring | None = None

    @property
    def tile_values(self) -> Floats:
        """For each tile, the higher value of its two edges."""
        return np.asarray(self.values.max(axis=2))

    def levels(self, values: Floats) -> Indices:
        """Return the position in `scale` of each of these values."""
        return np.searchsorted([level.limit for level in self.scale], values.round(9))

    @classmethod
    def of(cls, box: Box, routing: Result | Routing | None = None) -> CongestionMap:
        """Return the map of a result or of any other routing. Without wires, it shows an estimate of the demand."""
        if isinstance(routing, Routing):
            return cls._of_wiring(inspect_tile_wiring(box, routing.nets), box.name)
        if routing is None:
            return cls._of_estimate(
                box, f"{box.name}: {box.width} x {box.height} tiles, {counted(len(box.nets), 'net')}"
            )
        title = f"{box.name}: {routing.status}"
        if routing.overflow:
            content = cls._of_wiring(inspect_tile_wiring(box, routing.overflow["nets"]), title)
        elif routing.routed:
            content = cls._of_wiring(inspect_tile_wiring(box, routing.nets), title)
            if routing.lower_bound not in (None, routing.cost):
                content = replace(content, caption=f"{content.caption}, lower bound {routing.lower_bound}")
        else:
            content = cls._of_estimate(box, title)
        return replace(content, notes=[f"reason: {routing.reason}", *content.notes]) if routing.reason else content

    @classmethod
    def _of_wiring(cls, wiring: TileWiring, title: str) -> CongestionMap:
        grid = wiring.grid
        shape = (grid.height, grid.width, grid.depth, AXES)
        values = np.minimum(1, _shares_of_capacity(grid, wiring.usage.reshape(shape).sum(axis=2)[..., :VIA]))
        values[wiring.overflow.reshape(shape).sum(axis=2)[..., :VIA] > 0] = OVERFLOW_VALUE
        caption = f"{title}, cost {wiring.cost}"
        if wiring.total_overflow:
            caption += f", overflow {wiring.total_overflow}"
        if wiring.faults:
            caption += f", {counted(len(wiring.faults), 'fault')}"
        notes = [f"fault: {fault}" for fault in wiring.faults[:MAX_LISTED_NAMES]]
        return cls(wiring.box, caption, values, notes=notes, wiring=wiring)

    @classmethod
    def _of_estimate(cls, box: Box, caption: str) -> CongestionMap:
        grid = TileGrid.of(box)
        values = _shares_of_capacity(grid, _estimated_usage(grid))
        scale = (*USAGE_LEVELS[:-1], replace(USAGE_LEVELS[-1], meaning="above 100 %"))
        return cls(box, caption, values, "no routing, but the estimated use of the capacity", scale)

    def with_multipliers(self, certificate: dict[str, object] | None) -> CongestionMap:
        """Return the map of the Lagrangian multipliers of a certificate, which is empty if it has none."""
        multipliers = np.zeros(self.values.shape)
        try:
            parsed = parse_certificate(certificate)
        except InvalidCertificate:
            parsed = None
        if isinstance(parsed, TileCertificate | OverflowCertificate):
            for edge, numerator in parsed.lagrangian.multipliers:
                match edge:
                    case ((x, y), (other_x, other_y)):
                        left = min(x, other_x)
                        lower = min(y, other_y)
                        axis = 0 if y == other_y else 1
                        if 0 <= left < self.instance.width and 0 <= lower < self.instance.height:
                            multipliers[lower, left, axis] = numerator / parsed.lagrangian.denominator
        largest = multipliers.max()
        if largest == 0:
            return replace(self, values=multipliers, subject="Lagrangian multiplier", scale=MULTIPLIER_LEVELS[:1])
        zero, *others = MULTIPLIER_LEVELS
        scale = (zero, *(replace(level, meaning=f"up to {level.limit * largest:.3g}") for level in others))
        return replace(self, values=multipliers / largest, subject="Lagrangian multiplier", scale=scale)


def _shares_of_capacity(grid: TileGrid, usage: Floats | Longs) -> Floats:
    """Return the ratio of usage to capacity of each edge, given `usage[y, x, axis]` summed over the layers."""
    capacity = np.where(grid.has_capacity, grid.capacity, 0).reshape(grid.height, grid.width, grid.depth, AXES)
    return np.asarray(usage / np.maximum(capacity.sum(axis=2)[..., :VIA], np.finfo(np.float32).tiny))


def _estimated_usage(grid: TileGrid) -> Floats:
    """Return `usage[y, x, axis]` if each net's wire were spread evenly over its bounding box.

    This is the estimate RUDY of Spindler and Johannes. The boxes are added up as differences at their corners.
    """
    low = np.minimum.reduceat(grid.points(grid.pin_node), grid.pin_start[:-1])
    spans = grid.pin_spans
    differences = np.zeros((grid.height + 1, grid.width + 1, VIA))
    for axis in range(VIA):
        across = 1 - axis
        beyond = low + spans
        beyond[:, across] += 1
        density = grid.demand.min(axis=1) / (spans[:, across] + 1)
        for rows, columns, sign in ((low, low, 1), (low, beyond, -1), (beyond, low, -1), (beyond, beyond, 1)):
            np.add.at(differences[..., axis], (rows[:, 1], columns[:, 0]), sign * density)
    return np.asarray(differences.cumsum(axis=0).cumsum(axis=1)[:-1, :-1].round(6))
