"""2-eared alternating cycle inequalities, for three nets.

Inequality
    Let the nodes be divided into l >= 2 regions A with a pin of net 1, l regions B with a pin of net 2, and two
    regions s and t with a pin of net 3. Let K consist of a cycle that alternates between A and B, and of two ears:
    two edges from s to A, and two edges from t to B. If D is the set of all edges between regions, and E(R) is the set
    of those among the regions R, then

        x_1(D - K - E(B + t)) + x_2(D - K - E(A + s)) + x_3(D - K - E(A) - E(B)) >= 1.

Separation
    This is a heuristic. For random contractions (see `contraction.py`), it takes a heavy cycle and the heaviest ears.

Source
    Grötschel, Martin and Weismantel, "Packing Steiner trees: further facets", section 4.1, Theorem 4.4, in which the
    net with the ears comes first. The paper gives no separation algorithm.
"""

from collections.abc import Iterator

from stprouter.cuts.contraction import Contraction, Pair, clique, cycle_pairs, random_contractions
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row


def separate(point: FractionalPoint) -> Iterator[Row]:
    """Yield one 2-eared alternating cycle inequality for each random contraction."""
    for contraction in random_contractions(point, 3, _region_counts):
        side_a, side_b, (s, t) = contraction.regions
        cycle = cycle_pairs(contraction.heavy_alternating_cycle(0, 1))
        ears = _heaviest_ear(contraction, s, side_a) + _heaviest_ear(contraction, t, side_b)
        free_for_net = [clique([*side_b, t]), clique([*side_a, s]), clique(side_a) + clique(side_b)]
        yield contraction.row_with_free_edges(cycle + ears, free_for_net, 1)


def _region_counts(pin_counts: list[int]) -> list[int]:
    """Return equally many regions for the two nets of the cycle, and two for the net with the ears."""
    size = min(pin_counts[:2])
    return [size, size, 2]


def _heaviest_ear(contraction: Contraction, tip: int, regions: list[int]) -> list[Pair]:
    """Return the two pairs of `tip` and one of the regions that have the heaviest edges."""
    lightest_first = sorted(regions, key=contraction.max_edge_weight[tip].__getitem__)
    return [(tip, region) for region in lightest_first[-2:]]
