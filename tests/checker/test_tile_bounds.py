"""The bounds on single trees, which every certificate of global routing rests on."""

import itertools

import networkx as nx
import numpy as np
import pytest

import stprouter
from stprouter.checker.tile_bounds import Projection
from stprouter.checker.window_kernel import Windows
from stprouter.model.tile_grid import TileGrid

SIDE = 8
UNIT = 4
PIN_COUNTS = np.array([2, 2, 3, 4, 5, 6, 7, 7, 8, 8])


def minimum_tree_cost(distance, pins):
    """Return the cost of a minimum Steiner tree, by the recursion of Dreyfus and Wagner."""
    root, *sinks = pins
    table = {1 << number: distance[sink] for number, sink in enumerate(sinks)}
    for subset in range(1, 1 << len(sinks)):
        merged = [table[part] + table[subset - part] for part in range(1, subset) if part & subset == part]
        if merged:
            table[subset] = (np.min(merged, axis=0) + distance).min(axis=1)
    return int(table[(1 << len(sinks)) - 1][root])


def random_nets(seed):
    """Return the projection of a grid with random nets, random multipliers, and the cost of each net's minimum tree."""
    random = np.random.default_rng(seed)
    tiles = [random.choice(SIDE * SIDE, count, replace=False).tolist() for count in PIN_COUNTS]
    nets = {f"n{net}": [[tile % SIDE, tile // SIDE] for tile in pins] for net, pins in enumerate(tiles)}
    capacities = {"horizontal_capacity": 1, "vertical_capacity": 1}
    grid = TileGrid.of(stprouter.load({"width": SIDE, "height": SIDE, "tiles": capacities, "nets": nets}))
    multipliers = random.choice([0, 0, 0, 0, 1, 40], len(grid.capacity)) * grid.has_capacity
    edges = np.flatnonzero(grid.has_capacity)
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(*grid.ends(edges), UNIT + multipliers[edges], strict=True))
    distance = nx.floyd_warshall_numpy(graph, range(SIDE * SIDE))
    return Projection(grid), multipliers, np.array([minimum_tree_cost(distance, pins) for pins in tiles])


def windows_of(margin, targets, ascents):
    return Windows(np.full(len(targets), margin), targets, np.full(len(targets), ascents))


@pytest.mark.parametrize("seed", range(10))
def test_no_window_and_no_target_gives_more_than_a_minimum_tree(seed):
    projection, multipliers, optima = random_nets(seed)
    for margin, excess, ascents in itertools.product([0, 1, SIDE], [-3, 0, 1, UNIT, 2**59], [1, 2, 30]):
        bounds, _ = projection.tree_bounds(multipliers, UNIT, windows_of(margin, optima + excess, ascents))
        assert (bounds <= optima).all()
    assert (bounds == optima)[PIN_COUNTS == 2].all()


def test_repeated_ascents_close_the_gap_that_one_leaves_and_can_be_replayed():
    first_gap = 0
    for seed in range(5):
        projection, multipliers, optima = random_nets(seed)
        first_bounds, _ = projection.tree_bounds(multipliers, UNIT, windows_of(SIDE, optima, 1))
        first_gap += (optima - first_bounds).sum()
        windows = windows_of(SIDE, optima, 30)
        bounds, ascents = projection.tree_bounds(multipliers, UNIT, windows)
        assert (bounds == optima).all()
        replayed, _ = projection.tree_bounds(multipliers, UNIT, windows._replace(ascents=ascents))
        assert (replayed == bounds).all()
    assert first_gap > 0
