"""A first routing of a channel, and the same routing with other tracks or layers."""

from __future__ import annotations

import random
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby, pairwise

from stprouter.base.deadline import Deadline
from stprouter.base.limits import MAX_NODES
from stprouter.channel.doglegs import Doglegs, Urgency
from stprouter.channel.left_edge import left_edge
from stprouter.checker.area import GridArea
from stprouter.checker.wiring import inspect_wiring
from stprouter.model.box import MANHATTAN, Box
from stprouter.model.result import Nets

MOST_TRIES, TRY_WORK = 40, 400_000  # of the dogleg router; the columns x tracks of all its tries
BASES, CHAINS, CYCLES, NOISE = (1.5, 2, 3, 5), (0.1, 0.3, 1, 3), (0.05, 0.3, 1, 3), 0.3  # that the tries draw from


@dataclass(frozen=True)
class ChannelRouting:
    """A routing that the checker has passed."""

    box: Box
    nets: Nets
    cost: Fraction
    length: int
    vias: int

    @classmethod
    def of(cls, box: Box, nets: Nets) -> ChannelRouting:
        wiring = inspect_wiring(GridArea(box), nets)
        if wiring.faults:
            raise RuntimeError(f"a channel's routing is faulty, which is a bug: {wiring.faults[0]}")
        return cls(box, nets, Fraction(wiring.cost), wiring.length, wiring.vias)


def construct_routings(channel: Box, enough: int, seed: int, deadline: Deadline) -> Iterator[ChannelRouting]:
    """Routings in ever fewer tracks, down to `enough`."""
    best = MAX_NODES // (channel.width * channel.depth) - sum(channel.extra_rows) + 1
    for tracks, nets in _tries(channel, enough, random.Random(seed), deadline):
        if (tracks := max(tracks, enough)) < best:
            box, best = channel.with_tracks(tracks), tracks
            yield ChannelRouting.of(box, _mapped(nets, lambda x, y, z: [x, y % box.height, z][: 2 + bool(box.layers)]))  # noqa: B023
        if best <= enough:
            return


def _tries(channel: Box, enough: int, rng: random.Random, deadline: Deadline) -> Iterator[tuple[int, Nets]]:
    ways = channel.layers or MANHATTAN
    for z in range(1, len(ways) - 1) if not channel.shores else ():
        if "v" in ways[z - 1] and "h" in ways[z] and "v" in ways[z + 1]:
            yield left_edge(channel, z - 1, z, z + 1)
    vertical, lanes = _layers(channel)
    count, found = min(MOST_TRIES, TRY_WORK // (channel.width * enough)), False
    others = [Urgency(rng.choice(BASES), rng.choice(CHAINS), rng.choice(CYCLES), NOISE) for _ in range(count)]
    for urgency in [Urgency(), *others, Urgency(cautious=True)] if lanes else ():
        if not (found and urgency.cautious) and (
            routed := Doglegs(channel, vertical, lanes, urgency, rng).route(deadline.check)
        ):
            found = True
            yield routed


def _layers(channel: Box) -> tuple[int, list[int]]:
    """A vertical layer, and the horizontal ones next to it."""
    ways = channel.layers or MANHATTAN
    verticals = [z for z, way in enumerate(ways) if "v" in way][: 1 if channel.shores else None]
    choices = [(z, [near for near in (z - 1, z + 1) if 0 <= near < len(ways) and "h" in ways[near]]) for z in verticals]
    return max(choices[::-1], key=lambda own: len(own[1]), default=(0, []))


def manhattan_model(channel: Box) -> Box | None:
    """The channel with layers h,v, if it allows more than that."""
    if channel.layers == MANHATTAN or not _layers(channel)[1]:
        return None
    return replace(replace(channel, layers=MANHATTAN).with_tracks(channel.tracks), fewest_tracks=channel.fewest_tracks)


def lift_to_layers(built: ChannelRouting, channel: Box) -> ChannelRouting:
    """A routing of the plainest model, on the channel's own layers."""
    vertical, (lane, *_) = _layers(channel)
    nets = _mapped(built.nets, lambda x, y, z: [x, y, vertical if z else lane][: 2 + bool(channel.layers)])
    return ChannelRouting.of(channel.with_tracks(built.box.tracks), nets)


def squeeze_tracks(built: ChannelRouting, tracks: int) -> Nets:
    """The emptiest tracks, each pushed onto the one above it. The nets then overlap."""
    box, first = built.box, built.box.extra_rows[0]
    wire = [0] * box.height
    for one, other in (step for paths in built.nets.values() for path in paths for step in pairwise(path)):
        wire[one[1]] += abs(one[0] - other[0])
    gone: list[int] = []
    for _ in range(box.tracks - tracks):
        y = min((y for y in range(first + 1, first + box.tracks) if y not in gone), key=lambda y: wire[y] + wire[y - 1])
        wire[y] = wire[y - 1] = wire[y] + wire[y - 1]
        gone.append(y)
    gone.sort()
    return _mapped(built.nets, lambda x, y, *layer: [x, y - bisect_right(gone, y), *layer])


def _mapped(nets: Nets, move: Callable[..., list[int]]) -> Nets:
    return {
        name: [[point for point, _ in groupby(move(*point) for point in path)] for path in paths]
        for name, paths in nets.items()
    }
