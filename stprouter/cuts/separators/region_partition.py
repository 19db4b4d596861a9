"""Steiner partition inequalities in any graph: with inner pins, with layers, or without a grid.

Inequality
    x_k(delta(V_1, ..., V_p)) >= p - 1 for every partition of the nodes into p parts that each hold a pin of net k.

Separation
    The problem is NP-hard in general, so this is a heuristic. It contracts the graph to one region around each pin
    (see `regions.py`). Every partition of these regions is a Steiner partition, and `graph_partition.py` finds the
    most violated one. `partition_program.py` is a slow but exact alternative.

Source
    The inequality is in Grötschel, Martin and Weismantel, "Packing Steiner trees: separation algorithms", section 3.
    The contracted problem is that of Baïou, Barahona and Mahjoub, "Separation of partition inequalities", section 2.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.cuts.point import FractionalPoint
from stprouter.cuts.rows import Row, net_row
from stprouter.cuts.separators.planar_partition import is_exact
from stprouter.graph.problem import Problem

MAX_PINS = 60  # For a net with more pins, the only partition that is tried is that into the regions themselves.
WEIGHT_DIGITS = 7  # Weights are rounded to so many decimal places, which removes the noise of the LP solver.


def heuristically_separated_nets(problem: Problem) -> list[int]:
    """Return the nets that have partitions with three or more parts, which `planar_partition.py` may miss."""
    return [net for net in range(problem.num_nets) if len(problem.pins(net)) > 2 and not is_exact(problem, net)]


def separate(point: FractionalPoint) -> Iterator[Row]:
    """Yield violated Steiner partitions of the nets for which there is no fast exact method."""
    for net in heuristically_separated_nets(point.problem):
        yield from point.separate_net(net, partial(_region_rows, point.problem, net))


def _region_rows(problem: Problem, net: int, weight: Floats) -> Iterator[Row]:
    """Yield the partition into one region for each pin, and the most violated partition that merges such regions.

    The second is left out for a net with more than `MAX_PINS` pins, and both if two pins share a node.
    """
    # These modules load networkx, which is slow, and which planar boxes never need.
    from stprouter.cuts.graph_partition import most_violated_partition
    from stprouter.cuts.regions import grow_regions

    pins = problem.pins(net)
    region_of_node = grow_regions(problem, weight, pins)
    if region_of_node is None:
        return
    yield net_row(problem, net, problem.edges_between_labels(region_of_node), len(pins) - 1)
    if len(pins) > MAX_PINS:
        return

    parts, _ = most_violated_partition(_contracted_graph(problem, weight, region_of_node, len(pins)))
    if len(parts) > 2:
        part_of_region = np.zeros(len(pins), int)
        for number, part in enumerate(parts):
            part_of_region[np.array(list(part), int)] = number
        yield net_row(problem, net, problem.edges_between_labels(part_of_region[region_of_node]), len(parts) - 1)


def _contracted_graph(problem: Problem, weight: Floats, region_of_node: Ints, num_regions: int) -> Any:
    """Return the networkx multigraph of the regions, with the edges of positive weight between them."""
    import networkx as nx

    edges = problem.edges_between_labels(region_of_node)
    edge_weight = np.round(weight[edges], WEIGHT_DIGITS)
    in_support = edge_weight > 0
    one, other = region_of_node[problem.ends[edges[in_support] - problem.num_nodes]].T
    graph: Any = nx.empty_graph(num_regions, nx.MultiGraph)
    graph.add_weighted_edges_from(zip(one.tolist(), other.tolist(), edge_weight[in_support].tolist(), strict=True))
    return graph
