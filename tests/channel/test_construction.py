"""The constructive channel routers. ``construct_routings`` has the checker verify every routing that it yields."""

import random

import pytest
from hypothesis import given, settings

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.channel.construction import construct_routings
from stprouter.engine.presolve.tracks import density_bound
from tests.helpers import CASES, SEEDS, box_of


def random_channel(seed, layers, stepped=False, width=None):
    """Return a random channel whose last column has no pins."""
    rng = random.Random(seed)
    if width is None:
        width = rng.randint(3, 14)
    pin_lines = []
    for _side in ("top", "bottom"):
        largest_net = rng.randint(2, width)
        pins = rng.choices(range(largest_net + 1), k=width - 1)
        pin_lines.append(" ".join(map(str, [*pins, 0])))
    step_lines = []
    if stepped:
        step_lines = [f"{side}{rng.randrange(3)} {x} {x}" for side in "TB" for x in range(width)]
    return box_of("\n".join(step_lines + pin_lines), "c.ch", layers=layers)


def constructed_track_counts(channel):
    routings = construct_routings(channel, density_bound(channel), 0, Deadline())
    return [routing.box.tracks for routing in routings]


@pytest.mark.parametrize(("layers", "stepped"), [("h,v", False), ("h,v", True), ("h,v,h", False), ("hv,hv", True)])
@settings(max_examples=30)
@given(SEEDS)
def test_a_channel_with_a_free_column_is_always_routed(layers, stepped, seed):
    channel = random_channel(seed, layers, stepped)
    track_counts = constructed_track_counts(channel)
    assert track_counts
    assert min(track_counts) >= density_bound(channel)


@given(SEEDS)
def test_the_left_edge_algorithm_meets_the_density_with_two_vertical_layers(seed):
    channel = random_channel(seed, "v,h,v", width=60)
    assert constructed_track_counts(channel) == [density_bound(channel)]


def test_twelve_reversed_nets_take_at_most_eighteen_tracks():
    channel = stprouter.load(CASES / "reversed-12.ch")
    assert constructed_track_counts(channel)[-1] <= 18


@settings(max_examples=4)
@given(SEEDS)
def test_unreserved_layers_need_no_more_tracks_than_reserved_ones(seed):
    reserved = stprouter.solve(random_channel(seed, "h,v", width=6), gap=1)
    unreserved = stprouter.solve(random_channel(seed, "hv,hv", width=6), gap=1)
    assert unreserved.tracks <= reserved.tracks
    assert stprouter.check(unreserved).ok
