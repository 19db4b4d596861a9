"""Compositions of alternating cycles, for three or more nets.

Inequality
    Let the nodes be divided into l >= 2 regions for each of the nets 1, ..., N, each with a pin of its net. For each
    k >= 2, take a cycle that alternates between the regions of net 1 and those of net k. Let F be the union of these
    cycles, F_k the edges that touch no region of net k, and D the set of all edges between regions. Then

        x_1(D - F) + the sum of x_k(D - F - F_k) over k >= 2  >=  l - 1.

Separation
    This is a heuristic. For random contractions (see `contraction.py`), it takes a heavy cycle for each net.

Source
    Grötschel, Martin and Weismantel, "Packing Steiner trees: further facets", section 4.2, Theorem 4.6. The paper
    gives no separation algorithm.
"""

from collections.abc import Iterator

from stprouter.cuts.contraction import Contraction, Pair, clique, cycle_pairs, equal_region_counts, random_contractions
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row

NET_COUNTS = (3, 4)  # The values of N that are tried. With two nets, this is an alternating cycle inequality.


def separate(point: FractionalPoint) -> Iterator[Row]:
    """Yield one composition of alternating cycles for each random contraction."""
    for num_nets in NET_COUNTS:
        for contraction in random_contractions(point, num_nets, equal_region_counts(2)):
            yield _composition_row(contraction)


def _composition_row(contraction: Contraction) -> Row:
    """Return the inequality in which net 0 of the contraction lies on all cycles."""
    cycles: list[Pair] = []
    free_for_net: list[list[Pair]] = [[]]
    for net in range(1, len(contraction.nets)):
        cycles += cycle_pairs(contraction.heavy_alternating_cycle(0, net))
        other_regions = [region for region in range(contraction.num_regions) if region not in contraction.regions[net]]
        free_for_net.append(clique(other_regions))
    return contraction.row_with_free_edges(cycles, free_for_net, len(contraction.regions[0]) - 1)
