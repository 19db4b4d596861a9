"""The bounds on single trees, which every certificate of global routing rests on."""

import itertools

import networkx as nx
import numpy as np
import pytest

import stprouter
from stprouter.checker.tile_bounds import Projection
from stprouter.model.tile_grid import TileGrid

SIDE = 6


def minimum_tree_cost(distance, pins):
    """Return the cost of a minimum tree for at most 4 pins, which has at most two branch points."""
    a, b, c, d = (*pins, pins[0], pins[0])[:4]
    pairings = [(a, b, c, d), (a, c, b, d), (a, d, b, c)]
    return min(
        ((distance[p] + distance[q])[:, None] + distance + distance[r] + distance[s]).min() for p, q, r, s in pairings
    )


@pytest.mark.parametrize("seed", range(10))
def test_no_root_and_no_window_gives_more_than_a_minimum_tree(seed):
    random = np.random.default_rng(seed)
    tiles = [random.choice(SIDE * SIDE, 2 + net % 3, replace=False).tolist() for net in range(9)]
    nets = {f"n{net}": [[tile % SIDE, tile // SIDE] for tile in pins] for net, pins in enumerate(tiles)}
    capacities = {"horizontal_capacity": 1, "vertical_capacity": 1}
    grid = TileGrid.of(stprouter.load({"width": SIDE, "height": SIDE, "tiles": capacities, "nets": nets}))
    multipliers = random.choice([0, 0, 3, 40], len(grid.capacity)) * grid.has_capacity
    edges = np.flatnonzero(grid.has_capacity)
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(*grid.ends(edges), 4 + multipliers[edges], strict=True))
    distance = nx.floyd_warshall_numpy(graph, range(SIDE * SIDE))
    optima = np.array([minimum_tree_cost(distance, pins) for pins in tiles])

    projection = Projection(grid)
    num_pins = np.diff(grid.pin_start).astype(np.int64)
    for root, margin in itertools.product(range(4), [0, 1, SIDE]):
        bounds = projection.tree_bounds(multipliers, 4, root % num_pins, np.full(9, margin), np.arange(9))
        assert (bounds <= optima).all()
    assert (bounds == optima)[num_pins == 2].all()
