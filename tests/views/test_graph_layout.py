"""The places of the nodes of a network that has no coordinates."""

from itertools import product

import pytest

import stprouter
from stprouter.model.box import Network
from stprouter.views.graph_layout import network_layout


def grid_with_a_hole():
    """Return the cells of a grid of 30 x 20 with a hole, and its network. A step costs 5 in x and 10 in y."""
    cells = [(x, y) for y, x in product(range(20), range(30)) if not (3 <= x < 9 and 4 <= y < 8)]
    node_at = {cell: node for node, cell in enumerate(cells, 1)}
    edges = {}
    for (x, y), node in node_at.items():
        for neighbour, weight in (((x + 1, y), 5), ((x, y + 1), 10)):
            if neighbour in node_at:
                edges[node, node_at[neighbour]] = weight
    return cells, Network("holes", "", len(cells), edges, {"1": (1, len(cells))})


def test_a_grid_with_holes_is_recovered_from_the_numbers_of_its_nodes():
    cells, network = grid_with_a_hole()
    positions = network_layout(network).positions
    left, top = positions[1]
    pitch = positions[2][0] - left
    for node, (x, y) in enumerate(cells, 1):
        assert positions[node] == pytest.approx((left + x * pitch, top + 2 * y * pitch), abs=1e-6)


def test_one_edge_that_fits_no_grid_makes_a_large_graph_undrawable():
    _, network = grid_with_a_hole()
    network.edges[1, 32] = 1
    with pytest.raises(stprouter.InputError, match="only drawn up to 499 nodes"):
        stprouter.draw(network)
