"""The capacities of a global routing instance, which is a `Box` whose nodes are the tiles of a chip.

Nets may share tiles, and compete for the capacity of the edges between adjacent tiles of a layer. A step between two
tiles costs 1, and so does a via between two adjacent layers. Vias have no capacity.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

# The axes along which an edge can run.
HORIZONTAL = 0
VERTICAL = 1
VIA = 2

# The formats in which a routing can be written to a .route file. Each belongs to one format of the input.
LABYRINTH = "labyrinth"
ISPD = "ispd"
ONE_CAPACITY = "one-capacity"
ROUTE_FORMATS = (LABYRINTH, ISPD, ONE_CAPACITY)


class Adjustment(NamedTuple):
    """The capacity of the edge from the tile (x, y) to the next tile along an axis, if it differs from its layer's."""

    x: int
    y: int
    layer: int
    axis: int  # HORIZONTAL or VERTICAL
    capacity: int


@dataclass(frozen=True)
class Tiles:
    """What a global routing instance has besides its size and its nets.

    On each edge that it uses, a wire takes max(its net's width, its layer's width) + its layer's spacing.

    Attributes:
        horizontal_capacity: For each layer, the capacity of an edge from (x, y) to (x + 1, y).
        vertical_capacity: For each layer, the capacity of an edge from (x, y) to (x, y + 1).
        wire_width: The least width of a wire on each layer.
        wire_spacing: The spacing that a wire needs on each layer.
        adjustments: The edges with another capacity. A later adjustment overrides an earlier one.
        net_widths: The width of each net whose width is not 1.
        route_format: The format of a .route file, one of `ROUTE_FORMATS`.
        net_ids: The number that a .route file gives a net, where that differs from the net's position in the box.
        origin: The lower left corner of the grid, in the chip units of ISPD's format.
        tile_size: The width and the height of a tile, in the same units.
    """

    horizontal_capacity: tuple[int, ...]
    vertical_capacity: tuple[int, ...]
    wire_width: tuple[int, ...] = (1,)
    wire_spacing: tuple[int, ...] = (0,)
    adjustments: tuple[Adjustment, ...] = field(default=(), repr=False)
    net_widths: Mapping[str, int] = field(default_factory=dict, repr=False)
    route_format: str = LABYRINTH
    net_ids: Mapping[str, int] = field(default_factory=dict, repr=False)
    origin: tuple[int, int] = (0, 0)
    tile_size: tuple[int, int] = (1, 1)

    @property
    def depth(self) -> int:
        """The number of layers."""
        return len(self.horizontal_capacity)

    @property
    def dimensions(self) -> int:
        """The number of coordinates of a point, which is [x, y, layer] in ISPD's format and otherwise [x, y]."""
        return 3 if self.route_format == ISPD else 2
