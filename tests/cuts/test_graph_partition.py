"""The separation of partition inequalities in any graph agrees with the enumeration of all partitions."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from stprouter import most_violated_partition
from tests.helpers import SEEDS, partitions


def violation_of(graph, b, part_of_node):
    num_parts = max(part_of_node) + 1
    cut_weight = sum(weight for u, v, weight in graph.edges(data="weight") if part_of_node[u] != part_of_node[v])
    return num_parts + b - cut_weight


@pytest.mark.parametrize("b", [-2.5, -1, -0.5, 0, 2])
@settings(max_examples=25)
@given(SEEDS)
def test_the_most_violated_partition_is_found(b, seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(int(rng.integers(2, 7)), 0.7, seed)
    nx.set_edge_attributes(graph, {edge: rng.integers(0, 12) / 8 for edge in graph.edges}, "weight")
    proper_partitions = partitions(len(graph))[1:]
    expected = max(0, *(violation_of(graph, b, part_of_node) for part_of_node in proper_partitions))

    parts, violation = most_violated_partition(graph, b)
    assert violation == expected
    if expected > 0:
        part_of_node = {node: number for number, part in enumerate(parts) for node in part}
        assert violation_of(graph, b, [part_of_node[node] for node in graph]) == expected
    else:
        assert parts == []
