"""Seeded random switchboxes."""

import random

from stprouter.base.errors import InputError
from stprouter.base.limits import check_nets, check_nodes
from stprouter.model.box import SIDES, Box, side_nets

PIN_SHARES = {2: 60, 3: 25, 4: 15}  # pins of a net -> percent of the nets, about as in the classic boxes


def random_box(width: int, height: int, nets: int, seed: int) -> Box:
    """A box with its pins at random places on the sides. It need not be routable."""
    check_nodes(width * height)
    check_nets(nets)
    lengths = dict(zip(SIDES, (width, width, height, height), strict=True))
    places = [(side, place) for side in SIDES for place in range(lengths[side])]
    if 2 * nets > len(places):
        raise InputError(f"a {width}x{height} box has room for {len(places) // 2} nets, not {nets}")
    rng = random.Random(seed)
    rng.shuffle(places)
    sides: dict[str, list[str | None]] = {side: [None] * lengths[side] for side in SIDES}
    for net in range(1, nets + 1):
        (wanted,) = rng.choices(list(PIN_SHARES), list(PIN_SHARES.values()))
        for _ in range(min(wanted, len(places) - 2 * (nets - net))):
            side, place = places.pop()
            sides[side][place] = str(net)
    pins = {name: tuple(found) for name, found in side_nets(width, height, sides).items()}
    return Box(f"random-{width}x{height}-{nets}-{seed}", width, height, pins)
