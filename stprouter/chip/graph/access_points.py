"""Access points: the places where a via or the end of a wire can land on a pin, and the ways to reach them.

The method follows Kahng, Wang and Xu, *The Tao of PAO* (2020). The points of a pin are generated from its geometry
and from the tracks, and each is checked under all design rules against the shapes of its own cell. They therefore hold
for every instance of the same *class*: the same pin of the same macro, in the same orientation and at the same offset
from the tracks. They do not depend on any window. Unlike the paper, we choose no pattern of compatible points for a
cell. All points become edges of the graph, and the search chooses among them.

The way to a point starts at a nearby node of the grid, follows a *stub* of at most two wires, and then takes a stack
of vias to the pin's layer. The stub or the via stack may be empty.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.chip.design import Design
from stprouter.chip.drc.rules.min_area import MinArea
from stprouter.chip.graph.obstacles import keep_clear
from stprouter.chip.graph.site_layout import SiteLayout
from stprouter.chip.graph.sites import Site
from stprouter.chip.graph.stack import Stack, via_pad
from stprouter.chip.graph.track_grid import enumerate_grid_ranges, grid_lines
from stprouter.chip.rects import (
    Longs,
    bounding_box,
    enumerate_ranges,
    expanded,
    maximal_rects,
    point_rects,
    spanned_rects,
)
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Rect, Via


class AccessPoints(NamedTuple):
    """A table of the ways to reach access points. One point may be reached from several nodes."""

    site: Longs
    start: Longs  # The x and the y of the node at which the stub starts.
    corner: Longs  # The x and the y at which it bends.
    point: Longs  # The x and the y at which it ends and the vias lie.
    approach: Longs  # An index into ``AccessLibrary.approaches``.
    penalty: Longs  # A length by which the ways are ranked. It is 0 for a via at a node that lies wholly on the pin.

    @classmethod
    def concatenate(cls, tables: list[AccessPoints]) -> AccessPoints:
        """Return one table with the rows of all these tables, in order."""
        numbers = np.zeros(0, np.int64)
        points = np.zeros((0, 2), np.int64)
        empty = cls(numbers, points, points, points, numbers, numbers)
        return cls(*(np.concatenate(columns) for columns in zip(empty, *tables, strict=True)))

    def where(self, chosen: Mask | Longs) -> AccessPoints:
        """Return the rows that a mask or an array of indices selects."""
        return AccessPoints(*(column[chosen] for column in self))

    def moved(self, shift: Longs) -> AccessPoints:
        """Return the table with all positions moved by an x and a y."""
        return self._replace(start=self.start + shift, corner=self.corner + shift, point=self.point + shift)


class Approach(NamedTuple):
    """A way to reach the shapes of a pin on one level from the grid on the same or on another level."""

    pin_level: int
    grid_level: int
    vias: tuple[Via, ...]  # The via stack between the two levels, starting with the via on the pin.
    via_choice: int  # The index of that first via among the stack's choices, where 0 is the best.


class AccessLibrary:
    """Computes the access points of each class of sites when it is first needed, and keeps them for all windows."""

    def __init__(self, design: Design, stack: Stack) -> None:
        technology = design.technology
        self._design = design
        self._stack = stack
        # The area of a via's pad does not matter yet, because a wire or a patch will be added to it.
        self._layers = [
            replace(layer, rules=[rule for rule in layer.rules if not isinstance(rule, MinArea)])
            for layer in technology.layers
        ]
        self._lines = {level: grid_lines(technology, stack, level, stack.die) for level in stack.levels}
        self._known: dict[Hashable, AccessPoints] = {}
        self.approaches = [approach for level in technology.metals for approach in self._approaches_to(level)]

    def points_of(self, sites: list[Site], extended: bool) -> AccessPoints:
        """Return the access points of these sites. With ``extended`` there are more, and some may need a patch."""
        boxes = np.array([bounding_box(site.shapes.rect) for site in sites], np.int64).reshape(-1, 4)
        keys = [(site.key, extended, self._track_offsets(site, box)) for site, box in zip(sites, boxes, strict=True)]
        missing = {key: index for index, key in enumerate(keys) if key not in self._known}
        if missing:
            points = self._compute([sites[index] for index in missing.values()], extended)
            for number, (key, index) in enumerate(missing.items()):
                self._known[key] = points.where(points.site == number).moved(-boxes[index, :2])
        tables = [self._known[key] for key in keys]
        site = np.repeat(np.arange(len(sites)), [len(table.site) for table in tables])
        return AccessPoints.concatenate(tables)._replace(site=site).moved(boxes[site, :2])

    def shapes_of(self, points: AccessPoints, net: Longs) -> Shapes:
        """Return the stubs and the vias of these ways, which belong to these nets. ``part`` numbers the ways."""
        level = np.array([approach.grid_level for approach in self.approaches], np.int64)[points.approach]
        half_width = np.array([layer.width // 2 for layer in self._layers])[level]
        tables = []
        for start, end in ((points.start, points.corner), (points.corner, points.point)):
            figures = np.column_stack([level, expanded(spanned_rects(start, end), half_width)])
            tables.append(Shapes.from_figures(figures, net, np.arange(len(net))).where((start != end).any(axis=1)))
        for index in np.unique(points.approach).tolist():
            users = np.flatnonzero(points.approach == index)
            origins = np.column_stack([np.zeros_like(users), point_rects(points.point[users])])
            for via in self.approaches[index].vias:
                tables += [Shapes.from_figures(origins + figure, net[users], users) for figure in via.figures]
        return Shapes.concatenate(tables)

    def _approaches_to(self, level: int) -> Iterator[Approach]:
        """Yield the approaches to a level: by a wire on it, and by vias from the next routing layer above it.

        If no routing layer lies above it, the vias come up from the highest routing layer below it.
        """
        stack = self._stack
        if level in stack.levels:
            yield Approach(level, level, vias=(), via_choice=0)
        above = [other for other in stack.levels if other > level]
        below = [other for other in stack.levels if other < level]
        for grid_level in above[:1] or below[-1:]:
            low, high = sorted((level, grid_level))
            choices = [stack.vias[metal] for metal in self._design.technology.metals if low <= metal < high]
            if not all(choices):
                return
            if grid_level < level:
                choices.reverse()
            further_vias = [vias[0] for vias in choices[1:]]
            for via_choice, via in enumerate(choices[0]):
                yield Approach(level, grid_level, (via, *further_vias), via_choice)

    def _track_offsets(self, site: Site, box: Longs) -> tuple[bytes, ...]:
        """Return the grid lines around a site, relative to the corner of its bounding box, as a key for its class."""
        pin_levels = set(site.shapes.level.tolist())
        margin = self._stack.settings.access_margin
        offsets = []
        for level in sorted({approach.grid_level for approach in self.approaches if approach.pin_level in pin_levels}):
            for axis, lines in enumerate(self._lines[level]):
                first, end = np.searchsorted(lines, box[[axis, axis + 2]]).tolist()
                offsets.append((lines[max(0, first - margin) : end + margin] - box[axis]).tobytes())
        return (*offsets, (box[:2] % self._design.grid).tobytes())

    def _compute(self, sites: list[Site], extended: bool) -> AccessPoints:
        """Return the best legal access points of each site."""
        settings = self._stack.settings
        limit = settings.extended_access_points if extended else settings.access_points
        layout = SiteLayout(sites, self._layers)
        points = self._candidates(layout, extended)
        if not extended:
            points = _best_per_site(points, settings.candidates_per_access_point * limit)

        new = layout.moved_to_sites(self.shapes_of(points, points.site), points.site)
        is_blocked = np.zeros(len(points.site), bool)
        is_blocked[new.part[~keep_clear(self._layers, new, layout.shapes)]] = True
        points = points.where(~is_blocked)
        if extended:
            return _best_per_site(points, limit)

        # A point that needs a patch is better than none, so the violations only lower its rank.
        points = _best_per_site(points, 2 * limit)
        is_illegal = layout.find_violations(self.shapes_of(points, points.site), points.site)
        is_needed = ~is_illegal | ~np.isin(points.site, points.site[~is_illegal])
        return _best_per_site(points.where(is_needed), limit)

    def _candidates(self, layout: SiteLayout, extended: bool) -> AccessPoints:
        """Return ways to the maximal rectangles of all sites, from the geometry of the pins and the tracks alone."""
        pins = layout.pins
        group, rects = maximal_rects(pins.rect, pins.net * len(self._layers) + pins.level)
        site, level = np.divmod(group, len(self._layers))
        is_embedded = layout.embedded_sites()[site]
        tables = []
        for index, approach in enumerate(self.approaches):
            on_level = level == approach.pin_level
            if on_level.any() and (extended or approach.via_choice < self._stack.settings.via_kinds):
                # The nodes next to a pin in the side of a macro are blocked, so its stubs may be longer.
                has_long_stubs = is_embedded[on_level] & (not approach.vias)
                tables += self._ways_to(site[on_level], rects[on_level], index, has_long_stubs, extended)
        return AccessPoints.concatenate(tables)

    def _ways_to(
        self, site: Longs, rects: Longs, index: int, has_long_stubs: Mask, extended: bool
    ) -> list[AccessPoints]:
        """Return for each node around each rectangle's landing area the ways to the nearest point of that area."""
        approach = self.approaches[index]
        layer = self._layers[approach.grid_level]
        pitch = self._stack.pitch
        xs, ys = self._lines[approach.grid_level]
        landing, overhangs = _landing_areas(rects, self._footprint(approach), self._design.grid)
        origin, landing = _with_centre_lines(landing, pitch, self._design.grid)
        site = site[origin]
        overhangs = overhangs[origin]
        has_long_stubs = has_long_stubs[origin]
        more_nodes = np.where(has_long_stubs, self._stack.settings.access_margin - 1, 1)
        rect, column, row = enumerate_grid_ranges(
            first_column=np.maximum(0, np.searchsorted(xs, landing[:, 0], "right") - more_nodes),
            end_column=np.minimum(len(xs), np.searchsorted(xs, landing[:, 2]) + more_nodes),
            first_row=np.maximum(0, np.searchsorted(ys, landing[:, 1], "right") - more_nodes),
            end_row=np.minimum(len(ys), np.searchsorted(ys, landing[:, 3]) + more_nodes),
        )
        start = np.column_stack([xs[column], ys[row]])
        point = np.clip(start, landing[rect, :2], landing[rect, 2:])
        stub = np.abs(point - start)

        # The part of a stub that runs against the preferred direction counts twice.
        jog = stub[:, 1 - layer.axis]
        penalty = stub.sum(axis=1) + jog + pitch * approach.via_choice // 2
        penalty[overhangs[rect]] += pitch
        # Where the grid already has the same wires or vias, an access point adds less.
        if approach.pin_level in self._stack.levels and approach.via_choice == 0 and len(approach.vias) < 2:
            penalty += pitch // 2

        # A point that lies on a node is reached from that node alone, and then needs a via to be of any use.
        is_useful = ~(np.isin(point[:, 0], xs) & np.isin(point[:, 1], ys))
        is_useful |= ~stub.any(axis=1) if approach.vias else has_long_stubs[rect] & stub.any(axis=1)
        if not approach.vias and not extended:  # A wire that can end at a node on the pin needs no other point.
            is_useful &= has_long_stubs[rect] | ~np.isin(site[rect], site[rect[~stub.any(axis=1)]])
        is_useful &= (jog == 0) | layer.allows_jogs
        is_along = np.arange(2) == layer.axis
        track_first = AccessPoints(
            site[rect], start, np.where(is_along, point, start), point, np.full(len(rect), index), penalty
        )
        jog_first = track_first._replace(corner=np.where(is_along, start, point))
        return [track_first.where(is_useful), jog_first.where(is_useful & has_long_stubs[rect] & stub.all(axis=1))]

    def _footprint(self, approach: Approach) -> Rect:
        """Return the metal that lands on the pin, relative to the access point: a via pad or a wire's end."""
        if approach.vias:
            return via_pad(approach.vias[0], approach.pin_level)
        half = self._layers[approach.pin_level].width // 2
        return -half, -half, half, half


def _landing_areas(rects: Longs, footprint: Rect, step: int) -> tuple[Longs, Mask]:
    """Return for each rectangle the area of points, in multiples of ``step``, at which the footprint lies within it.

    Along an axis on which the footprint does not fit, it may lie anywhere that it covers the rectangle's whole
    extent. The second result says where that is so.
    """
    exact = rects - footprint
    too_narrow = exact[:, 2:] < exact[:, :2]
    ordered = spanned_rects(exact[:, :2], exact[:, 2:])
    low = -(-ordered[:, :2] // step) * step
    high = ordered[:, 2:] // step * step
    return spanned_rects(low, high), np.asarray(too_narrow.any(axis=1))


def _with_centre_lines(landing: Longs, pitch: int, step: int) -> tuple[Longs, Longs]:
    """Return the landing areas, and the centre lines of those that are narrower than a pitch, with the origin of each.

    A via in the middle of a narrow pin leaves room on both sides, which one at the point nearest to a node does not.
    """
    origins = [np.arange(len(landing))]
    areas = [landing]
    for axis in (0, 1):
        extent = landing[:, axis + 2] - landing[:, axis]
        narrow = np.flatnonzero((extent > step) & (extent < pitch))
        lines = landing[narrow]
        lines[:, axis] += extent[narrow] // (2 * step) * step
        lines[:, axis + 2] = lines[:, axis]
        origins.append(narrow)
        areas.append(lines)
    return np.concatenate(origins), np.concatenate(areas)


def _best_per_site(points: AccessPoints, limit: int) -> AccessPoints:
    """Return the distinct ways to the ``limit`` best points of each site, and to all points without a penalty.

    The best way from each node comes before the second best from any, so that adjacent pins can use different nodes.
    """
    _, node = np.unique(np.column_stack([points.site, points.start]), axis=0, return_inverse=True)
    points = points.where(np.lexsort((points.penalty, node.ravel())))
    _, rank_at_node = enumerate_ranges(np.bincount(node.ravel()))
    points = points.where(np.lexsort((points.penalty, rank_at_node, points.site)))
    keys = np.column_stack([points.site, points.point, points.approach, points.start, points.corner])
    points = points.where(np.sort(np.unique(keys, axis=0, return_index=True)[1]))
    keys = np.column_stack([points.site, points.point, points.approach])
    _, best_way, point = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    best_in_order = np.sort(best_way)
    _, rank = enumerate_ranges(np.bincount(points.site[best_in_order]))
    is_kept = np.zeros(len(points.site), bool)
    is_kept[best_in_order] = (rank < limit) | (points.penalty[best_in_order] == 0)
    return points.where(is_kept[best_way[point.ravel()]])
