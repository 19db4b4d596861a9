"""Messages name the nodes of a network as the user's graph does."""

import pytest

from stprouter.model.box import Network, point_text


@pytest.mark.parametrize(
    ("node", "text"), [(1, "node 'a'"), (2, "node 'b'"), (3, "node 3"), (0, "node 0"), (-1, "node -1")]
)
def test_only_a_node_of_the_network_is_named_by_its_label(node, text):
    network = Network(name="pair", path="", nodes=2, edges={(1, 2): 1}, nets={}, labels=("a", "b"))
    assert point_text(network, node) == text
