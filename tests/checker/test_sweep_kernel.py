"""The compiled shortest paths for large channels agree with those in numpy."""

import numpy as np
import pytest

from stprouter.checker.area import GridArea
from stprouter.checker.weighted_graph import WeightedGraph
from tests.helpers import random_channel_problem


@pytest.mark.parametrize("layers", ["h,v", "hv,hv", "v,h,v"])
def test_sweeps_give_the_same_distances_as_delta_stepping(layers):
    rng = np.random.default_rng(0)
    area = GridArea(random_channel_problem(0, 15, 6, 7, layers).source)
    multipliers = {(node,): int(rng.choice([0, 50])) for node in range(area.size)}
    graph = WeightedGraph(area, [1] * len(area.weights), 0, multipliers)
    nodes = np.arange(area.size)
    is_usable = rng.random(area.size) < 0.95
    labels = np.where(rng.random(area.size) < 0.02, rng.integers(100, size=area.size), graph.infinity)
    graph.label_distances(nodes, labels, is_usable.__getitem__)
    expected = graph.distance.copy()
    graph.sweep_distances(nodes, labels, is_usable)
    assert (graph.distance == expected).all()
    assert (expected < graph.infinity).mean() > 0.5
