"""Steiner partitions: with the nodes in p parts that each hold a pin, a net uses p - 1 edges between parts.

With the pins on the rim, those edges are a tree in the dual that joins p gaps. A greedy tree is tried first, and
then the exact program over intervals of gaps, in which leaving a gap out costs 1: O(k^3 n + k^2 n log n) for k
pins. Groetschel, Martin and Weismantel, Packing Steiner trees: separation algorithms, section 3.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.cuts.planar_dual import PlanarDual, has_dual, net_dual
from stprouter.cuts.rows import ENOUGH, FractionalPoint, Row, net_row
from stprouter.graph.problem import Problem
from stprouter.steiner.dreyfus_wagner import complete_table
from stprouter.steiner.future_costs import exact_subset_family
from stprouter.steiner.subsets import make_subset_family, subset_masks

STARTS = 4  # gaps from which a greedy tree is grown
INTERVALS = 8  # the most violated ones, each of which gives a row
MAX_GAPS = 60  # for the exact program


def is_exact(problem: Problem, net: int) -> bool:
    return has_dual(problem, net) and len(problem.pins(net)) <= MAX_GAPS and bool(exact_subset_family(problem, net))


def separate(point: FractionalPoint) -> Iterator[Row]:
    problem = point.problem
    for net in range(problem.num_nets):
        if has_dual(problem, net) and (dual := net_dual(point, net)).gaps > 2:
            starts = point.rng.permutation(dual.gaps)[:STARTS].tolist()
            rows = point.harvest(net, partial(greedy_rows, problem, net, dual, starts))
            if len(rows) < ENOUGH and is_exact(problem, net):
                rows += point.harvest(net, partial(exact_rows, problem, net, dual))
            yield from rows


def greedy_rows(problem: Problem, net: int, dual: PlanarDual, starts: list[int], weight: Floats) -> Iterator[Row]:
    """Join the nearest gap to the tree for as long as it is nearer than 1."""
    cost = dual.costs(weight)
    for start in starts:
        tree = np.where(np.arange(dual.nodes) == start, 0, np.inf)
        links: list[int] = []
        while len(outside := np.flatnonzero(tree[: dual.gaps])):
            far = dual.spread(cost, tree)
            nearest = int(outside[far[outside].argmin()])
            if far[nearest] >= 1:
                break
            dual.descend(cost, far, nearest, links)
            tree[dual.ends[np.array(links) - dual.nodes]] = 0
        yield from _row(problem, net, dual, links)


def exact_rows(problem: Problem, net: int, dual: PlanarDual, weight: Floats) -> Iterator[Row]:
    """Among these is the most violated partition inequality, unless that is a plain cut."""
    cost, masks = dual.costs(weight), subset_masks(dual.gaps, True)
    state_of = {mask: state for state, mask in enumerate(masks)}
    table = np.full((len(masks), dual.nodes), np.inf)
    table[: dual.gaps] = 1 - np.eye(dual.gaps, dual.nodes)
    complete_table(dual.graph, 0, make_subset_family(dual.gaps, True), cost, table)

    def trace(state: int, node: int, links: list[int]) -> None:
        node, mask = dual.descend(cost, table[state], node, links), masks[state]
        lows = (mask & (2**end - 1) for end in range(mask.bit_length()))
        if splits := [(state_of[low], state_of[mask - low]) for low in lows if low]:
            for part in min(splits, key=lambda parts: table[parts[0], node] + table[parts[1], node]):
                trace(part, node, links)

    violation = np.array([mask.bit_count() - 1 for mask in masks]) - table.min(axis=1)
    for state in np.argsort(-violation, kind="stable")[:INTERVALS].tolist():
        if violation[state] > 0:
            links: list[int] = []
            trace(state, int(table[state].argmin()), links)
            yield from _row(problem, net, dual, links)


def _row(problem: Problem, net: int, dual: PlanarDual, links: list[int]) -> Iterator[Row]:
    """The row of a connected set of dual edges."""
    parts = int((np.unique(dual.ends[np.array(links, int) - dual.nodes]) < dual.gaps).sum())
    if parts > 2:
        yield net_row(problem, net, dual.crossed(links), parts - 1)
