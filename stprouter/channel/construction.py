"""Construct first routings of a channel, and adapt a routing to other layers or to fewer tracks.

If a horizontal layer has a vertical layer on each side, the left-edge algorithm routes the channel at its density.
Unless that is already the wanted number of tracks, the dogleg router then runs several times with random weights.
"""

from __future__ import annotations

import random
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby, pairwise

from stprouter.base.deadline import Deadline
from stprouter.base.limits import MAX_NODES
from stprouter.channel.doglegs import DoglegRouter
from stprouter.channel.left_edge import left_edge
from stprouter.channel.settings import DEFAULT_CONSTRUCTION_SETTINGS, ConstructionSettings, DoglegStrategy
from stprouter.checker.area import GridArea
from stprouter.checker.wiring import inspect_wiring
from stprouter.model.box import MANHATTAN, Box
from stprouter.model.result import Nets


@dataclass(frozen=True)
class ChannelRouting:
    """A routing of a channel that the checker has accepted."""

    box: Box  # The channel, with the number of tracks of this routing.
    nets: Nets
    cost: Fraction
    length: int
    vias: int

    @classmethod
    def checked(cls, box: Box, nets: Nets) -> ChannelRouting:
        """Check the paths and return them with their cost. Raise RuntimeError if they are not a routing of the box."""
        wiring = inspect_wiring(GridArea(box), nets)
        if wiring.faults:
            raise RuntimeError(f"the routing of a channel is not valid, which is a bug: {wiring.faults[0]}")
        return cls(box, nets, Fraction(wiring.cost), wiring.length, wiring.vias)


def construct_routings(
    channel: Box,
    min_tracks: int,
    seed: int,
    deadline: Deadline,
    settings: ConstructionSettings = DEFAULT_CONSTRUCTION_SETTINGS,
) -> Iterator[ChannelRouting]:
    """Yield routings with fewer and fewer tracks, but never fewer than ``min_tracks``. There may be none at all."""
    max_tracks = MAX_NODES // (channel.width * channel.depth) - sum(channel.extra_rows)
    for needed_tracks, nets in _run_routers(channel, min_tracks, random.Random(seed), deadline, settings):
        tracks = max(needed_tracks, min_tracks)
        if tracks <= max_tracks:
            box = channel.with_tracks(tracks)
            yield ChannelRouting.checked(box, _with_rows_from_top(nets, box))
            max_tracks = tracks - 1
        if max_tracks < min_tracks:
            return


def manhattan_model(channel: Box) -> Box | None:
    """Return the channel with the layers ``h,v``, if its routings can be lifted to the channel's different layers.

    Return None if the channel has just these layers, or has no horizontal layer next to a vertical one.
    """
    _, horizontal_layers = _choose_layers(channel)
    if channel.layers == MANHATTAN or not horizontal_layers:
        return None
    model = replace(channel, layers=MANHATTAN).with_tracks(channel.tracks)
    return replace(model, fewest_tracks=channel.fewest_tracks)


def lift_to_layers(routing: ChannelRouting, channel: Box) -> ChannelRouting:
    """Return a routing of ``manhattan_model(channel)`` as a routing of the channel itself."""
    vertical_layer, horizontal_layers = _choose_layers(channel)
    new_layer = (horizontal_layers[0], vertical_layer)
    nets = _map_points(routing.nets, lambda x, y, layer: _point(channel, x, y, new_layer[layer]))
    return ChannelRouting.checked(channel.with_tracks(routing.box.tracks), nets)


def squeeze_tracks(routing: ChannelRouting, tracks: int) -> Nets:
    """Return the paths of the routing, squeezed into so many tracks, as a start for rip-up and reroute.

    The two adjacent tracks with the least wire are merged, until few enough are left. So the paths may overlap.
    """
    box = routing.box
    wire_length = [0] * box.height
    for paths in routing.nets.values():
        for path in paths:
            for start, end in pairwise(path):
                wire_length[start[1]] += abs(start[0] - end[0])

    first_track = box.extra_rows[0]
    removable_rows = list(range(first_track + 1, first_track + box.tracks))
    removed_rows = []
    for _ in range(box.tracks - tracks):
        row = min(removable_rows, key=lambda y: wire_length[y] + wire_length[y - 1])
        wire_length[row] += wire_length[row - 1]
        wire_length[row - 1] = wire_length[row]
        removable_rows.remove(row)
        removed_rows.append(row)
    removed_rows.sort()
    return _map_points(routing.nets, lambda x, y, *layer: [x, y - bisect_right(removed_rows, y), *layer])


def _run_routers(
    channel: Box, min_tracks: int, rng: random.Random, deadline: Deadline, settings: ConstructionSettings
) -> Iterator[tuple[int, Nets]]:
    """Yield the number of tracks and the paths of each successful run of a router.

    Negative rows count from the bottom. `min_tracks` serves only to estimate the area, which limits the number of
    random runs.
    """
    directions = channel.layers or MANHATTAN
    if not channel.stepped_sides:
        for layer in range(1, len(directions) - 1):
            if "v" in directions[layer - 1] and "h" in directions[layer] and "v" in directions[layer + 1]:
                yield left_edge(channel, layer - 1, layer, layer + 1)

    vertical_layer, horizontal_layers = _choose_layers(channel)
    if not horizontal_layers:
        return
    num_random_runs = min(settings.max_random_runs, settings.max_total_area // (channel.width * min_tracks))
    random_strategies = [_random_strategy(rng, settings) for _ in range(num_random_runs)]
    has_succeeded = False
    for strategy in [DoglegStrategy(), *random_strategies, DoglegStrategy(phased=True)]:
        if strategy.phased and has_succeeded:
            return
        routed = DoglegRouter(channel, vertical_layer, horizontal_layers, strategy, rng).route(deadline.check)
        if routed is not None:
            has_succeeded = True
            yield routed


def _random_strategy(rng: random.Random, settings: ConstructionSettings) -> DoglegStrategy:
    return DoglegStrategy(
        density_base=rng.choice(settings.density_bases),
        path_weight=rng.choice(settings.path_weights),
        cycle_weight=rng.choice(settings.cycle_weights),
        noise=settings.noise,
    )


def _choose_layers(channel: Box) -> tuple[int, list[int]]:
    """Return the vertical layer with the most horizontal layers next to it, and those layers, which may be none."""
    directions = channel.layers or MANHATTAN
    vertical_layers = [layer for layer, direction in enumerate(directions) if "v" in direction]
    horizontal_layers = [layer for layer, direction in enumerate(directions) if "h" in direction]
    if channel.stepped_sides:
        vertical_layers = vertical_layers[:1]  # The pins of a stepped channel lie on its lowest vertical layer.

    def neighbours(vertical_layer: int) -> list[int]:
        return [layer for layer in horizontal_layers if abs(layer - vertical_layer) == 1]

    if not vertical_layers:
        return 0, []
    best = max(reversed(vertical_layers), key=lambda layer: len(neighbours(layer)))
    return best, neighbours(best)


def _with_rows_from_top(nets: Nets, box: Box) -> Nets:
    """Return a router's paths as paths of the box, whose height determines the rows that count from the bottom."""
    return _map_points(nets, lambda x, y, layer: _point(box, x, y % box.height, layer))


def _point(box: Box, x: int, y: int, layer: int) -> list[int]:
    """Return a point of a path in this box. In the knock-knee model it has no layer."""
    return [x, y, layer] if box.layers else [x, y]


def _map_points(nets: Nets, transform: Callable[..., list[int]]) -> Nets:
    """Return the paths with ``transform`` applied to the coordinates of each point. Repeated points are merged."""

    def map_path(path: list[list[int]]) -> list[list[int]]:
        points = [transform(*point) for point in path]
        return [point for point, _ in groupby(points)]

    return {name: [map_path(path) for path in paths] for name, paths in nets.items()}
