"""Compositions of alternating cycles: nets have l >= 2 pins each, and each later net has a cycle with the first.

The cycles are free for all. A later net also has free every edge that avoids its own pins. Of all other edges the
nets use at least l - 1. Groetschel, Martin and Weismantel, Packing Steiner trees: further facets, theorem 4.6.
"""

from collections.abc import Iterator

from stprouter.cuts.contraction import around, clique, contractions, equal_sizes
from stprouter.cuts.rows import FractionalPoint, Row

NETS = (3, 4)  # with two it is an alternating cycle


def separate(point: FractionalPoint) -> Iterator[Row]:
    for count in NETS:
        for contraction in contractions(point, count, equal_sizes(2)):
            first, *later = contraction.groups
            cycles = [pair for net in range(1, count) for pair in around(contraction.cycle(0, net))]
            own = [clique(set(range(contraction.count)) - set(pins)) for pins in later]
            yield contraction.row(cycles, [[], *own], len(first) - 1)
