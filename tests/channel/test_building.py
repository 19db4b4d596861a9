import random

import pytest
from hypothesis import given, settings

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.channel.construction import construct_routings
from stprouter.engine.presolve.tracks import density_bound
from tests.helpers import CASES, SEEDS, box_of


def random_channel(seed, layers, stepped=False, width=None):
    rng = random.Random(seed)
    width = width or rng.randint(3, 14)
    rows = [[*rng.choices(range(rng.randint(2, width) + 1), k=width - 1), 0] for _ in "tb"]  # one column stays free
    steps = [f"{side}{rng.randrange(3)} {x} {x}" for side in "TB" for x in range(width)] * stepped
    return box_of("\n".join([*steps, *(" ".join(map(str, row)) for row in rows)]), "c.ch", layers=layers)


def built_tracks(channel):
    """The checker has passed each of these routings."""
    return [built.box.tracks for built in construct_routings(channel, density_bound(channel), 0, Deadline())]


@pytest.mark.parametrize(("layers", "stepped"), [("h,v", False), ("h,v", True), ("h,v,h", False), ("hv,hv", True)])
@settings(max_examples=30)
@given(SEEDS)
def test_a_channel_with_a_free_column_is_always_built(layers, stepped, seed):
    channel = random_channel(seed, layers, stepped)
    assert min(built_tracks(channel)) >= density_bound(channel)


@given(SEEDS)
def test_two_vertical_layers_meet_the_density(seed):
    channel = random_channel(seed, "v,h,v", width=60)
    assert built_tracks(channel) == [density_bound(channel)]


def test_twelve_reversed_nets_take_eighteen_tracks():
    assert built_tracks(stprouter.load(CASES / "reversed-12.ch"))[-1] <= 18


@settings(max_examples=4)
@given(SEEDS)
def test_more_freedom_needs_no_more_tracks(seed):
    plain, free = (stprouter.solve(random_channel(seed, own, width=6), gap=1) for own in ("h,v", "hv,hv"))
    assert free.tracks <= plain.tracks and stprouter.check(free).ok
