"""The content of a map of congestion, which is the picture of a global routing instance.

Each tile shows the fuller of the two edges that lead from it to the right and upward, summed over all layers. As in
the files of global routing, y grows upward.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from stprouter.base.arrays import Floats, Indices
from stprouter.base.errors import MAX_LISTED_NAMES, counted
from stprouter.checker.tile_wiring import TileWiring, inspect_tile_wiring
from stprouter.model.box import Box
from stprouter.model.certificates import InvalidCertificate, OverflowCertificate, TileCertificate, parse_certificate
from stprouter.model.result import Result, Routing
from stprouter.model.tile_grid import AXES, TileGrid
from stprouter.model.tiles import VIA


@dataclass(frozen=True)
class Level:
    """One step of the scale of a map."""

    meaning: str
    character: str  # for the terminal
    colour: str


USAGE_LEVELS = (
    Level("empty", " ", "#ffffff"),
    Level("to 25 %", ".", "#e3eef8"),
    Level("to 50 %", ":", "#b3d2ea"),
    Level("to 75 %", "+", "#6aa9d6"),
    Level("below 100 %", "*", "#f5cf5b"),
    Level("full", "#", "#ee8a2b"),
    Level("overflow", "X", "#b3001b"),
)
USAGE_LIMITS = (0, 0.25, 0.5, 0.75, 1 - 1e-12, 1)  # The highest ratio of usage to capacity of each level but the last.
FULL = 5
OVERFLOW = 6
MULTIPLIER_LIMITS = (0, 0.1, 0.25, 0.5, 0.75)  # The same for the ratio of a multiplier to the largest.


@dataclass(frozen=True)
class CongestionMap:
    """A level for each tile, and the words that go with the map.

    Attributes:
        instance: The instance.
        caption: The title of the picture.
        levels: `levels[y, x]` is a position in `scale`.
        subject: What the levels measure.
        scale: The levels, from the lowest.
        notes: The lines that follow the caption.
        wiring: The routing that is shown, if there is one.
    """

    instance: Box
    caption: str
    levels: Indices
    subject: str = "use of the capacity"
    scale: tuple[Level, ...] = USAGE_LEVELS
    notes: list[str] = field(default_factory=list)
    wiring: TileWiring | None = None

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
        if routing.routed or routing.overflow:
            nets = routing.overflow["nets"] if routing.overflow else routing.nets
            content = cls._of_wiring(inspect_tile_wiring(box, nets), title)
        else:
            content = cls._of_estimate(box, title)
        return replace(content, notes=[f"reason: {routing.reason}", *content.notes]) if routing.reason else content

    @classmethod
    def _of_wiring(cls, wiring: TileWiring, title: str) -> CongestionMap:
        grid = wiring.grid
        shape = (grid.height, grid.width, grid.depth, AXES)
        levels = _usage_levels(grid, wiring.usage.reshape(shape).sum(axis=2)[..., :VIA].astype(float))
        levels = np.minimum(levels, FULL)
        levels[wiring.overflow.reshape(shape).any(axis=(2, 3))] = OVERFLOW
        caption = f"{title}, cost {wiring.cost}"
        if wiring.total_overflow:
            caption += f", overflow {wiring.total_overflow}"
        if wiring.faults:
            caption += f", {counted(len(wiring.faults), 'fault')}"
        notes = [f"fault: {fault}" for fault in wiring.faults[:MAX_LISTED_NAMES]]
        return cls(wiring.box, caption, levels, notes=notes, wiring=wiring)

    @classmethod
    def _of_estimate(cls, box: Box, caption: str) -> CongestionMap:
        grid = TileGrid.of(box)
        return cls(box, caption, _usage_levels(grid, _estimated_usage(grid)), "estimated use of the capacity")

    def with_multipliers(self, certificate: dict[str, object] | None) -> CongestionMap:
        """Return the map of the Lagrangian multipliers of a certificate, which is empty if it has none."""
        amounts = np.zeros(self.levels.shape)
        try:
            parsed = parse_certificate(certificate)
        except InvalidCertificate:
            parsed = None
        if isinstance(parsed, TileCertificate | OverflowCertificate):
            for resource, multiplier in parsed.lagrangian.multipliers:
                match resource[0]:
                    case (x, y) if x < self.instance.width and y < self.instance.height:
                        amounts[y, x] = max(amounts[y, x], multiplier)
        levels = np.searchsorted(MULTIPLIER_LIMITS, amounts / max(1.0, amounts.max()))
        meanings = ["zero", *(f"to {limit:.0%}" for limit in (*MULTIPLIER_LIMITS[1:], 1))]
        scale = tuple(replace(level, meaning=meaning) for level, meaning in zip(USAGE_LEVELS, meanings, strict=False))
        return replace(self, levels=levels, subject="Lagrangian multiplier, relative to the largest", scale=scale)


def _usage_levels(grid: TileGrid, usage: Floats) -> Indices:
    """Return the level of each tile, given `usage[y, x, axis]` summed over the layers."""
    capacity = np.where(grid.has_capacity, grid.capacity, 0).reshape(grid.height, grid.width, grid.depth, AXES)
    ratio = usage / np.maximum(capacity.sum(axis=2)[..., :VIA], np.finfo(np.float32).tiny)
    return np.searchsorted(USAGE_LIMITS, ratio.max(axis=2).round(9))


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
