"""Whether a routing is one, and what it costs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any

import numpy as np

from stprouter.base.errors import quoted
from stprouter.checker.area import NO_EDGE, GridArea, Numbers, Point, RoutingArea, Weight, as_point
from stprouter.model.box import point_text
from stprouter.model.result import Nets

Edge = tuple[Point, Point]
Run = tuple[int, int, int, int]  # the net, the numbers of the first and the last point, and the edges between


def inspect_wiring(ground: RoutingArea, nets: Nets, left_out: Collection[str] = ()) -> Wiring:
    """The nets `left_out` need no wire, but their pins keep their nodes."""
    return Wiring(ground, nets, set(left_out))


class Wiring:
    """A routing, without what is faulty in it. A *key* is net x size + point: one net's use of one point."""

    def __init__(self, ground: RoutingArea, nets: Nets, left_out: set[str]) -> None:
        self.area, self.names = ground, list(ground.instance.nets)
        self.net_faults: dict[int, dict[str, list[Point]]] = defaultdict(dict)
        runs = [run for net, name in enumerate(self.names) for run in self._runs(net, nets.get(name, []))]
        net, start, end, steps = self._laid(np.array(runs, np.int64).reshape(-1, 4)).T
        run = np.repeat(np.arange(len(steps)), steps + 1)
        along = np.arange(len(run)) - (np.cumsum(steps + 1) - steps - 1)[run]
        keys = (net * ground.size + start)[run] + along * ((end - start) // np.maximum(steps, 1))[run]
        self._check_free(keys)
        order = np.argsort(keys, kind="stable")
        again = np.flatnonzero(np.diff(keys[order]) == 0)
        self.keys = np.delete(keys[order], again)
        self._check_pins(left_out)
        self._check_joined(net, start, run[order[again]], run[order[again + 1]])
        inner = np.flatnonzero(along)
        low, high = keys[inner - 1], keys[inner]
        order = np.lexsort((high, low))
        fresh = order[(np.diff(low[order], prepend=-1) != 0) | (np.diff(high[order], prepend=-1) != 0)]
        self.low, self.high = low[fresh], high[fresh]  # the keys at the ends of each edge

        # Each fault, with the points that it is about.
        self.places = {
            f"the box has no net {quoted(name)}": list[Point]() for name in nets if name not in ground.instance.nets
        }
        for number, faults in sorted(self.net_faults.items()):
            self.places |= {f"net {quoted(self.names[number])}: {fault}": own for fault, own in faults.items()}
        self.places |= self._shared_nodes(left_out) if ground.node_disjoint else self._overused_edges()
        self.faults = list(self.places)
        self.costs, self.length, self.vias = self._figures()
        self.cost = Fraction(sum(self.costs.values()))

    def show(self, point: Point) -> str:
        return point_text(self.area.instance, point)

    @cached_property
    def nodes(self) -> dict[str, set[Point]]:
        return self._by_net(self.keys, self.area.points(self.keys % self.area.size))

    @cached_property
    def edges(self) -> dict[str, set[Edge]]:
        ends = (self.area.points(keys % self.area.size) for keys in (self.low, self.high))
        return self._by_net(self.low, list(zip(*ends, strict=True)))

    def _by_net(self, keys: Numbers, items: list[Any]) -> dict[str, set[Any]]:
        first = np.searchsorted(keys, np.arange(len(self.names) + 1) * self.area.size)
        return {name: set(items[start:end]) for name, (start, end) in zip(self.names, pairwise(first), strict=True)}

    def _runs(self, net: int, paths: list[list[Any]]) -> list[Run]:
        """Each corner counts as a run of its own, with no edge."""
        ground, runs = self.area, list[Run]()
        for path in paths:
            points = [as_point(point) for point in path]
            numbers = [None if self._is_faulty(net, point) else ground.number(point) for point in points]
            runs += [(net, number, number, 0) for number in numbers if number is not None]
            for (start, end), (one, other) in zip(pairwise(points), pairwise(numbers), strict=True):
                if one is not None and other is not None:
                    if (steps := ground.steps(start, end)) is None:
                        self.net_faults[net][f"{self.show(start)} to {self.show(end)} is no straight run"] = [
                            start,
                            end,
                        ]
                    elif steps:
                        runs.append((net, min(one, other), max(one, other), steps))
        return runs

    def _is_faulty(self, net: int, point: Point) -> bool:
        if fault := self.area.node_fault(point):
            self.net_faults[net][f"its wire touches {self.show(point)}, which {fault}"] = [point]
        return bool(fault)

    def _laid(self, runs: Numbers) -> Numbers:
        """Without the runs in a direction that their layer lacks."""
        wires = np.flatnonzero(runs[:, 3])
        _, start, end, steps = runs[wires].T
        missing = wires[self.area.between(start, start + (end - start) // steps).weight == NO_EDGE]
        for net, *ends, _ in runs[missing].tolist():
            one, other = map(self.show, points := self.area.points(np.array(ends)))
            self.net_faults[net][f"no wire can run from {one} to {other}: there is no such edge"] = points
        return np.delete(runs, missing, axis=0)

    def _check_free(self, keys: Numbers) -> None:
        nets, numbers = np.divmod(keys[~self.area.free[keys % self.area.size]], self.area.size)
        for net, point in zip(nets.tolist(), self.area.points(numbers), strict=True):
            self._is_faulty(net, point)

    def _check_pins(self, left_out: set[str]) -> None:
        ground = self.area
        first = np.searchsorted(self.keys, np.arange(len(self.names) + 1) * ground.size).tolist()
        pins: list[tuple[int, int]] = []  # the net, and the pin's position in it
        keys: list[int] = []  # of each point at which one of those pins may be reached
        counts: list[int] = []  # of each pin's points
        for net, name in enumerate(self.names):
            if first[net] < first[net + 1] or (name not in left_out and ground.needs_wire(name)):
                for position, points in enumerate(ground.pin_points(name)):
                    pins.append((net, position))
                    keys += [net * ground.size + ground.number(point) for point in points]
                    counts.append(len(points))
        wired = self.keys.searchsorted(keys) < self.keys.searchsorted(keys, "right")
        reached = np.zeros(len(pins), bool)
        reached[np.repeat(np.arange(len(pins)), counts)[wired]] = True
        for net, missed in groupby((pins[at] for at in np.flatnonzero(~reached)), itemgetter(0)):
            described = ground.pins(self.names[net])
            for _, position in missed:
                pin, points = described[position]
                self.net_faults[net][f"its {pin} is missed"] = points[:1]

    def _check_joined(self, net: Numbers, start: Numbers, one: Numbers, other: Numbers) -> None:
        """The runs `one` and `other` meet."""
        leader = list(range(len(net)))

        def find(run: int) -> int:
            while leader[run] != run:
                leader[run], run = leader[leader[run]], leader[run]
            return run

        for a, b in zip(one.tolist(), other.tolist(), strict=True):
            leader[find(a)] = find(b)
        least: dict[int, dict[int, int]] = defaultdict(dict)  # net -> piece -> its least point
        for run, (own, number) in enumerate(zip(net.tolist(), start.tolist(), strict=True)):
            piece = find(run)
            least[own][piece] = min(least[own].get(piece, number), number)
        for own, pieces in least.items():
            if len(pieces) > 1:
                first, second = map(self.show, points := self.area.points(np.sort(list(pieces.values()))[:2]))
                self.net_faults[own][f"it is in {len(pieces)} pieces: {first} is not joined to {second}"] = points

    def _shared_nodes(self, left_out: set[str]) -> dict[str, list[Point]]:
        ground, faults = self.area, {}
        kept = [
            net * ground.size + ground.number(own)
            for net, name in enumerate(self.names)
            for own in ground.reserved_points(name)
        ]
        idle = np.setdiff1d(np.array(kept, np.int64), self.keys, assume_unique=False) if kept else self.keys[:0]
        nets, numbers = np.divmod(np.concatenate([self.keys, idle]), ground.size)
        holders: dict[int, list[tuple[int, bool]]] = defaultdict(list)
        for at in np.flatnonzero(np.bincount(numbers)[numbers] > 1).tolist():
            holders[int(numbers[at])].append((int(nets[at]), at < len(self.keys)))
        for number, own in sorted(holders.items()):
            names = [self.names[net] for net, _ in sorted(own)]
            if not left_out.issuperset(names) or any(wired for _, wired in own):
                points = ground.points(np.array([number]))
                faults[f"{self.show(*points)} is shared by {_listed(names)}; a node holds one net"] = points
        return faults

    def _overused_edges(self) -> dict[str, list[Point]]:
        ground, faults = self.area, {}
        (nets, low), high = np.divmod(self.low, ground.size), self.high % ground.size
        _, place, counts = np.unique(low * ground.size + high, return_inverse=True, return_counts=True)
        capacity = ground.between(low, high).capacity
        carried: dict[int, list[int]] = defaultdict(list)
        for at in np.flatnonzero(counts[place] > capacity).tolist():
            carried[place[at]].append(at)
        for at, *rest in carried.values():
            one, other = map(self.show, points := ground.points(np.array([low[at], high[at]])))
            names = _listed([self.names[nets[own]] for own in (at, *rest)])
            load = f"it carries {names}, but its capacity is {capacity[at]}"
            faults[f"the edge from {one} to {other} is overused: {load}"] = points
        return faults

    def _figures(self) -> tuple[dict[str, Weight], int, int]:
        """Each net's cost, and the length and the vias of all."""
        ground, weights = self.area, [*self.area.weights, self.area.bend_cost]
        low, high = self.low % ground.size, self.high % ground.size
        axes = ground.axes(low, high) if isinstance(ground, GridArea) else np.zeros(len(low), int)
        bends = self.keys[:0]
        if ground.bend_cost:
            across, down = (np.union1d(self.low[axes == axis], self.high[axes == axis]) for axis in (0, 1))
            bends = np.intersect1d(across, down, assume_unique=True)
        payer = np.concatenate([self.low, self.keys, bends]) // ground.size
        paid = ground.between(low, high).weight, ground.cell_weight[self.keys % ground.size]
        pairs = payer * len(weights) + np.concatenate([*paid, np.full(len(bends), len(weights) - 1)])
        costs: dict[str, Weight] = dict.fromkeys(self.names, 0)
        for pair, count in zip(*(own.tolist() for own in np.unique(pairs, return_counts=True)), strict=True):
            if weight := weights[pair % len(weights)]:
                costs[self.names[pair // len(weights)]] += weight * count
        return costs, int((axes < 2).sum()), int((axes == 2).sum())


def _listed(names: list[str]) -> str:
    return ("nets " if len(names) > 1 else "net ") + " and ".join(map(quoted, names))
