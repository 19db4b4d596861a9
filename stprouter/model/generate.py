"""Random switchboxes, for the command `generate`."""

import random

from stprouter.base.errors import InputError
from stprouter.base.limits import check_nets, check_nodes
from stprouter.model.box import SIDES, Box, side_nets

PERCENT_BY_PIN_COUNT = {2: 60, 3: 25, 4: 15}  # The sizes of the nets are distributed roughly as in the classic boxes.


def random_box(width: int, height: int, nets: int, seed: int) -> Box:
    """Return a knock-knee switchbox with `nets` nets, each with 2 to 4 pins at random positions on the sides.

    The same arguments give the same box. It need not be routable. Raise InputError if the sides have no room for two
    pins of each net.
    """
    check_nodes(width * height)
    check_nets(nets)
    side_length = {"top": width, "bottom": width, "left": height, "right": height}
    free_positions = [(side, position) for side in SIDES for position in range(side_length[side])]
    if 2 * nets > len(free_positions):
        raise InputError(f"a {width}x{height} box has room for {len(free_positions) // 2} nets, not {nets}")

    rng = random.Random(seed)
    rng.shuffle(free_positions)
    sides: dict[str, list[str | None]] = {side: [None] * side_length[side] for side in SIDES}
    for net in range(1, nets + 1):
        (drawn_pins,) = rng.choices(list(PERCENT_BY_PIN_COUNT), weights=list(PERCENT_BY_PIN_COUNT.values()))
        needed_by_later_nets = 2 * (nets - net)
        num_pins = min(drawn_pins, len(free_positions) - needed_by_later_nets)
        for _ in range(num_pins):
            side, position = free_positions.pop()
            sides[side][position] = str(net)
    pins_by_net = {name: tuple(pins) for name, pins in side_nets(width, height, sides).items()}
    return Box(f"random-{width}x{height}-{nets}-{seed}", width, height, pins_by_net)
