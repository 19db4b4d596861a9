"""2-eared alternating cycles: an alternating cycle of two nets, and a third net with the pins s and t.

Free for all are the cycle, two edges from s to the first net's pins, and two from t to the second's. The third net
has free all edges among one net's pins; the first has those among the second's pins and t, and the second those
among the first's pins and s. Of all other edges the three nets use at least one.
Groetschel, Martin and Weismantel, Packing Steiner trees: further facets, theorem 4.4.
"""

from collections.abc import Iterator

from stprouter.cuts.contraction import around, clique, contractions
from stprouter.cuts.rows import FractionalPoint, Row


def separate(point: FractionalPoint) -> Iterator[Row]:
    for contraction in contractions(point, 3, lambda counts: [min(counts[:2])] * 2 + [2]):
        first, second, (s, t) = contraction.groups
        ears = [
            (end, pin)
            for end, pins in ((s, first), (t, second))
            for pin in sorted(pins, key=contraction.heaviest[end].__getitem__)[-2:]
        ]
        own = [clique([*second, t]), clique([*first, s]), clique(first) + clique(second)]
        yield contraction.row(around(contraction.cycle(0, 1)) + ears, own, 1)
