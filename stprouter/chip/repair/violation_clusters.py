"""Where a design's faults lie, as frames that don't meet."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Ints, Mask, connected_components
from stprouter.chip.drc.connections import conductors
from stprouter.chip.drc.report import Violation
from stprouter.chip.rects import Longs, common, gaps, grown, hull, meeting
from stprouter.chip.repair.job import Job
from stprouter.chip.shapes import ROUTED, Shapes, wire_shapes
from stprouter.chip.technology import Rect


class Trouble(NamedTuple):
    frame: Rect
    nets: frozenset[int]


def troubles(job: Job, margin: int, hopeless: Collection[int | Violation]) -> list[Trouble]:
    """`margin` is in pitches. What is hopeless is left out: nets by their numbers, and violations."""
    report, found = job.report, list[Trouble]()
    for violation in (own for own in report.violations if own not in hopeless):
        found.append(Trouble(violation.rect, frozenset(violation.nets).difference(hopeless)))
    opens = [net for net in report.opens if net not in hopeless]
    shapes = Shapes.joined([job.fixed.where(np.isin(job.fixed.net, opens)), wire_shapes(job.design, opens)])
    shapes = shapes.where(np.argsort(shapes.net, kind="stable"))
    conductor = conductors(job.design.technology.layers, shapes)
    for net in opens:
        own = slice(*np.searchsorted(shapes.net, [net, net + 1]))
        rects = _breaks(shapes.rect[own], conductor[own], shapes.part[own] != ROUTED)
        found += [Trouble(rect, frozenset([net])) for rect in rects]
    wider = (Trouble(hull(common(grown(rect, margin * job.stack.pitch), job.everything)), nets) for rect, nets in found)
    return merged([own for own in wider if own.nets])


def merged(found: list[Trouble]) -> list[Trouble]:
    while found:
        rects, level = np.array([own.frame for own in found]), np.zeros(len(found), np.int64)
        pairs = np.stack(meeting(rects, rects, level, level), 1)
        if len(pairs) == len(found):
            break
        group = connected_components(len(found), pairs[pairs[:, 0] < pairs[:, 1]])
        members = [np.flatnonzero(group == first) for first in np.unique(group)]
        found = [Trouble(hull(rects[own]), frozenset().union(*(found[at].nets for at in own))) for own in members]
    return found


def _breaks(rects: Longs, conductor: Ints, is_pin: Mask) -> list[Rect]:
    """Around the shortest gaps that would join a net's pieces, and around what is loose of it."""
    if is_pin.all():
        return [hull(rects)]
    anchored = np.isin(conductor, conductor[is_pin])
    found = [] if anchored.all() else [hull(rects[~anchored])]
    rects, conductor = rects[anchored], conductor[anchored]
    joined = conductor == conductor[0]
    while not joined.all():
        distance = gaps(rects[joined, None], rects[~joined]).sum(axis=-1)
        one, other = np.unravel_index(distance.argmin(), distance.shape)
        found.append(hull(common(rects[joined][one], rects[~joined][other]).reshape(2, 2)[[0, 0, 1, 1]].reshape(2, 4)))
        joined = joined | (conductor == conductor[~joined][other])
    return found
