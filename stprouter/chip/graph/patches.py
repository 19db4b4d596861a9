"""Small rectangles that mend what a net does to itself: notches, necks, and metal that is too small."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.chip.design import Design
from stprouter.chip.drc.rules import AREA, SHORT, SPACING, Markers, find_markers
from stprouter.chip.graph.obstacles import close_pairs
from stprouter.chip.graph.stack import Stack
from stprouter.chip.rects import Longs, common, grown, inside, meeting, sides
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Rect

ROUNDS = 5  # a patch may leave a notch of its own
SHARES = (0.5, 0.0, 1.0)  # of a patch's growth that lie on the low side


def patch(design: Design, stack: Stack, frame: Rect, shapes: Shapes, suspect: Mask) -> tuple[Shapes, Markers]:
    """The shapes with patches after them, and the faults that are left. Only the suspects' faults count."""
    layers, watched = design.technology.layers, suspect
    for left in reversed(range(ROUNDS + 1)):
        marks = find_markers(layers, shapes, watched, stack.areas)
        patches = _chosen(design, stack, frame, shapes, marks) if left and len(marks.kind) else None
        if patches is None or not len(patches.net):
            break
        shapes, suspect = Shapes.joined([shapes, patches]), np.concatenate([suspect, np.ones(len(patches.net), bool)])
        near, rects = np.flatnonzero(suspect), np.concatenate([marks.rect, patches.rect])
        levels, watched = np.concatenate([shapes.level[marks.one], patches.level]), np.zeros(len(suspect), bool)
        watched[near[meeting(rects, shapes.rect[near], levels, shapes.level[near])[1]]] = True
    return shapes, marks


def _chosen(design: Design, stack: Stack, frame: Rect, shapes: Shapes, marks: Markers) -> Shapes:
    """For each fault the first patch that keeps clear of all other nets."""
    layers, grid, level = design.technology.layers, design.grid, shapes.level[marks.one]
    own = (marks.kind == AREA) | (shapes.net[marks.one] == shapes.net[marks.other * (marks.kind != AREA)])
    own &= (marks.kind != SHORT) & ~np.array([layer.cut for layer in layers])[level]
    between = common(shapes.rect[marks.one], shapes.rect[marks.other * (marks.kind != AREA)])
    notch = own & (marks.kind == SPACING) & (sides(between) > 0).any(axis=1)  # and not corner to corner
    between = np.concatenate(
        [np.minimum(between[:, :2], between[:, 2:]), np.maximum(between[:, :2], between[:, 2:])], 1
    )
    waiting = np.zeros(len(own), bool)  # filling a notch may mend the faults around it
    waiting[meeting(marks.rect[notch], marks.rect, level[notch], level)[1]] = True
    found = [(np.flatnonzero(notch), between[notch])]
    found += _bridges(design, marks, level, np.flatnonzero(own & ~waiting & (marks.kind != AREA)))
    found += _extensions(design, stack, shapes, marks, np.flatnonzero(own & ~waiting & (marks.kind == AREA)))
    mark, rects = map(np.concatenate, zip(*found, strict=True))
    width = np.array([layer.width for layer in layers])[level[mark], None]
    rects = _widened(rects, np.maximum(0, width - sides(rects)), 0.5)
    rects = np.concatenate([rects[:, :2] // grid, -(-rects[:, 2:] // grid)], 1) * grid
    tried = Shapes.of(np.column_stack([level[mark], rects]), shapes.net[marks.one[mark]])
    new, old = close_pairs(layers, tried, shapes)
    allowed = inside(rects, frame)
    allowed[np.setdiff1d(np.arange(len(mark)), np.unique(np.column_stack(tried[:3]), axis=0, return_index=True)[1])] = (
        False
    )
    allowed[new[tried.net[new] != shapes.net[old]]] = False
    tried, mark, conflicts = tried.where(allowed), mark[allowed], defaultdict(list)
    for one, other in np.stack(close_pairs(layers, tried, tried), 1).tolist():
        if tried.net[one] != tried.net[other] or not notch[mark[one]]:
            conflicts[one].append(other)
    taken, mended = set[int](), set[int]()
    for number, fault in enumerate(mark.tolist()):
        if fault not in mended and taken.isdisjoint(conflicts[number]):
            taken.add(number)
            mended.add(fault)
    return tried.where(np.array(sorted(taken), np.int64))


def _bridges(design: Design, marks: Markers, level: Longs, chosen: Longs) -> Iterator[tuple[Longs, Longs]]:
    """Over a neck, or between two corners."""
    width, gap = np.array([layer.width for layer in design.technology.layers])[level[chosen]], marks.gap[chosen]
    for reach in (width, width // 2):
        yield chosen, grown(gap, reach)


def _extensions(
    design: Design, stack: Stack, shapes: Shapes, marks: Markers, chosen: Longs
) -> Iterator[tuple[Longs, Longs]]:
    """A tab of a wire's width on one side, along the layer's direction first; or else all the metal's hull, larger."""
    layers, level, hull = design.technology.layers, shapes.level[marks.one[chosen]], marks.rect[chosen]
    width, vertical = np.array([(layer.width, layer.vertical) for layer in layers])[level].T
    along, piece = np.stack([1 - vertical, vertical], 1), shapes.rect[marks.one[chosen]]
    square = grown(np.tile((piece[:, :2] + piece[:, 2:]) // 2, 2), width // 2)
    lack, tab = np.maximum(0, np.array(stack.areas)[level] - sides(hull).prod(axis=1)), -(-marks.other[chosen] // width)
    for way in (along, 1 - along):
        low, high = hull[:, :2] - tab[:, None], hull[:, 2:] + tab[:, None]
        for start, end in (
            (np.minimum(hull[:, 2:], high - width[:, None]), high),
            (low, np.maximum(hull[:, :2], low + width[:, None])),
        ):
            yield chosen, np.where(np.tile(way, 2), np.concatenate([start, end], 1), square)
    for way in (along, 1 - along):
        more = way * -(-lack // (sides(hull) * (1 - way)).sum(axis=1))[:, None]
        yield from ((chosen, _widened(hull, more, share)) for share in SHARES)


def _widened(rects: Longs, more: Longs, share: float) -> Longs:
    low = (more * share).astype(np.int64)
    return rects + np.concatenate([-low, more - low], 1)
