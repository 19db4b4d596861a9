"""Matching inequalities, for two nets.

Inequality
    Let the nodes be divided into l >= 4 regions A with a pin of net 1, and l regions B with a pin of net 2. Let M be
    a perfect matching between A and B, and let D be the set of all edges between regions. Then

        x_1(D - M - F_1) + x_2(D - M - F_2) >= l,

    where F_1 and F_2 depend on two centres a in A and b in B:

    - If M does not join a and b, F_1 is the star from b to the rest of B, and F_2 the star from a to the rest of A.
    - If it does, one of these stars is replaced by all edges among the rest of its side.

Separation
    This is a heuristic. For random contractions (see `contraction.py`), it takes a heaviest matching, and then the best
    of all choices of F_1 and F_2.

Source
    Grötschel, Martin and Weismantel, "Packing Steiner trees: further facets", section 3, Theorem 3.2. The paper gives
    no separation algorithm.
"""

from collections.abc import Iterator
from itertools import product

from stprouter.cuts.contraction import Contraction, Pair, clique, equal_region_counts, random_contractions
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row


def separate(point: FractionalPoint) -> Iterator[Row]:
    """Yield one matching inequality for each random contraction."""
    for contraction in random_contractions(point, 2, equal_region_counts(4)):
        yield _matching_row(contraction)


def _matching_row(contraction: Contraction) -> Row:
    """Return the inequality of a heaviest matching, with the sets F_1 and F_2 that free the most weight."""
    side_a, side_b = contraction.regions
    partner = contraction.heaviest_matching()
    choices: list[tuple[list[Pair], list[Pair]]] = []
    for a, b in product(side_a, side_b):
        star_of_a = _star(a, side_a)
        star_of_b = _star(b, side_b)
        if partner[b] != a:
            choices.append((star_of_b, star_of_a))
        else:
            choices.append((clique(set(side_b) - {b}), star_of_a))
            choices.append((star_of_b, clique(set(side_a) - {a})))
    free_for_net = max(choices, key=lambda free: contraction.weight(0, free[0]) + contraction.weight(1, free[1]))
    return contraction.row_with_free_edges(partner.items(), free_for_net, len(partner))


def _star(centre: int, regions: list[int]) -> list[Pair]:
    return [(centre, region) for region in regions if region != centre]
