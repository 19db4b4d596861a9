"""Route a two-layer channel in a given number of tracks by simulated annealing of its track assignment.

PathFinder is slow to find a routing when the tracks are barely enough. The annealing searches a much smaller space, in
which no net leaves the columns between its pins and no horizontal wires overlap. This module builds the first
assignment and converts the result into trees. annealing_kernel.py describes the moves and the cost.
"""

from __future__ import annotations

import math
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Floats, Ints, concatenate_ints
from stprouter.base.deadline import Deadline
from stprouter.channel.annealing_kernel import DRAWS_PER_MOVE, EMPTY, anneal_tracks, new_track_assignment
from stprouter.channel.settings import DEFAULT_ANNEALING_SETTINGS, AnnealingSettings
from stprouter.graph.problem import Problem, Trees
from stprouter.model.box import Box


class TrackAnnealer:
    """The annealing of one channel. Each call of ``run`` continues from where the last one ended.

    The problem must be a plain channel, and must have at least as many tracks as its density.
    """

    def __init__(self, problem: Problem, settings: AnnealingSettings = DEFAULT_ANNEALING_SETTINGS) -> None:
        assert isinstance(problem.source, Box)
        self.problem = problem
        self.box = problem.source
        self.settings = settings
        top = self._nets_along("top")
        bottom = self._nets_along("bottom")
        self.state = new_track_assignment(self._first_grid(top, bottom), top, bottom)

    def run(self, max_batches: int, rng: Generator, deadline: Deadline) -> tuple[Trees, int]:
        """Anneal until no overlap is left, for at most so many batches of moves.

        Return the trees that had the fewest columns with an overlap after any batch, and the number of batches. The
        trees are a routing only if no overlap is left, which the caller has to test.
        """
        state = self.state
        settings = self.settings
        best_grid = state.grid
        fewest_overlapping = math.inf
        num_batches = 0
        while fewest_overlapping > 0 and num_batches < max_batches:
            deadline.check()
            random_numbers = rng.random((settings.moves_per_batch, DRAWS_PER_MOVE))
            num_overlapping = anneal_tracks(state, random_numbers, settings.temperature)
            num_batches += 1
            state.weight[:] = 1 + settings.weight_retention * (state.weight - 1)
            if num_overlapping <= fewest_overlapping:
                best_grid = state.grid.copy()
                fewest_overlapping = num_overlapping
        return self._trees(best_grid), num_batches

    def _nets_along(self, side: str) -> Ints:
        """Return for each column the net of its pin on this side, or EMPTY if it has no pin that needs a wire."""
        net_of_name: dict[str | None, int] = {name: net for net, name in enumerate(self.problem.names)}
        return np.array([net_of_name.get(name, EMPTY) for name in self.box.side(side)], np.int32)

    def _first_grid(self, top: Ints, bottom: Ints) -> Ints:
        """Return a first `TrackAssignment.grid`, which has no doglegs, by the left-edge algorithm.

        Each net takes the free track that is nearest to its position in the vertical constraint graph.
        """
        num_tracks = self.box.height
        preferred_track = _vertical_positions(self.problem.num_nets, top, bottom) * num_tracks - 0.5
        spans = []
        for net, name in enumerate(self.problem.names):
            columns = [pin.x for pin in self.box.nets[name]]
            spans.append((min(columns), max(columns), net))

        grid = np.full((self.box.width + 1, num_tracks), EMPTY, np.int32)
        last_occupied_column = np.full(num_tracks, -1)
        for left, right, net in sorted(spans):
            if left < right:
                free_tracks = np.flatnonzero(last_occupied_column < left)
                track = free_tracks[np.abs(free_tracks - preferred_track[net]).argmin()]
                grid[left + 1 : right + 1, track] = net
                last_occupied_column[track] = right
        return grid

    def _trees(self, grid: Ints) -> Trees:
        """Return the wires that this `TrackAssignment.grid` determines, as trees of the problem's graph."""
        problem = self.problem
        edge_keys = problem.ends[:, 0].astype(np.int64) * problem.num_nodes + problem.ends[:, 1]
        by_key = np.argsort(edge_keys)
        trees = []
        for net in range(problem.num_nets):
            low_ends, high_ends, vertical_nodes = self._wires_of_net(grid, net)
            keys = low_ends.astype(np.int64) * problem.num_nodes + high_ends
            edges = problem.num_nodes + by_key[np.searchsorted(edge_keys, keys, sorter=by_key)]
            trees.append(np.unique(concatenate_ints([low_ends, high_ends, vertical_nodes, edges])))
        return Trees.of(trees)

    def _wires_of_net(self, grid: Ints, net: int) -> tuple[Ints, Ints, Ints]:
        """Return the lower and the higher end node of each of the net's edges, and its nodes on the vertical layer."""
        width = self.box.width
        layer_size = width * self.box.height
        gaps, tracks = np.nonzero(grid == net)
        low_ends = [tracks * width + gaps - 1]
        high_ends = [tracks * width + gaps]
        vertical_nodes = []

        track_in_gap = dict(zip(gaps.tolist(), tracks.tolist(), strict=True))
        pin_rows = self._pin_rows(net)
        track_changes = {x for x, track in track_in_gap.items() if track_in_gap.get(x + 1) != track}
        for x in track_changes.union(pin_rows):
            via_rows = list({track_in_gap[gap] for gap in (x, x + 1) if gap in track_in_gap})
            via_nodes = np.array(via_rows, int) * width + x
            rows = pin_rows[x] + via_rows
            wire = layer_size + np.arange(min(rows), max(rows) + 1) * width + x
            low_ends += [via_nodes, wire[:-1]]
            high_ends += [layer_size + via_nodes, wire[1:]]
            vertical_nodes.append(wire)
        return concatenate_ints(low_ends), concatenate_ints(high_ends), concatenate_ints(vertical_nodes)

    def _pin_rows(self, net: int) -> defaultdict[int, list[int]]:
        """Return for each column the rows in which the net has a pin."""
        pin_rows = defaultdict(list)
        for row, nets in ((0, self.state.top), (self.box.height - 1, self.state.bottom)):
            for x in np.flatnonzero(nets == net).tolist():
                pin_rows[x].append(row)
        return pin_rows


def _vertical_positions(num_nets: int, top: Ints, bottom: Ints) -> Floats:
    """Return for each net its position on its longest path of vertical constraints, from 0 (top) to 1 (bottom)."""
    nets_above: dict[int, set[int]] = {net: set() for net in range(num_nets)}
    for upper, lower in zip(top.tolist(), bottom.tolist(), strict=True):
        if EMPTY not in (upper, lower) and upper != lower:
            nets_above[lower].add(upper)
    order = _sort_and_break_cycles(nets_above)

    path_above = np.zeros(num_nets, np.int32)
    for net in order:
        path_above[net] = max((path_above[upper] + 1 for upper in nets_above[net]), default=0)
    path_below = np.zeros(num_nets, np.int32)
    for net in reversed(order):
        for upper in nets_above[net]:
            path_below[upper] = max(path_below[upper], path_below[net] + 1)
    return (path_above + 0.5) / (path_above + path_below + 1)


def _sort_and_break_cycles(nets_above: dict[int, set[int]]) -> list[int]:
    """Return the nets in a topological order from the top down. One arc of each cycle is removed from the graph."""
    while True:
        try:
            return list(TopologicalSorter(nets_above).static_order())
        except CycleError as error:
            upper, lower = error.args[1][:2]
            nets_above[lower].remove(upper)
