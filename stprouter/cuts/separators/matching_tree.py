"""Matching-tree inequalities: two nets have l >= 2 pins each; a perfect matching between their pins is free, and
so is a tree on the second net's pins.

The second net also has free all edges within groups: a group is one of its pins, with pins of the first net whose
partners are that pin or its neighbours in the tree. Of all other edges the nets use at least l - 1.
Groetschel, Martin and Weismantel, Packing Steiner trees: further facets, theorem 3.4.
"""

from collections.abc import Iterator
from typing import Any

from stprouter.cuts.contraction import Contraction, clique, contractions, equal_sizes
from stprouter.cuts.rows import FractionalPoint, Row


def separate(point: FractionalPoint) -> Iterator[Row]:
    for contraction in contractions(point, 2, equal_sizes(2)):
        yield _greedy_row(contraction)


def _greedy_row(contraction: Contraction) -> Row:
    import networkx as nx

    second, partner = contraction.groups[1], contraction.matching()
    graph: Any = nx.Graph([(*pair, {"weight": contraction.heaviest[pair]}) for pair in clique(second)])
    tree = nx.maximum_spanning_tree(graph)
    groups = {pin: [pin] for pin in second}
    for pin, matched in partner.items():
        gains = {centre: contraction.total[1, matched, groups[centre]].sum() for centre in tree[pin]}
        groups[max(gains, key=gains.__getitem__)].append(matched)
    free = [pair for group in groups.values() for pair in clique(group)]
    return contraction.row([*partner.items(), *tree.edges], [[], free], len(second) - 1)
