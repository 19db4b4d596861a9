"""Matching inequalities: two nets have l >= 4 pins each, and a perfect matching between their pins is free.

Each net also has free a star on the other's pins, with centres that are not matched to each other; or one net has
a star, and the other all edges that avoid the centre's partner. Of all other edges the nets use at least l.
Groetschel, Martin and Weismantel, Packing Steiner trees: further facets, theorem 3.2.
"""

from collections.abc import Iterator
from itertools import product

from stprouter.cuts.contraction import Contraction, Pair, clique, contractions, equal_sizes
from stprouter.cuts.rows import FractionalPoint, Row


def separate(point: FractionalPoint) -> Iterator[Row]:
    for contraction in contractions(point, 2, equal_sizes(4)):
        yield _best_row(contraction)


def _best_row(contraction: Contraction) -> Row:
    (first, second), partner = contraction.groups, contraction.matching()
    choices: list[tuple[list[Pair], list[Pair]]] = []
    for one, other in product(first, second):
        stars = [(other, pin) for pin in second if pin != other], [(one, pin) for pin in first if pin != one]
        if partner[other] != one:
            choices.append(stars)
        else:
            choices.append((clique(set(second) - {other}), stars[1]))
            choices.append((stars[0], clique(set(first) - {one})))
    own = max(choices, key=lambda free: contraction.weight(0, free[0]) + contraction.weight(1, free[1]))
    return contraction.row(partner.items(), own, len(partner))
