"""Group the faults of a design into disjoint windows, which can be repaired one at a time."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, Mask, connected_components
from stprouter.chip.drc.connectivity import connected_shapes
from stprouter.chip.drc.report import Violation
from stprouter.chip.rects import Longs, bounding_box, gaps, intersection, spanned_rects, touching_pairs
from stprouter.chip.repair.job import Job
from stprouter.chip.shapes import ROUTED, Shapes, wire_shapes
from stprouter.chip.technology import Rect


class Cluster(NamedTuple):
    """A window, and the nets that are to be rerouted in it."""

    window: Rect
    nets: frozenset[int]


def fault_clusters(
    job: Job, margin: int, skipped_nets: Collection[int], skipped_violations: Collection[Violation]
) -> list[Cluster]:
    """Return disjoint windows that contain all faults with a margin of so many pitches, each with its faulty nets."""
    faults = [
        Cluster(violation.rect, frozenset(violation.nets).difference(skipped_nets))
        for violation in job.report.violations
        if violation not in skipped_violations
    ]
    faults += _locate_opens(job, [net for net in job.report.opens if net not in skipped_nets])
    return merge_clusters([Cluster(job.window_around(rect, margin), nets) for rect, nets in faults if nets])


def merge_clusters(clusters: list[Cluster]) -> list[Cluster]:
    """Replace clusters whose windows touch by their bounding box, until no two windows touch."""
    while clusters:
        windows = np.array([cluster.window for cluster in clusters])
        same_level = np.zeros(len(clusters), np.int64)
        one, other = touching_pairs(windows, windows, same_level, same_level)
        if (one == other).all():
            break
        component = connected_components(len(clusters), np.column_stack([one, other])[one < other])
        merged = []
        for first in np.unique(component):
            members = np.flatnonzero(component == first)
            nets = frozenset().union(*(clusters[member].nets for member in members))
            merged.append(Cluster(bounding_box(windows[members]), nets))
        clusters = merged
    return clusters


def _locate_opens(job: Job, nets: list[int]) -> Iterator[Cluster]:
    """Yield the rectangles in which these open nets need new wiring."""
    shapes = Shapes.concatenate([job.fixed.where(np.isin(job.fixed.net, nets)), wire_shapes(job.design, nets)])
    shapes = shapes.where(np.argsort(shapes.net, kind="stable"))
    component = connected_shapes(job.design.technology.layers, shapes)
    for net in nets:
        rows = slice(*np.searchsorted(shapes.net, [net, net + 1]))
        for rect in _gaps_of_net(shapes.rect[rows], component[rows], shapes.part[rows] != ROUTED):
            yield Cluster(rect, frozenset([net]))


def _gaps_of_net(rects: Longs, component: Ints, is_pin: Mask) -> list[Rect]:
    """Return rectangles around the gaps that separate the components of an open net, and around its floating metal.

    The gaps are the edges of a minimum spanning tree of the components, found by Prim's algorithm. A net without any
    wiring gets the bounding box of its pins.
    """
    if is_pin.all():
        return [bounding_box(rects)]
    has_pin = np.isin(component, component[is_pin])
    found = [] if has_pin.all() else [bounding_box(rects[~has_pin])]
    rects = rects[has_pin]
    component = component[has_pin]
    in_tree = component == component[0]
    while not in_tree.all():
        distance = gaps(rects[in_tree, None], rects[~in_tree]).sum(axis=-1)
        near, far = np.unravel_index(distance.argmin(), distance.shape)
        between = intersection(rects[in_tree][near], rects[~in_tree][far])
        found.append(bounding_box(spanned_rects(between[:2], between[2:])))
        in_tree = in_tree | (component == component[~in_tree][far])
    return found
