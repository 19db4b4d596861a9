"""A coarse model of a channel with many tracks, from which its first Lagrangian multipliers are taken.

In such a channel, good multipliers are nearly a smooth function of the place: they are high near the top and near the
bottom, where most nets want to lie. The subgradient method builds such a function slowly, because all nets move to the
same cheapest track in each iteration. So, as in a multigrid method, we first solve the dual on a coarser grid.

That grid keeps only some of the columns and tracks, as in global routing. Each pin moves to the nearest column that is
kept, and a horizontal edge has the capacity of all the tracks that it stands for. Vias and the capacities of the
vertical layers are left out. The coarse multipliers are interpolated to the horizontal layer of the channel. The model
need not be exact, because any nonnegative multipliers give a valid bound.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise

import numpy as np

from stprouter.base.arrays import Floats, Indices
from stprouter.engine.settings.lagrangian import CoarseChannelSettings
from stprouter.graph.build import build_problem
from stprouter.graph.problem import Problem
from stprouter.model.box import Box, EdgeRun


class CoarseChannel:
    """The coarse model of a problem that `has_one_trunk_layer`.

    Attributes:
        columns: The columns that are kept. They include the first and the last.
        tracks: The tracks that are kept, likewise.
        problem: The coarse problem, in the knock-knee model.
    """

    def __init__(self, fine: Problem, settings: CoarseChannelSettings) -> None:
        assert isinstance(fine.source, Box)
        self.box = fine.source
        self.cost_per_step = fine.geometry.cost_per_distance
        spacing = self.box.height / settings.tracks
        self.tracks = _evenly_spaced(self.box.height, spacing)
        self.columns = _evenly_spaced(self.box.width, spacing)

        nearest_column = _nearest(self.columns, self.box.width).tolist()
        nearest_track = _nearest(self.tracks, self.box.height).tolist()
        nets = {}
        for name in fine.names:
            nets[name] = tuple(
                pin._replace(x=nearest_column[pin.x], y=nearest_track[pin.y]) for pin in self.box.nets[name]
            )
        edges = self._edges(np.bincount(nearest_track).tolist(), fine.num_nets)
        self.problem = build_problem(Box(self.box.name, len(self.columns), len(self.tracks), nets, edges=edges))

    def _edges(self, capacities: list[int], num_nets: int) -> tuple[EdgeRun, ...]:
        """Return all edges, with their lengths as their weights. `capacities` has an entry for each kept track."""
        edges = []
        for x, (left, right) in enumerate(pairwise(self.columns.tolist())):
            for y, capacity in enumerate(capacities):
                edges.append(EdgeRun(x, y, x + 1, y, weight=Fraction(right - left), capacity=capacity))
        for y, (upper, lower) in enumerate(pairwise(self.tracks.tolist())):
            for x in range(len(self.columns)):
                edges.append(EdgeRun(x, y, x, y + 1, weight=Fraction(lower - upper), capacity=num_nets))
        return tuple(edges)

    def interpolate(self, multipliers: Floats) -> Floats:
        """Return a multiplier for each node of the channel, given one for each edge of the coarse problem."""
        box = self.box
        shape = (len(self.tracks), len(self.columns) - 1)
        horizontal = multipliers[: shape[0] * shape[1]].reshape(shape)  # The horizontal edges come first, row by row.
        per_node = horizontal * float(self.problem.unit) * self.cost_per_step / np.diff(self.columns)
        on_all_tracks = np.array([np.interp(np.arange(box.height), self.tracks, values) for values in per_node.T]).T
        edge_of_column = np.searchsorted(self.columns[1:], np.arange(box.width))
        fine = np.zeros((box.depth, box.height, box.width))
        fine[box.layers.index("h")] = on_all_tracks[:, edge_of_column]
        return fine.ravel()


def _evenly_spaced(count: int, spacing: float) -> Indices:
    """Return integers from 0 to `count - 1` that lie about `spacing` apart, and include both of these."""
    num_intervals = max(1, round((count - 1) / spacing))
    return np.unique(np.linspace(0, count - 1, num_intervals + 1).round().astype(int))


def _nearest(kept: Indices, count: int) -> Indices:
    """Return for each integer below `count` the position of the nearest entry of the sorted array `kept`."""
    return np.searchsorted((kept[:-1] + kept[1:]) / 2, np.arange(count))
