"""Steiner cut inequalities, for a net whose pins lie on one face of a planar graph, as in a knock-knee switchbox.

Inequality
    x_k(delta(W)) >= 1 for every node set W that holds some pins of net k, but not all.

Separation
    A minimal Steiner cut is a path between two terminals of the planar dual (see `planar_dual.py`). So shortest paths
    with the lengths x_k find a most violated one, and the separation is exact. `min_cut.py` handles all other nets.

Source
    Grötschel, Martin and Weismantel, "Packing Steiner trees: separation algorithms": (2.1)(i) is the inequality,
    section 3 defines the dual, and section 6 reports this use of shortest paths.
"""

from collections.abc import Iterator
from functools import partial

from stprouter.base.arrays import Floats
from stprouter.cuts.planar_dual import PlanarDual, cached_dual, has_dual
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row, net_row
from stprouter.graph.problem import Problem

MAX_PATHS_PER_TERMINAL = 3  # From each dual terminal, only the paths to so many nearest terminals become rows.


def separate(point: FractionalPoint) -> Iterator[Row]:
    """Yield violated Steiner cuts of the nets that have a planar dual."""
    problem = point.problem
    for net in range(problem.num_nets):
        if has_dual(problem, net):
            yield from point.separate_net(net, partial(shortest_path_rows, problem, net, cached_dual(point, net)))


def shortest_path_rows(problem: Problem, net: int, dual: PlanarDual, weight: Floats) -> Iterator[Row]:
    """Yield Steiner cuts whose weight is less than 1. If there are any, a lightest one is among them."""
    cost = dual.costs(weight)
    for source in range(dual.num_terminals - 1):
        distance = dual.distances_from(cost, source)
        targets = sorted(range(source + 1, dual.num_terminals), key=distance.__getitem__)
        for target in targets[:MAX_PATHS_PER_TERMINAL]:
            if distance[target] < 1:
                _, path = dual.trace_path(cost, distance, target)
                yield net_row(problem, net, dual.crossed_edges(path))
