"""The choice of a colour for each net."""

import random
from itertools import pairwise

from stprouter.views.colours import NET_COLOURS, RED, net_colours


def distance(one, other):
    """Return the largest difference in red, green or blue between two colours."""
    return max(abs(a - b) for a, b in zip(bytes.fromhex(one[1:]), bytes.fromhex(other[1:]), strict=True))


def test_parallel_wires_get_clearly_different_colours_in_whatever_order_they_are_listed():
    for seed in range(10):
        rows = random.Random(seed).sample(range(40), 40)
        colours = net_colours({f"row {y}": [(x, y) for x in range(10)] for y in rows})
        assert min(distance(*pair) for pair in pairwise(colours[f"row {y}"] for y in range(40))) > 70


def test_a_net_that_crosses_many_others_shares_its_colour_with_none_of_them():
    rows = {f"row {y}": [(x, y) for x in range(30)] for y in range(30)}
    colours = net_colours(rows | {"column": [(5, y) for y in range(30)]})
    assert colours["column"] not in [colours[row] for row in rows]


def test_no_colour_is_repeated_while_there_are_enough():
    colours = net_colours({str(net): [(10 * net, 0)] for net in range(len(NET_COLOURS))})
    assert sorted(colours.values()) == sorted(NET_COLOURS)


def test_no_net_can_be_mistaken_for_a_fault():
    assert min(distance(colour, RED) for colour in NET_COLOURS) > 70
