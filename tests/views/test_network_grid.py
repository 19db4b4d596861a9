import pytest

import stprouter
from stprouter.model.box import Block, Network
from tests.engine.methods.test_crossed_layers import grid_network
from tests.views.test_pictures import scene_of


def test_a_routed_grid_is_drawn_at_its_coordinates():
    scene = scene_of(result := stprouter.solve(grid_network()))
    assert [pin[:3] for pin in scene.box.nets["1"]] == [(2, 0, 0), (2, 4, 0)]
    assert sum(len(wires.vias) for wires in scene.wires.values()) == 2
    assert "cost 10" in stprouter.draw(result)
    scene.shade({"denominator": 1, "prices": [[13, 4], [38, 4], [1, 2]]})
    assert scene.heat == {(2, 2): 1, (0, 0): 0.25}


def test_nodes_without_edges_are_drawn_as_blocked():
    whole, holes = grid_network(), {7, 8, 32, 33, 44}
    edges = {edge: 1 for edge in whole.edges if not holes & set(edge)}
    assert scene_of(Network("g", "g", 50, edges, whole.nets)).box.blocked == (Block(1, 2, 1, 1), Block(3, 3, 3, 3, 1))


def test_another_graph_is_drawn_only_as_a_file():
    assert "data-net" in stprouter.draw(network := grid_network([(5, 6)]))
    with pytest.raises(stprouter.InputError, match="no grid"):
        scene_of(network)
