"""Steiner partitions where the planar program doesn't apply: with inner pins, with layers, in any graph.

The problem is NP-hard there. So the graph is contracted to a region around each pin, and the best partition of
those regions is found exactly.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from stprouter.base.arrays import Floats
from stprouter.cuts.rows import FractionalPoint, Row, net_row
from stprouter.cuts.separators.planar_partition import is_exact
from stprouter.graph.problem import Problem

MAX_PINS = 60  # beyond it, the regions themselves are the only partition tried
DIGITS = 7


def open_nets(problem: Problem) -> list[int]:
    """The nets whose partitions are more than cuts, and beyond the planar program."""
    return [net for net in range(problem.num_nets) if len(problem.pins(net)) > 2 and not is_exact(problem, net)]


def separate(point: FractionalPoint) -> Iterator[Row]:
    for net in open_nets(point.problem):
        yield from point.harvest(net, partial(_light_partitions, point.problem, net))


def _light_partitions(problem: Problem, net: int, weight: Floats) -> Iterator[Row]:
    import networkx as nx  # slow to load, and planar boxes never need it

    from stprouter.cuts.graph_partition import most_violated_partition
    from stprouter.cuts.regions import regions

    pins = problem.pins(net)
    if (label := regions(problem, weight, pins)) is None:
        return
    between = problem.edges_between_labels(label)
    yield net_row(problem, net, between, len(pins) - 1)
    if len(pins) <= MAX_PINS:
        graph: Any = nx.empty_graph(len(pins), nx.MultiGraph)
        ends, weights = label[problem.ends[between - problem.num_nodes]], np.round(weight[between], DIGITS)
        graph.add_weighted_edges_from(zip(*ends[weights > 0].T.tolist(), weights[weights > 0].tolist(), strict=True))
        parts, _ = most_violated_partition(graph)
        if len(parts) > 2:
            merged = np.array([next(n for n, part in enumerate(parts) if pin in part) for pin in graph])
            yield net_row(problem, net, problem.edges_between_labels(merged[label]), len(parts) - 1)
