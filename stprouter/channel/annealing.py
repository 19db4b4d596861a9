"""A routing of a two-layer channel by annealing its tracks, where negotiation is slow to find one."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.random import Generator

from stprouter.base.arrays import Ints, concatenate_ints
from stprouter.base.deadline import Deadline
from stprouter.channel.annealing_kernel import EMPTY, Channel, anneal_tracks
from stprouter.graph.problem import Problem, Trees
from stprouter.model.box import MANHATTAN, Box

BATCH = 5_000  # moves in one kernel call
DICE = 7  # random numbers that a move takes
TEMPERATURE = 0.08  # where an overlap costs 1
FORGET = 0.99  # what is left of a column's extra weight after each batch


def can_anneal(problem: Problem) -> bool:
    box = problem.source
    return (
        isinstance(box, Box)
        and box.channel
        and box.layers == MANHATTAN
        and not (box.shores or box.blocked or box.edges)
    )


def _chain_lengths(nets: int, pairs: list[tuple[int, int]]) -> tuple[Ints, Ints]:
    """For each net, the longest chain of (upper, lower) pairs above it and below it, with cycles broken."""
    above: dict[int, set[int]] = {net: set() for net in range(nets)}
    for upper, lower in pairs:
        above[lower].add(upper)
    while True:
        try:
            order = list(TopologicalSorter(above).static_order())
            break
        except CycleError as error:
            upper, lower = error.args[1][:2]
            above[lower].remove(upper)
    over, under = np.zeros((2, nets), np.int32)
    for net in order:
        over[net] = max((over[upper] + 1 for upper in above[net]), default=0)
    for net in reversed(order):
        for upper in above[net]:
            under[upper] = max(under[upper], under[net] + 1)
    return over, under


class TrackAnnealer:
    """Needs at least as many tracks as the channel's density."""

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.source, Box)
        self.problem, self.box = problem, problem.source
        width, tracks = self.box.width, self.box.height
        number = {name: net for net, name in enumerate(problem.names)}
        top, bottom = (
            np.array([number.get(name or "", EMPTY) for name in self.box.side(side)], np.int32)
            for side in ("top", "bottom")
        )
        spans, trial = np.zeros((tracks + 2, 3), np.int32), np.zeros((width, 3))
        weight, overlap, jogs = np.ones(width), np.zeros(width), np.zeros(width)
        self.channel = Channel(self._first_tracks(top, bottom), top, bottom, weight, overlap, jogs, spans, trial)

    def run(self, batches: int, rng: Generator, deadline: Deadline) -> tuple[Trees, int]:
        """The trees with the fewest overlapping columns after any batch, and the batches that ran."""
        best, fewest, done = self.channel.grid, -1, 0
        while fewest and done < batches:
            done += 1
            deadline.check()
            troubled = anneal_tracks(self.channel, rng.random((BATCH, DICE)), TEMPERATURE)
            self.channel.weight[:] = 1 + FORGET * (self.channel.weight - 1)
            if not 0 <= fewest < troubled:
                best, fewest = self.channel.grid.copy(), troubled
        return self._trees(best), done

    def _first_tracks(self, top: Ints, bottom: Ints) -> Ints:
        """From left to right, each net takes the free track nearest to its rank among the nets over and under it."""
        nets, tracks = self.problem.num_nets, self.box.height
        pairs = [(a, b) for a, b in zip(top.tolist(), bottom.tolist(), strict=True) if EMPTY not in (a, b) and a != b]
        over, under = _chain_lengths(nets, pairs)
        wanted = (over + 0.5) / (over + under + 1) * tracks - 0.5
        grid = np.full((self.box.width + 1, tracks), EMPTY, np.int32)
        columns = [[pin.x for pin in self.box.nets[name]] for name in self.problem.names]
        taken_until = np.full(tracks, -1)
        for left, right, net in sorted((min(own), max(own), net) for net, own in enumerate(columns)):
            if left < right:
                free = np.flatnonzero(taken_until < left)
                track = free[np.abs(free - wanted[net]).argmin()]
                grid[left + 1 : right + 1, track], taken_until[track] = net, right
        return grid

    def _trees(self, grid: Ints) -> Trees:
        problem, width, tracks = self.problem, self.box.width, self.box.height
        layer = width * tracks
        keys = problem.ends[:, 0].astype(np.int64) * problem.num_nodes + problem.ends[:, 1]
        by_key = np.argsort(keys)
        trees = []
        for net in range(problem.num_nets):
            gap, track = np.nonzero(grid == net)
            lows, highs, pins = [track * width + gap - 1], [track * width + gap], []
            at = dict(zip(gap.tolist(), track.tolist(), strict=True))
            ends = {x: [0] for x in np.flatnonzero(self.channel.top == net).tolist()}
            for x in np.flatnonzero(self.channel.bottom == net).tolist():
                ends.setdefault(x, []).append(tracks - 1)
            for x in sorted({*ends, *(x for x in at if at.get(x + 1) != at[x])}):
                vias = np.array(sorted({at[side] for side in (x, x + 1) if side in at}), int)
                reach = [*ends.get(x, []), *vias]
                upright = layer + np.arange(min(reach), max(reach) + 1) * width + x
                lows += [vias * width + x, upright[:-1]]
                highs += [layer + vias * width + x, upright[1:]]
                pins.append(upright)
            low, high = concatenate_ints(lows), concatenate_ints(highs)
            edges = by_key[np.searchsorted(keys, low.astype(np.int64) * problem.num_nodes + high, sorter=by_key)]
            trees.append(np.unique(concatenate_ints([low, high, *pins, edges + problem.num_nodes])))
        return Trees.of(trees)
