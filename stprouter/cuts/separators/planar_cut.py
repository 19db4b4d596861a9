"""Steiner cuts: a net uses at least one of the edges that part two of its pins.

With the pins on the rim, such a cut is a path in the dual between two gaps, so shortest paths separate them
exactly. Groetschel, Martin and Weismantel, Packing Steiner trees: separation algorithms.
"""

from collections.abc import Iterator
from functools import partial

from stprouter.base.arrays import Floats
from stprouter.cuts.planar_dual import PlanarDual, has_dual, net_dual
from stprouter.cuts.rows import FractionalPoint, Row, net_row
from stprouter.graph.problem import Problem

PARTNERS = 3  # the nearest gaps that are tried from each gap


def separate(point: FractionalPoint) -> Iterator[Row]:
    for net in range(point.problem.num_nets):
        if has_dual(point.problem, net):
            yield from point.harvest(net, partial(_light_cuts, point.problem, net, net_dual(point, net)))


def _light_cuts(problem: Problem, net: int, dual: PlanarDual, weight: Floats) -> Iterator[Row]:
    cost = dual.costs(weight)
    for gap in range(dual.gaps - 1):
        far = dual.from_gap(cost, gap)
        for other in sorted(range(gap + 1, dual.gaps), key=lambda other: far[other])[:PARTNERS]:
            if far[other] < 1:
                links: list[int] = []
                dual.descend(cost, far, other, links)
                yield net_row(problem, net, dual.crossed(links))
