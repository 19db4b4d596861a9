"""Repair the violations of a net with itself, such as notches, necks and too small areas, by adding patches of metal.

The routing graph keeps different nets apart, but cannot express these rules. So the new wiring is checked, each rule
proposes patches for its markers, and a greedy choice of them is added. This repeats for a few rounds.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stprouter.base.arrays import Mask
from stprouter.chip.design import Design
from stprouter.chip.drc.checker import find_markers
from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.patch_shapes import NOTCH_FILL, enlarged
from stprouter.chip.drc.rules import RULE_CLASSES
from stprouter.chip.graph.keepouts import close_pairs
from stprouter.chip.graph.stack import Stack
from stprouter.chip.rects import Longs, inside, side_lengths, touching_pairs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer, Rect


class _Candidates(NamedTuple):
    """A table of possible patches, in the order in which they are tried."""

    priority: Longs
    marker: Longs  # The marker that the patch is meant to repair.
    rect: Longs

    def where(self, chosen: Mask | Longs) -> _Candidates:
        return _Candidates(*(column[chosen] for column in self))


def add_patches(design: Design, stack: Stack, window: Rect, shapes: Shapes, is_checked: Mask) -> tuple[Shapes, Markers]:
    """Patch the violations of the checked shapes within a window.

    Return the shapes with the patches appended, and the markers of the violations that remain.
    """
    layers = stack.layers_for_patching
    markers = find_markers(layers, shapes, is_checked)
    for _ in range(stack.settings.patch_rounds):
        if not markers.size:
            break
        patches = _choose_patches(design, layers, window, shapes, markers)
        if not patches.size:
            break
        shapes = Shapes.concatenate([shapes, patches])
        is_checked = np.concatenate([is_checked, np.ones(patches.size, bool)])

        # Only the shapes at a marker or at a new patch need to be checked again.
        changed_rects = np.concatenate([markers.rect, patches.rect])
        changed_levels = np.concatenate([shapes.level[markers.shape], patches.level])
        checked = np.flatnonzero(is_checked)
        _, affected = touching_pairs(changed_rects, shapes.rect[checked], changed_levels, shapes.level[checked])
        is_affected = np.zeros(shapes.size, bool)
        is_affected[checked[affected]] = True
        markers = find_markers(layers, shapes, is_affected)
    return shapes, markers


def _choose_patches(design: Design, layers: Sequence[Layer], window: Rect, shapes: Shapes, markers: Markers) -> Shapes:
    """Return for each marker the first proposed patch that lies in the window and keeps clear of other nets."""
    candidates = _proposed_patches(layers, shapes, markers)
    shape = markers.shape[candidates.marker]
    level = shapes.level[shape]
    width = np.array([layer.width for layer in layers])[level]
    rects = _snapped(
        enlarged(candidates.rect, np.maximum(0, width[:, None] - side_lengths(candidates.rect)), 0.5), design.grid
    )
    patches = Shapes.from_figures(np.column_stack([level, rects]), shapes.net[shape])

    _, first_occurrence = np.unique(np.column_stack([level, rects, patches.net]), axis=0, return_index=True)
    is_allowed = np.zeros(patches.size, bool)
    is_allowed[first_occurrence] = True
    is_allowed &= inside(rects, window)
    patch, neighbour = close_pairs(layers, patches, shapes)
    is_allowed[patch[patches.net[patch] != shapes.net[neighbour]]] = False
    return _choose_greedily(layers, patches.where(is_allowed), candidates.where(is_allowed))


def _proposed_patches(layers: Sequence[Layer], shapes: Shapes, markers: Markers) -> _Candidates:
    """Return what the rules propose for the markers that lie on a routing layer and within one net."""
    level = shapes.level[markers.shape]
    is_metal = np.array([not layer.is_cut for layer in layers])[level]
    is_patchable = is_metal & (shapes.net[markers.shape] == shapes.net[markers.other])

    tables = [_Candidates(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 4), np.int64))]
    for index, rule in enumerate(RULE_CLASSES):
        chosen = np.flatnonzero(is_patchable & (markers.rule == index))
        if not len(chosen):
            continue
        for proposal in rule.patches(markers.where(chosen), shapes, layers):
            priority = np.full(len(proposal.marker), proposal.priority)
            tables.append(_Candidates(priority, chosen[proposal.marker], proposal.rect))
    candidates = _Candidates(*(np.concatenate(columns) for columns in zip(*tables, strict=True)))
    candidates = candidates.where(np.lexsort((candidates.marker, candidates.priority)))

    # Filling a notch often repairs the markers around it too, so their other patches wait for the next round.
    is_notch_fill = candidates.priority == NOTCH_FILL
    notches = candidates.marker[is_notch_fill]
    _, near_notch = touching_pairs(markers.rect[notches], markers.rect, level[notches], level)
    return candidates.where(is_notch_fill | ~np.isin(candidates.marker, near_notch))


def _choose_greedily(layers: Sequence[Layer], patches: Shapes, candidates: _Candidates) -> Shapes:
    """Return at most one patch for each marker, taking each in turn unless it is too close to one already taken.

    A notch fill may lie close to other patches of its own net.
    """
    conflicts = defaultdict(list)
    for one, other in np.column_stack(close_pairs(layers, patches, patches)).tolist():
        if patches.net[one] != patches.net[other] or candidates.priority[one] != NOTCH_FILL:
            conflicts[one].append(other)
    taken: set[int] = set()
    repaired: set[int] = set()
    for patch, marker in enumerate(candidates.marker.tolist()):
        if marker not in repaired and taken.isdisjoint(conflicts[patch]):
            taken.add(patch)
            repaired.add(marker)
    return patches.where(np.array(sorted(taken), np.int64))


def _snapped(rects: Longs, step: int) -> Longs:
    """Return the rectangles rounded outward to multiples of the step."""
    return np.concatenate([rects[:, :2] // step, -(-rects[:, 2:] // step)], axis=1) * step
