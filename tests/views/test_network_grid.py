"""A network that is a grid is drawn like a box."""

from itertools import combinations, product

import pytest

import stprouter
from stprouter.model.box import Block, Network
from tests.views.helpers import scene_of


def grid_network(extra_edges=(), isolated_nodes=()):
    """Return a grid of 5 x 5 nodes on 2 layers, in which the nets 1 and 2 must cross."""
    nodes = enumerate(product(range(2), range(5), range(5)), 1)
    edges = list(extra_edges)
    for (u, point_u), (v, point_v) in combinations(nodes, 2):
        distance = sum(abs(a - b) for a, b in zip(point_u, point_v, strict=True))
        if distance == 1 and u not in isolated_nodes and v not in isolated_nodes:
            edges.append((u, v))
    return Network("grid", "grid", 50, dict.fromkeys(edges, 1), {"1": (3, 23), "2": (11, 15)})


def test_a_routed_grid_is_drawn_at_its_coordinates():
    result = stprouter.solve(grid_network())
    scene = scene_of(result)
    assert [(pin.x, pin.y, pin.layer) for pin in scene.box.nets["1"]] == [(2, 0, 0), (2, 4, 0)]
    assert sum(len(wires.vias) for wires in scene.wires.values()) == 2
    assert "cost 10" in stprouter.draw(result)


def test_the_heat_map_adds_the_multipliers_of_all_layers():
    scene = scene_of(grid_network())
    scene.set_heat_map({"denominator": 1, "prices": [[13, 4], [38, 4], [1, 2]]})
    assert scene.heat == {(2, 2): 1, (0, 0): 0.25}


def test_nodes_without_edges_are_drawn_as_blocked():
    scene = scene_of(grid_network(isolated_nodes={7, 8, 32, 33, 44}))
    assert scene.box.blocked == (Block(1, 2, 1, 1), Block(3, 3, 3, 3, layer=1))


def test_a_network_that_is_not_a_grid_is_drawn_only_as_svg():
    network = grid_network(extra_edges=[(5, 6)])
    assert "data-net" in stprouter.draw(network)
    with pytest.raises(stprouter.InputError, match="not a grid"):
        scene_of(network)
