"""Matching-tree inequalities, for two nets.

Inequality
    Let the nodes be divided into l >= 2 regions A with a pin of net 1, and l regions B with a pin of net 2. Let M be
    a perfect matching between A and B, S a spanning tree on B, and D the set of all edges between regions. Then

        x_1(D - M - S) + x_2(D - M - S - F_2) >= l - 1.

    F_2 consists of the edges within groups. Each group has one region b of B, and some regions of A whose partners in
    M are neighbours of b in S. No region is in two groups.

Separation
    This is a heuristic. For random contractions (see `contraction.py`), it takes a heaviest matching and a heaviest
    spanning tree, and then puts each region of A into the group in which it frees the most weight.

Source
    Grötschel, Martin and Weismantel, "Packing Steiner trees: further facets", section 3, Theorem 3.4. The groups are
    one way to meet its condition (iii). The paper gives no separation algorithm.
"""

from collections.abc import Iterator
from typing import Any

from stprouter.cuts.contraction import Contraction, clique, equal_region_counts, random_contractions
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row


def separate(point: FractionalPoint) -> Iterator[Row]:
    """Yield one matching-tree inequality for each random contraction."""
    for contraction in random_contractions(point, 2, equal_region_counts(2)):
        yield _matching_tree_row(contraction)


def _matching_tree_row(contraction: Contraction) -> Row:
    """Return the inequality of a heaviest matching and a heaviest spanning tree, with greedily chosen groups."""
    import networkx as nx

    side_b = contraction.regions[1]
    partner = contraction.heaviest_matching()
    graph: Any = nx.Graph([(*pair, {"weight": contraction.max_edge_weight[pair]}) for pair in clique(side_b)])
    tree = nx.maximum_spanning_tree(graph)

    groups = {b: [b] for b in side_b}
    for b, a in partner.items():
        freed_weight = {neighbour: contraction.total_weight[1, a, groups[neighbour]].sum() for neighbour in tree[b]}
        best_neighbour = max(freed_weight, key=freed_weight.__getitem__)
        groups[best_neighbour].append(a)
    within_groups = [pair for group in groups.values() for pair in clique(group)]
    return contraction.row_with_free_edges([*partner.items(), *tree.edges], [[], within_groups], len(side_b) - 1)
