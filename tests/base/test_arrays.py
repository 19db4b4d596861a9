"""The operations on arrays agree with their definitions."""

import networkx as nx
import numpy as np
from hypothesis import given

from stprouter.base.arrays import connected_components, csr_entries, csr_offsets
from tests.helpers import SEEDS


def test_the_entries_of_csr_rows_are_listed_in_the_order_of_the_rows():
    position, entry = csr_entries(csr_offsets([2, 1, 2]), np.array([2, 0]))
    assert position.tolist() == [0, 0, 1, 1]
    assert entry.tolist() == [3, 4, 0, 1]


@given(SEEDS)
def test_each_node_is_labelled_with_the_smallest_node_of_its_component(seed):
    graph = nx.gnm_random_graph(30, 25, seed)
    label = connected_components(30, np.array(graph.edges))
    for component in nx.connected_components(graph):
        assert set(label[list(component)]) == {min(component)}
