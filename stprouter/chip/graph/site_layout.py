"""Check many access points at once, each against the shapes of its own cell. access_points.py explains the terms."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.chip.design import NO_NET
from stprouter.chip.drc.checker import find_markers
from stprouter.chip.drc.rules.manufacturing_grid import ManufacturingGrid
from stprouter.chip.drc.rules.wide_spacing import wide_metal
from stprouter.chip.graph.keepouts import close_pairs
from stprouter.chip.graph.sites import Site
from stprouter.chip.rects import (
    Longs,
    boxes_by_group,
    expanded,
    point_rects,
    touching_pairs,
)
from stprouter.chip.shapes import ROUTED, Shapes
from stprouter.chip.technology import Layer

SEPARATION = 20  # The margin around a site, in interaction distances. It exceeds the length of any stub.


class SiteLayout:
    """The sites with their surroundings, moved so far apart that one call of the checker serves them all.

    Attributes:
        pins: The shapes of the sites at their real positions. The number of its site serves as the net of each.
        shapes: The moved shapes of the sites and of their surroundings.
    """

    def __init__(self, sites: list[Site], layers: list[Layer]) -> None:
        self._layers = layers
        self._reach = np.array([layer.reach for layer in layers])
        self.pins = Shapes.concatenate(
            site.shapes._replace(net=np.full(site.shapes.size, number), part=np.zeros(site.shapes.size, np.int64))
            for number, site in enumerate(sites)
        )
        surroundings = [site.surroundings() for site in sites]
        others = Shapes.concatenate(surroundings)
        site_of_other = np.repeat(np.arange(len(sites)), [shapes.size for shapes in surroundings])
        shapes = Shapes.concatenate([self.pins, others._replace(net=np.full(others.size, NO_NET))])
        site = np.concatenate([self.pins.net, site_of_other])
        self._shift = _shifts_apart(boxes_by_group(shapes.rect, site, len(sites)), int(SEPARATION * self._reach.max()))
        self._drawn = shapes._replace(rect=shapes.rect + self._shift[site])
        self.shapes = Shapes.concatenate([self._drawn, wide_metal(layers, self._drawn)])

    def moved_to_sites(self, shapes: Shapes, site_of_way: Longs) -> Shapes:
        """Return the shapes of some ways, moved to where their sites lie in this layout."""
        return shapes._replace(rect=shapes.rect + self._shift[site_of_way[shapes.part]])

    def embedded_sites(self) -> Mask:
        """Return for each site whether it lies within the keep-out of its surroundings, as a macro's pin often does."""
        pins = self._drawn.where(self._drawn.net != NO_NET)
        pin, _ = close_pairs(self._layers, pins, self.shapes.where(self.shapes.net == NO_NET))
        return np.isin(np.arange(len(self._shift)), pins.net[pin])

    def find_violations(self, shapes: Shapes, site_of_way: Longs) -> Mask:
        """Return for each way whether it violates a rule. Each is checked alone, in a copy of the shapes near it."""
        num_ways = len(site_of_way)
        new = self.moved_to_sites(shapes, site_of_way)
        drawn = self._drawn
        one, other = touching_pairs(expanded(new.rect, self._reach[new.level]), drawn.rect, new.level, drawn.level)
        way, near = np.divmod(np.unique(new.part[one] * drawn.size + other), drawn.size)
        way = np.concatenate([way, new.part])
        copies = Shapes.concatenate([drawn.where(near), new._replace(part=np.full(new.size, ROUTED))])
        shift = _shifts_apart(boxes_by_group(copies.rect, way, num_ways), int(self._reach.max()))
        # The copies no longer lie on the tracks or on the manufacturing grid, which the ways keep by construction.
        layers = [
            replace(layer, tracks=[], rules=[rule for rule in layer.rules if not isinstance(rule, ManufacturingGrid)])
            for layer in self._layers
        ]
        copies = copies._replace(rect=copies.rect + shift[way], net=np.where(copies.net == NO_NET, NO_NET, way))
        markers = find_markers(layers, copies, copies.part == ROUTED)
        return np.isin(np.arange(num_ways), way[markers.shape])


def _shifts_apart(boxes: Longs, margin: int) -> Longs:
    """Return for each box a shift, as a rectangle, that puts the boxes in a row with twice this margin between them."""
    step = boxes[:, 2] - boxes[:, 0] + 2 * margin
    return point_rects(np.column_stack([np.cumsum(step) - step - boxes[:, 0], -boxes[:, 1]]))
