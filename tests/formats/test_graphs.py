"""Any undirected networkx graph can be routed, and the result uses the graph's node labels."""

import networkx as nx
import pytest

import stprouter


def ring():
    """Return a cycle of five nodes with labels of mixed types, a loop and a parallel edge."""
    graph = nx.MultiGraph([(3, "b"), ("b", (0, 1)), ((0, 1), 1), (1, 1), (1, 2), (2, 3)], name="ring")
    graph.add_edge(3, "b", weight=0.25)
    return graph


def test_the_paths_consist_of_node_labels():
    result = stprouter.solve(stprouter.network(ring(), nets={"a": [3, (0, 1)], 7: {1, 2}}))
    assert result.cost == 2.25
    assert result.nets == {"a": [[3, "b", (0, 1)]], "7": [[1, 2]]}
    assert stprouter.check(result).ok
    assert ">(0, 1)<" in result._repr_svg_()


@pytest.mark.parametrize("name", ["r.json", "r.yaml"])
def test_a_saved_result_holds_the_graph(tmp_path, name):
    result = stprouter.solve(stprouter.network(ring(), {"a": [3, (0, 1)], "b": ["b", 2]}))
    assert "at node 3" in result.reason
    stprouter.save(result, tmp_path / name)
    loaded = stprouter.load_result(tmp_path / name)
    assert loaded.status == "infeasible"
    assert loaded.box == result.box
    assert loaded.partial == result.partial
    assert loaded.conflict == result.conflict
    assert stprouter.check(tmp_path / name).ok


def test_a_start_routing_is_given_in_node_labels():
    network = stprouter.network(ring(), {"a": [3, (0, 1)]}, weight=None)
    assert stprouter.solve(network, start={"a": [[3, 2, 1, (0, 1)]]}).start["shorter"] == {"a": [3, 2]}
    assert "node 4, which is not in the graph" in stprouter.solve(network, start={"a": [[3, 4]]}).start["faults"][0]


def test_a_grid_graph_has_the_same_optimum_as_the_box():
    nets = {"a": [(0, 0), (3, 3), (0, 3)], "b": [(1, 1), (4, 0)]}
    box = {"width": 5, "height": 4, "layers": "hv", "nets": nets}
    assert stprouter.solve(stprouter.network(nx.grid_2d_graph(5, 4), nets)).cost == stprouter.solve(box).cost == 10


@pytest.mark.parametrize(
    ("graph", "nets", "cause"),
    [
        (nx.DiGraph([(1, 2)]), {}, "directed"),
        (nx.Graph([(1, 2)]), {"a": [1, 9]}, "pin at 9"),
        (nx.Graph([(1, 2)]), {1: [1], "1": [2]}, "repeated"),
        (nx.Graph([(1, 2, {"weight": -1})]), {}, "from 1 to 2 is negative"),
        (nx.Graph([(1, 2, {"weight": float("nan")})]), {}, "from 1 to 2 is nan"),
    ],
)
def test_an_invalid_graph_or_net_is_refused(graph, nets, cause):
    with pytest.raises(stprouter.InputError, match=cause):
        stprouter.network(graph, nets)


@pytest.mark.parametrize("graph", [nx.Graph(), nx.empty_graph(2)], ids=["no nodes", "no edges"])
def test_a_graph_may_have_nothing_to_route(graph):
    result = stprouter.solve(stprouter.network(graph, {"a": list(graph)[:1]}))
    assert result.cost == 0
    assert stprouter.check(result).ok
    assert stprouter.draw(result)
