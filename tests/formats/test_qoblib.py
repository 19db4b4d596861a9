"""QOBLIB folders and .sol files."""

import pytest

import stprouter
from stprouter import InputError, load
from stprouter.formats.result_reader import read_routing


def test_a_folder_is_an_undirected_graph(ring):
    network = load(ring)
    assert network.nodes == 6
    assert len(network.edges) == 7
    assert network.nets == {"1": (1, 3), "2": (4, 6)}


def test_an_error_names_the_file_in_the_folder(ring):
    (ring / "terms.dat").write_text("1 1\n9 2\n")
    with pytest.raises(InputError, match="terms.dat, line 2: there is no node 9"):
        load(ring)


def test_a_sol_file_holds_the_arcs_and_the_cost(ring, tmp_path):
    stprouter.save(stprouter.solve(ring), tmp_path / "ring.sol")
    routing = read_routing(tmp_path / "ring.sol")
    assert routing.nets == {"1": [[1, 2], [2, 3]], "2": [[4, 5], [5, 6]]}
    assert routing.claims == {"cost": 4}
