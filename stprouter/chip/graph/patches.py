"""Repair violations such as notches, necks, small areas and line ends that face each other, by adding patches of metal.

The routing graph keeps different nets apart, but cannot express these rules. So the new wiring is checked, each rule
proposes patches for its markers, and a greedy choice of them is added. A patch that comes too close to another net is
withdrawn in the next round, and no patch is tried twice.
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
from stprouter.chip.drc.rules.spacing import min_spacing
from stprouter.chip.graph.keepouts import close_pairs
from stprouter.chip.graph.obstacles import keep_clear
from stprouter.chip.graph.stack import Stack
from stprouter.chip.rects import Longs, expanded, inside, side_lengths, touching_pairs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer, Rect


class _Candidates(NamedTuple):
    """A table of possible patches, in the order in which they are tried."""

    priority: Longs
    marker: Longs  # The marker that the patch is meant to repair.
    rect: Longs
    shape: Longs  # The shape whose net gets the patch.

    def where(self, chosen: Mask | Longs) -> _Candidates:
        return _Candidates(*(column[chosen] for column in self))


class Patcher:
    """Patches the violations of some checked shapes within a window. Only the nets of these shapes get patches.

    Attributes:
        shapes: The given shapes, followed by the patches.
        markers: The violations that remain.
    """

    def __init__(self, design: Design, stack: Stack, window: Rect, shapes: Shapes, is_checked: Mask) -> None:
        self._design = design
        self._stack = stack
        self._layers = stack.layers_for_patching
        self._window = window
        self._first_patch = shapes.size
        self._is_checked = is_checked
        self._nets = np.unique(shapes.net[is_checked])
        self._tried: set[tuple[int, ...]] = set()
        self.shapes = shapes
        self.markers = find_markers(self._layers, shapes, is_checked)

    @property
    def patches(self) -> Shapes:
        """The patches that have been added."""
        return self.shapes.where(np.arange(self._first_patch, self.shapes.size))

    def run(self) -> None:
        """Add and withdraw patches until no violation is left, nothing more can be tried, or the rounds are spent."""
        for _ in range(self._stack.settings.patch_rounds):
            if not self.markers.size:
                return
            patches, repaired = self._choose_patches()
            # A patch that causes a violation gets one chance to be patched itself, but only within its net.
            markers = self.markers
            failed = markers.where(
                ~np.isin(np.arange(markers.size), repaired)
                | (self.shapes.net[markers.shape] != self.shapes.net[markers.other])
            )
            withdrawn = failed.shape[failed.shape >= self._first_patch]
            patches = patches.where(~np.isin(markers.shape[repaired], withdrawn))
            if not patches.size and not len(withdrawn):
                return
            self._change(patches, withdrawn)

    def _change(self, patches: Shapes, withdrawn: Longs) -> None:
        """Add and remove some patches, and check the shapes at the old markers and at these patches again."""
        changed = Shapes.concatenate(
            [
                self.shapes.where(self.markers.shape)._replace(rect=self.markers.rect),
                self.shapes.where(withdrawn),
                patches,
            ]
        )
        is_kept = ~np.isin(np.arange(self.shapes.size), withdrawn)
        self.shapes = Shapes.concatenate([self.shapes.where(is_kept), patches])
        self._is_checked = np.concatenate([self._is_checked[is_kept], np.ones(patches.size, bool)])

        checked = np.flatnonzero(self._is_checked)
        reach = np.array([layer.width + min_spacing(layer) for layer in self._layers])[changed.level]
        _, near = touching_pairs(
            expanded(changed.rect, reach), self.shapes.rect[checked], changed.level, self.shapes.level[checked]
        )
        is_affected = np.zeros(self.shapes.size, bool)
        is_affected[checked[near]] = True
        self.markers = find_markers(self._layers, self.shapes, is_affected)

    def _choose_patches(self) -> tuple[Shapes, Longs]:
        """Return for each marker the first untried patch that lies in the window and keeps clear of other nets.

        The second result holds the marker of each patch.
        """
        layers = self._layers
        shapes = self.shapes
        candidates = _proposed_patches(layers, shapes, self.markers)
        level = shapes.level[candidates.shape]
        width = np.array([layer.width for layer in layers])[level]
        widened = enlarged(candidates.rect, np.maximum(0, width[:, None] - side_lengths(candidates.rect)), 0.5)
        figures = np.column_stack([level, _snapped(widened, self._design.grid)])
        patches = Shapes.from_figures(figures, shapes.net[candidates.shape])

        is_allowed = np.array([tuple(figure) not in self._tried for figure in figures.tolist()], bool)
        is_allowed &= (
            inside(patches.rect, self._window)
            & inside(patches.rect, self._stack.die)
            & np.isin(patches.net, self._nets)
        )
        is_allowed &= keep_clear(layers, patches, shapes)
        allowed = np.flatnonzero(is_allowed)
        allowed = allowed[~_waits_for_notch(candidates.where(allowed), self.markers, shapes)]
        chosen = allowed[_choose_greedily(layers, patches.where(allowed), candidates.where(allowed))]
        self._tried.update(tuple(figure) for figure in figures[chosen].tolist())
        return patches.where(chosen), candidates.marker[chosen]


def _proposed_patches(layers: Sequence[Layer], shapes: Shapes, markers: Markers) -> _Candidates:
    """Return what the rules propose for the markers that lie on a routing layer."""
    is_metal = np.array([not layer.is_cut for layer in layers])[shapes.level[markers.shape]]
    numbers = np.zeros(0, np.int64)
    tables = [_Candidates(numbers, numbers, np.zeros((0, 4), np.int64), numbers)]
    for index in np.unique(markers.rule[is_metal]).tolist():
        chosen = np.flatnonzero(is_metal & (markers.rule == index))
        for proposal in RULE_CLASSES[index].patches(markers.where(chosen), shapes, layers):
            priority = np.full(len(proposal.marker), proposal.priority)
            tables.append(_Candidates(priority, chosen[proposal.marker], proposal.rect, proposal.shape))
    candidates = _Candidates(*(np.concatenate(columns) for columns in zip(*tables, strict=True)))
    return candidates.where(np.lexsort((candidates.marker, candidates.priority)))


def _waits_for_notch(candidates: _Candidates, markers: Markers, shapes: Shapes) -> Mask:
    """Return which patches wait for the next round, because filling a notch often repairs the markers around it."""
    level = shapes.level[markers.shape]
    is_notch_fill = candidates.priority == NOTCH_FILL
    notches = candidates.marker[is_notch_fill]
    _, near_notch = touching_pairs(markers.rect[notches], markers.rect, level[notches], level)
    return np.asarray(~is_notch_fill & np.isin(candidates.marker, near_notch))


def _choose_greedily(layers: Sequence[Layer], patches: Shapes, candidates: _Candidates) -> Longs:
    """Return the index of at most one patch for each marker. Each is taken unless it is too close to an earlier one.

    A notch fill may lie close to other patches of its own net.
    """
    conflicts = defaultdict(list)
    for one, other in np.column_stack(close_pairs(layers, patches, patches)).tolist():
        is_same_rect = (patches.rect[one] == patches.rect[other]).all()
        if patches.net[one] != patches.net[other] or candidates.priority[one] != NOTCH_FILL or is_same_rect:
            conflicts[one].append(other)
    taken: set[int] = set()
    repaired: set[int] = set()
    for patch, marker in enumerate(candidates.marker.tolist()):
        if marker not in repaired and taken.isdisjoint(conflicts[patch]):
            taken.add(patch)
            repaired.add(marker)
    return np.array(sorted(taken), np.int64)


def _snapped(rects: Longs, step: int) -> Longs:
    """Return the rectangles rounded outward to multiples of the step."""
    return np.concatenate([rects[:, :2] // step, -(-rects[:, 2:] // step)], axis=1) * step
